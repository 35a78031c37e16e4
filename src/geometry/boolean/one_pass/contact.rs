//! Where the operands' triangles cross.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::operand::Operand;
use super::share::Share;
use crate::csg::Bounds;
use crate::geometry::boolean::operands::Role;
use crate::geometry::mesh::bvh::{self, Aabb, BvhPair};
use crate::geometry::mesh::intersection::{Crossing, Passage, Plane, PreparedTriangle};
use crate::geometry::mesh::precise::PrecisePlane;
use crate::geometry::mesh::slabs::Slabs;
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

/// An operand, one of its edges, and the triangle that this passes through.
type PiercingKey = (u32, u32, Facet);

impl Piercing {
    fn key(&self) -> PiercingKey {
        (self.operand, self.edge, self.through)
    }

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
            let (mut finders, mut searched) = (vec![Finder::new(operands)], Vec::new());
            for &pair in pairs.iter().filter(|&&pair| !job.is_cancelled() && !removers.remove_overlap(pair)) {
                let search_alone = |&nodes: &[u32; 2]| {
                    let mut finder = Finder::new(operands);
                    finder.search(pair, nodes);
                    finder
                };
                // Among many pairs, the threads have enough to share.
                match &(if pairs.len() == 1 { trees(operands, pair).tasks() } else { vec![[0, 0]] })[..] {
                    &[nodes] => finders[0].search(pair, nodes),
                    tasks => finders.par_extend(tasks.par_iter().map(search_alone)),
                }
                searched.push(pair);
            }
            (finders.iter().all(|finder| finder.is_clear) && !job.is_cancelled()).then_some((finders, searched))
        };
        let found: Vec<_> = pairs.par_chunks(pairs.len().div_ceil(256).max(1)).map(search).collect::<Option<_>>()?;
        let pairs = found.iter().flat_map(|(_, searched)| searched);
        let neighbours = Buckets::new(operands.len(), pairs.flat_map(|&[a, b]| [(a, b), (b, a)]));
        let finders = || found.iter().flat_map(|(finders, _)| finders);
        let mut piercings = Vec::with_capacity(finders().map(|finder| finder.piercings.len()).sum());
        let mut seams = Vec::with_capacity(finders().map(|finder| finder.seams.len()).sum());
        // The two seams at a piercing may have been found by two tasks, each of which has then left it open.
        let (mut open, mut numbers) = (FxHashMap::default(), Vec::new());
        for finder in found.into_iter().flat_map(|(finders, _)| finders) {
            numbers.clear();
            for &piercing in &finder.piercings {
                let (key, next) = (piercing.key(), piercings.len() as u32);
                let is_open = !finder.open.is_empty() && finder.open.contains_key(&key);
                let earlier = is_open.then(|| open.remove(&key).or_else(|| open.insert(key, next))).flatten();
                numbers.push(earlier.unwrap_or(next));
                piercings.extend(earlier.is_none().then_some(piercing));
            }
            let renumbered = |seam: &Seam| Seam { ends: seam.ends.map(|end| numbers[end as usize]), ..*seam };
            seams.extend(finder.seams.iter().map(renumbered));
        }
        open.is_empty().then_some(Self { piercings, seams, neighbours })
    }
}

fn trees<'a>(operands: &'a [Operand], pair: [u32; 2]) -> BvhPair<'a> {
    BvhPair(pair.map(|index| &operands[index as usize].boxes))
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
    piercings: Vec<Piercing>,
    seams: Vec<Seam>,
    /// The piercings that only one seam has reached.
    open: FxHashMap<PiercingKey, u32>,
    is_clear: bool,
}

impl<'a> Finder<'a> {
    fn new(operands: &'a [Operand<'a>]) -> Self {
        Self { operands, piercings: Vec::new(), seams: Vec::new(), open: FxHashMap::default(), is_clear: true }
    }

    /// Finds the seams between two operands, below a node of each one's tree.
    fn search(&mut self, pair: [u32; 2], nodes: [u32; 2]) {
        let both = pair.map(|index| &self.operands[index as usize]);
        let Aabb { min, max } = both[0].boxes.bounds(0).union(*both[1].boxes.bounds(0));
        let reach = min.abs().max(max.abs());
        trees(self.operands, pair).descend(nodes, |side, triangle, node| {
            let (corners, others) = (both[side].rounded_corners(triangle), both[1 - side]);
            let bounds = Aabb::of_rounded(corners);
            if !bounds.meets(others.boxes.bounds(node)) {
                return;
            }
            let slabs = Slabs::new(corners, reach);
            let may_meet = |branch: &Aabb| bounds.meets(branch) && !slabs.miss_box(branch);
            others.boxes.search_below(node, may_meet, |other| {
                let corners = others.rounded_corners(other);
                if bounds.meets(&Aabb::of_rounded(corners)) && !slabs.miss_triangle(corners) {
                    self.cross(pair, if side == 0 { [triangle, other] } else { [other, triangle] });
                }
            });
        });
    }

    #[inline(never)]
    fn cross(&mut self, pair: [u32; 2], triangles: [u32; 2]) {
        let facets @ [first, second] = [0, 1].map(|side| Facet { operand: pair[side], triangle: triangles[side] });
        match PreparedTriangle::new(first.corners(self.operands)).crossing(second.corners(self.operands)) {
            Crossing::None => {}
            Crossing::Degenerate => self.is_clear = false,
            Crossing::Segment([start, end]) => {
                let ends = [self.piercing(start, facets), self.piercing(end, facets)];
                self.seams.push(Seam { facets, ends });
            }
        }
    }

    /// Every piercing ends two seams, one on each side of its edge.
    fn piercing(&mut self, passage: Passage, facets: [Facet; 2]) -> u32 {
        let Passage { triangle, corner, goes_down, front, back, heights } = passage;
        let (facet, through) = (facets[triangle], facets[1 - triangle]);
        let side = 3 * facet.triangle + corner;
        let edge = self.operands[facet.operand as usize].edge(side);
        if let Some(index) = self.open.remove(&(facet.operand, edge, through)) {
            return index;
        }
        let (from_front, plane) = (goes_down == (edge == side), Plane::of(through.corners(self.operands)));
        let descent = Share::between(heights, plane.error(front) + plane.error(back))
            .refined(|| PrecisePlane::of(through.corners(self.operands)).crossing([front.into(), back.into()]).0);
        let share = if from_front { descent } else { Share { value: 1.0 - descent.value, ..descent } };
        let point = front + (back - front) * descent.value;
        let error = ((back - front).abs() * descent.error + point.abs() * f64::EPSILON).max_element();
        self.piercings.push(Piercing { operand: facet.operand, edge, through, share, from_front, point, error });
        self.open.insert((facet.operand, edge, through), self.piercings.len() as u32 - 1);
        self.piercings.len() as u32 - 1
    }
}
