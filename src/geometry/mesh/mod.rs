//! What every algorithm needs to know of a triangle mesh: its topology, and what is near what.

pub mod bvh;
pub mod editor;
pub mod index;
pub mod intersection;
pub mod planar;
pub mod precise;
pub mod predicates;
pub mod shells;
pub mod slabs;
pub mod topology;
