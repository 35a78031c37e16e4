//! From the CSG tree to outlines and meshes.
//!
//! Each part uses only those before it.
//!
//! | Part | Its job |
//! |---|---|
//! | [`mesh`] | Topology, bounding volume hierarchies and exact predicates |
//! | [`flat`] | Regions of the plane: booleans, offsets and triangulation |
//! | [`cleanup`] | Repair of the meshes that come in, and rounding of those that go out |
//! | [`solid`] | Meshes that are placed, painted and grouped, with their unions not yet done |
//! | [`shapes`] | Primitives, extrusions, hulls and roofs |
//! | [`boolean`] | Union, difference and intersection |
//! | [`operations`] | What is built on booleans: Minkowski sums, 3D offsets and projections |
//! | [`tree`] | The [`Mesher`], which builds each node once and caches the result |
//! | [`exact`] | Faces on their true surfaces, and outlines with their arcs |
//! | [`printing`] | The check for what would not print |
//!
//! [`tolerance`] says when surfaces touch. Every mesh that comes out is closed. [`rounded`] keeps it so in a file.

mod boolean;
mod cleanup;
pub mod exact;
pub mod flat;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod mesh;
mod operations;
mod options;
mod parallel;
pub mod printing;
mod shapes;
mod solid;
#[cfg(test)]
mod tests;
mod tolerance;
mod tree;

pub use cleanup::repair::{Defects, repair, repair_painted};
pub use cleanup::rounding::{Precision, rounded};
pub use options::Options;
pub use tree::colors::parts;
pub use tree::implicit;
pub use tree::mesher::{Mesher, top_level};
