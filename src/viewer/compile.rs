//! From the file and the customizer's values to something that can be drawn, off the window's thread.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use super::watch::Dependencies;
use super::worker::Task;
use crate::csg::{Node, Op, Parts};
use crate::diagnostic::{Diagnostic, Fallible, Severity, Source};
use crate::engine::{Input, Measures, Model, Options, Request, Session, Stage, Style, Workload};
use crate::host::Host;
use crate::job::Job;
use crate::syntax::customizer::{self, Control, Parameter};

/// All that the user has chosen about what the model is.
#[derive(Clone)]
pub struct RunInputs {
    pub request: Request,
    /// As the customizer shows them. The file may have changed since they were read from it.
    pub parameters: Vec<Parameter>,
    pub style: Style,
    pub focus: Focus,
}

/// What the picture shows of the model. An export has all of it.
#[derive(Clone, Default, PartialEq)]
pub struct Focus {
    /// The parts that are left out.
    pub hidden: BTreeSet<Arc<str>>,
    /// The model is checked for printing, and painted with the findings.
    pub checks: bool,
}

/// A model that can be drawn.
#[derive(Clone)]
pub struct Built {
    pub model: Model,
    pub stage: Arc<Stage>,
    /// Of a stage that is meshed.
    pub measures: Option<Measures>,
    pub libraries: Vec<PathBuf>,
    /// The names of its parts, the hidden ones too.
    pub parts: Vec<Arc<str>>,
}

/// A run that fails still tells which files to watch, and often the parameters.
pub struct Compiled {
    pub built: Fallible<Built>,
    pub parameters: Option<Vec<Parameter>>,
    /// Empty unless a parameter names a font.
    pub fonts: Vec<String>,
    pub files: Dependencies,
}

pub struct Compiler {
    pub session: Session,
    /// The last text and its parameters, so that a moving slider parses nothing.
    parsed: Option<(Arc<Source>, Vec<Parameter>)>,
}

impl Compiler {
    pub fn new(options: &Options) -> Fallible<Self> {
        Ok(Self { session: Session::new(options.clone())?, parsed: None })
    }

    /// Evaluates the file as it is now. Its `parameters` are set even if that fails.
    pub fn evaluate(
        &mut self,
        inputs: &RunInputs,
        parameters: &mut Option<Vec<Parameter>>,
        job: &Job,
    ) -> Fallible<Model> {
        let source = self.session.source(&inputs.request.input)?;
        *parameters = self.parameters(&source, inputs, job);
        let chosen = customizer::defines(parameters.as_deref().unwrap_or_default());
        let defines = [chosen, inputs.request.defines.clone()].concat();
        let request = Request { input: Input::Text(source), defines, parameters: None, ..inputs.request.clone() };
        self.session.expect_curves(inputs.style.curves);
        self.session.compile(&request, job)
    }

    fn focused(&self, model: &Model, parts: &Parts, inputs: &RunInputs, job: &Job) -> Fallible<Model> {
        let shown = parts.keeping(&|name| name.is_none_or(|name| !inputs.focus.hidden.contains(name)));
        let model = Model { root: shown.unwrap_or_else(|| Node::plain(Op::Group, Vec::new())), ..model.clone() };
        if !inputs.focus.checks {
            return Ok(model);
        }
        let inspection = self.session.inspect(&model, inputs.style.curves, job)?;
        inspection.messages.into_iter().for_each(|message| job.report(message));
        if inspection.faults == 0 {
            job.report(Diagnostic::new(Severity::Note, "the print check found no fault"));
        }
        Ok(Model { root: inspection.painted, ..model })
    }

    /// With the chosen values. None after a syntax error, which the evaluator reports.
    fn parameters(&mut self, source: &Arc<Source>, inputs: &RunInputs, job: &Job) -> Option<Vec<Parameter>> {
        if self.parsed.as_ref().is_none_or(|(old, _)| old.text() != source.text()) {
            self.parsed = Some((source.clone(), self.session.parameters(source, None, job).ok()?));
        }
        let chosen = inputs.request.parameters.as_ref().and_then(|choice| {
            self.session.parameters(source, Some(choice), job).map_err(|error| job.report(error)).ok()
        });
        let mut parameters = chosen.or_else(|| Some(self.parsed.clone()?.1))?;
        // `-D` wins, so a control for such a name would do nothing.
        let defined = inputs.request.defines.iter().filter_map(|define| Some(define.split_once('=')?.0.trim()));
        parameters.retain(|parameter| defined.clone().all(|name| name != parameter.name));
        carry_values(&inputs.parameters, &mut parameters);
        Some(parameters)
    }
}

impl Task for Compiler {
    type Order = RunInputs;
    type Output = Compiled;

    fn run(&mut self, inputs: &RunInputs, job: &Job) -> Fallible<Compiled> {
        let began = SystemTime::now();
        let mut parameters = None;
        let built = self.evaluate(inputs, &mut parameters, job).and_then(|whole| {
            let parts = Parts::of(&whole.root);
            let model = self.focused(&whole, &parts, inputs, job)?;
            let stage = self.session.stage_for(&model, inputs.style, &Workload::Window, job)?;
            self.session.trim();
            let measures = stage.shape().map(|shape| Measures::of(std::slice::from_ref(shape)));
            let parts = parts.names().cloned().collect();
            Ok(Built { model, stage, measures, libraries: self.session.host().libraries(), parts })
        });
        let names_font = parameters.iter().flatten().any(|parameter| parameter.control == Control::Font);
        let fonts = if names_font { self.session.font_names() } else { Vec::new() };
        let record = self.session.take_record();
        let missing = record.missing.into_iter().chain(record.sought).collect();
        Ok(Compiled { built, parameters, fonts, files: Dependencies { found: record.found, missing, began } })
    }
}

/// Keeps the user's values across a change of the file. Where the file's own value was edited,
/// that edit is newer, and wins.
pub fn carry_values(old: &[Parameter], new: &mut [Parameter]) {
    for parameter in new.iter_mut().filter(|parameter| !parameter.is_hidden()) {
        let before = old.iter().find(|old| old.name == parameter.name && old.initial == parameter.initial);
        if let Some(before) = before.filter(|before| parameter.read(&before.value.stored()).is_ok()) {
            parameter.value = parameter.nearest(before.value.clone());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::customizer::Value;
    use crate::viewer::testing::parameters;

    #[test]
    fn values_outlive_an_edit_unless_it_overrules_them() {
        let mut old = parameters("kept=1;\nedited=1;\nnarrowed=1;\nlisted=1;\ngone=1;");
        old.iter_mut().for_each(|parameter| parameter.value = Value::Number(7.0));
        let mut new = parameters("added=0;\nkept=1;\nedited=2;\nnarrowed=1; // [0:5]\nlisted=1; // [1,2]");
        carry_values(&old, &mut new);
        assert_eq!(customizer::defines(&new), ["kept=7", "narrowed=5"]);
    }
}
