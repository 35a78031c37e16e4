//! The one vertex that stands for a piece of surface in a cell.

use glam::{DVec3, Vec3};

use super::Accuracy;
use super::quadric::Quadric;
use crate::csg::Bounds;
use crate::implicit::field::{Field, Tangent, holds};

/// Normals within the first cosine of their middle, about 12°, are those of one smooth face. Within
/// the second, about 22°, they may be.
const SMOOTH: (f64, f64) = (0.978, 0.927);

/// The share of its allowance by which a vertex may stand off a curved face.
pub const MAX_STANDOFF: f64 = 0.6;

#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub position: DVec3,
    /// Zero on an edge or a corner.
    pub normal: Vec3,
    /// How far the mesh may be from the surface here.
    pub allowance: f32,
    /// `None` on the border between colours.
    pub paint: Option<u32>,
}

/// A vertex, and what was learned in placing it.
pub struct Fit {
    pub vertex: Vertex,
    pub smooth: bool,
    /// Whether the surface between the vertex and the crossings is within the tolerance.
    pub close: bool,
}

/// The axis of the narrowest cone around some unit vectors. Its length is the cone's cosine.
pub fn cone(normals: impl Iterator<Item = DVec3> + Clone) -> DVec3 {
    let mut axis = normals.clone().next().unwrap_or_default();
    for _ in 0..6 {
        let farthest = normals.clone().min_by(|a, b| a.dot(axis).total_cmp(&b.dot(axis))).unwrap_or_default();
        let gap = axis - farthest;
        if gap.dot(axis) < 1e-4 {
            break;
        }
        axis -= gap * (gap.dot(axis) / gap.length_squared()).min(1.0);
    }
    axis
}

/// Places the vertex for the crossings `tangents`, whose normals lie in the cone `axis`.
pub fn fit(field: &impl Field, cell: Bounds, tangents: &[Tangent], axis: DVec3, accuracy: &Accuracy) -> Fit {
    let (size, cosine) = (cell.size().x, axis.length());
    let paint = tangents.iter().all(|tangent| tangent.paint == tangents[0].paint).then_some(tangents[0].paint);
    let middle = tangents.iter().map(|tangent| tangent.point).sum::<DVec3>() / tangents.len() as f64;
    let start = if paint.is_some() { middle } else { border(field, tangents) };
    let allowance = accuracy.allowance(size).max(field.hidden_error());
    // An edge may pass outside the cell whose crossings reveal it.
    let room = cell.grown(size);
    let is_edge = |exactness: f64| sharp_point(field, start, tangents, room, exactness).is_some();
    let smooth = cosine > SMOOTH.0 || (cosine > SMOOTH.1 && !is_edge(residual(start, tangents) / 8.0));
    let (position, close, is_curved) = if smooth {
        on_face(field, start, tangents, accuracy.sag(size).max(field.hidden_error()), allowance)
    } else {
        let position = meeting_point(start, tangents, room);
        // The chords along a curved edge are longer than the cell, the more so the farther the vertex is.
        let allowed = allowance / (1.5 + 3.0 * position.distance_squared(start) / (size * size));
        let halfway = |tangent: &Tangent| is_close(field, position.midpoint(tangent.point), tangent.normal, allowed);
        let close =
            residual(position, tangents) <= allowed && is_close(field, position, axis.normalize_or_zero(), allowed);
        (position, close && tangents.iter().all(halfway), false)
    };
    let allowance = if is_curved { allowance } else { allowance.max(accuracy.tolerance) } as f32;
    let normal = if smooth { axis.normalize().as_vec3() } else { Vec3::ZERO };
    Fit { vertex: Vertex { position, normal, allowance, paint }, smooth, close }
}

/// The point of an edge or a corner that the tangents show, if it is within `exactness` of them all.
pub fn sharp_point(
    field: &impl Field,
    start: DVec3,
    tangents: &[Tangent],
    room: Bounds,
    exactness: f64,
) -> Option<DVec3> {
    let (outward, cosine) = cone(tangents.iter().map(|tangent| tangent.normal)).normalize_and_length();
    let point = (cosine > 0.0 && cosine < SMOOTH.0).then(|| meeting_point(start, tangents, room))?;
    (residual(point, tangents) <= exactness && is_close(field, point, outward, exactness)).then_some(point)
}

fn residual(point: DVec3, tangents: &[Tangent]) -> f64 {
    tangents.iter().map(|tangent| tangent.distance(point)).fold(0.0, f64::max)
}

/// The point near `start` where the tangent planes meet, as far as that is within `room`.
fn meeting_point(start: DVec3, tangents: &[Tangent], room: Bounds) -> DVec3 {
    let planes = tangents.iter().map(|tangent| Quadric::plane(tangent.point - start, tangent.normal, 1.0));
    let quadric = planes.fold(Quadric::default(), |sum, plane| sum + plane);
    let damped = |ridge: f64| start + quadric.least(DVec3::ZERO, ridge * tangents.len() as f64);
    [1e-3, 1e-2, 0.3].into_iter().map(damped).find(|&point| holds(room, point)).unwrap_or(start)
}

/// The vertex of a smooth face, whether the face keeps within `sag` of its tangent plane, and whether
/// it is curved.
fn on_face(field: &impl Field, start: DVec3, tangents: &[Tangent], sag: f64, allowed: f64) -> (DVec3, bool, bool) {
    let is_parallel = |a: &Tangent, b: &Tangent| a.normal.dot(b.normal) > 1.0 - 1e-10;
    let is_flat = tangents.iter().all(|tangent| is_parallel(tangent, &tangents[0]));
    // Two crossings on one plane show that the surface has a child's flat facets, so the edge between those is kept.
    if !is_flat && (1..tangents.len()).any(|at| tangents[..at].iter().any(|other| is_parallel(other, &tangents[at]))) {
        let span: Bounds = tangents.iter().map(|tangent| tangent.point).collect();
        let point = meeting_point(start, tangents, span.grown(span.size().max_element() / 8.0));
        if residual(point, tangents).max(field.sample(point).value.abs()) < allowed / 100.0 {
            return (point, true, false);
        }
    }
    let sample = field.sample(start);
    // Across a jump the value is no distance, and only its sign tells anything.
    if sample.normal.dot(tangents[0].normal) < 0.8 || sample.value.abs() > 2.0 * sag {
        let normal = tangents.iter().map(|tangent| tangent.normal).sum::<DVec3>().normalize();
        return (
            start,
            residual(start, tangents) <= allowed && is_close(field, start, normal, allowed / 2.0),
            !is_flat,
        );
    }
    let foot = Tangent { point: start - sample.normal * sample.value, normal: sample.normal, paint: sample.paint };
    let rise = tangents.iter().map(|tangent| foot.distance(tangent.point)).fold(0.0, f64::max);
    // Chords cut under a convex face. A vertex a little outside it makes up for that.
    let point =
        foot.point - sample.normal * (sample.value * 2.0 / 3.0).clamp(-MAX_STANDOFF * allowed, MAX_STANDOFF * allowed);
    if rise <= sag { (point, true, rise > allowed / 32.0) } else { (start, false, true) }
}

pub fn is_close(field: &impl Field, point: DVec3, outward: DVec3, allowed: f64) -> bool {
    field.sample(point).value.abs() <= allowed
        || (field.sample(point - outward * allowed).is_inside() && !field.sample(point + outward * allowed).is_inside())
}

/// The middle of the line on which the colour changes, so that edges of the mesh follow it.
fn border(field: &impl Field, tangents: &[Tangent]) -> DVec3 {
    let points = tangents.iter().map(|from| {
        let others = tangents.iter().filter(|to| to.paint != from.paint).map(|to| to.point);
        let nearest = others.min_by(|a, b| a.distance_squared(from.point).total_cmp(&b.distance_squared(from.point)));
        let (mut same, mut other) = (from.point, nearest.unwrap_or(from.point));
        for _ in 0..8 {
            let middle = same.midpoint(other);
            *(if field.sample(middle).paint == from.paint { &mut same } else { &mut other }) = middle;
        }
        same.midpoint(other)
    });
    points.sum::<DVec3>() / tangents.len() as f64
}
