//! The kinds of output, and what is said about an export.

use std::fmt;
use std::io::Write;
use std::path::Path;

use super::write_file;
use crate::csg::{Bounds, Shape};
use crate::diagnostic::{Code, Diagnostic, Fallible};
use crate::formats::Format;
use crate::formats::picture::{self, MovieFormat};
use crate::render::Image;

/// What a file that we write holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputKind {
    Shapes(Format),
    Png,
    Movie(MovieFormat),
    /// The generated shader.
    Wgsl,
    /// The messages.
    Echo,
    /// The evaluated tree, as a model.
    Csg,
    /// The tree's booleans, as one expression.
    Term,
    /// The parsed source.
    Ast,
    /// The customizer's parameters.
    Param,
}

impl OutputKind {
    pub const NAMES: &str = "stl, asciistl, binstl, 3mf, off, obj, amf, wrl, pov, svg, dxf, pdf, png, gif, apng, wgsl, \
         echo, csg, term, ast, param";

    /// By extension or `--export-format` name, in any letter case.
    pub fn named(name: &str) -> Result<Self, String> {
        Ok(match name.to_ascii_lowercase().as_str() {
            "png" => Self::Png,
            "gif" => Self::Movie(MovieFormat::Gif),
            "apng" => Self::Movie(MovieFormat::Apng),
            "wgsl" => Self::Wgsl,
            "echo" => Self::Echo,
            "csg" => Self::Csg,
            "term" => Self::Term,
            "ast" => Self::Ast,
            "param" => Self::Param,
            _ => Self::Shapes(
                Format::from_name(name)
                    .ok_or_else(|| format!("rayscad does not write the format '{name}'; it writes {}", Self::NAMES))?,
            ),
        })
    }

    pub fn of_path(path: &Path) -> Result<Self, String> {
        let extension =
            path.extension().ok_or_else(|| format!("'{}' has no extension to tell its format by", path.display()))?;
        Self::named(&extension.to_string_lossy())
    }
}

/// Writes a PNG, whole or not at all.
pub fn write_png(image: &Image, path: &Path) -> Fallible<()> {
    write_file(path, |out| encode_png(image, out))
}

pub fn encode_png(image: &Image, out: &mut dyn Write) -> Fallible<()> {
    picture::write_png(image.size, &image.pixels, out)
        .map_err(|error| Diagnostic::error(error.to_string()).code(Code::Output))
}

/// The size of what was exported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measures {
    pub flat: bool,
    pub bounds: Bounds,
    pub volume: f64,
    /// Of a solid's surface, or of a 2D shape.
    pub area: f64,
    pub vertices: usize,
    pub triangles: usize,
    pub contours: usize,
}

impl Measures {
    pub fn of(shapes: &[Shape]) -> Self {
        let mut sum =
            Self { flat: false, bounds: Bounds::EMPTY, volume: 0.0, area: 0.0, vertices: 0, triangles: 0, contours: 0 };
        for shape in shapes {
            match shape {
                Shape::Empty => {}
                Shape::Flat(outlines) => {
                    sum.flat = true;
                    sum.bounds = sum.bounds.union(outlines.bounds());
                    sum.area += outlines.area();
                    sum.vertices += outlines.contours.iter().map(Vec::len).sum::<usize>();
                    sum.contours += outlines.contours.len();
                }
                Shape::Solid(mesh) => {
                    sum.bounds = sum.bounds.union(mesh.bounds());
                    sum.volume += mesh.volume();
                    sum.area += mesh.area();
                    sum.vertices += mesh.vertices.len();
                    sum.triangles += mesh.triangles.len();
                }
            }
        }
        sum
    }
}

impl fmt::Display for Measures {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.bounds.size().to_array().map(short);
        if self.flat {
            write!(out, "{x} × {y} mm, {} mm², {} contours", short(self.area), self.contours)
        } else {
            write!(out, "{x} × {y} × {z} mm, {} mm³, {} triangles", short(self.volume), self.triangles)
        }
    }
}

/// Six significant digits at most.
fn short(number: f64) -> f64 {
    format!("{number:.5e}").parse().unwrap_or(number)
}
