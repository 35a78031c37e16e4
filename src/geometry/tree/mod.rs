//! The walk over the CSG tree: the cache by subtree, and what each kind of node makes of its children.
//!
//! These modules call each other, since the walk is recursive.

pub mod alternation;
pub mod build;
pub mod colors;
pub mod implicit;
pub mod mesher;
mod schedule;
