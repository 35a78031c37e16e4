//! Meshes on their way from a file and to one.

use glam::{DAffine3, DVec3};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::csg::{Color, Faces, Mesh, Paint};
use crate::diagnostic::Severity;
use crate::formats::common::input::{LARGEST_NUMBER, Parsed, Reading};
use crate::formats::common::output::Append;
use crate::geometry::{self, Defects, Precision};
use crate::job::Limit;

/// Red, green, blue and alpha, as files hold them.
pub type Rgba = [u8; 4];

/// What a file shows where the model has no colour.
pub const UNPAINTED: Rgba = [0xf9, 0xd7, 0x2c, 0xff];

pub fn rgba(color: Color, unpainted: Rgba) -> Rgba {
    let byte = |share: f32| (share * 255.0).round() as u8;
    let [red, green, blue] = color.rgb.map_or([unpainted[0], unpainted[1], unpainted[2]], |rgb| rgb.map(byte));
    [red, green, blue, color.alpha.map_or(unpainted[3], byte)]
}

/// Red, green, blue and transparency, from 0 to 1.
pub fn shares([red, green, blue, alpha]: Rgba) -> [f32; 4] {
    [red, green, blue, u8::MAX - alpha].map(|byte| f32::from(byte) / 255.0)
}

/// The colours of one file, each with its index. The first is no colour.
#[derive(Clone)]
pub struct Palette {
    pub paints: Vec<Paint>,
    indices: FxHashMap<Rgba, u32>,
}

impl Default for Palette {
    fn default() -> Self {
        Self { paints: vec![Paint::default()], indices: FxHashMap::default() }
    }
}

impl Palette {
    pub fn index(&mut self, color: Option<Rgba>) -> u32 {
        let Some(color) = color else { return 0 };
        *self.indices.entry(color).or_insert_with(|| {
            let [red, green, blue, alpha] = color.map(|byte| f32::from(byte) / 255.0);
            self.paints.push(Paint { color: Color { rgb: Some([red, green, blue]), alpha: Some(alpha) }, cut: false });
            self.paints.len() as u32 - 1
        })
    }
}

/// The faces of one solid, as a reader collects them.
#[derive(Default)]
pub struct Part {
    pub faces: Faces,
    /// For each face, its index in a [`Palette`]. Empty while none has a colour.
    paints: Vec<u32>,
}

impl Part {
    pub fn add_point(&mut self, point: DVec3, reading: &Reading) -> Parsed<()> {
        self.faces.points.push(point);
        reading.check(Limit::Facets, self.faces.points.len() / 3)
    }

    /// Adds a face whose corners are among the points so far.
    pub fn add_face(&mut self, corners: &[u32], paint: u32, reading: &Reading) -> Parsed<()> {
        let count = self.faces.points.len();
        if let Some(corner) = corners.iter().find(|&&corner| corner as usize >= count) {
            return Err(format!("a face uses vertex {corner}, counted from 0, and there are only {count}").into());
        }
        if paint != 0 || !self.paints.is_empty() {
            self.paints.resize(self.faces.ends.len(), 0);
            self.paints.push(paint);
        }
        self.faces.push(corners.iter().copied());
        reading.check(Limit::Facets, self.faces.ends.len().max(self.faces.corners.len() / 4))
    }

    /// Repairs the faces, and says what was wrong with them.
    pub fn mend(&self, palette: &Palette, reading: &mut Reading) -> (Mesh, Defects) {
        let palette = if self.paints.is_empty() { &[] } else { &palette.paints[..] };
        let (mesh, defects) = geometry::repair_painted(&self.faces, &self.paints, palette);
        if defects != Defects::default() {
            let guessed = defects.open_edges > 0 || defects.holes > 0;
            let outcome = if defects.open_edges > 0 { "it is not a closed solid; it has" } else { "repaired" };
            reading.report(if guessed { Severity::Warning } else { Severity::Note }, format!("{outcome} {defects}"));
        }
        (mesh, defects)
    }
}

/// Several solids in one mesh. They share no vertices, so each stays closed where they touch.
#[derive(Default)]
pub struct Assembly {
    mesh: Mesh,
    palette: Palette,
}

impl Assembly {
    pub fn add(&mut self, part: &Mesh, placement: DAffine3, reading: &Reading) -> Parsed<()> {
        let Self { mesh, palette } = self;
        reading.check(Limit::Facets, mesh.triangles.len() + part.triangles.len())?;
        let first = mesh.vertices.len();
        mesh.vertices.extend(part.vertices.iter().map(|&vertex| placement.transform_point3(vertex)));
        if !mesh.vertices[first..].iter().all(|vertex| vertex.abs().cmplt(DVec3::splat(LARGEST_NUMBER)).all()) {
            return Err("a transform takes a part out of range".into());
        }
        if !part.paints.is_empty() {
            mesh.paints.resize(mesh.triangles.len(), 0);
            let color = |index: u32| Some(part.palette[index as usize].color).filter(|color| color.rgb.is_some());
            mesh.paints.extend(
                part.paints.iter().map(|&index| palette.index(color(index).map(|color| rgba(color, UNPAINTED)))),
            );
        }
        let mirrored = placement.matrix3.determinant() < 0.0;
        let turned = part.triangles.iter().map(|&[a, b, c]| if mirrored { [a, c, b] } else { [a, b, c] });
        mesh.triangles.extend(turned.map(|triangle| triangle.map(|corner| corner + first as u32)));
        Ok(())
    }

    pub fn finish(mut self) -> Mesh {
        if !self.mesh.paints.is_empty() {
            self.mesh.paints.resize(self.mesh.triangles.len(), 0);
            self.mesh.palette = self.palette.paints;
        }
        self.mesh
    }
}

/// A mesh whose numbers can be written as text without loss, so that it is still closed in the file.
pub struct Printable {
    pub mesh: Mesh,
    /// `None` keeps all 64 bits.
    precision: Option<Precision>,
}

impl Printable {
    /// With the 32 bits that slicers read, unless the mesh is so far from the origin that these are too coarse.
    pub fn new(mesh: &Mesh) -> Self {
        let bounds = mesh.bounds();
        if bounds.center().length() > 1000.0 * bounds.size().length() {
            return Self { mesh: mesh.clone(), precision: None };
        }
        Self::with(mesh, Precision::Single)
    }

    pub fn with(mesh: &Mesh, precision: Precision) -> Self {
        Self { mesh: geometry::rounded(mesh, precision), precision: Some(precision) }
    }

    /// The triangles of each colour.
    pub fn patches(&self) -> IndexMap<Rgba, Vec<usize>> {
        let mut patches = IndexMap::<_, Vec<_>>::new();
        for triangle in 0..self.mesh.triangles.len() {
            patches.entry(rgba(self.mesh.paint(triangle).color, UNPAINTED)).or_default().push(triangle);
        }
        patches
    }

    /// Appends a vertex, with the four `frame` texts before, between and after its numbers.
    #[inline]
    pub fn vertex(&self, index: usize, frame: [&str; 4], buffer: &mut Vec<u8>) {
        for (before, value) in frame.into_iter().zip(self.mesh.vertices[index].to_array()) {
            match self.precision {
                Some(Precision::Single) => buffer.text(before).float(value as f32),
                Some(Precision::Decimals(decimals)) => buffer.text(before).fixed(shortest(value as f32), decimals),
                None => buffer.text(before).float(value),
            };
        }
        buffer.text(frame[3]);
    }

    /// Appends a triangle's corners, counted from `first`, with a `frame` text before each.
    #[inline]
    pub fn triangle(&self, index: usize, first: usize, frame: [&str; 3], buffer: &mut Vec<u8>) {
        for (before, corner) in frame.into_iter().zip(self.mesh.triangles[index]) {
            buffer.text(before).integer(u64::from(corner) + first as u64);
        }
    }
}

/// The decimal number that a 32-bit float stands for: 0.1, not 0.10000000149.
fn shortest(value: f32) -> f64 {
    ryu::Buffer::new().format(value).parse().unwrap_or(value.into())
}
