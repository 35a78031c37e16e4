//! The bar above the text: find, replace, and go to a line.

use std::ops::Range;

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{Id, Key, TextEdit, TextStyle, Ui};

use super::change::{Change, Grouping, Selection};
use super::{Editor, motion};
use crate::viewer::theme::{self, Icon};

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Find,
    Replace,
    GoToLine,
}

/// It outlives the bar, so that "Find next" goes on working.
#[derive(Clone, Default, PartialEq)]
pub struct Query {
    text: String,
    matches_case: bool,
    whole_words: bool,
}

pub struct Bar {
    purpose: Purpose,
    /// The replacement, or the line's number.
    entry: String,
    /// The places found, and for which query and which version of the editor's text.
    found: Vec<Range<usize>>,
    searched: Option<(Query, u64)>,
}

impl Query {
    fn places(&self, text: &str) -> Vec<Range<usize>> {
        // Only letters that keep their length are folded, so that offsets hold.
        let lower = |letter: char| letter.to_lowercase().next().filter(|it| it.len_utf8() == letter.len_utf8());
        let fold = |text: &str| -> String {
            text.chars().map(|it| lower(it).filter(|_| !self.matches_case).unwrap_or(it)).collect()
        };
        let is_whole = |place: &Range<usize>| {
            !text[..place.start].ends_with(motion::is_word_letter)
                && !text[place.end..].starts_with(motion::is_word_letter)
        };
        let (folded, wanted) = (fold(text), fold(&self.text));
        let places = folded.match_indices(&wanted).map(|(start, _)| start..start + wanted.len());
        places.take_while(|_| !wanted.is_empty()).filter(|place| !self.whole_words || is_whole(place)).collect()
    }
}

impl Bar {
    /// The places found that overlap a stretch of the text.
    pub fn found_within(&self, bytes: Range<usize>) -> impl Iterator<Item = &Range<usize>> {
        let first = self.found.partition_point(|place| place.end <= bytes.start);
        self.found[first..].iter().take_while(move |place| place.start < bytes.end)
    }
}

fn field_id() -> Id {
    Id::unique("find")
}

impl Editor {
    pub(super) fn open_find(&mut self, purpose: Purpose) {
        let Some((document, selection)) = self.cursor() else { return };
        let selected = &document.text()[selection.bytes()];
        if !selected.is_empty() && !selected.contains('\n') {
            self.query.text = selected.into();
        }
        self.find = Some(Bar { purpose, entry: String::new(), found: Vec::new(), searched: None });
        // Typing replaces the last query.
        let mut field = TextEdit::load_state(&self.context, field_id()).unwrap_or_default();
        field
            .cursor
            .set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(self.query.text.chars().count()))));
        field.store(&self.context, field_id());
        self.awaits_focus.set(false);
        self.context.memory_mut(|memory| memory.request_focus(field_id()));
    }

    /// Goes round at the ends.
    pub(super) fn find_next(&mut self, is_forward: bool) {
        let Some((document, selection)) = self.cursor() else { return };
        let (places, bytes) = (self.query.places(document.text()), selection.bytes());
        let next = match is_forward {
            true => places.iter().find(|place| place.start >= bytes.end).or(places.first()),
            false => places.iter().rfind(|place| place.end <= bytes.start).or(places.last()),
        };
        next.into_iter().for_each(|place| self.jump(Selection::of(place.clone())));
    }

    pub(super) fn find_bar(&mut self, ui: &mut Ui) {
        let Some(mut bar) = self.find.take() else { return };
        let is_done =
            if bar.purpose == Purpose::GoToLine { self.line_row(ui, &mut bar) } else { self.find_rows(ui, &mut bar) };
        if is_done {
            self.focus();
        } else {
            self.find = Some(bar);
        }
    }

    /// Returns whether the bar is to close.
    fn line_row(&mut self, ui: &mut Ui, bar: &mut Bar) -> bool {
        let Some((document, _)) = self.cursor() else { return true };
        let hint = format!("1 to {}", document.line_count());
        let row = ui.horizontal(|ui| {
            ui.label("Go to line");
            ui.add(TextEdit::singleline(&mut bar.entry).id(field_id()).hint_text(hint).desired_width(110.0))
                .accessible_name("Line")
        });
        let is_entered = row.inner.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if let Some(line) = bar.entry.trim().parse::<usize>().ok().filter(|_| is_entered) {
            let start = document.line(line.clamp(1, document.line_count()) - 1).start;
            self.jump(Selection::at(start + motion::indentation(&document, start).len()));
        }
        row.inner.lost_focus()
    }

    /// Returns whether the bar is to close.
    fn find_rows(&mut self, ui: &mut Ui, bar: &mut Bar) -> bool {
        let (width, before) = ((ui.available_width() - 235.0).max(60.0), self.query.clone());
        let (enter, escape, shift) =
            ui.input(|it| (it.key_pressed(Key::Enter), it.key_pressed(Key::Escape), it.modifiers.shift));
        let mut closes = false;
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            let field =
                TextEdit::singleline(&mut self.query.text).id(field_id()).font(TextStyle::Monospace).return_key(None);
            let field = ui.add(field.hint_text("Find").desired_width(width)).accessible_name("Find");
            ui.toggle_value(&mut self.query.matches_case, "Aa").on_hover_text("Match case");
            ui.toggle_value(&mut self.query.whole_words, "W").on_hover_text("Whole words");
            let previous = theme::icon(ui, Icon::Up, "Previous match").clicked();
            let next = theme::icon(ui, Icon::Down, "Next match").clicked();
            if let Some(buffer) = self.tabs.get_mut(self.active).filter(|_| self.query != before) {
                buffer.select(Selection::at(buffer.selection.bytes().start));
                self.find_next(true);
            }
            if previous || next || field.has_focus() && enter {
                self.find_next(next || !previous && !shift);
            }
            self.search(bar);
            let current = self.cursor().and_then(|(_, at)| bar.found.iter().position(|place| *place == at.bytes()));
            ui.small(
                current.map_or(format!("{} found", bar.found.len()), |at| format!("{} of {}", at + 1, bar.found.len())),
            );
            closes = theme::at_right(ui, |ui| theme::icon(ui, Icon::Close, "Close search").clicked())
                || field.lost_focus() && escape;
        });
        if bar.purpose == Purpose::Replace {
            ui.horizontal(|ui| {
                let field = TextEdit::singleline(&mut bar.entry).font(TextStyle::Monospace).return_key(None);
                let field =
                    ui.add(field.hint_text("Replace with").desired_width(width)).accessible_name("Replace with");
                closes |= field.lost_focus() && escape;
                if ui.button("Replace").clicked() || field.has_focus() && enter {
                    let is_found = |selection: Selection| bar.found.contains(&selection.bytes());
                    self.change(Grouping::Alone, |_, at| is_found(at).then(|| Change::replace(at.bytes(), &bar.entry)));
                    self.find_next(true);
                } else if ui.button("Replace all").clicked() {
                    let parts: Vec<_> = bar.found.iter().map(|place| (place.clone(), bar.entry.as_str())).collect();
                    self.change(Grouping::Alone, |document, selection| {
                        Change::merged(document.text(), &parts, selection)
                    });
                }
            });
            self.search(bar);
        }
        closes
    }

    fn search(&self, bar: &mut Bar) {
        let wanted = Some((self.query.clone(), self.version));
        if let Some((document, _)) = self.cursor().filter(|_| bar.searched != wanted) {
            (bar.found, bar.searched) = (self.query.places(document.text()), wanted);
        }
    }
}
