//! The ray marcher: draws the tree itself, with the booleans done along each ray.
//!
//! A [`Scene`] is made with no device. [`bodies`] finds the nodes that need a mesh or an outline,
//! [`terms`] flattens the tree into placed leaves and sorts out `#` and `%`, the [`inventory`] numbers
//! them, [`formula`] rewrites each boolean as unions and intersections, and [`hierarchy`] hangs their
//! members in boxes. The result is an array of texels, and a list of the [`shader`]'s parts that it needs.
//!
//! A [`Marcher`] keeps that array and the compiled shaders on a [`Gpu`]. For each picture it sends a
//! [`frame`] of camera and colours, and the blocks of pixels that the model may [`cover`].
//! `shaders/march.wgsl` has the algorithm, and `docs/marcher.md` the reasons for it.

mod bodies;
mod canvas;
mod cover;
mod draw;
mod flips;
mod formula;
mod frame;
mod gpu;
mod hierarchy;
mod inventory;
mod layout;
mod normals;
mod passes;
mod quads;
mod roles;
mod scene;
mod shader;
mod solid;
mod terms;
#[cfg(test)]
mod tests;

pub use draw::{Hit, Marcher};
pub use gpu::Gpu;
pub use scene::{Scene, SceneOptions};
