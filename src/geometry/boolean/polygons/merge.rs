//! Taking away the edges and corners that mark no change in the surface.

use smallvec::SmallVec;

use super::{Face, PolygonMesh, place_on};
use crate::geometry::mesh::topology::{self, NONE};
use crate::geometry::tolerance::PARALLEL;
use crate::math::UnionFind;

fn continues(a: &Face, b: &Face) -> bool {
    a.paint == b.paint && a.normal.dot(b.normal) > 0.5 && a.normal.abs_diff_eq(b.normal, PARALLEL)
}

/// Two faces on one edge that look opposite ways lie on each other.
fn folds(a: &Face, b: &Face) -> bool {
    a.normal.dot(b.normal) < -0.5 && a.normal.abs_diff_eq(-b.normal, PARALLEL)
}

impl PolygonMesh {
    /// Joins neighbours in one plane. Faces that are folded onto each other are joined too, which
    /// cancels the area that they share; those are returned.
    pub(super) fn merge(&mut self) -> Vec<u32> {
        let (mut names, mut spent, mut folded) = self.plan_merges();
        if !folded.is_empty() && !self.mesh.triangles.is_empty() {
            self.reopen(|_| true);
            (names, spent, folded) = self.plan_merges();
        }
        let mut spent = spent.into_iter();
        self.edges.retain_mut(|edge| {
            edge.face = names[edge.face as usize];
            spent.next() == Some(false)
        });
        folded.iter_mut().for_each(|face| *face = names[*face as usize]);
        folded.sort_unstable();
        folded
    }

    /// The face that each face joins, whether each edge goes, and the faces with folds.
    fn plan_merges(&self) -> (Vec<u32>, Vec<bool>, Vec<u32>) {
        let (mut sets, mut spent, mut folded) =
            (UnionFind::new(self.faces.len()), vec![false; self.edges.len()], Vec::new());
        let face = |edge: u32| self.edges[edge as usize].face;
        let rank = |a: u32, b: u32| match (&self.faces[face(a) as usize], &self.faces[face(b) as usize]) {
            _ if face(a) == face(b) => Some(0),
            (a, b) if continues(a, b) => Some(1),
            (a, b) => folds(a, b).then_some(2),
        };
        topology::for_each_vertex_pair(
            self.mesh.vertices.len(),
            self.edges.iter().map(|edge| edge.ends),
            |up, down| {
                let mut join = |(rank, a, b): (u8, u32, u32)| {
                    if !spent[a as usize] && !spent[b as usize] {
                        (spent[a as usize], spent[b as usize]) = (true, true);
                        sets.join(face(a), face(b));
                        folded.extend((rank == 2).then(|| face(a)));
                    }
                };
                if let (&[a], &[b]) = (up, down) {
                    return rank(a, b).into_iter().for_each(|rank| join((rank, a, b)));
                }
                let mut matches: SmallVec<[(u8, u32, u32); 4]> = SmallVec::new();
                up.iter().for_each(|&a| matches.extend(down.iter().filter_map(|&b| Some((rank(a, b)?, a, b)))));
                matches.sort_unstable();
                matches.into_iter().for_each(join);
            },
        );
        (sets.names(), spent, folded)
    }

    /// Drops the vertices in the middle of a straight edge between two faces.
    pub(super) fn drop_straight_corners(&mut self) {
        const CORNER: [u32; 2] = [NONE - 1; 2];
        let mut onward = vec![[NONE; 2]; self.mesh.vertices.len()];
        self.mesh.triangles.as_flattened().iter().for_each(|&vertex| onward[vertex as usize] = CORNER);
        for &super::Edge { ends: [from, to], .. } in &self.edges {
            let known = &mut onward[from as usize];
            *known = match *known {
                [NONE, NONE] => [to, NONE],
                [first, NONE] => [first, to],
                _ => CORNER,
            };
        }
        for (known, &point) in onward.iter_mut().zip(&self.mesh.vertices) {
            let is_straight = known[1] < CORNER[1] && {
                let ends = known.map(|end| self.mesh.vertices[end as usize]);
                place_on(ends, point, (self.tolerance / 16.0).min(1e-7 * ends[0].distance(ends[1]))).is_some()
            };
            if !is_straight {
                *known = CORNER;
            }
        }
        self.edges.retain_mut(|edge| {
            let [mut before, mut end] = edge.ends;
            if onward[before as usize] != CORNER {
                return false;
            }
            while let [a, b] = onward[end as usize]
                && [a, b] != CORNER
            {
                (before, end) = (end, if a == before { b } else { a });
            }
            edge.ends[1] = end;
            edge.ends[0] != end
        });
    }
}
