//! Loose segments joined end to end.

use glam::DVec2;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::segments::Segment;
use crate::formats::common::input::Parsed;

/// Points go onto a grid of this many cells to the unit, as in OpenSCAD, and those in neighbouring
/// cells become one. That closes the small gaps which drawing programs leave.
const CELLS: f64 = 1024.0;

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
}

/// Open paths first, then closed ones, whose last point is their first.
pub fn join(segments: &[Segment]) -> Parsed<Vec<Vec<DVec2>>> {
    if !segments.as_flattened().iter().all(|point| point.abs().cmplt(DVec2::splat(1e15)).all()) {
        return Err("it has a point that is out of range".into());
    }
    let mut graph = Graph::new(segments);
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
            path.truncate(path.len() - usize::from(path.first() != path.last()));
            paths.push(path);
        }
    }
    Ok(paths)
}

impl Graph {
    fn new(segments: &[Segment]) -> Self {
        let mut graph = Self::default();
        let joined = segments.iter().map(|ends| ends.map(|end| graph.point(end)));
        graph.segments = joined.filter(|[start, end]| start != end).map(Some).collect();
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
        let snapped = (place * CELLS).round();
        let [x, y] = snapped.to_array().map(|value| value as i64);
        NEAREST_FIRST.iter().find_map(|[right, up]| self.cells.get(&[x + right, y + up]).copied()).unwrap_or_else(
            || {
                self.cells.insert([x, y], self.points.len() as u32);
                self.points.push(snapped / CELLS);
                self.points.len() as u32 - 1
            },
        )
    }

    /// Walks until it is stuck, and adds to `ends` the junctions at which it leaves a loose end.
    fn follow(&mut self, mut point: u32, ends: &mut Vec<u32>) -> Vec<DVec2> {
        let mut path = vec![self.points[point as usize]];
        while let Some(segment) = self.incident[point as usize].pop() {
            let Some([a, b]) = self.segments[segment as usize].take() else { continue };
            self.degrees[a as usize] -= 1;
            self.degrees[b as usize] -= 1;
            ends.extend((self.degrees[point as usize] == 1).then_some(point));
            point = if point == a { b } else { a };
            path.push(self.points[point as usize]);
        }
        path
    }
}
