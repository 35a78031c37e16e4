//! Files of shapes, read and written: one module for each format, and `text` for fonts.
//!
//! [`Readers`] serves the evaluator. A reader of solids turns bytes into loose faces, and a reader of
//! drawings into contours; mending and filling are left to `geometry`, so every format gets the same.
//! [`write`] serves the exporter, and gives the same bytes for the same shapes.

mod amf;
mod archive;
pub mod csg;
mod curves;
mod dxf;
mod import;
mod input;
mod obj;
mod off;
mod output;
pub mod parameters;
mod pdf;
pub mod picture;
mod pov;
mod readers;
mod settings;
mod solid;
mod stl;
mod surface;
mod svg;
pub mod term;
#[cfg(test)]
mod tests;
mod text;
mod threemf;
mod vrml;
mod xml;

use std::io::{self, Write};

pub use readers::Readers;
pub use settings::Settings;
#[cfg(feature = "viewer")]
pub use text::system_font_files;

use crate::csg::{Mesh, Outlines, Shape};
use crate::diagnostic::{Diagnostic, Fallible};

/// A format in which shapes are exported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// STL as text.
    AsciiStl,
    /// STL in binary, a fifth of the size.
    BinaryStl,
    /// 3MF, with a part for each colour.
    ThreeMf,
    /// OFF, with the colours of faces.
    Off,
    /// Wavefront OBJ.
    Obj,
    /// AMF, with a volume for each colour.
    Amf,
    /// VRML 2.0, with the colours of faces.
    Vrml,
    /// A POV-Ray scene, with the colours of faces.
    Pov,
    /// SVG in millimetres.
    Svg,
    /// DXF in millimetres.
    Dxf,
    /// PDF at true scale.
    Pdf,
}

impl Format {
    /// The format of a file extension or an `--export-format` name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().as_str() {
            "stl" | "asciistl" => Self::AsciiStl,
            "binstl" => Self::BinaryStl,
            "3mf" => Self::ThreeMf,
            "off" => Self::Off,
            "obj" => Self::Obj,
            "amf" => Self::Amf,
            "wrl" => Self::Vrml,
            "pov" => Self::Pov,
            "svg" => Self::Svg,
            "dxf" => Self::Dxf,
            "pdf" => Self::Pdf,
            _ => return None,
        })
    }

    /// Whether the format holds 2D shapes, rather than solids.
    pub fn is_flat(self) -> bool {
        matches!(self, Self::Svg | Self::Dxf | Self::Pdf)
    }

    /// The name in messages, such as `STL`.
    pub fn label(self) -> &'static str {
        match self {
            Self::AsciiStl | Self::BinaryStl => "STL",
            Self::ThreeMf => "3MF",
            Self::Off => "OFF",
            Self::Obj => "OBJ",
            Self::Amf => "AMF",
            Self::Vrml => "VRML",
            Self::Pov => "POV",
            Self::Svg => "SVG",
            Self::Dxf => "DXF",
            Self::Pdf => "PDF",
        }
    }
}

/// Writes `objects` as one file, kept apart where the format can do that. `out` needs no buffer.
///
/// Empty objects are left out. It is an error if none is left, or if one has the wrong dimension.
pub fn write(format: Format, objects: &[Shape], title: &str, settings: &Settings, out: &mut dyn Write) -> Fallible<()> {
    let (mut solids, mut flats): (Vec<&Mesh>, Vec<&Outlines>) = (Vec::new(), Vec::new());
    for object in objects {
        match object {
            Shape::Solid(mesh) if !mesh.triangles.is_empty() => solids.push(mesh),
            Shape::Flat(outlines) if !outlines.contours.is_empty() => flats.push(outlines),
            _ => {}
        }
    }
    check_dimension(format, solids.len(), flats.len())?;
    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    let written = match format {
        Format::AsciiStl => stl::write_ascii(&solids, &mut out),
        Format::BinaryStl => stl::write_binary(&solids, &mut out),
        Format::Svg => svg::write(&flats, title, settings, &mut out),
        Format::ThreeMf => threemf::write(&solids, title, settings, &mut out),
        Format::Off => off::write(&solids, &mut out),
        Format::Obj => obj::write(&solids, title, &mut out),
        Format::Amf => amf::write(&solids, title, &mut out),
        Format::Vrml => vrml::write(&solids, &mut out),
        Format::Pov => pov::write(&solids, &mut out),
        Format::Dxf => dxf::write(&flats, &mut out),
        Format::Pdf => pdf::write(&flats, title, settings, &mut out),
    };
    written.and_then(|()| out.flush()).map_err(|error| format!("cannot write the {}: {error}", format.label()).into())
}

fn check_dimension(format: Format, solids: usize, flats: usize) -> Fallible<()> {
    let label = format.label();
    if format.is_flat() && solids > 0 {
        Err(Diagnostic::error(format!("the model is 3D, and {label} holds 2D shapes")).hint("use projection()"))
    } else if !format.is_flat() && flats > 0 {
        Err(Diagnostic::error(format!("the model is 2D, and {label} holds solids")).hint("use linear_extrude()"))
    } else if solids + flats == 0 {
        Err(Diagnostic::error("the model is empty, so there is nothing to export"))
    } else {
        Ok(())
    }
}
