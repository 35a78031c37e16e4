//! SVG, read as OpenSCAD reads it: closed shapes are filled and open ones stroked, whatever their paint.
//!
//! That is not how a browser draws them, but it is what existing models were made against.

mod page;
mod path;
mod read;
mod shapes;
mod write;

pub use read::read;
pub use write::write;
