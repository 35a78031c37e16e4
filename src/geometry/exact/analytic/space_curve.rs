//! The curves that edges lie on.

use glam::{DVec2, DVec3};

use super::{bezier_at, bezier_part};

#[derive(Clone, Debug)]
pub enum SpaceCurve {
    /// Through these points at 0 and 1.
    Line([DVec3; 2]),
    /// `center + axes[0] cos t + axes[1] sin t`. The axes need not be square to each other.
    Ellipse { center: DVec3, axes: [DVec3; 2] },
    /// Cubic Bézier pieces end to end. Piece `i` runs from `knots[i]` to `knots[i + 1]`.
    Spline { pieces: Vec<[DVec3; 4]>, knots: Vec<f64> },
}

/// The part of a curve between two parameters, of which the first is the smaller. A spline has no other part.
#[derive(Clone, Debug)]
pub struct Trimmed {
    pub curve: SpaceCurve,
    pub range: [f64; 2],
}

/// The major and the minor axis of the same ellipse, which runs the same way round.
pub fn principal_axes([a, b]: [DVec3; 2]) -> [DVec3; 2] {
    let (along, across) = (a.length_squared() - b.length_squared(), 2.0 * a.dot(b));
    if along.hypot(across) <= 1e-12 * a.length_squared() {
        return [a, b];
    }
    let (sin, cos) = (across.atan2(along) / 2.0).sin_cos();
    [a * cos + b * sin, b * cos - a * sin]
}

/// The centre of the circle through three points, and the unit normal about which they follow each other.
pub fn circle_through([a, b, c]: [DVec3; 3]) -> Option<(DVec3, DVec3)> {
    let (u, v) = (b - a, c - a);
    let normal = u.cross(v);
    let square = normal.length_squared();
    let center = a + (v * u.length_squared() - u * v.length_squared()).cross(normal) / (2.0 * square);
    (square > 1e-14 * u.length_squared() * v.length_squared()).then(|| (center, normal / square.sqrt()))
}

impl Trimmed {
    pub fn line(ends: [DVec3; 2]) -> Self {
        Self { curve: SpaceCurve::Line(ends), range: [0.0, 1.0] }
    }

    /// An arc that runs from the first angle to the second, whichever is the larger.
    pub fn arc(center: DVec3, [a, b]: [DVec3; 2], [from, to]: [f64; 2]) -> Self {
        let sign = if to < from { -1.0 } else { 1.0 };
        Self { curve: SpaceCurve::Ellipse { center, axes: [a, b * sign] }, range: [from * sign, to * sign] }
    }

    /// Each piece gets as long a range as its chord, so that the speed hardly changes at the joints.
    pub fn spline(pieces: Vec<[DVec3; 4]>) -> Self {
        let mut knots = vec![0.0];
        for piece in &pieces {
            knots.push(knots[knots.len() - 1] + piece[0].distance(piece[3]).max(1e-9));
        }
        Self { range: [0.0, knots[pieces.len()]], curve: SpaceCurve::Spline { pieces, knots } }
    }

    pub fn point(&self, t: f64) -> DVec3 {
        match &self.curve {
            SpaceCurve::Line([from, to]) => from.lerp(*to, t),
            SpaceCurve::Ellipse { center, axes } => {
                let unit = DVec2::from_angle(t);
                center + axes[0] * unit.x + axes[1] * unit.y
            }
            SpaceCurve::Spline { pieces, knots } => {
                let piece = knots.partition_point(|&knot| knot <= t).clamp(1, pieces.len()) - 1;
                bezier_at(pieces[piece], (t - knots[piece]) / (knots[piece + 1] - knots[piece]))
            }
        }
    }

    /// The point at a share of the range.
    pub fn along(&self, share: f64) -> DVec3 {
        self.point(self.range[0] + share * (self.range[1] - self.range[0]))
    }

    /// Parameters, with both ends, between which the curve is close to a parabola.
    pub fn steps(&self) -> Vec<f64> {
        const LARGEST_TURN: f64 = 0.2;
        let divided = |[from, to]: [f64; 2], count: f64| {
            (1..=count as u32).map(move |step| from + (to - from) * f64::from(step) / count)
        };
        let mut steps = vec![self.range[0]];
        match &self.curve {
            SpaceCurve::Line(_) => steps.push(self.range[1]),
            SpaceCurve::Ellipse { .. } => {
                steps.extend(divided(self.range, ((self.range[1] - self.range[0]) / LARGEST_TURN).ceil().max(1.0)));
            }
            SpaceCurve::Spline { pieces, knots } => {
                for ([a, b, c, d], range) in pieces.iter().zip(knots.windows(2)) {
                    let legs = [b - a, c - b, d - c].map(DVec3::normalize_or_zero);
                    let turn = legs[0].distance(legs[1]) + legs[1].distance(legs[2]);
                    steps.extend(divided([range[0], range[1]], (turn / LARGEST_TURN).ceil().max(1.0)));
                }
            }
        }
        steps
    }

    #[must_use]
    pub fn part(&self, range: [f64; 2]) -> Self {
        let SpaceCurve::Spline { pieces, knots } = &self.curve else {
            return Self { curve: self.curve.clone(), range };
        };
        let parts = pieces.iter().zip(knots.windows(2)).filter_map(|(&piece, ends)| {
            let shares = range.map(|t| ((t - ends[0]) / (ends[1] - ends[0])).clamp(0.0, 1.0));
            (shares[1] - shares[0] > 1e-7).then(|| bezier_part(piece, shares))
        });
        let parts: Vec<_> = parts.collect();
        if parts.is_empty() { Self::line(range.map(|t| self.point(t))) } else { Self::spline(parts) }
    }
}
