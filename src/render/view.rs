//! Everything about a picture but the model.

use glam::DVec3;

use super::{Camera, Lens, Ray, Rgba, Scheme};

/// Toward one of the two opposite lights, in the camera's frame: right, up, toward the viewer.
pub const LIGHT: DVec3 = DVec3::new(-0.577_350_269_189_625_8, 0.577_350_269_189_625_8, 0.577_350_269_189_625_8);

/// How surfaces are lit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shading {
    /// As OpenSCAD draws.
    #[default]
    Classic,
    /// With anti-aliasing, ambient occlusion and soft shadows.
    Studio,
}

/// A plane that cuts away all points `p` with `normal · p > offset`. The faces that it leaves are capped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    /// Of unit length.
    pub normal: DVec3,
    pub offset: f64,
}

impl Section {
    /// The stretch of a ray that is not cut away.
    pub fn kept(&self, ray: &Ray) -> (f32, f32) {
        let (gap, speed) = (self.offset - self.normal.dot(ray.origin), self.normal.dot(ray.direction.as_dvec3()));
        let crossing = (gap / speed) as f32;
        if speed < 0.0 { (ray.near.max(crossing), ray.far) } else { (ray.near, ray.far.min(crossing)) }
    }
}

/// Lines drawn over the model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Overlays {
    pub axes: bool,
    /// Ticks and numbers on the axes.
    pub scales: bool,
    /// A mark at the camera's target.
    pub crosshairs: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub camera: Camera,
    /// Width and height in pixels.
    pub size: [u32; 2],
    pub scheme: &'static Scheme,
    /// In place of the scheme's.
    pub background: Option<Rgba>,
    pub shading: Shading,
    /// Studio shading takes more samples on outlines. A draft does without.
    pub antialiased: bool,
    /// More pictures of the scene will follow, so light is worth keeping for them.
    pub has_sequel: bool,
    pub edges: bool,
    pub overlays: Overlays,
    /// Keep each pixel's depth, for whoever draws over the picture.
    pub depths: bool,
    pub section: Option<Section>,
    /// The leaf of the scene to highlight, as picking names it.
    pub selected: Option<u32>,
}

impl Default for View {
    fn default() -> Self {
        Self {
            camera: Camera::default(),
            size: [512, 512],
            scheme: &Scheme::ALL[0],
            background: None,
            shading: Shading::Classic,
            antialiased: true,
            has_sequel: false,
            edges: false,
            overlays: Overlays::default(),
            depths: false,
            section: None,
            selected: None,
        }
    }
}

impl View {
    pub fn lens(&self) -> Lens {
        self.camera.lens(self.size)
    }

    pub fn backdrop(&self) -> Rgba {
        self.background.unwrap_or(self.scheme.background)
    }

    /// Whether the image must come with its depths, to hide overlays behind the model.
    pub fn needs_depth(&self) -> bool {
        self.depths || self.overlays != Overlays::default()
    }
}
