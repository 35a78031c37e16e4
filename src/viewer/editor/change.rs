//! Selections, changes to a text, and the history that undoes them.

use std::ops::Range;

use crate::syntax::formatter;

/// In bytes. The cursor is at `head`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Selection {
    pub anchor: usize,
    pub head: usize,
}

impl Selection {
    pub fn at(offset: usize) -> Self {
        Self { anchor: offset, head: offset }
    }

    pub fn of(bytes: Range<usize>) -> Self {
        Self { anchor: bytes.start, head: bytes.end }
    }

    pub fn bytes(self) -> Range<usize> {
        self.anchor.min(self.head)..self.anchor.max(self.head)
    }

    pub fn is_empty(self) -> bool {
        self.anchor == self.head
    }
}

/// One replacement, and the selection after it.
#[derive(Clone, Debug)]
pub struct Change {
    pub removed: Range<usize>,
    pub inserted: String,
    pub selection: Selection,
}

impl Change {
    /// The cursor ends up after the new text.
    pub fn replace(removed: Range<usize>, inserted: impl Into<String>) -> Self {
        let inserted = inserted.into();
        Self { selection: Selection::at(removed.start + inserted.len()), removed, inserted }
    }

    /// Puts the cursor so many bytes before the end of the new text.
    pub fn stepping_back(self, bytes: usize) -> Self {
        Self { selection: Selection::at(self.selection.head - bytes), ..self }
    }

    /// Several replacements, in order, as one. The selection stays with its text.
    pub fn merged(text: &str, parts: &[(Range<usize>, &str)], selection: Selection) -> Option<Self> {
        let removed = parts.first()?.0.start..parts.last()?.0.end;
        let (mut inserted, mut copied) = (String::new(), removed.start);
        for (old, new) in parts {
            inserted.extend([&text[copied..old.start], new]);
            copied = old.end;
        }
        let moved = |offset: usize| {
            // A selection that starts where something is inserted takes that in.
            let stays = |old: &Range<usize>| {
                old.start > offset || old.start == offset && (!old.is_empty() || offset < selection.bytes().end)
            };
            let before = parts.iter().take_while(|(old, _)| !stays(old));
            before.fold(offset, |moved, (old, new)| moved + new.len() - (old.end.min(offset) - old.start))
        };
        Some(Self {
            removed,
            inserted,
            selection: Selection { anchor: moved(selection.anchor), head: moved(selection.head) },
        })
    }

    /// Turns one text into another by replacing only the middle, where they differ.
    pub fn between(old: &str, new: &str, selection: Selection) -> Option<Self> {
        let part = formatter::differing_middle(old, new);
        let mut change = Self::merged(old, std::slice::from_ref(&part), selection).filter(|_| old != new)?;
        if part.0.contains(&selection.head) {
            change.selection = Selection::at(new.floor_char_boundary(selection.head));
        }
        Some(change)
    }
}

/// Changes of one kind that follow each other are undone together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grouping {
    Alone,
    Typing,
    Deleting,
    Scrubbing,
}

/// Names one state of a text. Undoing returns to an earlier one.
pub type Revision = u64;

struct Step {
    /// What undoes the step, or on the other stack what redoes it. The last is applied first.
    changes: Vec<Change>,
    /// What applying them leads to.
    revision: Revision,
}

#[derive(Default)]
pub struct History {
    undo: Vec<Step>,
    redo: Vec<Step>,
    revision: Revision,
    newest: Revision,
    /// The kind of the last step, while more may join it.
    open: Option<Grouping>,
}

impl History {
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// `inverse` takes back a change that has just been made.
    pub fn record(&mut self, inverse: Change, grouping: Grouping) {
        match self.undo.last_mut().filter(|_| self.open == Some(grouping) && grouping != Grouping::Alone) {
            Some(step) => step.changes.push(inverse),
            None => self.undo.push(Step { changes: vec![inverse], revision: self.revision }),
        }
        self.newest += 1;
        (self.revision, self.open) = (self.newest, Some(grouping));
        self.redo.clear();
    }

    /// The next change starts a step of its own.
    pub fn seal(&mut self) {
        self.open = None;
    }

    /// Undoes or redoes one step. `apply` makes a change and returns its inverse.
    pub fn travel(&mut self, is_undo: bool, apply: impl FnMut(Change) -> Change) {
        let (from, to) = if is_undo { (&mut self.undo, &mut self.redo) } else { (&mut self.redo, &mut self.undo) };
        if let Some(step) = from.pop() {
            let revision = std::mem::replace(&mut self.revision, step.revision);
            to.push(Step { changes: step.changes.into_iter().rev().map(apply).collect(), revision });
        }
        self.open = None;
    }
}
