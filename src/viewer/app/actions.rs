//! Carries out what menus, keys and panels ask for.

use std::path::{Path, PathBuf};

use eframe::egui::ViewportCommand;

use super::App;
use crate::diagnostic::{Diagnostic, Severity};
use crate::engine::{Framing, Input, Mode, Request};
use crate::job::Job;
use crate::render::{Overlays, View};
use crate::viewer::commands::{Action, Command};
use crate::viewer::dialogs::{Chooser, Dialog, ExportForm, Purpose};
use crate::viewer::export::{Export, Target};
use crate::viewer::external_editor::{self, Place};
use crate::viewer::files;
use crate::viewer::theme::counted;
use crate::viewer::tools::{SectionPlane, Selection};

impl App {
    pub(super) fn perform_actions(&mut self) {
        while !self.actions.is_empty() {
            match self.actions.remove(0) {
                Action::Run(command) if self.allows(command) => self.run(command),
                Action::Run(_) => {}
                Action::Open(path) => self.open_file(path),
                Action::Export(target) => {
                    self.state.last_part = self.state.part_in_dialog.take();
                    self.export(target);
                }
                Action::NameEdge(point) => {
                    let style = self.run_settings().style;
                    self.document.iter_mut().for_each(|document| document.name_edge(point, style));
                }
                Action::Copy(text) => self.copy(text),
                Action::Tell(message) => self.tell(message),
                Action::Edit(place) => self.edit(&place),
            }
            self.context.request_repaint();
        }
    }

    pub(super) fn allows(&self, command: Command) -> bool {
        let is_export = matches!(command, Command::Export | Command::ExportAgain);
        (self.document.is_some() || !command.needs_model())
            && (!command.needs_text() || self.shows_editor() && self.editor.active_path().is_some())
            && (self.follower.is_none() || !matches!(command, Command::New | Command::Editor))
            && !(is_export && self.exporter.is_busy())
            && (command != Command::ExportAgain || self.state.last_export.is_some())
    }

    /// For a command that is a switch, whether it is on.
    pub(super) fn is_on(&mut self, command: Command) -> Option<bool> {
        Some(match command {
            Command::Meshed => self.mode == Mode::Meshed,
            Command::ThrownTogether => self.mode == Mode::ThrownTogether,
            Command::Section => self.state.section.is_some(),
            Command::Measure => self.state.measure.is_some(),
            Command::Animate => self.state.animation.is_some(),
            Command::Customizer => self.shows_customizer(),
            Command::Editor => self.shows_editor(),
            _ => *self.switch(command)?,
        })
    }

    fn switch(&mut self, command: Command) -> Option<&mut bool> {
        let has_parameters = self.document.as_ref().is_some_and(|document| !document.customizer.is_empty());
        Some(match command {
            Command::Orthographic => &mut self.settings.orthographic,
            Command::Axes => &mut self.settings.axes,
            Command::Edges => &mut self.settings.edges,
            Command::Studio => &mut self.settings.studio_shading,
            Command::ExactCurves => &mut self.settings.exact_curves,
            Command::HighlightAtCursor => &mut self.settings.highlight_at_cursor,
            Command::Check => &mut self.state.focus.checks,
            Command::Console => &mut self.settings.console,
            Command::Customizer if has_parameters => &mut self.settings.customizer,
            Command::Customizer => &mut self.state.empty_customizer,
            _ => return None,
        })
    }

    fn run(&mut self, command: Command) {
        if self.run_editor_command(command) {
            return;
        }
        let (bounds, state) = (self.bounds(), &mut self.state);
        let model = self.document.as_ref().map(|document| document.path().to_owned()).unwrap_or_default();
        match command {
            Command::Open => {
                self.dialog = Some(Dialog::Open(Chooser::new(Purpose::Open, &self.folder(), String::new())))
            }
            Command::Reload => self.document.iter().for_each(|document| document.reload()),
            Command::Edit => {
                let selected = state.selection.as_ref().and_then(Selection::place);
                self.actions.push(Action::Edit(self.error_place().or(selected).unwrap_or(Place::start_of(&model))));
            }
            Command::Export => {
                // The whole model is not offered the file of one part.
                let last = state.last_export.as_ref().filter(|_| state.last_part.is_none());
                (self.dialog, state.part_in_dialog) =
                    (Some(Dialog::Export(ExportForm::new(&model, last, self.size))), None);
            }
            Command::ExportAgain => state.last_export.clone().into_iter().for_each(|target| self.export(target)),
            Command::Preferences => self.dialog = Some(Dialog::Preferences(external_editor::usual_command())),
            Command::Help => self.dialog = Some(Dialog::Help),
            Command::Close => self.close(),
            Command::Quit => self.context.send_viewport_cmd(ViewportCommand::Close),
            Command::Look(side) => state.rig.look_from(side),
            Command::ViewAll => state.rig.view_all(&bounds, f64::from(self.size[0]) / f64::from(self.size[1])),
            Command::ZoomIn => state.rig.zoom_by_notches(2.0),
            Command::ZoomOut => state.rig.zoom_by_notches(-2.0),
            Command::CopyCamera => self.copy(self.state.rig.as_argument()),
            Command::CopyVariables => self.copy(self.state.rig.as_variables()),
            Command::Meshed => self.toggle_mode(Mode::Meshed),
            Command::ThrownTogether => self.toggle_mode(Mode::ThrownTogether),
            Command::Section => toggle(&mut state.section, SectionPlane::new(&bounds, &state.rig.camera)),
            Command::Measure => {
                toggle(&mut state.measure, Default::default());
                state.selection = None;
            }
            Command::Animate => toggle(&mut state.animation, Default::default()),
            Command::Play => state.animation.get_or_insert_default().playing ^= true,
            Command::Dismiss => match &mut state.measure {
                Some(measure) if !measure.anchors.is_empty() => measure.anchors.clear(),
                _ => (state.selection, state.measure, self.toast) = (None, None, None),
            },
            switch => self.switch(switch).into_iter().for_each(|on| *on ^= true),
        }
    }

    fn toggle_mode(&mut self, mode: Mode) {
        self.mode = if self.mode == mode { Mode::Preview } else { mode };
    }

    fn copy(&mut self, text: String) {
        self.announce(Diagnostic::new(Severity::Note, format!("copied {}", text.trim().replace('\n', " "))));
        self.context.copy_text(text);
    }

    /// Where dialogs start.
    pub(super) fn folder(&self) -> PathBuf {
        let beside = self.document.as_ref().and_then(|document| document.path().parent()).map(Path::to_owned);
        beside.or_else(|| std::env::current_dir().ok()).unwrap_or_default()
    }

    fn open_file(&mut self, path: PathBuf) {
        let is_model =
            path.extension().is_none_or(|it| ["scad", "csg", "txt"].iter().any(|ours| it.eq_ignore_ascii_case(ours)));
        if !path.is_file() {
            self.settings.recent_files.retain(|recent| Path::new(recent) != path);
            self.tell(Diagnostic::error(format!("there is no file '{}'", path.display())));
        } else if !is_model {
            let error = Diagnostic::error(format!("'{}' is not a .scad file", files::name(&path)));
            self.tell(error.hint("a model can read a mesh or a drawing with import()"));
        } else {
            (self.dialog, self.mode) = (None, Mode::Preview);
            self.open(Request::new(Input::File(path)), None, Framing::default());
        }
    }

    fn export(&mut self, target: Target) {
        self.editor.publish();
        let Some(document) = &self.document else { return };
        let inputs = document.inputs(self.run_settings(), self.state.rig.viewport());
        let overlays = Overlays { axes: self.settings.axes, scales: self.settings.axes, crosshairs: false };
        let view = View { overlays, ..self.view() };
        self.state.last_export = Some(target.clone());
        self.exporter.order(
            Export { inputs, part: self.state.last_part.clone(), view, target },
            Job::new(self.options.disk.limits),
        );
    }

    /// Asks about unsaved text before the window closes, and refuses once while a file is being made.
    pub(super) fn guard_exit(&mut self) {
        let closing = self.context.input(|input| input.viewport().close_requested());
        if closing && self.editor.has_unsaved() {
            self.context.send_viewport_cmd(ViewportCommand::CancelClose);
            self.editor.close_all(true);
        } else if closing && self.exporter.is_busy() && !std::mem::replace(&mut self.exit_refused, true) {
            self.context.send_viewport_cmd(ViewportCommand::CancelClose);
            self.announce(Diagnostic::warning("an export is still running").hint("close again to abandon it"));
        }
    }

    pub(super) fn receive_exports(&mut self) {
        for done in self.exporter.take() {
            let name = files::name(&done.order.target.path);
            let mut remarks = done.job.messages();
            remarks.retain(|message| message.severity != Severity::Echo);
            let warnings = remarks.iter().filter(|message| message.severity == Severity::Warning).count();
            self.console.add_new(remarks);
            self.exit_refused = false;
            self.tell(match done.result {
                Ok(facts) if warnings > 0 => {
                    facts.hint(format!("with {}; see the console", counted(warnings, "warning")))
                }
                Ok(facts) => facts,
                Err(_) if done.job.is_cancelled() => {
                    Diagnostic::new(Severity::Note, format!("cancelled; {name} was not written"))
                }
                Err(error) => Diagnostic { message: format!("{name} was not written: {}", error.message), ..error },
            });
        }
    }
}

fn toggle<T>(tool: &mut Option<T>, fresh: T) {
    *tool = tool.is_none().then_some(fresh);
}
