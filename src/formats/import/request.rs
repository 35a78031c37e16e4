//! From a file's bytes to a shape, by the reader that its extension names.

use std::path::Path;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::csg::{Asset, Carving, Import, Key, Loaded, Mesh, Outlines, Shape, Surface};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::formats::common::format::Format;
use crate::formats::common::input::{Parsed, ReadError, Reading, sniff};
use crate::formats::drawing::{dxf, svg};
use crate::formats::mesh::{amf, obj, off, stl, surface, threemf};
use crate::job::Limits;
use crate::text::Library;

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
    pub fn key(&self, fonts: &Library) -> Key {
        match self {
            Self::Import(import) if format(import) == Some(Format::Svg) => Key::of(&(import, fonts.key())),
            Self::Import(import) if self.is_drawing() => Key::of(import),
            Self::Import(import) => Key::of(&(&import.file.name, import.format, import.center, import.faithful)),
            Self::Surface(surface) => Key::of(surface),
        }
    }

    fn is_drawing(&self) -> bool {
        matches!(self, Self::Import(import) if format(import).is_some_and(Format::is_flat))
    }

    /// A drawing's bytes are kept, since it may be read again with finer curves.
    pub fn asset(self, key: Key, bytes: Vec<u8>, fonts: Arc<Library>, limits: Limits) -> Asset {
        match self.is_drawing() {
            true => Asset::curved(key, move |tolerance| self.load(bytes.clone(), &fonts, limits, tolerance)),
            false => Asset::new(key, move || self.load(bytes, &fonts, limits, None)),
        }
    }

    fn load(&self, bytes: Vec<u8>, fonts: &Library, limits: Limits, tolerance: Option<f64>) -> Loaded {
        let (name, apparent) = (self.name(), sniff(&bytes));
        let mut reading = Reading { limits, tolerance, messages: Vec::new() };
        let mut carving = None;
        let outcome = self.read(bytes, fonts, &mut carving, &mut reading);
        let mut messages = diagnostics(name, reading);
        let shape = match outcome {
            Ok(Shape::Empty)
                if carving.is_none() && messages.iter().all(|message| message.severity == Severity::Note) =>
            {
                messages.push(Diagnostic::warning(format!("'{name}' holds no shape")).code(Code::Import));
                Ok(Shape::Empty)
            }
            Ok(shape) => Ok(shape),
            Err(ReadError::TooLarge(reason)) => Err(unreadable(name, &reason)),
            Err(ReadError::Damaged(reason)) => {
                // A damaged 3MF is still a ZIP archive, and its reason says so already.
                let other_kind = apparent
                    .filter(|kind| !["ZIP", "PNG", "gzip"].iter().any(|own| kind.contains(own) && self.expects(own)));
                let error = unreadable(name, &reason);
                messages =
                    vec![other_kind.into_iter().fold(error, |error, kind| error.hint(format!("it looks like {kind}")))];
                Ok(Shape::Empty)
            }
        };
        Loaded { shape, messages, carving }
    }

    fn expects(&self, container: &str) -> bool {
        match self {
            Self::Import(import) => matches!(
                (container, format(import)),
                ("ZIP", Some(Format::ThreeMf | Format::Amf)) | ("gzip", Some(Format::Svg))
            ),
            Self::Surface(_) => container == "PNG",
        }
    }

    fn read(
        &self,
        bytes: Vec<u8>,
        fonts: &Library,
        carving: &mut Option<Carving>,
        reading: &mut Reading,
    ) -> Parsed<Shape> {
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
            Some(Format::ThreeMf) => match threemf::read(bytes, import.faithful, reading)? {
                (mesh, objects) if objects.is_empty() => mesh,
                (mesh, objects) => {
                    *carving = Some(Carving { objects, center: import.center });
                    return Ok(solid(mesh, DVec3::ZERO));
                }
            },
            Some(Format::Off) => off::read(bytes, reading)?,
            Some(Format::Obj) => obj::read(bytes, reading)?,
            Some(Format::Amf) => amf::read(bytes, import.faithful, reading)?,
            Some(Format::Svg) => {
                let (outlines, middle) = svg::read(bytes, import, fonts, reading)?;
                return Ok(flat(outlines, import.center.then_some(middle)));
            }
            Some(Format::Dxf) => {
                return Ok(flat(dxf::read(bytes, import, reading)?, import.center.then_some(DVec2::ZERO)));
            }
            Some(Format::Vrml | Format::Pov | Format::Pdf | Format::Step) | None => {
                return Err("import() reads files that end in stl, 3mf, obj, off, amf, svg or dxf".into());
            }
        };
        Ok(solid(mesh, DVec3::splat(import.center.into())))
    }
}

fn format(import: &Import) -> Option<Format> {
    let extension = import.format.or_else(|| Path::new(import.file.name.trim_end()).extension()?.to_str())?;
    Format::from_name(if extension.eq_ignore_ascii_case("svgz") { "svg" } else { extension })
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
