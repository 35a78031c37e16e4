//! A mesh with what all the checks ask of it.

use glam::DVec3;
use indexmap::IndexMap;

use super::Finding;
use crate::csg::{Bounds, Mesh};
use crate::diagnostic::Code;
use crate::geometry::mesh::topology;
use crate::math::UnionFind;

pub struct Surface<'a> {
    pub mesh: &'a Mesh,
    pub bounds: Bounds,
    pub normals: Vec<DVec3>,
    pub areas: Vec<f64>,
    twins: Vec<u32>,
}

impl<'a> Surface<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let doubled = mesh.triangles.iter().map(|&corners| mesh.corners(corners)).map(|[a, b, c]| (b - a).cross(c - a));
        let (normals, areas) = doubled.map(|normal| (normal.normalize_or_zero(), normal.length() / 2.0)).unzip();
        Self { mesh, bounds: mesh.bounds(), normals, areas, twins: topology::twins(mesh) }
    }

    pub fn corners(&self, triangle: u32) -> [DVec3; 3] {
        self.mesh.corners(self.mesh.triangles[triangle as usize])
    }

    pub fn center(&self, triangle: u32) -> DVec3 {
        self.corners(triangle).into_iter().sum::<DVec3>() / 3.0
    }

    /// The triangle across the side that starts at one of a triangle's corners.
    pub fn neighbour(&self, triangle: u32, corner: usize) -> Option<u32> {
        Some(self.twins[3 * triangle as usize + corner] / 3).filter(|&other| (other as usize) < self.areas.len())
    }

    pub fn area(&self, triangles: &[u32]) -> f64 {
        triangles.iter().map(|&triangle| self.areas[triangle as usize]).sum()
    }

    /// The connected groups of the chosen triangles, the largest first.
    pub fn patches(&self, is_chosen: impl Fn(u32) -> bool) -> Vec<Vec<u32>> {
        let chosen: Vec<_> = (0..self.areas.len() as u32).filter(|&triangle| is_chosen(triangle)).collect();
        let mut sets = UnionFind::new(self.areas.len());
        for &triangle in &chosen {
            let neighbours = (0..3).filter_map(|corner| self.neighbour(triangle, corner));
            neighbours.filter(|&other| is_chosen(other)).for_each(|other| sets.join(triangle, other));
        }
        let mut patches = IndexMap::<u32, (f64, Vec<u32>)>::new();
        for triangle in chosen {
            let (area, members) = patches.entry(sets.find(triangle)).or_default();
            *area += self.areas[triangle as usize];
            members.push(triangle);
        }
        patches.sorted_by(|_, a, _, b| b.0.total_cmp(&a.0)).map(|(_, patch)| patch.1).collect()
    }

    /// A finding that points at the largest of its triangles, of which there must be one.
    pub fn finding(&self, code: Code, text: String, triangles: Vec<u32>) -> Finding {
        let largest = triangles.iter().max_by(|&&a, &&b| self.areas[a as usize].total_cmp(&self.areas[b as usize]));
        Finding { code, text, point: self.center(*largest.unwrap_or(&0)), triangles }
    }
}
