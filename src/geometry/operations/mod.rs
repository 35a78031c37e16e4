//! Operations on whole solids that are built on booleans.

pub mod minkowski;
pub mod offset;
pub mod overlaps;
pub mod painted;
pub mod projection;
pub mod rounding;
pub mod sampled;
