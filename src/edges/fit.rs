//! Whether the faces beside the chosen edges are wide enough for a blend.
//!
//! From points of each edge, a straight way is followed across the face to the next edge. The blend must
//! end before that edge, and before that edge's own blend begins. Real parts have many tiny steps, where
//! shapes were made to overlap by a hundredth. The way passes over those, and their edges are not blended.

use glam::{DQuat, DVec3};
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
    /// The largest size that fits there, to three digits.
    pub largest: f64,
}

/// A blend that had to shrink below this share of its size is left out.
const LEAST_SHARE: f64 = 0.1;

/// The tightest place, if the blend does not fit all the `chosen` edges that are more than roughness.
pub fn misfit(surface: &Surface, chosen: &[Edge], blend: Blend) -> Option<Misfit> {
    let tightest = |blend: Blend| {
        let edges: Vec<_> = chosen.iter().filter(|edge| !is_roughness(surface, edge, blend)).cloned().collect();
        misfits(surface, &edges, blend).into_iter().flatten().reduce(smaller)
    };
    // A smaller blend passes over less roughness, and so can meet a place that is tighter still.
    let again = |last: &Misfit| (last.largest > 0.0).then(|| tightest(blend.with_size(last.largest)))?;
    std::iter::successors(tightest(blend), again).take(16).last()
}

/// The edges in groups, each with the largest blend that fits it, from the largest down. Edges that fit no blend
/// worth making are in none.
pub fn shrunk(surface: &Surface, edges: Vec<Edge>, blend: Blend) -> Vec<(Blend, Vec<Edge>)> {
    // Sizes go down in twentieths, so that edges which are alike stay in one group, and are mitred.
    let step = blend.size() / 20.0;
    let size = |misfit: Option<Misfit>| misfit.map_or(blend.size(), |at| (at.largest / step + 1e-6).floor() * step);
    let sizes = misfits(surface, &edges, blend).into_iter().map(size);
    let mut sized: Vec<_> = sizes.zip(edges).filter(|(size, _)| *size >= LEAST_SHARE * blend.size()).collect();
    sized.sort_by(|a, b| b.0.total_cmp(&a.0));
    let group = |same: &[(f64, Edge)]| (blend.with_size(same[0].0), same.iter().map(|own| own.1.clone()).collect());
    sized.chunk_by(|a, b| a.0 == b.0).map(group).collect()
}

fn smaller(a: Misfit, b: Misfit) -> Misfit {
    if b.largest < a.largest { b } else { a }
}

/// Rounds down to three digits, so that a size can be named and still fits.
fn three_digits(size: f64) -> f64 {
    let step = 10f64.powf(size.max(1e-9).log10().floor() - 2.0);
    (size / step + 1e-7).floor() * step
}

/// For each edge, its tightest place, if the blend does not fit that.
fn misfits(surface: &Surface, edges: &[Edge], blend: Blend) -> Vec<Option<Misfit>> {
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
    let across_face = |edge: &Edge, face: usize| {
        // A face that narrows to a corner of the edge is bound to get too narrow. It counts where it is widest.
        let (mut tightest, mut widest_in_corner) = (None, None::<Misfit>);
        for (segment, share) in edge.segments.iter().flat_map(|segment| SHARES.map(|share| (segment, share))) {
            let (place, own) = (segment.ends[0].lerp(segment.ends[1], share), blend.setback(segment));
            let ends_face = |met: &Meeting| setbacks.contains_key(&met.side);
            let met = surface.face_end(segment, face, place, LOOKAHEAD * own * blend.size(), blend, ends_face);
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
    let tightest = |edge: &Edge| {
        let tightest = across_face(edge, 0).chain(across_face(edge, 1)).reduce(smaller)?;
        let is_too_tight = tightest.largest < blend.size() * (1.0 - 1e-9);
        is_too_tight.then(|| Misfit { largest: three_digits(tightest.largest), ..tightest })
    };
    edges.iter().map(tightest).collect()
}

/// Whether an edge is only the rim of a step that counts as roughness.
pub fn is_roughness(surface: &Surface, edge: &Edge, blend: Blend) -> bool {
    let is_riser = |segment: &Segment, face: usize| {
        SHARES.iter().all(|&share| {
            let mut way = surface.way(segment, face, segment.ends[0].lerp(segment.ends[1], share));
            let met = way.find(|met| surface.is_sharp(met.side) || met.distance > blend.roughness());
            met.is_some_and(|met| {
                met.distance <= blend.roughness() && surface.segment(met.side).sign() != segment.sign()
            })
        })
    };
    (0..2).any(|face| edge.segments.iter().all(|segment| is_riser(segment, face)))
}

/// Where a way across a face leaves a triangle.
#[derive(Clone, Copy)]
struct Meeting {
    side: usize,
    point: DVec3,
    /// Along the way.
    distance: f64,
    /// Of the angle between the way and that side.
    sine: f64,
}

impl Surface<'_> {
    /// Where the left (0) or right (1) face of a segment ends, if that is within `reach` of `start`.
    fn face_end(
        &self,
        segment: &Segment,
        face: usize,
        start: DVec3,
        reach: f64,
        blend: Blend,
        is_blended: impl Fn(&Meeting) -> bool,
    ) -> Option<Meeting> {
        // The last edge that was passed, and the plane of the face before the first.
        let mut passed = None::<(Meeting, DVec3, DVec3)>;
        for met in self.way(segment, face, start) {
            if let Some((edge, point, normal)) = passed
                && (met.point - point).dot(normal).abs() > blend.roughness()
            {
                return Some(edge);
            }
            if met.distance > reach || (self.is_sharp(met.side) && is_blended(&met)) {
                return (met.distance <= reach).then_some(met);
            }
            if self.is_sharp(met.side) {
                let (point, normal) = passed.map_or((met.point, self.normals[met.side / 3]), |old| (old.1, old.2));
                // A way that turns back has reached the end of a thin wall.
                if self.normals[self.twins[met.side] / 3].dot(normal) < -0.5 {
                    return Some(met);
                }
                passed = Some((met, point, normal));
            }
        }
        None
    }

    /// The straight way from `point` of a segment across its left (0) or right (1) face, and on over the surface.
    fn way(&self, segment: &Segment, face: usize, point: DVec3) -> impl Iterator<Item = Meeting> {
        let is_past = |&&side: &&usize| (self.ends(side)[1] - point).dot(segment.direction()) >= 0.0;
        let first = segment.sides.iter().find(is_past).map(|&side| if face == 0 { self.twins[side] } else { side });
        let (mut heading, mut last_normal) = (segment.across(face), segment.normals[face]);
        let next = move |last: &Meeting| {
            let entry = self.twins[last.side];
            let normal = self.normals[entry / 3];
            heading = (DQuat::from_rotation_arc(last_normal, normal) * heading).reject_from(normal).try_normalize()?;
            last_normal = normal;
            // The way leaves by the side after the entry or by the one before it, as it passes the far corner.
            let [after, before] = [1, 2].map(|step| entry / 3 * 3 + (entry + step) % 3);
            let side = if heading.cross(self.ends(before)[0] - last.point).dot(normal) > 0.0 { after } else { before };
            let [from, to] = self.ends(side);
            let outward = (to - from).cross(normal).normalize_or_zero();
            let sine = heading.dot(outward).max(1e-9);
            let longest = from.distance(last.point).max(to.distance(last.point));
            let step = ((from - last.point).dot(outward) / sine).clamp(0.0, longest);
            Some(Meeting { side, point: last.point + heading * step, distance: last.distance + step, sine })
        };
        let start = first.map(|side| Meeting { side, point, distance: 0.0, sine: 1.0 });
        std::iter::successors(start, next).skip(1).take(self.normals.len())
    }

    /// Whether a side points at a corner, nearly enough for the side of a curve.
    fn leads_to(&self, side: usize, corner: DVec3) -> bool {
        let [from, to] = self.ends(side);
        let far = if from.distance(corner) > to.distance(corner) { from } else { to };
        (to - from).normalize_or_zero().dot((far - corner).normalize_or_zero()).abs() > 0.95
    }
}
