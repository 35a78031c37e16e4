//! An outline as a roof needs it: whole coordinates, and edges that meet only at their ends.

use glam::DVec2;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::csg::{Mesh, Outlines};
use crate::geometry::flat::{self, Region, Triangulator, turn};
use crate::geometry::mesh::{bvh, topology};
use crate::math::UnionFind;

/// Splitting an edge moves it a little, which may make it meet another. That soon ends.
const MOST_ROUNDS: usize = 16;

pub struct Footprint {
    /// On the grid.
    pub points: Vec<DVec2>,
    /// Each of `points` as the model has it.
    exact: Vec<DVec2>,
    /// With the material on the left.
    pub edges: Vec<[u32; 2]>,
    /// The model's point at the grid's origin.
    origin: DVec2,
    /// The model's length of one step on the grid.
    pub unit: f64,
    /// Points that are fewer steps apart than this are at the same place.
    pub tolerance: f64,
    /// `tolerance` as a share of the grid's width.
    pub share: f64,
}

impl Footprint {
    /// On a grid of at most 31 `bits`, of which the last `noise_bits` do not count. `None` if the edges
    /// cannot be parted.
    pub fn new(outlines: &Outlines, bits: i32, noise_bits: i32) -> Option<Self> {
        let bounds = outlines.bounds();
        // With a power of two, round numbers stay exact.
        let unit = (bounds.size().max_element().max(1e-200).log2().ceil() - f64::from(bits)).exp2();
        let origin = (bounds.center().truncate() / unit).round() * unit;
        let snapped = |contour: &Vec<DVec2>| contour.iter().map(|point| ((point - origin) / unit).round()).collect();
        let Region { points, corners, edges } =
            Region::new(&Outlines { contours: outlines.contours.iter().map(snapped).collect() });
        let mut exact = points.clone();
        for (&corner, &point) in corners.iter().zip(outlines.contours.iter().flatten()) {
            exact[corner as usize] = point;
        }
        let [tolerance, share] = [noise_bits, noise_bits - bits].map(|power| 2f64.powi(power));
        let mut footprint = Self { points, exact, edges, origin, unit, tolerance, share };
        (0..MOST_ROUNDS).any(|_| footprint.split_crossing_edges()).then_some(footprint)
    }

    pub fn ends(&self, edge: [u32; 2]) -> [DVec2; 2] {
        edge.map(|end| self.points[end as usize])
    }

    /// Closes the upper side of a roof, whose first vertices are `points`, and takes it off the grid.
    pub fn solid(&self, mut mesh: Mesh) -> Mesh {
        // Very short ridges come from rounding errors, as at the tip of a circle's roof, and are collapsed.
        let (mut same, at) = (UnionFind::new(mesh.vertices.len()), |vertex: u32| mesh.vertices[vertex as usize]);
        for [from, to] in mesh.triangles.iter().flat_map(|&triangle| topology::sides(triangle)) {
            if from.min(to) as usize >= self.points.len() && at(from).distance(at(to)) < self.tolerance {
                same.join(from, to);
            }
        }
        let mut floor = Triangulator::default();
        mesh.triangles.extend(floor.cover(&self.points, &self.edges).iter().map(|&[a, b, c]| [a, c, b]));
        for (index, vertex) in mesh.vertices.iter_mut().enumerate() {
            let placed = *vertex * self.unit + self.origin.extend(0.0);
            *vertex = self.exact.get(index).map_or(placed, |corner| corner.extend(0.0));
        }
        topology::weld(&mut mesh, &same.names());
        topology::compact(&mut mesh);
        mesh
    }

    /// Leads edges through the corners that touch or cross them, and says whether there were none.
    fn split_crossing_edges(&mut self) -> bool {
        let all: FxHashSet<[u32; 2]> = self.edges.iter().copied().collect();
        self.edges.retain(|&[from, to]| !all.contains(&[to, from]));
        let boxes: Vec<_> = self.edges.iter().map(|&edge| flat::bounds(&self.ends(edge))).collect();
        let (mut splits, mut is_clear) = (FxHashMap::default(), true);
        bvh::overlaps(&boxes, |first, second| {
            let [a, b] = [first, second].map(|index| self.edges[index as usize]);
            let choices = [(a, b[0]), (a, b[1]), (b, a[0]), (b, a[1])];
            let sides = choices.map(|(edge, corner)| self.side(edge, corner));
            let beside = || choices.into_iter().zip(sides).filter(|&((edge, corner), _)| self.is_beside(edge, corner));
            let cross = sides[0] * sides[1] < 0.0 && sides[2] * sides[3] < 0.0;
            if cross || a == b || beside().any(|(_, side)| side == 0.0) {
                is_clear = false;
                splits.extend(beside().min_by(|x, y| x.1.abs().total_cmp(&y.1.abs())).map(|(choice, _)| choice));
            }
        });
        for ([from, to], corner) in splits.iter().map(|(&edge, &corner)| (edge, corner)) {
            self.edges.extend([[from, corner], [corner, to]]);
        }
        self.edges.retain(|edge| !splits.contains_key(edge));
        is_clear
    }

    /// How far to the left of an edge a corner is. The sign is exact.
    fn side(&self, edge: [u32; 2], corner: u32) -> f64 {
        let [from, to] = self.ends(edge);
        turn(from, to, self.points[corner as usize]) / from.distance(to)
    }

    /// Whether a corner is level with a point between the ends of an edge.
    fn is_beside(&self, edge: [u32; 2], corner: u32) -> bool {
        let ([from, to], point) = (self.ends(edge), self.points[corner as usize]);
        (point - from).dot(to - from) > 0.0 && (point - to).dot(from - to) > 0.0
    }
}
