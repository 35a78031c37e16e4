//! Draws the parts of a preview from their meshes.
//!
//! A part that is a leaf needs no boolean at all, and equal parts share one mesh. For any other,
//! [`trees`] gives the mesher a tree whose mesh has the preview's colours, [`touches`] mends those, and [`cost`] estimates
//! beforehand how long that takes. A [`Scene`] holds the meshes in their places. The [`raster`] draws it
//! on the CPU, [`occluders`] answers the studio's rays toward the lights, and [`pick`] finds the leaf
//! behind a face.

mod cost;
mod occluders;
mod pick;
pub mod raster;
mod scene;
mod touches;
mod trees;

pub use cost::Estimator;
pub use scene::{Cache, Geometry, Item, Layer, Scene};
