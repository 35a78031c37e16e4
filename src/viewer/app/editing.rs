//! Joins the editor to the rest of the window: which tab the picture shows, and what leads from one to the other.

use std::path::{Path, PathBuf};

use eframe::egui::{Event, Panel, Ui};

use super::App;
use crate::diagnostic::Fallible;
use crate::engine::{Framing, Input, Mode, Request};
use crate::viewer::commands::{Action, Command, TextCommand};
use crate::viewer::document::Document;
use crate::viewer::editor::Notice;
use crate::viewer::external_editor::{self, Place};
use crate::viewer::highlight::Statement;
use crate::viewer::tools::Selection;
use crate::viewer::{files, theme};

const FONT_SIZES: std::ops::RangeInclusive<f32> = 8.0..=32.0;

impl App {
    /// Until the user says, it is shown to those who have not named an editor of their own.
    pub(super) fn shows_editor(&self) -> bool {
        self.follower.is_none() && self.settings.editor_panel.unwrap_or(self.settings.editor.is_empty())
    }

    fn reveal_editor(&mut self) {
        if !self.shows_editor() {
            self.settings.editor_panel = Some(true);
        }
    }

    fn report(&mut self, result: Fallible<()>) {
        result.unwrap_or_else(|error| self.tell(error));
    }

    /// Keeps drafts in `folder`, and brings back those that a crash has left there.
    pub(super) fn with_drafts(mut self, folder: Option<PathBuf>) -> Self {
        let Some(folder) = folder.filter(|_| self.follower.is_none()) else { return self };
        self.editor.recover(&folder, &self.folder());
        if self.editor.has_unsaved() {
            self.reveal_editor();
            if self.document.is_none() {
                self.show_active_tab();
            }
        }
        self
    }

    pub(super) fn editor_panel(&mut self, ui: &mut Ui) {
        if !self.shows_editor() {
            return;
        }
        if !std::mem::replace(&mut self.state.has_tab, true) {
            let opened = self.open_model_tab();
            self.report(opened);
        }
        if self.editor.active_path().is_some() {
            let widths = 240.0..=f32::max(ui.available_width() - 200.0, 240.0);
            let panel =
                Panel::left("editor").frame(theme::panel(0, 0)).default_size((ui.available_width() * 0.4).round());
            let font_size = self.settings.editor_font_size.clamp(*FONT_SIZES.start(), *FONT_SIZES.end());
            panel.size_range(widths).show(ui, |ui| self.editor.show(ui, font_size, &mut self.actions));
        }
        self.hear_editor();
    }

    fn open_model_tab(&mut self) -> Fallible<()> {
        match self.document.as_ref().map(|document| document.input().clone()) {
            Some(Input::File(path)) => self.editor.open(&path),
            Some(Input::Text(source)) => {
                self.editor.open_untitled(&self.folder(), source.text()).map(|path| self.move_model(path))
            }
            None => Ok(()),
        }
    }

    /// The model goes on under another name, with the same camera and values.
    fn move_model(&mut self, path: PathBuf) {
        self.set_title(format!("{} – rayscad", files::name(&path)));
        self.document.iter_mut().for_each(|document| document.move_to(path.clone()));
    }

    /// Makes the active tab the model.
    fn show_active_tab(&mut self) {
        let Some(path) = self.editor.active_path().map(Path::to_owned) else { return self.close() };
        if !self.document.as_ref().is_some_and(|document| document.is_model(&path)) {
            self.mode = Mode::Preview;
            self.open(Request::new(Input::File(path)), None, Framing::default());
        }
    }

    /// A part of the model is edited with the whole in view.
    fn show_active_tab_unless_part(&mut self) {
        let is_part = |(document, path): (&Document, &Path)| document.reads(path);
        if !self.document.as_ref().zip(self.editor.active_path()).is_some_and(is_part) {
            self.show_active_tab();
        }
    }

    pub(super) fn hear_editor(&mut self) {
        for notice in self.editor.advance() {
            let is_model = |path: &Path| self.document.as_ref().is_some_and(|document| document.is_model(path));
            match notice {
                Notice::TextChanged => self.document.iter_mut().for_each(Document::follow_edit),
                Notice::Chosen => self.show_active_tab_unless_part(),
                Notice::Closed(path) if is_model(&path) => self.show_active_tab(),
                Notice::Closed(_) => self.show_active_tab_unless_part(),
                Notice::Saved { from, to } => {
                    if is_model(&from) {
                        self.settings.remember(&to);
                        self.move_model(to);
                    }
                }
                Notice::Message(message) => self.tell(message),
            }
        }
    }

    /// Takes the frame's keys in their order, so that a save holds all that was typed before it.
    pub(super) fn type_into_editor(&mut self) {
        let is_key = |event: &Event| {
            matches!(
                event,
                Event::Key { .. } | Event::Text(_) | Event::Ime(_) | Event::Copy | Event::Cut | Event::Paste(_)
            )
        };
        while self.editor.has_focus() && self.takes_keys() {
            let next =
                self.context.input_mut(|input| input.events.iter().position(is_key).map(|at| input.events.remove(at)));
            let Some(event) = next else { return };
            match Command::while_typing(&event) {
                Some(command) => {
                    self.actions.push(Action::Run(command));
                    self.perform_actions();
                }
                None => self.editor.handle(&event),
            }
        }
    }

    /// For the commands that concern the editor. Returns whether this was one.
    pub(super) fn run_editor_command(&mut self, command: Command) -> bool {
        let mut result = Ok(());
        match command {
            Command::New => {
                self.reveal_editor();
                result = self.editor.open_untitled(&self.folder(), "").map(|_| self.show_active_tab());
                self.editor.focus();
            }
            Command::Save | Command::SaveAs => result = self.editor.save(command == Command::SaveAs).map(drop),
            Command::Editor => self.settings.editor_panel = Some(!self.shows_editor()),
            Command::LargerText => {
                self.settings.editor_font_size = FONT_SIZES.end().min(self.settings.editor_font_size + 1.0)
            }
            Command::SmallerText => {
                self.settings.editor_font_size = FONT_SIZES.start().max(self.settings.editor_font_size - 1.0)
            }
            Command::Text(command) => {
                result = self.editor.run(command);
                if matches!(command, TextCommand::NextTab | TextCommand::PreviousTab) {
                    self.show_active_tab_unless_part();
                }
            }
            Command::Close if self.shows_editor() && self.editor.active_path().is_some() => self.editor.close_active(),
            Command::Close if self.editor.has_unsaved() => self.editor.close_all(false),
            // As in OpenSCAD, F5 shows the tab in front. The rest of what it does is not the editor's.
            Command::Reload if self.shows_editor() && self.editor.has_focus() => {
                self.editor.publish();
                self.show_active_tab();
                return false;
            }
            _ => return false,
        }
        self.report(result);
        self.hear_editor();
        true
    }

    /// Opens a place in whichever editor the user works in.
    pub(super) fn edit(&mut self, place: &Place) {
        let result = match &self.follower {
            Some(follower) => return follower.reveal(place),
            None if self.shows_editor() => self.editor.go_to(place).map(|()| self.editor.focus()),
            None => external_editor::open(&self.settings.editor, place),
        };
        self.report(result);
    }

    /// After a click on a face. The keyboard stays with the picture.
    pub(super) fn follow_click(&mut self) {
        // After an edit the same click is repeated, and that must leave the cursor alone.
        let click = self.state.selection.as_ref().map(|it| (it.probe.pixel, it.probe.shot.view.camera));
        let is_new = std::mem::replace(&mut self.state.followed_click, click) != click;
        let Some(place) = self.state.selection.as_ref().filter(|_| is_new).and_then(Selection::place) else { return };
        if let Some(follower) = &self.follower {
            follower.reveal(&place);
        } else if self.shows_editor() {
            let result = self.editor.go_to(&place);
            self.report(result);
        }
    }

    /// The statement whose shapes are to stand out.
    pub(super) fn highlighted(&self) -> Option<Statement> {
        let is_wanted =
            self.settings.highlight_at_cursor && self.shows_editor() && self.mode != Mode::Meshed && !self.is_playing();
        let (path, offset) = self.editor.pointed_statement().filter(|_| is_wanted)?;
        Some(Statement { path: path.into(), offset })
    }
}
