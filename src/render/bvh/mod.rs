//! Bounding volume hierarchies, in the layout that the shader reads. Rays on the CPU walk the same ones.

mod build;
mod delaunay;
mod quads;
mod walk;

pub use build::{Box3, Builder, Item, outline};
pub use delaunay::retriangulate;
pub use quads::Quads;
pub use walk::{Segment, walk};
