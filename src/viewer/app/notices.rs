//! Messages that float over the picture: the model's error, and news that fades.

use std::time::{Duration, Instant};

use eframe::egui::{Align2, Area, Color32, FontId, Id, Label, LayerId, Order, Rect, RichText, Stroke, Ui, vec2};

use super::App;
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::viewer::commands::Action;
use crate::viewer::document::Outcome;
use crate::viewer::external_editor::Place;
use crate::viewer::panels::{place_link, severity_color};
use crate::viewer::theme::{self, Icon};
use crate::viewer::tools::excerpt;

/// The console has the rest of a longer message.
const LONGEST: usize = 400;

impl App {
    /// Shows a message for a while, and keeps it in the console.
    pub(super) fn tell(&mut self, message: Diagnostic) {
        // A failing device says the same for each picture.
        if self.toast.as_ref().is_none_or(|(shown, _)| *shown != message) {
            self.console.add([message.clone()]);
        }
        self.announce(message);
    }

    pub(super) fn announce(&mut self, message: Diagnostic) {
        let seconds = if message.severity == Severity::Note { 5 } else { 20 };
        self.toast = Some((message, Instant::now() + Duration::from_secs(seconds)));
        self.context.request_repaint();
    }

    fn error(&self) -> Option<&Diagnostic> {
        if let Outcome::Failed(error) = &self.document.as_ref()?.outcome { Some(error) } else { None }
    }

    pub(super) fn error_place(&self) -> Option<Place> {
        self.error()?.span.as_ref().map(Place::from)
    }

    /// At the foot of `rect`.
    pub(super) fn show_notices(&mut self, ui: &Ui, rect: Rect) {
        if ui.input(|input| !input.raw.hovered_files.is_empty()) {
            let painter = ui.layer_painter(LayerId::new(Order::Foreground, Id::unique("drop")));
            painter.rect_filled(rect, 0, Color32::from_black_alpha(150));
            painter.text(
                rect.center(),
                Align2::CENTER_CENTER,
                "Drop to open",
                FontId::proportional(28.0),
                Color32::WHITE,
            );
        }
        self.toast.take_if(|(_, until)| *until <= Instant::now());
        // Half-typed code is underlined, and a card over the picture at each pause would only distract.
        let is_underlined = |error: &&Diagnostic| {
            error.code == Code::Syntax
                && self.shows_editor()
                && error.span.as_ref().is_some_and(|span| self.editor.shows(span))
        };
        let (error, toast) = (self.error().filter(|error| !is_underlined(error)).cloned(), self.toast.clone());
        if error.is_none() && toast.is_none() {
            return;
        }
        let area = Area::new(Id::unique("notices"))
            .pivot(Align2::CENTER_BOTTOM)
            .fixed_pos(rect.center_bottom() - vec2(0.0, 12.0));
        area.constrain_to(rect).fade_in(false).show(ui.ctx(), |ui| {
            ui.set_width(f32::min(560.0, rect.width() - 24.0));
            if let Some((message, until)) = toast {
                ui.request_repaint_after(until - Instant::now());
                self.toast.take_if(|_| notice(ui, &message, true, &mut self.actions));
            }
            if let Some(error) = error {
                notice(ui, &error, false, &mut self.actions);
            }
        });
    }
}

/// Returns whether it was closed.
fn notice(ui: &mut Ui, message: &Diagnostic, closable: bool, actions: &mut Vec<Action>) -> bool {
    let color = severity_color(ui.visuals(), message.severity);
    let edge = if message.severity == Severity::Note { ui.visuals().window_stroke } else { Stroke::new(1.0, color) };
    let shown = theme::card(ui).stroke(edge).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().item_spacing.y = 3.0;
        let row = ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                ui.set_width(ui.available_width() - 30.0);
                ui.add_space(2.0);
                ui.add(Label::new(RichText::new(sentence(&message.message)).color(color)).wrap());
                message.hints.iter().for_each(|hint| theme::note(ui, sentence(hint)));
            });
            closable && theme::icon(ui, Icon::Close, "Dismiss").clicked()
        });
        if let Some(span) = &message.span {
            ui.horizontal(|ui| {
                place_link(ui, span, actions);
                ui.add(Label::new(excerpt(ui, span, span.range().len())).truncate());
            });
        }
        row.inner
    });
    shown.inner
}

/// Messages are written to follow a label. One that starts with a file's name keeps its case.
fn sentence(message: &str) -> String {
    let (kept, rest) = message.split_at(message.floor_char_boundary(LONGEST));
    let mut text = format!("{kept}{}", if rest.is_empty() { "" } else { "…" });
    let starts_with_word = text.split(' ').next().is_some_and(|word| !word.contains(['.', '(', '_', '/']));
    if let Some(first) = text.get_mut(..1).filter(|_| starts_with_word) {
        first.make_ascii_uppercase();
    }
    text
}
