//! Runs OpenSCAD models unchanged: ray-marched pictures at once, and printable meshes.

mod cli;
mod csg;
mod diagnostic;
mod engine;
mod eval;
mod formats;
mod geometry;
mod host;
mod implicit;
mod job;
mod render;
mod syntax;
#[cfg(feature = "viewer")]
mod viewer;
