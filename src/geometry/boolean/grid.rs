//! Booleans of boxes along the axes, by coordinate compression.
//!
//! The planes of the boxes divide space into cells, each wholly in or out of the result. The boxes are painted
//! into that grid in order, and the walls between full and empty cells are traced. No crossing is ever computed,
//! so the result is exact. Time and memory go with the number of cells, which is why a large grid is refused.

use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::operands::{Operands, Role};
use super::polygons::{Edge, Face, PolygonMesh};
use crate::csg::{Bounds, Mesh};
use crate::geometry::solid::{self, Palette, Part};
use crate::geometry::tolerance::RESOLUTION;

/// The grid pays only while it has at most this many cells for each box.
const CELLS_PER_BOX: usize = 4000;
const MOST_CELLS: usize = 1 << 28;

/// A cell holds this for material, and in the bits below one more than the paint of the box that last
/// filled or emptied it.
const FULL: u8 = 128;

fn is_box(part: &Part) -> bool {
    let (mesh, bounds) = (&part.body.mesh, part.body.bounds);
    mesh.vertices.len() == 8
        && mesh.triangles.len() == 12
        && mesh.paints.is_empty()
        && solid::keeps_axes(&part.placement.matrix.matrix3)
        && mesh.vertices.iter().all(|vertex| (vertex.cmpeq(bounds.min) | vertex.cmpeq(bounds.max)).all())
        && mesh.volume() > 0.99 * bounds.size().element_product()
}

/// The boolean, if every operand is a box and the grid is small enough.
pub fn boolean(operands: &Operands) -> Option<Mesh> {
    if !operands.kept.is_empty() || !operands.iter().all(|(_, part)| is_box(part)) {
        return None;
    }
    let within = operands.bounds();
    let mut palette = Palette::default();
    let mut boxes = Vec::new();
    for (role, part) in operands.iter() {
        let paint =
            u8::try_from(palette.paint_map(part, role == Role::Cut).of(0) + 1).ok().filter(|&paint| paint < FULL)?;
        boxes.push((part.bounds().intersection(within), if role == Role::Add { FULL | paint } else { paint }));
    }
    boxes.retain(|(bounds, _)| !bounds.is_empty());
    let tolerance = RESOLUTION * within.reach();
    let grid = Grid::new(&boxes, tolerance)?;
    let mut polygons = PolygonMesh { palette, ..PolygonMesh::new(tolerance) };
    grid.trace(&mut polygons);
    polygons.finish()
}

/// Cells between planes, with a layer of empty ones all round. Cell `i` lies just below plane `i`.
struct Grid {
    planes: [Vec<f64>; 3],
    strides: [usize; 3],
    cells: Vec<u8>,
}

/// The edges in one plane that have a wall of one kind on their left, between points of the grid.
type Tracing = Vec<(u8, Vec<[u32; 2]>)>;

impl Grid {
    fn new(boxes: &[(Bounds, u8)], tolerance: f64) -> Option<Self> {
        let planes = [0, 1, 2].map(|axis| {
            let mut planes: Vec<f64> =
                boxes.iter().flat_map(|(bounds, _)| [bounds.min[axis], bounds.max[axis]]).collect();
            planes.sort_unstable_by(f64::total_cmp);
            planes.dedup_by(|next, kept| *next - *kept <= tolerance);
            planes
        });
        let [x, y, z] = planes.each_ref().map(|planes| planes.len() + 1);
        let count =
            x.checked_mul(y)?.checked_mul(z).filter(|&count| count <= MOST_CELLS.min(CELLS_PER_BOX * boxes.len()))?;
        let mut grid = Self { planes, strides: [1, x, x * y], cells: vec![0; count] };
        boxes.iter().for_each(|&(bounds, value)| grid.paint(bounds, value));
        Some(grid)
    }

    fn paint(&mut self, bounds: Bounds, value: u8) {
        let [xs, ys, zs]: [Range<usize>; 3] = [0, 1, 2].map(|axis| {
            let above = |level: f64| self.planes[axis].partition_point(|&plane| plane <= level);
            above(bounds.min[axis])..above(bounds.max[axis])
        });
        for z in zs {
            for y in ys.clone() {
                let row = &mut self.cells[z * self.strides[2] + y * self.strides[1]..][xs.clone()];
                // A cutter marks only cells that have held material, so the walls that it merely touches keep their paint.
                row.iter_mut().for_each(|cell| *cell = if *cell != 0 || value & FULL != 0 { value } else { *cell });
            }
        }
    }

    /// What stands between two cells: 0 for nothing, or a paint, with [`FULL`] if it looks toward the second.
    fn wall(first: u8, second: u8) -> u8 {
        let (full, empty) = if first & FULL != 0 { (first, second) } else { (second, first) };
        match (first ^ second) & FULL {
            0 => 0,
            _ => first & FULL | if empty == 0 { full & !FULL } else { empty },
        }
    }

    /// A point of the grid is numbered as the cell just below it on all axes.
    fn trace_plane(&self, axis: usize, plane: usize) -> Tracing {
        let [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
        let (width, height) = (self.planes[u].len() + 1, self.planes[v].len() + 1);
        let (across, up, through) = (self.strides[u], self.strides[v], self.strides[axis]);
        let mut tracing = Tracing::new();
        let mut add = |left: u8, right: u8, [from, to]: [usize; 2]| {
            for (wall, ends) in [(left, [from, to]), (right, [to, from])].into_iter().filter(|side| side.0 != 0) {
                let kind = tracing.iter().position(|kind| kind.0 == wall).unwrap_or(tracing.len());
                tracing.extend((kind == tracing.len()).then(|| (wall, Vec::new())));
                let [from, to] = ends.map(|end| end as u32);
                tracing[kind].1.push(if wall & FULL != 0 { [from, to] } else { [to, from] });
            }
        };
        let mut below = vec![0; width];
        for row in 1..height {
            let mut before = 0;
            for (column, below) in below.iter_mut().enumerate().skip(1) {
                let cell = plane * through + row * up + column * across;
                let wall = Self::wall(self.cells[cell], self.cells[cell + through]);
                if wall != *below {
                    add(wall, *below, [cell - up - across, cell - up]);
                }
                if wall != before {
                    add(before, wall, [cell - up - across, cell - across]);
                }
                (before, *below) = (wall, wall);
            }
        }
        tracing
    }

    fn trace(&self, polygons: &mut PolygonMesh) {
        let planes: Vec<(usize, usize)> =
            (0..3).flat_map(|axis| (0..self.planes[axis].len()).map(move |at| (axis, at))).collect();
        let tracings: Vec<Tracing> = planes.par_iter().map(|&(axis, plane)| self.trace_plane(axis, plane)).collect();
        let edges = tracings.iter().flatten().flat_map(|kind| &kind.1);
        polygons.edges.reserve(edges.clone().count());
        // The points in use are numbered in order, by counting bits.
        let mut used = vec![0u64; self.cells.len().div_ceil(64)];
        edges.for_each(|&[from, _]| used[from as usize / 64] |= 1 << (from % 64));
        let mut before = Vec::with_capacity(used.len());
        for (first, mut bits) in (0..).step_by(64).zip(used.iter().copied()) {
            before.push(polygons.mesh.vertices.len() as u32);
            while bits != 0 {
                polygons.add_vertex(self.point(first + bits.trailing_zeros()));
                bits &= bits - 1;
            }
        }
        let number = |point: u32| {
            before[point as usize / 64] + (used[point as usize / 64] & !(u64::MAX << (point % 64))).count_ones()
        };
        for (&(axis, _), tracing) in planes.iter().zip(tracings) {
            for (wall, edges) in tracing {
                let normal = DVec3::AXES[axis] * if wall & FULL != 0 { 1.0 } else { -1.0 };
                let face = polygons.add_face(Face { normal, paint: u32::from(wall & !FULL) - 1 });
                polygons
                    .edges
                    .extend(edges.into_iter().map(|[from, to]| Edge { face, ends: [number(from), number(to)] }));
            }
        }
    }

    fn point(&self, number: u32) -> DVec3 {
        let level =
            |axis: usize| self.planes[axis][number as usize / self.strides[axis] % (self.planes[axis].len() + 1)];
        DVec3::new(level(0), level(1), level(2))
    }
}
