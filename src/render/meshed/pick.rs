//! From a point on a mesh to the leaf that made the face there.

use glam::DVec3;

use super::scene::{Item, Scene, Subject};
use crate::diagnostic::Fallible;
use crate::job::Job;
use crate::render::Hit;
use crate::render::layout::{LEAF_NEGATED, PRECISION};
use crate::render::preview::Form;

impl Scene {
    /// What made the face of the item with this `surface` at `point`, which is known to within `slack`.
    /// `None` if the item is not one of this scene's.
    pub fn identify(&self, surface: u32, point: DVec3, normal: DVec3, slack: f64, job: &Job) -> Fallible<Option<Hit>> {
        let Some(item) = self.items.iter().find(|item| item.surface == surface) else { return Ok(None) };
        let Subject::Preview(preview, _) = &self.subject else {
            return Ok(Some(Hit { point, normal, path: Vec::new(), leaf: 0 }));
        };
        let slack = slack + self.extent.reach * f64::from(PRECISION);
        let instances = &preview.inventory.instances;
        let is_field = |&leaf: &usize| matches!(instances[leaf].solid.form, Form::Field(_));
        let is_near = |&leaf: &usize| instances[leaf].solid.bounds().grown(slack).contains(point);
        // Of faces that coincide, the last is seen.
        let near: Vec<_> = item.instances.clone().rev().filter(is_near).collect();
        let mut found = None;
        for &leaf in near.iter().filter(|leaf| !is_field(leaf) && item.instances.len() > 1) {
            let outward = if instances[leaf].flags & LEAF_NEGATED == 0 { normal } else { -normal };
            if self.leaf(leaf, job)?.is_some_and(|whole| has_face_at(&whole, point, outward, slack)) {
                found = Some(leaf);
                break;
            }
        }
        // On no leaf's face, the point is on a fillet, or on the cap of a section.
        let is_material = |&leaf: &usize| instances[leaf].flags & LEAF_NEGATED == 0;
        let otherwise = || near.iter().copied().find(is_field).or_else(|| near.iter().copied().find(is_material));
        let leaf = found.or_else(otherwise).unwrap_or(item.instances.start);
        Ok(Some(Hit { point, normal, path: preview.path(leaf), leaf: leaf as u32 }))
    }
}

fn has_face_at(item: &Item, point: DVec3, outward: DVec3, slack: f64) -> bool {
    /// The cosine of the largest angle between a facet and the smooth normal on it.
    const ALIGNED: f64 = 0.9;
    let (mesh, handedness) = (&item.geometry.mesh, item.matrix.matrix3.determinant().signum());
    mesh.triangles.iter().any(|&triangle| {
        let [a, b, c] = mesh.corners(triangle).map(|corner| item.matrix.transform_point3(corner) - point);
        let normal = (b - a).cross(c - a).normalize_or_zero();
        let is_inside = |from: DVec3, to: DVec3| from.cross(to).dot(normal) >= -slack * from.distance(to);
        normal.dot(outward) * handedness > ALIGNED
            && normal.dot(a).abs() <= slack
            && is_inside(a, b)
            && is_inside(b, c)
            && is_inside(c, a)
    })
}
