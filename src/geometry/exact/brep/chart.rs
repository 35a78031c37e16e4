//! A face's boundary in the plane of its surface's parameters, as pieces of parabolas.
//!
//! Angles are unwrapped along each loop, so a loop that goes round the surface ends whole turns from where it began.
//! Areas and volumes are integrals along the loops, by Green's theorem.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::model::{Edge, Use};
use crate::csg::Bounds;
use crate::geometry::exact::analytic::{PRECISION, SpaceCurve, Surface, unwrapped};
use crate::geometry::mesh::bvh;

/// A short piece of a loop.
#[derive(Clone, Copy)]
pub struct Span {
    /// Which of the loop's edges it is on, or follows.
    pub place: usize,
    /// The edge with the parameters of both ends. `None` at a pole, where the angle changes at one point.
    pub on: Option<(u32, [f64; 2])>,
    /// Its start, its middle and its end.
    pub points: [DVec2; 3],
}

pub struct Chart<'a> {
    pub surface: &'a Surface,
    edges: &'a [Edge],
    is_periodic: [bool; 2],
    pub loops: Vec<Vec<Span>>,
    /// About how many millimetres a unit of each parameter is.
    scale: DVec2,
}

impl<'a> Chart<'a> {
    pub fn new(surface: &'a Surface, loops: &[Vec<Use>], edges: &'a [Edge]) -> Self {
        let mut chart =
            Self { surface, edges, is_periodic: surface.is_periodic(), loops: Vec::new(), scale: DVec2::ONE };
        chart.loops = loops.iter().map(|uses| chart.follow(uses)).collect();
        if !surface.is_plane() && !loops.is_empty() {
            let [low, high] = chart.extent();
            let (middle, step) = (low.midpoint(high), 1e-4);
            let rate = |axis: DVec2| surface.point(middle + axis * step).distance(surface.point(middle)) / step;
            chart.scale = DVec2::new(rate(DVec2::X), rate(DVec2::Y)).max(DVec2::splat(1e-6));
        }
        chart
    }

    fn unwrap(&self, at: DVec2, near: DVec2) -> DVec2 {
        DVec2::from([0, 1].map(|axis| if self.is_periodic[axis] { unwrapped(at[axis], near[axis]) } else { at[axis] }))
    }

    /// The parameters at a place on an edge, with the angles that are nearest to those of `near`.
    pub fn at(&self, edge: u32, t: f64, near: DVec2) -> DVec2 {
        self.unwrap(self.surface.parameters(self.edges[edge as usize].path.point(t)), near)
    }

    fn follow(&self, uses: &[Use]) -> Vec<Span> {
        let (mut spans, has_poles) = (Vec::<Span>::new(), self.surface.poles() != [None; 2]);
        // Passes a pole with the face on the left, to the angle at which the loop leaves it.
        let round_pole = |last: Span, end: usize, angle: f64| {
            let (from, sign) = (last.points[2], if end == 0 { 1.0 } else { -1.0 });
            let turn = ((angle - from.x) * sign - 1e-5).rem_euclid(TAU) + 1e-5;
            Span { on: None, points: [0.0, 0.5, 1.0].map(|share| from + DVec2::X * share * turn * sign), ..last }
        };
        let mut first_pole = None;
        for (place, used) in uses.iter().enumerate() {
            let path = &self.edges[used.edge as usize].path;
            let mut steps = path.steps();
            if !used.is_forward {
                steps.reverse();
            }
            let pole = |t: f64| has_poles.then(|| self.surface.pole_at(path.point(t))).flatten();
            for (index, ends) in steps.windows(2).map(|pair| [pair[0], pair[1]]).enumerate() {
                let halfway = ends[0].midpoint(ends[1]);
                let mut middle = self.surface.parameters(path.point(halfway));
                let start = match ((index == 0).then(|| pole(ends[0])).flatten(), spans.last().copied()) {
                    (Some((end, _)), Some(last)) => {
                        spans.push(round_pole(last, end, middle.x));
                        spans[spans.len() - 1].points[2]
                    }
                    (Some((end, v)), None) => {
                        first_pole = Some(end);
                        middle.with_y(v)
                    }
                    (None, Some(last)) => last.points[2],
                    (None, None) => self.surface.parameters(path.point(ends[0])),
                };
                middle = self.unwrap(middle, start);
                let end = match (index + 2 == steps.len()).then(|| pole(ends[1])).flatten() {
                    Some((_, v)) => middle.with_y(v),
                    None => self.at(used.edge, ends[1], middle),
                };
                spans.push(Span { place, on: Some((used.edge, ends)), points: [start, middle, end] });
            }
        }
        if let Some(end) = first_pole {
            spans.push(round_pole(spans[spans.len() - 1], end, spans[0].points[0].x));
        }
        spans
    }

    pub fn extent(&self) -> [DVec2; 2] {
        extent(self.loops.iter().flatten())
    }

    /// The area on a loop's left, in about square millimetres. It is negative for a hole.
    pub fn area(&self, spans: &[Span]) -> f64 {
        let origin = spans[0].points[0];
        let twice = |span: &Span| {
            let [a, middle, b] = span.points.map(|point| point - origin);
            a.perp_dot(b) + 4.0 / 3.0 * (middle - a).perp_dot(b - a)
        };
        spans.iter().map(twice).sum::<f64>() / 2.0 * self.scale.element_product()
    }

    /// Whether a loop is too narrow to have an inside.
    pub fn is_sliver(&self, spans: &[Span]) -> bool {
        let length: f64 = spans.iter().map(|span| ((span.points[2] - span.points[0]) * self.scale).length()).sum();
        self.area(spans).abs() <= PRECISION / 4.0 * length
    }

    /// Whether a hole lies in another loop.
    pub fn encloses(&self, outer: &[Span], hole: &[Span]) -> bool {
        let [low, high] = extent(outer);
        let point = self.unwrap(hole[0].points[1], low.midpoint(high));
        let pieces = outer.iter().flat_map(|span| [[span.points[0], span.points[1]], [span.points[1], span.points[2]]]);
        let is_passed = |[a, b]: &[DVec2; 2]| {
            (a.y > point.y) != (b.y > point.y) && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
        };
        pieces.filter(is_passed).count() % 2 == 1
    }

    /// The area of the face, and the volume of the cone from `apex` over it.
    pub fn measures(&self, apex: DVec3) -> DVec2 {
        if self.surface.is_plane() {
            let area: f64 = self.loops.iter().map(|spans| self.area(spans)).sum();
            return DVec2::new(area, -area * self.surface.offset_of(apex).0 / 3.0);
        }
        const GAUSS: [(f64, f64); 3] = [(0.1127016653792583, 5.0), (0.5, 8.0), (0.8872983346207417, 5.0)];
        let density = |at: DVec2| {
            let point = self.surface.point(at);
            let [du, dv] = DVec2::AXES.map(|axis| (self.surface.point(at + axis * 1e-6) - point) / 1e-6);
            DVec2::new(du.cross(dv).length(), du.cross(dv).dot(point - apex) / 3.0)
        };
        let base = self.extent()[0].y;
        let is_ruled = matches!(self.surface.meridian(0.0, [0.0, 1.0]).curve, SpaceCurve::Line(_));
        let column = |at: DVec2| {
            let count = if is_ruled { 1.0 } else { (at.y - base).ceil().max(1.0) };
            let step = (at.y - base) / count;
            let nodes =
                (0..count as u32).flat_map(|panel| GAUSS.map(|(share, weight)| (f64::from(panel) + share, weight)));
            nodes.map(|(share, weight)| density(at.with_y(base + share * step)) * weight).sum::<DVec2>() * step / 18.0
        };
        let simpson = |points: [DVec2; 3]| {
            let [a, m, b] = points;
            let rates = [4.0 * m.x - 3.0 * a.x - b.x, 4.0 * (b.x - a.x), 3.0 * b.x + a.x - 4.0 * m.x];
            -(0..3).map(|node| column(points[node]) * rates[node]).sum::<DVec2>() / 6.0
        };
        // The way round a pole may be a whole turn long.
        let whole = |span: &Span| {
            let part = |step: u32| {
                [0.0, 0.5, 1.0].map(|share| span.points[0].lerp(span.points[2], (f64::from(step) + share) / 32.0))
            };
            if span.on.is_some() { simpson(span.points) } else { (0..32).map(part).map(simpson).sum() }
        };
        self.loops.iter().flatten().map(whole).sum()
    }

    /// The pairs of edges that cross, touch or run along each other, other than at a vertex that both have. `face` has
    /// the indices of an outer loop and of its holes.
    pub fn clashes(&self, face: &[usize]) -> Vec<[u32; 2]> {
        let [low, high] = extent(&self.loops[face[0]]);
        let mut spans = Vec::new();
        for own in face.iter().map(|&index| &self.loops[index]) {
            let [from, to] = extent(own);
            let shift = self.unwrap(from.midpoint(to), low.midpoint(high)) - from.midpoint(to);
            let shifted = |span: &Span| Span { points: span.points.map(|point| point + shift), ..*span };
            spans.extend(own.iter().filter(|span| span.on.is_some()).map(shifted));
        }
        let bounds = |span: &Span| {
            let ends = [0, 2].map(|end| (span.points[end] * self.scale).extend(0.0));
            ends.into_iter().collect::<Bounds>().grown(self.sagitta(span) + PRECISION)
        };
        let (boxes, mut clashes) = (spans.iter().map(bounds).collect::<Vec<_>>(), Vec::new());
        let mut compare = |a: u32, b: u32| {
            let [a, b] = [a, b].map(|at| &spans[at as usize]);
            let pair = [a, b].map(|span| span.on.map_or(0, |on| on.0));
            if pair[0] != pair[1] && clashes.last() != Some(&pair) && self.clash(a, b) {
                clashes.push(pair);
            }
        };
        if boxes.len() > 48 {
            bvh::overlaps(&boxes, compare);
        } else {
            let pairs = (0..boxes.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
            pairs.filter(|&(a, b)| boxes[a].meets(&boxes[b])).for_each(|(a, b)| compare(a as u32, b as u32));
        }
        clashes
    }

    /// A bound on how far a span strays from its chord.
    fn sagitta(&self, span: &Span) -> f64 {
        let [a, middle, b] = span.points.map(|point| point * self.scale);
        1.5 * (middle - a).perp_dot((b - a).normalize_or_zero()).abs()
    }

    fn chord(&self, span: &Span) -> [DVec2; 2] {
        [span.points[0] * self.scale, span.points[2] * self.scale]
    }

    fn clash(&self, a: &Span, b: &Span) -> bool {
        let [first, second] = [a, b].map(|span| self.chord(span));
        let ends = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
        let mut shared = ends.filter(|&(i, j)| first[i].distance(second[j]) <= 16.0 * PRECISION).peekable();
        let lengths = [first, second].map(|[from, to]| from.distance(to));
        if let Some(&(i, j)) = shared.peek() {
            let spread = 4.0 * (self.sagitta(a) / lengths[0] + self.sagitta(b) / lengths[1]) + 1e-3;
            if ((first[1 - i] - first[i]) / lengths[0]).distance((second[1 - j] - second[j]) / lengths[1]) > spread {
                return false;
            }
        }
        // Curves that leave a vertex in one direction are close for a while without running along each other.
        let spared: Vec<DVec2> = shared.map(|(i, _)| first[i]).collect();
        self.comes_close(a, b, &spared, 0.4 * lengths[0].min(lengths[1]), 0)
    }

    fn comes_close(&self, a: &Span, b: &Span, spared: &[DVec2], radius: f64, depth: u32) -> bool {
        let ([first, second], sagittas) = ([a, b].map(|span| self.chord(span)), [a, b].map(|span| self.sagitta(span)));
        let is_spared = |point: DVec2| spared.iter().any(|vertex| vertex.distance(point) <= radius);
        let (distance, place) = nearest(first, second, &is_spared);
        if distance > sagittas[0] + sagittas[1] + PRECISION / 4.0
            || [first, second].iter().any(|chord| chord.iter().all(|&end| is_spared(end)) && spared.len() < 2)
        {
            return false;
        }
        if sagittas[0] + sagittas[1] <= PRECISION / 8.0 || depth > 40 {
            return !is_spared(place);
        }
        let (larger, other) = if sagittas[0] > sagittas[1] { (a, b) } else { (b, a) };
        let Some((edge, [from, to])) = larger.on else { return false };
        let half = |ends: [f64; 2], start: DVec2, end: DVec2| {
            let middle = self.at(edge, ends[0].midpoint(ends[1]), larger.points[1]);
            let span = Span { on: Some((edge, ends)), points: [start, middle, end], ..*larger };
            self.comes_close(&span, other, spared, radius, depth + 1)
        };
        let ([start, middle, end], halfway) = (larger.points, from.midpoint(to));
        half([from, halfway], start, middle) || half([halfway, to], middle, end)
    }
}

pub fn extent<'a>(spans: impl IntoIterator<Item = &'a Span>) -> [DVec2; 2] {
    let points = spans.into_iter().flat_map(|span| span.points);
    points.fold([DVec2::INFINITY, DVec2::NEG_INFINITY], |[low, high], point| [low.min(point), high.max(point)])
}

/// How many times a loop goes round the surface, along each parameter.
pub fn windings(spans: &[Span]) -> DVec2 {
    ((spans[spans.len() - 1].points[2] - spans[0].points[0]) / TAU).round()
}

/// The distance of two segments, and a place where they are that near. If they touch in several places, it is one
/// that is not spared.
fn nearest([a, b]: [DVec2; 2], [c, d]: [DVec2; 2], is_spared: &impl Fn(DVec2) -> bool) -> (f64, DVec2) {
    let sides = [(d - c).perp_dot(a - c), (d - c).perp_dot(b - c), (b - a).perp_dot(c - a), (b - a).perp_dot(d - a)];
    let crosses = sides[0] * sides[1] < 0.0 && sides[2] * sides[3] < 0.0;
    let crossing = crosses.then(|| (0.0, a.lerp(b, sides[0] / (sides[0] - sides[1]))));
    let to_segment = |(point, from, to): (DVec2, DVec2, DVec2)| {
        let share = (point - from).dot(to - from) / (to - from).length_squared().max(1e-300);
        (point.distance(from.lerp(to, share.clamp(0.0, 1.0))), point)
    };
    let places = [(a, c, d), (b, c, d), (c, a, b), (d, a, b)].map(to_segment).into_iter().chain(crossing);
    let rank = |&(distance, place): &(f64, DVec2)| distance + if is_spared(place) { PRECISION / 4.0 } else { 0.0 };
    places.min_by(|x, y| rank(x).total_cmp(&rank(y))).unwrap_or((f64::INFINITY, a))
}
