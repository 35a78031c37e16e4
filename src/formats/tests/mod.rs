//! The readers and writers together, through the interface that the evaluator and the exporter use.

mod bodies;
mod damage;
mod dxf;
mod exports;
mod solids;
mod svg;
mod text;

use std::io::{Cursor, Write};
use std::sync::Arc;

use glam::DVec2;

use super::{Format, Readers, Settings, Viewpoint};
use crate::csg::{Assets, Bounds, Facets, FileName, Import, Mesh, Outlines, Shape, Surface};
use crate::diagnostic::{Diagnostic, Severity};
use crate::host::Memory;
use crate::job::Limits;

const STL: &str = include_str!("samples/wedge.stl");
const OFF: &str = include_str!("samples/pyramid.off");
const OBJ: &str = include_str!("samples/pyramid.obj");
const AMF: &str = include_str!("samples/wedge.amf");
const MODEL: &str = include_str!("samples/wedges.model");
const SVG: &str = include_str!("samples/plate.svg");
const DXF: &str = include_str!("samples/plate.dxf");
const TABLE: &str = include_str!("samples/hill.dat");

/// Each text sample, with its extension.
const TEXTS: [(&str, &str); 7] =
    [("stl", STL), ("off", OFF), ("obj", OBJ), ("amf", AMF), ("svg", SVG), ("dxf", DXF), ("dat", TABLE)];

fn file(name: &str) -> FileName {
    FileName { name: name.into(), folder: "/".into() }
}

fn arguments(name: &str) -> Import {
    Import { file: file(name), ..Import::default() }
}

/// A shape, and every message about it.
#[derive(Debug)]
struct Outcome {
    shape: Shape,
    messages: Vec<Diagnostic>,
    stopped: bool,
}

impl Outcome {
    fn of(asset: &crate::csg::Asset) -> Self {
        let loaded = asset.load();
        let messages = loaded.messages.iter().chain(loaded.shape.as_ref().err()).cloned().collect();
        Self { shape: loaded.shape.clone().unwrap_or_default(), messages, stopped: loaded.shape.is_err() }
    }

    #[track_caller]
    fn mesh(&self) -> Arc<Mesh> {
        let Shape::Solid(mesh) = &self.shape else { panic!("no solid: {self:?}") };
        mesh.clone()
    }

    #[track_caller]
    fn outlines(&self) -> Arc<Outlines> {
        let Shape::Flat(outlines) = &self.shape else { panic!("no outlines: {self:?}") };
        outlines.clone()
    }

    /// The volume or the area.
    fn size(&self) -> f64 {
        match &self.shape {
            Shape::Empty => 0.0,
            Shape::Flat(outlines) => outlines.area(),
            Shape::Solid(mesh) => mesh.volume(),
        }
    }

    #[track_caller]
    fn quiet(self) -> Self {
        assert_eq!(self.messages, []);
        self
    }

    #[track_caller]
    fn says(self, severity: Severity, words: &[&str]) -> Self {
        let fits = |message: &Diagnostic| words.iter().all(|word| message.to_string().contains(word));
        let found = self.messages.iter().any(|message| message.severity == severity && fits(message));
        assert!(found, "no {severity:?} with {words:?} in {:?}", self.messages);
        self
    }
}

/// Reads `part.<extension>`, as a surface where the extension is that of one.
fn read_with(extension: &str, bytes: impl AsRef<[u8]>, limits: Limits, change: impl FnOnce(&mut Import)) -> Outcome {
    let name = format!("part.{extension}");
    let readers = Readers::new(Memory::with(&[(&name, bytes)]), limits);
    let mut import = arguments(&name);
    change(&mut import);
    Outcome::of(&match extension {
        "dat" | "png" => readers.surface(&Surface { file: import.file, center: import.center, invert: false }),
        _ => readers.import(&import),
    })
}

fn read(extension: &str, bytes: impl AsRef<[u8]>) -> Outcome {
    read_with(extension, bytes, Limits::default(), |_| {})
}

fn faithful(extension: &str, bytes: impl AsRef<[u8]>) -> Outcome {
    read_with(extension, bytes, Limits::default(), |import| {
        (import.faithful, import.dpi) = (true, Import::FAITHFUL_DPI)
    })
}

fn from_above(bounds: &Bounds) -> Viewpoint {
    Viewpoint {
        target: bounds.center(),
        basis: glam::DMat3::IDENTITY,
        distance: 99.0,
        half_height: 9.0,
        is_orthographic: false,
    }
}

fn written(format: Format, objects: &[Shape], title: &str, settings: &[&str]) -> Vec<u8> {
    let (mut chosen, mut bytes) = (Settings::default(), Vec::new());
    settings.iter().for_each(|setting| chosen.set(setting).unwrap());
    let objects: Vec<_> =
        objects.iter().cloned().map(|shape| super::Object { name: None, shape, exact: None }).collect();
    super::write(format, &objects, title, &chosen, &from_above, &mut bytes).unwrap();
    bytes
}

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for &(name, bytes) in files {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn three_mf(model: impl AsRef<[u8]>) -> Vec<u8> {
    zipped(&[("3D/3dmodel.model", model.as_ref())])
}

fn png(size: [u32; 2], color: png::ColorType, depth: png::BitDepth, samples: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size[0], size[1]);
    encoder.set_color(color);
    encoder.set_depth(depth);
    encoder.write_header().unwrap().write_image_data(samples).unwrap();
    bytes
}

fn binary_stl() -> Vec<u8> {
    written(Format::BinaryStl, &[read("stl", STL).shape], "", &[])
}

#[track_caller]
fn assert_near(found: f64, expected: f64, within: f64) {
    assert!((found - expected).abs() <= within, "{found} is not within {within} of {expected}");
}

/// The corners of a flat shape's box, as left, bottom, right and top.
#[track_caller]
fn assert_box(outcome: &Outcome, expected: [f64; 4], within: f64) {
    let bounds = outcome.outlines().bounds();
    let found = [bounds.min.x, bounds.min.y, bounds.max.x, bounds.max.y];
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= within), "{found:?} is not {expected:?}");
}

fn gzipped(text: String) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}
