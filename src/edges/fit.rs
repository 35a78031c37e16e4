//! Whether the faces beside the chosen edges are wide enough for a blend.
//!
//! From points of each edge, a straight way is followed across the face to the next edge. The blend must
//! end before that edge, and before that edge's own blend begins.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::blend::Blend;
use super::chains::{Edge, Segment, Surface};

/// Where along a segment the face is measured.
const SHARES: [f64; 3] = [0.153, 0.503, 0.853];

/// The way across a face is followed for so many times the blend's own setback.
const LOOKAHEAD: f64 = 8.0;

/// A place where the blend is too large.
#[derive(Clone, Copy, Debug)]
pub struct Misfit {
    pub place: DVec3,
    /// The largest size that fits there and everywhere else.
    pub largest: f64,
}

/// The tightest place, if the blend does not fit it.
pub fn misfit(surface: &Surface, edges: &[Edge], blend: Blend) -> Option<Misfit> {
    let mut setbacks = FxHashMap::default();
    for segment in edges.iter().flat_map(|edge| &edge.segments) {
        setbacks.extend(
            segment
                .sides
                .iter()
                .flat_map(|&side| [side, surface.twins[side]])
                .map(|side| (side, blend.setback(segment))),
        );
    }
    let smaller = |a: Misfit, b: Misfit| if b.largest < a.largest { b } else { a };
    let across_face = |edge: &Edge, face: usize| {
        // A face that narrows to a corner of the edge is bound to get too narrow. It counts where it is widest.
        let (mut tightest, mut widest_in_corner) = (None, None::<Misfit>);
        for (segment, share) in edge.segments.iter().flat_map(|segment| SHARES.map(|share| (segment, share))) {
            let (place, own) = (segment.ends[0].lerp(segment.ends[1], share), blend.setback(segment));
            let met = surface.cross(segment, face, place, LOOKAHEAD * own * blend.size());
            let largest = met.map_or(f64::INFINITY, |met| {
                met.distance / (own + setbacks.get(&met.side).map_or(0.0, |other| other / met.sine))
            });
            let found = Misfit { place, largest };
            let corners = || edge.corners().map(|(vertex, _)| surface.mesh.vertices[vertex as usize]);
            if met.is_some_and(|met| !corners().any(|corner| surface.leads_to(met.side, corner))) {
                tightest = Some(tightest.map_or(found, |other| smaller(other, found)));
            }
            widest_in_corner = widest_in_corner.filter(|other| other.largest > largest).or(Some(found));
        }
        tightest.into_iter().chain(widest_in_corner)
    };
    let all = edges.iter().flat_map(|edge| across_face(edge, 0).chain(across_face(edge, 1)));
    all.reduce(smaller).filter(|tightest| tightest.largest < blend.size() * (1.0 - 1e-9))
}

/// Where a way across a face ends.
#[derive(Clone, Copy)]
struct Meeting {
    side: usize,
    distance: f64,
    /// Of the angle between the way and that side.
    sine: f64,
}

impl Surface<'_> {
    /// Walks from `point` of a segment straight across its left (0) or right (1) face, for at most `reach`.
    fn cross(&self, segment: &Segment, face: usize, mut point: DVec3, reach: f64) -> Option<Meeting> {
        let is_past = |&&side: &&usize| (self.ends(side)[1] - point).dot(segment.direction()) >= 0.0;
        let side = *segment.sides.iter().find(is_past)?;
        let (mut entry, mut heading, mut distance) =
            (if face == 0 { side } else { self.twins[side] }, segment.across(face), 0.0);
        for _ in 0..self.normals.len() {
            let normal = self.normals[entry / 3];
            heading = heading.reject_from_normalized(normal).try_normalize()?;
            // The way leaves by the side after the entry or by the one before it, as it passes the far corner.
            let [after, before] = [1, 2].map(|step| entry / 3 * 3 + (entry + step) % 3);
            let side = if heading.cross(self.ends(before)[0] - point).dot(normal) > 0.0 { after } else { before };
            let [from, to] = self.ends(side);
            let outward = (to - from).cross(normal).normalize_or_zero();
            let sine = heading.dot(outward).max(1e-9);
            let step = ((from - point).dot(outward) / sine).clamp(0.0, from.distance(point).max(to.distance(point)));
            (point, distance) = (point + heading * step, distance + step);
            if distance > reach || self.is_sharp(side) {
                return (distance <= reach).then_some(Meeting { side, distance, sine });
            }
            entry = self.twins[side];
        }
        None
    }

    /// Whether a side points at a corner, nearly enough for the side of a curve.
    fn leads_to(&self, side: usize, corner: DVec3) -> bool {
        let [from, to] = self.ends(side);
        let far = if from.distance(corner) > to.distance(corner) { from } else { to };
        (to - from).normalize_or_zero().dot((far - corner).normalize_or_zero()).abs() > 0.95
    }
}
