//! The curve along which a roof's cone meets a flat face, and its division into straight pieces.

use glam::{DVec2, DVec3};

use crate::csg::Facets;
use crate::diagnostic::Fallible;
use crate::job::{Limit, Limits};

/// The points that are as far from a corner as from an edge, by how far along the edge they are.
pub struct Parabola {
    /// The point on the edge's line that is nearest to the corner.
    foot: DVec2,
    along: DVec2,
    /// From the foot to the corner.
    gap: f64,
}

impl Parabola {
    pub fn new([from, to]: [DVec2; 2], corner: DVec2) -> Self {
        let along = (to - from).normalize();
        Self { foot: from + along * along.dot(corner - from), along, gap: along.perp_dot(corner - from) }
    }

    fn point(&self, place: f64) -> DVec3 {
        let height = (place * place / self.gap + self.gap) / 2.0;
        (self.foot + self.along * place + self.along.perp() * height).extend(height)
    }

    /// Adds the points between two ends. Each step is the whole way that is left, halved until it
    /// turns by at most `$fa` and is at most `$fs` long, or turns by at most its share of `$fn`.
    /// None is much shorter than a step of the grid.
    pub fn divide(&self, ends: [DVec3; 2], facets: Facets, points: &mut Vec<DVec3>, limits: &Limits) -> Fallible<()> {
        let (angle, size) = match facets.count {
            count if count > 0.0 => (360.0 / count, f64::INFINITY),
            _ => (facets.angle, facets.size),
        };
        let heading = |place: f64| place.atan2(self.gap).to_degrees();
        let steps = |from: f64, to: f64| {
            let length = (self.point(to) - self.point(from)).truncate().length();
            ((heading(to) - heading(from)) / angle).max(length / size)
        };
        let [mut place, end] = ends.map(|end| self.along.dot(end.truncate() - self.foot));
        if !(self.gap > 0.0 && facets.count.is_finite()) {
            return Ok(());
        }
        limits.check(Limit::Facets, (points.len() as f64 + 3.0 * steps(place, end)) as u64)?;
        loop {
            let mut next = end;
            while steps(place, next) > 1.0 && next - place > 1.0 {
                next = f64::midpoint(place, next);
            }
            if next == end {
                return Ok(());
            }
            points.push(self.point(next));
            place = next;
        }
    }
}
