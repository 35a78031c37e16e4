//! The points where three triangles cross. Each is found once, on the lowest of them, where two seams cross.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::Failure;
use super::seams::{End, Seam, Seams};
use super::surface::Surface;
use crate::geometry::mesh::bvh::Aabb;
use crate::geometry::mesh::precise::PrecisePlane;
use crate::geometry::mesh::topology::Buckets;
use crate::job::Job;
use crate::math::{DoubleDouble, PreciseVec3};

/// A place on a seam where it passes through a third triangle.
#[derive(Clone, Copy)]
pub struct Stop {
    pub seam: u32,
    pub through: u32,
    /// How far along the seam, from 0 to 1.
    pub share: DoubleDouble,
    pub from_front: bool,
}

pub struct Junctions {
    /// Each junction as its stops on the three seams that cross there.
    pub all: Vec<[Stop; 3]>,
    /// For each seam, its stops in order, as `3 * junction + stop`.
    pub on_seam: Buckets<u32>,
}

/// A seam as the lower of its triangles sees it.
struct Segment {
    seam: u32,
    other: u32,
    plane: PrecisePlane,
    ends: [End; 2],
    points: [PreciseVec3; 2],
    bounds: Aabb,
}

impl Segment {
    fn straddles(&self, other: &Self) -> bool {
        other.plane.is_below(&self.points[0]) != other.plane.is_below(&self.points[1])
    }

    fn crosses(&self, other: &Self) -> bool {
        self.bounds.meets(&other.bounds)
            && !self.ends.iter().any(|end| other.ends.contains(end))
            && self.straddles(other)
            && other.straddles(self)
    }
}

pub fn find(surface: &Surface, seams: &Seams, budget: usize, job: &Job) -> Result<Junctions, Failure> {
    let (mut on_triangles, mut first) = (Vec::new(), 0);
    for same in seams.all.chunk_by(|a, b| a.triangles[0] == b.triangles[0]) {
        on_triangles.extend((same.len() > 1).then_some((first, same)));
        first += same.len() as u32;
    }
    let count = AtomicUsize::new(0);
    let search = |&(first, own): &(u32, &[Seam])| {
        if job.is_cancelled() || count.load(Relaxed) > budget {
            return Err(Failure::TooMuchWork);
        }
        on_triangle(surface, seams, first, own).inspect(|found| _ = count.fetch_add(found.len(), Relaxed))
    };
    let results: Vec<_> = on_triangles.par_iter().map(search).collect();
    if count.into_inner() > budget {
        return Err(Failure::TooMuchWork);
    }
    let all = results.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
    let stops = all.as_flattened();
    let mut on_seam = Buckets::new(seams.all.len(), stops.iter().map(|stop| stop.seam).zip(0..));
    for seam in 0..seams.all.len() as u32 {
        on_seam.get_mut(seam).sort_unstable_by(|&a, &b| stops[a as usize].share.total_cmp(&stops[b as usize].share));
    }
    Ok(Junctions { all, on_seam })
}

/// The crossings of the seams on one triangle, the first of which has the number `first`.
fn on_triangle(surface: &Surface, seams: &Seams, first: u32, own: &[Seam]) -> Result<Vec<[Stop; 3]>, Failure> {
    let points = |seam: &Seam| seam.ends.map(|end| seams.point(surface, end));
    let segment = |(seam, index): (&Seam, u32)| {
        let (points, other) = (points(seam), seam.triangles[1]);
        let bounds = Aabb::of_triangle([0, 1, 1].map(|end| points[end].rounded())).padded();
        Segment { seam: index, other, plane: surface.plane(other), ends: seam.ends, points, bounds }
    };
    let mut segments: Vec<Segment> = own.iter().zip(first..).map(segment).collect();
    let extent = segments.iter().fold(Aabb::EMPTY, |all, segment| all.union(segment.bounds));
    let axis = (extent.max - extent.min).max_position();
    segments.sort_unstable_by(|a, b| a.bounds.min[axis].total_cmp(&b.bounds.min[axis]));
    let (triangle, mut found) = (own[0].triangles[0], Vec::new());
    let plane = surface.plane(triangle);
    let stop = |seam: u32, points: [PreciseVec3; 2], through: u32, plane: &PrecisePlane| {
        let (share, from_front) = plane.crossing(points);
        Stop { seam, through, share, from_front }
    };
    for (index, a) in segments.iter().enumerate() {
        let near = segments[index + 1..].iter().take_while(|b| b.bounds.min[axis] <= a.bounds.max[axis]);
        for b in near.filter(|b| a.crosses(b)) {
            let others = [a.other.min(b.other), a.other.max(b.other)];
            let third =
                seams.all.binary_search_by_key(&others, |seam| seam.triangles).map_err(|_| Failure::Inconsistent)?;
            found.push([
                stop(a.seam, a.points, b.other, &b.plane),
                stop(b.seam, b.points, a.other, &a.plane),
                stop(third as u32, points(&seams.all[third]), triangle, &plane),
            ]);
        }
    }
    Ok(found)
}
