//! What the window's tests share.

use eframe::egui::{Event, Key, Modifiers, Role, Ui, Vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::commands::Action;
use super::compile::{Built, Compiler, RunInputs};
use super::theme;
use super::worker::Task;
use crate::diagnostic::Source;
use crate::engine::{Input, Options, Request, Style};
use crate::job::{Job, Limits};
use crate::syntax::customizer::{self, Parameter};

pub fn parameters(text: &str) -> Vec<Parameter> {
    customizer::parameters(&Source::new("/model.scad", text), &Limits::default()).unwrap()
}

pub fn built(text: &str) -> Built {
    let request = Request::new(Input::Text(Source::new("/model.scad", text)));
    let inputs = RunInputs { request, parameters: Vec::new(), style: Style::default(), focus: Default::default() };
    Compiler::new(&Options::default()).unwrap().run(&inputs, &Job::default()).unwrap().built.unwrap()
}

/// A panel on its own, in the window's theme, with the actions that it has asked for.
pub fn harness<Panel: 'static>(
    size: Vec2,
    panel: Panel,
    mut show: impl FnMut(&mut Ui, &mut Panel, &mut Vec<Action>) + 'static,
) -> Harness<'static, (Panel, Vec<Action>)> {
    let builder = Harness::builder().with_size(size).with_max_steps(20).with_context_setup(theme::install);
    let mut harness = builder.build_ui_state(move |ui, (panel, actions)| show(ui, panel, actions), (panel, Vec::new()));
    harness.run();
    harness
}

/// Replaces the text of a field, and presses Enter.
pub fn retype<State>(harness: &mut Harness<State>, role: Role, label: &str, text: &str) {
    harness.get_by_role_and_label(role, label).focus();
    harness.run_steps(2);
    harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
    harness.event(Event::Text(text.into()));
    harness.key_press(Key::Enter);
    harness.run_steps(3);
}
