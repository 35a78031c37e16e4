//! Where the operands' triangles cross.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::operand::Operand;
use crate::csg::Bounds;
use crate::geometry::bvh::{self, Aabb, TWIG};
use crate::geometry::hull::elevation;
use crate::geometry::topology::Buckets;
use crate::job::Job;

/// A triangle of one of the operands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Facet {
    pub operand: u32,
    pub triangle: u32,
}

/// A place where an edge of one operand passes through a triangle of another.
#[derive(Clone, Copy)]
pub struct Piercing {
    pub operand: u32,
    /// The side that stands for the edge.
    pub edge: u32,
    pub through: Facet,
    /// How far along that side, from 0 to 1.
    pub share: f64,
    /// The side starts in front of the triangle.
    pub from_front: bool,
    pub point: DVec3,
}

/// The segment that two triangles share, the lower operand's first. Seen on the first, the front of
/// the second is on its left.
#[derive(Clone, Copy)]
pub struct Seam {
    pub facets: [Facet; 2],
    /// Piercings.
    pub ends: [u32; 2],
}

/// All crossings of two surfaces.
pub struct Contacts {
    pub piercings: Vec<Piercing>,
    pub seams: Vec<Seam>,
    /// For each operand, those whose boxes meet its own.
    pub neighbours: Buckets<u32>,
}

impl Contacts {
    /// Fails if two surfaces touch without crossing.
    pub fn find(operands: &[Operand], job: &Job) -> Option<Self> {
        let mut pairs = Vec::new();
        bvh::overlaps(&operands.iter().map(|operand| operand.bounds).collect::<Vec<Bounds>>(), |a, b| {
            pairs.push([a, b])
        });
        let search = |pairs: &[[u32; 2]]| {
            let mut finder = Finder {
                operands,
                piercings: Vec::new(),
                seams: Vec::new(),
                known: FxHashMap::default(),
                is_clear: true,
            };
            pairs.iter().take_while(|_| !job.is_cancelled()).for_each(|&pair| finder.search(pair));
            (finder.is_clear && !job.is_cancelled()).then_some((finder.piercings, finder.seams))
        };
        let found: Vec<_> = pairs.par_chunks(pairs.len().div_ceil(256).max(1)).map(search).collect::<Option<_>>()?;
        let neighbours = Buckets::new(operands.len(), pairs.iter().flat_map(|&[a, b]| [(a, b), (b, a)]));
        let mut piercings = Vec::with_capacity(found.iter().map(|found| found.0.len()).sum());
        let mut seams = Vec::with_capacity(found.iter().map(|found| found.1.len()).sum());
        for (more_piercings, more_seams) in found {
            let base = piercings.len() as u32;
            seams.extend(more_seams.into_iter().map(|seam| Seam { ends: seam.ends.map(|end| end + base), ..seam }));
            piercings.extend(more_piercings);
        }
        Some(Self { piercings, seams, neighbours })
    }
}

/// The plane of a triangle.
#[derive(Clone, Copy)]
pub struct Plane {
    origin: DVec3,
    /// Twice the triangle's area long.
    pub normal: DVec3,
}

impl Plane {
    #[inline]
    pub fn of([a, b, c]: [DVec3; 3]) -> Self {
        Self { origin: a, normal: (b - a).cross(c - a) }
    }

    /// The distance in front of the plane, times the length of the normal.
    #[inline]
    pub fn height(&self, point: DVec3) -> f64 {
        (point - self.origin).dot(self.normal)
    }
}

/// The heights of a triangle's corners over another's plane, with exact signs, if they differ.
#[inline]
fn straddle(base: [DVec3; 3], corners: [DVec3; 3]) -> Option<[f64; 3]> {
    let plane = Plane::of(base);
    let spread = 1e-15 * (base[1] - base[0]).abs().element_sum() * (base[2] - base[0]).abs().element_sum();
    let heights = corners.map(|corner| {
        let height = plane.height(corner);
        if height.abs() > spread * (corner - base[0]).abs().element_sum() { height } else { elevation(base, corner) }
    });
    let [a, b, c] = heights;
    (!((a > 0.0 && b > 0.0 && c > 0.0) || (a < 0.0 && b < 0.0 && c < 0.0))).then_some(heights)
}

/// A side of a triangle that passes through the plane of another.
#[derive(Clone, Copy)]
struct Passage {
    facet: Facet,
    /// The corner at which the side starts.
    corner: u32,
    /// The side's ends in front of the plane and behind it.
    front: DVec3,
    back: DVec3,
    heights: [f64; 2],
}

/// The sides of a triangle that go down through a plane and up through it.
#[inline]
fn passages(facet: Facet, corners: [DVec3; 3], heights: [f64; 3]) -> [Passage; 2] {
    let is_front = heights.map(|height| height > 0.0);
    let lone = if is_front[0] == is_front[1] { 2 } else { usize::from(is_front[0] == is_front[2]) };
    let (after, before) = ((lone + 1) % 3, (lone + 2) % 3);
    let passage = |corner: usize, front: usize, back: usize| Passage {
        facet,
        corner: corner as u32,
        front: corners[front],
        back: corners[back],
        heights: [heights[front], heights[back]],
    };
    if is_front[lone] {
        [passage(lone, lone, after), passage(before, lone, before)]
    } else {
        [passage(before, before, lone), passage(lone, after, lone)]
    }
}

struct Finder<'a> {
    operands: &'a [Operand<'a>],
    piercings: Vec<Piercing>,
    seams: Vec<Seam>,
    /// The piercings between the present two operands that only one seam has reached.
    known: FxHashMap<(u32, Facet), u32>,
    is_clear: bool,
}

impl Finder<'_> {
    fn search(&mut self, pair: [u32; 2]) {
        let [a, b] = pair.map(|index| &self.operands[index as usize]);
        a.boxes.meetings(&b.boxes, |firsts, seconds, [_, around_seconds]| {
            let mut boxes = [Aabb::EMPTY; TWIG];
            boxes.iter_mut().zip(seconds).for_each(|(slot, &second)| *slot = Aabb::of_triangle(b.corners(second)));
            for &first in firsts {
                let corners = a.corners(first);
                let own = Aabb::of_triangle(corners);
                if !own.meets(around_seconds) {
                    continue;
                }
                for (&second, _) in seconds.iter().zip(&boxes).filter(|(_, other)| own.meets(other)) {
                    let facets =
                        [Facet { operand: pair[0], triangle: first }, Facet { operand: pair[1], triangle: second }];
                    self.cross(facets, corners, b.corners(second));
                }
            }
        });
        self.is_clear &= self.known.is_empty();
    }

    /// Each triangle meets the other's plane in a stretch of the same line. The seam is what the
    /// stretches share (Guigue and Devillers, 2003).
    fn cross(&mut self, facets: [Facet; 2], a: [DVec3; 3], b: [DVec3; 3]) {
        let Some(a_heights) = straddle(b, a) else { return };
        let Some(b_heights) = straddle(a, b) else { return };
        if a_heights.contains(&0.0) || b_heights.contains(&0.0) {
            // A triangle with no area at all has no plane, and leaves piercings unmatched if it matters.
            self.is_clear &= a_heights == [0.0; 3] || b_heights == [0.0; 3];
            return;
        }
        let ([a_start, a_end], [b_end, b_start]) =
            (passages(facets[0], a, a_heights), passages(facets[1], b, b_heights));
        let mut is_later = |a: &Passage, b: &Passage| {
            let order = elevation([a.front, a.back, b.front], b.back);
            self.is_clear &= order != 0.0;
            order > 0.0
        };
        if !is_later(&a_end, &b_start) || is_later(&a_start, &b_end) {
            return;
        }
        let start = if is_later(&a_start, &b_start) { (a_start, facets[1], true) } else { (b_start, facets[0], false) };
        let end = if is_later(&a_end, &b_end) { (b_end, facets[0], true) } else { (a_end, facets[1], false) };
        let ends = [start, end].map(|(passage, through, goes_down)| self.piercing(passage, through, goes_down));
        self.seams.push(Seam { facets, ends });
    }

    /// Every piercing ends two seams, one on each side of its edge.
    fn piercing(&mut self, passage: Passage, through: Facet, goes_down: bool) -> u32 {
        let Passage { facet, corner, front, back, heights: [above, below] } = passage;
        let side = 3 * facet.triangle + corner;
        let edge = self.operands[facet.operand as usize].edge(side);
        if let Some(index) = self.known.remove(&(edge, through)) {
            return index;
        }
        let (from_front, descent) = (goes_down == (edge == side), above / (above - below));
        let share = if from_front { descent } else { 1.0 - descent };
        let point = front + (back - front) * descent;
        self.piercings.push(Piercing { operand: facet.operand, edge, through, share, from_front, point });
        self.known.insert((edge, through), self.piercings.len() as u32 - 1);
        self.piercings.len() as u32 - 1
    }
}
