//! How finely curves are divided.

use super::content;

/// `$fn`, `$fa` and `$fs` where a shape was made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Facets {
    /// `$fn`: sides in a full circle, or 0 to go by the other two.
    pub count: f64,
    /// `$fa`: the least angle of one side, in degrees.
    pub angle: f64,
    /// `$fs`: the least length of one side.
    pub size: f64,
}
content!(Facets: count, angle, size);

impl Default for Facets {
    fn default() -> Self {
        Self { count: 0.0, angle: 12.0, size: 2.0 }
    }
}

impl Facets {
    /// A radius below this is a point.
    const SMALLEST_RADIUS: f64 = 1.0 / (1 << 20) as f64;

    /// The sides of a full circle. Check the limit on facets before making that many.
    pub fn sides(&self, radius: f64) -> u32 {
        if radius < Self::SMALLEST_RADIUS || !self.count.is_finite() {
            3
        } else if self.count > 0.0 {
            self.count.max(3.0) as u32
        } else {
            (360.0 / self.angle).min(radius * std::f64::consts::TAU / self.size).max(5.0).ceil() as u32
        }
    }
}
