//! Checking a finished mesh against its field, and splitting the edges where it strays.
//!
//! The earlier stages go by estimates. This one samples the middle of every edge and triangle, which
//! is what makes the tolerance hold. A split costs far less than a cell, so those may be coarse.

use glam::DVec3;
use smallvec::SmallVec;

use super::crossing::Probe;
use super::half_edges::HalfEdges;
use super::vertex::{self, MAX_STANDOFF, is_close};
use crate::csg::Bounds;
use crate::diagnostic::Fallible;
use crate::implicit::field::{Field, narrow, scattered};
use crate::implicit::surface::{next_side, previous_side};
use crate::job::Job;

const ROUNDS: usize = 12;

/// The share of the allowance that a sample may use, since the worst place is seldom just there.
const SAMPLE_SHARE: f64 = 0.85;

/// The middle of a side, or of its triangle.
#[derive(Clone, Copy)]
struct TestPoint {
    side: u32,
    is_center: bool,
}

impl TestPoint {
    fn point(self, mesh: &HalfEdges) -> DVec3 {
        let [a, b, c] = mesh.triangle(self.side);
        if self.is_center { (a + b + c) / 3.0 } else { a.midpoint(b) }
    }

    fn outward(self, mesh: &HalfEdges) -> DVec3 {
        let other = if self.is_center { self.side } else { mesh.twin(self.side) };
        (mesh.facings[self.side as usize / 3] + mesh.facings[other as usize / 3]).as_dvec3().normalize_or_zero()
    }

    fn allowance(self, mesh: &HalfEdges) -> f64 {
        let [from, to] = [mesh.from(self.side), mesh.to(self.side)].map(|end| mesh.allowances[end as usize]);
        f64::from(from.max(to)) * SAMPLE_SHARE
    }

    fn length(self, mesh: &HalfEdges) -> f64 {
        let [a, b, _] = mesh.triangle(self.side);
        a.distance(b)
    }

    fn around(self, mesh: &HalfEdges, margin: f64) -> Bounds {
        std::iter::once(self.point(mesh)).collect::<Bounds>().grown(margin)
    }
}

/// What to do about a spot.
enum Fix {
    Split(DVec3),
    Flip,
}

pub fn refine(mesh: &mut HalfEdges, field: &impl Field, job: &Job) -> Fallible<()> {
    let mut due: Vec<_> = (0..mesh.paints.len() as u32).map(|triangle| !mesh.is_gone(triangle * 3)).collect();
    for _ in 0..ROUNDS {
        job.proceed()?;
        let mut strays = strays(mesh, field, &due);
        if strays.is_empty() {
            break;
        }
        strays.sort_by_cached_key(|spot| std::cmp::Reverse(spot.length(mesh).to_bits()));
        let place = |spot: &TestPoint| spot.around(mesh, spot.length(mesh));
        let fixes = scattered(field, &narrow, &strays, place, &|field, &spot| fix(mesh, field, spot));
        due.fill(false);
        for (side, fix) in strays.iter().zip(fixes).filter_map(|(spot, fix)| Some((spot.side, fix?))) {
            let triangles = [side, mesh.twin(side)].map(|side| side as usize / 3);
            match fix {
                // These have changed since, and are looked at again in the next round.
                _ if triangles.iter().any(|&triangle| due[triangle]) => {}
                Fix::Flip => _ = mesh.flip(side),
                Fix::Split(point) => mesh.split(side, point),
            }
            due.resize(mesh.paints.len(), true);
            for triangle in triangles {
                due[triangle] = true;
            }
        }
    }
    Ok(())
}

/// The spots of the `due` triangles that are too far from the surface.
fn strays(mesh: &HalfEdges, field: &impl Field, due: &[bool]) -> Vec<TestPoint> {
    let mut spots = Vec::new();
    for first in (0..).step_by(3).zip(due).filter(|(_, due)| **due).map(|(first, _)| first) {
        let sides = [first, first + 1, first + 2].map(|side| TestPoint { side, is_center: false });
        let longest = sides.into_iter().max_by_key(|spot| spot.length(mesh).to_bits());
        spots.extend(longest.map(|spot| TestPoint { is_center: true, ..spot }));
        spots.extend(
            sides.iter().filter(|spot| spot.side < mesh.twin(spot.side) || !due[mesh.twin(spot.side) as usize / 3]),
        );
    }
    let place = |spot: &TestPoint| spot.around(mesh, spot.allowance(mesh));
    let are_close = scattered(field, &narrow, &spots, place, &|field, spot| {
        is_close(field, spot.point(mesh), spot.outward(mesh), spot.allowance(mesh))
    });
    spots.into_iter().zip(are_close).filter(|(_, is_close)| !is_close).map(|(spot, _)| spot).collect()
}

/// A new vertex goes on an edge or a corner of the surface if there is one near, and else on its face.
/// Where that would fold a thin triangle over, the other diagonal may do instead.
fn fix(mesh: &HalfEdges, field: &impl Field, spot: TestPoint) -> Option<Fix> {
    let ([a, b, c], length, allowance) = (mesh.triangle(spot.side), spot.length(mesh), spot.allowance(mesh));
    let (middle, twin) = (a.midpoint(b), mesh.twin(spot.side));
    let beside = |side: u32| {
        let [a, b, c] = mesh.triangle(side);
        a.midpoint(b) + ((c - a.midpoint(b)) / 2.0).clamp_length_max(length / 4.0)
    };
    let mut places =
        SmallVec::<[_; 6]>::from_slice(&[a.lerp(b, 0.25), a.lerp(b, 0.75), beside(spot.side), beside(twin)]);
    if spot.is_center {
        places.extend([next_side(spot.side), previous_side(spot.side)].map(|side| beside(mesh.twin(side))));
    }
    let probes =
        places.into_iter().map(|place| Probe::at(field, place)).filter(|probe| probe.sample.value.abs() < length / 2.0);
    let tangents: SmallVec<[_; 6]> = probes.map(|probe| probe.tangent()).collect();
    let on_edge = vertex::sharp_point(field, middle, &tangents, spot.around(mesh, length), allowance / 2.0);
    let on_face = || {
        let probe = Probe::at(field, middle);
        let foot = Probe::at(field, probe.tangent().point).tangent();
        let standoff = (probe.sample.value / 3.0).clamp(-MAX_STANDOFF * allowance, MAX_STANDOFF * allowance);
        (foot.point.distance(middle) < length / 2.0).then(|| foot.point - foot.normal * standoff)
    };
    let keeps_facing = |point: &DVec3| {
        [spot.side, twin].into_iter().all(|side| {
            let ([a, b, c], facing) = (mesh.triangle(side), mesh.facings[side as usize / 3].as_dvec3());
            [(*point - a).cross(c - a), (b - *point).cross(c - *point)].iter().all(|cross| cross.dot(facing) > 0.0)
        })
    };
    if let Some(point) = on_edge.filter(keeps_facing).or_else(|| on_face().filter(keeps_facing)) {
        return Some(Fix::Split(point));
    }
    let ([_, _, d], outward) = (mesh.triangle(twin), spot.outward(mesh));
    let is_convex = [(d - a).cross(c - a), (c - b).cross(d - b)].iter().all(|cross| cross.dot(outward) > 0.0);
    let is_one_paint = mesh.paints[spot.side as usize / 3] == mesh.paints[twin as usize / 3];
    if is_convex && is_one_paint && c.distance(d) < length && is_close(field, c.midpoint(d), outward, allowance) {
        return Some(Fix::Flip);
    }
    // A small fold is better than passing the tolerance.
    let is_tolerable = is_close(field, spot.point(mesh), outward, allowance / SAMPLE_SHARE);
    if is_tolerable { None } else { on_edge.or_else(on_face).map(Fix::Split) }
}
