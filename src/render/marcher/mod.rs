//! The ray marcher: draws parts of a preview with their booleans done along each ray.
//!
//! A [`Scene`] is made with no device. It hangs the members of each group in a BVH, and lays those,
//! the leaves and their meshes out as one array of texels. A [`Marcher`] keeps that array and the
//! compiled [`shader`]s on a device. For each picture it sends the [`setup`] of camera and colours,
//! and then batches of the blocks that the model may [`cover`], or of listed rays, at a safe [`pace`].
//! `shaders/march.wgsl` has the algorithm, and `docs/marcher.md` the reasons for it.

mod canvas;
mod cover;
mod draw;
mod pace;
mod passes;
mod scene;
mod setup;
mod shader;

pub use draw::Marcher;
pub use passes::Blocks;
pub use scene::Scene;
pub use shader::Output;
#[cfg(test)]
pub use {passes::Passes, shader::Variant};
