//! Splines: rational B-splines, evaluated by de Boor's algorithm.
//!
//! A spline that gives only the points that it passes through is the cubic that AutoCAD fits: twice
//! differentiable, with the chord length as its parameter. See Piegl and Tiller, *The NURBS Book*, 9.2.

use glam::{DVec2, DVec3};

use super::pairs::Fields;
use crate::formats::common::input::Parsed;

const HIGHEST_DEGREE: usize = 15;

pub struct Spline {
    degree: usize,
    knots: Vec<f64>,
    /// x and y times the weight, and the weight.
    controls: Vec<DVec3>,
}

impl Spline {
    /// The degree and the weights have other codes in a hatch than in a `SPLINE`.
    pub fn new(fields: Fields, [degree, weight]: [i32; 2], is_closed: bool) -> Parsed<Self> {
        let (points, knots, weights) = (fields.points(10)?, fields.numbers(40)?, fields.numbers(weight)?);
        if points.len() < 2 {
            let tangents = [fields.point(12)?, fields.point(13)?].map(DVec2::try_normalize);
            return Ok(Self::through(fields.points(11)?, tangents, is_closed));
        }
        let degree = fields.number(degree, 3.0)? as usize;
        // Some programs write a weight of zero or -1 for every point of a spline that has none.
        let weights = if weights.iter().all(|&weight| weight == weights[0]) { Vec::new() } else { weights };
        let misfit = || Err("a spline's degree, knots, weights and control points do not fit together".into());
        if !(1..=HIGHEST_DEGREE).contains(&degree) || !knots.is_sorted() || weights.iter().any(|&weight| weight <= 0.0)
        {
            return misfit();
        }
        let weights = weights.into_iter().chain(std::iter::repeat(1.0));
        let controls: Vec<_> = points.iter().zip(weights).map(|(point, weight)| point.extend(1.0) * weight).collect();
        let (count, has_knots) = (controls.len(), knots.first() < knots.last());
        Ok(match knots.len() {
            _ if !has_knots && is_closed && points[0] != points[count - 1] => Self::periodic(degree, controls, None),
            _ if !has_knots => Self::clamped(degree.min(count - 1), controls),
            length if length == count + degree + 1 && count > degree => {
                let spline = Self { degree, knots, controls };
                // LibreCAD marks a spline as closed, and leaves it to the reader to wrap it around.
                if is_closed && !spline.ends_meet() { Self::periodic(degree, spline.controls, None) } else { spline }
            }
            length if length == count + 1 && is_closed => Self::periodic(degree, controls, Some(&knots)),
            // Rhino's own form lacks the outermost knots, which have no effect.
            length if length + 1 == count + degree && count > degree => {
                Self { degree, knots: [&knots[..1], &knots, &knots[length - 1..]].concat(), controls }
            }
            _ => return misfit(),
        })
    }

    /// With even knots, from its first control point to its last.
    fn clamped(degree: usize, controls: Vec<DVec3>) -> Self {
        let knots = (0..=controls.len() + degree).map(|index| index.clamp(degree, controls.len()) as f64).collect();
        Self { degree, knots, controls }
    }

    /// A closed curve, with the knots of one period or with even ones.
    fn periodic(degree: usize, controls: Vec<DVec3>, period: Option<&[f64]>) -> Self {
        let count = controls.len();
        let knot = |index: usize| match period {
            Some(knots) => knots[index % count] + (index / count) as f64 * (knots[count] - knots[0]),
            None => index as f64,
        };
        // The first span starts at the period's first knot.
        let first = degree.next_multiple_of(count) - degree;
        let knots = (first..=first + count + 2 * degree).map(knot).collect();
        Self { degree, knots, controls: controls.into_iter().cycle().take(count + degree).collect() }
    }

    fn ends_meet(&self) -> bool {
        let mut spans = self.spans(|_, _| 1).map(|(span, _)| span);
        let Some(first) = spans.next() else { return true };
        let (start, end) = (self.point(first, 0.0), self.point(spans.last().unwrap_or(first), 1.0));
        let size =
            self.controls.iter().map(|control| start.distance(control.truncate() / control.z)).fold(0.0, f64::max);
        start.distance(end) <= 1e-3 * size
    }

    /// An end with no tangent has no curvature.
    fn through(mut points: Vec<DVec2>, tangents: [Option<DVec2>; 2], is_closed: bool) -> Self {
        points.extend(points.first().copied().filter(|_| is_closed));
        points.dedup_by(|a, b| a.distance(*b) <= 1e-12 * b.length().max(1.0));
        let chords: Vec<_> = points.windows(2).map(|ends| ends[1] - ends[0]).collect();
        let slopes = derivatives(&chords, tangents, is_closed);
        let spans = chords.iter().enumerate().flat_map(|(index, chord)| {
            let (third, end) = (chord.length() / 3.0, points[index + 1]);
            [points[index] + slopes[index] * third, end - slopes[index + 1] * third, end]
        });
        let controls = points.first().copied().into_iter().chain(spans).map(|point| point.extend(1.0)).collect();
        let knots = (0..=chords.len()).flat_map(|index| [index as f64; 3]);
        Self { degree: 3, knots: std::iter::once(0.0).chain(knots).chain([chords.len() as f64]).collect(), controls }
    }

    /// Each span between different knots, and its pieces, which go by its rough length and its bend in radians.
    pub fn spans(&self, pieces: impl Fn(f64, f64) -> u32) -> impl Iterator<Item = (usize, u32)> {
        (self.degree..self.controls.len()).filter(|&span| self.knots[span] < self.knots[span + 1]).map(move |span| {
            if self.degree == 1 {
                return (span, 1);
            }
            let points = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| self.point(span, share));
            let legs = [0, 1, 2, 3].map(|index| points[index + 1] - points[index]);
            let bend: f64 =
                legs.windows(2).map(|pair| pair[0].perp_dot(pair[1]).atan2(pair[0].dot(pair[1])).abs()).sum();
            (span, pieces(points[0].distance(points[2]) + points[2].distance(points[4]), bend * 4.0 / 3.0))
        })
    }

    pub fn points(&self, spans: &[(usize, u32)]) -> Vec<DVec2> {
        let mut points = Vec::new();
        for &(span, pieces) in spans {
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

/// The derivative at each point of the cubic spline along `chords`.
///
/// In each equation the diagonal is twice the rest, so every Gauss-Seidel sweep at least halves the
/// error. That serves closed splines as well as open ones.
fn derivatives(chords: &[DVec2], tangents: [Option<DVec2>; 2], is_closed: bool) -> Vec<DVec2> {
    const SWEEPS: usize = 48;
    let (last, mut slopes) = (chords.len(), vec![DVec2::ZERO; chords.len() + 1]);
    let legs: Vec<_> = chords.iter().map(|chord| (chord.normalize_or_zero(), chord.length())).collect();
    for index in (0..if last == 0 { 0 } else { SWEEPS }).flat_map(|_| 0..=last) {
        let (before, after) = ((index + last - 1) % last, index % last);
        slopes[index] = match index {
            0 if !is_closed => tangents[0].unwrap_or((3.0 * legs[0].0 - slopes[1]) / 2.0),
            _ if index == last && !is_closed => tangents[1].unwrap_or((3.0 * legs[before].0 - slopes[before]) / 2.0),
            _ => {
                let ((arriving, back), (leaving, ahead)) = (legs[before], legs[after]);
                let pull = ahead * (3.0 * arriving - slopes[before]) + back * (3.0 * leaving - slopes[after + 1]);
                pull / (2.0 * (back + ahead))
            }
        };
    }
    slopes
}
