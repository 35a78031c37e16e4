//! Triangles prepared for signed distances.
//!
//! The sign comes from the nearest feature's normal, which for an edge or a vertex is the mean of the
//! faces around it, weighted by angle. An open sheet continues past its rim along its tangent planes.
//!
//! These are the angle-weighted pseudonormals of Bærentzen and Aanæs (2005). They are right only for a surface that
//! does not cross itself.

use glam::DVec3;
use rayon::prelude::*;

use crate::csg::{Bounds, Mesh, Paint};

/// Marks a side of a triangle that has no partner.
pub const OPEN: u32 = u32::MAX;

/// The sides of triangle `t` are numbered `3t`, `3t + 1` and `3t + 2`, each starting at that corner.
pub fn next_side(side: u32) -> u32 {
    if side % 3 == 2 { side - 2 } else { side + 1 }
}

pub fn previous_side(side: u32) -> u32 {
    if side.is_multiple_of(3) { side + 2 } else { side - 1 }
}

/// A face, an edge or a vertex, as the nearest thing to a point.
#[derive(Clone, Copy, Debug)]
pub struct Feature {
    pub normal: DVec3,
    pub paint: u32,
    /// An index in [`Surface::rims`].
    pub rim: Option<u32>,
}

/// How a sheet goes on past an edge or a vertex of its rim.
#[derive(Clone, Copy, Debug)]
pub struct Rim {
    /// The faces on either side of a vertex, or an edge's face twice.
    pub normals: [DVec3; 2],
    /// 1 where those faces meet in a ridge, and −1 in a valley.
    pub bend: f64,
    /// For each, the direction in its plane in which the sheet really ends, or zero.
    pub walls: [DVec3; 2],
}

#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    pub corners: [DVec3; 3],
    pub normal: DVec3,
    pub center: DVec3,
    /// Of a ball about the centre that holds the triangle.
    pub radius: f64,
    pub vertices: [u32; 3],
    pub paint: u32,
    /// It has no area, and has borrowed a neighbour's normal.
    pub degenerate: bool,
}

impl Triangle {
    pub fn new(vertices: [u32; 3], corners: [DVec3; 3], paint: u32) -> Self {
        let [a, b, c] = corners;
        let (center, cross) = ((a + b + c) / 3.0, (b - a).cross(c - a));
        let radius = corners.iter().map(|corner| corner.distance(center)).fold(0.0, f64::max);
        let degenerate = cross.length() <= radius * radius * 1e-8;
        Self { corners, normal: cross.normalize_or_zero(), center, radius, vertices, paint, degenerate }
    }

    pub fn bounds(&self) -> Bounds {
        self.corners.into_iter().collect()
    }

    /// The nearest point, and what it lies on: corner 0 to 2, side 3 to 5, or the face, 6.
    pub fn nearest(&self, point: DVec3) -> (DVec3, usize) {
        let [a, b, c] = self.corners;
        let edges = [b - a, c - b, a - c];
        let mut best = (f64::INFINITY, point - self.normal * self.normal.dot(point - a), 6);
        for (side, edge) in edges.into_iter().enumerate() {
            let offset = point - self.corners[side];
            if edge.cross(self.normal).dot(offset) > 0.0 {
                let (along, length) = (edge.dot(offset), edge.length_squared());
                let (nearest, part) = if along <= 0.0 {
                    (self.corners[side], side)
                } else if along >= length {
                    (self.corners[(side + 1) % 3], (side + 1) % 3)
                } else {
                    (self.corners[side] + edge * (along / length), 3 + side)
                };
                let distance = nearest.distance_squared(point);
                if distance < best.0 {
                    best = (distance, nearest, part);
                }
            }
        }
        (best.1, best.2)
    }
}

/// A closed surface, or a sheet cut from one.
#[derive(Debug, Default)]
pub struct Surface {
    pub triangles: Vec<Triangle>,
    /// For each side, the same edge in the neighbouring triangle.
    pub twins: Vec<u32>,
    pub rims: Vec<Rim>,
    /// The ends of the rim's edges at which the sheet really ends, and the direction past them.
    pub walls: Vec<([DVec3; 2], DVec3)>,
    pub palette: Vec<Paint>,
    pub bounds: Option<Bounds>,
    at_vertices: Vec<Feature>,
    at_sides: Vec<Feature>,
}

impl Surface {
    /// `inverted` makes it the surface of everything but the mesh's solid.
    pub fn new(mesh: &Mesh, inverted: bool) -> Self {
        let triangles = mesh.triangles.iter().enumerate().map(|(index, &[a, b, c])| {
            let vertices = if inverted { [a, c, b] } else { [a, b, c] };
            Triangle::new(vertices, mesh.corners(vertices), mesh.paints.get(index).copied().unwrap_or(0))
        });
        let palette = if mesh.paints.is_empty() { vec![Paint::default()] } else { mesh.palette.clone() };
        Self::of(triangles.collect(), palette)
    }

    /// Some of the triangles. `ends_at` tells, for sides of this surface that become the rim, whether
    /// the sheet really ends there.
    pub fn sheet(&self, chosen: &[u32], ends_at: impl FnOnce(&[u32]) -> Vec<bool>) -> Self {
        let mut used: Vec<_> = chosen.iter().flat_map(|&index| self.triangles[index as usize].vertices).collect();
        used.sort_unstable();
        used.dedup();
        let renumbered = chosen.iter().map(|&index| {
            let triangle = self.triangles[index as usize];
            Triangle { vertices: triangle.vertices.map(|old| used.partition_point(|&v| v < old) as u32), ..triangle }
        });
        let mut sheet = Self::of(renumbered.collect(), self.palette.clone());
        let open: Vec<_> = (0..sheet.twins.len() as u32).filter(|&side| sheet.is_rim(side)).collect();
        let ends = ends_at(&open.iter().map(|side| chosen[*side as usize / 3] * 3 + side % 3).collect::<Vec<_>>());
        for (side, ends) in open.into_iter().zip(ends) {
            sheet.add_rim(side, ends);
        }
        sheet
    }

    fn of(triangles: Vec<Triangle>, palette: Vec<Paint>) -> Self {
        let bounds = triangles.iter().map(Triangle::bounds).reduce(Bounds::union);
        let mut surface = Self { twins: twins(&triangles), triangles, palette, bounds, ..Self::default() };
        for index in 0..surface.triangles.len() {
            if surface.triangles[index].degenerate {
                let beyond = surface.across(surface.sides_by_length(index as u32)[0]);
                let (normal, paint) = beyond.map_or((DVec3::ZERO, 0), |other| (other.normal, other.paint));
                surface.triangles[index] = Triangle { normal, paint, ..surface.triangles[index] };
            }
        }
        surface.at_sides = (0..surface.twins.len() as u32).map(|side| surface.edge_feature(side)).collect();
        surface.at_vertices = surface.vertex_features();
        surface
    }

    /// Makes the paints indices in `shared`, adding what is missing there. `cuts` marks them all as cut.
    pub fn share_palette(&mut self, shared: &mut Vec<Paint>, cuts: bool) {
        let places = self.palette.iter().map(|paint| Paint { cut: paint.cut || cuts, ..*paint }).map(|paint| {
            shared.iter().position(|known| *known == paint).unwrap_or_else(|| {
                shared.push(paint);
                shared.len() - 1
            })
        });
        let places: Vec<_> = places.collect();
        let features = self.at_sides.iter_mut().chain(&mut self.at_vertices).map(|feature| &mut feature.paint);
        for paint in self.triangles.iter_mut().map(|triangle| &mut triangle.paint).chain(features) {
            *paint = places.get(*paint as usize).map_or(0, |&place| place as u32);
        }
        self.palette.clone_from(shared);
    }

    pub fn triangle_of(&self, side: u32) -> &Triangle {
        &self.triangles[side as usize / 3]
    }

    pub fn ends(&self, side: u32) -> [DVec3; 2] {
        [side, next_side(side)].map(|corner| self.triangle_of(side).corners[corner as usize % 3])
    }

    /// The unit vector in a triangle's plane that points out of it across a side.
    pub fn outward(&self, side: u32) -> DVec3 {
        let [from, to] = self.ends(side);
        (to - from).cross(self.triangle_of(side).normal).normalize_or_zero()
    }

    fn sides_by_length(&self, triangle: u32) -> [u32; 3] {
        let mut sides = [0, 1, 2].map(|side| triangle * 3 + side);
        let length = |side: u32| self.ends(side)[0].distance_squared(self.ends(side)[1]);
        sides.sort_by(|&a, &b| length(b).total_cmp(&length(a)));
        sides
    }

    /// The side that faces this one, looking through triangles that have no area.
    pub fn facing(&self, mut side: u32) -> Option<u32> {
        for _ in 0..16 {
            let twin = Some(self.twins[side as usize]).filter(|&twin| twin != OPEN)?;
            if !self.triangle_of(twin).degenerate {
                return Some(twin);
            }
            side = self.sides_by_length(twin / 3).into_iter().find(|&other| other != twin)?;
        }
        None
    }

    pub fn across(&self, side: u32) -> Option<&Triangle> {
        self.facing(side).map(|twin| self.triangle_of(twin))
    }

    fn is_rim(&self, side: u32) -> bool {
        !self.triangle_of(side).degenerate && self.facing(side).is_none()
    }

    /// Of two paints that meet, the one that the rounding between them takes.
    fn prevailing(&self, a: u32, b: u32) -> u32 {
        std::cmp::min_by_key(a, b, |&paint| (self.palette.get(paint as usize).is_none_or(|paint| paint.cut), paint))
    }

    fn edge_feature(&self, side: u32) -> Feature {
        let own = self.triangle_of(side);
        let other = self.across(side).unwrap_or(own);
        let normal = (own.normal + other.normal).try_normalize().unwrap_or(self.outward(side));
        Feature { normal, paint: self.prevailing(own.paint, other.paint), rim: None }
    }

    fn vertex_features(&self) -> Vec<Feature> {
        let count = self.triangles.iter().flat_map(|triangle| triangle.vertices).max().map_or(0, |last| last + 1);
        let mut features = vec![Feature { normal: DVec3::ZERO, paint: u32::MAX, rim: None }; count as usize];
        for triangle in &self.triangles {
            for corner in 0..3 {
                let [a, b] = [1, 2].map(|step| triangle.corners[(corner + step) % 3] - triangle.corners[corner]);
                let feature = &mut features[triangle.vertices[corner] as usize];
                feature.normal += triangle.normal * a.cross(b).length().atan2(a.dot(b));
                feature.paint = self.prevailing(feature.paint, triangle.paint);
            }
        }
        features.iter_mut().for_each(|feature| feature.normal = feature.normal.normalize_or_zero());
        features
    }

    fn add_rim(&mut self, side: u32, ends: bool) {
        let triangle = *self.triangle_of(side);
        let wall = if ends { self.outward(side) } else { DVec3::ZERO };
        if ends {
            self.walls.push((self.ends(side), wall));
        }
        let rim = Rim { normals: [triangle.normal; 2], bend: 1.0, walls: [wall; 2] };
        self.at_sides[side as usize].rim = Some(self.rims.len() as u32);
        self.rims.push(rim);
        for (corner, far) in [(side, next_side(side)), (next_side(side), side)] {
            let [corner, far] = [corner, far].map(|corner| corner as usize % 3);
            let feature = &mut self.at_vertices[triangle.vertices[corner] as usize];
            if let Some(shared) = feature.rim.map(|index| &mut self.rims[index as usize]) {
                (shared.normals[1], shared.walls[1]) = (triangle.normal, wall);
                shared.bend = shared.normals[0].dot(triangle.corners[corner] - triangle.corners[far]).signum();
            } else {
                feature.rim = Some(self.rims.len() as u32);
                self.rims.push(rim);
            }
        }
    }

    /// `part` is as from [`Triangle::nearest`].
    pub fn feature(&self, triangle: u32, part: usize) -> Feature {
        let own = &self.triangles[triangle as usize];
        match part {
            0..3 => self.at_vertices[own.vertices[part] as usize],
            3..6 => self.at_sides[triangle as usize * 3 + part - 3],
            _ => Feature { normal: own.normal, paint: own.paint, rim: None },
        }
    }
}

fn twins(triangles: &[Triangle]) -> Vec<u32> {
    let vertex = |side: u32| triangles[side as usize / 3].vertices[side as usize % 3];
    let keyed = (0..triangles.len() as u32 * 3).map(|side| {
        let (from, to) = (vertex(side), vertex(next_side(side)));
        ((from.min(to), from.max(to)), from < to, side)
    });
    let mut sides: Vec<_> = keyed.collect();
    sides.par_sort_unstable();
    let mut twins = vec![OPEN; sides.len()];
    for edge in sides.chunk_by(|a, b| a.0 == b.0) {
        let (backward, forward) = edge.split_at(edge.partition_point(|side| !side.1));
        for (a, b) in backward.iter().zip(forward) {
            (twins[a.2 as usize], twins[b.2 as usize]) = (b.2, a.2);
        }
    }
    twins
}
