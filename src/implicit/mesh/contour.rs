//! From an octree to a closed manifold.
//!
//! Every smallest cell edge that the surface crosses gives a polygon through the cells around it.
//! Sides between the same two cells are glued in pairs, and each fan of corners that results is a
//! vertex. A cell usually has one fan, which takes the cell's vertex. Any other fan is an *extra* one, and is fitted by itself.

use glam::{DVec3, UVec3, Vec3};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::crossing::{Probe, crossing};
use super::half_edges::HalfEdges;
use super::octree::{Cell, Grid, Leaf, Octree, unit_corner};
use super::vertex::{self, Vertex};
use crate::csg::Bounds;
use crate::diagnostic::Fallible;
use crate::implicit::field::{Field, Tangent, narrow, scattered};
use crate::math::UnionFind;

/// How often cells are divided further because of what their neighbours found.
const REPAIRS: usize = 3;

/// Corner `k` of polygon `p` is numbered `4p + k`, and so is the side that starts there.
struct Polygon {
    /// Counter-clockwise seen from outside.
    leaves: SmallVec<[u32; 4]>,
    start: UVec3,
    length: u32,
    axis: u8,
}

impl Polygon {
    fn edge(&self, grid: &Grid) -> Bounds {
        Bounds {
            min: grid.point(self.start),
            max: grid.point(self.start + UVec3::AXES[self.axis as usize] * self.length),
        }
    }

    fn tangent(&self, field: &impl Field, grid: &Grid) -> Tangent {
        let Bounds { min, max } = self.edge(grid);
        crossing(field, Probe::at(field, min), Probe::at(field, max), grid.precision(self.length))
    }
}

/// What a polygon's triangles need to know.
#[derive(Clone, Copy)]
struct Choice {
    /// The corner at which the diagonal starts.
    diagonal: usize,
    paint: u32,
    facing: Vec3,
}

/// Polygons with their sides glued.
struct PolygonGraph {
    polygons: Vec<Polygon>,
    twins: Vec<u32>,
    /// For each corner, its fan.
    fans: Vec<u32>,
    /// For each fan, its leaf.
    homes: Vec<u32>,
}

/// `None` where the signs of the samples contradict each other.
pub fn contour<F: Field>(Octree { field, grid, mut root }: Octree<F>) -> Fallible<Option<HalfEdges>> {
    let mut repairs = 0;
    loop {
        root.number(&mut 0);
        let mut leaves = Vec::new();
        root.gather(&mut leaves);
        let polygons = leaves.par_iter().flat_map_iter(|leaf| polygons(leaf, &root, grid.size)).collect();
        let Some(net) = PolygonGraph::glue(polygons) else { return Ok(None) };
        let (vertices, mut coarse) = net.vertices(field, &grid, &leaves);
        if coarse.is_empty() || repairs == REPAIRS {
            return Ok(Some(net.triangulate(field, &grid, &vertices)));
        }
        coarse.dedup();
        let cubes: Vec<_> = coarse.iter().map(|&leaf| leaves[leaf as usize].cube).collect();
        let cells =
            scattered(field, &narrow, &cubes, |&cube| grid.bounds(cube), &|field, &cube| grid.divide(field, cube));
        for (cube, cell) in cubes.iter().zip(cells) {
            root.graft(grid.size, cube.corner, cell?);
        }
        repairs += 1;
    }
}

/// The polygons of a leaf's edges for which it is the first of the smallest cells around.
fn polygons(leaf: &Leaf, root: &Cell, size: u32) -> impl Iterator<Item = Polygon> {
    leaf.crossed_edges().filter_map(move |(corner, axis)| {
        let (start, length) = (leaf.cube.corner + unit_corner(corner) * leaf.cube.size, leaf.cube.size);
        let (u, v) = (UVec3::AXES[(axis + 1) % 3], UVec3::AXES[(axis + 2) % 3]);
        let mut leaves = SmallVec::new();
        for back in [UVec3::ZERO, u, u + v, v] {
            let other = root.find(size, start.checked_sub(back).filter(|place| place.max_element() < size)?);
            if other.cube.size < length || (other.cube.size == length && other.id > leaf.id) {
                return None;
            }
            if !leaves.contains(&other.id) {
                leaves.push(other.id);
            }
        }
        if !leaf.is_inside(corner) {
            leaves.reverse();
        }
        Some(Polygon { leaves, start, length, axis: axis as u8 })
    })
}

impl PolygonGraph {
    fn corners(&self) -> impl Iterator<Item = u32> + '_ {
        (0..).zip(&self.polygons).flat_map(|(index, polygon)| index * 4..index * 4 + polygon.leaves.len() as u32)
    }

    fn polygon(&self, corner: u32) -> &Polygon {
        &self.polygons[corner as usize / 4]
    }

    fn leaf(&self, corner: u32) -> u32 {
        self.polygon(corner).leaves[corner as usize % 4]
    }

    fn next(&self, corner: u32) -> u32 {
        if corner as usize % 4 + 1 == self.polygon(corner).leaves.len() { corner & !3 } else { corner + 1 }
    }

    fn glue(polygons: Vec<Polygon>) -> Option<Self> {
        let slots = polygons.len() * 4;
        let mut net = Self { polygons, twins: vec![0; slots], fans: Vec::new(), homes: Vec::new() };
        let keyed = net.corners().map(|side| {
            let (from, to) = (net.leaf(side), net.leaf(net.next(side)));
            u128::from(from.min(to)) << 65
                | u128::from(from.max(to)) << 33
                | u128::from(from < to) << 32
                | u128::from(side)
        });
        let mut sides: Vec<_> = keyed.collect();
        sides.par_sort_unstable();
        let mut sets = UnionFind::new(slots);
        for face in sides.chunk_by_mut(|a, b| a >> 33 == b >> 33) {
            let (backward, forward) = face.split_at_mut(face.partition_point(|key| key >> 32 & 1 == 0));
            if backward.len() != forward.len() {
                return None;
            }
            for (at, side) in backward.iter().map(|&key| key as u32).enumerate() {
                let nearest = (at..forward.len()).min_by_key(|&other| net.apart(side, forward[other] as u32))?;
                forward.swap(at, nearest);
                let twin = forward[at] as u32;
                (net.twins[side as usize], net.twins[twin as usize]) = (twin, side);
                sets.join(side, net.next(twin));
                sets.join(twin, net.next(side));
            }
        }
        let (mut fans, mut homes) = (vec![0; slots], Vec::new());
        for corner in net.corners() {
            let first = sets.find(corner);
            fans[corner as usize] = if first == corner { homes.len() as u32 } else { fans[first as usize] };
            if first == corner {
                homes.push(net.leaf(corner));
            }
        }
        Some(Self { fans, homes, ..net })
    }

    /// Grows with the distance between the cell edges of two corners.
    fn apart(&self, a: u32, b: u32) -> u32 {
        let [a, b] = [a, b]
            .map(|corner| self.polygon(corner))
            .map(|it| it.start * 2 + UVec3::AXES[it.axis as usize] * it.length);
        a.manhattan_distance(b)
    }

    /// The vertex of each fan, and the leaves that are too coarse for their extra fans, in order.
    fn vertices(&self, field: &impl Field, grid: &Grid, leaves: &[&Leaf]) -> (Vec<Vertex>, Vec<u32>) {
        let mut counts = vec![0u8; leaves.len()];
        self.homes.iter().for_each(|&leaf| counts[leaf as usize] = counts[leaf as usize].saturating_add(1));
        let own = |&leaf: &u32| leaves[leaf as usize].vertex.filter(|_| counts[leaf as usize] == 1);
        let mut vertices: Vec<_> = self.homes.iter().map(own).collect();
        let fanned = self.corners().map(|corner| (self.fans[corner as usize] as usize, corner));
        let mut unplaced: Vec<_> = fanned.filter(|&(fan, _)| vertices[fan].is_none()).collect();
        unplaced.sort_unstable();
        let extra_fans: Vec<_> = unplaced.chunk_by(|a, b| a.0 == b.0).collect();
        let cube = |fan: usize| leaves[self.homes[fan] as usize].cube;
        let fits = scattered(field, &narrow, &extra_fans, |fan| grid.bounds(cube(fan[0].0)), &|field, fan| {
            let tangents: Vec<_> = fan.iter().map(|&(_, corner)| self.polygon(corner).tangent(field, grid)).collect();
            let axis = vertex::cone(tangents.iter().map(|tangent| tangent.normal));
            vertex::fit(field, grid.bounds(cube(fan[0].0)), &tangents, axis, &grid.accuracy)
        });
        let mut coarse = Vec::new();
        for (fan, fit) in extra_fans.iter().map(|corners| corners[0].0).zip(fits) {
            vertices[fan] = Some(fit.vertex);
            if !fit.close && cube(fan).size > 1 {
                coarse.push(self.homes[fan]);
            }
        }
        coarse.sort_unstable();
        (vertices.into_iter().flatten().collect(), coarse)
    }

    fn vertices_of(&self, polygon: usize, vertices: &[Vertex]) -> SmallVec<[Vertex; 4]> {
        let fans = &self.fans[polygon * 4..][..self.polygons[polygon].leaves.len()];
        fans.iter().map(|&fan| vertices[fan as usize]).collect()
    }

    /// Most polygons can be settled from their vertices alone. The field is asked about the others.
    fn choices(&self, field: &impl Field, grid: &Grid, vertices: &[Vertex]) -> Vec<Choice> {
        let diagonal = |corners: &[Vertex]| evident_diagonal(corners, grid.accuracy.tolerance);
        let evident = |polygon: usize| {
            let corners = self.vertices_of(polygon, vertices);
            let facing = corners.iter().map(|corner| corner.normal).sum::<Vec3>().try_normalize()?;
            Some(Choice {
                diagonal: diagonal(&corners)?,
                paint: corners.iter().find_map(|corner| corner.paint)?,
                facing,
            })
        };
        let mut choices: Vec<_> = (0..self.polygons.len()).into_par_iter().map(evident).collect();
        let doubtful: Vec<_> = (0..choices.len()).filter(|&at| choices[at].is_none()).collect();
        let place = |&polygon: &usize| {
            let corners: Bounds = self.vertices_of(polygon, vertices).iter().map(|corner| corner.position).collect();
            corners.union(self.polygons[polygon].edge(grid))
        };
        let answers = scattered(field, &narrow, &doubtful, place, &|field, &polygon| {
            let (corners, tangent) = (self.vertices_of(polygon, vertices), self.polygons[polygon].tangent(field, grid));
            let error =
                |from: usize| field.sample(corners[from].position.midpoint(corners[from + 2].position)).value.abs();
            let diagonal = diagonal(&corners).unwrap_or_else(|| usize::from(error(1) < error(0)));
            Choice { diagonal, paint: tangent.paint, facing: tangent.normal.as_vec3() }
        });
        doubtful.into_iter().zip(answers).for_each(|(polygon, answer)| choices[polygon] = Some(answer));
        choices.into_iter().flatten().collect()
    }

    fn triangulate(&self, field: &impl Field, grid: &Grid, vertices: &[Vertex]) -> HalfEdges {
        let mut mesh = HalfEdges {
            positions: vertices.iter().map(|vertex| vertex.position).collect(),
            allowances: vertices.iter().map(|vertex| vertex.allowance).collect(),
            ..HalfEdges::default()
        };
        let mut places = vec![0; self.twins.len()];
        for (index, Choice { diagonal, paint, facing }) in self.choices(field, grid, vertices).into_iter().enumerate() {
            let (first, count) = (mesh.corners.len() as u32, self.polygons[index].leaves.len());
            let corner = |step: usize| index * 4 + (diagonal + step) % count;
            let (corners, sides): (&[usize], &[u32]) =
                if count == 3 { (&[0, 1, 2], &[0, 1, 2]) } else { (&[0, 1, 2, 2, 3, 0], &[0, 1, 3, 4]) };
            mesh.corners.extend(corners.iter().map(|&step| self.fans[corner(step)]));
            mesh.paints.resize(mesh.corners.len() / 3, paint);
            mesh.facings.resize(mesh.paints.len(), facing);
            // Right for the two sides of a diagonal. The others are set below.
            mesh.twins.extend((0..corners.len() as u32).map(|side| first + (side + 3) % 6));
            sides.iter().enumerate().for_each(|(step, side)| places[corner(step)] = first + side);
        }
        for side in self.corners() {
            mesh.twins[places[side as usize] as usize] = places[self.twins[side as usize] as usize];
        }
        mesh.split_double_edges();
        mesh
    }
}

/// Where a polygon's diagonal starts, unless the two choices are different surfaces.
fn evident_diagonal(corners: &[Vertex], tolerance: f64) -> Option<usize> {
    let &[a, b, c, d] = corners else { return Some(0) };
    let [a, b, c, d] = [a, b, c, d].map(|corner| corner.position);
    let normal = (c - a).cross(d - b).normalize_or_zero();
    let area = |p: DVec3, q: DVec3, r: DVec3| (q - p).cross(r - p).dot(normal);
    let is_flat = normal.dot(b - a).abs() < tolerance / 8.0;
    is_flat.then(|| usize::from(area(b, c, d).min(area(d, a, b)) > area(a, b, c).min(area(c, d, a))))
}
