//! Where three surfaces meet.

use glam::DVec3;
use rayon::prelude::*;

use super::contact::{Contacts, Facet};
use super::operand::Operand;
use crate::geometry::mesh::bvh::Aabb;
use crate::geometry::mesh::intersection::Plane;
use crate::geometry::mesh::topology::Buckets;
use crate::job::Job;

/// A place on a seam where it passes through a triangle of a third operand.
#[derive(Clone, Copy, Default)]
pub struct Stop {
    pub seam: u32,
    pub through: Facet,
    /// How far along the seam, from 0 to 1.
    pub share: f64,
    pub from_front: bool,
}

/// The points that three triangles share, each as its stops on their three seams.
pub struct Junctions {
    pub all: Vec<[Stop; 3]>,
    /// For each seam, its junctions and which of their stops is its own, as `3 * junction + stop`.
    pub on_seam: Buckets<u32>,
}

/// A seam as the lower of its two triangles sees it.
struct Line {
    seam: u32,
    other: Facet,
    plane: Plane,
    ends: [DVec3; 2],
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
        on_seam.get_mut(seam).sort_unstable_by(|&a, &b| stops[a as usize].share.total_cmp(&stops[b as usize].share));
    }
    (!job.is_cancelled()).then_some(Junctions { all, on_seam })
}

struct Finder<'a> {
    operands: &'a [Operand<'a>],
    contacts: &'a Contacts,
    /// The seams of each operand with higher ones, sorted.
    by_operand: &'a Buckets<([Facet; 2], u32)>,
}

impl Finder<'_> {
    fn plane(&self, facet: Facet) -> Plane {
        Plane::of(self.operands[facet.operand as usize].corners(facet.triangle))
    }

    fn ends(&self, seam: u32) -> [DVec3; 2] {
        self.contacts.seams[seam as usize].ends.map(|end| self.contacts.piercings[end as usize].point)
    }

    fn search(&self, seams: &[([Facet; 2], u32)], lines: &mut Vec<Line>, found: &mut Vec<[Stop; 3]>) {
        lines.clear();
        lines.extend(seams.iter().map(|&([_, other], seam)| {
            let ends = self.ends(seam);
            Line {
                seam,
                other,
                plane: self.plane(other),
                ends,
                bounds: Aabb::of_triangle([ends[0], ends[1], ends[1]]).padded(),
            }
        }));
        let own = seams[0].0[0];
        let mut cross = |a: &Line, b: &Line| {
            if a.other.operand != b.other.operand && a.bounds.meets(&b.bounds) {
                found.extend(self.junction(own, a, b));
            }
        };
        let spread = lines.iter().fold(Aabb::EMPTY, |all, line| all.union(line.bounds));
        let axis = (spread.max - spread.min).max_position();
        lines.sort_unstable_by(|a, b| a.bounds.min[axis].total_cmp(&b.bounds.min[axis]));
        for (index, a) in lines.iter().enumerate() {
            lines[index + 1..]
                .iter()
                .take_while(|b| b.bounds.min[axis] <= a.bounds.max[axis])
                .for_each(|b| cross(a, b));
        }
    }

    fn junction(&self, own: Facet, a: &Line, b: &Line) -> Option<[Stop; 3]> {
        let stop = |seam: u32, [start, end]: [f64; 2], through: Facet| Stop {
            seam,
            through,
            share: (start / (start - end)).clamp(0.0, 1.0),
            from_front: start > end,
        };
        let passes = |line: &Line, other: &Line| {
            let heights = [other.plane.height(line.ends[0]), other.plane.height(line.ends[1])];
            ((heights[0] > 0.0) != (heights[1] > 0.0)).then(|| stop(line.seam, heights, other.other))
        };
        let (first, second) = (passes(a, b)?, passes(b, a)?);
        let facets = [a.other.min(b.other), a.other.max(b.other)];
        let candidates = self.by_operand.get(facets[0].operand);
        let (_, third) = candidates[candidates.binary_search_by_key(&facets, |entry| entry.0).ok()?];
        let plane = self.plane(own);
        Some([first, second, stop(third, self.ends(third).map(|end| plane.height(end)), own)])
    }
}
