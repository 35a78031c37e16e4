//! One tab: the state of its editing, and how it stands to its file. The text itself is in the workspace.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use xxhash_rust::xxh3::xxh3_64;

use super::change::{Change, Grouping, History, Revision, Selection};
use crate::analysis::{Document, Problem, Workspace};
use crate::diagnostic::{Diagnostic, Fallible, Severity};
use crate::host::{FileError, TextForm, decode};
use crate::viewer::files;

/// The hash of a file's bytes, or None where there is no file.
pub type Fingerprint = Option<u64>;

pub struct Buffer {
    pub path: PathBuf,
    /// Its path is made up, so saving asks for one.
    pub is_untitled: bool,
    pub selection: Selection,
    pub form: TextForm,
    /// Of the last evaluation, moved along with the text.
    pub problems: Vec<Problem>,
    /// The file as it was last read or written.
    pub on_disk: Fingerprint,
    /// The file has changed under unsaved text, and the user has yet to choose between them.
    pub has_conflict: bool,
    /// The widest line that has been drawn, in points.
    pub width: f32,
    history: History,
    /// The revision that the file holds, if any does.
    saved: Option<Revision>,
    /// The file has gone since it was read.
    is_orphan: bool,
}

/// A file's text and form, with its fingerprint. One that does not exist is empty.
fn read(workspace: &Workspace, path: &Path) -> Fallible<(String, TextForm, Fingerprint)> {
    let bytes = match workspace.host().read(path) {
        Err(FileError::Missing(_)) => return Ok(Default::default()),
        other => other?,
    };
    let (form, fingerprint) = (TextForm::of(&bytes), Some(xxh3_64(&bytes)));
    Ok((decode(bytes).map_err(|reason| format!("{}: {reason}", path.display()))?, form, fingerprint))
}

impl Buffer {
    pub fn open(workspace: &mut Workspace, path: &Path, is_untitled: bool) -> Fallible<Self> {
        let (text, form, on_disk) = read(workspace, path)?;
        workspace.open(path, text);
        Ok(Self {
            path: path.into(),
            is_untitled,
            selection: Selection::default(),
            form,
            problems: Vec::new(),
            on_disk,
            has_conflict: false,
            width: 0.0,
            history: History::default(),
            saved: Some(0),
            is_orphan: false,
        })
    }

    /// Let go of it before the next change, or that has to copy the text.
    pub fn document(&self, workspace: &Workspace) -> Rc<Document> {
        workspace.document(&self.path).expect("a buffer's document is open")
    }

    pub fn name(&self) -> String {
        files::name(&self.path)
    }

    pub fn revision(&self) -> Revision {
        self.history.revision()
    }

    pub fn is_edited(&self) -> bool {
        self.saved != Some(self.revision())
    }

    /// Whether closing would lose text.
    pub fn is_unsaved(&self) -> bool {
        self.is_edited() || self.is_orphan
    }

    pub fn select(&mut self, selection: Selection) {
        self.selection = selection;
        self.history.seal();
    }

    pub fn seal_history(&mut self) {
        self.history.seal();
    }

    pub fn apply(&mut self, workspace: &mut Workspace, change: Change, grouping: Grouping) {
        if change.removed.is_empty() && change.inserted.is_empty() {
            self.selection = change.selection;
        } else {
            let inverse = self.make(workspace, change);
            self.history.record(inverse, grouping);
        }
    }

    pub fn travel(&mut self, workspace: &mut Workspace, is_undo: bool) {
        let mut history = std::mem::take(&mut self.history);
        history.travel(is_undo, |change| self.make(workspace, change));
        self.history = history;
    }

    /// Returns the change that takes it back.
    fn make(&mut self, workspace: &mut Workspace, Change { removed, inserted, selection }: Change) -> Change {
        let old = self.document(workspace).text()[removed.clone()].to_owned();
        workspace.edit(&self.path, removed.clone(), &inserted);
        self.problems.retain(|problem| problem.bytes.end < removed.start || problem.bytes.start > removed.end);
        for Problem { bytes, .. } in self.problems.iter_mut().filter(|problem| problem.bytes.start > removed.end) {
            *bytes = bytes.start + inserted.len() - old.len()..bytes.end + inserted.len() - old.len();
        }
        let selection = std::mem::replace(&mut self.selection, selection);
        Change { removed: removed.start..removed.start + inserted.len(), inserted: old, selection }
    }

    /// Takes another text, as a step that can be undone.
    pub fn set_text(&mut self, workspace: &mut Workspace, text: &str) {
        let change = Change::between(self.document(workspace).text(), text, self.selection);
        change.into_iter().for_each(|change| self.apply(workspace, change, Grouping::Alone));
    }

    /// Follows a change of the file, unless that would drop unsaved text.
    pub fn check_file(&mut self, workspace: &mut Workspace) -> Fallible<()> {
        let (text, _, fingerprint) = read(workspace, &self.path)?;
        self.is_orphan = fingerprint.is_none() && self.on_disk.is_some();
        self.has_conflict = fingerprint.is_some() && fingerprint != self.on_disk;
        if self.has_conflict && (!self.is_edited() || text == self.document(workspace).text()) {
            self.load_file(workspace)?;
        }
        Ok(())
    }

    /// Takes the file's text. Undoing brings the buffer's own back.
    pub fn load_file(&mut self, workspace: &mut Workspace) -> Fallible<()> {
        let (text, form, fingerprint) = read(workspace, &self.path)?;
        self.set_text(workspace, &text);
        self.history.seal();
        (self.form, self.on_disk, self.saved, self.has_conflict) = (form, fingerprint, Some(self.revision()), false);
        Ok(())
    }

    /// Settles a conflict so that the next save replaces the file.
    pub fn keep_text(&mut self, workspace: &Workspace) -> Fallible<()> {
        (self.on_disk, self.saved, self.has_conflict) = (read(workspace, &self.path)?.2, None, false);
        Ok(())
    }

    /// Writes the text to `path`, whole or not at all, and makes that its file.
    /// Returns a warning if the encoding had to change.
    pub fn save(&mut self, workspace: &mut Workspace, path: &Path) -> Fallible<Option<Diagnostic>> {
        let (text, mut form) = (self.document(workspace).text().to_owned(), self.form);
        let bytes = form.encode(&text);
        files::write_durably(path, &bytes)?;
        if path != self.path {
            workspace.close(&self.path);
            workspace.open(path, text);
        }
        let old = std::mem::replace(&mut self.form, form);
        (self.path, self.on_disk, self.saved) = (path.into(), Some(xxh3_64(&bytes)), Some(self.revision()));
        (self.is_untitled, self.is_orphan, self.has_conflict) = (false, false, false);
        self.history.seal();
        let notice =
            format!("{} is now in UTF-8, since {} lacks some of its letters", self.name(), old.encoding_name());
        Ok((old != form).then(|| Diagnostic::new(Severity::Warning, notice)))
    }
}
