//! The curves of text and of imported drawings, from their outlines.
//!
//! The readers divide a curve in equal steps of its parameter, and keep every digit. The points of a Bézier curve then
//! have no fourth differences, and the steps along an ellipse obey `s[i - 1] + s[i + 1] = 2 cos θ · s[i]`. Both rules
//! survive any transform, and neither holds by chance to eleven digits. So no reader has to keep its curves.

use std::sync::Arc;

use glam::{DMat2, DVec2};

use super::profile::{Chord, Course, Sketch};
use crate::csg::Outlines;
use crate::geometry::exact::analytic::{Curve, bezier_part};
use crate::geometry::flat::{self, FillRule};

/// The fewest steps that prove a curve.
const LEAST_STEPS: usize = 5;

/// `fine` is the shape with its curves finely divided, and `coarse` the same with fewer steps. What is straight is
/// the same in both. `trusts_steps` takes a curve even so, for a reader that never makes polylines like one. What is
/// left as facets is thinned again to the `tolerance`.
pub fn sketch(fine: &Outlines, coarse: Arc<Outlines>, trusts_steps: bool, tolerance: f64) -> Sketch {
    let noise = 1e-11 * fine.bounds().reach();
    let in_coarse = Sketch::uniform(coarse, Course::Facet).courses(fine.edges());
    let (mut in_coarse, mut chords, mut contours) = (&in_coarse[..], Vec::new(), Vec::new());
    for contour in &fine.contours {
        let count = contour.len();
        let is_straight = in_coarse.split_off(..count).unwrap_or_default();
        let is_straight = |edge: usize| is_straight[edge % count] == Course::Facet;
        let twice = [&contour[..], &contour[..], &contour[..1]].concat();
        // A run must not begin in the middle of a curve.
        let first = run(&twice[..=count], noise).map_or(0, |(steps, _)| steps);
        let (mut courses, mut start) = (vec![None; count], first);
        while start < first + count {
            let found = run(&twice[start..=first + count], noise);
            let steps = found.map_or(1, |(steps, _)| steps);
            if let Some((_, curve)) = found.filter(|_| trusts_steps || !(start..start + steps).all(is_straight)) {
                (start..start + steps).for_each(|edge| courses[edge % count] = Some(curve));
            }
            start += steps;
        }
        let course = |edge: usize| courses[edge].map(Course::Curved).or((!is_straight(edge)).then_some(Course::Facet));
        let (mut kept, mut from) = (Vec::new(), 0);
        while from < count {
            let can_span = |to: &usize| {
                let along = (twice[*to] - twice[from]).normalize_or_zero();
                (from..*to).all(|at| {
                    course(at) == Some(Course::Facet)
                        && along.perp_dot(twice[at] - twice[from]).abs() <= tolerance / 2.0
                })
            };
            let to =
                (from + 2..=count.min(from + 64).min(from + count / 8)).take_while(can_span).last().unwrap_or(from + 1);
            chords.extend(course(from).map(|course| Chord { ends: [twice[from], twice[to]], course }));
            kept.push(twice[from]);
            from = to;
        }
        contours.push(kept);
    }
    Sketch { outlines: Arc::new(flat::fill(&contours, FillRule::Positive)), chords }
}

/// The curve that the points begin with, and how many steps they stay on it.
fn run(points: &[DVec2], noise: f64) -> Option<(usize, Curve)> {
    let is_cubic = |p: &&[DVec2]| (p[0] + p[4] - 4.0 * (p[1] + p[3]) + 6.0 * p[2]).length() <= noise;
    let cubic_steps = points.windows(5).take_while(is_cubic).count() + 3;
    let as_cubic =
        || Some((cubic_steps, cubic(points.get(..=cubic_steps).filter(|_| cubic_steps >= LEAST_STEPS)?, noise)?));
    ellipse(points, noise).filter(|(steps, _)| *steps > cubic_steps).or_else(as_cubic)
}

fn cubic(points: &[DVec2], noise: f64) -> Option<Curve> {
    // Through four points at equal steps, as far apart as they can be, and then stretched over all.
    let (steps, stride) = (points.len() - 1, (points.len() - 1) / 3);
    let [a, b, c, d] = [0, 1, 2, 3].map(|at| points[at * stride]);
    let inner = [3.0 * b - 1.5 * c + d / 3.0 - a * (5.0 / 6.0), 3.0 * c - 1.5 * b + a / 3.0 - d * (5.0 / 6.0)];
    let [_, second, third, _] = bezier_part([a, inner[0], inner[1], d], [0.0, steps as f64 / (3 * stride) as f64]);
    let curve = Curve::Bezier([a, second, third, points[steps]]);
    let is_on =
        |(step, point): (usize, &DVec2)| curve.point(step as f64 / steps as f64).distance(*point) <= 100.0 * noise;
    (points.iter().enumerate().all(is_on) && a != points[steps]).then_some(curve)
}

fn ellipse(points: &[DVec2], noise: f64) -> Option<(usize, Curve)> {
    // For four points: twice the cosine of a step, and how badly they obey the rule with it.
    let factor = |[a, b, c, d]: [DVec2; 4]| (b - a + d - c).dot(c - b) / (c - b).length_squared();
    let first = factor(*points.first_chunk()?);
    let obeys = |p: &&[DVec2]| (p[1] - p[0] + p[3] - p[2] - first * (p[2] - p[1])).length() <= noise;
    let steps = points.windows(4).take_while(obeys).count() + 2;
    // Twelve sides or fewer are a polygon.
    if steps < LEAST_STEPS || !(1.74..2.0).contains(&first) {
        return None;
    }
    let stride = (steps / 3).min((1.0 / (first / 2.0).acos()) as usize).max(1);
    let [a, b, c, d] = [0, 1, 2, 3].map(|at| points[at * stride]);
    let cos = factor([a, b, c, d]) / 2.0;
    let center = (a + c - 2.0 * cos * b) / (2.0 - 2.0 * cos);
    let curve = Curve::ellipse(center, DMat2::from_cols(b - center, (c - a) / (2.0 * (1.0 - cos * cos).sqrt())));
    points[..=steps].iter().all(|&point| curve.offset_of(point).0.abs() <= 100.0 * noise).then_some((steps, curve))
}
