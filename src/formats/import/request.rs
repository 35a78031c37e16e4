//! From a file's bytes to a shape, by the reader that its extension names.

use std::path::Path;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::csg::{Asset, Import, Key, Loaded, Mesh, Outlines, Shape, Surface};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::formats::common::format::Format;
use crate::formats::common::input::{Parsed, ReadError, Reading, sniff};
use crate::formats::drawing::{dxf, svg};
use crate::formats::mesh::{amf, obj, off, stl, surface, threemf};
use crate::job::Limits;

/// What a model wants made of a file.
#[derive(Clone)]
pub enum Request {
    Import(Import),
    Surface(Surface),
}

impl Request {
    fn name(&self) -> &str {
        let (Self::Import(Import { file, .. }) | Self::Surface(Surface { file, .. })) = self;
        &file.name
    }

    /// Covers all that the result depends on besides the bytes, and no more, so that a mesh which is
    /// imported under different `$fn` is still read once.
    pub fn key(&self) -> Key {
        match self {
            Self::Import(import) if self.is_drawing() => Key::of(import),
            Self::Import(import) => Key::of(&(&import.file.name, import.format, import.center)),
            Self::Surface(surface) => Key::of(surface),
        }
    }

    fn is_drawing(&self) -> bool {
        matches!(self, Self::Import(import) if format(import).is_some_and(Format::is_flat))
    }

    /// A drawing's bytes are kept, since it may be read again with finer curves.
    pub fn asset(self, key: Key, bytes: Vec<u8>, limits: Limits) -> Asset {
        match self.is_drawing() {
            true => Asset::curved(key, move |tolerance| self.load(bytes.clone(), limits, tolerance)),
            false => Asset::new(key, move || self.load(bytes, limits, None)),
        }
    }

    fn load(&self, bytes: Vec<u8>, limits: Limits, tolerance: Option<f64>) -> Loaded {
        let (name, apparent) = (self.name(), sniff(&bytes));
        let mut reading = Reading { limits, tolerance, messages: Vec::new() };
        let outcome = self.read(bytes, &mut reading);
        let mut messages = diagnostics(name, reading);
        let shape = match outcome {
            Ok(Shape::Empty) if messages.iter().all(|message| message.severity == Severity::Note) => {
                messages.push(Diagnostic::warning(format!("'{name}' holds no shape")).code(Code::Import));
                Ok(Shape::Empty)
            }
            Ok(shape) => Ok(shape),
            Err(ReadError::TooLarge(reason)) => Err(unreadable(name, &reason)),
            Err(ReadError::Damaged(reason)) => {
                // A damaged 3MF is still a ZIP archive, and its reason says so already.
                let news =
                    apparent.filter(|kind| !["ZIP", "PNG"].iter().any(|own| kind.contains(own) && self.expects(own)));
                let error = unreadable(name, &reason);
                messages =
                    vec![news.into_iter().fold(error, |error, kind| error.hint(format!("it looks like {kind}")))];
                Ok(Shape::Empty)
            }
        };
        Loaded { shape, messages }
    }

    fn expects(&self, container: &str) -> bool {
        match self {
            Self::Import(import) => container == "ZIP" && matches!(format(import), Some(Format::ThreeMf | Format::Amf)),
            Self::Surface(_) => container == "PNG",
        }
    }

    fn read(&self, bytes: Vec<u8>, reading: &mut Reading) -> Parsed<Shape> {
        if bytes.is_empty() {
            return Err("it is empty".into());
        }
        let import = match self {
            Self::Import(import) => import,
            Self::Surface(Surface { center, invert, .. }) => {
                return Ok(solid(
                    surface::read(bytes, *invert, reading)?,
                    DVec3::new(1.0, 1.0, 0.0) * f64::from(*center),
                ));
            }
        };
        let mesh = match format(import) {
            Some(Format::AsciiStl | Format::BinaryStl) => stl::read(bytes, reading)?,
            Some(Format::ThreeMf) => threemf::read(bytes, reading)?,
            Some(Format::Off) => off::read(bytes, reading)?,
            Some(Format::Obj) => obj::read(bytes, reading)?,
            Some(Format::Amf) => amf::read(bytes, reading)?,
            Some(Format::Svg) => {
                let (outlines, middle) = svg::read(bytes, import, reading)?;
                return Ok(flat(outlines, import.center.then_some(middle)));
            }
            Some(Format::Dxf) => {
                return Ok(flat(dxf::read(bytes, import, reading)?, import.center.then_some(DVec2::ZERO)));
            }
            Some(Format::Vrml | Format::Pov | Format::Pdf) | None => {
                return Err("import() reads files that end in stl, 3mf, obj, off, amf, svg or dxf".into());
            }
        };
        Ok(solid(mesh, DVec3::splat(import.center.into())))
    }
}

fn format(import: &Import) -> Option<Format> {
    Format::from_name(import.format.or_else(|| Path::new(import.file.name.trim_end()).extension()?.to_str())?)
}

pub fn unreadable(name: &str, reason: &str) -> Diagnostic {
    Diagnostic::error(format!("cannot read '{name}': {reason}")).code(Code::Import)
}

pub fn diagnostics(name: &str, reading: Reading) -> Vec<Diagnostic> {
    reading
        .messages
        .into_iter()
        .map(|(severity, message)| Diagnostic::new(severity, format!("'{name}': {message}")).code(Code::Import))
        .collect()
}

/// `centered` is 1 along the axes on which the mesh is to be centred.
fn solid(mut mesh: Mesh, centered: DVec3) -> Shape {
    if mesh.triangles.is_empty() {
        return Shape::Empty;
    }
    if centered != DVec3::ZERO {
        let shift = mesh.bounds().center() * centered;
        mesh.vertices.iter_mut().for_each(|vertex| *vertex -= shift);
    }
    Shape::Solid(Arc::new(mesh))
}

fn flat(mut outlines: Outlines, middle: Option<DVec2>) -> Shape {
    if outlines.contours.is_empty() {
        return Shape::Empty;
    }
    if let Some(middle) = middle {
        let shift = outlines.bounds().center().truncate() - middle;
        outlines.contours.iter_mut().flatten().for_each(|point| *point -= shift);
    }
    Shape::Flat(Arc::new(outlines))
}
