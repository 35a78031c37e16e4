//! Meshes that need no boolean: primitives, extrusions, hulls and roofs.

pub mod convex;
pub mod extrude;
pub mod hull;
pub mod primitives;
pub mod roof;
pub mod slicing;
