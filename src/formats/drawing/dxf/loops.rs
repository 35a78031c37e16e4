//! Curves joined into closed outlines, as a CAM program joins them.
//!
//! Open curves are the edges of a graph whose nodes are their ends. Doubled edges are dropped, loose
//! ends that lie close together are joined, nearest first, and what still dangles is pruned. A part of
//! the graph in which an even number of edges meet at every node is a set of loops. Any other has inner
//! lines, and gives only its outer boundary. Last, loops that enclose the same region count once.
//!
//! Ends are found through hash grids, so the cost is about linear in the number of curves.

use glam::DVec2;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::curve::Curve;
use crate::csg::{Bounds, Outlines};
use crate::geometry::flat::{self, FillRule};

/// Ends closer than this fraction of the drawing's diagonal differ only by rounding.
const ROUNDING: f64 = 1e-6;

/// The widest gap, as a fraction of the drawing's diagonal, and in millimetres.
const WIDEST_GAP: (f64, f64) = (0.03, 1.0);

/// An open path is an outline with a piece missing if its ends are no further apart than this fraction
/// of its length. Three sides of a square are, and two are not.
const NEARLY_CLOSED: f64 = 0.4;

/// How many neighbours of an end or a loop are looked at. More are only found in files made to do harm.
const NEIGHBOURS: usize = 32;

#[derive(Default)]
pub struct Loops {
    /// To be filled by the even-odd rule.
    pub contours: Vec<Vec<DVec2>>,
    /// The curves and loops that were dropped as copies.
    pub doubled: usize,
    /// The width of each gap that was closed.
    pub gaps: Vec<f64>,
    /// An end of each open path that was closed with a straight line, and of each that was left out.
    pub forced: Vec<DVec2>,
    pub dropped: Vec<DVec2>,
    /// The parts of the graph that had inner lines.
    pub branches: usize,
}

/// If nothing is closed, and the drawing has no `other_shapes`, every open path is closed.
pub fn join(curves: &[Curve], other_shapes: bool) -> Loops {
    let bounds: Bounds = curves.iter().flat_map(|curve| &curve.points).map(|point| point.extend(0.0)).collect();
    let diagonal = bounds.size().length();
    let epsilon = (ROUNDING * diagonal).max(1e-12 * bounds.reach());
    let (mut graph, mut closed, mut loops) = (Graph::default(), Vec::new(), Loops::default());
    let (mut grid, mut known) = (Grid::new(epsilon), FxHashMap::<_, SmallVec<[DVec2; 1]>>::default());
    for curve in curves.iter().filter(|curve| curve.length() > 2.0 * epsilon) {
        let ends = [curve.points[0], curve.points[curve.points.len() - 1]];
        if ends[0].distance(ends[1]) <= epsilon {
            closed.push(curve.clone());
            continue;
        }
        let [a, b] = ends.map(|end| graph.node(end, &mut grid));
        // Two curves between the same nodes are the same if they have the same middle.
        let (middle, middles) = (halfway(curve), known.entry([a.min(b), a.max(b)]).or_default());
        if middles.iter().take(NEIGHBOURS).any(|other| other.distance(middle) <= 100.0 * epsilon) {
            loops.doubled += 1;
        } else {
            middles.push(middle);
            graph.add([a, b], curve.clone());
        }
    }
    loops.gaps = graph.close_gaps(epsilon, (WIDEST_GAP.0 * diagonal).min(WIDEST_GAP.1));
    let dangling = graph.prune();
    graph.take_loops(&mut closed, &mut loops);
    let closes_all = closed.is_empty() && !other_shapes;
    for path in dangling {
        let (start, end) = (path.points[0], path.points[path.points.len() - 1]);
        let encloses = flat::area(&path.points).abs() > epsilon * diagonal;
        if encloses && (closes_all || start.distance(end) <= NEARLY_CLOSED * path.length()) {
            loops.forced.push(start);
            closed.push(path);
        } else {
            loops.dropped.push(start);
        }
    }
    let count = closed.len();
    loops.contours = distinct(closed, 100.0 * epsilon);
    loops.doubled += count - loops.contours.len();
    loops
}

fn halfway(curve: &Curve) -> DVec2 {
    let mut left = curve.length() / 2.0;
    for ends in curve.points.windows(2) {
        let length = ends[0].distance(ends[1]);
        if left < length {
            return ends[0].lerp(ends[1], left / length);
        }
        left -= length;
    }
    curve.points[0]
}

/// Numbered points in square cells.
struct Grid {
    cell: f64,
    cells: FxHashMap<[i64; 2], SmallVec<[usize; 2]>>,
}

impl Grid {
    fn new(cell: f64) -> Self {
        Self { cell, cells: FxHashMap::default() }
    }

    fn cell_of(&self, point: DVec2) -> [i64; 2] {
        (point / self.cell).floor().to_array().map(|index| index.clamp(-1e18, 1e18) as i64)
    }

    fn insert(&mut self, point: DVec2, number: usize) {
        self.cells.entry(self.cell_of(point)).or_default().push(number);
    }

    /// The points within a cell's width of `point`, and some more.
    fn near(&self, point: DVec2) -> impl Iterator<Item = usize> {
        let [x, y] = self.cell_of(point);
        let cells = (0..9).filter_map(move |index| self.cells.get(&[x + index % 3 - 1, y + index / 3 - 1]));
        cells.flat_map(|numbers| numbers.iter().take(NEIGHBOURS).copied())
    }
}

/// Half-edge `2e` runs along edge `e`, and `2e + 1` runs back.
#[derive(Default)]
struct Graph {
    nodes: Vec<DVec2>,
    /// For each node, the half-edges that leave it, used or not.
    leaving: Vec<SmallVec<[usize; 2]>>,
    /// For each node, how many of those are not used yet.
    degrees: Vec<usize>,
    /// For each half-edge, the node that it leaves.
    origins: Vec<usize>,
    /// `None` once used.
    edges: Vec<Option<Curve>>,
}

impl Graph {
    fn node(&mut self, point: DVec2, grid: &mut Grid) -> usize {
        let known = grid.near(point).find(|&node| self.nodes[node].distance(point) <= grid.cell);
        known.unwrap_or_else(|| {
            grid.insert(point, self.nodes.len());
            self.nodes.push(point);
            self.leaving.push(SmallVec::new());
            self.degrees.push(0);
            self.nodes.len() - 1
        })
    }

    fn add(&mut self, ends: [usize; 2], mut curve: Curve) {
        let last = curve.points.len() - 1;
        (curve.points[0], curve.points[last]) = (self.nodes[ends[0]], self.nodes[ends[1]]);
        for node in ends {
            self.leaving[node].push(self.origins.len());
            self.degrees[node] += 1;
            self.origins.push(node);
        }
        self.edges.push(Some(curve));
    }

    /// Uses up an edge that leaves `node`, adds it to `path`, and returns its other end.
    fn advance(&mut self, node: usize, path: &mut Curve) -> Option<usize> {
        let (half, curve) = loop {
            let half = self.leaving[node].pop()?;
            if let Some(curve) = self.edges[half / 2].take() {
                break (half, curve);
            }
        };
        path.append(&if half.is_multiple_of(2) { curve } else { curve.reversed() });
        self.degrees[node] -= 1;
        self.degrees[self.origins[half ^ 1]] -= 1;
        Some(self.origins[half ^ 1])
    }

    /// The length of the unbranched path from a loose end.
    fn length_from(&self, end: usize) -> f64 {
        let onward = |&half: &usize| match self.leaving[self.origins[half ^ 1]][..] {
            [a, b] => Some(if a == half ^ 1 { b } else { a }),
            _ => None,
        };
        let halves = std::iter::successors(self.leaving[end].first().copied(), onward);
        halves.filter_map(|half| self.edges[half / 2].as_ref()).map(Curve::length).sum()
    }

    /// Joins loose ends with straight lines, and returns their lengths. A gap is far shorter than the paths
    /// on either side of it, which keeps the two ends of a short line apart.
    fn close_gaps(&mut self, epsilon: f64, widest: f64) -> Vec<f64> {
        let loose = (0..self.nodes.len()).filter(|&node| self.degrees[node] == 1);
        let mut loose: Vec<_> = loose.map(|node| (node, self.nodes[node], self.length_from(node) / 4.0)).collect();
        let (mut gaps, mut reach) = (Vec::new(), epsilon);
        while loose.len() > 1 && reach < widest {
            reach = (8.0 * reach).min(widest);
            let (mut grid, mut pairs) = (Grid::new(reach), Vec::new());
            for (index, &(node, point, most)) in loose.iter().enumerate() {
                let near = grid.near(point).map(|other| loose[other]);
                let measured = near.map(|(other, at, allowed)| (at.distance(point), other, allowed));
                let close = measured.filter(|&(gap, _, allowed)| gap <= reach.min(most).min(allowed));
                pairs.extend(close.map(|(gap, other, _)| (gap, [node, other])).take(NEIGHBOURS));
                grid.insert(point, index);
            }
            pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (gap, ends) in pairs {
                if ends.iter().all(|&node| self.degrees[node] == 1) {
                    self.add(ends, Curve::straight(ends.map(|node| self.nodes[node]).into()));
                    gaps.push(gap);
                }
            }
            loose.retain(|end| self.degrees[end.0] == 1);
        }
        gaps
    }

    /// Removes the paths that have a loose end, and returns them.
    fn prune(&mut self) -> Vec<Curve> {
        let mut paths = Vec::new();
        for start in 0..self.nodes.len() {
            let (mut node, mut path) = (start, Curve::default());
            while self.degrees[node] == 1 {
                node = self.advance(node, &mut path).unwrap_or(node);
            }
            paths.extend((!path.points.is_empty()).then_some(path));
        }
        paths
    }

    fn take_loops(&mut self, closed: &mut Vec<Curve>, loops: &mut Loops) {
        let mut seen = vec![false; self.nodes.len()];
        for start in 0..self.nodes.len() {
            let part = self.connected(start, &mut seen);
            if part.iter().any(|&node| self.degrees[node] % 2 == 1) {
                loops.branches += 1;
                closed.extend(self.outer_boundary(&part).contours.into_iter().map(Curve::straight));
                continue;
            }
            for first in part {
                let (mut node, mut path) = (first, Curve::default());
                while let Some(next) = self.advance(node, &mut path) {
                    node = next;
                }
                closed.extend((!path.points.is_empty()).then_some(path));
            }
        }
    }

    fn unused(&self, node: usize) -> impl Iterator<Item = usize> {
        self.leaving[node].iter().copied().filter(|half| self.edges[half / 2].is_some())
    }

    /// The nodes that can be reached from `start`, unless that was seen before.
    fn connected(&self, start: usize, seen: &mut [bool]) -> Vec<usize> {
        let (mut part, mut pending) = (Vec::new(), vec![start]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut seen[node], true) {
                part.push(node);
                pending.extend(self.unused(node).map(|half| self.origins[half ^ 1]));
            }
        }
        part
    }

    /// The union of the faces of a connected part. A face is walked by always taking the sharpest turn.
    fn outer_boundary(&self, part: &[usize]) -> Outlines {
        let curve = |half: usize| {
            self.edges[half / 2]
                .clone()
                .map(|curve| if half.is_multiple_of(2) { curve } else { curve.reversed() })
                .unwrap_or_default()
        };
        let mut next = FxHashMap::default();
        for &node in part {
            let bearing = |half: usize| {
                curve(half)
                    .points
                    .iter()
                    .map(|point| point - self.nodes[node])
                    .find(|step| *step != DVec2::ZERO)
                    .map_or(0.0, DVec2::to_angle)
            };
            let mut fan: Vec<_> = self.unused(node).map(|half| (bearing(half), half)).collect();
            fan.sort_by(|a, b| a.0.total_cmp(&b.0));
            next.extend(flat::around(&fan).map(|[(_, onward), (_, back)]| (back ^ 1, onward)));
        }
        let (mut faces, mut walked) = (Vec::new(), FxHashSet::default());
        for mut half in part.iter().flat_map(|&node| self.unused(node)) {
            let mut face = Curve::default();
            while walked.insert(half) {
                face.append(&curve(half));
                half = next[&half];
            }
            faces.extend((!face.points.is_empty() && flat::area(&face.points) > 0.0).then_some(face.points));
        }
        flat::fill(&faces, FillRule::NonZero)
    }
}

/// The loops without those that enclose the same region as an earlier one, to within `tolerance`.
fn distinct(loops: Vec<Curve>, tolerance: f64) -> Vec<Vec<DVec2>> {
    struct Measured {
        curve: Curve,
        bounds: Bounds,
        /// Of the true curve, and how far that may be out.
        area: f64,
        slack: f64,
    }
    let measure = |curve: Curve| Measured {
        bounds: flat::bounds(&curve.points),
        area: (flat::area(&curve.points) + curve.excess).abs(),
        slack: (tolerance * curve.length()).min(1e-3 * flat::area(&curve.points).abs()),
        curve,
    };
    let is_same = |a: &Measured, b: &Measured| {
        let between = || flat::fill(&[a.curve.points.clone(), b.curve.points.clone()], FillRule::EvenOdd).area();
        (a.area - b.area).abs() <= a.slack
            && a.bounds.center().distance(b.bounds.center()) <= 0.2 * a.area.sqrt()
            && between() <= 2.0 * a.slack + a.curve.excess.abs() + b.curve.excess.abs()
    };
    // A loop is looked for among those of about its size, in a grid with cells of that size.
    let (mut kept, mut grids) = (Vec::<Measured>::new(), FxHashMap::<i32, Grid>::default());
    for new in loops.into_iter().map(measure) {
        let (center, size) = (new.bounds.center().truncate(), new.area.max(f64::MIN_POSITIVE).sqrt().log2());
        let levels = [size - 0.01, size + 0.01].map(|size| size.floor() as i32);
        let grids_near = levels[0]..=levels[1];
        if !grids_near
            .filter_map(|level| grids.get(&level))
            .flat_map(|grid| grid.near(center))
            .any(|old| is_same(&kept[old], &new))
        {
            let level = size.floor() as i32;
            grids.entry(level).or_insert_with(|| Grid::new(f64::from(level).exp2())).insert(center, kept.len());
            kept.push(new);
        }
    }
    kept.into_iter().map(|measured| measured.curve.points).collect()
}
