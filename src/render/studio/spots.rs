//! The lamp, the floor, and the points that are to be lit.

use glam::{DVec2, DVec3, Vec2, Vec3};
use rayon::prelude::*;

use crate::render::preview::Extent;
use crate::render::{Lens, Sample, View};

/// The camera and the lights. Points are relative to `anchor`, and in `unit`s, so that 32 bits hold them.
#[derive(Clone, Copy)]
pub struct Rig {
    pub lens: Lens,
    pub anchor: DVec3,
    pub unit: f64,
    /// Toward the lamp, which is above the viewer's left shoulder.
    pub lamp: Vec3,
    /// What is further than this from a point hides none of its sky.
    pub sky_reach: f32,
    pub floor: Option<Floor>,
    /// The corners of the box that holds all that casts shadows.
    pub occluders: [Vec3; 2],
}

impl Rig {
    pub fn new(view: &View, extent: &Extent) -> Self {
        let (lens, unit) = (view.lens(), extent.unit);
        let lamp = (lens.basis * DVec3::new(-0.62, 0.62, 0.48)).normalize().as_vec3();
        let sky_reach = (view.camera.half_height().min(unit) / unit * 0.6) as f32;
        let anchor = extent.anchor(&view.camera).0;
        let occluders = [extent.opaque.min, extent.opaque.max].map(|corner| ((corner - anchor) / unit).as_vec3());
        Self { lens, anchor, unit, lamp, sky_reach, floor: Floor::under(extent, anchor), occluders }
    }

    pub fn to_model(self, point: Vec3) -> DVec3 {
        self.anchor + point.as_dvec3() * self.unit
    }

    fn spot(&self, at: DVec2, depth: f64, normal: Vec3) -> Spot {
        let (origin, direction) = self.lens.ray(at);
        let pixel = self.lens.pixel * if self.lens.perspective { depth / self.lens.distance } else { 1.0 };
        Spot {
            point: ((origin + direction * depth - self.anchor) / self.unit).as_vec3(),
            normal,
            size: (pixel / self.unit) as f32,
        }
    }
}

/// A point of a surface. The default is none.
#[derive(Clone, Copy, Default)]
pub struct Spot {
    pub point: Vec3,
    pub normal: Vec3,
    /// Of a pixel there.
    pub size: f32,
}

impl Spot {
    /// On the model, or else on the floor. `at` is where in the picture the sample was taken.
    pub fn of(rig: &Rig, sample: &Sample, at: DVec2) -> Self {
        if sample.is_hit() {
            rig.spot(at, sample.depth.into(), sample.normal)
        } else {
            rig.floor.and_then(|floor| floor.spot(rig, at)).unwrap_or_default()
        }
    }

    pub fn exists(&self) -> bool {
        self.size > 0.0
    }

    /// Whether a spot nearby lies on the same face, or on one that goes on from it with little bend.
    #[inline]
    pub fn continues(&self, other: &Self) -> bool {
        self.normal.dot(other.normal) > 0.9
            && (other.point - self.point).dot(self.normal + other.normal).abs() < 2.0 * self.size
    }
}

/// A spot or none for each pixel.
#[derive(Clone)]
pub struct Spots {
    pub size: [usize; 2],
    pub list: Vec<Spot>,
}

impl Spots {
    pub fn new(rig: &Rig, samples: &[Sample], width: usize) -> Self {
        let size = [width, samples.len() / width];
        let spot = |(index, sample): (usize, _)| {
            Spot::of(rig, sample, DVec2::new((index % size[0]) as f64, (index / size[0]) as f64) + 0.5)
        };
        Self { size, list: samples.par_iter().enumerate().map(spot).collect() }
    }

    /// The index of a pixel, if it is in the picture.
    #[inline]
    pub fn index(&self, x: isize, y: isize) -> Option<usize> {
        ((x as usize) < self.size[0] && (y as usize) < self.size[1]).then(|| y as usize * self.size[0] + x as usize)
    }
}

/// The disc under the model that takes its shadow.
#[derive(Clone, Copy)]
pub struct Floor {
    height: f64,
    middle: Vec2,
    radius: f32,
}

impl Floor {
    fn under(extent: &Extent, anchor: DVec3) -> Option<Self> {
        let bounds = Some(extent.opaque).filter(|bounds| !bounds.is_empty())?;
        let radius = bounds.size().truncate().length() * 0.75 + bounds.size().z * 0.6;
        let middle = ((bounds.center() - anchor) / extent.unit).truncate().as_vec2();
        Some(Self { height: bounds.min.z, middle, radius: (radius / extent.unit) as f32 })
    }

    /// Where the floor is seen from above at a point of the picture.
    fn spot(&self, rig: &Rig, at: DVec2) -> Option<Spot> {
        let (origin, direction) = rig.lens.ray(at);
        let depth = (self.height - origin.z) / direction.z;
        let spot = (direction.z < -1e-6 && depth > rig.lens.near()).then(|| rig.spot(at, depth, Vec3::Z))?;
        (spot.point.truncate().distance_squared(self.middle) < self.radius * self.radius).then_some(spot)
    }

    /// From 1 in the middle to 0 at the rim, which therefore does not show.
    pub fn fade(&self, spot: &Spot) -> f32 {
        let outward = ((spot.point.truncate().distance(self.middle) / self.radius - 0.55) / 0.45).clamp(0.0, 1.0);
        1.0 - outward * outward * (3.0 - 2.0 * outward)
    }
}
