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

    /// The largest `$fn` that is taken to mean a polygon.
    const LARGEST_POLYGON: u32 = 12;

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

    /// Whether `$fn` asks for a polygon, such as a nut trap, and not for a coarse circle. Exact
    /// curves leave those as they are.
    pub fn is_polygon(&self) -> bool {
        !self.count.is_finite() || (self.count > 0.0 && self.count as u32 <= Self::LARGEST_POLYGON)
    }

    /// Facets that stray at most `tolerance` from a circle of `radius`, and are never coarser than
    /// these. The count is a multiple of four, so that the circle has its full size along both axes.
    #[must_use]
    pub fn refined(&self, radius: f64, tolerance: f64) -> Self {
        if self.is_polygon() || radius < Self::SMALLEST_RADIUS {
            return *self;
        }
        let half_side = (1.0 - tolerance / radius).clamp(0.0, 1.0).acos();
        let needed = (std::f64::consts::PI / half_side).max(f64::from(self.sides(radius)));
        Self { count: ((needed / 4.0).ceil() * 4.0).min(f64::from(u32::MAX)), ..*self }
    }
}
