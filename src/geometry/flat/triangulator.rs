//! Triangles for any closed set of edges.

use glam::DVec2;

use super::ear_clipping::clip_ears;
use super::sweep::Sweep;
use super::{delaunay, turn};
use crate::geometry::mesh::topology;

/// Triangulates one region after another, reusing its memory.
#[derive(Default)]
pub struct Triangulator {
    sweep: Sweep,
    pending: Vec<u32>,
}

impl Triangulator {
    /// The constrained Delaunay triangles of the region on the left of the edges, unless the edges
    /// cross, overlap or wind the wrong way.
    pub fn exact(&mut self, points: &[DVec2], edges: &[[u32; 2]]) -> Option<&[[u32; 3]]> {
        let sweep = &mut self.sweep;
        if let [[a, b], [c, d], [e, _]] = *edges {
            let corners = [
                a,
                b,
                if c == b {
                    d
                } else if e == b {
                    c
                } else {
                    return None;
                },
            ];
            let [a, b, c] = corners.map(|corner| points[corner as usize]);
            sweep.triangles.clear();
            sweep.triangles.push(corners);
            return (turn(a, b, c) > 0.0).then_some(&sweep.triangles);
        }
        sweep.run(points, edges)?;
        delaunay::improve(points, &mut sweep.triangles, &mut sweep.twins, &mut self.pending);
        Some(&sweep.triangles)
    }

    /// Triangles whose boundary is the edges, even where those are not quite a region. As many edges
    /// must leave each point as arrive.
    pub fn cover(&mut self, points: &[DVec2], edges: &[[u32; 2]]) -> &[[u32; 3]] {
        if self.exact(points, edges).is_none() {
            self.sweep.triangles = Self::tolerant(points, edges);
        }
        &self.sweep.triangles
    }

    /// What [`Self::cover`] does where [`Self::exact`] fails.
    fn tolerant(points: &[DVec2], edges: &[[u32; 2]]) -> Vec<[u32; 3]> {
        let loops = topology::loops(edges, |[from, corner], to| {
            // The sharpest left turn keeps to the same wedge of material.
            let [from, corner, to] = [from, corner, to].map(|point| points[point as usize]);
            (to - corner).angle_to(from - corner).rem_euclid(std::f64::consts::TAU)
        });
        let fan = |ring: &Vec<u32>| (2..ring.len()).map(|at| [ring[0], ring[at - 1], ring[at]]).collect::<Vec<_>>();
        let mut triangles = clip_ears(points, &loops).unwrap_or_else(|| loops.iter().flat_map(fan).collect());
        triangles.retain(|&triangle| topology::has_distinct_corners(triangle));
        triangles
    }
}
