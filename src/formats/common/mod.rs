//! What the readers and writers of all formats share.

pub mod archive;
pub mod format;
pub mod input;
pub mod output;
pub mod settings;
pub mod xml;
