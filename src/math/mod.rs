//! General algorithms and arithmetic that know nothing of models.

mod interval;
mod union_find;

pub use interval::Interval;
pub use union_find::UnionFind;
