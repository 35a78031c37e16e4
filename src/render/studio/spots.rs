//! The lamp, the floor, and the points that are to be lit.

use glam::{DVec2, DVec3, Vec2, Vec3};
use rayon::prelude::*;

use crate::render::preview::Extent;
use crate::render::{Lens, Sample, View};

/// The floor has a spot for each square of so many pixels a side. Its shadows are soft, and it is large.
const FLOOR_STEP: usize = 2;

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
}

impl Rig {
    pub fn new(view: &View, extent: &Extent) -> Self {
        let (lens, unit) = (view.lens(), extent.unit);
        let lamp = (lens.basis * DVec3::new(-0.62, 0.62, 0.48)).normalize().as_vec3();
        let sky_reach = (view.camera.half_height().min(unit) / unit * 0.6) as f32;
        Self { lens, anchor: extent.anchor(&view.camera).0, unit, lamp, sky_reach }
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
    /// `at` is where in the picture the sample was taken.
    pub fn of(rig: &Rig, sample: &Sample, at: DVec2) -> Self {
        if sample.is_hit() { rig.spot(at, sample.depth.into(), sample.normal) } else { Self::default() }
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

/// A spot or none for each cell of a grid over the picture.
pub struct Spots {
    pub size: [usize; 2],
    /// The side of a cell, in pixels.
    pub step: usize,
    pub list: Vec<Spot>,
}

impl Spots {
    pub fn on_model(rig: &Rig, samples: &[Sample], size: [u32; 2]) -> Self {
        Self::new(size, 1, |[x, y], at| Spot::of(rig, &samples[y * size[0] as usize + x], at))
    }

    /// `spot` gets the first pixel of a cell, and the cell's centre.
    fn new(size: [u32; 2], step: usize, spot: impl Fn([usize; 2], DVec2) -> Spot + Sync) -> Self {
        let [width, height] = size.map(|side| (side as usize).div_ceil(step));
        let list = (0..width * height).into_par_iter().map(|index| {
            let [x, y] = [index % width * step, index / width * step];
            spot([x, y], DVec2::new(x as f64, y as f64) + step as f64 / 2.0)
        });
        Self { size: [width, height], step, list: list.collect() }
    }

    /// The index of a cell, if it is in the grid.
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
    pub fn under(extent: &Extent, rig: &Rig) -> Option<Self> {
        let bounds = Some(extent.opaque).filter(|bounds| !bounds.is_empty())?;
        let radius = bounds.size().truncate().length() * 0.75 + bounds.size().z * 0.6;
        let middle = ((bounds.center() - rig.anchor) / rig.unit).truncate().as_vec2();
        Some(Self { height: bounds.min.z, middle, radius: (radius / rig.unit) as f32 })
    }

    /// Where the floor is seen from above at a point of the picture.
    pub fn spot(&self, rig: &Rig, at: DVec2) -> Option<Spot> {
        let (origin, direction) = rig.lens.ray(at);
        let depth = (self.height - origin.z) / direction.z;
        let spot = (direction.z < -1e-6 && depth > rig.lens.near()).then(|| rig.spot(at, depth, Vec3::Z))?;
        (spot.point.truncate().distance_squared(self.middle) < self.radius * self.radius).then_some(spot)
    }

    /// The spots that the model does not wholly hide.
    pub fn spots(&self, rig: &Rig, samples: &[Sample], size: [u32; 2]) -> Spots {
        let [width, height] = size.map(|side| side as usize);
        Spots::new(size, FLOOR_STEP, |[x, y], at| {
            let mut pixels =
                (y..height.min(y + FLOOR_STEP)).flat_map(|y| &samples[y * width..][x..width.min(x + FLOOR_STEP)]);
            pixels.all(|sample| !sample.is_hit()).then(|| self.spot(rig, at)).flatten().unwrap_or_default()
        })
    }

    /// From 1 in the middle to 0 at the rim, which therefore does not show.
    pub fn fade(&self, spot: &Spot) -> f32 {
        let outward = ((spot.point.truncate().distance(self.middle) / self.radius - 0.55) / 0.45).clamp(0.0, 1.0);
        1.0 - outward * outward * (3.0 - 2.0 * outward)
    }
}
