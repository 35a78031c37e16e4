//! Which parts of a raw offset lie well inside the grown solid.
//!
//! The points within some distance of one triangle form a convex set. So a triangle is inside if one *witness* on the
//! source is near all three of its corners, or if that holds for each of its halves.

use glam::DVec3;
use rayon::prelude::*;

use crate::csg::Mesh;
use crate::geometry::boolean::arrangement::Soup;
use crate::geometry::mesh::bvh::{Aabb, Bvh, BvhLayout};
use crate::geometry::mesh::topology::NONE;
use crate::implicit::Triangle;
use crate::job::Job;

/// How often a triangle is halved in search of witnesses. One that is left unproved only costs time.
const MOST_HALVINGS: u32 = 3;

/// The points that are within a distance of a mesh.
pub struct Neighbourhood<'a> {
    triangles: Vec<Triangle>,
    bvh: Bvh<'a>,
    pub distance: f64,
}

impl<'a> Neighbourhood<'a> {
    pub fn layout(mesh: &Mesh) -> BvhLayout {
        BvhLayout::of_boxes(
            &mesh.triangles.iter().map(|&triangle| Aabb::of_triangle(mesh.corners(triangle))).collect::<Vec<_>>(),
        )
    }

    pub fn new(mesh: &Mesh, layout: &'a BvhLayout, distance: f64) -> Self {
        let triangles: Vec<_> =
            mesh.triangles.iter().map(|&corners| Triangle::new(corners, mesh.corners(corners), 0)).collect();
        let bvh = layout.fit(|index| Aabb::of_triangle(triangles[index as usize].corners).padded());
        Self { triangles, bvh, distance }
    }

    #[inline]
    fn is_witness(&self, triangle: u32, points: &[DVec3]) -> bool {
        let triangle = &self.triangles[triangle as usize];
        !triangle.degenerate
            && points.iter().all(|&point| triangle.normal.dot(point - triangle.center).abs() < self.distance)
            && points
                .iter()
                .all(|&point| triangle.nearest(point).0.distance_squared(point) < self.distance * self.distance)
    }

    /// A triangle that is near all the points. The `hints` are tried first.
    fn witness<const N: usize>(&self, points: [DVec3; N], hints: &[u32]) -> Option<u32> {
        let (rounded, limit) = (points.map(|point| point.as_vec3a()), (self.distance * self.distance) as f32 * 1.0001);
        let is_near = |node: &Aabb| rounded.iter().all(|&point| node.distance_squared(point) < limit);
        let hinted = hints.iter().copied().find(|&hint| hint != NONE && self.is_witness(hint, &points));
        hinted.or_else(|| self.bvh.find(is_near, |triangle| self.is_witness(triangle, &points)))
    }

    pub fn holds(&self, points: &[DVec3]) -> Vec<bool> {
        points.par_iter().with_min_len(256).map(|&point| self.witness([point], &[]).is_some()).collect()
    }

    /// `hints` are the witnesses of the corners.
    fn holds_triangle(&self, corners: [DVec3; 3], hints: [u32; 3], halvings: u32) -> bool {
        if self.witness(corners, &hints).is_some() {
            return true;
        }
        let length = |corner: usize| corners[corner].distance_squared(corners[(corner + 1) % 3]);
        let longest = (0..3).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0);
        let ends = [longest, (longest + 1) % 3];
        let middle = corners[ends[0]].midpoint(corners[ends[1]]);
        let half = |hint: u32, end: usize| {
            let (mut corners, mut hints) = (corners, hints);
            (corners[end], hints[end]) = (middle, hint);
            self.holds_triangle(corners, hints, halvings - 1)
        };
        halvings > 0 && self.witness([middle], &hints).is_some_and(|hint| ends.into_iter().all(|end| half(hint, end)))
    }

    /// Marks the triangles that are shown to lie within the distance.
    pub fn bury(&self, soup: &mut Soup, job: &Job) {
        let mesh = &soup.mesh;
        let mut is_needed = vec![false; mesh.vertices.len()];
        for (corners, _) in mesh.triangles.iter().zip(&soup.is_buried).filter(|(_, is_buried)| !**is_buried) {
            corners.iter().for_each(|&vertex| is_needed[vertex as usize] = true);
        }
        let witness = |last: &mut u32, (&point, is_needed): (&DVec3, bool)| {
            let found = if is_needed && !job.is_cancelled() { self.witness([point], &[*last]) } else { None };
            *last = found.unwrap_or(*last);
            found.unwrap_or(NONE)
        };
        let points = mesh.vertices.par_iter().zip(is_needed).with_min_len(256);
        // Which witness is found depends on the threads, but whether there is one does not.
        let witnesses: Vec<u32> = points.map_init(|| NONE, witness).collect();
        soup.is_buried.par_iter_mut().zip(&mesh.triangles).with_min_len(256).for_each(|(is_buried, &corners)| {
            let hints = corners.map(|vertex| witnesses[vertex as usize]);
            if !*is_buried && !hints.contains(&NONE) && !job.is_cancelled() {
                *is_buried = self.holds_triangle(mesh.corners(corners), hints, MOST_HALVINGS);
            }
        });
    }
}
