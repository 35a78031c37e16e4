//! A closed manifold of triangles that can be edited.

use glam::{DVec3, Vec3};
use smallvec::SmallVec;

use crate::csg::{Bounds, Mesh, Paint};
use crate::implicit::surface::{next_side, previous_side};
use crate::math::UnionFind;

/// In `twins`, marks the sides of a triangle that is gone.
const GONE: u32 = u32::MAX;

/// The sides that leave a vertex, in order around it.
pub type Fan = SmallVec<[u32; 32]>;

#[derive(Default)]
pub struct HalfEdges {
    pub positions: Vec<DVec3>,
    /// For each vertex, how far simplification may move the surface there.
    pub allowances: Vec<f32>,
    /// For each side, the vertex that it leaves.
    pub corners: Vec<u32>,
    pub twins: Vec<u32>,
    /// For each triangle.
    pub paints: Vec<u32>,
    /// For each triangle, the way that the surface faces there. A folded triangle faces otherwise.
    pub facings: Vec<Vec3>,
}

impl HalfEdges {
    pub fn from(&self, side: u32) -> u32 {
        self.corners[side as usize]
    }

    pub fn to(&self, side: u32) -> u32 {
        self.from(next_side(side))
    }

    pub fn twin(&self, side: u32) -> u32 {
        self.twins[side as usize]
    }

    pub fn is_gone(&self, side: u32) -> bool {
        self.twin(side) == GONE
    }

    /// The corners of a side's triangle, starting with the side's own.
    pub fn triangle(&self, side: u32) -> [DVec3; 3] {
        [side, next_side(side), previous_side(side)].map(|side| self.positions[self.from(side) as usize])
    }

    /// Starts with `side`.
    pub fn fan(&self, side: u32) -> Fan {
        let turn = |&other: &u32| Some(self.twin(previous_side(other))).filter(|&next| next != side);
        std::iter::successors(Some(side), turn).collect()
    }

    fn pair(&mut self, a: u32, b: u32) {
        (self.twins[a as usize], self.twins[b as usize]) = (b, a);
    }

    /// Removes an edge and its two triangles. `fan` is that of the edge's end, which joins its start.
    pub fn collapse(&mut self, side: u32, fan: &Fan) {
        let kept = self.from(side);
        fan.iter().for_each(|&other| self.corners[other as usize] = kept);
        for side in [side, self.twin(side)] {
            self.pair(self.twin(next_side(side)), self.twin(previous_side(side)));
            self.twins[side as usize / 3 * 3..][..3].fill(GONE);
        }
    }

    /// Replaces an edge by the other diagonal of its two triangles, unless that is an edge already.
    pub fn flip(&mut self, side: u32) -> bool {
        let twin = self.twin(side);
        let [left, right] = [side, twin].map(|side| self.from(previous_side(side)));
        if left == right || self.fan(previous_side(side)).iter().any(|&other| self.to(other) == right) {
            return false;
        }
        let [beyond_side, beyond_twin] = [side, twin].map(|side| self.twin(next_side(side)));
        (self.corners[next_side(side) as usize], self.corners[next_side(twin) as usize]) = (right, left);
        self.pair(side, beyond_twin);
        self.pair(twin, beyond_side);
        self.pair(next_side(side), next_side(twin));
        true
    }

    /// Files name an edge by its ends, so no two edges may have the same ones.
    pub fn split_double_edges(&mut self) {
        let mut visited = vec![false; self.positions.len()];
        for side in 0..self.corners.len() as u32 {
            if visited.get_mut(self.from(side) as usize).is_none_or(|visited| std::mem::replace(visited, true)) {
                continue;
            }
            let fan = self.fan(side);
            let ends: Fan = fan.iter().map(|&side| self.to(side)).collect();
            for (at, &side) in fan.iter().enumerate().filter(|&(at, _)| ends[..at].contains(&ends[at])) {
                let [from, to, _] = self.triangle(side);
                self.split(side, from.lerp(to, 1.0 / (1.0 + at as f64)));
            }
        }
    }

    /// Puts a vertex on an edge. Every side that leaves the edge's start still does.
    pub fn split(&mut self, side: u32, point: DVec3) {
        let (twin, end, middle) = (self.twin(side), self.to(side), self.positions.len() as u32);
        let first = self.corners.len() as u32;
        self.positions.push(point);
        self.allowances.push(self.allowances[end as usize].max(self.allowances[self.from(side) as usize]));
        let (left, right) = (next_side(side), previous_side(twin));
        self.corners.extend([middle, end, self.to(left), end, middle, self.from(right)]);
        self.paints.extend([side, twin].map(|side| self.paints[side as usize / 3]));
        self.facings.extend([side, twin].map(|side| self.facings[side as usize / 3]));
        self.twins.extend([0; 6]);
        (self.corners[left as usize], self.corners[twin as usize]) = (middle, middle);
        match (self.twin(left), self.twin(right)) {
            (beyond, _) if beyond == right => self.pair(first + 1, first + 5),
            (beyond_left, beyond_right) => {
                self.pair(first + 1, beyond_left);
                self.pair(first + 5, beyond_right);
            }
        }
        self.pair(first, first + 3);
        self.pair(first + 2, left);
        self.pair(first + 4, right);
    }

    /// The plain mesh, without separate specks smaller than `speck`, which break off thin edges.
    pub fn finish(&self, palette: &[Paint], speck: f64, settle: impl Fn(DVec3) -> DVec3) -> Mesh {
        let alive: Vec<_> = (0..self.corners.len() as u32).step_by(3).filter(|&side| !self.is_gone(side)).collect();
        let sides = || alive.iter().flat_map(|&first| first..first + 3);
        let mut parts = UnionFind::new(self.positions.len());
        sides().for_each(|side| parts.join(self.from(side), self.to(side)));
        let mut extents = rustc_hash::FxHashMap::<u32, Bounds>::default();
        for &side in &alive {
            let extent = extents.entry(parts.find(self.from(side))).or_insert(Bounds::EMPTY);
            *extent = extent.union(self.triangle(side).into_iter().collect());
        }
        let is_painted = palette.iter().any(|paint| *paint != Paint::default());
        let mut mesh = Mesh { palette: if is_painted { palette.to_vec() } else { Vec::new() }, ..Mesh::default() };
        let mut places = vec![GONE; self.positions.len()];
        for &side in alive.iter().filter(|&&side| extents[&parts.find(self.from(side))].size().max_element() > speck) {
            let triangle = [0, 1, 2].map(|step| self.from(side + step) as usize).map(|vertex| {
                if places[vertex] == GONE {
                    places[vertex] = mesh.vertices.len() as u32;
                    mesh.vertices.push(settle(self.positions[vertex]));
                }
                places[vertex]
            });
            mesh.triangles.push(triangle);
            mesh.paints.extend(is_painted.then(|| self.paints[side as usize / 3]));
        }
        mesh
    }
}
