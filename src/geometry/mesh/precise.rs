//! Planes in 106 bits, which tell apart surfaces that have been perturbed by less than an epsilon.

use glam::DVec3;

use crate::math::{DoubleDouble, PreciseVec3};

/// A bound on the rounding error of a short computation in `f64`, as a share of the size of its terms.
pub const ROUNDING: f64 = 8.0 * f64::EPSILON;

#[derive(Clone, Copy)]
pub struct PrecisePlane {
    origin: DVec3,
    pub normal: PreciseVec3,
}

impl PrecisePlane {
    pub fn of([a, b, c]: [DVec3; 3]) -> Self {
        Self { origin: a, normal: PreciseVec3::between(a, b).cross(PreciseVec3::between(a, c)) }
    }

    /// The distance in front of the plane, times the length of the normal.
    #[inline]
    pub fn height(&self, point: PreciseVec3) -> DoubleDouble {
        (point - self.origin.into()).dot(self.normal)
    }

    /// Whether a point is in front. Single floats decide unless it is too near for them.
    #[inline]
    pub fn is_below(&self, point: &PreciseVec3) -> bool {
        let (normal, rounded) = (self.normal.rounded(), point.rounded());
        let height = normal.dot(rounded - self.origin);
        let is_sure = height.abs() > ROUNDING * normal.abs().dot(rounded.abs() + self.origin.abs());
        (if is_sure { height } else { self.height(*point).rounded() }) > 0.0
    }

    /// How far along a segment it crosses the plane, from 0 to 1, and whether it starts in front.
    pub fn crossing(&self, ends: [PreciseVec3; 2]) -> (DoubleDouble, bool) {
        let (start, end) = (self.height(ends[0]), self.height(ends[1]));
        (start / (start - end), start > end)
    }
}
