//! What every algorithm needs to know of a triangle mesh: its topology, and what is near what.

pub mod bvh;
pub mod index;
pub mod predicates;
pub mod shells;
pub mod topology;
