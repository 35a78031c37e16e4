//! From shapes to the bytes of a file, by the writer of the chosen format.

use std::io::{self, Write};
use std::sync::Arc;

use super::common::format::Format;
use super::common::settings::Settings;
use super::drawing::{dxf, pdf, svg};
use super::mesh::pov::Viewpoint;
use super::mesh::{amf, obj, off, pov, stl, threemf, vrml};
use super::step;
use crate::csg::{Bounds, Mesh, Outlines, Shape};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::geometry::exact::{Exact, Instance, Layer};

/// A finished shape, with its name if it is a named part.
pub struct Object {
    pub name: Option<Arc<str>>,
    pub shape: Shape,
    /// Its true faces or contours. STEP is written from these, and so are DXF and SVG if they are given.
    pub exact: Option<Exact>,
}

/// Writes `objects` as one file, kept apart where the format can do that. `out` needs no buffer.
/// `camera` gives the viewpoint of a scene from its box.
///
/// Empty objects are left out. It is an error if none is left, or if one has the wrong dimension.
pub fn write(
    format: Format,
    objects: &[Object],
    title: &str,
    settings: &Settings,
    camera: &dyn Fn(&Bounds) -> Viewpoint,
    out: &mut dyn Write,
) -> Fallible<()> {
    let (mut solids, mut flats): (Vec<&Mesh>, Vec<&Outlines>) = (Vec::new(), Vec::new());
    let (mut names, mut products, mut layers) = (Vec::new(), Vec::<(_, &[Instance])>::new(), Vec::<&Layer>::new());
    for object in objects {
        match &object.exact {
            Some(Exact::Solid(instances)) => products.push((object.name.as_deref(), instances)),
            Some(Exact::Flat(own)) => layers.extend(own),
            None => {}
        }
        match &object.shape {
            Shape::Solid(mesh) if !mesh.triangles.is_empty() => {
                solids.push(mesh);
                names.push(object.name.as_deref());
            }
            Shape::Flat(outlines) if !outlines.contours.is_empty() => flats.push(outlines),
            _ => {}
        }
    }
    check_dimension(format, solids.len(), flats.len())?;
    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    let written = match format {
        Format::AsciiStl => stl::write_ascii(&solids, &mut out),
        Format::BinaryStl => stl::write_binary(&solids, &mut out),
        Format::Svg if !layers.is_empty() => svg::write_layers(&flats, &layers, title, settings, &mut out),
        Format::Svg => svg::write(&flats, title, settings, &mut out),
        Format::ThreeMf => threemf::write(&solids, &names, title, settings, &mut out),
        Format::Off => off::write(&solids, &mut out),
        Format::Obj => obj::write(&solids, title, &mut out),
        Format::Amf => amf::write(&solids, title, &mut out),
        Format::Vrml => vrml::write(&solids, &mut out),
        Format::Pov => pov::write(&solids, camera, &mut out),
        Format::Dxf if !layers.is_empty() => dxf::write_layers(&flats, &layers, &mut out),
        Format::Dxf => dxf::write(&flats, &mut out),
        Format::Pdf => pdf::write(&flats, title, settings, &mut out),
        Format::Step => step::write(&products, title, &mut out),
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
