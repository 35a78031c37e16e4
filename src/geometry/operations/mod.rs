//! Operations on whole solids that are built on booleans.

pub mod minkowski;
pub mod overlaps;
pub mod projection;
