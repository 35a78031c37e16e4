//! Curves joined end to end as OpenSCAD joins them: segment by segment, on a fixed grid.

use glam::DVec2;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::curve::Curve;

/// Points go onto a grid with cells of this size, as in OpenSCAD, and those in neighbouring
/// cells become one. That closes the small gaps which drawing programs leave.
pub const CELL: f64 = 1.0 / 1024.0;

pub struct Path {
    /// The last point of a closed path is its first.
    pub points: Vec<DVec2>,
    pub is_all_splines: bool,
}

impl Path {
    pub fn is_open(&self) -> bool {
        self.points.first() != self.points.last()
    }
}

#[derive(Default)]
struct Graph {
    cells: FxHashMap<[i64; 2], u32>,
    points: Vec<DVec2>,
    /// For each point, its segments, the first last.
    incident: Vec<SmallVec<[u32; 2]>>,
    /// For each point, how many of its segments are still to be used.
    degrees: Vec<u32>,
    /// `None` once used.
    segments: Vec<Option<[u32; 2]>>,
    /// For each segment, whether it is part of a spline.
    in_spline: Vec<bool>,
}

/// Open paths first, then closed ones.
pub fn join(curves: &[Curve]) -> Vec<Path> {
    let mut graph = Graph::new(curves);
    let mut paths = Vec::new();
    let mut ends: Vec<u32> = (0..graph.points.len() as u32).rev().collect();
    while let Some(start) = ends.pop() {
        if graph.degrees[start as usize] == 1 {
            paths.push(graph.follow(start, &mut ends));
        }
    }
    for index in 0..graph.segments.len() {
        while let Some([start, _]) = graph.segments[index] {
            let mut path = graph.follow(start, &mut ends);
            // Where three lines meet, a walk can get stuck away from its start. Such a drawing has no
            // one meaning, and OpenSCAD's is to turn home one point earlier.
            path.points.truncate(path.points.len() - usize::from(path.is_open()));
            paths.push(path);
        }
    }
    paths
}

impl Graph {
    fn new(curves: &[Curve]) -> Self {
        let mut graph = Self::default();
        for (ends, curve) in curves.iter().flat_map(|curve| curve.points.windows(2).map(move |ends| (ends, curve))) {
            let ends = [graph.point(ends[0]), graph.point(ends[1])];
            if ends[0] != ends[1] {
                graph.segments.push(Some(ends));
                graph.in_spline.push(curve.is_spline);
            }
        }
        graph.incident = vec![SmallVec::new(); graph.points.len()];
        for (index, ends) in graph.segments.iter().enumerate().rev() {
            ends.iter().flatten().for_each(|&end| graph.incident[end as usize].push(index as u32));
        }
        graph.degrees = graph.incident.iter().map(|segments| segments.len() as u32).collect();
        graph
    }

    fn point(&mut self, place: DVec2) -> u32 {
        const NEAREST_FIRST: [[i64; 2]; 9] =
            [[0, 0], [-1, 0], [0, -1], [0, 1], [1, 0], [-1, -1], [-1, 1], [1, -1], [1, 1]];
        let snapped = (place / CELL).round();
        let [x, y] = snapped.to_array().map(|value| value as i64);
        NEAREST_FIRST.iter().find_map(|[right, up]| self.cells.get(&[x + right, y + up]).copied()).unwrap_or_else(
            || {
                self.cells.insert([x, y], self.points.len() as u32);
                self.points.push(snapped * CELL);
                self.points.len() as u32 - 1
            },
        )
    }

    /// Walks until it is stuck, and adds to `ends` the junctions at which it leaves a loose end.
    fn follow(&mut self, mut point: u32, ends: &mut Vec<u32>) -> Path {
        let mut path = Path { points: vec![self.points[point as usize]], is_all_splines: true };
        while let Some(segment) = self.incident[point as usize].pop() {
            let Some([a, b]) = self.segments[segment as usize].take() else { continue };
            self.degrees[a as usize] -= 1;
            self.degrees[b as usize] -= 1;
            ends.extend((self.degrees[point as usize] == 1).then_some(point));
            point = if point == a { b } else { a };
            path.is_all_splines &= self.in_spline[segment as usize];
            path.points.push(self.points[point as usize]);
        }
        path
    }
}
