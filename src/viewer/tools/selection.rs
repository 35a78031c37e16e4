//! A clicked shape, and the way from it back to the source.

use eframe::egui::text::{LayoutJob, TextFormat};
use eframe::egui::{Label, ScrollArea, TextStyle, Ui};
use glam::DVec3;

use crate::csg::{Node, Origin};
use crate::diagnostic::Span;
use crate::render::Hit;
use crate::viewer::commands::Action;
use crate::viewer::compile::Built;
use crate::viewer::external_editor::Place;
use crate::viewer::panels::place_link;
use crate::viewer::picture::Probe;
use crate::viewer::theme;

/// Of a line that is too long, so many characters are kept before the call.
const LEAD_IN: usize = 14;

const MOST_LINES: usize = 200;

pub struct Selection {
    /// The click, which is repeated on each new version of the model.
    pub probe: Probe,
    pub leaf: u32,
    point: DVec3,
    /// Innermost first.
    calls: Vec<Call>,
    with_libraries: bool,
}

struct Call {
    origin: Origin,
    in_library: bool,
}

impl Selection {
    pub fn new(probe: Probe, hit: &Hit, built: &Built) -> Self {
        let calls = hit.path.iter().rev().filter_map(Node::origin).cloned().map(|origin| {
            let path = origin.span.path();
            let in_library = built.libraries.iter().any(|folder| path.starts_with(folder));
            Call { in_library: in_library && path != built.model.source.path(), origin }
        });
        Self { probe, leaf: hit.leaf, point: hit.point, calls: calls.collect(), with_libraries: false }
    }

    /// The innermost line of the user's own files: that is where they would change the shape.
    pub fn place(&self) -> Option<Place> {
        let own = self.calls.iter().find(|call| !call.in_library);
        own.or(self.calls.first()).map(|call| Place::from(&call.origin.span))
    }

    /// The innermost call on each line.
    fn lines(&self, with_libraries: bool) -> Vec<&Call> {
        let mut calls: Vec<_> = self.calls.iter().filter(|call| with_libraries || !call.in_library).collect();
        calls.dedup_by_key(|call| (call.origin.span.line(), call.origin.span.path()));
        calls
    }

    /// Returns whether it is to close.
    pub fn card(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) -> bool {
        let close = theme::card_title(ui, "Source");
        let Some(place) = self.place() else {
            theme::note(
                ui,
                "This face belongs to the finished mesh. Leave that view with F6 to see where it comes from.",
            );
            return close;
        };
        ScrollArea::vertical().max_height(280.0).min_scrolled_height(280.0).show(ui, |ui| {
            for (index, call) in self.lines(self.with_libraries).into_iter().take(MOST_LINES).enumerate() {
                ui.spacing_mut().item_spacing.y = 0.0;
                ui.horizontal(|ui| {
                    ui.weak(if index == 0 { "made at" } else { "inside" });
                    place_link(ui, &call.origin.span, actions);
                });
                ui.add(Label::new(excerpt(ui, &call.origin.span, call.origin.name.len())).truncate());
                ui.add_space(6.0);
            }
        });
        ui.horizontal(|ui| {
            if ui.add(theme::primary("Open in editor")).on_hover_text("O").clicked() {
                actions.push(Action::Edit(place));
            }
            let hidden = self.lines(true).iter().filter(|call| call.in_library).count();
            if hidden > 0 {
                ui.checkbox(&mut self.with_libraries, theme::counted(hidden, "library call"));
            }
        });
        let offer = ui.button("Copy a selector for the nearest edge");
        if offer.on_hover_text("For fillet_edges() or chamfer_edges() around the whole model").clicked() {
            actions.push(Action::NameEdge(self.point));
        }
        close
    }
}

/// A span's first line, with its first `marked` bytes marked.
pub fn excerpt(ui: &Ui, span: &Span, marked: usize) -> LayoutJob {
    let line = span.line_text();
    let start = line.char_indices().nth(span.column() - 1).map_or(line.len(), |(start, _)| start);
    let (before, rest) = (line[..start].trim_start(), &line[start..]);
    let (name, after) = rest.split_at(rest.ceil_char_boundary(marked));
    let cut = before.char_indices().nth_back(LEAD_IN).filter(|_| line.trim().len() > 42).map_or(0, |(cut, _)| cut);
    let plain = TextFormat::simple(TextStyle::Monospace.resolve(ui.style()), ui.visuals().text_color());
    let strong = TextFormat {
        background: ui.visuals().selection.bg_fill,
        color: ui.visuals().strong_text_color(),
        ..plain.clone()
    };
    let mut text = LayoutJob::default();
    text.append(&format!("{}{}", if cut > 0 { "…" } else { "" }, &before[cut..]), 0.0, plain.clone());
    text.append(name, 0.0, strong);
    text.append(&after[..after.floor_char_boundary(300)], 0.0, plain);
    text
}
