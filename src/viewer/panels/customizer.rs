//! The model's parameters as a form.

use std::path::PathBuf;

use eframe::egui::{Button, CollapsingHeader, RichText, ScrollArea, TextEdit, Ui};
use indexmap::IndexMap;

use super::controls;
use super::sets::Sets;
use crate::syntax::customizer::{FIRST_GROUP, Parameter};
use crate::viewer::commands::Action;
use crate::viewer::compile::carry_values;
use crate::viewer::theme;

/// With more parameters than this, there is a field to find one.
const FEW: usize = 14;

const EXAMPLE: &str = "/* [Size] */\n// Across the lid\nwidth = 40; // [10:100]\nstyle = \"flat\"; // [flat, domed]";

pub struct Customizer {
    pub parameters: Vec<Parameter>,
    /// For the parameters that name a font.
    pub fonts: Vec<String>,
    sets: Sets,
    search: String,
}

impl Customizer {
    /// `chosen` names the set in `sets_file` whose values the first parameters will have.
    pub fn new(sets_file: PathBuf, chosen: Option<String>) -> Self {
        Self { parameters: Vec::new(), fonts: Vec::new(), sets: Sets::new(sets_file, chosen), search: String::new() }
    }

    /// Takes the parameters of a new version of the model, and keeps the user's values.
    pub fn adopt(&mut self, mut parameters: Vec<Parameter>) {
        carry_values(&self.parameters, &mut parameters);
        self.parameters = parameters;
    }

    /// The values stay, and sets are kept in another file from now on.
    pub fn move_sets(&mut self, sets_file: PathBuf) {
        self.sets = Sets::new(sets_file, None);
    }

    pub fn is_empty(&self) -> bool {
        self.parameters.iter().all(Parameter::is_hidden)
    }

    pub fn show(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        ui.horizontal(|ui| {
            ui.heading(RichText::new("Customizer").strong());
            if self.parameters.iter().any(Parameter::is_changed) {
                theme::at_right(ui, |ui| self.changes(ui, actions));
            }
        });
        if self.is_empty() {
            theme::note(ui, "This model has no parameters. Values assigned before its first { appear here:");
            ui.monospace(EXAMPLE);
            return;
        }
        self.sets.show(ui, &mut self.parameters, actions);
        if self.parameters.len() > FEW {
            let field = TextEdit::singleline(&mut self.search).hint_text("Find a parameter");
            ui.add(field.desired_width(f32::INFINITY)).accessible_name("Find a parameter");
        } else {
            self.search.clear();
        }
        ui.separator();
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.groups(ui));
    }

    /// From right to left.
    fn changes(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        ui.spacing_mut().item_spacing.x = 0.0;
        ui.spacing_mut().button_padding.x = 6.0;
        if ui.add(Button::new("Reset all").frame_when_inactive(false)).clicked() {
            self.sets.choose_none(&mut self.parameters);
        }
        let copy = ui.add(Button::new("Copy").frame_when_inactive(false));
        if copy.on_hover_text("The changed values, as lines for the model").clicked() {
            let changed = self.parameters.iter().filter(|parameter| parameter.is_changed());
            actions.push(Action::Copy(changed.map(|it| format!("{} = {};\n", it.name, it.value)).collect()));
        }
    }

    fn groups(&mut self, ui: &mut Ui) {
        let search = self.search.trim().to_lowercase();
        let fits = |parameter: &Parameter| {
            [&parameter.name, &parameter.description].iter().any(|text| text.to_lowercase().contains(&search))
        };
        let mut groups: IndexMap<String, Vec<&mut Parameter>> = IndexMap::new();
        for parameter in self.parameters.iter_mut().filter(|parameter| !parameter.is_hidden() && fits(parameter)) {
            let name = if parameter.group.is_empty() { FIRST_GROUP } else { &parameter.group };
            groups.entry(name.into()).or_default().push(parameter);
        }
        if groups.is_empty() {
            theme::note(ui, "No parameter fits.");
        }
        for (name, members) in groups {
            let header = CollapsingHeader::new(RichText::new(&name).color(ui.visuals().warn_fg_color));
            header.default_open(true).open((!search.is_empty()).then_some(true)).show_unindented(ui, |ui| {
                for parameter in members {
                    ui.push_id(parameter.name.clone(), |ui| controls::show(ui, parameter, &self.fonts));
                }
            });
        }
    }
}
