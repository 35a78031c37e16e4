//! From flat faces, each given as an unordered set of edges, to a mesh.
//!
//! Every step keeps two things true: the edges of a face form closed loops, and every edge has one that
//! runs against it. Together they make the mesh closed, whatever the positions are.
//!
//! The steps are to weld near points, to [`stitch`] T-junctions, to [`merge`] coplanar faces and to [`fill`] each face
//! with triangles. They take O(n log n) in the edges of the faces. Finished triangles are only copied.

mod fill;
mod merge;
mod stitch;

use glam::DVec3;

use crate::csg::Mesh;
use crate::geometry::mesh::topology;
use crate::geometry::solid::Palette;

#[derive(Clone, Copy)]
pub struct Face {
    /// Of unit length, or zero if unknown.
    pub normal: DVec3,
    pub paint: u32,
}

/// An edge with its face on the left.
#[derive(Clone, Copy)]
pub struct Edge {
    pub face: u32,
    pub ends: [u32; 2],
}

/// What to do where two faces lie back to back, and what is left after they cancel is no proper region.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Folds {
    /// Give no result, since another method may do better.
    Refuse,
    /// Cover it with triangles that may overlap.
    Cover,
}

/// A closed surface of finished triangles and of faces that still need them.
pub struct PolygonMesh {
    /// All vertices, and the finished triangles with their paints.
    pub mesh: Mesh,
    pub palette: Palette,
    pub faces: Vec<Face>,
    pub edges: Vec<Edge>,
    /// Points nearer than this are one.
    pub tolerance: f64,
}

impl PolygonMesh {
    pub fn new(tolerance: f64) -> Self {
        Self { mesh: Mesh::default(), palette: Palette::default(), faces: Vec::new(), edges: Vec::new(), tolerance }
    }

    /// Makes room for so many finished triangles, and for faces with so many edges.
    pub fn reserve(&mut self, triangles: usize, edges: usize) {
        self.mesh.vertices.reserve(triangles / 2 + edges);
        self.mesh.triangles.reserve(triangles + edges);
        self.mesh.paints.reserve(triangles + edges);
        self.edges.reserve(2 * edges);
    }

    #[inline]
    pub fn add_vertex(&mut self, point: DVec3) -> u32 {
        self.mesh.vertices.push(point);
        self.mesh.vertices.len() as u32 - 1
    }

    pub fn add_face(&mut self, face: Face) -> u32 {
        self.faces.push(face);
        self.faces.len() as u32 - 1
    }

    /// The mesh of faces that may have slivers, spikes and points that should be one. Fails if a
    /// face's edges do not close.
    pub fn mend(mut self, folds: Folds) -> Option<Mesh> {
        if !self.faces_close() {
            return None;
        }
        self.weld();
        self.stitch();
        let folded = self.merge();
        self.drop_straight_corners();
        self.fill(&folded, folds)
    }

    /// The mesh of faces that are already proper regions.
    pub fn finish(mut self) -> Option<Mesh> {
        self.drop_straight_corners();
        self.fill(&[], Folds::Refuse)
    }

    /// Whether as many of a face's edges leave each vertex as arrive, told by a sum of hashes.
    fn faces_close(&self) -> bool {
        let hash = |vertex: u32| xxhash_rust::xxh3::xxh3_64(&vertex.to_le_bytes());
        let mut sums = vec![0u64; self.faces.len()];
        for &Edge { face, ends: [from, to] } in &self.edges {
            sums[face as usize] = sums[face as usize].wrapping_add(hash(from)).wrapping_sub(hash(to));
        }
        sums.iter().all(|&sum| sum == 0)
    }

    fn weld(&mut self) {
        let mut is_corner = vec![false; self.mesh.vertices.len()];
        self.edges.iter().for_each(|edge| is_corner[edge.ends[0] as usize] = true);
        let corners = (0..).zip(is_corner).filter_map(|(vertex, is_corner)| is_corner.then_some(vertex));
        let names = topology::neighbours(&self.mesh.vertices, corners, self.tolerance);
        if (0..).zip(&names).any(|(vertex, &name)| vertex != name) {
            topology::weld(&mut self.mesh, &names);
            self.edges.retain_mut(|edge| {
                edge.ends = edge.ends.map(|end| names[end as usize]);
                edge.ends[0] != edge.ends[1]
            });
        }
    }

    /// Turns the finished triangles that pass `test` back into faces.
    fn reopen(&mut self, test: impl Fn([u32; 3]) -> bool) {
        let before = self.faces.len();
        for index in 0..self.mesh.triangles.len() {
            let triangle = self.mesh.triangles[index];
            if test(triangle) {
                let face =
                    Face { normal: topology::normal(self.mesh.corners(triangle)), paint: self.mesh.paints[index] };
                let face = self.add_face(face);
                self.edges.extend(topology::sides(triangle).map(|ends| Edge { face, ends }));
            }
        }
        if self.faces.len() > before {
            topology::retain(&mut self.mesh, |_, triangle| !test(triangle));
        }
    }

    fn edges_by_face(&self) -> topology::Buckets<[u32; 2]> {
        topology::Buckets::new(self.faces.len(), self.edges.iter().map(|edge| (edge.face, edge.ends)))
    }
}

/// How far along the segment `point` is, if it lies within `distance` of its inside.
#[inline]
fn place_on([from, to]: [DVec3; 2], point: DVec3, distance: f64) -> Option<f64> {
    let (along, offset) = (to - from, point - from);
    let (reach, length) = (offset.dot(along), along.length_squared());
    (reach > 0.0 && reach < length && along.cross(offset).length_squared() <= distance * distance * length)
        .then(|| reach / length)
}
