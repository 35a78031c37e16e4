//! Opening, saving and closing files, and the questions that keep text from being lost.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::time::SystemTime;

use eframe::egui::{self, Color32, Id, Key, Modal, RichText, Ui, ViewportCommand};

use super::buffer::Buffer;
use super::drafts::{Draft, Drafts};
use super::{Editor, Notice};
use crate::diagnostic::{Diagnostic, Fallible, Severity};
use crate::host::Search;
use crate::viewer::dialogs::{Chooser, Purpose};
use crate::viewer::watch::Dependencies;
use crate::viewer::{files, theme};

/// Tabs on their way out. Each that has unsaved text is asked about in turn.
pub struct Closing {
    paths: Vec<PathBuf>,
    quits: bool,
}

impl Editor {
    fn index_of(&self, path: &Path) -> Option<usize> {
        let canonical = |path| self.workspace.host().canonical(path);
        let exact = self.tabs.iter().position(|tab| tab.path == path);
        exact.or_else(|| self.tabs.iter().position(|tab| canonical(&tab.path) == canonical(path)))
    }

    /// Shows a file's tab, which is made if need be. A file that does not exist starts empty.
    pub fn open(&mut self, path: &Path) -> Fallible<()> {
        // Messages name the file by the path under which the evaluator finds it.
        let located =
            path.to_str().and_then(|name| self.workspace.host().locate(name, Path::new("."), Search::Beside).ok());
        let path = located.as_deref().unwrap_or(path);
        match self.index_of(path) {
            Some(index) => self.activate(index),
            None => self.add_tab(path, false)?,
        }
        Ok(())
    }

    /// Makes a tab whose text has no file yet. Its includes start from `folder`.
    pub fn open_untitled(&mut self, folder: &Path, text: &str) -> Fallible<PathBuf> {
        let names =
            (1..).map(|count| if count == 1 { "Untitled.scad".into() } else { format!("Untitled {count}.scad") });
        let path = names.map(|name| folder.join(name)).find(|path| !path.exists() && self.index_of(path).is_none());
        let path = path.unwrap_or_default();
        self.add_tab(&path, true)?;
        self.tabs[self.active].set_text(&mut self.workspace, text);
        self.publish();
        Ok(path)
    }

    fn add_tab(&mut self, path: &Path, is_untitled: bool) -> Fallible<()> {
        self.tabs.push(Buffer::open(&mut self.workspace, path, is_untitled)?);
        self.activate(self.tabs.len() - 1);
        self.place_problems();
        self.tabs_changed();
        Ok(())
    }

    fn tabs_changed(&mut self) {
        let found = self.tabs.iter().filter(|tab| !tab.is_untitled).map(|tab| tab.path.clone()).collect();
        self.watch.follow(Dependencies { found, missing: BTreeSet::new(), began: SystemTime::now() }, true);
        self.publish();
        self.write_drafts();
    }

    /// Reloads the tabs whose files have changed, or marks their conflicts.
    pub(super) fn check_files(&mut self) {
        if !self.files_changed.swap(false, Relaxed) {
            return;
        }
        for index in 0..self.tabs.len() {
            let (revision, tab) = (self.tabs[index].revision(), &mut self.tabs[index]);
            // A file that cannot be read just now keeps its text here, and saving will say what is wrong.
            if !tab.is_untitled && tab.check_file(&mut self.workspace).is_ok() && tab.revision() != revision {
                self.forget_cursor_state();
            }
        }
        self.place_problems();
        self.publish();
        self.write_drafts();
    }

    /// Saves the active tab, or asks where to if `as_new` or it has no file. Returns whether it is saved.
    pub fn save(&mut self, as_new: bool) -> Fallible<bool> {
        let Some(tab) = self.tabs.get_mut(self.active) else { return Ok(false) };
        if as_new || tab.is_untitled {
            self.save_dialog = Some(Chooser::new(Purpose::Export, tab.path.parent().unwrap_or(&tab.path), tab.name()));
            return Ok(false);
        }
        // The watcher may not have noticed a change yet.
        let checked = tab.check_file(&mut self.workspace);
        let (path, has_conflict) = (tab.path.clone(), tab.has_conflict);
        self.forget_cursor_state();
        checked.map_err(|error| error.hint("use Save as to keep your text"))?;
        if has_conflict {
            return Err(Diagnostic::warning(format!(
                "{} was not saved, since its file has changed",
                files::name(&path)
            ))
            .hint("choose a version above the text first"));
        }
        self.save_to(&path).map(|()| true)
    }

    fn save_to(&mut self, path: &Path) -> Fallible<()> {
        let other = self.index_of(path).filter(|&index| index != self.active);
        if other.is_some_and(|index| self.tabs[index].is_unsaved()) {
            return Err(Diagnostic::error(format!("{} has unsaved text in another tab", files::name(path))));
        }
        let old = self.tabs[self.active].path.clone();
        let warning = self.tabs[self.active].save(&mut self.workspace, path)?;
        self.notices.extend(warning.map(Notice::Message));
        if let Some(index) = other {
            let replaced = self.tabs.remove(index);
            self.active -= usize::from(index < self.active);
            if replaced.path != path {
                self.workspace.close(&replaced.path);
            }
        }
        self.closing.iter_mut().flat_map(|it| &mut it.paths).filter(|it| **it == old).for_each(|it| *it = path.into());
        self.notices.push(Notice::Saved { from: old, to: path.into() });
        self.tabs_changed();
        Ok(())
    }

    pub fn has_unsaved(&self) -> bool {
        self.tabs.iter().any(Buffer::is_unsaved)
    }

    pub(super) fn close_tab(&mut self, index: usize) {
        self.closing = Some(Closing {
            paths: self.tabs.get(index).map(|tab| tab.path.clone()).into_iter().collect(),
            quits: false,
        });
        self.go_on_closing();
    }

    pub fn close_active(&mut self) {
        self.close_tab(self.active);
    }

    /// With `quits`, the window closes too once every question is answered.
    pub fn close_all(&mut self, quits: bool) {
        // Tabs with nothing to lose stay until the end, in case the user cancels.
        let tabs = self.tabs.iter().filter(|tab| !quits || tab.is_unsaved());
        self.closing = Some(Closing { paths: tabs.map(|tab| tab.path.clone()).collect(), quits });
        self.go_on_closing();
    }

    /// Drops the tabs that have nothing to lose.
    pub fn close_saved(&mut self) {
        while let Some(index) = self.tabs.iter().position(|tab| !tab.is_unsaved()) {
            self.remove_tab(index);
        }
    }

    /// Closes tabs until one needs a question.
    fn go_on_closing(&mut self) {
        while let Some(closing) = &mut self.closing {
            let Some(path) = closing.paths.last() else {
                if closing.quits {
                    self.context.send_viewport_cmd(ViewportCommand::Close);
                }
                self.closing = None;
                return;
            };
            match self.tabs.iter().position(|tab| tab.path == *path) {
                Some(index) if self.tabs[index].is_unsaved() => return self.activate(index),
                Some(index) => {
                    let path = self.remove_tab(index);
                    self.notices.push(Notice::Closed(path));
                }
                None => drop(closing.paths.pop()),
            }
        }
    }

    fn remove_tab(&mut self, index: usize) -> PathBuf {
        let path = self.tabs.remove(index).path;
        self.workspace.close(&path);
        self.active = self.active.saturating_sub(usize::from(index <= self.active));
        self.forget_cursor_state();
        self.tabs_changed();
        path
    }

    /// Whether a dialog of the editor's has the keyboard.
    pub fn is_asking(&self) -> bool {
        self.closing.is_some() || self.save_dialog.is_some()
    }

    pub fn show_questions(&mut self) {
        let result = if self.save_dialog.is_some() { self.ask_for_name() } else { self.ask_before_closing() };
        if let Err(error) = result {
            self.closing = None;
            self.notices.push(Notice::Message(error));
        }
    }

    fn ask_for_name(&mut self) -> Fallible<()> {
        let Some(chooser) = &mut self.save_dialog else { return Ok(()) };
        let (chosen, is_cancelled) = modal(&self.context, "Save as", 620.0, |ui| chooser.show(ui, "scad"));
        if chosen.is_some() || is_cancelled {
            self.save_dialog = None;
            self.closing.take_if(|_| chosen.is_none());
            self.focus();
        }
        chosen.map_or(Ok(()), |path| self.save_to(&path))?;
        self.go_on_closing();
        Ok(())
    }

    fn ask_before_closing(&mut self) -> Fallible<()> {
        self.go_on_closing();
        let Some(tab) = self.tabs.get(self.active).filter(|_| self.closing.is_some()) else { return Ok(()) };
        let ((save, discard), is_cancelled) = modal(&self.context, &format!("Save {}?", tab.name()), 380.0, |ui| {
            ui.label("Otherwise your changes will be lost.");
            ui.add_space(8.0);
            let buttons = |ui: &mut Ui| {
                let save = ui.add(theme::primary("Save")).clicked();
                if ui.button("Cancel").clicked() {
                    ui.close();
                }
                let is_entered = ui.memory(|it| it.focused().is_none()) && ui.input(|it| it.key_pressed(Key::Enter));
                (save || is_entered, ui.button("Don't save").clicked())
            };
            ui.horizontal(|ui| theme::at_right(ui, buttons)).inner
        });
        if is_cancelled {
            self.closing = None;
            self.focus();
        } else if discard {
            let path = self.remove_tab(self.active);
            self.notices.push(Notice::Closed(path));
        } else if save {
            self.save(false)?;
        }
        self.go_on_closing();
        Ok(())
    }

    /// From now on, unsaved text is copied to `folder`. What a crash has left there comes back in tabs.
    pub fn recover(&mut self, folder: &Path, untitled_folder: &Path) {
        let (drafts, found) = Drafts::open(folder);
        let mut is_whole = true;
        for draft in found {
            let restored =
                draft.and_then(|draft| self.restore(&draft, untitled_folder).inspect_err(|_| is_whole = false));
            self.notices.push(Notice::Message(restored.unwrap_or_else(|error| error)));
        }
        // Writing drafts removes the old ones, which must not happen to one that is in no tab.
        self.drafts = is_whole.then_some(drafts);
        self.tabs_changed();
    }

    fn restore(&mut self, draft: &Draft, untitled_folder: &Path) -> Fallible<Diagnostic> {
        let path = draft.path.as_deref().map(Path::new);
        let is_free = |path: &&Path| self.index_of(path).is_none_or(|index| !self.tabs[index].is_unsaved());
        if path.filter(is_free).is_some_and(|path| self.open(path).is_ok()) {
            let tab = &mut self.tabs[self.active];
            tab.set_text(&mut self.workspace, &draft.text);
            tab.on_disk = draft.on_disk;
            tab.check_file(&mut self.workspace).ok();
        } else {
            self.open_untitled(
                path.and_then(Path::parent).filter(|it| it.is_dir()).unwrap_or(untitled_folder),
                &draft.text,
            )?;
        }
        Ok(Diagnostic::new(Severity::Note, format!("recovered the unsaved text of {}", self.tabs[self.active].name())))
    }

    pub(super) fn write_drafts(&mut self) {
        self.drafts_due = None;
        let draft = |tab: &Buffer| Draft {
            path: tab.path.to_str().filter(|_| !tab.is_untitled).map(String::from),
            text: tab.document(&self.workspace).text().into(),
            on_disk: tab.on_disk,
        };
        if let Some(drafts) = &self.drafts {
            drafts.keep(self.tabs.iter().filter(|tab| tab.is_unsaved()).map(draft).collect());
        }
    }

    /// Before the process ends.
    pub fn finish(&mut self) {
        self.write_drafts();
        self.drafts.take().into_iter().for_each(Drafts::finish);
    }
}

/// Returns what the content gave, and whether the dialog was cancelled.
fn modal<T>(context: &egui::Context, title: &str, width: f32, content: impl FnOnce(&mut Ui) -> T) -> (T, bool) {
    let frame = egui::Frame::popup(&context.global_style()).inner_margin(16).corner_radius(10);
    let shown =
        Modal::new(Id::unique(title)).frame(frame).backdrop_color(Color32::from_black_alpha(110)).show(context, |ui| {
            ui.set_width(width.min(context.content_rect().width() - 60.0));
            ui.heading(RichText::new(title).strong());
            ui.add_space(4.0);
            content(ui)
        });
    let is_cancelled = shown.should_close();
    (shown.inner, is_cancelled)
}
