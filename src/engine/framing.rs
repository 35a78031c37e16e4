//! Who decides the camera: the user, then the model, then the model's size.

use crate::csg::Bounds;
use crate::eval::Viewport;
use crate::formats::Viewpoint;
use crate::render::{Camera, Projection};

/// What the user asked of the camera.
#[derive(Clone, Copy, Debug, Default)]
pub struct Framing {
    /// Wins over the model's `$vp*` variables.
    pub camera: Option<Camera>,
    pub view_all: bool,
    pub center: bool,
    pub projection: Projection,
}

impl Framing {
    /// The `$vp*` variables that a model starts with.
    pub fn viewport(&self) -> Viewport {
        self.camera.map_or_else(Viewport::default, |camera| Viewport {
            rotation: Some(camera.rotation),
            translation: Some(camera.target),
            distance: Some(camera.distance),
            fov: Some(camera.fov),
        })
    }

    /// The camera for a model that assigned `assigned` and fills `bounds`.
    pub fn camera(&self, assigned: &Viewport, bounds: &Bounds) -> Camera {
        let mut camera = Camera { projection: self.projection, ..self.camera.unwrap_or_default() };
        let Viewport { rotation, translation, distance, fov } = *assigned;
        let model_decides = rotation.is_some() || translation.is_some() || distance.is_some() || fov.is_some();
        if self.camera.is_none() && model_decides {
            camera.rotation = rotation.unwrap_or(camera.rotation);
            camera.target = translation.unwrap_or(camera.target);
            camera.distance = distance.unwrap_or(camera.distance);
            camera.fov = fov.unwrap_or(camera.fov);
            return camera;
        }
        if self.center || self.camera.is_none() {
            camera.center(bounds);
        }
        if self.view_all || self.camera.is_none() {
            camera.view_all(bounds);
        }
        camera
    }

    /// [`Self::camera`] for an exported scene.
    pub fn viewpoint(&self, assigned: &Viewport, bounds: &Bounds) -> Viewpoint {
        let camera = self.camera(assigned, bounds);
        let (Camera { target, distance, .. }, is_orthographic) = (camera, camera.projection != Projection::Perspective);
        Viewpoint { target, basis: camera.basis(), distance, half_height: camera.half_height(), is_orthographic }
    }
}
