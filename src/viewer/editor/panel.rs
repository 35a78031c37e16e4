//! What surrounds the text: the tabs, the question about a changed file, and the line of status.

use eframe::egui::{Align, Button, FontId, Frame, Label, Layout, Margin, Panel, RichText, ScrollArea, TextStyle, Ui};

use super::{Editor, Notice, motion};
use crate::diagnostic::Fallible;
use crate::viewer::commands::{Action, Command, TextCommand};
use crate::viewer::panels::severity_color;
use crate::viewer::theme::{self, Icon};

impl Editor {
    pub fn show(&mut self, ui: &mut Ui, font_size: f32, actions: &mut Vec<Action>) {
        ui.spacing_mut().item_spacing.y = 0.0;
        theme::panel(6, 4).show(ui, |ui| self.tab_bar(ui, actions));
        let answered = self.conflict_bar(ui);
        if self.find.is_some() {
            theme::panel(8, 4).show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 4.0;
                self.find_bar(ui);
            });
        }
        Panel::bottom("cursor").frame(theme::panel(10, 1)).show(ui, |ui| self.status(ui, actions));
        let shown = self.text_area(ui, &FontId::monospace(font_size));
        self.notices.extend(answered.and(shown).err().map(Notice::Message));
    }

    fn tab_bar(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let (mut chosen, mut closed) = (None, None);
        ScrollArea::horizontal().id_salt("tabs").show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                for (index, tab) in self.tabs.iter().enumerate() {
                    let is_active = index == self.active;
                    let fill = if is_active { ui.visuals().widgets.inactive.bg_fill } else { ui.visuals().panel_fill };
                    let shown = Frame::NONE
                        .fill(fill)
                        .corner_radius(5)
                        .inner_margin(Margin { left: 8, ..Margin::ZERO })
                        .show(ui, |ui| {
                            let title =
                                RichText::new(format!("{}{}", tab.name(), if tab.is_unsaved() { " •" } else { "" }));
                            let title =
                                ui.add(Button::new(if is_active { title.strong() } else { title.weak() }).frame(false));
                            let title = title.on_hover_text(tab.path.display().to_string());
                            chosen = chosen.or(title.clicked().then_some(index));
                            let cross = theme::icon(ui, Icon::Close, &format!("Close {}", tab.name()));
                            closed = closed.or((cross.clicked() || title.middle_clicked()).then_some(index));
                        });
                    if is_active && self.scroll.is_some() {
                        shown.response.scroll_to_me(None);
                    }
                    ui.add_space(3.0);
                }
                if theme::icon(ui, Icon::Plus, "New model").clicked() {
                    actions.push(Action::Run(Command::New));
                }
            });
        });
        if let Some(index) = closed {
            self.close_tab(index);
        } else if let Some(index) = chosen {
            self.activate(index);
            self.focus();
            self.notices.push(Notice::Chosen);
        }
    }

    fn conflict_bar(&mut self, ui: &mut Ui) -> Fallible<()> {
        let Some(tab) = self.tabs.get_mut(self.active).filter(|tab| tab.has_conflict) else { return Ok(()) };
        let bar = theme::panel(10, 6).fill(ui.visuals().selection.bg_fill).show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.spacing_mut().item_spacing.y = 4.0;
            ui.add(Label::new(RichText::new(format!("{} has changed on disk.", tab.name())).strong()).wrap());
            ui.horizontal(|ui| {
                let load = ui.button("Load the file").on_hover_text("Undo brings your text back.");
                (load.clicked(), ui.button("Keep my text").on_hover_text("The next save replaces the file.").clicked())
            })
        });
        match bar.inner.inner {
            (true, _) => tab.load_file(&mut self.workspace)?,
            (_, true) => tab.keep_text(&self.workspace)?,
            _ => return Ok(()),
        }
        self.note_change();
        self.focus();
        Ok(())
    }

    fn status(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let Some((document, selection)) = self.cursor() else { return };
        let (line, column) = (document.line_of(selection.head) + 1, motion::column(&document, selection.head) + 1);
        let form = self.tabs[self.active].form;
        let line_end = form.line_end().replace('\r', "CR").replace('\n', "LF");
        ui.style_mut().override_text_style = Some(TextStyle::Small);
        ui.horizontal(|ui| {
            theme::at_right(ui, |ui| {
                ui.weak(format!("{line}:{column}   {}   {line_end}", form.encoding_name()));
                let Some(problem) = self.problems_at_cursor().into_iter().next().filter(|_| !self.is_typing()) else {
                    return;
                };
                let fix = Command::Text(TextCommand::QuickFix);
                if problem.fix_title().is_some_and(|title| ui.link(title).on_hover_text(fix.keys(ui.ctx())).clicked()) {
                    actions.push(Action::Run(fix));
                }
                let message = RichText::new(problem.message.replace('\n', "; "))
                    .color(severity_color(ui.visuals(), problem.severity));
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(message).truncate()));
            });
        });
    }
}
