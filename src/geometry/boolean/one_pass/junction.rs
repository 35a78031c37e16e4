//! Where three surfaces meet.

use rayon::prelude::*;

use super::contact::{Contacts, Facet, Piercing};
use super::operand::Operand;
use super::share::Share;
use crate::geometry::mesh::bvh::Aabb;
use crate::geometry::mesh::intersection::Plane;
use crate::geometry::mesh::precise::PrecisePlane;
use crate::geometry::mesh::topology::Buckets;
use crate::job::Job;

/// One triangle of a plate with many holes can have most of the seams. Past this many, they are shared among threads.
const SEAMS_PER_TASK: usize = 2048;

/// A place on a seam where it passes through a triangle of a third operand.
#[derive(Clone, Copy, Default)]
pub struct Stop {
    pub seam: u32,
    pub through: Facet,
    /// How far along the seam.
    pub share: Share,
    pub from_front: bool,
}

/// The points that three triangles share, each as its stops on their three seams.
pub struct Junctions {
    pub all: Vec<[Stop; 3]>,
    /// For each seam, its junctions and which of their stops is its own, as `3 * junction + stop`.
    pub on_seam: Buckets<u32>,
}

/// A seam as the lower of its two triangles sees it.
struct Line<'a> {
    seam: u32,
    ends: [&'a Piercing; 2],
    other: Facet,
    plane: Plane,
    bounds: Aabb,
}

/// Each junction is found once, on the lowest of its triangles, where two seams cross.
pub fn find(operands: &[Operand], contacts: &Contacts, job: &Job) -> Option<Junctions> {
    let seams = &contacts.seams;
    let mut all = Vec::new();
    if operands.len() > 2 {
        let entries = seams.iter().zip(0..).map(|(seam, index)| (seam.facets[0].operand, (seam.facets, index)));
        let mut by_operand = Buckets::new(operands.len(), entries);
        by_operand.each_mut().into_par_iter().for_each(|seams| seams.sort_unstable());
        let on_triangles: Vec<&[([Facet; 2], u32)]> = (by_operand.items.chunk_by(|a, b| a.0[0] == b.0[0]))
            .filter(|seams| seams[0].0[1].operand != seams[seams.len() - 1].0[1].operand)
            .collect();
        let finder = Finder { operands, contacts, by_operand: &by_operand };
        let search = |triangles: &[&[([Facet; 2], u32)]]| {
            let (mut found, mut lines) = (Vec::new(), Vec::new());
            triangles
                .iter()
                .take_while(|_| !job.is_cancelled())
                .for_each(|seams| finder.search(seams, &mut lines, &mut found));
            found
        };
        all = on_triangles.par_chunks(on_triangles.len().div_ceil(64).max(1)).map(search).collect::<Vec<_>>().concat();
    }
    let stops = all.as_flattened();
    let mut on_seam = Buckets::new(seams.len(), stops.iter().zip(0..).map(|(stop, index)| (stop.seam, index)));
    for seam in 0..seams.len() as u32 {
        on_seam.get_mut(seam).sort_unstable_by(|&a, &b| {
            let [a, b] = [a, b].map(|stop| &stops[stop as usize]);
            a.share.order(b.share, || {
                let ends = contacts.ends(seam).map(|end| end.precise(operands).1);
                [a, b].map(|stop| PrecisePlane::of(stop.through.corners(operands)).crossing(ends).0)
            })
        });
    }
    (!job.is_cancelled()).then_some(Junctions { all, on_seam })
}

struct Finder<'a> {
    operands: &'a [Operand<'a>],
    contacts: &'a Contacts,
    /// The seams of each operand with higher ones, sorted.
    by_operand: &'a Buckets<([Facet; 2], u32)>,
}

impl<'a> Finder<'a> {
    fn plane(&self, facet: Facet) -> Plane {
        Plane::of(facet.corners(self.operands))
    }

    /// Where a seam passes through the plane of a triangle, if it does.
    #[inline]
    fn stop(&self, seam: u32, ends: [&Piercing; 2], through: Facet, plane: &Plane) -> Option<Stop> {
        let height = |end: &Piercing| {
            let height = plane.height(end.point);
            let error = plane.error(end.point) + plane.normal.abs().element_sum() * end.error;
            if height.abs() > error {
                return (height, error);
            }
            (PrecisePlane::of(through.corners(self.operands)).height(end.precise(self.operands).1).rounded(), error)
        };
        let ((start, start_error), (end, end_error)) = (height(ends[0]), height(ends[1]));
        let share = || Share::between([start, end], start_error + end_error);
        ((start > 0.0) != (end > 0.0)).then(|| Stop { seam, through, share: share(), from_front: start > end })
    }

    fn search(&self, seams: &[([Facet; 2], u32)], lines: &mut Vec<Line<'a>>, found: &mut Vec<[Stop; 3]>) {
        lines.clear();
        lines.extend(seams.iter().map(|&([_, other], seam)| {
            let ends @ [from, to] = self.contacts.ends(seam);
            let (bounds, error) =
                (Aabb::of_triangle([from.point, to.point, to.point]), from.error.max(to.error) as f32);
            let bounds = Aabb { min: bounds.min - error, max: bounds.max + error }.padded();
            Line { seam, ends, other, plane: self.plane(other), bounds }
        }));
        let own = seams[0].0[0];
        let spread = lines.iter().fold(Aabb::EMPTY, |all, line| all.union(line.bounds));
        let axis = (spread.max - spread.min).max_position();
        lines.sort_unstable_by(|a, b| a.bounds.min[axis].total_cmp(&b.bounds.min[axis]));
        let lines = &lines[..];
        let crossings = |index: usize| {
            let a = &lines[index];
            let near = lines[index + 1..].iter().take_while(move |b| b.bounds.min[axis] <= a.bounds.max[axis]);
            let near = near.filter(|b| a.other.operand != b.other.operand && a.bounds.meets(&b.bounds));
            near.filter_map(move |b| self.junction(own, a, b))
        };
        if lines.len() < SEAMS_PER_TASK {
            (0..lines.len()).for_each(|index| found.extend(crossings(index)));
        } else {
            let indices = (0..lines.len()).into_par_iter().with_min_len(SEAMS_PER_TASK / 2);
            found.par_extend(indices.flat_map_iter(crossings));
        }
    }

    fn junction(&self, own: Facet, a: &Line, b: &Line) -> Option<[Stop; 3]> {
        let passes = |line: &Line, other: &Line| self.stop(line.seam, line.ends, other.other, &other.plane);
        let (first, second) = (passes(a, b)?, passes(b, a)?);
        let facets = [a.other.min(b.other), a.other.max(b.other)];
        let candidates = self.by_operand.get(facets[0].operand);
        let (_, third) = candidates[candidates.binary_search_by_key(&facets, |entry| entry.0).ok()?];
        Some([first, second, self.stop(third, self.contacts.ends(third), own, &self.plane(own))?])
    }
}
