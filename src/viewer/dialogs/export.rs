//! Asks what to export, and where.

use std::path::Path;

use eframe::egui::{DragValue, Ui};

use super::{Chooser, Purpose};
use crate::formats::Format;
use crate::viewer::export::{Content, Target};
use crate::viewer::{files, theme};

/// Extension, format (none for a picture) and what it is for.
type Kind = (&'static str, Option<Format>, &'static str);

const KINDS: &[Kind] = &[
    ("stl", Some(Format::BinaryStl), "A mesh that every slicer reads, in binary."),
    ("3mf", Some(Format::ThreeMf), "A mesh with a part for each colour."),
    ("step", Some(Format::Step), "A solid with true curves, for CAD programs and machinists."),
    ("png", None, "A picture of the present view."),
    ("obj", Some(Format::Obj), "A mesh for other 3D programs."),
    ("off", Some(Format::Off), "A mesh with the colours of its faces."),
    ("amf", Some(Format::Amf), "A mesh with a volume for each colour."),
    ("wrl", Some(Format::Vrml), "A VRML mesh with the colours of its faces."),
    ("pov", Some(Format::Pov), "A POV-Ray scene with lights and a camera."),
    ("svg", Some(Format::Svg), "The outlines of a 2D model."),
    ("dxf", Some(Format::Dxf), "The outlines of a 2D model."),
    ("pdf", Some(Format::Pdf), "The outlines of a 2D model, to scale on a page."),
];

pub struct ExportForm {
    chooser: Chooser,
    kind: &'static Kind,
    size: [u32; 2],
    transparent: bool,
}

impl ExportForm {
    /// Starts from the `last` export, or else beside the model. `size` is the viewport's.
    pub fn new(model: &Path, last: Option<&Target>, size: [u32; 2]) -> Self {
        let path = last.map_or_else(|| model.with_extension("stl"), |last| last.path.clone());
        let (size, transparent) = match last.map(|last| last.content) {
            Some(Content::Picture { size, transparent }) => (size, transparent),
            _ => (size, false),
        };
        let chooser = Chooser::new(Purpose::Export, path.parent().unwrap_or(&path), files::name(&path));
        Self { chooser: chooser.after_a_click(), kind: &KINDS[0], size, transparent }
    }

    pub fn show(&mut self, ui: &mut Ui) -> Option<Target> {
        self.kind = kind_of(Path::new(self.chooser.browser.name.trim())).unwrap_or(self.kind);
        ui.horizontal_wrapped(|ui| {
            for kind in KINDS {
                if ui.selectable_label(kind == self.kind, kind.0.to_uppercase()).clicked() {
                    self.kind = kind;
                    self.chooser.browser.set_extension(kind.0);
                }
            }
        });
        ui.horizontal(|ui| {
            ui.weak(self.kind.2);
            if self.kind.1.is_none() {
                theme::at_right(ui, |ui| self.picture_options(ui));
            }
        });
        ui.separator();
        let path = self.chooser.show(ui, self.kind.0)?;
        let Some((_, format, _)) = kind_of(&path) else {
            self.chooser
                .browser
                .complain(format!("The name must end in a format's extension, such as .{}.", self.kind.0));
            return None;
        };
        let picture = Content::Picture { size: self.size, transparent: self.transparent };
        Some(Target { path, content: format.map_or(picture, Content::Shapes) })
    }

    /// From right to left.
    fn picture_options(&mut self, ui: &mut Ui) {
        ui.checkbox(&mut self.transparent, "No background");
        ui.add_space(8.0);
        ui.add(DragValue::new(&mut self.size[1]).range(16..=16384).update_while_editing(false))
            .accessible_name("Height");
        ui.label("×");
        ui.add(DragValue::new(&mut self.size[0]).range(16..=16384).update_while_editing(false))
            .accessible_name("Width");
    }
}

fn kind_of(path: &Path) -> Option<&'static Kind> {
    KINDS.iter().find(|kind| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(kind.0)))
}
