//! Triangles for loops that cross or overlap, from the ear clipper of the Manifold kernel.

use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::DVec2;
use manifold_rust::linalg::Vec2;
use manifold_rust::types::PolyVert;

use super::around;
use crate::geometry::mesh::topology;

/// Triangles bounded by the loops, from an ear clipper that bears overlaps and crossings.
pub fn clip_ears(points: &[DVec2], loops: &[Vec<u32>]) -> Option<Vec<[u32; 3]>> {
    let corner = |&index: &u32| {
        let point = points[index as usize];
        PolyVert { pos: Vec2::new(point.x, point.y), idx: index as i32 }
    };
    let polygons: Vec<Vec<PolyVert>> =
        loops.iter().filter(|ring| ring.len() > 2).map(|ring| ring.iter().map(corner).collect()).collect();
    let reach = points.iter().fold(0.0, |reach: f64, point| reach.max(point.abs().max_element()));
    let clip = || manifold_rust::polygon::triangulate_idx(&polygons, 1e-9 * reach, false);
    let triangles = catch_unwind(AssertUnwindSafe(clip)).ok()?;
    let triangles: Vec<_> =
        triangles.iter().map(|corners| [corners.x, corners.y, corners.z].map(|at| at as u32)).collect();
    let mut balanced = true;
    let outline = loops.iter().flat_map(|ring| around(ring)).map(|[from, to]| [to, from]);
    let edges = triangles.iter().flat_map(|&triangle| topology::sides(triangle)).chain(outline);
    let proper = edges.filter(|[from, to]| from != to);
    topology::for_each_vertex_pair(points.len(), proper, |up, down| balanced &= up.len() == down.len());
    balanced.then_some(triangles)
}
