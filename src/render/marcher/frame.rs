//! A view of a scene in the shader's coordinates.
//!
//! The shader has 32-bit numbers, so its origin is an anchor near what is looked at, its unit is the
//! scene's size, and a ray starts on the plane through the anchor and not at the distant eye.

use glam::{DVec2, DVec3, Vec4};

use super::Scene;
use super::layout::{PRECISION, STUDIO_SAMPLES, Uniforms};
use crate::csg::Bounds;
use crate::render::{LIGHT, Lens, Shading, View};

/// A picture that shows less than one part in this many of the scene gets an anchor of its own.
const CLOSE_UP: f64 = 256.0;

/// Stands for infinity, as in the shader.
const FAR: f32 = 1e30;

pub struct Frame {
    pub lens: Lens,
    pub anchor: DVec3,
    /// The depth of the plane that rays start on.
    plane: f64,
    unit: f64,
    /// What the studio's floor can darken.
    pub floor: Option<Bounds>,
    pub uniforms: Uniforms,
}

impl Frame {
    pub fn new(scene: &Scene, view: &View) -> Self {
        let (lens, unit) = (view.lens(), scene.unit);
        let (anchor, reach) = anchor(scene, view);
        let plane = lens.to_view(anchor).z;
        let vector = |vector: DVec3| vector.as_vec3().extend(0.0);
        let place = |point: DVec3| vector((point - anchor) / unit);
        let (eye, direction) = lens.ray(lens.middle);
        let [right, down] = [lens.basis.x_axis, -lens.basis.y_axis].map(|axis| axis * lens.pixel);
        let (turn, shift) = if lens.perspective { (1.0 / lens.distance, plane / lens.distance) } else { (0.0, 1.0) };
        let section = view.section.map(|cut| cut.normal.extend((cut.offset - cut.normal.dot(anchor)) / unit).as_vec4());
        let floor = (view.shading == Shading::Studio).then(|| floor(scene)).flatten();
        let selected = view
            .selected
            .and_then(|leaf| scene.inventory.instances.get(leaf as usize))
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
            grid: vector((anchor - scene.center) / unit),
            section: section.unwrap_or(Vec4::W * FAR),
            light: vector(lens.basis * LIGHT),
            lamp: vector(lamp(&lens)),
            floor: floor.map_or(Vec4::ZERO, |floor| place(floor.center()).with_w((floor.size().x / 2.0 / unit) as f32)),
            face_color: view.scheme.preview.face.into(),
            cut_color: view.scheme.preview.cut.into(),
            backdrop: view.backdrop().into(),
            near: (((lens.near() - plane) / unit) as f32).max(-FAR),
            uncertainty,
            lift: 16.0 * uncertainty,
            sky_reach: (view.camera.half_height().min(unit) / unit * 0.6) as f32,
            fields: starts.fields as u32,
            nodes: starts.nodes as u32,
            surfaces: starts.surfaces as u32,
            leaves: starts.leaves as u32,
            opaque_root: scene.opaque_root,
            layers_root: scene.layers_root,
            selected_start: selected.start,
            selected_end: selected.end,
            capped: section.is_some().into(),
            first_ghost: if view.shading == Shading::Classic { scene.inventory.first_ghost } else { u32::MAX },
            thrown_together: scene.options.thrown_together.into(),
            ..Uniforms::default()
        };
        Self { lens, anchor, plane, unit, floor, uniforms }
    }

    /// The uniforms for one of the studio's passes, which each look through another part of a pixel.
    pub fn sampled(&self, sample: u32) -> Uniforms {
        // Stepping by 7 of 16 puts one sample in each row and column, and none next to another.
        let cell = DVec2::new(sample.into(), (sample * 7 % STUDIO_SAMPLES).into());
        let first_pixel =
            ((cell + 0.5) / f64::from(STUDIO_SAMPLES) - self.lens.middle).as_vec2().extend(0.0).extend(0.0);
        // The passes are shuffled, or one side of a pixel would see only one side of the lamp.
        Uniforms { first_pixel, sample: sample.reverse_bits() >> (32 - STUDIO_SAMPLES.ilog2()), ..self.uniforms }
    }

    /// The lens's depth for a distance along the shader's ray.
    pub fn depth(&self, t: f32) -> f64 {
        self.plane + f64::from(t) * self.unit
    }

    pub fn point(&self, [x, y]: [u32; 2], t: f32) -> DVec3 {
        let (origin, direction) = self.lens.ray(DVec2::new(x.into(), y.into()) + 0.5);
        origin + direction * self.depth(t)
    }
}

/// The anchor, and how far from it the coordinates that matter extend.
fn anchor(scene: &Scene, view: &View) -> (DVec3, f64) {
    let shown = view.camera.half_height();
    if shown * CLOSE_UP > scene.unit {
        return (scene.center, scene.reach);
    }
    // A coarse grid keeps the anchor, and so the leaves on the device, while the camera moves a little.
    let step = (shown * 16.0).log2().ceil().exp2();
    ((view.camera.target / step).round() * step, 2.0 * step)
}

/// Toward the lamp: above the viewer's left shoulder.
fn lamp(lens: &Lens) -> DVec3 {
    (lens.basis * DVec3::new(-0.62, 0.62, 0.48)).normalize()
}

/// A flat square around the disc under the model that takes shadows.
fn floor(scene: &Scene) -> Option<Bounds> {
    let bounds = Some(scene.opaque_bounds).filter(|bounds| !bounds.is_empty())?;
    let radius = bounds.size().truncate().length() * 0.75 + bounds.size().z * 0.6;
    let (middle, half) = (bounds.center().with_z(bounds.min.z), DVec3::new(radius, radius, 0.0));
    Some(Bounds { min: middle - half, max: middle + half })
}
