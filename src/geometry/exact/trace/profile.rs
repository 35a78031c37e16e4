//! Flat shapes with their true curves.
//!
//! A [`Sketch`] is a polygon and the chords that stand for curves in it. A boolean only shortens edges, so afterwards
//! each edge still lies in a chord or in none. Runs of edges on one curve then become the segments of a [`Profile`],
//! whose corners are where the true curves meet.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DAffine2, DAffine3, DVec2};

use super::fineness::Fineness;
use crate::csg::curves::bezier_pieces;
use crate::csg::{Outlines, degrees};
use crate::geometry::exact::analytic::{Curve, PRECISION, Surface, bezier_part, meet, unwrapped};
use crate::geometry::flat::{self, FillRule};
use crate::geometry::mesh::bvh::{Aabb, BvhLayout};

/// What an edge of a polygon stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Course {
    Line,
    /// A piece of a curve that has no formula here.
    Facet,
    Curved(Curve),
}

#[derive(Clone, Copy, Debug)]
pub struct Chord {
    pub ends: [DVec2; 2],
    pub course: Course,
}

#[derive(Clone, Default)]
pub struct Sketch {
    pub outlines: Arc<Outlines>,
    /// Every edge that is no [`Course::Line`] lies in one of these.
    pub chords: Vec<Chord>,
}

#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub ends: [DVec2; 2],
    pub course: Course,
    /// The parameters of a curve at the ends.
    pub range: [f64; 2],
}

/// Closed contours, with the material on their left.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    pub contours: Vec<Vec<Segment>>,
}

impl Course {
    #[must_use]
    pub fn transformed(self, matrix: &DAffine2) -> Self {
        if let Self::Curved(curve) = self { Self::Curved(curve.transformed(matrix)) } else { self }
    }
}

impl Segment {
    pub fn straight(ends: [DVec2; 2], course: Course) -> Self {
        Self { ends, course, range: [0.0, 1.0] }
    }

    pub fn curved(curve: Curve, range: [f64; 2]) -> Self {
        Self { ends: range.map(|t| curve.point(t)), course: Course::Curved(curve), range }
    }

    /// The way in which it runs at its start (0) or at its end (1).
    pub fn direction(&self, end: usize) -> DVec2 {
        match self.course {
            Course::Curved(curve) => curve.direction(self.range[end]) * (self.range[1] - self.range[0]).signum(),
            _ => (self.ends[1] - self.ends[0]).normalize_or_zero(),
        }
    }

    /// Itself, or equal parts if it is an arc that turns by more than so many radians.
    pub fn pieces(&self, largest: f64) -> Vec<Self> {
        let Course::Curved(curve @ Curve::Ellipse { .. }) = self.course else { return vec![*self] };
        let turn = self.range[1] - self.range[0];
        let count = (turn.abs() / largest - 1e-9).ceil().max(1.0) as usize;
        let angle = |step: usize| self.range[0] + turn * step as f64 / count as f64;
        let mut pieces: Vec<Self> =
            (0..count).map(|step| Self::curved(curve, [angle(step), angle(step + 1)])).collect();
        (pieces[0].ends[0], pieces[count - 1].ends[1]) = (self.ends[0], self.ends[1]);
        pieces
    }

    /// The corners of its chords, with both ends. Those on a circle are at the same angles on every arc of it.
    pub fn points(&self, fineness: &Fineness) -> Vec<DVec2> {
        let mut points = Vec::new();
        match self.course {
            Course::Curved(Curve::Ellipse { center, axes }) => {
                let sides = f64::from(fineness.sides(axes.x_axis.length()));
                let [from, to] = self.range.map(|angle| angle / TAU * sides);
                for step in (from.min(to) + 0.02).ceil() as i64..=(from.max(to) - 0.02).floor() as i64 {
                    let (sin, cos) = degrees::sin_cos(360.0 * (step as f64).rem_euclid(sides) / sides);
                    points.push(center + axes * DVec2::new(cos, sin));
                }
                if to < from {
                    points.reverse();
                }
            }
            Course::Curved(curve @ Curve::Bezier(controls)) => {
                let pieces =
                    bezier_pieces(&bezier_part(controls, self.range), fineness.tolerance() / 2.0).clamp(2, 256);
                let at =
                    |step: u32| self.range[0] + (self.range[1] - self.range[0]) * f64::from(step) / f64::from(pieces);
                points.extend((1..pieces).map(|step| curve.point(at(step))));
            }
            _ => {}
        }
        points.insert(0, self.ends[0]);
        points.push(self.ends[1]);
        points
    }
}

impl Profile {
    pub fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.contours.iter().flatten()
    }

    /// The region that the contours wind about, which may cross each other.
    pub fn sketch(&self, fineness: &Fineness) -> Sketch {
        let mut chords = Vec::new();
        let mut divide = |segment: &Segment| {
            let mut points = segment.points(fineness);
            if segment.course != Course::Line {
                chords.extend(points.windows(2).map(|ends| Chord { ends: [ends[0], ends[1]], course: segment.course }));
            }
            points.pop();
            points
        };
        let contours: Vec<Vec<DVec2>> =
            self.contours.iter().map(|own| own.iter().flat_map(&mut divide).collect()).collect();
        Sketch { outlines: Arc::new(flat::fill(&contours, FillRule::Positive)), chords }
    }
}

impl Sketch {
    /// Outlines whose every edge stands for the same.
    pub fn uniform(outlines: Arc<Outlines>, course: Course) -> Self {
        Self { chords: outlines.edges().map(|ends| Chord { ends, course }).collect(), outlines }
    }

    /// What each of these edges stands for.
    pub fn courses(&self, edges: impl Iterator<Item = [DVec2; 2]>) -> Vec<Course> {
        if self.chords.is_empty() {
            return edges.map(|_| Course::Line).collect();
        }
        let around = |[a, b]: [DVec2; 2]| {
            Aabb::of_triangle([a.min(b) - PRECISION, a.max(b) + PRECISION, a].map(|point| point.extend(0.0))).padded()
        };
        let boxes: Vec<Aabb> = self.chords.iter().map(|chord| around(chord.ends)).collect();
        let layout = BvhLayout::of_boxes(&boxes);
        let bvh = layout.fit(|chord| boxes[chord as usize]);
        let course = |[a, b]: [DVec2; 2]| {
            let (query, mut found) = (around([a.midpoint(b); 2]), Course::Line);
            let visit = |chord: u32| {
                let Chord { ends: [from, to], course } = self.chords[chord as usize];
                let (along, length) = (to - from).normalize_and_length();
                if [a, b].iter().all(|end| along.perp_dot(end - from).abs() <= PRECISION / 4.0)
                    && (0.0..=length).contains(&along.dot(a.midpoint(b) - from))
                    && length > 0.0
                    && !matches!(found, Course::Curved(_))
                {
                    found = course;
                }
            };
            bvh.search(|node| node.meets(&query), visit);
            found
        };
        edges.map(course).collect()
    }

    pub fn profile(&self) -> Profile {
        let courses = self.courses(self.outlines.edges());
        let mut courses = &courses[..];
        let settle =
            |points: &Vec<DVec2>| settle(points, courses.split_off(..points.len()).unwrap_or_default().to_vec());
        Profile { contours: self.outlines.contours.iter().map(settle).filter(|own| !own.is_empty()).collect() }
    }

    /// The same shape with its corners in their true places, and its curves divided anew.
    #[must_use]
    pub fn settled(self, fineness: &Fineness) -> Self {
        let is_curved = self.chords.iter().any(|chord| matches!(chord.course, Course::Curved(_)));
        if is_curved { self.profile().sketch(fineness) } else { self }
    }
}

/// The segments of one contour. Where two curves have no true corner, the edges beside it stay as facets.
fn settle(points: &[DVec2], mut courses: Vec<Course>) -> Vec<Segment> {
    loop {
        match segments(points, &courses) {
            Ok(segments) => return segments,
            Err(edges) => edges.into_iter().for_each(|edge| courses[edge] = Course::Facet),
        }
    }
}

/// The error has edges that cannot stay curved, and at least one.
fn segments(points: &[DVec2], courses: &[Course]) -> Result<Vec<Segment>, Vec<usize>> {
    let count = points.len();
    let before = |edge: usize| (edge + count - 1) % count;
    let continues = |edge: usize| match (courses[before(edge)], courses[edge]) {
        (Course::Curved(a), Course::Curved(b)) => a.is_same(&b),
        _ => false,
    };
    let mut starts: Vec<usize> = (0..count).filter(|&edge| !continues(edge)).collect();
    starts.extend(starts.is_empty().then_some(0));
    let curved = |edges: [usize; 2]| edges.into_iter().filter(|&edge| matches!(courses[edge], Course::Curved(_)));
    let wall = |edge: usize| match courses[edge] {
        Course::Curved(curve) => Surface::extruded(curve, DAffine3::IDENTITY),
        _ => {
            let normal = (points[(edge + 1) % count] - points[edge]).perp().normalize_or(DVec2::X);
            Surface::plane(points[edge].extend(0.0), normal.extend(0.0))
        }
    };
    let (mut corners, mut failed) = (Vec::new(), Vec::new());
    for &start in &starts {
        let (edges, guess) = ([before(start), start], points[start].extend(0.0));
        let mut corner = Some(guess);
        if curved(edges).next().is_some() {
            let [first, second] = edges.map(wall);
            let stray = first.distance(guess).max(second.distance(guess));
            let widths = curved(edges).map(|edge| match courses[edge] {
                Course::Curved(Curve::Ellipse { axes, .. }) => (0.1 * axes.x_axis.length()).min(2.0),
                _ => points[edge].distance(points[(edge + 1) % count]),
            });
            let reach = widths.fold(8.0 * stray, f64::max);
            corner = meet(&[&first, &second, &Surface::plane(guess, glam::DVec3::Z)], guess, reach);
        }
        failed.extend(curved(edges).filter(|_| corner.is_none()));
        corners.push(corner.unwrap_or(guess).truncate());
    }
    let mut segments = Vec::new();
    for (run, &start) in starts.iter().enumerate().filter(|_| failed.is_empty()).collect::<Vec<_>>() {
        let next = (run + 1) % starts.len();
        let (ends, length) = ([corners[run], corners[next]], (starts[next] + count - start - 1) % count + 1);
        let own = || (start..=start + length).map(|at| points[at % count]);
        let (range, meant) = match courses[start] {
            Course::Curved(curve) => {
                let follow = |last: f64, point: DVec2| match curve {
                    Curve::Ellipse { .. } => unwrapped(curve.parameter(point), last),
                    Curve::Bezier(_) => curve.parameter(point),
                };
                let first = curve.parameter(points[start]);
                let last = if let Curve::Bezier(_) = curve {
                    follow(first, points[starts[next]])
                } else {
                    own().fold(first, follow)
                };
                ([follow(first, ends[0]), follow(last, ends[1])], last - first)
            }
            _ => ([0.0, 1.0], (ends[1] - ends[0]).dot(points[starts[next]] - points[start])),
        };
        let is_whole_turn = (range[1] - range[0]).abs() > 3.0;
        if ends[0].distance(ends[1]) <= PRECISION && !is_whole_turn {
            continue;
        }
        if (range[1] - range[0]) * meant < 0.0 {
            // Its ends have passed each other.
            failed.extend(curved([before(start), start]).chain(curved([before(starts[next]), starts[next]])));
        }
        segments.push(Segment { ends, course: courses[start], range });
    }
    if failed.is_empty() { Ok(joined(segments)) } else { Err(failed) }
}

/// Makes one segment of those that a vanished one had parted, and closes the gaps that it left.
fn joined(segments: Vec<Segment>) -> Vec<Segment> {
    let mut joined: Vec<Segment> = Vec::with_capacity(segments.len());
    for segment in segments {
        match (joined.last_mut(), segment.course) {
            (Some(last @ Segment { course: Course::Curved(Curve::Ellipse { .. }), .. }), Course::Curved(curve))
                if matches!(last.course, Course::Curved(own) if own.is_same(&curve))
                    && last.direction(1).dot(segment.direction(0)) > 0.0 =>
            {
                (last.ends[1], last.range[1]) = (segment.ends[1], last.range[1] + segment.range[1] - segment.range[0]);
            }
            _ => joined.push(segment),
        }
    }
    for index in 0..joined.len() {
        joined[index].ends[1] = joined[(index + 1) % joined.len()].ends[0];
    }
    joined
}
