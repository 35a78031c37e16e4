//! `SPLINE` entities: rational B-splines, evaluated by de Boor's algorithm.

use glam::{DVec2, DVec3};

use super::drawing::{Entity, Pair};
use crate::formats::common::input::Parsed;

const HIGHEST_DEGREE: usize = 15;

pub struct Spline {
    degree: usize,
    knots: Vec<f64>,
    /// x and y times the weight, and the weight.
    controls: Vec<DVec3>,
}

impl Spline {
    pub fn new(entity: &Entity) -> Parsed<Self> {
        let numbers = |code| entity.all(code).map(Pair::number).collect::<Parsed<Vec<_>>>();
        let (points, knots, weights) = (entity.points(10)?, numbers(40)?, numbers(41)?);
        if points.is_empty() {
            return Ok(Self::through(entity.points(11)?, entity.flags()? & 1 != 0));
        }
        let degree = entity.number(71, 3.0)? as usize;
        let fits = (1..=HIGHEST_DEGREE).contains(&degree) && knots.len() == points.len() + degree + 1;
        if !fits || !knots.is_sorted() || weights.iter().any(|&weight| weight <= 0.0) {
            return Err("a spline's degree, knots, weights and control points do not fit together".into());
        }
        let weights = weights.into_iter().chain(std::iter::repeat(1.0));
        Ok(Self {
            degree,
            knots,
            controls: points.iter().zip(weights).map(|(point, weight)| point.extend(1.0) * weight).collect(),
        })
    }

    /// A Catmull-Rom curve, for a spline that gives only the points that it passes through.
    fn through(mut points: Vec<DVec2>, closed: bool) -> Self {
        if closed && points.first() != points.last() {
            points.push(points[0]);
        }
        let last = points.len().saturating_sub(1);
        let handle = |index: usize| match (index == 0 || index == last, closed) {
            (false, _) => (points[index + 1] - points[index - 1]) / 6.0,
            (true, true) => (points[1] - points[last - 1]) / 6.0,
            (true, false) => (points[last.min(index + 1)] - points[index.saturating_sub(1)]) / 3.0,
        };
        let spans = (0..last).flat_map(|index| {
            [points[index] + handle(index), points[index + 1] - handle(index + 1), points[index + 1]]
        });
        let controls = points.first().copied().into_iter().chain(spans).map(|point| point.extend(1.0)).collect();
        let knots = (0..=last).flat_map(|index| [index as f64; 3]);
        Self { degree: 3, knots: std::iter::once(0.0).chain(knots).chain([last as f64]).collect(), controls }
    }

    /// Each span between different knots, and its pieces. `pieces` goes by a span's rough length.
    fn spans(&self, pieces: impl Fn(f64) -> u32) -> impl Iterator<Item = (usize, u32)> {
        (self.degree..self.controls.len()).filter(|&span| self.knots[span] < self.knots[span + 1]).map(move |span| {
            let at = |share| self.point(span, share);
            (span, if self.degree == 1 { 1 } else { pieces(at(0.0).distance(at(0.5)) + at(0.5).distance(at(1.0))) })
        })
    }

    pub fn cost(&self, pieces: impl Fn(f64) -> u32) -> usize {
        self.spans(pieces).map(|(_, pieces)| pieces as usize).fold(0, usize::saturating_add)
    }

    pub fn points(&self, pieces: impl Fn(f64) -> u32) -> Vec<DVec2> {
        let mut points = Vec::new();
        for (span, pieces) in self.spans(pieces) {
            let steps = u32::from(!points.is_empty())..=pieces;
            points.extend(steps.map(|step| self.point(span, f64::from(step) / f64::from(pieces))));
        }
        points
    }

    fn point(&self, span: usize, share: f64) -> DVec2 {
        let (knots, degree, first) = (&self.knots, self.degree, span - self.degree);
        let t = knots[span] * (1.0 - share) + knots[span + 1] * share;
        let mut points = [DVec3::ZERO; HIGHEST_DEGREE + 1];
        points[..=degree].copy_from_slice(&self.controls[first..=span]);
        for level in 1..=degree {
            for index in (level..=degree).rev() {
                let (low, high) = (knots[first + index], knots[span + 1 + index - level]);
                points[index] = points[index - 1].lerp(points[index], (t - low) / (high - low));
            }
        }
        points[degree].truncate() / points[degree].z
    }
}
