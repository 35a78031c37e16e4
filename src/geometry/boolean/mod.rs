//! Union, difference and intersection.
//!
//! [`combine`] cuts a boolean down to clusters of parts that meet, and gives each cluster to the first method
//! that can vouch for its result: [`grid`], [`prisms`], [`one_pass`], and last the Manifold [`kernel`].
//! The first three describe their result as [`polygons`].

pub mod combine;
pub mod grid;
pub mod kernel;
pub mod one_pass;
pub mod operands;
pub mod polygons;
pub mod prisms;
