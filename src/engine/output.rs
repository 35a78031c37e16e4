//! The kinds of output, and what is said about an export.

use std::fmt;
use std::io::Write;
use std::path::Path;

use super::write_file;
use crate::csg::{Bounds, Shape};
use crate::diagnostic::{Code, Diagnostic, Fallible};
use crate::formats::picture::{self, MovieFormat};
use crate::formats::{Format, Object};
use crate::geometry;
use crate::geometry::exact::{Exact, Instance};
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
    pub const NAMES: &str = "stl, asciistl, binstl, 3mf, step, stp, off, obj, amf, wrl, pov, svg, dxf, pdf, png, gif, \
         apng, wgsl, echo, csg, term, ast, param";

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

/// How curves are exported in a format where the user has not chosen: STEP is for true ones.
pub fn usual_curves(format: Format, curves: geometry::Options) -> geometry::Options {
    geometry::Options { exact_curves: curves.exact_curves || format == Format::Step, ..curves }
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
    /// Of solids that are on their true surfaces. The volume and the area are then those of these faces.
    pub faces: Option<usize>,
}

impl Measures {
    pub fn of(shapes: &[Shape]) -> Self {
        let mut sum = Self {
            flat: false,
            bounds: Bounds::EMPTY,
            volume: 0.0,
            area: 0.0,
            vertices: 0,
            triangles: 0,
            contours: 0,
            faces: None,
        };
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

    pub fn of_objects(objects: &[Object]) -> Self {
        let mut sum = Self::of(&objects.iter().map(|object| object.shape.clone()).collect::<Vec<_>>());
        for object in objects {
            let Some(Exact::Solid(instances)) = &object.exact else { continue };
            if sum.faces.is_none() {
                (sum.volume, sum.area) = (0.0, 0.0);
            }
            for Instance { brep, .. } in instances {
                (sum.volume, sum.area) = (sum.volume + brep.volume, sum.area + brep.area);
                *sum.faces.get_or_insert(0) += brep.faces.len();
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
        } else if let Some(faces) = self.faces {
            write!(out, "{x} × {y} × {z} mm, {} mm³, {faces} faces", short(self.volume))
        } else {
            write!(out, "{x} × {y} × {z} mm, {} mm³, {} triangles", short(self.volume), self.triangles)
        }
    }
}

/// Six significant digits at most.
fn short(number: f64) -> f64 {
    format!("{number:.5e}").parse().unwrap_or(number)
}
