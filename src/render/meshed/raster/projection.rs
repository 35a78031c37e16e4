//! From the model to the screen.
//!
//! View coordinates are those of [`Lens::to_view`]: right, up and depth. Screen coordinates have the
//! samples at whole numbers, and as their third a *nearness*, which is linear across any flat face.
//! Near the camera's target it is the distance in front of the target, so 32 bits hold it well.

use glam::{DAffine3, DMat3, DVec2, DVec3, DVec4, Vec3};
use smallvec::SmallVec;

use crate::render::layout::PRECISION;
use crate::render::meshed::scene::{Item, Scene};
use crate::render::{FaceColors, LIGHT, Lens, View};

/// A triangle with up to two corners cut off, in screen coordinates.
pub type Polygon = SmallVec<[DVec3; 5]>;

pub struct Projection {
    pub lens: Lens,
    pub size: [usize; 2],
    /// Where the line of sight meets the screen.
    middle: DVec2,
    pixels_per_unit: f64,
    /// Points of view coordinates with `xyz · p > w` are cut away: the near plane, and the section.
    planes: [Option<DVec4>; 2],
    /// How far rounding may move a face.
    pub uncertainty: f64,
    /// In view coordinates.
    pub light: Vec3,
    pub colors: FaceColors,
}

/// An item as the camera sees it.
#[derive(Clone, Copy)]
pub struct Placement {
    pub to_view: DAffine3,
    pub is_mirrored: bool,
    /// The near plane or the section may pass through it.
    pub is_clipped: bool,
}

impl Projection {
    pub fn new(scene: &Scene, view: &View, offset: DVec2) -> Self {
        let lens = view.lens();
        let section = view.section.map(|section| {
            let normal = Self::rotation(&lens) * section.normal;
            normal.extend(section.offset - section.normal.dot(lens.eye))
        });
        Self {
            lens,
            size: view.size.map(|side| side as usize),
            middle: lens.middle - 0.5 - offset,
            pixels_per_unit: lens.pixel.recip(),
            planes: [lens.perspective.then(|| DVec3::NEG_Z.extend(-lens.near())), section],
            uncertainty: f64::from(PRECISION) * scene.extent.anchor(&view.camera).1,
            light: (LIGHT * DVec3::new(1.0, 1.0, -1.0)).as_vec3(),
            colors: scene.face_colors(view.scheme),
        }
    }

    fn rotation(lens: &Lens) -> DMat3 {
        DMat3::from_diagonal(DVec3::new(1.0, 1.0, -1.0)) * lens.basis.transpose()
    }

    /// A direction from view coordinates back to the model's.
    pub fn to_model(&self, direction: Vec3) -> Vec3 {
        (self.lens.basis * (direction.as_dvec3() * DVec3::new(1.0, 1.0, -1.0))).as_vec3()
    }

    /// `None` for an item that is wholly out of sight.
    pub fn place(&self, item: &Item) -> Option<Placement> {
        let rotation = Self::rotation(&self.lens);
        let translation = rotation * (item.matrix.translation - self.lens.eye);
        let to_view = DAffine3::from_mat3_translation(rotation * item.matrix.matrix3, translation);
        let bounds = item.geometry.bounds;
        let corner = |index: usize| DVec3::select([1, 2, 4].map(|bit| index & bit != 0).into(), bounds.max, bounds.min);
        let corners: [DVec3; 8] = std::array::from_fn(|index| to_view.transform_point3(corner(index)));
        let mut is_clipped = false;
        for plane in self.planes.iter().flatten() {
            match corners.iter().filter(|&&corner| excess(*plane, corner) > 0.0).count() {
                0 => {}
                8 => return None,
                _ => is_clipped = true,
            }
        }
        let is_seen = is_clipped || self.covers(&corners.map(|corner| self.to_screen(corner))).is_some();
        is_seen.then(|| Placement { to_view, is_mirrored: item.matrix.matrix3.determinant() < 0.0, is_clipped })
    }

    #[inline]
    pub fn to_screen(&self, view: DVec3) -> DVec3 {
        let distance = self.lens.distance;
        let scale = if self.lens.perspective { distance / view.z } else { 1.0 };
        let zoom = scale * self.pixels_per_unit;
        DVec3::new(self.middle.x + view.x * zoom, self.middle.y - view.y * zoom, (distance - view.z) * scale)
    }

    pub fn depth(&self, nearness: f32) -> f32 {
        let (distance, nearness) = (self.lens.distance, f64::from(nearness));
        (if self.lens.perspective { distance * distance / (distance + nearness) } else { distance - nearness }) as f32
    }

    pub fn nearness(&self, depth: f32) -> f32 {
        self.to_screen(DVec3::Z * f64::from(depth)).z as f32
    }

    /// The ray through a sample, in view coordinates: its point at depth 0, and its step for each unit of depth.
    pub fn ray(&self, [x, y]: [usize; 2]) -> (DVec3, DVec3) {
        let aside = DVec2::new(x as f64 - self.middle.x, self.middle.y - y as f64) * self.lens.pixel;
        match self.lens.perspective {
            true => (DVec3::ZERO, (aside / self.lens.distance).extend(1.0)),
            false => (aside.extend(0.0), DVec3::Z),
        }
    }

    /// The depth and the normal of the plane at which a sample's ray comes into what is not cut away.
    pub fn entry(&self, sample: [usize; 2]) -> Option<(f64, DVec3)> {
        let (origin, step) = self.ray(sample);
        let entered = self.planes.iter().flatten().filter(|plane| plane.truncate().dot(step) < 0.0);
        let depths = entered.map(|&plane| (-excess(plane, origin) / plane.truncate().dot(step), plane.truncate()));
        depths.max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The rows of the samples in the box around some points, unless it holds no sample.
    #[inline]
    pub fn covers(&self, points: &[DVec3]) -> Option<std::ops::Range<usize>> {
        let (mut low, mut high) = (points[0].truncate(), points[0].truncate());
        for point in &points[1..] {
            (low, high) = (low.min(point.truncate()), high.max(point.truncate()));
        }
        let [width, height] = self.size;
        let rows = first_sample(low.y, height)..first_sample(high.y, height);
        (!rows.is_empty() && first_sample(low.x, width) < first_sample(high.x, width)).then_some(rows)
    }

    /// What is left of a triangle in view coordinates. Two triangles cut the edge between them at the
    /// very same point, so no gap opens there.
    pub fn clip(&self, corners: [DVec3; 3]) -> Polygon {
        let mut polygon = Polygon::from_slice(&corners);
        for &plane in self.planes.iter().flatten() {
            let whole = std::mem::take(&mut polygon);
            for (index, &from) in whole.iter().enumerate() {
                let to = whole[(index + 1) % whole.len()];
                let is_kept = excess(plane, from) <= 0.0;
                polygon.extend(is_kept.then_some(from));
                if is_kept != (excess(plane, to) <= 0.0) {
                    let (kept, lost) = if is_kept { (from, to) } else { (to, from) };
                    polygon.push(kept.lerp(lost, excess(plane, kept) / (excess(plane, kept) - excess(plane, lost))));
                }
            }
        }
        polygon.iter_mut().for_each(|corner| *corner = self.to_screen(*corner));
        polygon
    }
}

fn excess(plane: DVec4, point: DVec3) -> f64 {
    plane.truncate().dot(point) - plane.w
}

/// The first of `count` samples at or after `edge`. It is `ceil`, without a call into the maths library.
#[inline]
pub fn first_sample(edge: f64, count: usize) -> usize {
    let edge = if edge > 0.0 { edge } else { 0.0 };
    let limit = f64::from(count as i32);
    let edge = if edge < limit { edge } else { limit };
    let below = edge as i32;
    (below + i32::from(f64::from(below) < edge)) as usize
}

/// Twice the area of a triangle on the screen. It is positive where the corners run counter-clockwise.
#[inline]
pub fn winding([a, b, c]: [DVec3; 3]) -> f64 {
    (c.x - a.x) * (b.y - a.y) - (b.x - a.x) * (c.y - a.y)
}
