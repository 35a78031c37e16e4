//! Syntax tree to CSG tree.
//!
//! [`load`] gathers a model's files and [`program`] joins them into namespaces. Each routine is
//! [`compile`]d to closures when it is first [`call`]ed, and runs on the [`machine`], with [`value`]s of
//! one word. [`reuse`] keeps results whose inputs recur, so that a second evaluation redoes only what
//! an edit or a new `$t` touches.

mod arguments;
mod builtins;
mod call;
mod cells;
mod compile;
mod contents;
mod implicit;
mod load;
mod machine;
mod matrix;
mod messages;
mod operators;
mod program;
mod reuse;
mod shapes;
mod value;

use std::sync::{Arc, Mutex};

use glam::DVec3;

use crate::csg::{Assets, Node, Op};
use crate::diagnostic::{Diagnostic, Fallible, Source};
use crate::host::Host;
use crate::job::{Job, Limits, lock};
use crate::syntax::Name;
pub use builtins::{Declaration, declarations};
use load::Loader;
use machine::{Machine, Outcome};
use program::{MODEL, Program};
pub use shapes::Shaper;
use value::Value;

/// The version of OpenSCAD that we match, as `version()` reports it.
pub const VERSION: [u32; 3] = [2026, 7, 1];

/// Settings that hold for every evaluation.
#[derive(Clone, Debug)]
pub struct Options {
    /// `for`, `if`, `let` and `children` keep their shapes apart.
    pub lazy_union: bool,
    /// The first warning stops the evaluation.
    pub hard_warnings: bool,
    /// Warn of arguments that a user's module or function does not declare.
    pub check_parameters: bool,
    /// Warn of sizes that make a builtin shape empty.
    pub check_parameter_ranges: bool,
    /// The most lines in the trace of an error.
    pub trace_depth: usize,
    /// A trace shows the arguments of each module.
    pub trace_parameters: bool,
    /// Where to leave the values for an editor. They are there even if a statement then fails.
    pub variables: Option<Arc<Mutex<Variables>>>,
}

/// The values of the variables at the top of a model, as messages show them.
pub type Variables = Arc<rustc_hash::FxHashMap<&'static str, String>>;

impl Default for Options {
    fn default() -> Self {
        Self {
            lazy_union: false,
            hard_warnings: false,
            check_parameters: true,
            check_parameter_ranges: false,
            trace_depth: 12,
            trace_parameters: true,
            variables: None,
        }
    }
}

/// `$vpr`, `$vpt`, `$vpd` and `$vpf`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Viewport {
    pub rotation: Option<DVec3>,
    pub translation: Option<DVec3>,
    pub distance: Option<f64>,
    pub fov: Option<f64>,
}

/// What to evaluate.
#[derive(Clone, Debug)]
pub struct Request {
    pub source: Arc<Source>,
    /// Assignments such as `a=1`, which override the model's.
    pub defines: Vec<String>,
    /// `$t`
    pub time: f64,
    /// `$preview`
    pub preview: bool,
    /// The camera as the model first sees it. What is `None` has its default.
    pub viewport: Viewport,
}

/// An evaluated model.
#[derive(Clone, Debug)]
pub struct Evaluation {
    pub root: Node,
    /// Only what the model assigned.
    pub viewport: Viewport,
}

/// Evaluates models, and keeps what may serve the next evaluation. It needs a large stack.
pub struct Evaluator {
    machine: Machine,
    /// The limits under which the kept files and results were made.
    limits: Limits,
}

impl Evaluator {
    pub fn new(host: Arc<dyn Host>, assets: Arc<dyn Assets>, options: Options) -> Self {
        Self { machine: Machine::new(host, assets, options), limits: Limits::default() }
    }

    /// Without one, a model that asks about a shape fails.
    pub fn set_shaper(&mut self, shaper: Shaper) {
        self.machine.shaper = Some(shaper);
    }

    pub fn evaluate(&mut self, request: &Request, job: &Job) -> Fallible<Evaluation> {
        self.update_program(request, job)?;
        self.machine.reset(job);
        self.machine.memo.begin_evaluation();
        let evaluation = self.machine.run_model(request).map_err(|_| self.machine.take_failure());
        // After a failure, calls that were being recorded never ended, and their routines still say so.
        if evaluation.is_err() {
            self.machine.program.bodies.iter().for_each(|body| body.watch.abandon());
        }
        evaluation
    }

    fn update_program(&mut self, request: &Request, job: &Job) -> Fallible<()> {
        let machine = &mut self.machine;
        if std::mem::replace(&mut self.limits, *job.limits()) != self.limits {
            (machine.program, machine.memo) = Default::default();
        }
        let files = Loader::new(&*machine.host, job, &machine.program.files).load(&request.source, &request.defines)?;
        if files != machine.program.files {
            let program = Program::link(files, job.limits())?;
            machine.memo.carry_over(&machine.program, &program);
            machine.break_closure_cycles();
            machine.program = program;
        }
        Ok(())
    }
}

impl Machine {
    fn run_model(&mut self, request: &Request) -> Outcome<Evaluation> {
        self.program.warnings.clone().into_iter().try_for_each(|warning| self.report(warning))?;
        for (path, span) in self.program.fonts.clone() {
            self.assets.use_font(&path).or_else(|fault| self.report(fault.at(span)))?;
        }
        self.set_initial_variables(request);
        let mut shown = rustc_hash::FxHashMap::default();
        for &routine in self.program.assignments[MODEL as usize].clone().iter() {
            let (value, name) = (self.run_assignment(routine)?, self.program.routines[routine as usize].name);
            shown.extend(self.options.variables.is_some().then(|| (name.as_str(), value.to_string())));
            let cell = self.cells.id(MODEL, name);
            self.cells.set(cell, value);
        }
        if let Some(variables) = &self.options.variables {
            *lock(variables) = shown.into();
        }
        self.program.statements.clone().iter().try_for_each(|&statement| self.run_statement(statement))?;
        let nodes = std::mem::take(&mut self.nodes);
        let whole = || Node::plain(if self.options.lazy_union { Op::List } else { Op::Group }, nodes);
        let root = self.root.take().and_then(|root| root.node).unwrap_or_else(whole);
        Ok(Evaluation { root, viewport: self.assigned_viewport()? })
    }

    fn set_initial_variables(&mut self, request: &Request) {
        let (facets, viewport) = (crate::csg::Facets::default(), request.viewport);
        for (name, value) in [
            ("$fn", Value::from(facets.count)),
            ("$fa", facets.angle.into()),
            ("$fs", facets.size.into()),
            ("$t", request.time.into()),
            ("$preview", request.preview.into()),
            ("$vpr", viewport.rotation.map_or([55.0, 0.0, 25.0], Into::into).into()),
            ("$vpt", viewport.translation.unwrap_or_default().to_array().into()),
            ("$vpd", viewport.distance.unwrap_or(140.0).into()),
            ("$vpf", viewport.fov.unwrap_or(22.5).into()),
        ] {
            let cell = self.cells.id(MODEL, Name::new(name));
            self.cells.set(cell, value);
        }
    }

    fn assigned_viewport(&mut self) -> Outcome<Viewport> {
        let vector =
            |value: &Value| value.as_numbers().or(value.as_numbers().map(|[x, y]| [x, y, 0.0])).map(DVec3::from);
        Ok(Viewport {
            rotation: self.assigned("$vpr", "two or three numbers", vector)?,
            translation: self.assigned("$vpt", "two or three numbers", vector)?,
            distance: self.assigned("$vpd", "a number", Value::as_number)?,
            fov: self.assigned("$vpf", "a number", Value::as_number)?,
        })
    }

    /// A `$` variable as the top of the model assigns it, if it does.
    fn assigned<T>(&mut self, name: &str, expected: &str, convert: impl Fn(&Value) -> Option<T>) -> Outcome<Option<T>> {
        let name = Name::new(name);
        let Some((file, assignment)) = self.program.units[MODEL as usize].contents.assignments.get(&name) else {
            return Ok(None);
        };
        let (place, cell) = (program::Place::new(*file, &assignment.bytes), self.cells.id(MODEL, name));
        let value = self.cells.peek(cell);
        let Some(converted) = convert(value) else {
            return self
                .report_at(place, Diagnostic::warning(format!("{name} has to be {expected}, not {value}")))
                .map(|()| None);
        };
        Ok(Some(converted))
    }
}
