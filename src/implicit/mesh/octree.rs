//! Dividing space until the surface in each cell is simple.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::{DVec3, UVec3};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::crossing::{Probe, crossing};
use super::vertex::{self, Vertex};
use super::{Accuracy, too_many_cells};
use crate::csg::Bounds;
use crate::diagnostic::Fallible;
use crate::implicit::field::{CellSamples, Field, Sample};
use crate::job::{Job, Limit};

/// The cosine of the widest cone of normals in a cell: with a vertex, and with none.
const WIDEST_CONES: (f64, f64) = (0.2, 0.5);

/// A border between colours on a smooth face gets cells this many times smaller than the largest.
const BORDER_FINENESS: f64 = 16.0;

/// A cube of the grid, in finest cells.
#[derive(Clone, Copy, Debug)]
pub struct Cube {
    pub corner: UVec3,
    pub size: u32,
}

impl Cube {
    #[must_use]
    pub fn octant(self, index: usize) -> Self {
        Self { corner: self.corner + unit_corner(index) * (self.size / 2), size: self.size / 2 }
    }
}

/// Corners and octants are numbered with x in the lowest bit.
pub fn unit_corner(index: usize) -> UVec3 {
    UVec3::new(index as u32 & 1, (index as u32 >> 1) & 1, index as u32 >> 2)
}

/// The twelve edges of a cube, as a corner and an axis.
pub fn edges() -> impl Iterator<Item = (usize, usize)> {
    (0..3).flat_map(|axis| (0..8).filter(move |corner| corner >> axis & 1 == 0).map(move |corner| (corner, axis)))
}

#[derive(Debug)]
pub struct Leaf {
    pub cube: Cube,
    /// A bit for each corner that is inside.
    pub signs: u8,
    /// Set by [`Cell::number`].
    pub id: u32,
    pub vertex: Option<Vertex>,
}

impl Leaf {
    pub fn is_inside(&self, corner: usize) -> bool {
        self.signs >> corner & 1 == 1
    }

    pub fn crossed_edges(&self) -> impl Iterator<Item = (usize, usize)> {
        edges().filter(|&(corner, axis)| self.is_inside(corner) != self.is_inside(corner | 1 << axis))
    }
}

#[derive(Debug)]
pub enum Cell {
    Leaf(Leaf),
    Branch(Box<[Cell]>),
}

fn octant(place: UVec3, half: u32) -> usize {
    (place & half).cmpne(UVec3::ZERO).bitmask() as usize
}

impl Cell {
    /// The leaf that holds a finest cell. `size` is this cell's.
    pub fn find(&self, size: u32, place: UVec3) -> &Leaf {
        match self {
            Self::Leaf(leaf) => leaf,
            Self::Branch(cells) => cells[octant(place, size / 2)].find(size / 2, place),
        }
    }

    /// Puts `new` in place of the leaf that holds a finest cell.
    pub fn graft(&mut self, size: u32, place: UVec3, new: Self) {
        match self {
            Self::Leaf(_) => *self = new,
            Self::Branch(cells) => cells[octant(place, size / 2)].graft(size / 2, place, new),
        }
    }

    /// Gives each leaf its place in the list of [`Self::gather`].
    pub fn number(&mut self, count: &mut u32) {
        match self {
            Self::Leaf(leaf) => leaf.id = std::mem::replace(count, *count + 1),
            Self::Branch(cells) => cells.iter_mut().for_each(|cell| cell.number(count)),
        }
    }

    pub fn gather<'a>(&'a self, leaves: &mut Vec<&'a Leaf>) {
        match self {
            Self::Leaf(leaf) => leaves.push(leaf),
            Self::Branch(cells) => cells.iter().for_each(|cell| cell.gather(leaves)),
        }
    }
}

/// What all the cells of one octree share.
pub struct Grid<'a> {
    origin: DVec3,
    /// Of the root, in finest cells.
    pub size: u32,
    pub accuracy: Accuracy,
    pub job: &'a Job,
    cells: AtomicU64,
}

pub struct Octree<'a, F> {
    pub field: &'a F,
    pub grid: Grid<'a>,
    pub root: Cell,
}

impl<'a, F: Field> Octree<'a, F> {
    pub fn new(field: &'a F, accuracy: Accuracy, shift: DVec3, job: &'a Job) -> Fallible<Self> {
        let origin = field.bounds().min - shift * accuracy.coarsest;
        let extent = (field.bounds().max - origin).max_element() / accuracy.finest;
        let size = (extent as u32 + 2).next_power_of_two();
        let grid = Grid { origin, size, accuracy, job, cells: AtomicU64::new(0) };
        let root = grid.divide(field, Cube { corner: UVec3::ZERO, size })?;
        Ok(Self { field, grid, root })
    }

    /// The cells with a vertex, less those along singular lines and points, which do not grow with area.
    pub fn curved_cells(&self) -> usize {
        let mut leaves = Vec::new();
        self.root.gather(&mut leaves);
        leaves.iter().filter(|leaf| leaf.vertex.is_some() && leaf.cube.size > 1).count()
    }
}

impl Grid<'_> {
    pub fn point(&self, place: UVec3) -> DVec3 {
        self.origin + place.as_dvec3() * self.accuracy.finest
    }

    pub fn bounds(&self, cube: Cube) -> Bounds {
        Bounds { min: self.point(cube.corner), max: self.point(cube.corner + cube.size) }
    }

    /// How near a crossing in a cell of this size must be found.
    pub fn precision(&self, size: u32) -> f64 {
        self.accuracy.allowance(f64::from(size) * self.accuracy.finest) / 8.0
    }

    /// The subtree of a cube that is divided at least once.
    pub fn divide(&self, field: &impl Field, cube: Cube) -> Fallible<Cell> {
        let corners =
            std::array::from_fn(|index| field.sample(self.point(cube.corner + unit_corner(index) * cube.size)));
        self.branch(field, cube, &corners)
    }

    fn branch(&self, field: &impl Field, cube: Cube, corners: &[Sample; 8]) -> Fallible<Cell> {
        self.job.proceed()?;
        // The surface passes through about half of the eight.
        if self.cells.fetch_add(3, Relaxed) > self.job.limits().get(Limit::Cells) {
            return Err(too_many_cells(self.accuracy, self.job));
        }
        let half = cube.size / 2;
        let samples: [Sample; 27] = std::array::from_fn(|index| {
            let step = UVec3::new(index as u32 % 3, index as u32 / 3 % 3, index as u32 / 9);
            let is_corner = (step & 1) == UVec3::ZERO;
            if is_corner { corners[octant(step, 2)] } else { field.sample(self.point(cube.corner + step * half)) }
        });
        let child = |index: usize| {
            let sample = |corner| samples[(unit_corner(index) + unit_corner(corner)).dot(UVec3::new(1, 3, 9)) as usize];
            self.cell(field, cube.octant(index), &std::array::from_fn(sample))
        };
        let cells: Fallible<Vec<_>> = if cube.size >= (self.size / 16).max(32) {
            (0..8).into_par_iter().map(child).collect()
        } else {
            (0..8).map(child).collect()
        };
        Ok(Cell::Branch(cells?.into()))
    }

    fn cell(&self, field: &impl Field, cube: Cube, corners: &[Sample; 8]) -> Fallible<Cell> {
        let signs = (0..8).filter(|&corner| corners[corner].is_inside()).fold(0, |signs, corner| signs | 1 << corner);
        let mut leaf = Leaf { cube, signs, id: 0, vertex: None };
        let is_uncrossed = signs == 0 || signs == u8::MAX;
        if is_uncrossed && cube.size == 1 {
            return Ok(Cell::Leaf(leaf));
        }
        let cell = self.bounds(cube);
        let (field, side) = field.within(cell);
        let is_small = cell.size().x <= self.accuracy.coarsest;
        let is_done = if is_uncrossed {
            side.is_some() || (is_small && self.is_clear(&field, cell, corners))
        } else {
            is_small && is_one_piece(signs) && self.place_vertex(&field, &mut leaf, corners)
        };
        if is_done || cube.size == 1 { Ok(Cell::Leaf(leaf)) } else { self.branch(&field, cube, corners) }
    }

    /// Whether the surface can at most graze a cell whose edges it does not cross.
    fn is_clear(&self, field: &impl Field, cell: Bounds, corners: &[Sample; 8]) -> bool {
        let axis = vertex::cone(corners.iter().map(|corner| corner.normal));
        let (outward, cosine) = axis.normalize_and_length();
        let tolerance = self.accuracy.tolerance;
        cosine > WIDEST_CONES.1
            && field.is_plain(&CellSamples { cell, outward, tangents: &[], smooth: false, tolerance })
    }

    /// Gives the leaf its vertex, and tells whether that is good enough.
    fn place_vertex(&self, field: &impl Field, leaf: &mut Leaf, corners: &[Sample; 8]) -> bool {
        let (cube, cell) = (leaf.cube, self.bounds(leaf.cube));
        let probe =
            |at: usize| Probe { point: self.point(cube.corner + unit_corner(at) * cube.size), sample: corners[at] };
        let on_edge = |(corner, axis): (usize, usize)| {
            crossing(field, probe(corner), probe(corner | 1 << axis), self.precision(cube.size))
        };
        let tangents: SmallVec<[_; 6]> = leaf.crossed_edges().map(on_edge).collect();
        let axis = vertex::cone(tangents.iter().map(|tangent| tangent.normal));
        let vertex::Fit { vertex, smooth, close } = vertex::fit(field, cell, &tangents, axis, &self.accuracy);
        leaf.vertex = Some(vertex);
        let (outward, cosine) = axis.normalize_and_length();
        let tolerance = self.accuracy.tolerance.max(self.accuracy.sag(cell.size().x));
        let has_coarse_border =
            smooth && vertex.paint.is_none() && cell.size().x * BORDER_FINENESS > self.accuracy.coarsest;
        let samples = CellSamples { cell, outward, tangents: &tangents, smooth, tolerance };
        cube.size == 1 || (close && cosine > WIDEST_CONES.0 && !has_coarse_border && field.is_plain(&samples))
    }
}

/// Whether the corners inside are joined along edges, and likewise those outside.
fn is_one_piece(signs: u8) -> bool {
    let neighbours =
        |set: u8| (set & 0x55) << 1 | (set & 0xaa) >> 1 | (set & 0x33) << 2 | (set & 0xcc) >> 2 | set.rotate_left(4);
    let is_joined = |set: u8| (0..4).fold(set & set.wrapping_neg(), |found, _| found | neighbours(found) & set) == set;
    is_joined(signs) && is_joined(!signs)
}
