//! Union, difference and intersection.
//!
//! [`combine`] cuts a boolean down to clusters of parts that meet, and gives each cluster to the first method
//! that can vouch for its result: [`grid`], [`prisms`], [`one_pass`], [`stepwise`], and last the Manifold
//! [`kernel`]. The others describe their result as [`polygons`].
//!
//! Where faces of two operands coincide and face the same way, that of the later operand survives, with its paint.

pub mod arrangement;
pub mod combine;
mod dilation;
pub mod grid;
pub mod kernel;
pub mod one_pass;
pub mod operands;
pub mod polygons;
pub mod prisms;
pub mod stepwise;
