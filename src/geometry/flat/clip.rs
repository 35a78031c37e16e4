//! Booleans and offsets through Clipper2.

use std::collections::VecDeque;

use clipper2_rust as clipper;
use clipper2_rust::{ClipType, Clipper64, ClipperOffset, EndType, JoinType, Paths64, Point64};
use glam::DVec2;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::csg::{Boolean, Bounds, Join, Outlines};
use crate::geometry::mesh::bvh;

/// Which winding numbers count as material.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FillRule {
    EvenOdd,
    NonZero,
    Positive,
}

/// The shape of a stroke's ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cap {
    Butt,
    Round,
    Square,
}

/// The shape of a stroke's corners.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Corner {
    /// Cut off where the point would be more than `limit` half widths from the path.
    Miter {
        limit: f64,
    },
    Round,

    /// Cut off at half the width from the path.
    Square,
}

/// How a path is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stroke {
    pub width: f64,
    pub cap: Cap,
    pub corner: Corner,
    /// The sides of a full circle, for round caps and corners.
    pub sides: u32,
}

/// The integer grid that Clipper2 works on.
///
/// It is coarse enough that coordinates which differ by rounding alone become equal, so that
/// touching shapes merge. Each grid line remembers the coordinate that landed on it, so that an edge
/// which survives is exactly where it was, and still flush with whatever it was flush with.
struct Grid {
    scale: f64,
    lines: [FxHashMap<i64, f64>; 2],
}

impl Grid {
    /// A grid for points up to `margin` beyond these.
    fn new<'a>(contours: impl IntoIterator<Item = &'a Vec<DVec2>>, margin: f64) -> Self {
        let finite = contours.into_iter().flatten().filter(|point| point.is_finite());
        let reach = finite.fold(1e-200, |reach: f64, point| reach.max(point.abs().max_element())) + margin;
        let bits = reach.log2().ceil();
        Self { scale: 27f64.clamp(34.0 - bits, 52.0 - bits).exp2(), lines: Default::default() }
    }

    fn snap(&mut self, contours: &[Vec<DVec2>]) -> Paths64 {
        let mut line = |axis: usize, value: f64| {
            let line = (value * self.scale).round() as i64;
            self.lines[axis].entry(line).or_insert(value);
            line
        };
        let mut path = |contour: &Vec<DVec2>| {
            let finite = contour.iter().filter(|point| point.is_finite());
            finite.map(|point| Point64::new(line(0, point.x), line(1, point.y))).collect()
        };
        contours.iter().map(&mut path).collect()
    }

    fn restore(&self, paths: &Paths64) -> Outlines {
        let value = |axis: usize, line: i64| self.lines[axis].get(&line).copied().unwrap_or(line as f64 / self.scale);
        let contours = paths.iter().map(|path| without_spikes(path)).filter(|path| path.len() >= 3);
        let contours = contours.map(|path| path.iter().map(|at| DVec2::new(value(0, at.x), value(1, at.y))).collect());
        Outlines { contours: contours.collect() }
    }
}

/// Drops the points at which a path turns back on itself, as rounding makes it do along edges that
/// nearly coincide.
fn without_spikes(path: &[Point64]) -> Vec<Point64> {
    let is_spike = |before: Point64, tip: Point64, after: Point64| {
        let arm = |end: Point64| DVec2::new((end.x - tip.x) as f64, (end.y - tip.y) as f64);
        let (a, b) = (arm(before), arm(after));
        a.dot(b) >= 0.0
            && a.perp_dot(b).powi(2) <= 4.0 * a.length_squared().max(b.length_squared())
            && a.dot(b) >= 100.0 * a.perp_dot(b).abs()
    };
    let mut kept = VecDeque::with_capacity(path.len());
    for &point in path {
        while kept.len() >= 2 && is_spike(kept[kept.len() - 2], kept[kept.len() - 1], point) {
            kept.pop_back();
        }
        kept.push_back(point);
    }
    while let count @ 3.. = kept.len() {
        if is_spike(kept[count - 2], kept[count - 1], kept[0]) {
            kept.pop_back();
        } else if is_spike(kept[count - 1], kept[0], kept[1]) {
            kept.pop_front();
        } else {
            break;
        }
    }
    kept.into()
}

fn execute(kind: ClipType, rule: FillRule, subject: &Paths64, clip: &Paths64) -> Paths64 {
    let rule = match rule {
        FillRule::EvenOdd => clipper::FillRule::EvenOdd,
        FillRule::NonZero => clipper::FillRule::NonZero,
        FillRule::Positive => clipper::FillRule::Positive,
    };
    let mut engine = Clipper64::new();
    engine.set_preserve_collinear(false);
    engine.add_subject(subject);
    engine.add_clip(clip);
    let mut solution = Paths64::new();
    engine.execute(kind, rule, &mut solution, None);
    solution
}

/// The region that `rule` picks from contours that may cross and wind either way.
pub fn fill(contours: &[Vec<DVec2>], rule: FillRule) -> Outlines {
    let mut grid = Grid::new(contours, 0.0);
    let paths = grid.snap(contours);
    grid.restore(&execute(ClipType::Union, rule, &paths, &Paths64::new()))
}

fn clip(kind: ClipType, subjects: &[&Outlines], clips: &[&Outlines]) -> Outlines {
    let mut grid = Grid::new(subjects.iter().chain(clips).flat_map(|part| &part.contours), 0.0);
    let mut snap = |parts: &[&Outlines]| parts.iter().flat_map(|part| grid.snap(&part.contours)).collect::<Paths64>();
    let (subject, clip) = (snap(subjects), snap(clips));
    grid.restore(&execute(kind, FillRule::Positive, &subject, &clip))
}

/// The union of regions. Those that lie apart are not swept together.
pub fn union<'a>(parts: impl IntoIterator<Item = &'a Outlines>) -> Outlines {
    let parts: Vec<&Outlines> = parts.into_iter().filter(|part| !part.contours.is_empty()).collect();
    let near = |bounds: Bounds| bounds.grown(1e-7 * bounds.reach());
    let boxes: Vec<Bounds> = parts.iter().map(|part| near(part.bounds())).collect();
    let merge = |cluster: Vec<u32>| match cluster[..] {
        [only] => parts[only as usize].contours.clone(),
        _ => clip(ClipType::Union, &cluster.iter().map(|&at| parts[at as usize]).collect::<Vec<_>>(), &[]).contours,
    };
    Outlines { contours: bvh::clusters(&boxes).into_iter().flat_map(merge).collect() }
}

/// A boolean of any number of regions.
pub fn combine(boolean: Boolean, parts: &[&Outlines]) -> Outlines {
    let Some((&first, rest)) = parts.split_first() else { return Outlines::default() };
    match boolean {
        Boolean::Union => crowd(parts),
        Boolean::Difference => {
            let bounds = first.bounds();
            let cutters: Vec<&Outlines> = rest.iter().copied().filter(|part| part.bounds().meets(&bounds)).collect();
            if cutters.is_empty() { first.clone() } else { clip(ClipType::Difference, &[first], &cutters) }
        }
        Boolean::Intersection => {
            rest.iter().fold(first.clone(), |common, part| clip(ClipType::Intersection, &[&common], &[part]))
        }
    }
}

/// A union by halves, so that edges buried in one half never cross those buried in the other.
fn crowd(parts: &[&Outlines]) -> Outlines {
    const ONE_SWEEP: usize = 32;
    if parts.len() <= ONE_SWEEP {
        return union(parts.iter().copied());
    }
    let boxes: Vec<Bounds> = parts.iter().map(|part| part.bounds()).collect();
    let order: Vec<&Outlines> = bvh::spatial_order(&boxes).into_iter().map(|at| parts[at as usize]).collect();
    let merged: Vec<Outlines> = order.par_chunks(ONE_SWEEP).map(|chunk| union(chunk.iter().copied())).collect();
    crowd(&merged.iter().collect::<Vec<_>>())
}

fn inflate(contours: &[Vec<DVec2>], distance: f64, corner: Corner, end: EndType, sides: u32) -> Outlines {
    let (join, miter_limit) = match corner {
        Corner::Miter { limit } => (JoinType::Miter, limit),
        Corner::Round => (JoinType::Round, 2.0),

        Corner::Square => (JoinType::Square, 2.0),
    };
    let mut grid = Grid::new(contours, 2.0 * distance.abs());
    let paths = grid.snap(contours);
    for point in contours.iter().flatten() {
        // Where edges along the axes will land.
        grid.snap(&[vec![point + distance, point - distance]]);
    }
    let delta = distance * grid.scale;
    let sagitta = delta.abs() * (1.0 - crate::csg::degrees::cos(180.0 / f64::from(sides.max(3))));
    let mut offsetter = ClipperOffset::new(miter_limit, sagitta, false, false);
    offsetter.add_paths(&paths, join, end);
    let mut solution = Paths64::new();
    offsetter.execute(delta, &mut solution);
    grid.restore(&solution)
}

/// The region grown by `distance`, or shrunk by a negative one. `sides` is for round joins.
pub fn offset(outlines: &Outlines, distance: f64, join: Join, sides: u32) -> Outlines {
    let corner = match join {
        Join::Round => Corner::Round,
        Join::Miter => Corner::Miter { limit: 1e6 },
        Join::Chamfer => Corner::Square,
    };
    inflate(&outlines.contours, distance, corner, EndType::Polygon, sides)
}

/// The region that a pen covers along a path.
pub fn stroke(path: &[DVec2], closed: bool, stroke: &Stroke) -> Outlines {
    if path.is_empty() || !(stroke.width > 0.0 && stroke.width.is_finite()) {
        return Outlines::default();
    }
    let end = match stroke.cap {
        _ if closed => EndType::Joined,
        Cap::Butt => EndType::Butt,
        Cap::Round => EndType::Round,
        Cap::Square => EndType::Square,
    };
    inflate(&[path.to_vec()], stroke.width / 2.0, stroke.corner, end, stroke.sides)
}
