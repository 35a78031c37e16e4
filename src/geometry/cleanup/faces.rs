//! Cuts faces in space into triangles.
//!
//! A face that is not flat can fold along any of its diagonals, and each choice is another solid.
//! The axis that a face is seen along, and the direction of the sweep that settles ties, are the ones
//! that fold random quadrilaterals as OpenSCAD does.

use glam::{DVec2, DVec3};

use crate::csg::Bounds;
use crate::geometry::flat::{self, Triangulator};

/// Twice the area of a ring of points, as a vector square to it.
pub fn area_vector(points: &[DVec3], ring: &[u32]) -> DVec3 {
    let from_first = |corner: u32| points[corner as usize] - points[ring[0] as usize];
    flat::around(ring).map(|[a, b]| from_first(a).cross(from_first(b))).sum()
}

/// A normal of the largest triangle on the two corners that span the ring's longest extent.
fn spanning_normal(points: &[DVec3], ring: &[u32]) -> DVec3 {
    let corners = || ring.iter().map(|&corner| points[corner as usize]);
    let bounds: Bounds = corners().collect();
    let axis = bounds.size().max_position();
    let [low, high] =
        [bounds.min, bounds.max].map(|end| corners().find(|corner| corner[axis] == end[axis]).unwrap_or(end));
    let normals = corners().map(|corner| (high - low).cross(corner - low));
    normals.fold(DVec3::ZERO, |best, next| if next.length_squared() > best.length_squared() { next } else { best })
}

/// Cuts one face after another, reusing its memory.
#[derive(Default)]
pub struct FaceTriangulator {
    triangulator: Triangulator,
    shadow: Vec<DVec2>,
    edges: Vec<[u32; 2]>,
}

impl FaceTriangulator {
    /// Adds triangles that wind as the ring does.
    pub fn cut(&mut self, points: &[DVec3], ring: &[u32], triangles: &mut Vec<[u32; 3]>) {
        if ring.len() <= 3 {
            triangles.extend(<[u32; 3]>::try_from(ring));
            return;
        }
        self.edges.clear();
        self.edges.extend((0..ring.len() as u32).map(|corner| [corner, (corner + 1) % ring.len() as u32]));
        let area = area_vector(points, ring);
        let [usual, widest] = [spanning_normal(points, ring), area].map(|normal| normal.abs().max_position());
        let in_ring = |triangle: &[u32; 3]| triangle.map(|corner| ring[corner as usize]);
        // Seen along any axis but that of its widest shadow, a bent face may well cross itself.
        if usual != widest {
            self.project(points, ring, usual, area);
            if let Some(cover) = self.triangulator.exact(&self.shadow, &self.edges) {
                return triangles.extend(cover.iter().map(in_ring));
            }
        }
        self.project(points, ring, widest, area);
        triangles.extend(self.triangulator.cover(&self.shadow, &self.edges).iter().map(in_ring));
    }

    /// Sets the shadow along an axis, so that it winds counter-clockwise.
    fn project(&mut self, points: &[DVec3], ring: &[u32], axis: usize, area: DVec3) {
        let flatten = |point: DVec3| -DVec2::new(point[(axis + 1) % 3], point[(axis + 2) % 3] * area[axis].signum());
        self.shadow.clear();
        self.shadow.extend(ring.iter().map(|&corner| flatten(points[corner as usize])));
    }
}
