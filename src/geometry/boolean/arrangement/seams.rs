//! The segments in which two triangles of the surface cross.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use glam::DVec3;
use rayon::prelude::*;

use super::Failure;
use super::surface::Surface;
use crate::geometry::mesh::bvh::{Aabb, BvhLayout};
use crate::geometry::mesh::intersection::{Crossing, Passage, PreparedTriangle};
use crate::geometry::mesh::topology::{Buckets, NONE};
use crate::job::Job;
use crate::math::{DoubleDouble, PreciseVec3};

/// An end of a seam, or of a piece of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// For a seam, a corner that its two triangles share.
    Vertex(u32),
    Piercing(u32),
}

/// The segment that two triangles share, the lower first. Seen on the first, the front of the second is on its left.
#[derive(Clone, Copy)]
pub struct Seam {
    pub triangles: [u32; 2],
    pub ends: [End; 2],
}

/// A place where an edge passes through a triangle.
pub struct Piercing {
    /// The side that stands for the edge.
    pub edge: u32,
    pub through: u32,
    /// How far along that side, from 0 to 1.
    pub share: DoubleDouble,
    /// The side starts in front of the triangle.
    pub from_front: bool,
    pub point: PreciseVec3,
}

pub struct Seams {
    /// Sorted by their triangles.
    pub all: Vec<Seam>,
    pub piercings: Vec<Piercing>,
    /// For each edge, its piercings in order.
    pub on_edge: Buckets<u32>,
}

impl Seams {
    pub fn point(&self, surface: &Surface, end: End) -> PreciseVec3 {
        match end {
            End::Vertex(vertex) => surface.points[vertex as usize].into(),
            End::Piercing(piercing) => self.piercings[piercing as usize].point,
        }
    }
}

/// A seam before the piercings are numbered. Each end is an edge and the triangle that it pierces, or a vertex
/// and [`NONE`].
type Found = ([u32; 2], [[u32; 2]; 2]);

pub fn find(surface: &Surface, budget: usize, job: &Job) -> Result<Seams, Failure> {
    let mut found = search(surface, budget, job)?;
    found.par_sort_unstable();
    let mut keys: Vec<[u32; 2]> = found.iter().flat_map(|seam| seam.1).filter(|end| end[1] != NONE).collect();
    keys.par_sort_unstable();
    keys.dedup();
    let piercing = |&[edge, through]: &[u32; 2]| {
        let ends = surface.ends(edge).map(|end| PreciseVec3::from(surface.points[end as usize]));
        let (share, from_front) = surface.plane(through).crossing(ends);
        Piercing { edge, through, share, from_front, point: ends[0].lerp(ends[1], share) }
    };
    let piercings: Vec<Piercing> = keys.par_iter().with_min_len(512).map(piercing).collect();
    let mut on_edge = Buckets::new(surface.twins.len(), keys.iter().map(|key| key[0]).zip(0..));
    let end = |key: [u32; 2]| match key {
        [vertex, NONE] => End::Vertex(vertex),
        [edge, _] => {
            let own = on_edge.get(edge);
            End::Piercing(own[own.partition_point(|&index| keys[index as usize] < key)])
        }
    };
    let all = found.iter().map(|&(triangles, ends)| Seam { triangles, ends: ends.map(end) }).collect();
    for same in keys.chunk_by(|a, b| a[0] == b[0]).filter(|same| same.len() > 1) {
        let share = |index: u32| piercings[index as usize].share;
        on_edge.get_mut(same[0][0]).sort_unstable_by(|&a, &b| share(a).total_cmp(&share(b)));
    }
    Ok(Seams { all, piercings, on_edge })
}

fn search(surface: &Surface, budget: usize, job: &Job) -> Result<Vec<Found>, Failure> {
    let live: Vec<u32> = (0..surface.triangles.len() as u32).filter(|&index| !surface.is_buried(index)).collect();
    let boxes: Vec<Aabb> = live.iter().map(|&triangle| Aabb::of_triangle(surface.corners(triangle))).collect();
    let layout = BvhLayout::of_boxes(&boxes);
    let (bvh, count) = (layout.fit(|item| boxes[item as usize]), AtomicUsize::new(0));
    let search_below = |start: [u32; 2]| {
        let (mut found, mut failure) = (Vec::new(), None);
        bvh.own_overlaps(start, |firsts, seconds| {
            let before = found.len();
            for &first in firsts {
                for &second in seconds.iter().filter(|&&second| firsts[0] != seconds[0] || first < second) {
                    if boxes[first as usize].meets(&boxes[second as usize]) {
                        match seam(surface, [first.min(second), first.max(second)].map(|item| live[item as usize])) {
                            Ok(seam) => found.extend(seam),
                            Err(tie) => failure = Some(tie),
                        }
                    }
                }
            }
            if job.is_cancelled() || (found.len() > before && count.fetch_add(found.len() - before, Relaxed) > budget) {
                failure = Some(Failure::TooMuchWork);
            }
            failure.is_none()
        });
        failure.map_or(Ok(found), Err)
    };
    let results: Vec<_> = bvh.own_overlap_tasks().into_par_iter().map(search_below).collect();
    // Which task runs out first depends on the threads, and the answer must not.
    if count.into_inner() > budget {
        return Err(Failure::TooMuchWork);
    }
    Ok(results.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
}

#[inline]
fn seam(surface: &Surface, pair: [u32; 2]) -> Result<Option<Found>, Failure> {
    let [a, b] = pair.map(|triangle| surface.triangles[triangle as usize]);
    let key =
        |passage: Passage| [surface.edge(3 * pair[passage.triangle] + passage.corner), pair[1 - passage.triangle]];
    let mut shared = (0..3).filter_map(|own| Some([own, b.iter().position(|&other| other == a[own])?]));
    let corners = || pair.map(|triangle| surface.corners(triangle));
    match (shared.next(), shared.next()) {
        (None, _) => match PreparedTriangle::new(surface.corners(pair[0])).crossing(surface.corners(pair[1])) {
            Crossing::None => Ok(None),
            Crossing::Degenerate => Err(Failure::Inconsistent),
            Crossing::Segment(ends) => Ok(Some((pair, ends.map(key)))),
        },
        (Some(pivots), None) => Ok(far_end(corners(), pivots)?.map(|(passage, is_start)| {
            let (far, near) = (key(passage), [a[pivots[0]], NONE]);
            (pair, if is_start { [far, near] } else { [near, far] })
        })),
        // Triangles with a common edge meet nowhere else.
        _ => Ok(None),
    }
}

/// Two triangles with a common corner can cross in a segment from there to the opposite side of one of them.
/// Gives that side, and whether the seam starts on it.
fn far_end(corners: [[DVec3; 3]; 2], pivots: [usize; 2]) -> Result<Option<(Passage, bool)>, Failure> {
    let passage = |own: usize| {
        let (other, start) = (PreparedTriangle::new(corners[1 - own]), (pivots[own] + 1) % 3);
        let mut heights = [0.0; 3];
        for corner in [start, (start + 1) % 3] {
            heights[corner] = other.height(corners[own][corner]);
            if heights[corner] == 0.0 {
                return Err(Failure::Inconsistent);
            }
        }
        let passes = (heights[start] > 0.0) != (heights[(start + 1) % 3] > 0.0);
        Ok(passes.then(|| Passage::new(own, corners[own], heights, start)))
    };
    let Some(first) = passage(0)? else { return Ok(None) };
    // Unless one side goes down and the other up, they lie on opposite sides of the corner.
    let Some(second) = passage(1)?.filter(|second| second.goes_down != first.goes_down) else { return Ok(None) };
    match first.order(&second) {
        0.0 => Err(Failure::Inconsistent),
        order => Ok(Some((if (order > 0.0) == first.goes_down { first } else { second }, first.goes_down))),
    }
}
