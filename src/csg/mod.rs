//! The evaluated model: an immutable tree of shapes and operations, in f64.
//!
//! The tree is self-contained. Imports and text arrive as [`Asset`]s, so whoever draws or meshes it
//! needs no files. Every node has a hash of its content, which is the key of all later caches, and
//! an [`Origin`] outside that hash, which leads back to the source. Nodes are shared, so the tree is
//! really a graph: a walk that does real work should remember each [`Key`] that it has seen.

mod asset;
pub mod curves;
pub mod degrees;
mod facets;
mod formula;
mod key;
mod node;
mod op;
mod parts;
mod shape;

pub use asset::*;
pub use facets::*;
pub use formula::*;
pub use key::*;
pub use node::*;
pub use op::*;
pub use parts::*;
pub use shape::*;
