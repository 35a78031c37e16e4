//! Places along an edge or a seam, with a bound on their rounding.
//!
//! Operands that coincide cross within a few epsilons of each other, and now and then so near that 53 bits cannot
//! tell which comes first. Only then are the places worked out again, in 106.

use std::cmp::Ordering;

use crate::geometry::tolerance::EPSILON;
use crate::math::DoubleDouble;

/// How far along a segment a point is, from 0 to 1.
#[derive(Clone, Copy, Default)]
pub struct Share {
    pub value: f64,
    /// The most by which that is wrong.
    pub error: f64,
}

impl Share {
    /// Where a segment passes through a plane, from the heights of its ends and the sum of their errors.
    #[inline]
    pub fn between([start, end]: [f64; 2], error: f64) -> Self {
        let scale = (start - end).recip();
        Self { value: (start * scale).clamp(0.0, 1.0), error: error * scale.abs() + 2.0 * f64::EPSILON }
    }

    /// The same, or the `precise` place where a segment grazes the plane and the error would show in the result.
    #[inline]
    pub fn refined(self, precise: impl FnOnce() -> DoubleDouble) -> Self {
        if self.error < EPSILON {
            return self;
        }
        let value = precise().rounded();
        if (0.0..=1.0).contains(&value) { Self { value, error: (self.error + 2.0) * f64::EPSILON } } else { self }
    }

    /// The order of two places on one segment. `precise` gives both in 106 bits.
    #[inline]
    pub fn order(self, other: Self, precise: impl FnOnce() -> [DoubleDouble; 2]) -> Ordering {
        if (self.value - other.value).abs() > self.error + other.error {
            return self.value.total_cmp(&other.value);
        }
        let [own, other] = precise();
        own.total_cmp(&other)
    }
}
