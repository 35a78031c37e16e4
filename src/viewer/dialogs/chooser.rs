//! Chooses a file in the desktop's dialog, or in our [`Browser`] where that fails.

use std::path::{Path, PathBuf};

use eframe::egui::{Key, Ui, vec2};

use super::browser::{Browser, Purpose};
use super::system::{self, Answer, Question};
use crate::viewer::{files, theme};

pub struct Chooser {
    /// Holds the folder and the name, whichever dialog is shown.
    pub browser: Browser,
    pub(super) step: Step,
}

pub(super) enum Step {
    /// A button leads to the desktop's dialog.
    Button,
    /// The desktop's dialog opens with the next frame.
    Ask,
    Asked(Question),
    Builtin,
}

impl Chooser {
    pub fn new(purpose: Purpose, folder: &Path, name: String) -> Self {
        let step = if system::is_offered() { Step::Ask } else { Step::Builtin };
        Self { browser: Browser::new(purpose, folder, name), step }
    }

    /// For a form with other things to choose first: the desktop's dialog waits for a click.
    pub fn after_a_click(self) -> Self {
        if matches!(self.step, Step::Ask) { Self { step: Step::Button, ..self } } else { self }
    }

    /// Offers the files with this `extension`, and returns the file once it is chosen.
    pub fn show(&mut self, ui: &mut Ui, extension: &str) -> Option<PathBuf> {
        match &self.step {
            Step::Builtin => return self.browser.show(ui, extension),
            Step::Button => self.buttons(ui),
            Step::Ask => {
                let new_name = (self.browser.purpose != Purpose::Open).then_some(&*self.browser.name);
                self.step = Step::Asked(Question::ask(ui.ctx(), &self.browser.folder, new_name, extension));
                ui.ctx().request_repaint();
            }
            Step::Asked(question) => match question.answer() {
                Some(answer) => return self.take(answer, ui, extension),
                None => {
                    ui.weak("Choose the file in the dialog that has opened.");
                    if ui.link("Choose it here instead").clicked() {
                        self.step = Step::Builtin;
                    }
                }
            },
        }
        None
    }

    fn buttons(&mut self, ui: &mut Ui) {
        let (save, cancel) = ui
            .horizontal(|ui| {
                theme::at_right(ui, |ui| {
                    (ui.add(theme::primary("Save…").min_size(vec2(80.0, 0.0))).clicked(), ui.button("Cancel").clicked())
                })
            })
            .inner;
        if cancel {
            ui.close();
        } else if save || ui.input(|input| input.key_pressed(Key::Enter)) {
            self.step = Step::Ask;
            ui.ctx().request_repaint();
        }
    }

    /// Whatever is left to settle, such as a name that is refused, is settled in our own dialog.
    fn take(&mut self, answer: Answer, ui: &mut Ui, extension: &str) -> Option<PathBuf> {
        self.step = Step::Builtin;
        ui.ctx().request_repaint();
        match answer {
            Answer::Failed => None,
            Answer::Cancelled => {
                ui.close();
                None
            }
            Answer::Chosen(chosen) => {
                self.browser.enter(chosen.parent()?);
                self.browser.name = files::name(&chosen);
                if self.browser.purpose == Purpose::Open || chosen.extension().is_some() {
                    return Some(chosen);
                }
                // The desktop has not asked about replacing the file that has the extension.
                Some(chosen.with_extension(extension)).filter(|path| !path.exists())
            }
        }
    }
}
