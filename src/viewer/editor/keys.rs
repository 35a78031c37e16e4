//! The keyboard, and the commands of the Edit menu.

use eframe::egui::{Event, ImeEvent, Key, Modifiers};

use super::change::{Change, Grouping, Selection};
use super::find::Purpose;
use super::number::Number;
use super::{Editor, motion, typing};
use crate::analysis::{Document, Problem};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::syntax::formatter;
use crate::viewer::commands::TextCommand;

impl Editor {
    /// Takes an event of the keyboard or the clipboard, while the text has the focus.
    pub fn handle(&mut self, event: &Event) {
        match event {
            Event::Text(text) => self.type_text(text),
            Event::Ime(ImeEvent::Commit(text)) => {
                self.composition.clear();
                self.type_text(text);
            }
            Event::Ime(ImeEvent::Preedit { text, .. }) => self.composition.clone_from(text),
            Event::Paste(text) => {
                let text = text.replace("\r\n", "\n").replace('\r', "\n");
                self.change(Grouping::Alone, |_, selection| Some(Change::replace(selection.bytes(), text)));
            }
            Event::Copy | Event::Cut => {
                let Some((document, selection)) = self.cursor() else { return };
                let bytes =
                    if selection.is_empty() { typing::whole_lines(&document, selection) } else { selection.bytes() };
                self.context.copy_text(document.text()[bytes.clone()].into());
                drop(document);
                self.change(Grouping::Alone, |_, _| (*event == Event::Cut).then(|| Change::replace(bytes, "")));
            }
            Event::Key { key, modifiers, pressed: true, .. }
                if self.composition.is_empty() && !self.steer_completions(*key) =>
            {
                self.press(*key, *modifiers);
            }
            _ => {}
        }
    }

    fn type_text(&mut self, text: &str) {
        if text.is_empty() || text == "\n" || text == "\r" {
            return;
        }
        // Each word is a step of its own to undo.
        if let Some(buffer) = self.tabs.get_mut(self.active).filter(|_| text == " ") {
            buffer.seal_history();
        }
        let mut closers = self.closers;
        self.change(Grouping::Typing, |document, selection| {
            Some(typing::insert(document, selection, text, &mut closers))
        });
        self.closers = closers;
        self.assist_after_typing(text.ends_with(|last| motion::is_word_letter(last) || "</\"".contains(last)));
    }

    fn press(&mut self, key: Key, modifiers: Modifiers) {
        let is_mac = self.context.os().is_mac();
        let by_word = if is_mac { modifiers.alt } else { modifiers.ctrl };
        let to_end = is_mac && modifiers.command;
        let is_up = key == Key::ArrowUp;
        match key {
            Key::Enter => {
                self.change(Grouping::Alone, |document, selection| Some(typing::break_line(document, selection)))
            }
            Key::Tab if modifiers.shift => self.change(Grouping::Alone, typing::unindent),
            Key::Tab => self.change(Grouping::Alone, typing::tab),
            Key::Backspace | Key::Delete => self.delete(key == Key::Backspace, by_word),
            Key::ArrowUp | Key::ArrowDown if modifiers.alt => {
                let steps = if modifiers.shift { 10 } else { 1 } * if is_up { 1 } else { -1 };
                self.change(Grouping::Scrubbing, |document, selection| {
                    Some(Number::at(document, selection.head)?.step(steps))
                });
            }
            Key::ArrowUp | Key::ArrowDown if modifiers.ctrl && modifiers.shift => {
                self.change(Grouping::Alone, |document, selection| typing::move_lines(document, selection, is_up));
            }
            Key::A if modifiers.command => {
                let all = self.cursor().map(|(document, _)| Selection::of(0..document.text().len()));
                self.tabs.get_mut(self.active).zip(all).into_iter().for_each(|(buffer, all)| buffer.select(all));
            }
            Key::Escape if self.assist.is_showing() => self.assist.dismiss(),
            Key::Escape if self.find.is_some() => self.find = None,
            Key::Escape => self.context.memory_mut(|memory| memory.surrender_focus(Self::text_id())),
            _ => self.move_cursor(key, modifiers.shift, by_word, to_end),
        }
    }

    fn delete(&mut self, is_back: bool, by_word: bool) {
        let (was_completing, mut closers) = (self.assist.is_completing(), self.closers);
        self.change(Grouping::Deleting, |document, selection| {
            let (text, head) = (document.text(), selection.head);
            Some(match (selection.is_empty(), is_back, by_word) {
                (true, true, true) => Change::replace(motion::previous_word(text, head)..head, ""),
                (true, false, true) => Change::replace(head..motion::next_word(text, head), ""),
                (true, false, false) => Change::replace(head..motion::next_letter(text, head), ""),
                _ => typing::delete_back(document, selection, &mut closers),
            })
        });
        self.closers = if is_back { closers } else { 0 };
        self.assist_after_typing(was_completing);
    }

    fn move_cursor(&mut self, key: Key, extends: bool, by_word: bool, to_end: bool) {
        let Some((document, selection)) = self.cursor() else { return };
        let (text, head, page) =
            (document.text(), selection.head, self.visible_lines.len().saturating_sub(2).max(1) as isize);
        let column = self.goal_column.unwrap_or_else(|| motion::column(&document, head));
        let collapses = !extends && !selection.is_empty();
        let head = match key {
            Key::ArrowLeft if to_end => motion::home(&document, head),
            Key::ArrowRight if to_end => document.line_around(head).end,
            Key::ArrowUp if to_end => 0,
            Key::ArrowDown if to_end => text.len(),
            Key::ArrowLeft if by_word => motion::previous_word(text, head),
            Key::ArrowRight if by_word => motion::next_word(text, head),
            Key::ArrowLeft if collapses => selection.bytes().start,
            Key::ArrowRight if collapses => selection.bytes().end,
            Key::ArrowLeft => motion::previous_letter(text, head),
            Key::ArrowRight => motion::next_letter(text, head),
            Key::ArrowUp => motion::vertically(&document, head, -1, column),
            Key::ArrowDown => motion::vertically(&document, head, 1, column),
            Key::PageUp => motion::vertically(&document, head, -page, column),
            Key::PageDown => motion::vertically(&document, head, page, column),
            Key::Home if by_word || to_end => 0,
            Key::End if by_word || to_end => text.len(),
            Key::Home => motion::home(&document, head),
            Key::End => document.line_around(head).end,
            _ => return,
        };
        self.select(Selection { anchor: if extends { selection.anchor } else { head }, head });
        self.goal_column = matches!(key, Key::ArrowUp | Key::ArrowDown | Key::PageUp | Key::PageDown).then_some(column);
    }

    pub fn run(&mut self, command: TextCommand) -> Fallible<()> {
        use TextCommand::*;
        self.focus();
        match command {
            Undo | Redo => {
                self.tabs
                    .get_mut(self.active)
                    .into_iter()
                    .for_each(|it| it.travel(&mut self.workspace, command == Undo));
                self.note_change();
            }
            Find => self.open_find(Purpose::Find),
            Replace => self.open_find(Purpose::Replace),
            GoToLine => self.open_find(Purpose::GoToLine),
            FindNext | FindPrevious => self.find_next(command == FindNext),
            ToggleComment => self.change(Grouping::Alone, typing::toggle_comment),
            Uncomment => self.change(Grouping::Alone, typing::uncomment),
            Indent => self.change(Grouping::Alone, typing::indent),
            Unindent => self.change(Grouping::Alone, typing::unindent),
            Format => return self.format(),
            Complete => self.complete(),
            QuickFix => {
                let problems = self.problems_at_cursor();
                let fix = problems.into_iter().find_map(|problem| Some(Change::replace(problem.bytes, problem.fix?)));
                self.change(Grouping::Alone, |_, _| fix);
            }
            NextProblem => self.next_problem(),
            Definition => return self.go_to_definition(),
            NextTab => self.activate((self.active + 1) % self.tabs.len().max(1)),
            PreviousTab => self.activate(self.active.checked_sub(1).unwrap_or(self.tabs.len().saturating_sub(1))),
        }
        Ok(())
    }

    fn format(&mut self) -> Fallible<()> {
        let Some((document, selection)) = self.cursor() else { return Ok(()) };
        let formatted = formatter::format(document.text()).map_err(|error| {
            Diagnostic::error(format!(
                "cannot format: {} on line {}",
                error.message,
                document.line_of(error.bytes.start) + 1
            ))
        })?;
        let change = Change::merged(document.text(), &formatter::replacements(document.text(), &formatted), selection);
        drop(document);
        self.change(Grouping::Alone, |_, _| change);
        Ok(())
    }

    pub(super) fn go_to_definition(&mut self) -> Fallible<()> {
        self.refresh_files();
        let found =
            self.cursor().and_then(|(document, selection)| self.workspace.definition(&document, selection.head));
        let Some((path, bytes)) = found.map(|it| (it.document.path().to_owned(), it.bytes)) else { return Ok(()) };
        self.open(&path)?;
        // The file may have changed since it was last read.
        let start = self.cursor().map_or(0, |(document, _)| document.text().floor_char_boundary(bytes.start));
        self.jump(Selection::at(start));
        Ok(())
    }

    fn next_problem(&mut self) {
        let Some((document, selection)) = self.cursor() else { return };
        let mut starts: Vec<_> =
            self.problems(&document, 0..document.text().len()).iter().map(|it| it.bytes.start).collect();
        starts.sort_unstable();
        if let Some(&start) = starts.iter().find(|&&start| start > selection.head).or(starts.first()) {
            self.jump(Selection::at(start));
        }
    }

    /// The syntax errors and the evaluation's messages that touch a stretch of the active tab.
    pub(super) fn problems(&self, document: &Document, within: std::ops::Range<usize>) -> Vec<Problem> {
        let errors = document.tree().errors(within.clone()).into_iter();
        let evaluated = self.tabs.get(self.active).into_iter().flat_map(|buffer| &buffer.problems);
        let touching = evaluated.filter(|it| it.bytes.start <= within.end && within.start <= it.bytes.end).cloned();
        errors.map(|error| Problem::of_syntax(error, document.text())).chain(touching).collect()
    }

    /// Those of the cursor's line.
    pub(super) fn problems_at_cursor(&self) -> Vec<Problem> {
        let Some((document, selection)) = self.cursor() else { return Vec::new() };
        self.problems(&document, super::view::drawn_part(&document, document.line_of(selection.head)))
    }
}
