//! Echo output, warnings and errors, each with its place.

use std::collections::HashSet;
use std::path::Path;

use eframe::egui::{self, Button, Color32, Label, RichText, ScrollArea, TextEdit, Ui, Visuals};

use super::place_link;
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::viewer::commands::Action;
use crate::viewer::theme::{self, counted};

const ROW_HEIGHT: f32 = 17.0;

/// A longer line is cut short on the screen. Copy gives all of it.
const LONGEST_ROW: usize = 2000;

const PLACE_WIDTH: f32 = 160.0;

#[derive(Default)]
pub struct Console {
    /// Faults of the window itself, which no run wipes out.
    pinned: Vec<Diagnostic>,
    run: Vec<Diagnostic>,
    /// What has happened since the run.
    later: Vec<Diagnostic>,
    /// By [`kind`].
    hidden: [bool; 3],
    counts: [usize; 3],
    search: String,
    /// The lines that pass the filters.
    rows: Vec<Row>,
}

struct Row {
    severity: Severity,
    text: String,
    span: Option<Span>,
    /// A hint or a step of a trace.
    is_detail: bool,
}

fn kind(severity: Severity) -> usize {
    match severity {
        Severity::Echo | Severity::Note => 0,
        Severity::Deprecated | Severity::Warning => 1,
        Severity::Error => 2,
    }
}

pub fn severity_color(visuals: &Visuals, severity: Severity) -> Color32 {
    [visuals.text_color(), visuals.warn_fg_color, visuals.error_fg_color][kind(severity)]
}

impl Console {
    pub fn pin(&mut self, message: Diagnostic) {
        self.pinned.push(message);
        self.refresh();
    }

    pub fn add(&mut self, messages: impl IntoIterator<Item = Diagnostic>) {
        self.later.extend(messages);
        self.refresh();
    }

    /// Each run replaces the one before, so the console always speaks of the model as it is.
    pub fn set_run(&mut self, messages: Vec<Diagnostic>) {
        self.run = messages;
        self.later.clear();
        self.refresh();
    }

    /// Adds those that the last run did not give already.
    pub fn add_new(&mut self, messages: Vec<Diagnostic>) {
        let known: HashSet<_> = self.run.iter().map(Diagnostic::to_string).collect();
        self.add(messages.into_iter().filter(|message| !known.contains(&message.to_string())));
    }

    pub fn of_run(&self) -> &[Diagnostic] {
        &self.run
    }

    pub fn run_length(&self) -> usize {
        self.run.len()
    }

    pub fn warnings(&self) -> usize {
        self.counts[1]
    }

    fn messages(&self) -> impl Iterator<Item = &Diagnostic> {
        self.pinned.iter().chain(&self.run).chain(&self.later)
    }

    fn passing(&self) -> impl Iterator<Item = &Diagnostic> {
        let search = self.search.to_lowercase();
        self.messages().filter(move |message| {
            !self.hidden[kind(message.severity)]
                && (search.is_empty() || message.message.to_lowercase().contains(&search))
        })
    }

    fn refresh(&mut self) {
        self.counts =
            [0, 1, 2].map(|wanted| self.messages().filter(|message| kind(message.severity) == wanted).count());
        let mut rows = Vec::new();
        for Diagnostic { severity, message, span, trace, hints, .. } in self.passing() {
            let mut push = |text: &str, mut span: Option<Span>, is_detail| {
                rows.extend(text.split('\n').map(|line| {
                    let (kept, rest) = line.split_at(line.floor_char_boundary(LONGEST_ROW));
                    let text = format!("{kept}{}", if rest.is_empty() { "" } else { "…" });
                    Row { severity: *severity, text, span: span.take(), is_detail }
                }));
            };
            push(&format!("{}: {message}", severity.label()), span.clone(), false);
            hints.iter().for_each(|hint| push(&format!("  {hint}"), None, true));
            trace.iter().for_each(|frame| push(&format!("  {}", frame.text), frame.span.clone(), true));
        }
        self.rows = rows;
    }

    /// Copied text names files relative to `folder`.
    pub fn show(&mut self, ui: &mut Ui, folder: &Path, actions: &mut Vec<Action>) {
        ui.horizontal(|ui| self.header(ui, folder));
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.spacing_mut().interact_size.y = ROW_HEIGHT;
        let area = ScrollArea::both().auto_shrink(false).stick_to_bottom(true).min_scrolled_height(ROW_HEIGHT);
        area.show_rows(ui, ROW_HEIGHT, self.rows.len(), |ui, shown| {
            for row in &self.rows[shown] {
                ui.horizontal(|ui| row.show(ui, actions));
            }
            if self.rows.is_empty() {
                let none = self.messages().next().is_none();
                theme::note(
                    ui,
                    if none { "Echo output, warnings and errors appear here." } else { "No message fits the filters." },
                );
            }
        });
    }

    fn header(&mut self, ui: &mut Ui, folder: &Path) {
        ui.strong("Console");
        ui.add_space(8.0);
        let before = (self.hidden, self.search.clone());
        for (severity, name) in
            [(Severity::Echo, "message"), (Severity::Warning, "warning"), (Severity::Error, "error")]
        {
            let (count, hidden) = (self.counts[kind(severity)], &mut self.hidden[kind(severity)]);
            let color = if count == 0 || *hidden {
                ui.visuals().weak_text_color()
            } else {
                severity_color(ui.visuals(), severity)
            };
            let text = RichText::new(counted(count, name)).small().color(color);
            let button = Button::new(if *hidden { text.strikethrough() } else { text }).frame_when_inactive(false);
            *hidden ^= ui.add(button).on_hover_text("Show or hide these").clicked();
        }
        theme::at_right(ui, |ui| {
            if ui.add(Button::new("Copy").frame_when_inactive(false)).clicked() {
                ui.copy_text(self.passing().map(|message| message.framed(folder) + "\n").collect());
            }
            if ui.available_width() > 60.0 || !self.search.is_empty() {
                let field = TextEdit::singleline(&mut self.search).hint_text("Filter");
                ui.add(field.desired_width(130.0)).accessible_name("Filter");
            }
        });
        if before != (self.hidden, self.search.clone()) {
            self.refresh();
        }
    }
}

impl Row {
    fn show(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let start = ui.cursor().left();
        if let Some(span) = &self.span {
            place_link(ui, span, actions);
        }
        ui.add_space((start + PLACE_WIDTH - ui.cursor().left()).max(0.0));
        let color =
            if self.is_detail { ui.visuals().weak_text_color() } else { severity_color(ui.visuals(), self.severity) };
        ui.add(
            Label::new(RichText::new(&self.text).monospace().color(color))
                .selectable(true)
                .wrap_mode(egui::TextWrapMode::Extend),
        );
    }
}
