//! The fixed-point units of shaping.
//!
//! OpenSCAD shapes every text at one large size, in integers, and scales the result. The same rounding
//! is done here, so that `textmetrics()` agrees to the last digit.

use glam::DVec2;

/// The fixed-point units in a text's `size`.
pub const UNITS_PER_SIZE: f64 = 100_000.0;

/// The units in an em, which is 100/72 of the size.
pub const EM: i32 = 138_889;

/// The units in a pixel. The em of outlines and the boxes of glyphs are rounded to whole pixels.
pub const PIXEL: f64 = 64.0;

/// A length in a font's design units, in fixed-point units.
pub fn to_fixed(length: f32, units_per_em: u16) -> f64 {
    (f64::from(length) * f64::from(EM) / f64::from(units_per_em)).round()
}

/// A fixed-point vector as a fraction of the size.
pub fn from_fixed(x: i32, y: i32) -> DVec2 {
    DVec2::new(x.into(), y.into()) / UNITS_PER_SIZE
}
