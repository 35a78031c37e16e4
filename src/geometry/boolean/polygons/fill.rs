//! Triangles for the faces.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::{Folds, PolygonMesh};
use crate::csg::Mesh;
use crate::geometry::flat::Triangulator;
use crate::geometry::mesh::topology::{self, NONE};

/// The edges that make one task.
const BATCH: usize = 4096;

#[derive(Default)]
struct Filler {
    triangulator: Triangulator,
    vertices: Vec<u32>,
    /// Places in `vertices`, by hash.
    table: Vec<u32>,
    points: Vec<DVec2>,
    edges: Vec<[u32; 2]>,
    triangles: Vec<[u32; 3]>,
    paints: Vec<u32>,
}

impl PolygonMesh {
    /// `folded` are the faces, sorted, that may have come to look the other way.
    pub(super) fn fill(mut self, folded: &[u32], folds: Folds) -> Option<Mesh> {
        let by_face = self.edges_by_face();
        self.edges = Vec::new();
        let (mut batches, mut start, mut size) = (Vec::new(), 0, 0);
        for face in 0..self.faces.len() as u32 {
            size += by_face.get(face).len();
            if size >= BATCH || face as usize + 1 == self.faces.len() {
                batches.push(start..face + 1);
                (start, size) = (face + 1, 0);
            }
        }
        let fill = |faces: std::ops::Range<u32>| {
            let mut filler = Filler::default();
            for face in faces.filter(|&face| !by_face.get(face).is_empty()) {
                let is_folded = folded.binary_search(&face).is_ok();
                let super::Face { normal, paint } = self.faces[face as usize];
                filler.fill(
                    &self.mesh.vertices,
                    by_face.get(face),
                    if is_folded { DVec3::ZERO } else { normal },
                    is_folded && folds == Folds::Refuse,
                )?;
                filler.paints.resize(filler.triangles.len(), paint);
            }
            Some((filler.triangles, filler.paints))
        };
        let filled: Vec<_> = batches.into_par_iter().map(fill).collect::<Option<_>>()?;
        let count = filled.iter().map(|batch| batch.0.len()).sum();
        self.mesh.triangles.reserve_exact(count);
        self.mesh.paints.reserve_exact(count);
        for (triangles, paints) in filled {
            self.mesh.triangles.extend(triangles);
            self.mesh.paints.extend(paints);
        }
        self.palette.apply(&mut self.mesh);
        topology::compact(&mut self.mesh);
        Some(self.mesh)
    }
}

impl Filler {
    /// With `must_be_exact`, fails unless the edges bound a proper region.
    fn fill(&mut self, vertices: &[DVec3], edges: &[[u32; 2]], mut normal: DVec3, must_be_exact: bool) -> Option<()> {
        if let [[a, b], [c, d], [e, _]] = *edges {
            self.triangles.push([
                a,
                b,
                if c == b {
                    d
                } else if e == b {
                    c
                } else {
                    e
                },
            ]);
            return Some(());
        }
        if normal == DVec3::ZERO {
            let offset = |vertex: u32| vertices[vertex as usize] - vertices[edges[0][0] as usize];
            normal = edges.iter().map(|&[from, to]| offset(from).cross(offset(to))).sum();
        }
        let [u, v] = topology::facing_axes(normal);
        self.number(edges);
        self.points.clear();
        self.points
            .extend(self.vertices.iter().map(|&at| DVec2::new(vertices[at as usize][u], vertices[at as usize][v])));
        let cover = match must_be_exact {
            true => self.triangulator.exact(&self.points, &self.edges)?,
            false => self.triangulator.cover(&self.points, &self.edges),
        };
        self.triangles.extend(cover.iter().map(|triangle| triangle.map(|corner| self.vertices[corner as usize])));
        Some(())
    }

    /// Lists the vertices of a face, and its edges by their places in that list.
    fn number(&mut self, edges: &[[u32; 2]]) {
        self.vertices.clear();
        self.edges.clear();
        self.table.clear();
        let bits = (4 * edges.len()).next_power_of_two().ilog2();
        self.table.resize(1 << bits, NONE);
        let mut place = |vertex: u32| {
            let mut slot = (u64::from(vertex).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize;
            while self.table[slot] != NONE && self.vertices[self.table[slot] as usize] != vertex {
                slot = (slot + 1) & (self.table.len() - 1);
            }
            if self.table[slot] == NONE {
                self.table[slot] = self.vertices.len() as u32;
                self.vertices.push(vertex);
            }
            self.table[slot]
        };
        self.edges.extend(edges.iter().map(|&[from, to]| [place(from), place(to)]));
    }
}
