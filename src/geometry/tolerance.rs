//! The one model of tolerance that every boolean method follows.
//!
//! Rounding errors grow with the coordinates, so both lengths are shares of the largest coordinate in a
//! boolean's result. They lie far above the error of a chain of transforms in f64, about 2⁻⁵⁰, and far
//! below what the 32-bit numbers of a file tell apart, 2⁻²⁴.
//!
//! | A gap or a wall that is | In the result |
//! |---|---|
//! | thinner than [`EPSILON`] | is gone: the parts are joined, or the cut breaks through |
//! | between the two | may be kept or not |
//! | thicker than [`RESOLUTION`] | is kept |

/// Surfaces nearer than this touch.
pub const EPSILON: f64 = 1.0 / (1u64 << 35) as f64;

/// Points and planes nearer than this may be merged. A method that dilates its operands by a few
/// [`EPSILON`] makes features of its own, and this is wide enough to remove them again.
pub const RESOLUTION: f64 = 64.0 * EPSILON;

/// Unit normals that differ by less than this are the same. Across the whole model, such planes part by
/// less than [`RESOLUTION`].
pub const PARALLEL: f64 = 1e-9;

/// A direction with no special relation to any model: no row of points in a real one is along it or across it.
pub const SKEW: glam::DVec3 = glam::DVec3::new(0.573_218_904_1, 0.337_719_265_3, 0.746_569_120_7);
