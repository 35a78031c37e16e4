//! The menus and tools along the top, and the status along the bottom.

use std::path::Path;
use std::time::Duration;

use eframe::egui::{self, Button, Color32, Label, MenuBar, ProgressBar, Response, RichText, Sense, Ui, vec2};

use super::App;
use crate::engine::{Measures, Mode};
use crate::job::Job;
use crate::render::Scheme;
use crate::viewer::camera::Side;
use crate::viewer::commands::Action;
use crate::viewer::commands::Command::{self, *};
use crate::viewer::document::Outcome;
use crate::viewer::files;
use crate::viewer::theme::{self, counted, decimals};

/// Work that ends sooner than this shows no progress, which would only flicker.
const NOTICEABLE: Duration = Duration::from_millis(200);

/// How often progress is drawn at first. A spinner at the screen's rate would take time from the work itself.
const TICK: Duration = Duration::from_millis(150);

const SIDES: [Side; 7] = [Side::Top, Side::Bottom, Side::Left, Side::Right, Side::Front, Side::Back, Side::Diagonal];

impl App {
    pub(super) fn menu_bar(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            ui.allocate_ui(vec2(230.0, 22.0), |ui| MenuBar::new().ui(ui, |ui| self.menus(ui)));
            if self.document.is_some() {
                theme::at_right(ui, |ui| self.tools(ui));
            }
        });
    }

    fn menus(&mut self, ui: &mut Ui) {
        ui.spacing_mut().button_padding.x = 7.0;
        ui.spacing_mut().item_spacing.x = 0.0;
        ui.menu_button("File", |ui| {
            self.items(ui, &[&[New, Open]]);
            ui.add_enabled_ui(!self.settings.recent_files.is_empty(), |ui| {
                ui.menu_button("Open recent", |ui| self.recent(ui))
            });
            self.items(ui, &[&[Save, SaveAs], &[Reload, Edit], &[Export, ExportAgain], &[Preferences], &[Close, Quit]]);
        });
        ui.menu_button("Edit", |ui| {
            use crate::viewer::commands::TextCommand::*;
            let groups: [&[Command]; 5] = [
                &[Undo, Redo].map(Text),
                &[Find, Replace, FindNext, FindPrevious].map(Text),
                &[ToggleComment, Uncomment, Indent, Unindent, Format].map(Text),
                &[Complete, QuickFix, NextProblem, Definition, GoToLine].map(Text),
                &[LargerText, SmallerText],
            ];
            self.items(ui, &groups);
        });
        ui.menu_button("View", |ui| {
            self.items(
                ui,
                &[&SIDES.map(Look), &[ViewAll, ZoomIn, ZoomOut, Orthographic], &[CopyCamera, CopyVariables]],
            );
        });
        ui.menu_button("Show", |ui| {
            self.items(ui, &[&[Axes, Edges, Studio, ExactCurves]]);
            ui.menu_button("Colour scheme", |ui| self.schemes(ui));
            ui.separator();
            self.items(
                ui,
                &[
                    &[Meshed, ThrownTogether],
                    &[Section, Measure, Check, Animate],
                    &[Editor, HighlightAtCursor, Customizer, Console],
                ],
            );
        });
        self.parts_menu(ui);
        if ui.button("Help").clicked() {
            self.actions.push(Action::Run(Help));
        }
    }

    /// With a line between groups.
    fn items(&mut self, ui: &mut Ui, groups: &[&[Command]]) {
        ui.set_min_width(236.0);
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.spacing_mut().button_padding.x = 7.0;
        for (index, group) in groups.iter().enumerate() {
            if index > 0 {
                ui.separator();
            }
            for &command in *group {
                let item = Button::new(command.name()).shortcut_text(command.keys(ui.ctx()));
                let response = self.offer(ui, command, item);
                if let Some(on) = self.is_on(command) {
                    theme::tick(ui, &response, on);
                }
            }
        }
    }

    fn offer(&mut self, ui: &mut Ui, command: Command, button: Button) -> Response {
        let response = ui.add_enabled(self.allows(command), button);
        if response.clicked() {
            self.actions.push(Action::Run(command));
        }
        response
    }

    fn recent(&mut self, ui: &mut Ui) {
        for path in &self.settings.recent_files {
            if ui.button(files::name(Path::new(path))).on_hover_text(path).clicked() {
                self.actions.push(Action::Open(path.into()));
            }
        }
    }

    fn schemes(&mut self, ui: &mut Ui) {
        ui.spacing_mut().item_spacing.y = 1.0;
        for scheme in Scheme::ALL {
            let item = Button::new(scheme.name).selected(scheme == self.view().scheme).min_size(vec2(170.0, 0.0));
            let response = ui.add(item);
            let swatch = egui::Rect::from_center_size(response.rect.right_center() - vec2(20.0, 0.0), vec2(32.0, 16.0));
            ui.painter().rect_filled(swatch, 4, theme::color(scheme.background));
            for (shift, color) in [(-6.0, scheme.preview.face), (6.0, scheme.preview.cut)] {
                ui.painter().circle_filled(swatch.center() + vec2(shift, 0.0), 4.5, theme::color(color));
            }
            if response.clicked() {
                self.settings.color_scheme = scheme.name.into();
            }
        }
    }

    /// From right to left, for as long as there is room.
    fn tools(&mut self, ui: &mut Ui) {
        ui.spacing_mut().item_spacing.x = 3.0;
        self.offer(ui, Export, theme::primary(Export.name())).on_hover_text(Export.keys(ui.ctx()));
        let groups: [&[Command]; 3] =
            [&[Customizer, Console, Editor], &[Animate, Measure, Section], &[Studio, Edges, Orthographic, ViewAll]];
        for group in groups {
            if ui.available_width() < group.len() as f32 * 90.0 {
                return;
            }
            ui.separator();
            for &command in group {
                let button = Button::selectable(self.is_on(command) == Some(true), command.name());
                self.offer(ui, command, button).on_hover_text(format!("Key: {}", command.keys(ui.ctx())));
            }
        }
    }

    pub(super) fn status_bar(&mut self, ui: &mut Ui) {
        ui.style_mut().override_text_style = Some(egui::TextStyle::Small);
        ui.horizontal(|ui| {
            if !self.progress(ui) {
                self.outcome(ui);
            }
            theme::at_right(ui, |ui| self.model_size(ui));
        });
    }

    /// Returns whether there is any to show.
    fn progress(&mut self, ui: &mut Ui) -> bool {
        let Some(document) = &self.document else { return false };
        let workers = [document.compiler.running(), self.exporter.running(), self.canvas.running()];
        let mut shown = false;
        for (running, task) in workers.into_iter().zip([None, Some("Exporting"), Some("Drawing")]) {
            let Some((job, age)) = running else { continue };
            let patience = if task == Some("Drawing") { NOTICEABLE * 5 } else { NOTICEABLE };
            ui.request_repaint_after((age / 8).clamp(TICK, 5 * TICK).max(patience.saturating_sub(age)));
            if age > patience && progress_bar(ui, &job, age, task) {
                job.cancel();
                self.state.animation.iter_mut().for_each(|animation| animation.playing = false);
            }
            shown |= age > patience;
        }
        shown
    }

    fn outcome(&mut self, ui: &mut Ui) {
        let Some(document) = &self.document else { return };
        let (name, visuals, warnings) = (files::name(document.path()), ui.visuals(), self.console.warnings());
        let watching = if self.shows_editor() || self.follower.is_some() { "" } else { " Watching for saves." };
        let (color, text) = match &document.outcome {
            Outcome::None => (visuals.weak_text_color(), format!("Loading {name}")),
            Outcome::Cancelled => (visuals.warn_fg_color, "Cancelled. Save or press F5 to run again.".into()),
            Outcome::Failed(_) => (visuals.error_fg_color, format!("{name} has an error.{watching}")),
            Outcome::Done(took) => {
                (Color32::from_rgb(0x52, 0xb7, 0x6a), format!("{name} in {}.{watching}", spoken(*took)))
            }
        };
        let (dot, _) = ui.allocate_exact_size(vec2(8.0, 8.0), Sense::hover());
        ui.painter().circle_filled(dot.center(), 4.0, color);
        ui.weak(text).on_hover_text(document.path().display().to_string());
        if warnings > 0 && !self.settings.console {
            self.settings.console |=
                ui.link(RichText::new(counted(warnings, "warning")).color(ui.visuals().warn_fg_color)).clicked();
        }
    }

    /// From right to left.
    fn model_size(&mut self, ui: &mut Ui) {
        let plain = self.document.as_ref().and_then(|document| document.plain.as_ref());
        let Some(built) = plain.filter(|built| !built.stage.bounds().is_empty()) else { return };
        let text = match &built.measures {
            Some(measures) => Measures::to_string(measures),
            None => format!(
                "fits in {} mm",
                built.stage.bounds().size().to_array().map(|side| decimals(side, 2)).join(" × ")
            ),
        };
        let (name, hint) = match self.mode {
            Mode::Meshed => ("Back to the preview", "F6"),
            _ => ("Exact size", "Mesh the model as an export would, for its exact size and volume (F6)"),
        };
        if ui.link(name).on_hover_text(hint).clicked() {
            self.actions.push(Action::Run(Meshed));
        }
        ui.add(Label::new(text).selectable(true).truncate());
    }
}

/// Returns whether the job is to be cancelled.
fn progress_bar(ui: &mut Ui, job: &Job, age: Duration, task: Option<&str>) -> bool {
    let progress = job.progress();
    // With no share to show, the bar nears its end without reaching it.
    let share = progress.share.unwrap_or(age.as_secs_f32() / (age.as_secs_f32() + 4.0));
    ui.add(ProgressBar::new(share).desired_width(110.0).desired_height(6.0).fill(theme::ACCENT));
    let cancel =
        task != Some("Drawing") && ui.add_enabled(!job.is_cancelled(), Button::new("Cancel").small()).clicked();
    let stage = if job.is_cancelled() { "Stopping" } else { progress.stage };
    let words: Vec<_> = task.into_iter().chain([stage]).filter(|word| !word.is_empty()).collect();
    ui.label(format!("{}, {:.1} s", words.join(": "), age.as_secs_f64()));
    cancel
}

fn spoken(time: Duration) -> String {
    if time.as_secs() == 0 { format!("{} ms", time.as_millis().max(1)) } else { format!("{:.1} s", time.as_secs_f64()) }
}
