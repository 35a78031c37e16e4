//! The menu of a model's named parts, to hide or export each.

use std::sync::Arc;

use eframe::egui::Ui;

use super::App;
use crate::csg::file_name;
use crate::viewer::commands::Command;
use crate::viewer::dialogs::{Dialog, ExportForm};

impl App {
    pub(super) fn parts_menu(&mut self, ui: &mut Ui) {
        let Some(names) = self.state.built.as_ref().map(|built| built.parts.clone()).filter(|names| !names.is_empty())
        else {
            return;
        };
        ui.menu_button("Parts", |ui| {
            eframe::egui::ScrollArea::vertical().max_height(420.0).show(ui, |ui| {
                for name in names {
                    ui.horizontal(|ui| self.part_row(ui, name));
                }
            });
        });
    }

    fn part_row(&mut self, ui: &mut Ui, name: Arc<str>) {
        let export = ui.add_enabled(self.allows(Command::Export), eframe::egui::Button::new("Export…"));
        if export.accessible_name(format!("Export {name}")).clicked()
            && let Some(model) = self.document.as_ref().map(|document| document.path())
        {
            let stem = model.file_stem().unwrap_or_default().to_string_lossy();
            let suggestion = model.with_file_name(format!("{stem}-{}.scad", file_name(&name)));
            self.dialog = Some(Dialog::Export(ExportForm::new(&suggestion, None, self.size)));
            self.state.part_in_dialog = Some(name.clone());
        }
        let mut is_shown = !self.state.focus.hidden.contains(&name);
        if ui.checkbox(&mut is_shown, &*name).changed() && !self.state.focus.hidden.remove(&name) {
            self.state.focus.hidden.insert(name);
        }
    }
}
