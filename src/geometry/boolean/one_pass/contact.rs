//! Where the operands' triangles cross.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::operand::Operand;
use super::share::Share;
use crate::csg::Bounds;
use crate::geometry::boolean::operands::Role;
use crate::geometry::mesh::bvh::{self, Aabb, LEAF_SIZE};
use crate::geometry::mesh::intersection::{Crossing, Passage, Plane, PreparedTriangle};
use crate::geometry::mesh::precise::PrecisePlane;
use crate::geometry::mesh::topology::Buckets;
use crate::job::Job;
use crate::math::{DoubleDouble, PreciseVec3};

/// A triangle of one of the operands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Facet {
    pub operand: u32,
    pub triangle: u32,
}

impl Facet {
    #[inline]
    pub fn corners(self, operands: &[Operand]) -> [DVec3; 3] {
        operands[self.operand as usize].corners(self.triangle)
    }
}

/// A place where an edge of one operand passes through a triangle of another.
#[derive(Clone, Copy)]
pub struct Piercing {
    pub operand: u32,
    /// The side that stands for the edge.
    pub edge: u32,
    pub through: Facet,
    /// How far along that side.
    pub share: Share,
    /// The side starts in front of the triangle.
    pub from_front: bool,
    pub point: DVec3,
    /// The most by which each coordinate of the point is wrong.
    pub error: f64,
}

impl Piercing {
    /// The share and the point in 106 bits.
    pub fn precise(&self, operands: &[Operand]) -> (DoubleDouble, PreciseVec3) {
        let own = &operands[self.operand as usize];
        let [from, to] = own.ends(self.edge).map(|end| PreciseVec3::from(own.points[end as usize]));
        let share = PrecisePlane::of(self.through.corners(operands)).crossing([from, to]).0;
        (share, from.lerp(to, share))
    }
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
    /// The piercings at which a seam starts and ends.
    #[inline]
    pub fn ends(&self, seam: u32) -> [&Piercing; 2] {
        let [start, end] = self.seams[seam as usize].ends;
        [&self.piercings[start as usize], &self.piercings[end as usize]]
    }

    /// Fails if two surfaces touch without crossing.
    pub fn find(operands: &[Operand], job: &Job) -> Option<Self> {
        let mut pairs = Vec::new();
        let boxes: Vec<Bounds> = operands.iter().map(|operand| operand.bounds).collect();
        bvh::overlaps(&boxes, |a, b| pairs.push([a, b]));
        let removers = Removers::new(operands);
        let search = |pairs: &[[u32; 2]]| {
            let mut finder = Finder::new(operands);
            for &pair in pairs.iter().filter(|&&pair| !job.is_cancelled() && !removers.remove_overlap(pair)) {
                finder.search(pair);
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

    fn search(&mut self, pair: [u32; 2]) {
        let [a, b] = pair.map(|index| &self.operands[index as usize]);
        a.boxes.overlapping_leaves(&b.boxes, |firsts, seconds, around_seconds| {
            let mut boxes = [Aabb::EMPTY; LEAF_SIZE];
            boxes.iter_mut().zip(seconds).for_each(|(slot, &second)| *slot = Aabb::of_triangle(b.corners(second)));
            for &first in firsts {
                let own = Aabb::of_triangle(a.corners(first));
                if !own.meets(around_seconds) {
                    continue;
                }
                let base = PreparedTriangle::new(a.corners(first));
                // The box of a long slanting triangle meets many that its plane passes by.
                if base.plane_misses(around_seconds) {
                    continue;
                }
                for (&second, _) in seconds.iter().zip(&boxes).filter(|(_, other)| own.meets(other)) {
                    match base.crossing(b.corners(second)) {
                        Crossing::None => {}
                        Crossing::Degenerate => self.is_clear = false,
                        Crossing::Segment(ends) => {
                            let facets = [(pair[0], first), (pair[1], second)]
                                .map(|(operand, triangle)| Facet { operand, triangle });
                            let ends = ends.map(|end| self.piercing(end, facets));
                            self.seams.push(Seam { facets, ends });
                        }
                    }
                }
            }
        });
        self.is_clear &= self.known.is_empty();
        self.pairs.push(pair);
    }

    /// Every piercing ends two seams, one on each side of its edge.
    fn piercing(&mut self, passage: Passage, facets: [Facet; 2]) -> u32 {
        let Passage { triangle, corner, goes_down, front, back, heights } = passage;
        let (facet, through) = (facets[triangle], facets[1 - triangle]);
        let side = 3 * facet.triangle + corner;
        let edge = self.operands[facet.operand as usize].edge(side);
        if let Some(index) = self.known.remove(&(edge, through)) {
            return index;
        }
        let (from_front, plane) = (goes_down == (edge == side), Plane::of(through.corners(self.operands)));
        let descent = Share::between(heights, plane.error(front) + plane.error(back))
            .refined(|| PrecisePlane::of(through.corners(self.operands)).crossing([front.into(), back.into()]).0);
        let share = if from_front { descent } else { Share { value: 1.0 - descent.value, ..descent } };
        let point = front + (back - front) * descent.value;
        let error = ((back - front).abs() * descent.error + point.abs() * f64::EPSILON).max_element();
        self.piercings.push(Piercing { operand: facet.operand, edge, through, share, from_front, point, error });
        self.known.insert((edge, through), self.piercings.len() as u32 - 1);
        self.piercings.len() as u32 - 1
    }
}
