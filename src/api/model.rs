//! An evaluated model, and its mesh.

use std::path::Path;
use std::sync::{Arc, Mutex};

use super::context::Context;
use super::{Error, Image, Message, Picture};
use crate::csg::{self, Shape};
use crate::diagnostic::{Code, Diagnostic, Fallible};
use crate::engine::{self, OutputKind, Stage, Style};
use crate::formats::Format;
use crate::job::{Job, lock};

/// An evaluated model, ready to be drawn or exported.
pub struct Model {
    context: Context,
    model: engine::Model,
    messages: Mutex<Vec<Message>>,
    /// Kept from the first picture, so that later ones only move the camera.
    stage: Mutex<Option<Arc<Stage>>>,
}

impl Model {
    pub(super) fn new(context: Context, model: engine::Model, messages: Vec<Message>) -> Self {
        Self { context, model, messages: Mutex::new(messages), stage: Mutex::default() }
    }

    /// The evaluation's messages, then those of meshing and drawing so far.
    pub fn messages(&self) -> Vec<Message> {
        lock(&self.messages).clone()
    }

    /// The finished solid. It is an error if the model is 2D or empty.
    pub fn mesh(&self) -> Result<Mesh, Error> {
        self.attempt(|job| match self.context.session.shapes(&self.model, Default::default(), false, job)?.pop() {
            Some(Shape::Solid(mesh)) => Ok(Mesh(mesh)),
            Some(Shape::Flat(_)) => Err(Diagnostic::error("the model is 2D, so it has no mesh").code(Code::Output)),
            _ => Err(Diagnostic::error("the model is empty, so it has no mesh").code(Code::Output)),
        })
    }

    /// Writes the shape in the format of the path's extension. The file is written whole or not at all.
    pub fn export(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        match OutputKind::of_path(path.as_ref()) {
            Ok(OutputKind::Shapes(format)) => self.export_as(path, format),
            _ => Err(Error::new(
                Diagnostic::error(format!(
                    "'{}' does not end in the extension of a format for shapes",
                    path.as_ref().display()
                ))
                .code(Code::Usage),
            )),
        }
    }

    /// Like [`Self::export`], whatever the extension.
    pub fn export_as(&self, path: impl AsRef<Path>, format: Format) -> Result<(), Error> {
        let curves = engine::usual_curves(format, Default::default());
        self.attempt(|job| self.context.session.export(&self.model, format, curves, path.as_ref(), job)).map(drop)
    }

    /// The bytes that [`Self::export_as`] would write.
    pub fn to_bytes(&self, format: Format) -> Result<Vec<u8>, Error> {
        let curves = engine::usual_curves(format, Default::default());
        self.attempt(|job| self.context.session.export_bytes(&self.model, format, curves, job)).map(|(bytes, _)| bytes)
    }

    /// Draws a preview.
    pub fn render(&self, picture: &Picture) -> Result<Image, Error> {
        self.attempt(|job| {
            let mut kept = lock(&self.stage);
            let stage = match kept.take() {
                Some(stage) => kept.insert(stage),
                None => kept.insert(self.context.session.stage(&self.model, Style::default(), job)?),
            };
            let view = picture.view(&self.model.viewport, &stage.bounds());
            job.begin("Drawing", 0);
            job.coded(Code::Drawing, |job| lock(&self.context.painter).draw(stage, &view, job)).map(Image)
        })
    }

    fn attempt<T>(&self, work: impl FnOnce(&Job) -> Fallible<T>) -> Result<T, Error> {
        let (value, new) = self.context.attempt(work)?;
        let mut messages = lock(&self.messages);
        for message in new {
            if !messages.contains(&message) {
                messages.push(message);
            }
        }
        Ok(value)
    }
}

/// A closed surface of triangles, in millimetres.
#[derive(Clone, Debug)]
pub struct Mesh(Arc<csg::Mesh>);

impl Mesh {
    /// Each as x, y and z.
    pub fn vertices(&self) -> &[[f64; 3]] {
        bytemuck::cast_slice(&self.0.vertices)
    }

    /// Indices of vertices, counter-clockwise seen from outside.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.0.triangles
    }

    /// In cubic millimetres.
    pub fn volume(&self) -> f64 {
        self.0.volume()
    }
}
