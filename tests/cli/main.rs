//! The command line, through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod animation;
mod bad_input;
#[cfg(unix)]
mod confinement;
mod flags;
mod messages;
mod pictures;
#[cfg(unix)]
mod processes;
mod saved_files;
