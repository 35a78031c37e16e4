//! The flat faces of a mesh, by region growing from the largest triangles.
//!
//! Each triangle is tested against the plane of its face's seed, not of its neighbour, so a finely curved
//! surface does not creep into one face. The cost is that of sorting the triangles.

use glam::DVec3;

use super::topology::{self, NONE};
use crate::csg::Mesh;

/// A corner may lie this far off its face, as a share of the largest coordinate. That covers the rounding in
/// a mesh that was read from 32-bit numbers.
const FLATNESS: f64 = 1.5e-7;

/// The cosine between a face and its triangles, unless one is too thin to have a direction.
const ALIGNED: f64 = 0.999;

pub struct PlanarFaces {
    /// For each triangle, its face. A sliver belongs to a face beside it, whose normal is more reliable.
    pub of_triangle: Vec<u32>,
    pub normals: Vec<DVec3>,
    pub areas: Vec<f64>,
    /// How far a corner may lie off its face.
    pub tolerance: f64,
}

impl PlanarFaces {
    /// `twins` has, for each of the three sides of each triangle, the same side of its neighbour.
    pub fn new(mesh: &Mesh, twins: &[u32]) -> Self {
        let tolerance = FLATNESS * mesh.bounds().reach();
        let doubled_area = |&triangle: &[u32; 3]| {
            let [a, b, c] = mesh.corners(triangle);
            (b - a).cross(c - a)
        };
        let crosses: Vec<DVec3> = mesh.triangles.iter().map(doubled_area).collect();
        let is_sliver = |triangle: usize| least_height(mesh.corners(mesh.triangles[triangle])) <= tolerance;
        let mut seeds: Vec<u32> = (0..crosses.len() as u32).collect();
        seeds.sort_by_cached_key(|&seed| {
            (is_sliver(seed as usize), std::cmp::Reverse(crosses[seed as usize].length_squared().to_bits()))
        });
        let mut faces =
            Self { of_triangle: vec![NONE; crosses.len()], normals: Vec::new(), areas: Vec::new(), tolerance };
        let mut pending = Vec::new();
        for seed in seeds.into_iter().map(|seed| seed as usize) {
            if faces.of_triangle[seed] != NONE {
                continue;
            }
            let (face, normal) = (faces.normals.len() as u32, crosses[seed].normalize_or(DVec3::Z));
            let (origin, mut area) = (mesh.vertices[mesh.triangles[seed][0] as usize], 0.0);
            faces.of_triangle[seed] = face;
            pending.push(seed);
            while let Some(triangle) = pending.pop() {
                area += crosses[triangle].length() / 2.0;
                for &twin in twins[3 * triangle..][..3].iter().filter(|&&twin| twin != NONE) {
                    let other = twin as usize / 3;
                    let far_corner = mesh.vertices[topology::ends(&mesh.triangles, topology::next(twin))[1] as usize];
                    if faces.of_triangle[other] == NONE
                        && normal.dot(far_corner - origin).abs() <= tolerance
                        && (crosses[other].normalize_or_zero().dot(normal) > ALIGNED || is_sliver(other))
                    {
                        faces.of_triangle[other] = face;
                        pending.push(other);
                    }
                }
            }
            faces.normals.push(normal);
            faces.areas.push(area);
        }
        faces
    }

    #[inline]
    pub fn normal(&self, triangle: u32) -> DVec3 {
        self.normals[self.of_triangle[triangle as usize] as usize]
    }
}

/// The height of a triangle over its longest side.
pub fn least_height([a, b, c]: [DVec3; 3]) -> f64 {
    let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a));
    ((b - a).cross(c - a).length_squared() / longest.max(f64::MIN_POSITIVE)).sqrt()
}
