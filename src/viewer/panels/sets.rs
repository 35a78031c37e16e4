//! Loads and saves named sets of values, in OpenSCAD's JSON file.

use std::path::PathBuf;

use eframe::egui::{Button, ComboBox, Key, TextEdit, Ui};

use crate::diagnostic::{Diagnostic, Fallible, Severity};
use crate::formats::parameters::ParameterSets;
use crate::job::Job;
use crate::syntax::customizer::Parameter;
use crate::viewer::commands::Action;
use crate::viewer::{files, theme};

const NO_SET: &str = "The model's own values";

/// The file is read anew for each use, since OpenSCAD or an editor may have changed it.
pub struct Sets {
    file: PathBuf,
    chosen: Option<String>,
    /// As of when the list or the question was opened.
    names: Vec<String>,
    question: Option<Question>,
}

enum Question {
    /// With the name so far, and whether its field has yet to get the keyboard.
    Save(String, bool),
    Delete(String),
}

impl Sets {
    pub fn new(file: PathBuf, chosen: Option<String>) -> Self {
        Self { file, chosen, names: Vec::new(), question: None }
    }

    pub fn choose_none(&mut self, parameters: &mut [Parameter]) {
        self.chosen = None;
        parameters.iter_mut().for_each(|parameter| parameter.value = parameter.initial.clone());
    }

    pub fn show(&mut self, ui: &mut Ui, parameters: &mut [Parameter], actions: &mut Vec<Action>) {
        let remarks = match self.question.take() {
            None => ui.horizontal(|ui| theme::at_right(ui, |ui| self.chooser(ui, parameters))).inner,
            Some(Question::Save(name, fresh)) => self.ask_name(ui, name, fresh, parameters),
            Some(Question::Delete(name)) => self.ask_deletion(ui, name),
        };
        actions.extend(remarks.unwrap_or_else(|error| vec![error]).into_iter().map(Action::Tell));
    }

    fn chooser(&mut self, ui: &mut Ui, parameters: &mut [Parameter]) -> Fallible<Vec<Diagnostic>> {
        let save = ui.button("Save…").on_hover_text(format!("Keep these values in {}", files::name(&self.file)));
        let changed = parameters.iter().any(Parameter::is_changed);
        let title = self.chosen.as_deref().unwrap_or(if changed { "Unsaved values" } else { NO_SET });
        let list = ComboBox::from_id_salt("sets").selected_text(title).width(ui.available_width()).truncate();
        let mut picked = None;
        let list = list.show_ui(ui, |ui| {
            for name in std::iter::once(None).chain(self.names.iter().cloned().map(Some)) {
                if ui.selectable_label(self.chosen == name, name.as_deref().unwrap_or(NO_SET)).clicked() {
                    picked = Some(name);
                }
            }
            if let Some(name) = &self.chosen {
                ui.separator();
                if ui.selectable_label(false, format!("Delete '{name}'…")).clicked() {
                    self.question = Some(Question::Delete(name.clone()));
                }
            }
        });
        if list.response.accessible_name("Parameter set").clicked() || save.clicked() {
            self.names = self.read()?.names().map(String::from).collect();
            self.question = save.clicked().then(|| Question::Save(self.chosen.clone().unwrap_or_default(), true));
        }
        let job = Job::default();
        match picked {
            Some(Some(name)) => {
                self.read()?.apply(&name, parameters, &job)?;
                self.chosen = Some(name);
            }
            Some(None) => self.choose_none(parameters),
            None => {}
        }
        Ok(job.messages())
    }

    fn ask_name(
        &mut self,
        ui: &mut Ui,
        mut name: String,
        fresh: bool,
        values: &[Parameter],
    ) -> Fallible<Vec<Diagnostic>> {
        let row = |ui: &mut Ui| {
            let cancel = ui.button("Cancel").clicked();
            let verb = if self.names.iter().any(|old| old == name.trim()) { "Replace" } else { "Save" };
            let save = ui.add_enabled(!name.trim().is_empty(), theme::primary(verb)).clicked();
            let field = TextEdit::singleline(&mut name).hint_text("Name of the set").desired_width(f32::INFINITY);
            let field = ui.add(field).accessible_name("Name of the set");
            if fresh {
                field.request_focus();
            }
            let left_by = |key| field.lost_focus() && ui.input(|input| input.key_pressed(key));
            (save || left_by(Key::Enter), cancel || left_by(Key::Escape))
        };
        let (save, cancel) = ui.horizontal(|ui| theme::at_right(ui, row)).inner;
        if !save || name.trim().is_empty() {
            self.question = (!cancel).then_some(Question::Save(name, false));
            return Ok(Vec::new());
        }
        let name = name.trim();
        self.change(|sets| sets.store(name, values))?;
        self.chosen = Some(name.into());
        Ok(vec![Diagnostic::new(Severity::Note, format!("saved the set '{name}' in {}", files::name(&self.file)))])
    }

    fn ask_deletion(&mut self, ui: &mut Ui, name: String) -> Fallible<Vec<Diagnostic>> {
        ui.label(format!("Delete '{name}' from {}?", files::name(&self.file)));
        let [delete, keep] =
            ui.horizontal(|ui| [theme::primary("Delete"), Button::new("Keep")].map(|it| ui.add(it).clicked())).inner;
        if delete {
            self.change(|sets| sets.remove(&name))?;
            self.chosen = None;
        } else if !keep {
            self.question = Some(Question::Delete(name));
        }
        Ok(Vec::new())
    }

    fn read(&self) -> Fallible<ParameterSets> {
        ParameterSets::from_bytes(files::read_if_any(&self.file)?.unwrap_or_default(), &self.file)
    }

    /// A file that cannot be read is never overwritten.
    fn change(&self, edit: impl FnOnce(&mut ParameterSets)) -> Fallible<()> {
        let mut sets = self.read()?;
        edit(&mut sets);
        files::write(&self.file, &sets.to_json())
    }
}
