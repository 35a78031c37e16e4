//! General algorithms and arithmetic that know nothing of models.

mod double_double;
mod interval;
pub mod noise;
mod union_find;

pub use double_double::{DoubleDouble, PreciseVec3};
pub use interval::Interval;
pub use union_find::UnionFind;
