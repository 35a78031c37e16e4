//! Booleans of upright prisms whose outlines keep clear of each other, as holes and lettering in a
//! plate do.
//!
//! Each contour then has the same prisms around it all the way round, so the boolean is one of
//! heights alone: what is filled just inside the contour, and what just outside. The contour gets a
//! wall where the two differ, and is an edge of a flat face where either changes. With a BVH over the edges,
//! the time is O(n log n) in their number.

use glam::{DAffine2, DVec2, DVec3, Vec3Swizzles};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::operands::{Operands, Role};
use super::polygons::{Edge, Face, PolygonMesh};
use crate::csg::{Bounds, Mesh, Outlines};
use crate::geometry::flat;
use crate::geometry::mesh::bvh::{Aabb, Bvh, BvhLayout};
use crate::geometry::solid::{Palette, Part};
use crate::geometry::tolerance::RESOLUTION;

struct Prism {
    role: Role,
    paint: u32,
    outlines: Outlines,
    /// Its bottom and its top, as indices of levels.
    span: [usize; 2],
}

/// An edge of one of the prisms.
struct Side {
    prism: usize,
    ends: [DVec2; 2],
}

fn is_upright(part: &Part) -> bool {
    let matrix = part.placement.matrix.matrix3;
    part.body.profile.is_some() && [matrix.x_axis.z, matrix.y_axis.z, matrix.z_axis.x, matrix.z_axis.y] == [0.0; 4]
}

/// The boolean, if every operand is an upright prism and no two outlines meet.
pub fn boolean(operands: &Operands) -> Option<Mesh> {
    if !operands.iter().all(|(_, part)| is_upright(part)) {
        return None;
    }
    let tolerance = RESOLUTION * operands.bounds().reach();
    let heights = |part: &Part| [part.rough_bounds().min.z, part.rough_bounds().max.z];
    let mut levels: Vec<f64> = operands.iter().flat_map(|(_, part)| heights(part)).collect();
    levels.sort_unstable_by(f64::total_cmp);
    levels.dedup_by(|next, kept| *next - *kept <= tolerance);
    let mut palette = Palette::default();
    let mut prisms = Vec::new();
    for (role, part) in operands.iter() {
        let (matrix, offset) = (part.placement.matrix.matrix3, part.placement.matrix.translation);
        let matrix = DAffine2::from_cols(matrix.x_axis.xy(), matrix.y_axis.xy(), offset.xy());
        prisms.push(Prism {
            role,
            paint: palette.paint_map(part, role == Role::Cut).of(0),
            outlines: flat::transformed(part.body.profile.as_ref()?, &matrix),
            span: heights(part).map(|height| levels.partition_point(|&level| level <= height) - 1),
        });
    }
    let own_sides = |prism: usize| prisms[prism].outlines.edges().map(move |ends| Side { prism, ends });
    let sides: Vec<Side> = (0..prisms.len()).flat_map(own_sides).collect();
    let tree = BvhLayout::new(&sides.iter().map(|side| (side.ends[0] + side.ends[1]).extend(0.0)).collect::<Vec<_>>());
    let boxes = tree.fit(|index| sides[index as usize].bounds().grown(tolerance).into());
    if any_meet(&sides, &boxes, tolerance) {
        return None;
    }
    let polygons = PolygonMesh { palette, ..PolygonMesh::new(tolerance) };
    let mut builder =
        PrismBuilder { levels: &levels, keepers: operands.kept.len(), polygons, faces: FxHashMap::default() };
    for (own, prism) in prisms.iter().enumerate() {
        for contour in &prism.outlines.contours {
            let outside: Vec<usize> = around(contour[0], &sides, &boxes).filter(|&other| other != own).collect();
            let mut inside = [&outside[..], &[own]].concat();
            inside.sort_unstable();
            let columns = [inside, outside].map(|column| column.into_iter().map(|index| &prisms[index]).collect());
            builder.raise(contour, prism.paint, &columns);
        }
    }
    builder.polygons.finish()
}

impl Side {
    fn bounds(&self) -> Bounds {
        let [from, to] = self.ends;
        Bounds { min: from.min(to).extend(0.0), max: from.max(to).extend(0.0) }
    }

    /// Whether the other side lies wholly to the left or to the right of this one's line.
    fn is_clear_of(&self, other: &Self, distance: f64) -> bool {
        let along = (self.ends[1] - self.ends[0]).normalize_or_zero();
        let [a, b] = other.ends.map(|end| along.perp_dot(end - self.ends[0]));
        a.min(b) > distance || a.max(b) < -distance
    }
}

fn any_meet(sides: &[Side], boxes: &Bvh, distance: f64) -> bool {
    let meet = |a: &Side, b: &Side| {
        a.prism != b.prism
            && a.bounds().grown(distance).meets(&b.bounds())
            && !a.is_clear_of(b, distance)
            && !b.is_clear_of(a, distance)
    };
    let mut found = false;
    boxes.own_overlaps([0, 0], |firsts, seconds| {
        found = firsts.iter().any(|&a| seconds.iter().any(|&b| meet(&sides[a as usize], &sides[b as usize])));
        !found
    });
    found
}

/// The prisms whose outlines hold a point, in order.
fn around(point: DVec2, sides: &[Side], boxes: &Bvh) -> impl Iterator<Item = usize> {
    let ray = Aabb::from(Bounds { min: point.extend(0.0), max: point.with_y(f64::INFINITY).extend(0.0) });
    let mut crossed = Vec::new();
    let visit = |index: u32| {
        let Side { prism, ends: [from, to] } = sides[index as usize];
        if (from.x <= point.x) != (to.x <= point.x) && (flat::turn(from, to, point) > 0.0) == (to.x < from.x) {
            crossed.push(prism);
        }
    };
    boxes.search(|branch| branch.meets(&ray), visit);
    crossed.sort_unstable();
    let odd: Vec<usize> = crossed.chunk_by(|a, b| a == b).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect();
    odd.into_iter()
}

/// A flat face of the result.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Floor {
    level: usize,
    looks_up: bool,
    paint: u32,
}

/// Builds the walls and floors.
struct PrismBuilder<'a> {
    levels: &'a [f64],
    keepers: usize,
    polygons: PolygonMesh,
    faces: FxHashMap<Floor, u32>,
}

impl PrismBuilder<'_> {
    /// How many prisms of a column have this role and hold the space just below a level.
    fn count(column: &[&Prism], role: Role, level: usize) -> usize {
        column.iter().filter(|prism| prism.role == role && prism.span[0] < level && level <= prism.span[1]).count()
    }

    fn is_solid_before_cuts(&self, column: &[&Prism], level: usize) -> bool {
        Self::count(column, Role::Add, level) > 0 && Self::count(column, Role::Keep, level) == self.keepers
    }

    /// Whether a column of prisms has material just below a level.
    fn is_filled_below(&self, column: &[&Prism], level: usize) -> bool {
        self.is_solid_before_cuts(column, level) && Self::count(column, Role::Cut, level) == 0
    }

    /// The face that a column has at a level, painted as the last prism that can have made it.
    /// A cutter that merely touches a face does not paint it.
    fn floor(&self, column: &[&Prism], level: usize) -> Option<Floor> {
        let looks_up = self.is_filled_below(column, level);
        if looks_up == self.is_filled_below(column, level + 1) {
            return None;
        }
        let ends_here = |prism: &&&Prism| prism.span[usize::from(looks_up != (prism.role == Role::Cut))] == level;
        let mut makers = column.iter().filter(ends_here);
        let is_only_touched = !self.is_solid_before_cuts(column, level + usize::from(looks_up));
        let maker = makers.rfind(|prism| (prism.role == Role::Cut) != is_only_touched)?;
        Some(Floor { level, looks_up, paint: maker.paint })
    }

    /// Adds all that stands on a contour, given the prisms just inside it and just outside.
    fn raise(&mut self, contour: &[DVec2], paint: u32, columns: &[Vec<&Prism>; 2]) {
        let mut levels: SmallVec<[usize; 8]> = columns[0].iter().flat_map(|prism| prism.span).collect();
        levels.sort_unstable();
        levels.dedup();
        let count = contour.len() as u32;
        let edges = |ring: u32, is_forward: bool| {
            (0..count)
                .map(move |at| [ring + at, ring + (at + 1) % count])
                .map(move |[a, b]| if is_forward { [a, b] } else { [b, a] })
        };
        let mut last_ring = 0;
        for level in levels {
            let floors = [self.floor(&columns[0], level), self.floor(&columns[1], level)];
            if floors[0] == floors[1] {
                continue;
            }
            let ring = self.polygons.mesh.vertices.len() as u32;
            self.polygons.mesh.vertices.extend(contour.iter().map(|point| point.extend(self.levels[level])));
            let is_inside_filled = self.is_filled_below(&columns[0], level);
            if is_inside_filled != self.is_filled_below(&columns[1], level) {
                let (mesh, rise) = (&mut self.polygons.mesh, ring - last_ring);
                mesh.triangles.extend(
                    edges(last_ring, is_inside_filled).flat_map(|[a, b]| [[a, b, b + rise], [a, b + rise, a + rise]]),
                );
                mesh.paints.resize(mesh.triangles.len(), paint);
            }
            for (floor, is_inside) in floors.into_iter().zip([true, false]) {
                let Some(floor) = floor else { continue };
                let normal = if floor.looks_up { DVec3::Z } else { DVec3::NEG_Z };
                let face = *self
                    .faces
                    .entry(floor)
                    .or_insert_with(|| self.polygons.add_face(Face { normal, paint: floor.paint }));
                self.polygons.edges.extend(edges(ring, is_inside == floor.looks_up).map(|ends| Edge { face, ends }));
            }
            last_ring = ring;
        }
    }
}
