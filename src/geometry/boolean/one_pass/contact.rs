//! Where the operands' triangles cross.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::operand::Operand;
use crate::csg::Bounds;
use crate::geometry::boolean::operands::Role;
use crate::geometry::mesh::bvh::{self, Aabb, LEAF_SIZE};
use crate::geometry::mesh::predicates::orient3d;
use crate::geometry::mesh::topology::Buckets;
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
    /// Fails if two surfaces touch without crossing. With `keeps_gaps`, two operands that meet only
    /// through their dilation know nothing of each other.
    pub fn find(operands: &[Operand], keeps_gaps: bool, job: &Job) -> Option<Self> {
        let mut pairs = Vec::new();
        let boxes: Vec<Bounds> = operands.iter().map(|operand| operand.bounds).collect();
        bvh::overlaps(&boxes, |a, b| pairs.push([a, b]));
        let removers = Removers::new(operands);
        let search = |pairs: &[[u32; 2]]| {
            let mut finder = Finder::new(operands);
            for &pair in pairs.iter().filter(|&&pair| !job.is_cancelled() && !removers.remove_overlap(pair)) {
                finder.search(pair, keeps_gaps);
            }
            (finder.is_clear && !job.is_cancelled()).then_some(finder)
        };
        let found: Vec<_> = pairs.par_chunks(pairs.len().div_ceil(256).max(1)).map(search).collect::<Option<_>>()?;
        let pairs = found.iter().flat_map(|finder| &finder.pairs);
        let neighbours = Buckets::new(operands.len(), pairs.flat_map(|&[a, b]| [(a, b), (b, a)]));
        let mut piercings = Vec::with_capacity(found.iter().map(|finder| finder.piercings.len()).sum());
        let mut seams = Vec::with_capacity(found.iter().map(|finder| finder.seams.len()).sum());
        for finder in found {
            let base = piercings.len() as u32;
            seams.extend(
                finder
                    .seams
                    .iter()
                    .map(|&Seam { facets, ends: [start, end] }| Seam { facets, ends: [start + base, end + base] }),
            );
            piercings.extend(finder.piercings);
        }
        Some(Self { piercings, seams, neighbours })
    }
}

/// The few largest operands that take material away.
struct Removers<'a> {
    operands: &'a [Operand<'a>],
    largest: Vec<&'a Operand<'a>>,
}

impl<'a> Removers<'a> {
    fn new(operands: &'a [Operand<'a>]) -> Self {
        let mut largest: Vec<&Operand> = operands.iter().filter(|operand| operand.role != Role::Add).collect();
        let size = |operand: &Operand| {
            if operand.role == Role::Keep { f64::INFINITY } else { operand.bounds.size().element_product() }
        };
        largest.sort_by(|a, b| size(b).total_cmp(&size(a)));
        largest.truncate(4);
        Self { operands, largest }
    }

    /// Whether all that two operands that add material share is taken away, so that how they cross
    /// cannot matter.
    fn remove_overlap(&self, pair: [u32; 2]) -> bool {
        let [a, b] = pair.map(|index| &self.operands[index as usize]);
        let shared = a.bounds.intersection(b.bounds);
        b.role == Role::Add && self.largest.iter().any(|remover| remover.removes_all(shared))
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

/// A triangle made ready for many tests.
#[derive(Clone, Copy)]
struct Base {
    corners: [DVec3; 3],
    plane: Plane,
    /// The most that rounding adds to a height, for each unit of distance.
    spread: f64,
}

impl Base {
    #[inline]
    fn new(corners: [DVec3; 3]) -> Self {
        let [a, b, c] = corners;
        Self {
            corners,
            plane: Plane::of(corners),
            spread: 1e-15 * (b - a).abs().element_sum() * (c - a).abs().element_sum(),
        }
    }

    /// The height of a point over the plane. The sign is exact.
    #[inline(always)]
    fn height(&self, point: DVec3) -> f64 {
        let height = self.plane.height(point);
        let is_sure = height.abs() > self.spread * (point - self.corners[0]).abs().element_sum();
        if is_sure { height } else { orient3d(self.corners, point) }
    }

    /// The heights of a triangle's corners, unless all are on one side.
    #[inline(always)]
    fn straddled_by(&self, [a, b, c]: &[DVec3; 3]) -> Option<[f64; 3]> {
        let (a, b, c) = (self.height(*a), self.height(*b), self.height(*c));
        (!((a > 0.0) & (b > 0.0) & (c > 0.0) | (a < 0.0) & (b < 0.0) & (c < 0.0))).then_some([a, b, c])
    }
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
    let is_front = [heights[0] > 0.0, heights[1] > 0.0, heights[2] > 0.0];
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
    /// The operands that have to know of each other.
    pairs: Vec<[u32; 2]>,
    piercings: Vec<Piercing>,
    seams: Vec<Seam>,
    /// The piercings between the present two operands that only one seam has reached.
    known: FxHashMap<(u32, Facet), u32>,
    is_clear: bool,
}

impl<'a> Finder<'a> {
    fn new(operands: &'a [Operand<'a>]) -> Self {
        Self {
            operands,
            pairs: Vec::new(),
            piercings: Vec::new(),
            seams: Vec::new(),
            known: FxHashMap::default(),
            is_clear: true,
        }
    }

    fn search(&mut self, pair: [u32; 2], keeps_gaps: bool) {
        let [a, b] = pair.map(|index| &self.operands[index as usize]);
        let (piercings, seams) = (self.piercings.len(), self.seams.len());
        a.boxes.overlapping_leaves(&b.boxes, |firsts, seconds, around_seconds| {
            let mut boxes = [Aabb::EMPTY; LEAF_SIZE];
            boxes.iter_mut().zip(seconds).for_each(|(slot, &second)| *slot = Aabb::of_triangle(b.corners(second)));
            for &first in firsts {
                let own = Aabb::of_triangle(a.corners(first));
                if !own.meets(around_seconds) {
                    continue;
                }
                let base = Base::new(a.corners(first));
                for (&second, _) in seconds.iter().zip(&boxes).filter(|(_, other)| own.meets(other)) {
                    let corners = b.corners(second);
                    if let Some(b_heights) = base.straddled_by(&corners)
                        && let Some(a_heights) = Base::new(corners).straddled_by(&base.corners)
                    {
                        let facets =
                            [Facet { operand: pair[0], triangle: first }, Facet { operand: pair[1], triangle: second }];
                        self.cross(facets, [base.corners, corners], [a_heights, b_heights]);
                    }
                }
            }
        });
        self.is_clear &= self.known.is_empty();
        let found = &self.seams[seams..];
        if keeps_gaps
            && !found.is_empty()
            && found.iter().all(|seam| self.is_made_by_dilation(seam))
            && a.is_outside(b)
            && b.is_outside(a)
        {
            self.piercings.truncate(piercings);
            self.seams.truncate(seams);
        } else {
            self.pairs.push(pair);
        }
    }

    /// Whether a seam's triangles miss each other without the dilation.
    fn is_made_by_dilation(&self, seam: &Seam) -> bool {
        let [a, b] = seam.facets.map(|facet| self.operands[facet.operand as usize].true_corners(facet.triangle));
        !Bounds::from_iter(a).meets(&Bounds::from_iter(b))
            || Base::new(a).straddled_by(&b).is_none()
            || Base::new(b).straddled_by(&a).is_none()
    }

    /// Each triangle meets the other's plane in a stretch of the same line. The seam is what the
    /// stretches share (Guigue and Devillers, 2003).
    fn cross(&mut self, facets: [Facet; 2], [a, b]: [[DVec3; 3]; 2], [a_heights, b_heights]: [[f64; 3]; 2]) {
        if a_heights.contains(&0.0) || b_heights.contains(&0.0) {
            // A triangle with no area at all has no plane, and leaves piercings unmatched if it matters.
            self.is_clear &= a_heights == [0.0; 3] || b_heights == [0.0; 3];
            return;
        }
        let ([a_start, a_end], [b_end, b_start]) =
            (passages(facets[0], a, a_heights), passages(facets[1], b, b_heights));
        let mut is_later = |a: &Passage, b: &Passage| {
            let order = orient3d([a.front, a.back, b.front], b.back);
            self.is_clear &= order != 0.0;
            order > 0.0
        };
        if !is_later(&a_end, &b_start) || is_later(&a_start, &b_end) {
            return;
        }
        let start = if is_later(&a_start, &b_start) { (a_start, facets[1], true) } else { (b_start, facets[0], false) };
        let end = if is_later(&a_end, &b_end) { (b_end, facets[0], true) } else { (a_end, facets[1], false) };
        let ends = [self.piercing(start.0, start.1, start.2), self.piercing(end.0, end.1, end.2)];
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
