//! Dialogs. Files are chosen in the desktop's own, or in ours where it has none.

mod browser;
mod chooser;
mod export;
mod help;
mod preferences;
mod system;
#[cfg(test)]
mod tests;

use eframe::egui::{self, Color32, Id, Modal, RichText};

use super::commands::Action;
use super::settings::Settings;
use super::theme::{self, Icon};
pub use browser::Purpose;
pub use chooser::Chooser;
pub use export::ExportForm;

pub enum Dialog {
    Open(Chooser),
    Export(ExportForm),
    /// With the editor's command that applies when the user gives none.
    Preferences(String),
    Help,
}

impl Dialog {
    /// Returns whether it stays open.
    pub fn show(&mut self, context: &egui::Context, settings: &mut Settings, actions: &mut Vec<Action>) -> bool {
        let (title, width) = match self {
            Self::Open(_) => ("Open a model", 620.0),
            Self::Export(_) => ("Export", 620.0),
            Self::Preferences(_) => ("Preferences", 460.0),
            Self::Help => ("Controls", 860.0),
        };
        let frame = egui::Frame::popup(&context.global_style()).inner_margin(16).corner_radius(10);
        let modal = Modal::new(Id::unique(title)).frame(frame).backdrop_color(Color32::from_black_alpha(110));
        let answers = actions.len();
        let shown = modal.show(context, |ui| {
            ui.set_width(f32::min(width, context.content_rect().width() - 60.0));
            ui.horizontal(|ui| {
                ui.heading(RichText::new(title).strong());
                if theme::at_right(ui, |ui| theme::icon(ui, Icon::Close, "Close").clicked()) {
                    ui.close();
                }
            });
            ui.add_space(4.0);
            match self {
                Self::Open(chooser) => actions.extend(chooser.show(ui, "scad").map(Action::Open)),
                Self::Export(form) => actions.extend(form.show(ui).map(Action::Export)),
                Self::Preferences(usual_editor) => preferences::show(ui, settings, usual_editor),
                Self::Help => help::show(ui),
            }
        });
        !shown.should_close() && actions.len() == answers
    }
}
