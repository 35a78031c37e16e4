//! Convex hulls in space, by Quickhull (Barber, Dobkin and Huhdanpaa, 1996).
//!
//! Which faces a new corner sees is decided exactly, so the hull is always convex and closed. Points
//! that stand out by no more than rounding are left out, so flat sides stay free of slivers.
//!
//! The expected time is O(n log n).

use glam::DVec3;

use crate::csg::{Bounds, Mesh};
use crate::geometry::mesh::predicates::orient3d;
use crate::geometry::mesh::topology::{self, NONE};

struct Face {
    corners: [u32; 3],
    /// The face across each side.
    across: [u32; 3],
    normal: DVec3,
    /// Too thin for its normal to be trusted.
    is_sliver: bool,
    is_live: bool,
    /// The first of the points outside this face, and the farthest with its distance.
    outside: u32,
    farthest: (u32, f64),
}

struct Hull<'a> {
    points: &'a [DVec3],
    tolerance: f64,
    faces: Vec<Face>,
    /// For each point, the next outside the same face.
    chain: Vec<u32>,
    /// For each point on the horizon, the new face whose first side starts there.
    fan: Vec<u32>,
    seen: Vec<u32>,
}

/// The hull of the points, which is empty if they lie in a plane.
pub fn hull(points: &[DVec3]) -> Mesh {
    let bounds: Bounds = points.iter().copied().collect();
    let tolerance = 1e-13 * bounds.reach();
    let Some([a, b, c, d]) = tetrahedron(points, tolerance) else { return Mesh::default() };
    let (chain, fan) = (vec![NONE; points.len()], vec![NONE; points.len()]);
    let mut hull = Hull { points, tolerance, faces: Vec::new(), chain, fan, seen: Vec::new() };
    for (corners, across) in
        [([a, c, b], [3, 2, 1]), ([a, b, d], [0, 2, 3]), ([b, c, d], [0, 3, 1]), ([c, a, d], [0, 1, 2])]
    {
        hull.add_face(corners, across);
    }
    (0..points.len() as u32).for_each(|point| hull.assign(point, 0));
    let mut face = 0;
    while face < hull.faces.len() {
        if hull.faces[face].is_live && hull.faces[face].outside != NONE {
            hull.grow(face as u32);
        }
        face += 1;
    }
    let triangles = hull.faces.iter().filter(|face| face.is_live).map(|face| face.corners).collect();
    let mut mesh = Mesh { vertices: points.to_vec(), triangles, ..Mesh::default() };
    topology::compact(&mut mesh);
    mesh
}

/// Four points far apart, the last in front of the others.
fn tetrahedron(points: &[DVec3], tolerance: f64) -> Option<[u32; 4]> {
    let best = |score: &dyn Fn(DVec3) -> f64| {
        let scores = points.iter().zip(0..).map(|(&point, index)| (score(point), index, point));
        scores.max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let (_, a, first) = best(&|point| point.distance_squared(points[0]))?;
    let (_, b, second) = best(&|point| point.distance_squared(first))?;
    let (_, c, third) = best(&|point| (point - first).cross(second - first).length_squared())?;
    let normal = topology::normal([first, second, third]);
    let (height, d, fourth) = best(&|point| (point - first).dot(normal).abs())?;
    let in_front = orient3d([first, second, third], fourth) > 0.0;
    (height > tolerance).then_some(if in_front { [a, b, c, d] } else { [a, c, b, d] })
}

impl Hull<'_> {
    fn corners(&self, face: &Face) -> [DVec3; 3] {
        face.corners.map(|corner| self.points[corner as usize])
    }

    fn add_face(&mut self, corners: [u32; 3], across: [u32; 3]) {
        let [a, b, c] = corners.map(|corner| self.points[corner as usize]);
        let cross = (b - a).cross(c - a);
        let is_sliver = cross.length_squared() < 1e-4 * a.distance_squared(b) * a.distance_squared(c);
        let normal = cross.normalize_or_zero();
        self.faces.push(Face {
            corners,
            across,
            normal,
            is_sliver,
            is_live: true,
            outside: NONE,
            farthest: (NONE, 0.0),
        });
    }

    /// Files `point` under the first face from `first` on that it is outside.
    fn assign(&mut self, point: u32, first: usize) {
        let position = self.points[point as usize];
        for index in first..self.faces.len() {
            let face = &self.faces[index];
            let distance = (position - self.points[face.corners[0] as usize]).dot(face.normal);
            if distance > self.tolerance && (!face.is_sliver || orient3d(self.corners(face), position) > 0.0) {
                let face = &mut self.faces[index];
                self.chain[point as usize] = std::mem::replace(&mut face.outside, point);
                if distance > face.farthest.1 {
                    face.farthest = (point, distance);
                }
                return;
            }
        }
    }

    /// Replaces the faces that the farthest point of `start` sees by a cone from that point.
    fn grow(&mut self, start: u32) {
        let apex = self.faces[start as usize].farthest.0;
        let mut seen = std::mem::take(&mut self.seen);
        seen.clear();
        seen.push(start);
        self.faces[start as usize].is_live = false;
        let (first_new, mut visited) = (self.faces.len(), 0);
        while let Some(&face) = seen.get(visited) {
            let Face { corners, across, .. } = self.faces[face as usize];
            for ([from, to], other) in topology::sides(corners).into_iter().zip(across) {
                let neighbour = &self.faces[other as usize];
                if !neighbour.is_live {
                    continue;
                }
                if orient3d(self.corners(neighbour), self.points[apex as usize]) >= 0.0 {
                    self.faces[other as usize].is_live = false;
                    seen.push(other);
                } else {
                    let new = self.faces.len() as u32;
                    let side = neighbour.corners.iter().position(|&corner| corner == to).unwrap_or(0);
                    self.faces[other as usize].across[side] = new;
                    self.fan[from as usize] = new;
                    self.add_face([from, to, apex], [other, NONE, NONE]);
                }
            }
            visited += 1;
        }
        for face in first_new..self.faces.len() {
            let following = self.fan[self.faces[face].corners[1] as usize];
            self.faces[face].across[1] = following;
            self.faces[following as usize].across[2] = face as u32;
        }
        for &face in &seen {
            let mut point = self.faces[face as usize].outside;
            while point != NONE {
                let following = self.chain[point as usize];
                if point != apex {
                    self.assign(point, first_new);
                }
                point = following;
            }
        }
        self.seen = seen;
    }
}
