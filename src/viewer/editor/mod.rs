//! The window's editor.
//!
//! The text of each tab is a document of the analysis, and a [`buffer`] holds the rest of its state. Keys
//! become changes through [`typing`], and all changes pass through [`Editor::change`]. Shortly after one,
//! the unsaved text is laid over the files that the compiler reads, and copied to the [`drafts`].
//! The editor knows nothing of the picture: it tells the window what happened through [`Notice`]s.

mod assist;
mod buffer;
mod change;
mod drafts;
mod find;
mod keys;
mod motion;
mod number;
mod palette;
mod panel;
mod tabs;
#[cfg(test)]
mod tests;
mod typing;
mod view;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use eframe::egui::{self, Id};

use super::dialogs::Chooser;
use super::external_editor::Place;
use super::watch::Watch;
use crate::analysis::{Document, Problem, Workspace};
use crate::diagnostic::{Code, Diagnostic, Fallible, Severity, Span};
use crate::eval::Variables;
use crate::host::{Host, Memory};
use buffer::Buffer;
use change::{Change, Grouping, Revision, Selection};
pub use drafts::usual_folder as drafts_folder;

/// The picture follows once no key has come for this long.
const TYPING_PAUSE: Duration = Duration::from_millis(60);

/// An error in the line being typed is not shown until the typing has paused for this long.
const ERROR_DELAY: Duration = Duration::from_millis(800);

/// A crash loses at most the typing of this long.
const DRAFT_DELAY: Duration = Duration::from_millis(400);

/// Files that are in no tab are looked at again after this long.
const REFRESH_INTERVAL: Duration = Duration::from_secs(2);

/// A fault in a loop repeats, and only so many messages are underlined.
const MOST_PROBLEMS: usize = 500;

/// What the rest of the window has to know.
pub enum Notice {
    /// The compiler would now read a different text.
    TextChanged,
    /// The user has picked a tab.
    Chosen,
    Saved {
        from: PathBuf,
        to: PathBuf,
    },
    Closed(PathBuf),
    Message(Diagnostic),
}

/// How to bring the cursor into view.
#[derive(Clone, Copy, PartialEq)]
enum Scroll {
    Least,
    ToMiddle,
}

pub struct Editor {
    context: egui::Context,
    workspace: Workspace,
    refreshed: Option<Instant>,
    tabs: Vec<Buffer>,
    active: usize,
    notices: Vec<Notice>,
    /// Rises whenever the text in view becomes another.
    version: u64,
    last_change: Option<Instant>,

    /// The compiler's unsaved files, which revision of each it has, and when it gets the next.
    unsaved: Arc<Memory>,
    published: BTreeMap<PathBuf, Revision>,
    publishing_due: Option<Instant>,
    /// Of the last evaluation.
    messages: Vec<Diagnostic>,
    values: Variables,

    watch: Watch,
    files_changed: Arc<AtomicBool>,
    drafts: Option<drafts::Drafts>,
    drafts_due: Option<Instant>,
    closing: Option<tabs::Closing>,
    save_dialog: Option<Chooser>,

    /// The keyboard has been asked for. The click or the dialog that led to that may still take it away once.
    awaits_focus: Cell<bool>,
    /// The cursor was put where it is, and did not get there by typing.
    is_pointing: bool,
    /// The column that moving up and down aims for.
    goal_column: Option<usize>,
    /// How many of the brackets after the cursor were put there for the user.
    closers: usize,
    /// What an input method has not yet committed.
    composition: String,
    drag: Option<view::Drag>,
    /// None after a key or a click: a pointer that merely lies on the text asks for no hover.
    pointer_moved: Option<Instant>,
    /// The part of a step that the wheel has turned over a number.
    wheel_rest: f32,
    is_scrubbing: bool,
    scroll: Option<Scroll>,
    visible_lines: Range<usize>,
    assist: assist::Assist,
    find: Option<find::Bar>,
    query: find::Query,
}

impl Editor {
    /// `host` has the files as they are saved.
    pub fn new(context: &egui::Context, host: Arc<dyn Host>, unsaved: Arc<Memory>) -> Self {
        let files_changed = Arc::new(AtomicBool::new(false));
        let (flag, window) = (files_changed.clone(), context.clone());
        Self {
            context: context.clone(),
            workspace: Workspace::new(host),
            refreshed: None,
            tabs: Vec::new(),
            active: 0,
            notices: Vec::new(),
            version: 0,
            last_change: None,
            unsaved,
            published: BTreeMap::new(),
            publishing_due: None,
            messages: Vec::new(),
            values: Variables::default(),
            watch: Watch::start(move || {
                flag.store(true, Relaxed);
                window.request_repaint();
            }),
            files_changed,
            drafts: None,
            drafts_due: None,
            closing: None,
            save_dialog: None,
            awaits_focus: Cell::new(false),
            is_pointing: false,
            goal_column: None,
            closers: 0,
            composition: String::new(),
            drag: None,
            pointer_moved: None,
            wheel_rest: 0.0,
            is_scrubbing: false,
            scroll: None,
            visible_lines: 0..0,
            assist: assist::Assist::default(),
            find: None,
            query: find::Query::default(),
        }
    }

    fn text_id() -> Id {
        Id::unique("source code")
    }

    pub fn has_focus(&self) -> bool {
        !self.tabs.is_empty() && self.context.memory(|memory| memory.has_focus(Self::text_id()))
    }

    pub fn focus(&self) {
        self.awaits_focus.set(true);
        self.context.request_repaint();
        // Asking again would reset which keys the text keeps for itself.
        if !self.has_focus() {
            self.context.memory_mut(|memory| memory.request_focus(Self::text_id()));
        }
    }

    pub fn active_path(&self) -> Option<&Path> {
        self.tabs.get(self.active).map(|tab| tab.path.as_path())
    }

    /// The active tab's text and selection.
    fn cursor(&self) -> Option<(Rc<Document>, Selection)> {
        self.tabs.get(self.active).map(|tab| (tab.document(&self.workspace), tab.selection))
    }

    fn activate(&mut self, index: usize) {
        if index != self.active || self.tabs.len() == 1 {
            self.active = index;
            self.forget_cursor_state();
        }
    }

    /// Drops all that refers to places in the text that was in view.
    fn forget_cursor_state(&mut self) {
        (self.is_pointing, self.goal_column, self.closers, self.drag) = (false, None, 0, None);
        self.version += 1;
        self.pointer_moved = None;
        self.assist.dismiss();
        self.context.request_repaint();
    }

    fn select(&mut self, selection: Selection) {
        let Some(tab) = self.tabs.get_mut(self.active) else { return };
        tab.select(selection);
        self.pointer_moved = None;
        (self.is_pointing, self.goal_column, self.closers, self.scroll) = (true, None, 0, Some(Scroll::Least));
        self.assist.dismiss();
        self.context.request_repaint();
    }

    /// Selects something that may be far away.
    fn jump(&mut self, selection: Selection) {
        self.select(selection);
        self.scroll = Some(Scroll::ToMiddle);
    }

    pub fn go_to(&mut self, place: &Place) -> Fallible<()> {
        self.open(&place.path)?;
        let Some((document, _)) = self.cursor() else { return Ok(()) };
        let line = document.line(place.line - 1);
        let letter = document.text()[line.clone()].char_indices().nth(place.column - 1);
        self.jump(Selection::at(letter.map_or(line.end, |(at, _)| line.start + at)));
        Ok(())
    }

    /// Makes the change that `plan` works out for the active tab, if any.
    fn change(&mut self, grouping: Grouping, plan: impl FnOnce(&Document, Selection) -> Option<Change>) {
        let Some(change) = self.cursor().and_then(|(document, selection)| plan(&document, selection)) else { return };
        self.tabs[self.active].apply(&mut self.workspace, change, grouping);
        self.note_change();
        self.is_scrubbing = grouping == Grouping::Scrubbing;
        if self.is_scrubbing {
            self.publishing_due = self.last_change;
        }
    }

    fn note_change(&mut self) {
        let now = Instant::now();
        self.forget_cursor_state();
        (self.last_change, self.publishing_due, self.scroll) =
            (Some(now), Some(now + TYPING_PAUSE), Some(Scroll::Least));
        self.drafts_due.get_or_insert(now + DRAFT_DELAY);
    }

    fn is_typing(&self) -> bool {
        self.last_change.is_some_and(|time| time.elapsed() < ERROR_DELAY)
    }

    /// Whether a number is being dragged or scrolled, so that each picture should be left to finish.
    pub fn is_scrubbing(&self) -> bool {
        self.is_scrubbing && self.is_typing()
    }

    /// The file and the offset of the name of the statement that the user has put the cursor on.
    pub fn pointed_statement(&self) -> Option<(&Path, usize)> {
        let (document, selection) = self.cursor().filter(|_| self.is_pointing && self.has_focus())?;
        Some((self.active_path()?, motion::statement_at(&document, selection.head).filter(|_| selection.is_empty())?))
    }

    /// Whether a place is in view, where a message about it is underlined.
    pub fn shows(&self, span: &Span) -> bool {
        // An error at the end of the text may be named on the line after.
        self.active_path() == Some(span.path())
            && (self.visible_lines.start..=self.visible_lines.end).contains(&(span.line() - 1))
    }

    fn refresh_files(&mut self) {
        if self.refreshed.is_none_or(|time| time.elapsed() > REFRESH_INTERVAL) {
            self.workspace.refresh(SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |age| age.as_secs()));
            self.refreshed = Some(Instant::now());
        }
    }

    /// Takes the outcome of an evaluation.
    pub fn set_outcome<'a>(&mut self, messages: impl Iterator<Item = &'a Diagnostic>, values: Variables) {
        // The editor finds syntax errors itself, and all of them.
        let is_wanted = |it: &&Diagnostic| {
            it.severity != Severity::Echo && (it.severity, it.code) != (Severity::Error, Code::Syntax)
        };
        let (errors, others): (Vec<_>, Vec<_>) =
            messages.filter(is_wanted).partition(|it| it.severity == Severity::Error);
        self.messages = errors.into_iter().chain(others).take(MOST_PROBLEMS).cloned().collect();
        self.values = values;
        self.place_problems();
    }

    /// A message counts for a tab only if it is about the very text that the tab holds.
    fn place_problems(&mut self) {
        for tab in &mut self.tabs {
            let calls =
                self.messages.iter().flat_map(|it| it.span.iter().chain(it.trace.iter().flat_map(|call| &call.span)));
            let evaluated = calls.map(Span::source).find(|source| source.path() == tab.path);
            if evaluated.is_none_or(|source| source.text() == tab.document(&self.workspace).text()) {
                tab.problems =
                    self.messages.iter().filter_map(|message| Problem::of_evaluation(message, &tab.path)).collect();
                tab.problems.dedup_by(|a, b| a.bytes == b.bytes && a.message == b.message);
            }
        }
    }

    /// Gives the compiler the text of every tab that differs from its file.
    pub fn publish(&mut self) {
        let differing = self.tabs.iter().filter(|tab| tab.is_unsaved() || tab.on_disk.is_none());
        let wanted: BTreeMap<_, _> = differing.clone().map(|tab| (tab.path.clone(), tab.revision())).collect();
        for tab in differing.filter(|tab| self.published.get(&tab.path) != Some(&tab.revision())) {
            self.unsaved.write(&tab.path, tab.document(&self.workspace).text());
        }
        self.published.keys().filter(|path| !wanted.contains_key(*path)).for_each(|path| _ = self.unsaved.remove(path));
        self.notices.extend((wanted != self.published).then_some(Notice::TextChanged));
        (self.published, self.publishing_due) = (wanted, None);
    }

    /// Does what has become due, and returns what has happened since the last call.
    pub fn advance(&mut self) -> Vec<Notice> {
        self.check_files();
        let now = Instant::now();
        if self.publishing_due.is_some_and(|due| due <= now) {
            self.publish();
        }
        if self.drafts_due.is_some_and(|due| due <= now) {
            self.write_drafts();
        }
        let errors_due = self.last_change.map(|time| time + ERROR_DELAY).filter(|&due| due > now);
        for due in [self.publishing_due, self.drafts_due, errors_due].into_iter().flatten() {
            self.context.request_repaint_after(due - now);
        }
        self.notices.extend(self.drafts.as_ref().and_then(drafts::Drafts::take_failure).map(Notice::Message));
        std::mem::take(&mut self.notices)
    }
}
