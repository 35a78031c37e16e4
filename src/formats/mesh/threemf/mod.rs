//! 3MF: a ZIP archive of XML, with objects made of meshes or of other objects.

mod model;
mod read;
mod slicer;
mod write;

pub use read::read;
pub use write::write;
