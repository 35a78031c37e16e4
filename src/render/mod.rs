//! From the tree to pictures.
//!
//! There are two ways. The [`marcher`] compiles the tree into buffers and a small WGSL shader, and
//! does the booleans along each ray. The [`raster`] draws a finished mesh on the CPU: it serves
//! `--render` and machines with no adapter, and it is the marcher's oracle in tests. Both take the
//! same [`View`] and give an [`Image`].

mod camera;
mod image;
mod implicit;
pub mod marcher;
pub mod overlay;
pub mod raster;
mod scheme;
mod view;

pub use camera::{Camera, Lens, Projection};
pub use image::{Image, quantize};
pub use scheme::{FaceColors, GHOST, HIGHLIGHT, Rgba, Scheme};
pub use view::{AMBIENT, LIGHT, Overlays, Section, Shading, View};
