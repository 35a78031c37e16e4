//! OpenSCAD's camera: it looks at a target from a distance, turned about the three axes.

use glam::{DMat3, DVec2, DVec3};

use crate::csg::{Bounds, degrees};

/// How depth affects size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projection {
    /// Nearer things are larger.
    #[default]
    Perspective,
    /// Everything has the size that it would have at the target's distance.
    Orthographic,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// `$vpt`.
    pub target: DVec3,
    /// `$vpr`, in degrees: a camera that looks down the z axis is turned about x, then y, then z.
    pub rotation: DVec3,
    /// `$vpd`.
    pub distance: f64,
    /// `$vpf`: the vertical field of view, in degrees.
    pub fov: f64,
    pub projection: Projection,
}

impl Default for Camera {
    fn default() -> Self {
        let rotation = DVec3::new(55.0, 0.0, 25.0);
        Self { target: DVec3::ZERO, rotation, distance: 140.0, fov: 22.5, projection: Projection::Perspective }
    }
}

impl Camera {
    /// A camera at `eye` with the z axis upright.
    pub fn looking(eye: DVec3, target: DVec3) -> Self {
        let back = eye - target;
        let across = back.truncate().length();
        // Straight above or below, y points up the picture.
        let turn = match across == 0.0 {
            true if back.z < 0.0 => 180.0,
            true => 0.0,
            false => back.x.atan2(-back.y).to_degrees().rem_euclid(360.0),
        };
        let rotation = DVec3::new(across.atan2(back.z).to_degrees(), 0.0, turn);
        Self { target, rotation, distance: back.length(), ..Self::default() }
    }

    /// The columns point right, up, and back toward the viewer.
    pub fn basis(&self) -> DMat3 {
        let [(sx, cx), (sy, cy), (sz, cz)] = self.rotation.to_array().map(degrees::sin_cos);
        DMat3::from_cols_array(&[cz, sz, 0.0, -sz, cz, 0.0, 0.0, 0.0, 1.0])
            * DMat3::from_cols_array(&[cy, 0.0, -sy, 0.0, 1.0, 0.0, sy, 0.0, cy])
            * DMat3::from_cols_array(&[1.0, 0.0, 0.0, 0.0, cx, sx, 0.0, -sx, cx])
    }

    pub fn eye(&self) -> DVec3 {
        self.target + self.basis().z_axis * self.distance
    }

    /// Half the height of what is seen at the target's distance.
    pub fn half_height(&self) -> f64 {
        self.distance * (self.fov / 2.0).to_radians().tan()
    }

    /// Aims at the middle of `bounds`.
    pub fn center(&mut self, bounds: &Bounds) {
        if is_usable(bounds) {
            self.target = bounds.center();
        }
    }

    /// Backs away until the ball around `bounds` fits the picture's height.
    pub fn view_all(&mut self, bounds: &Bounds) {
        let radius = bounds.size().length() / 2.0 + bounds.center().distance(self.target);
        if is_usable(bounds) && radius > 0.0 {
            self.distance = radius / degrees::sin(self.fov / 2.0);
        }
    }

    /// Aims at `bounds`, and backs away until all of them fit a picture whose width is `aspect` times its height.
    pub fn fit(&mut self, bounds: &Bounds, aspect: f64) {
        self.center(bounds);
        self.view_all(bounds);
        self.distance /= if is_usable(bounds) { aspect.min(1.0) } else { 1.0 };
    }

    /// Follows a drag of so many degrees to the right and down.
    pub fn orbit(&mut self, degrees: DVec2) {
        self.rotation -= DVec3::new(degrees.y, 0.0, degrees.x);
    }

    /// Follows a drag to the right and down, in heights of the picture.
    pub fn pan(&mut self, moved: DVec2) {
        self.target += self.basis() * DVec3::new(-moved.x, moved.y, 0.0) * self.half_height() * 2.0;
    }

    /// Enlarges by e to the power of `amount`. What lies `aim` heights from the picture's middle stays there.
    pub fn zoom(&mut self, amount: f64, aim: DVec2) {
        self.pan(-aim);
        self.distance *= (-amount).exp();
        self.sanitize();
        self.pan(aim);
    }

    /// A model can assign anything to `$vp*`, and a wheel can be turned for ever.
    pub fn sanitize(&mut self) {
        let usual = Self::default();
        let turned = self.rotation.rem_euclid(DVec3::splat(360.0));
        self.rotation = if turned.is_finite() { turned } else { usual.rotation };
        self.target = if self.target.is_finite() { self.target } else { usual.target };
        self.distance = if self.distance > 0.0 { self.distance.clamp(1e-6, 1e12) } else { usual.distance };
        self.fov = if self.fov > 0.0 && self.fov < 180.0 { self.fov } else { usual.fov };
    }

    /// This camera's mapping to a picture of `size` pixels.
    pub fn lens(&self, size: [u32; 2]) -> Lens {
        let middle = DVec2::new(size[0].into(), size[1].into()) / 2.0;
        let (basis, eye) = (self.basis(), self.eye());
        let perspective = self.projection == Projection::Perspective;
        Lens { basis, eye, middle, distance: self.distance, pixel: self.half_height() / middle.y, perspective }
    }
}

fn is_usable(bounds: &Bounds) -> bool {
    !bounds.is_empty() && bounds.size().is_finite()
}

/// Maps between the model and the picture.
///
/// Picture coordinates run right and down from the top left corner, so the first pixel's centre is
/// (0.5, 0.5). Depth is measured from the eye along the line of sight. An orthographic camera also
/// sees what lies behind its eye, at negative depths.
#[derive(Clone, Copy, Debug)]
pub struct Lens {
    pub basis: DMat3,
    pub eye: DVec3,
    pub middle: DVec2,
    pub distance: f64,
    /// The size of a pixel at the target's distance.
    pub pixel: f64,
    pub perspective: bool,
}

impl Lens {
    /// A point as right, up and depth.
    pub fn to_view(self, point: DVec3) -> DVec3 {
        (self.basis.transpose() * (point - self.eye)) * DVec3::new(1.0, 1.0, -1.0)
    }

    /// Where a result of [`Self::to_view`] appears.
    pub fn to_picture(self, view: DVec3) -> DVec2 {
        let scale = if self.perspective { self.distance / view.z } else { 1.0 } / self.pixel;
        self.middle + DVec2::new(view.x, -view.y) * scale
    }

    /// The origin and direction of the ray through a point of the picture. The point at depth `t` is
    /// `origin + t * direction`, so the direction is not of unit length.
    pub fn ray(&self, at: DVec2) -> (DVec3, DVec3) {
        let offset = (at - self.middle) * self.pixel;
        let aside = self.basis.x_axis * offset.x - self.basis.y_axis * offset.y;
        if self.perspective {
            (self.eye, aside / self.distance - self.basis.z_axis)
        } else {
            (self.eye + aside, -self.basis.z_axis)
        }
    }

    /// The least depth that is seen.
    pub fn near(&self) -> f64 {
        if self.perspective { self.distance * 1e-3 } else { f64::NEG_INFINITY }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_camera_placed_by_its_eye_is_there_and_upright() {
        for eye in [DVec3::new(120.0, 80.0, 60.0), DVec3::new(-3.0, 9.0, -40.0), DVec3::new(1.0, 2.0, 50.0)] {
            let camera = Camera::looking(eye, DVec3::new(1.0, 2.0, 3.0));
            assert!(camera.eye().distance(eye) < 1e-9);
            assert!(camera.basis().x_axis.z.abs() < 1e-12 && camera.basis().y_axis.z >= 0.0);
        }
    }

    #[test]
    fn y_is_up_from_straight_above_and_below() {
        for height in [5.0, -5.0] {
            assert_eq!(Camera::looking(DVec3::Z * height, DVec3::ZERO).basis().y_axis, DVec3::Y);
        }
    }

    #[test]
    fn rays_and_projection_undo_each_other() {
        for projection in [Projection::Perspective, Projection::Orthographic] {
            let lens = Camera { projection, ..Camera::default() }.lens([300, 200]);
            let at = DVec2::new(17.5, 160.5);
            let (origin, direction) = lens.ray(at);
            let view = lens.to_view(origin + direction * 90.0);
            assert!((view.z - 90.0).abs() < 1e-9 && lens.to_picture(view).distance(at) < 1e-9);
        }
    }
}
