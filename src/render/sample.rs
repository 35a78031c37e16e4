//! What one ray sees, before it is lit. The marcher and the rasteriser both give this, so their
//! results can share a picture, and edges and studio shading are written once.

use glam::{DVec3, Vec3, Vec4};

use super::layout::NO_SURFACE;
use super::{AMBIENT, Rgba, quantize};
use crate::csg::{Bounds, Node};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// Of the nearest opaque surface, as the [`Lens`](super::Lens) measures it, or infinity.
    pub depth: f32,
    /// Of unit length, on the viewer's side.
    pub normal: Vec3,
    /// Of surfaces that coincide, the one with the higher number is seen.
    pub surface: u32,
    pub color: [u8; 3],
    /// The normal changes gradually here, not from facet to facet.
    pub is_curved: bool,
    /// The translucent layers in front: lit, blended, multiplied by their alpha, and scaled to 16 bits.
    pub veil: [u16; 4],
}

impl Sample {
    pub const NOTHING: Self = Self {
        depth: f32::INFINITY,
        normal: Vec3::Z,
        surface: NO_SURFACE,
        color: [0; 3],
        is_curved: false,
        veil: [0; 4],
    };

    pub fn is_hit(&self) -> bool {
        self.surface != NO_SURFACE
    }

    pub fn color(&self) -> Vec3 {
        Vec3::from_array(self.color.map(f32::from)) / 255.0
    }

    pub fn set_color(&mut self, color: Vec4) {
        let [r, g, b, _] = quantize(color.into());
        self.color = [r, g, b];
    }

    pub fn set_veil(&mut self, veil: Vec4) {
        self.veil = (veil * 65_535.0 + 0.5).to_array().map(|channel| channel as u16);
    }

    /// The veil over a colour. Both that and the result are multiplied by their alpha.
    pub fn veiled(&self, behind: Vec4) -> Vec4 {
        let veil = Vec4::from_array(self.veil.map(f32::from)) / 65_535.0;
        veil + behind * (1.0 - veil.w)
    }

    /// The pixel as OpenSCAD lights it. `light` is in the model's coordinates.
    pub fn classic(&self, light: Vec3, backdrop: Rgba) -> [u8; 4] {
        let behind = match self.is_hit() {
            true => lit(self.color().extend(1.0), self.normal, light),
            false => premultiplied(backdrop.into()),
        };
        pixel(self.veiled(behind), backdrop)
    }
}

/// A colour under OpenSCAD's two opposite lights.
#[inline]
pub fn lit(color: Vec4, normal: Vec3, light: Vec3) -> Vec4 {
    (color * (AMBIENT + normal.dot(light).abs())).min(Vec4::ONE).with_w(color.w)
}

pub fn premultiplied(color: Vec4) -> Vec4 {
    color.with_w(1.0) * color.w
}

/// From premultiplied alpha to the straight alpha of a picture.
pub fn pixel(color: Vec4, backdrop: Rgba) -> [u8; 4] {
    quantize(if color.w > 0.002 { (color / color.w).with_w(color.w).into() } else { backdrop })
}

/// The points `origin + t * direction` for `t` from `near` to `far`.
#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub origin: DVec3,
    pub direction: Vec3,
    pub near: f32,
    pub far: f32,
}

impl Ray {
    pub fn meets(&self, bounds: &Bounds) -> bool {
        let inverse = self.direction.as_dvec3().map(|speed| if speed == 0.0 { 1e300 } else { speed.recip() });
        let [low, high] = [bounds.min, bounds.max].map(|corner| (corner - self.origin) * inverse);
        let enter = low.min(high).max_element().max(self.near.into());
        !bounds.is_empty() && enter < low.max(high).min_element().min(self.far.into())
    }
}

/// What a click meets.
#[derive(Clone, Debug)]
pub struct Hit {
    pub point: DVec3,
    /// Toward the viewer's side.
    pub normal: DVec3,
    /// The nodes from the root down to the leaf. For a cut face, that is the cutter.
    pub path: Vec<Node>,
    /// For [`View::selected`](super::View::selected).
    pub leaf: u32,
}
