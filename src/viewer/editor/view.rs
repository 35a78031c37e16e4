//! Draws the text, and takes the mouse. Only the lines in view are laid out, so a frame's cost does not
//! depend on the file's length.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::output::IMEOutput;
use eframe::egui::text::{CCursor, LayoutJob, TextFormat};
use eframe::egui::{
    Align2, Color32, CursorIcon, Event, EventFilter, FontId, Galley, IMEPurpose, MouseWheelUnit, Painter, Pos2, Rect,
    Response, Role, ScrollArea, Sense, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, pos2, vec2,
};

use super::change::{Grouping, Selection};
use super::number::Number;
use super::{Editor, Scroll, motion, palette, typing};
use crate::analysis::Document;
use crate::diagnostic::Fallible;
use crate::viewer::panels::severity_color;
use crate::viewer::theme;

/// Of a longer line, such as a whole mesh on one, only so many bytes are drawn.
const LONGEST_LINE: usize = 10_000;

/// How long the pointer rests before a hover appears.
const HOVER_DELAY: Duration = Duration::from_millis(400);

/// How far the pointer or two fingers move for one step of a number, in points.
const POINTS_PER_STEP: f32 = 6.0;

/// What the held button is doing.
pub enum Drag {
    Selecting,
    /// With the pointer's place at the last step.
    Scrubbing(Number, f32),
}

/// Where the lines are on the screen.
struct Page<'a> {
    document: &'a Rc<Document>,
    /// The top left corner of the first line of the file.
    origin: Pos2,
    line_height: f32,
    first: usize,
    rows: Vec<Arc<Galley>>,
}

pub fn drawn_part(document: &Document, line: usize) -> Range<usize> {
    let bytes = document.line(line);
    bytes.start..bytes.end.min(document.text().floor_char_boundary(bytes.start + LONGEST_LINE))
}

impl Page<'_> {
    fn top(&self, line: usize) -> f32 {
        self.origin.y + line as f32 * self.line_height
    }

    fn x(&self, line: usize, row: &Galley, offset: usize) -> f32 {
        let bytes = drawn_part(self.document, line);
        let before = &self.document.text()
            [bytes.start..self.document.text().floor_char_boundary(offset.clamp(bytes.start, bytes.end))];
        self.origin.x + row.pos_from_cursor(CCursor::new(before.chars().count())).left()
    }

    /// One for each line in view that the bytes touch. A line's end is a little wide.
    fn rects(&self, bytes: Range<usize>) -> impl Iterator<Item = Rect> {
        let (first, last) = (self.document.line_of(bytes.start), self.document.line_of(bytes.end));
        let lines = (self.first..).zip(&self.rows).filter(move |(line, _)| (first..=last).contains(line));
        lines.map(move |(line, row)| {
            let right = self.x(line, row, bytes.end) + if line < last { 5.0 } else { 0.0 };
            Rect::from_x_y_ranges(self.x(line, row, bytes.start)..=right, self.top(line)..=self.top(line + 1))
        })
    }

    /// The place between two letters that is nearest to a point, on a line in view.
    fn offset_at(&self, point: Pos2) -> usize {
        let line = ((point.y - self.origin.y) / self.line_height).max(0.0) as usize;
        let index = line.saturating_sub(self.first);
        let Some(row) = self.rows.get(index) else { return self.document.line(self.first + self.rows.len() - 1).end };
        let bytes = drawn_part(self.document, self.first + index);
        let letters = row.cursor_from_pos(vec2(point.x - self.origin.x, row.size().y / 2.0)).index;
        self.document.text()[bytes.clone()]
            .char_indices()
            .nth(letters.into())
            .map_or(bytes.end, |(at, _)| bytes.start + at)
    }
}

/// What the pointer is at.
#[derive(Clone, Copy)]
struct Pointed {
    /// The nearest place for the cursor.
    offset: usize,
    /// The letter under it, if it is over one, and the bottom of its line.
    letter: Option<(usize, f32)>,
}

impl Editor {
    pub(super) fn text_area(&mut self, ui: &mut Ui, font: &FontId) -> Fallible<()> {
        let Some(path) = self.active_path() else { return Ok(()) };
        ui.painter().rect_filled(ui.available_rect_before_wrap(), 0, ui.visuals().extreme_bg_color);
        // With Alt, the wheel is for numbers.
        let wheel = if ui.input(|input| input.modifiers.alt) { Vec2::ZERO } else { Vec2::splat(1.0) };
        let area = ScrollArea::both().id_salt(path).auto_shrink(false).animated(false).wheel_scroll_multiplier(wheel);
        area.show_viewport(ui, |ui, viewport| self.content(ui, viewport, font)).inner
    }

    fn content(&mut self, ui: &mut Ui, viewport: Rect, font: &FontId) -> Fallible<()> {
        let Some((document, selection)) = self.cursor() else { return Ok(()) };
        let letter = ui.painter().layout_no_wrap("0".into(), font.clone(), Color32::WHITE).size();
        let line_height = (letter.y * 1.2).round();
        let gutter = (letter.x * (document.line_count().ilog10().max(1) + 1) as f32 + 22.0).round();
        let corner = ui.max_rect().min;
        let frame = viewport.translate(corner.to_vec2());
        let last = ((viewport.bottom() / line_height) as usize).min(document.line_count() - 1);
        self.visible_lines = ((viewport.top().max(0.0) / line_height) as usize).min(last)..last + 1;
        let rows: Vec<_> = self.visible_lines.clone().map(|line| self.row(ui, &document, line, font)).collect();
        let buffer = &mut self.tabs[self.active];
        buffer.width = rows.iter().map(|row| row.size().x).fold(buffer.width, f32::max);
        let height = document.line_count() as f32 * line_height + viewport.height() / 2.0;
        ui.set_min_size(vec2(gutter + buffer.width + 3.0 * letter.x, height));
        let page = Page {
            document: &document,
            origin: corner + vec2(gutter, 3.0),
            line_height,
            first: self.visible_lines.start,
            rows,
        };

        let response = ui.interact(frame, Self::text_id(), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(Role::MultilineTextInput, true, "Source code"));
        if self.awaits_focus.get() {
            self.focus();
            self.awaits_focus.set(ui.memory(|memory| memory.top_modal_layer().is_some()) && !self.is_asking());
        }
        let line = document.line_of(selection.head);
        let x = page.x(line, &self.row(ui, &document, line, font), selection.head);
        let caret = Rect::from_min_size(pos2(x, page.top(line)), vec2(0.0, line_height));
        self.paint(ui, &page, frame, gutter, font);
        self.paint_caret(ui, &response, caret, frame.with_min_x(frame.left() + gutter), font);
        if let Some(scroll) = self.scroll.take() {
            let is_far = scroll == Scroll::ToMiddle && !frame.y_range().contains(caret.center().y);
            let room = vec2(3.0 * letter.x, if is_far { frame.height() / 2.0 - line_height } else { 4.0 });
            ui.scroll_to_rect(caret.expand2(room).with_min_x(caret.left() - room.x - gutter), None);
            ui.request_repaint();
        }

        let pointed = ui.input(|input| input.pointer.interact_pos()).map(|point| {
            let under = page.offset_at(point - vec2(letter.x / 2.0, 0.0));
            let cell = page.rects(under..motion::next_letter(document.text(), under)).next();
            let cell = cell.filter(|cell| cell.expand2(vec2(letter.x, 0.0)).contains(point));
            Pointed { offset: page.offset_at(point), letter: cell.map(|cell| (under, cell.bottom())) }
        });
        drop(document);
        // A click on a completion takes the focus before it is known to be one.
        if !self.has_focus() && !ui.input(|input| input.pointer.any_down() || input.pointer.any_released()) {
            self.assist.dismiss();
        } else if frame.y_range().contains(caret.center().y) {
            self.show_assist(ui, caret, font);
        }
        pointed.map_or(Ok(()), |pointed| self.pointer(ui, &response, pointed, frame.left() + gutter))
    }

    fn row(&self, ui: &Ui, document: &Rc<Document>, line: usize, font: &FontId) -> Arc<Galley> {
        let (bytes, mut job) = (drawn_part(document, line), LayoutJob::default());
        let mut copied = bytes.start;
        let mut append = |end: usize, color| {
            let end = end.clamp(copied, bytes.end);
            if end > copied || job.sections.is_empty() {
                job.append(&document.text()[copied..end], 0.0, TextFormat::simple(font.clone(), color));
            }
            copied = end;
        };
        for highlight in self.workspace.highlights(document, bytes.clone()) {
            append(highlight.bytes.start, ui.visuals().text_color());
            append(highlight.bytes.end, palette::color(ui.visuals(), highlight.class));
        }
        append(bytes.end, ui.visuals().text_color());
        if bytes.end < document.line(line).end {
            job.append(
                " … (the rest of this line is not shown)",
                0.0,
                TextFormat::simple(font.clone(), ui.visuals().weak_text_color()),
            );
        }
        ui.painter().layout_job(job)
    }

    fn paint(&self, ui: &Ui, page: &Page<'_>, frame: Rect, gutter: f32, font: &FontId) {
        let (document, visuals, selection) = (page.document, ui.visuals(), self.tabs[self.active].selection);
        let (margin, painter) = (ui.painter(), ui.painter_at(frame.with_min_x(frame.left() + gutter - 3.0)));
        let current = document.line_of(selection.head);
        let band = Rect::from_x_y_ranges(frame.x_range(), page.top(current)..=page.top(current + 1));
        margin.rect_filled(band, 0, visuals.text_color().gamma_multiply(0.06));
        let in_view = document.line(page.first).start..document.line(page.first + page.rows.len() - 1).end;
        for found in self.find.iter().flat_map(|bar| bar.found_within(in_view.clone())) {
            page.rects(found.clone())
                .for_each(|rect| _ = painter.rect_filled(rect, 2, theme::MARK.gamma_multiply(0.35)));
        }
        for rect in page.rects(selection.bytes()).filter(|_| !selection.is_empty()) {
            painter.rect_filled(rect, 2, visuals.selection.bg_fill);
        }
        if let Some((near, partner)) = motion::brackets(document, selection.head).filter(|_| self.has_focus()) {
            let stroke =
                Stroke::new(1.0, if partner.is_some() { visuals.weak_text_color() } else { visuals.error_fg_color });
            let cells = partner.into_iter().chain([near]).flat_map(|at| page.rects(at..at + 1));
            cells.for_each(|cell| _ = painter.rect_stroke(cell, 2, stroke, StrokeKind::Inside));
        }
        for (line, row) in (page.first..).zip(&page.rows) {
            let middle = page.top(line) + page.line_height / 2.0;
            painter.galley(pos2(page.origin.x, middle - row.size().y / 2.0), row.clone(), visuals.text_color());
            let mut ink =
                if line == current { visuals.text_color() } else { visuals.weak_text_color().gamma_multiply(0.7) };
            let problems = if self.is_typing() && line == current {
                Vec::new()
            } else {
                self.problems(document, drawn_part(document, line))
            };
            for problem in problems.iter().rev() {
                ink = severity_color(visuals, problem.severity);
                page.rects(problem.bytes.clone()).for_each(|rect| squiggle(&painter, rect, ink));
            }
            margin.text(pos2(frame.left() + gutter - 12.0, middle), Align2::RIGHT_CENTER, line + 1, font.clone(), ink);
        }
    }

    /// It does not blink, since an idle window draws nothing.
    fn paint_caret(&self, ui: &Ui, response: &Response, caret: Rect, frame: Rect, font: &FontId) {
        let (painter, visuals) = (ui.painter_at(frame.expand(1.0)), ui.visuals());
        let ink = if self.has_focus() { theme::ACCENT } else { visuals.weak_text_color() };
        painter.vline(caret.left(), caret.y_range(), Stroke::new(2.0, ink));
        if !self.has_focus() {
            return;
        }
        let keys = EventFilter { tab: true, horizontal_arrows: true, vertical_arrows: true, escape: true };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, keys));
        let ime = IMEOutput {
            purpose: IMEPurpose::Normal,
            rect: caret,
            cursor_rect: caret,
            should_interrupt_composition: false,
        };
        ui.output_mut(|output| output.ime = Some(ime));
        if !self.composition.is_empty() {
            let text = painter.layout_no_wrap(self.composition.clone(), font.clone(), visuals.strong_text_color());
            painter.rect_filled(
                Rect::from_min_size(caret.min, vec2(text.size().x, caret.height())),
                2,
                visuals.selection.bg_fill,
            );
            painter.galley(caret.min, text, ink);
        }
    }

    fn pointer(&mut self, ui: &Ui, response: &Response, pointed: Pointed, gutter_edge: f32) -> Fallible<()> {
        let (pointer, modifiers) = ui.input(|input| (input.pointer.clone(), input.modifiers));
        let (Some(point), Some((document, selection))) = (pointer.interact_pos(), self.cursor()) else { return Ok(()) };
        let number = Number::at(&document, pointed.offset)
            .filter(|_| modifiers.alt && response.hovered() && pointed.letter.is_some());
        let word = motion::word_at(document.text(), pointed.letter.map_or(pointed.offset, |(letter, _)| letter));
        let line = typing::whole_lines(&document, Selection::at(pointed.offset));
        drop(document);
        if number.is_some() || matches!(self.drag, Some(Drag::Scrubbing(..))) {
            ui.set_cursor_icon(CursorIcon::ResizeHorizontal);
        } else if response.hovered() && point.x > gutter_edge {
            ui.set_cursor_icon(if modifiers.command { CursorIcon::PointingHand } else { CursorIcon::Text });
        }
        if ui.input(|input| input.events.iter().any(|event| matches!(event, Event::PointerMoved(_)))) {
            self.pointer_moved = Some(Instant::now());
        }
        let scale = if modifiers.shift { 10 } else { 1 };
        if response.hovered() && pointer.primary_pressed() {
            self.focus();
            let anchor = if modifiers.shift && number.is_none() { selection.anchor } else { pointed.offset };
            self.select(if point.x < gutter_edge {
                Selection::of(line.clone())
            } else {
                Selection { anchor, head: pointed.offset }
            });
            self.drag = Some(number.clone().map_or(Drag::Selecting, |number| Drag::Scrubbing(number, point.x)));
        } else if let Some(Drag::Scrubbing(number, from)) = &mut self.drag {
            let steps = ((point.x - *from) / POINTS_PER_STEP) as i32;
            *from += steps as f32 * POINTS_PER_STEP;
            let change = (steps != 0).then(|| number.step(steps * scale));
            let drag = self.drag.take();
            self.change(Grouping::Scrubbing, |_, _| change);
            self.drag = drag;
        } else if self.drag.is_some() && response.dragged() {
            self.select(Selection { head: pointed.offset, ..selection });
            if !response.rect.contains(point) {
                let beyond = response.rect.clamp(point) - point;
                ui.scroll_with_delta(beyond * 0.3);
            }
        }
        if !pointer.primary_down() {
            self.drag = None;
        }
        if let Some(mut number) = number.filter(|_| self.drag.is_none()) {
            let steps = self.wheel_steps(ui);
            self.change(Grouping::Scrubbing, |_, _| (steps != 0).then(|| number.step(steps * scale)));
        } else if response.triple_clicked() {
            self.select(Selection::of(line));
        } else if response.double_clicked() {
            self.select(Selection::of(word));
        } else if response.clicked() && modifiers.command {
            return self.go_to_definition();
        } else if let Some((letter, bottom)) = pointed.letter.filter(|_| response.hovered() && self.drag.is_none()) {
            let rest = self.pointer_moved.map(|time| time.elapsed());
            if let Some(wait) = rest.and_then(|rest| HOVER_DELAY.checked_sub(rest)) {
                ui.request_repaint_after(wait);
            } else if rest.is_some() && !self.assist.is_completing() {
                self.show_hover(ui, letter, letter.saturating_sub(1)..letter + 1, pos2(point.x - 20.0, bottom + 4.0));
            }
        }
        Ok(())
    }

    fn wheel_steps(&mut self, ui: &Ui) -> i32 {
        let turned = |event: &Event| match event {
            Event::MouseWheel { unit: MouseWheelUnit::Point, delta, .. } => {
                (delta.x + delta.y) / (3.0 * POINTS_PER_STEP)
            }
            Event::MouseWheel { delta, .. } => delta.x + delta.y,
            _ => 0.0,
        };
        let total = self.wheel_rest + ui.input(|input| input.events.iter().map(turned).sum::<f32>());
        self.wheel_rest = total.fract();
        total as i32
    }
}

/// A wavy line under a stretch of text, or a short one where something is missing.
fn squiggle(painter: &Painter, rect: Rect, color: Color32) {
    let waves = (rect.width().min(4000.0) / 2.5).max(3.0) as usize;
    let point = |step: usize| {
        pos2(rect.left() + step as f32 * 2.5, rect.bottom() - if step.is_multiple_of(2) { 1.0 } else { 3.0 })
    };
    painter.line((0..=waves).map(point).collect(), Stroke::new(1.2, color));
}
