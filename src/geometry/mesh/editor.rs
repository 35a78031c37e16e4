//! A mesh that knows the triangles at each vertex, for local changes. It need not be manifold.

use smallvec::SmallVec;

use super::topology;
use crate::csg::Mesh;

/// The corners of a triangle that has been removed.
const REMOVED: [u32; 3] = [0; 3];

pub type Triangles = SmallVec<[u32; 8]>;

pub struct Editor {
    pub mesh: Mesh,
    around: Vec<Triangles>,
}

impl Editor {
    pub fn new(mesh: Mesh) -> Self {
        let mut around = vec![Triangles::new(); mesh.vertices.len()];
        for (triangle, corners) in (0..).zip(&mesh.triangles) {
            corners.iter().for_each(|&vertex| around[vertex as usize].push(triangle));
        }
        Self { mesh, around }
    }

    pub fn around(&self, vertex: u32) -> &[u32] {
        &self.around[vertex as usize]
    }

    /// `None` once the triangle has been removed.
    pub fn corners(&self, triangle: u32) -> Option<[u32; 3]> {
        Some(self.mesh.triangles[triangle as usize]).filter(|&corners| corners != REMOVED)
    }

    /// The side of a triangle that lies opposite one of its corners.
    #[inline]
    pub fn opposite(&self, triangle: u32, vertex: u32) -> [u32; 2] {
        match self.mesh.triangles[triangle as usize] {
            [a, b, c] if a == vertex => [b, c],
            [a, b, c] if b == vertex => [c, a],
            [a, b, _] => [a, b],
        }
    }

    /// The triangles that have both vertices.
    pub fn on_edge(&self, [from, to]: [u32; 2]) -> Triangles {
        self.around(from)
            .iter()
            .copied()
            .filter(|&triangle| self.mesh.triangles[triangle as usize].contains(&to))
            .collect()
    }

    /// Removes a triangle, or gives it other corners, which have to be distinct.
    pub fn set(&mut self, triangle: u32, corners: Option<[u32; 3]>) {
        let old = self.corners(triangle);
        let is_in = |corners: Option<[u32; 3]>, vertex: u32| corners.is_some_and(|corners| corners.contains(&vertex));
        for vertex in old.into_iter().flatten().filter(|&vertex| !is_in(corners, vertex)) {
            self.around[vertex as usize].retain(|other| *other != triangle);
        }
        for vertex in corners.into_iter().flatten().filter(|&vertex| !is_in(old, vertex)) {
            self.around[vertex as usize].push(triangle);
        }
        self.mesh.triangles[triangle as usize] = corners.unwrap_or(REMOVED);
    }

    /// Adds a triangle with the paint of `source`.
    pub fn add(&mut self, corners: [u32; 3], source: u32) -> u32 {
        let triangle = self.mesh.triangles.len() as u32;
        self.mesh.triangles.push(REMOVED);
        self.mesh.paints.extend(self.mesh.paints.get(source as usize).copied());
        self.set(triangle, Some(corners));
        triangle
    }

    /// The mesh without the removed triangles. Its vertices keep their numbers.
    pub fn finish(mut self) -> Mesh {
        topology::retain(&mut self.mesh, |_, corners| corners != REMOVED);
        self.mesh
    }
}
