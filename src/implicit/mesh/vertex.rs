//! The one vertex that stands for a piece of surface in a cell.

use glam::DVec3;

use super::Accuracy;
use super::quadric::Quadric;
use crate::csg::Bounds;
use crate::implicit::field::{Field, Tangent, holds};

/// Normals within this cosine of their middle, about 12°, are those of one smooth face.
const SMOOTH: f64 = 0.978;

/// The share of the tolerance that cells may use. Simplification has the rest.
pub const CELL_SHARE: f64 = 0.6;

#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub position: DVec3,
    /// How far simplification may move the surface here.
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
    let (size, smooth) = (cell.size().x, axis.length() > SMOOTH);
    let paint = tangents.iter().all(|tangent| tangent.paint == tangents[0].paint).then_some(tangents[0].paint);
    let middle = tangents.iter().map(|tangent| tangent.point).sum::<DVec3>() / tangents.len() as f64;
    let start = if paint.is_some() { middle } else { border(field, tangents) };
    let planes = tangents.iter().map(|tangent| Quadric::plane(tangent.point - start, tangent.normal, 1.0));
    let quadric = planes.fold(Quadric::default(), |sum, plane| sum + plane);
    // An edge may pass outside the cell whose crossings reveal it.
    let room = cell.grown(if smooth { size / 4.0 } else { size });
    let ridges: &[f64] = if smooth && paint.is_none() { &[0.3] } else { &[1e-3, 1e-2, 0.3] };
    let tries = ridges.iter().map(|ridge| start + quadric.least(DVec3::ZERO, ridge * tangents.len() as f64));
    let mut position = { tries }.find(|&position| holds(room, position)).unwrap_or(start);

    let allowed = accuracy.allowance(size) * CELL_SHARE;
    let residual = tangents.iter().map(|tangent| tangent.distance(position)).fold(0.0, f64::max);
    let mut close = residual <= allowed;
    let mut is_curved = residual > allowed / 32.0;
    if close {
        let sample = field.sample(position);
        let halfway = |tangent: &Tangent| is_close(field, position.midpoint(tangent.point), tangent.normal, allowed);
        close = (sample.value.abs() <= allowed || is_close(field, position, axis.normalize_or_zero(), allowed))
            && (smooth || tangents.iter().all(halfway));
        if smooth && sample.value.abs() <= allowed {
            // Tangent planes enclose a convex face. This puts as much of the mesh under it as over it.
            position -= sample.normal * (sample.value / 3.0);
            is_curved |= sample.value.abs() > allowed / 32.0;
        }
    }
    let allowance = if smooth && is_curved { accuracy.allowance(size) } else { accuracy.tolerance };
    Fit { vertex: Vertex { position, allowance: allowance as f32, paint }, smooth, close }
}

fn is_close(field: &impl Field, point: DVec3, outward: DVec3, allowed: f64) -> bool {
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
