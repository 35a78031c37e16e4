//! Pictures: how they are to look, and the result.

use std::path::Path;

use super::Error;
use crate::csg::Bounds;
use crate::engine::{self, Framing};
use crate::eval::Viewport;
use crate::render::{self, Camera, Projection, Shading, View};

/// How a picture is to look.
#[derive(Clone, Debug)]
pub struct Picture {
    view: View,
    framing: Framing,
}

impl Picture {
    /// A picture framed by the model's `$vp*` variables, or else with all of the model in view.
    pub fn new(width: u32, height: u32) -> Self {
        Self { view: View { size: [width, height], ..View::default() }, framing: Framing::default() }
    }

    /// Places the camera as `$vpt`, `$vpr` and `$vpd` would.
    #[must_use]
    pub fn camera(mut self, target: [f64; 3], rotation: [f64; 3], distance: f64) -> Self {
        self.framing.camera =
            Some(Camera { target: target.into(), rotation: rotation.into(), distance, ..Camera::default() });
        self
    }

    /// Chooses perspective, the default, or not.
    #[must_use]
    pub fn projection(mut self, projection: Projection) -> Self {
        self.framing.projection = projection;
        self
    }

    /// Chooses the lighting.
    #[must_use]
    pub fn shading(mut self, shading: Shading) -> Self {
        self.view.shading = shading;
        self
    }

    /// Sets the background, as red, green, blue and alpha.
    #[must_use]
    pub fn background(mut self, rgba: [u8; 4]) -> Self {
        self.view.background = Some(rgba.map(|channel| f32::from(channel) / 255.0));
        self
    }

    pub(super) fn view(&self, assigned: &Viewport, bounds: &Bounds) -> View {
        View { camera: self.framing.camera(assigned, bounds), ..self.view.clone() }
    }
}

/// A finished picture.
#[derive(Clone, Debug)]
pub struct Image(pub(super) render::Image);

impl Image {
    /// In pixels.
    pub fn width(&self) -> u32 {
        self.0.size[0]
    }

    /// In pixels.
    pub fn height(&self) -> u32 {
        self.0.size[1]
    }

    /// Red, green, blue and straight alpha, in rows from the top.
    pub fn pixels(&self) -> &[[u8; 4]] {
        &self.0.pixels
    }

    /// The bytes of a PNG file.
    pub fn to_png(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        engine::encode_png(&self.0, &mut bytes).map(|()| bytes).map_err(Error::new)
    }

    /// Writes a PNG file, whole or not at all.
    pub fn save_png(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        engine::write_png(&self.0, path.as_ref()).map_err(Error::new)
    }
}
