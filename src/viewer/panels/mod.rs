//! The parts of the window around the picture.

mod console;
mod controls;
mod customizer;
mod pickers;
mod sets;
mod start;
#[cfg(test)]
mod tests;

use eframe::egui::{RichText, Ui};

use super::commands::Action;
use super::files;
use crate::diagnostic::Span;
pub use console::{Console, severity_color};
pub use customizer::Customizer;
pub use start::Start;

/// `file:line`, which opens the editor there.
pub fn place_link(ui: &mut Ui, span: &Span, actions: &mut Vec<Action>) {
    let link = ui.link(RichText::new(format!("{}:{}", files::name(span.path()), span.line())).monospace());
    if link.on_hover_ui(|ui| drop(ui.label(format!("Open {} in the editor", span.path().display())))).clicked() {
        actions.push(Action::Edit(span.into()));
    }
}
