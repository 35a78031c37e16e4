//! Closing the parts of faces that have no width.
//!
//! Where solids were flush, a face has strips whose two sides lie on one line but are divided at
//! different points. Once each side is divided at the other's points, in every face that has it, the
//! sides cancel and the faces beyond them meet.

use glam::{DVec2, DVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Edge, PolygonMesh, place_on};
use crate::csg::Bounds;
use crate::geometry::mesh::bvh::{Aabb, BvhLayout};
use crate::geometry::mesh::topology;

/// A vertex that lies on an edge, which is given from its lower vertex, and how far along.
type Split = ([u32; 2], f64, u32);

/// Dividing an edge can bring a point onto another, though seldom more than once.
const ROUNDS: usize = 6;

const EDGES_PER_TASK: usize = 2048;

impl PolygonMesh {
    pub(super) fn stitch(&mut self) {
        let mut suspects: Vec<u32> = (0..self.faces.len() as u32).collect();
        for _ in 0..ROUNDS {
            let by_face = self.edges_by_face();
            let search = |faces: &[u32]| {
                let (mut corners, mut splits) = (Vec::new(), Vec::new());
                for &face in faces {
                    self.find_splits(by_face.get(face), self.faces[face as usize].normal, &mut corners, &mut splits);
                }
                splits
            };
            let splits =
                suspects.par_chunks(suspects.len().div_ceil(64).max(16)).map(search).collect::<Vec<_>>().concat();
            if splits.is_empty() {
                return;
            }
            suspects = self.split(splits);
        }
    }

    /// Finds the corners of a face that lie on its edges. `corners` is only room to work in.
    fn find_splits(&self, edges: &[[u32; 2]], normal: DVec3, corners: &mut Vec<(DVec2, u32)>, splits: &mut Vec<Split>) {
        let at = |vertex: u32| self.mesh.vertices[vertex as usize];
        // Well under the distance between any two points, so that it is clear which lies between.
        let distance = self.tolerance / 4.0;
        let test = |[from, to]: [u32; 2], vertex: u32, splits: &mut Vec<Split>| {
            let edge = [from.min(to), from.max(to)];
            if vertex != from && vertex != to {
                splits.extend(
                    place_on([at(edge[0]), at(edge[1])], at(vertex), distance).map(|share| (edge, share, vertex)),
                );
            }
        };
        if edges.len() <= 4 {
            edges.iter().for_each(|&edge| edges.iter().for_each(|other| test(edge, other[0], splits)));
            return;
        }
        // A point near an edge is as near it seen along any axis, and that is quicker to tell.
        let [u, v] = topology::facing_axes(normal);
        let flat = |vertex: u32| DVec2::new(at(vertex)[u], at(vertex)[v]);
        let near = |[from, to]: [u32; 2]| {
            let (start, along) = (flat(from), flat(to) - flat(from));
            let limit = 2.0 * distance * along.abs().element_sum();
            move |point: DVec2| along.perp_dot(point - start).abs() <= limit
        };
        corners.clear();
        corners.extend(edges.iter().map(|&[from, _]| (flat(from), from)));
        if edges.len() <= 32 {
            for &edge in edges {
                let is_near = near(edge);
                corners.iter().filter(|corner| is_near(corner.0)).for_each(|corner| test(edge, corner.1, splits));
            }
            return;
        }
        let tree = BvhLayout::new(&corners.iter().map(|corner| corner.0.extend(0.0)).collect::<Vec<_>>());
        let boxes = tree.fit(|index| Aabb::of_triangle([corners[index as usize].0.extend(0.0); 3]));
        let search = |&edge @ [from, to]: &[u32; 2]| {
            let mut splits = Vec::new();
            let (is_near, bounds) = (near(edge), Bounds::from_iter([from, to].map(|end| flat(end).extend(0.0))));
            let bounds = Aabb::from(bounds.grown(distance));
            let visit = |index: u32| {
                let (point, vertex) = corners[index as usize];
                if is_near(point) {
                    test(edge, vertex, &mut splits);
                }
            };
            boxes.search(|branch| branch.meets(&bounds), visit);
            splits
        };
        // The face of a plate with many holes can be most of the work.
        if edges.len() < EDGES_PER_TASK {
            splits.extend(edges.iter().flat_map(search));
        } else {
            splits.par_extend(edges.par_iter().with_min_len(EDGES_PER_TASK / 2).flat_map_iter(search));
        }
    }

    /// Divides edges wherever they occur, and returns the faces that changed.
    fn split(&mut self, mut splits: Vec<Split>) -> Vec<u32> {
        splits.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
        splits.dedup();
        let by_edge: FxHashMap<[u32; 2], &[Split]> =
            splits.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same)).collect();
        let mut is_end = vec![false; self.mesh.vertices.len()];
        splits.iter().flat_map(|split| split.0).for_each(|end| is_end[end as usize] = true);
        let lookup = |[from, to]: [u32; 2]| {
            (is_end[from as usize] && is_end[to as usize]).then(|| by_edge.get(&[from.min(to), from.max(to)]))?
        };
        self.reopen(|triangle| topology::sides(triangle).into_iter().any(|side| lookup(side).is_some()));
        let mut changed = Vec::new();
        for index in 0..self.edges.len() {
            let Edge { face, ends: [from, to] } = self.edges[index];
            let Some(stops) = lookup([from, to]) else { continue };
            let mut start = from;
            for step in 0..stops.len() {
                let stop = stops[if from < to { step } else { stops.len() - 1 - step }].2;
                self.edges.push(Edge { face, ends: [start, stop] });
                start = stop;
            }
            self.edges[index].ends[0] = start;
            changed.push(face);
        }
        changed.sort_unstable();
        changed.dedup();
        changed
    }
}
