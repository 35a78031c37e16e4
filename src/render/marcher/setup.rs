//! A view of a scene in the shader's coordinates.
//!
//! The shader has 32-bit numbers, so its origin is an anchor near what is looked at, its unit is the
//! scene's size, and a ray starts on the plane through the anchor and not at the distant eye.

use glam::{DVec3, Vec4};

use super::Scene;
use crate::render::layout::{ListedRay, PRECISION, Uniforms};
use crate::render::{LIGHT, Lens, REVERSED, Ray, SELECTION, Shading, View};

/// Stands for infinity, as in the shader.
const FAR: f32 = 1e30;

pub struct Setup {
    pub lens: Lens,
    pub anchor: DVec3,
    /// The depth of the plane that rays start on.
    plane: f64,
    unit: f64,
    pub uniforms: Uniforms,
}

impl Setup {
    pub fn new(scene: &Scene, view: &View) -> Self {
        let (preview, extent) = (&scene.preview, scene.preview.extent);
        let (lens, unit) = (view.lens(), extent.unit);
        let (anchor, reach) = extent.anchor(&view.camera);
        let plane = lens.to_view(anchor).z;
        let vector = |vector: DVec3| vector.as_vec3().extend(0.0);
        let place = |point: DVec3| vector((point - anchor) / unit);
        let (eye, direction) = lens.ray(lens.middle);
        let [right, down] = [lens.basis.x_axis, -lens.basis.y_axis].map(|axis| axis * lens.pixel);
        let (turn, shift) = if lens.perspective { (1.0 / lens.distance, plane / lens.distance) } else { (0.0, 1.0) };
        let section = view.section.map(|cut| cut.normal.extend((cut.offset - cut.normal.dot(anchor)) / unit).as_vec4());
        let selected = view
            .selected
            .and_then(|leaf| preview.inventory.instances.get(leaf as usize))
            .map_or(0..0, |leaf| leaf.surfaces.clone());
        let uncertainty = PRECISION * (reach / unit) as f32;
        let starts = scene.starts();
        let uniforms = Uniforms {
            origin: place(eye + direction * plane),
            origin_x: vector(right * shift / unit),
            origin_y: vector(down * shift / unit),
            direction: vector(direction),
            direction_x: vector(right * turn),
            direction_y: vector(down * turn),
            first_pixel: vector((0.5 - lens.middle).extend(0.0)),
            grid: vector((anchor - extent.center) / unit),
            section: section.unwrap_or(Vec4::W * FAR),
            light: vector(lens.basis * LIGHT),
            face_color: view.scheme.preview.face.into(),
            cut_color: view.scheme.preview.cut.into(),
            backdrop: view.backdrop().into(),
            selection_color: SELECTION.into(),
            reversed_color: REVERSED.into(),
            near: (((lens.near() - plane) / unit) as f32).max(-FAR),
            uncertainty,
            fields: starts.fields as u32,
            nodes: starts.nodes as u32,
            surfaces: starts.surfaces as u32,
            leaves: starts.leaves as u32,
            opaque_root: scene.opaque_root,
            layers_root: scene.layers_root,
            selected_start: selected.start,
            selected_end: selected.end,
            capped: section.is_some().into(),
            first_ghost: if view.shading == Shading::Classic { preview.inventory.first_ghost } else { u32::MAX },
            thrown_together: preview.options.thrown_together.into(),
            ..Uniforms::default()
        };
        Self { lens, anchor, plane, unit, uniforms }
    }

    /// A ray in the shader's coordinates, and the `t` of the ray at which that one has its origin.
    pub fn listed(&self, ray: &Ray) -> (ListedRay, f64) {
        let direction = ray.direction.as_dvec3();
        let start = (self.anchor - ray.origin).dot(direction) / direction.length_squared();
        let origin = (ray.origin + direction * start - self.anchor) / self.unit;
        let [near, far] = [ray.near, ray.far].map(|t| (((f64::from(t) - start) / self.unit) as f32).clamp(-FAR, FAR));
        (ListedRay { origin: origin.as_vec3(), near, direction: ray.direction, far }, start)
    }

    /// From the shader's unit to the model's.
    pub fn length(&self, t: f32) -> f64 {
        f64::from(t) * self.unit
    }

    /// The lens's depth for a distance along the ray of a pixel.
    pub fn depth(&self, t: f32) -> f64 {
        self.plane + self.length(t)
    }
}
