//! STL: a bare list of triangles, as text or in binary.

mod read;
mod write;

pub use read::read;
pub use write::{write_ascii, write_binary};
