//! Repair of the meshes that come in, and rounding of those that go out.

pub mod faces;
pub mod nonmanifold;
pub mod repair;
pub mod rounding;
pub mod simplify;
