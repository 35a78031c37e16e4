//! Finding the concave edges of a union that belong to no single child.

use std::collections::BTreeSet;

use glam::DVec3;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::csg::Bounds;
use crate::implicit::field::holds;
use crate::implicit::surface::next_side;
use crate::implicit::{Near, Surface};
use crate::math::UnionFind;

/// Facets whose normals have a greater cosine than this, about 35°, are one smooth face.
const SMOOTH: f64 = 0.82;

/// An edge that turns by less than this, in radians, is flat.
const FLAT: f64 = 0.02;

/// A long edge is looked at in up to this many pieces, since it may pass several children.
const MOST_PIECES: f64 = 32.0;

/// A child of a blend, with its triangles gathered into smooth faces.
pub struct Operand {
    pub surface: Surface,
    faces: Vec<u32>,
    members: FxHashMap<u32, Vec<u32>>,
}

impl Operand {
    pub fn new(surface: Surface) -> Self {
        let mut sets = UnionFind::new(surface.triangles.len());
        for side in 0..surface.twins.len() as u32 {
            let normal = surface.triangle_of(side).normal;
            if let Some(twin) =
                surface.facing(side).filter(|&twin| surface.triangle_of(twin).normal.dot(normal) > SMOOTH)
            {
                sets.join(side / 3, twin / 3);
            }
        }
        let faces: Vec<_> = (0..surface.triangles.len() as u32).map(|triangle| sets.find(triangle)).collect();
        let mut members = FxHashMap::<u32, Vec<u32>>::default();
        for (triangle, &face) in (0..).zip(&faces) {
            members.entry(face).or_default().push(triangle);
        }
        Self { surface, faces, members }
    }

    pub fn face_of(&self, triangle: u32) -> u32 {
        self.faces[triangle as usize]
    }

    pub fn triangles_of(&self, faces: &BTreeSet<u32>, bounds: Bounds) -> Vec<u32> {
        let all = faces.iter().flat_map(|face| &self.members[face]).copied();
        all.filter(|&triangle| self.surface.triangles[triangle as usize].bounds().meets(&bounds)).collect()
    }
}

/// One side of a [`Seam`].
#[derive(Clone, Copy, Debug)]
pub struct SeamSide {
    pub child: usize,
    /// In the child's surface.
    pub triangle: u32,
    pub normal: DVec3,
    /// Along the face, away from the seam.
    pub away: DVec3,
}

/// A straight piece of a joint.
#[derive(Clone, Copy, Debug)]
pub struct Seam {
    pub ends: [DVec3; 2],
    /// Those of the whole edge that this is a piece of.
    pub vertices: [u32; 2],
    /// In the order of the children.
    pub banks: [SeamSide; 2],
}

impl Seam {
    pub fn middle(&self) -> DVec3 {
        (self.ends[0] + self.ends[1]) / 2.0
    }

    pub fn cosine(&self) -> f64 {
        self.banks[0].normal.dot(self.banks[1].normal)
    }
}

/// A piece of a concave edge, with the side of the triangle on either hand.
struct Piece {
    ends: [DVec3; 2],
    sides: [u32; 2],
}

pub fn seams(whole: &Surface, operands: &[Operand], radius: f64) -> Vec<Seam> {
    let size = whole.bounds.map_or(0.0, |bounds| bounds.size().max_element());
    let pieces = concave_pieces(whole, radius);
    let probes: Vec<_> =
        pieces.iter().flat_map(|piece| piece.sides.map(|side| probe(whole, piece, side, size))).collect();
    let mut holders = vec![SmallVec::<[(usize, u32); 1]>::new(); probes.len()];
    let touch = size * 1e-6;
    for (child, Operand { surface, .. }) in operands.iter().enumerate() {
        let (near, Some(bounds)) = (Near::all(surface), surface.bounds) else { continue };
        let inside = |&at: &usize| !near.candidates.is_empty() && holds(bounds.grown(touch), probes[at]);
        let asked: Vec<_> = (0..probes.len()).filter(inside).collect();
        let readings = near.read_all(&asked.iter().map(|&at| probes[at]).collect::<Vec<_>>());
        for (at, reading) in asked.into_iter().zip(readings) {
            let normal = whole.triangle_of(pieces[at / 2].sides[at % 2]).normal;
            let is_parallel = surface.triangles[reading.triangle as usize].normal.dot(normal) > 0.999;
            if reading.sample.value.abs() < touch && is_parallel {
                holders[at].push((child, reading.triangle));
            }
        }
    }
    pieces
        .iter()
        .zip(holders.chunks(2))
        .filter_map(|(piece, holders)| seam(whole, piece, [&holders[0], &holders[1]]))
        .collect()
}

fn concave_pieces(whole: &Surface, radius: f64) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for side in (0..whole.twins.len() as u32).filter(|&side| !whole.triangle_of(side).degenerate) {
        let Some(twin) = whole.facing(side) else { continue };
        let is_repeat = twin < side && whole.facing(twin) == Some(side);
        if is_repeat || whole.triangle_of(twin).normal.dot(whole.outward(side)) > -FLAT {
            continue;
        }
        let [from, to] = whole.ends(side);
        let count = (from.distance(to) / radius).ceil().clamp(1.0, MOST_PIECES);
        let ends = |piece: u32| [piece, piece + 1].map(|end| from.lerp(to, f64::from(end) / count));
        pieces.extend((0..count as u32).map(|piece| Piece { ends: ends(piece), sides: [side, twin] }));
    }
    pieces
}

/// A point of a triangle just beside the middle of a piece.
fn probe(whole: &Surface, piece: &Piece, side: u32, size: f64) -> DVec3 {
    let middle = (piece.ends[0] + piece.ends[1]) / 2.0;
    let toward = whole.triangle_of(side).center - middle;
    middle + toward.clamp_length_max(size * 1e-4)
}

/// `holders` are the children, with their triangles, that each of the two faces lies on.
fn seam(whole: &Surface, piece: &Piece, holders: [&[(usize, u32)]; 2]) -> Option<Seam> {
    if holders[0].iter().any(|first| holders[1].iter().any(|second| first.0 == second.0)) {
        return None;
    }
    let bank = |hand: usize| {
        let (&(child, triangle), side) = (holders[hand].first()?, piece.sides[hand]);
        Some(SeamSide { child, triangle, normal: whole.triangle_of(side).normal, away: -whole.outward(side) })
    };
    let mut banks = [bank(0)?, bank(1)?];
    banks.sort_by_key(|bank| bank.child);
    let side = piece.sides[0];
    let vertices = [side, next_side(side)].map(|corner| whole.triangle_of(side).vertices[corner as usize % 3]);
    Some(Seam { ends: piece.ends, vertices, banks })
}
