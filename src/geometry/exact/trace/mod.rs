//! Meshes and outlines that know the true surfaces and curves which they stand for.
//!
//! Each part uses only those before it.
//!
//! | Part | Its job |
//! |---|---|
//! | [`fineness`] | The sides of circles |
//! | [`profile`] | Flat shapes, as polygons with chords and as true contours |
//! | [`planar`], [`recover`] | Their offsets and hulls, and the curves of text and drawings |
//! | [`atlas`] | Which surface a triangle came from, after any booleans |
//! | [`sweep`], [`envelope`], [`sums`], [`anatomy`], [`blends`] | The surfaces of extrusions, hulls, Minkowski sums and fillets |
//! | [`tracer`] | The walk over the tree |

mod anatomy;
mod atlas;
mod blends;
mod envelope;
mod fineness;
mod planar;
mod profile;
mod recover;
mod sums;
mod sweep;
mod tracer;

pub use atlas::Atlas;
pub use profile::{Course, Profile, Segment};
pub use tracer::Tracer;
