//! What floats over the text: completions, the signature of the call being typed, and hovers.

use std::ops::Range;

use eframe::egui::text::{LayoutJob, TextFormat};
use eframe::egui::{
    Align2, Area, FontId, Id, Key, Label, Order, Pos2, Rect, RichText, Role, Sense, Ui, WidgetInfo, vec2,
};

use super::change::{Change, Grouping};
use super::{Editor, palette};
use crate::analysis::{Class, CompletionKind, Completions, Namespace, Signature};
use crate::viewer::panels::severity_color;
use crate::viewer::theme;

const SHOWN_COMPLETIONS: usize = 9;
const WIDTH: f32 = 460.0;

/// A hover is cut off after so many lines of Markdown. The definition has the rest.
const MOST_HOVER_LINES: usize = 24;

#[derive(Default)]
pub struct Assist {
    completions: Option<Completions>,
    chosen: usize,
    signature: Option<Signature>,
    /// The Markdown for a byte of one version of the text.
    hover: Option<((u64, usize), Option<String>)>,
}

impl Assist {
    pub fn is_completing(&self) -> bool {
        self.completions.is_some()
    }

    pub fn is_showing(&self) -> bool {
        self.completions.is_some() || self.signature.is_some()
    }

    pub fn dismiss(&mut self) {
        (self.completions, self.signature) = (None, None);
    }
}

impl Editor {
    /// Offers completions only if `completes`, and then only once a word or a path has been begun.
    pub(super) fn assist_after_typing(&mut self, completes: bool) {
        if completes {
            self.complete();
        }
        let Some((document, selection)) = self.cursor() else { return };
        let is_path = |kind| matches!(kind, CompletionKind::File | CompletionKind::Folder);
        self.assist.completions.take_if(|found| found.replaced.is_empty() && !is_path(found.items[0].kind));
        self.assist.signature = self.workspace.signature(&document, selection.head);
    }

    pub(super) fn complete(&mut self) {
        self.refresh_files();
        let found =
            self.cursor().and_then(|(document, selection)| self.workspace.completions(&document, selection.head));
        (self.assist.completions, self.assist.chosen) = (found.filter(|found| !found.items.is_empty()), 0);
    }

    /// Returns whether the key was for the list of completions.
    pub(super) fn steer_completions(&mut self, key: Key) -> bool {
        let (Some(found), Some((document, _))) = (&self.assist.completions, self.cursor()) else { return false };
        let (chosen, count) = (self.assist.chosen, found.items.len());
        let is_typed_out = document.text()[found.replaced.clone()] == found.items[chosen].label;
        drop(document);
        match key {
            Key::ArrowDown => self.assist.chosen = (chosen + 1) % count,
            Key::ArrowUp => self.assist.chosen = (chosen + count - 1) % count,
            Key::Enter if is_typed_out => return false,
            Key::Enter | Key::Tab => self.accept_completion(chosen),
            _ => return false,
        }
        true
    }

    fn accept_completion(&mut self, index: usize) {
        let Some(Completions { replaced, items }) = self.assist.completions.take() else { return };
        let closers = self.closers;
        self.change(Grouping::Alone, |_, _| Some(Change::replace(replaced, items[index].inserted())));
        self.closers = closers;
        self.assist_after_typing(items[index].kind == CompletionKind::Folder);
    }

    /// `caret` is where the cursor is drawn.
    pub(super) fn show_assist(&mut self, ui: &Ui, caret: Rect, font: &FontId) {
        if let Some(signature) = &self.assist.signature {
            let area = floating("signature", caret.left_top() - vec2(40.0, 3.0))
                .pivot(Align2::LEFT_BOTTOM)
                .interactable(false);
            area.show(ui.ctx(), |ui| theme::card(ui).inner_margin(6).show(ui, |ui| show_signature(ui, signature)));
        }
        let Some(found) = &self.assist.completions else { return };
        let first = self.assist.chosen.saturating_sub(SHOWN_COMPLETIONS - 1);
        let mut clicked = None;
        floating("completions", caret.left_bottom() + vec2(-30.0, 3.0)).show(ui.ctx(), |ui| {
            theme::card(ui).inner_margin(4).show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for (index, item) in found.items.iter().enumerate().skip(first).take(SHOWN_COMPLETIONS) {
                    let (rect, response) =
                        ui.allocate_exact_size(vec2(WIDTH - 60.0, caret.height() + 3.0), Sense::CLICK);
                    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &item.label));
                    let (painter, visuals) = (ui.painter_at(rect), ui.visuals());
                    if index == self.assist.chosen || response.hovered() {
                        painter.rect_filled(rect, 4, visuals.widgets.hovered.bg_fill);
                    }
                    let ink = palette::color(visuals, class_of(item.kind));
                    let label = painter.text(
                        rect.left_center() + vec2(6.0, 0.0),
                        Align2::LEFT_CENTER,
                        &item.label,
                        font.clone(),
                        ink,
                    );
                    let detail = item.detail.strip_prefix(&item.label).unwrap_or(&item.detail).trim_start();
                    let at = label.right_center() + vec2(8.0, 0.0);
                    painter.text(
                        at,
                        Align2::LEFT_CENTER,
                        detail,
                        FontId::proportional(12.0),
                        visuals.weak_text_color(),
                    );
                    clicked = clicked.or(response.clicked().then_some(index));
                }
            });
        });
        if let Some(index) = clicked {
            self.accept_completion(index);
            self.focus();
        }
    }

    /// For the letter at `offset`, with its problems, in a card that starts at `corner`.
    pub(super) fn show_hover(&mut self, ui: &Ui, offset: usize, line: Range<usize>, corner: Pos2) {
        let key = (self.version, offset);
        if self.assist.hover.as_ref().is_none_or(|(known, _)| *known != key) {
            self.refresh_files();
            let found = self.cursor().and_then(|(document, _)| self.workspace.hover(&document, offset, &self.values));
            self.assist.hover = Some((key, found.filter(|it| it.bytes.contains(&offset)).map(|it| it.markdown)));
        }
        let Some((document, _)) = self.cursor() else { return };
        let mut problems = self.problems(&document, line);
        problems.retain(|problem| (problem.bytes.start.saturating_sub(1)..=problem.bytes.end).contains(&offset));
        let text = self.assist.hover.as_ref().and_then(|(_, text)| text.as_deref());
        if text.is_none() && problems.is_empty() {
            return;
        }
        floating("hover", corner).interactable(false).show(ui.ctx(), |ui| {
            theme::card(ui).show(ui, |ui| {
                ui.set_max_width(WIDTH);
                for problem in problems {
                    ui.colored_label(severity_color(ui.visuals(), problem.severity), problem.message);
                }
                text.into_iter().for_each(|text| show_markdown(ui, text));
            });
        });
    }
}

fn floating(name: &'static str, corner: Pos2) -> Area {
    Area::new(Id::unique(name)).order(Order::Foreground).fixed_pos(corner).fade_in(false).default_width(WIDTH)
}

fn class_of(kind: CompletionKind) -> Class {
    match kind {
        CompletionKind::Local(Namespace::Module) | CompletionKind::Global(Namespace::Module) => Class::Module,
        CompletionKind::Local(Namespace::Function) | CompletionKind::Global(Namespace::Function) => Class::Function,
        CompletionKind::Local(_) | CompletionKind::Global(_) => Class::Variable,
        CompletionKind::Argument => Class::Parameter,
        CompletionKind::Keyword => Class::Keyword,
        CompletionKind::File | CompletionKind::Folder => Class::String,
    }
}

fn show_signature(ui: &mut Ui, signature: &Signature) {
    ui.set_max_width(WIDTH);
    let active = signature.active.map(|index| &signature.parameters[index]);
    let marked = active.map_or(0..0, |parameter| parameter.bytes.clone());
    let plain = TextFormat::simple(FontId::monospace(12.0), ui.visuals().text_color());
    let strong = TextFormat {
        background: ui.visuals().selection.bg_fill,
        color: ui.visuals().strong_text_color(),
        ..plain.clone()
    };
    let mut text = LayoutJob::default();
    text.append(&signature.label[..marked.start], 0.0, plain.clone());
    text.append(&signature.label[marked.clone()], 0.0, strong);
    text.append(&signature.label[marked.end..], 0.0, plain);
    ui.add(Label::new(text).wrap());
    let about =
        active.map(|parameter| &parameter.about).filter(|about| !about.is_empty()).unwrap_or(&signature.summary);
    if !about.is_empty() {
        theme::note(ui, about.replace('`', ""));
    }
}

/// As much of Markdown as hovers use: paragraphs, lists, and code in fences or between backticks.
fn show_markdown(ui: &mut Ui, markdown: &str) {
    let (mut is_code, mut paragraphs) = (false, Vec::<(bool, String)>::new());
    let mut continues = false;
    for line in markdown.lines().take(MOST_HOVER_LINES) {
        match paragraphs.last_mut() {
            _ if line.starts_with("```") || line.is_empty() => is_code ^= !line.is_empty(),
            Some((_, text)) if continues => {
                let breaks = is_code || text.ends_with("  ") || line.starts_with(['-', '*']);
                text.extend([if breaks { "\n" } else { " " }, line]);
            }
            _ => paragraphs.push((is_code, line.into())),
        }
        continues = !line.starts_with("```") && !line.is_empty();
    }
    let prose = TextFormat::simple(FontId::proportional(13.0), ui.visuals().text_color());
    let code = TextFormat::simple(FontId::monospace(12.0), palette::color(ui.visuals(), Class::Parameter));
    for (is_code, paragraph) in paragraphs {
        let mut text = LayoutJob::default();
        for (index, part) in paragraph.split('`').enumerate() {
            text.append(part, 0.0, if is_code || index % 2 == 1 { code.clone() } else { prose.clone() });
        }
        ui.add(Label::new(text).wrap());
    }
    if markdown.lines().nth(MOST_HOVER_LINES).is_some() {
        ui.label(RichText::new("Ctrl+click for the rest").small().weak());
    }
}
