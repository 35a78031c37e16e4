//! The evaluated tree written as text, with no meshing.

pub mod csg;
pub mod term;
