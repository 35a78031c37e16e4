//! From the tree to pictures.
//!
//! A [`preview`] applies the rules of colours and modifiers, and splits a model into parts. Each part is
//! then drawn in one of two ways. The [`marcher`] does its booleans along each ray, on a device, in a time
//! that follows the pixels. [`meshed`] has the mesher do them once, after which every picture is cheap.
//! A [`Scene`] holds parts of both kinds, and [`draw`] joins them by depth, with classic or [`studio`]
//! shading. Both ways give the same picture, but for single pixels on edges.

mod bvh;
mod camera;
mod edges;
mod gpu;
mod image;
mod implicit;
mod layout;
pub mod marcher;
pub mod meshed;
mod normals;
pub mod overlay;
mod picture;
pub mod preview;
mod sample;
mod scene;
mod scheme;
#[cfg(any(test, feature = "viewer", feature = "web"))]
pub mod screen;
mod studio;
#[cfg(test)]
mod tests;
mod view;

pub use camera::{Camera, Lens, Projection};
pub use gpu::{Adapters, Gpu, GpuError};
pub use image::{Image, quantize};
use layout::AMBIENT;
pub use picture::{draw, prepare};
pub use sample::Hit;
use sample::{Ray, Sample};
pub use scene::{DrawError, Scene, Tracer};
use scheme::{FaceColors, GHOST, HIGHLIGHT, REVERSED, SELECTION};
pub use scheme::{Rgba, Scheme};
pub use studio::LightCache;
use view::LIGHT;
pub use view::{Overlays, Section, Shading, View};
