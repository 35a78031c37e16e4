//! SVG, read in one of two ways.
//!
//! The [`compatible`] reader does as OpenSCAD does: closed shapes are filled and open ones stroked,
//! whatever their paint. That is what existing models were made against, so it is the default, and
//! [`differences`] tells the user when the picture shows something else. The [`faithful`] reader gives
//! the region that the picture covers. Both read the text that [`tidy`] has made well-formed.

mod compatible;
mod differences;
mod document;
mod faithful;
mod page;
mod tidy;
mod values;
mod write;

use glam::DVec2;
pub use write::{write, write_layers};

use self::differences::Feature;
use self::document::{Drawing, LARGEST_COORDINATE};
use self::page::Page;
use crate::csg::{Import, Outlines};
use crate::formats::common::input::{Parsed, Reading};
use crate::formats::common::xml;
use crate::geometry::flat;
use crate::text::Library;

/// The shapes, and where their middle goes if they are centred.
pub fn read(bytes: Vec<u8>, import: &Import, fonts: &Library, reading: &mut Reading) -> Parsed<(Outlines, DVec2)> {
    let text = tidy::well_formed(bytes, reading)?;
    let document = xml::tree(&text, "svg", reading)?;
    let drawing = Drawing::new(&document);
    if import.faithful {
        return Ok((faithful::read(&drawing, import, Some(fonts), reading)?.outlines, DVec2::ZERO));
    }
    let mut shapes = compatible::read(&drawing, import, reading)?;
    let standard =
        Page::standard(drawing.root, if import.dpi == Import::DPI { Import::FAITHFUL_DPI } else { import.dpi });
    if shapes.outlines.contours.is_empty() {
        // OpenSCAD gives nothing here, so there is no shape for a model to rely on. Only the page stays its own.
        let picture = faithful::read(&drawing, &Import { dpi: standard.dpi, ..import.clone() }, Some(fonts), reading)?;
        let to_ours = shapes.page.to_model * standard.to_model.inverse();
        let is_usable =
            to_ours.matrix2.determinant().is_normal() && to_ours.translation.abs().max_element() < LARGEST_COORDINATE;
        shapes.outlines = if is_usable { flat::transformed(&picture.outlines, &to_ours) } else { picture.outlines };
        reading.note_faithful(
            differences::of_page(drawing.root, &shapes.page, &standard, import).into_iter().map(Feature::label),
        );
    } else {
        differences::note(&drawing, import, &shapes, &standard, reading);
    }
    Ok((shapes.outlines, shapes.page.middle))
}
