//! The open model: when to compile it, and the last good result.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use eframe::egui;
use glam::DVec3;

use super::compile::{Built, Compiler, Focus, RunInputs};
use super::highlight::{Marker, Order, Output, Statement};
use super::panels::{Console, Customizer};
use super::watch::Watch;
use super::worker::{Done, Worker};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::engine::{Input, Options, Request, Style};
use crate::eval::{Variables, Viewport};
use crate::job::{Job, Limits, lock};
use crate::syntax::customizer::defines;

const QUICK_RUN: Duration = Duration::from_millis(20);

/// After this long, a run's messages are shown while it goes on.
const LONG_RUN: Duration = Duration::from_millis(500);

/// Past this many, they wait for its end.
const MOST_EARLY_MESSAGES: usize = 5000;

/// How the last run ended.
pub enum Outcome {
    None,
    Done(Duration),
    Failed(Diagnostic),
    Cancelled,
}

/// What the rest of the window contributes to a run.
#[derive(Clone, PartialEq)]
pub struct RunSettings {
    pub time: f64,
    pub style: Style,
    pub focus: Focus,
}

pub struct Document {
    pub customizer: Customizer,
    /// It stays after an error.
    pub built: Option<Built>,
    pub outcome: Outcome,
    pub compiler: Worker<Marker>,
    /// As `built`, with no highlight.
    pub plain: Option<Built>,
    /// A selector that was asked for, until the window takes it.
    pub selector: Option<Fallible<String>>,
    /// What `built` marks, or will once the compiler is free.
    highlighted: Option<Statement>,
    variables: Arc<Mutex<Variables>>,
    /// All that runs have read or looked for.
    files: BTreeSet<PathBuf>,
    request: Request,
    limits: Limits,
    watch: Watch,
    /// A file has changed, or the user has asked for a reload.
    stale: Arc<AtomicBool>,
    /// What the newest order was made from.
    ordered: Option<(RunSettings, Vec<String>)>,
}

impl Document {
    /// Parameter sets are kept in `sets_file`, or else beside the model.
    pub fn open(context: &egui::Context, options: &Options, request: Request, sets_file: Option<PathBuf>) -> Self {
        let sets_file = sets_file.unwrap_or_else(|| request.input.path().with_extension("json"));
        let stale = Arc::new(AtomicBool::new(false));
        let (flag, window, mut theirs) = (stale.clone(), context.clone(), options.clone());
        let variables = theirs.eval.variables.insert(Arc::default()).clone();
        Self {
            customizer: Customizer::new(sets_file, request.parameters.as_ref().map(|choice| choice.set.clone())),
            built: None,
            outcome: Outcome::None,
            compiler: Worker::start(context, move || Compiler::new(&theirs).map(Marker)),
            plain: None,
            selector: None,
            highlighted: None,
            variables,
            files: BTreeSet::new(),
            request,
            limits: options.disk.limits,
            watch: Watch::start(move || {
                flag.store(true, Relaxed);
                window.request_repaint();
            }),
            stale,
            ordered: None,
        }
    }

    pub fn path(&self) -> &Path {
        self.request.input.path()
    }

    pub fn input(&self) -> &Input {
        &self.request.input
    }

    pub fn is_model(&self, path: &Path) -> bool {
        path == self.path()
            || path.canonicalize().is_ok_and(|real| self.path().canonicalize().is_ok_and(|own| own == real))
    }

    pub fn reads(&self, path: &Path) -> bool {
        self.files.contains(path)
    }

    /// The model's text is now in another file.
    pub fn move_to(&mut self, path: PathBuf) {
        if !self.is_model(&path) {
            self.customizer.move_sets(path.with_extension("json"));
        }
        (self.request.input, self.ordered) = (Input::File(path), None);
    }

    /// As of the last run that came so far.
    pub fn variables(&self) -> Variables {
        lock(&self.variables).clone()
    }

    /// The unsaved text has changed. Unlike a save, that lets a run finish while the user is adjusting something.
    pub fn follow_edit(&mut self) {
        self.ordered = None;
    }

    /// Marks what a statement made, once there is nothing else to do.
    pub fn highlight(&mut self, statement: Option<Statement>, style: Style) {
        if statement == self.highlighted || !self.compiler.is_free() {
            return;
        }
        self.highlighted.clone_from(&statement);
        match self.plain.clone().zip(statement) {
            Some((plain, statement)) => {
                self.compiler.order(Order::Mark(plain.into(), style, statement), Job::new(self.limits))
            }
            None => self.built.clone_from(&self.plain),
        }
    }

    /// Looks for a selector that chooses the edge nearest to a point, unless a run is under way.
    pub fn name_edge(&mut self, point: DVec3, style: Style) {
        if let Some(built) = self.plain.clone().filter(|_| self.compiler.is_free()) {
            self.compiler.order(Order::NameEdge(built.into(), style, point), Job::new(self.limits));
        }
    }

    pub fn reload(&self) {
        self.stale.store(true, Relaxed);
    }

    pub fn inputs(&self, run: RunSettings, viewport: Viewport) -> RunInputs {
        let preview = self.request.preview && !run.focus.checks;
        let request = Request { time: run.time, preview, viewport, ..self.request.clone() };
        RunInputs { request, parameters: self.customizer.parameters.clone(), style: run.style, focus: run.focus }
    }

    /// Starts a run if anything has changed. While the user is `adjusting` a control, a run is left
    /// to end, or the picture would never catch up.
    pub fn keep_current(&mut self, run: RunSettings, viewport: Viewport, adjusting: bool) {
        let wanted = Some((run.clone(), defines(&self.customizer.parameters)));
        let saved = self.stale.swap(false, Relaxed);
        if saved || wanted != self.ordered {
            self.ordered = wanted;
            self.compiler.order(Order::Run(self.inputs(run, viewport).into()), Job::new(self.limits));
        }
        if saved || !adjusting {
            self.compiler.hurry();
        }
    }

    /// Takes in finished runs. If runs are quick, it waits for one, to show it in this very frame.
    /// Returns whether any has finished.
    pub fn receive(&mut self, console: &mut Console) -> bool {
        let is_quick = matches!(self.outcome, Outcome::Done(took) if took < QUICK_RUN)
            && self.compiler.running().is_none_or(|(_, age)| age < QUICK_RUN);
        let finished = self.compiler.wait(if is_quick { QUICK_RUN } else { Duration::ZERO });
        let any = !finished.is_empty();
        finished.into_iter().for_each(|done| self.accept(done, console));
        if let Some((job, _)) = self.compiler.running().filter(|(_, age)| *age > LONG_RUN)
            && console.run_length() < MOST_EARLY_MESSAGES
        {
            console.set_run(job.messages());
        }
        any
    }

    fn accept(&mut self, done: Done<Marker>, console: &mut Console) {
        let compiled = match done.result {
            Ok(Output::Marked(built)) => return self.built = Some(*built),
            Ok(Output::Selector(selector)) => return self.selector = Some(Ok(selector)),
            Err(error) if matches!(done.order, Order::NameEdge(..)) => return self.selector = Some(Err(error)),
            // The plain picture stays.
            Err(_) if matches!(done.order, Order::Mark(..)) => return,
            Ok(Output::Run(compiled)) => Ok(*compiled),
            Err(error) => Err(error),
        };
        let is_newest = !self.compiler.is_busy();
        let built = compiled.and_then(|compiled| {
            self.files.extend(compiled.files.found.iter().chain(&compiled.files.missing).cloned());
            self.watch.follow(compiled.files, compiled.built.is_ok());
            if let Some(parameters) = compiled.parameters {
                if let Some((_, ordered)) = self.ordered.as_mut().filter(|_| is_newest) {
                    *ordered = defines(&parameters);
                }
                // From here on the customizer holds the values of the set that was asked for.
                self.request.parameters = None;
                self.customizer.adopt(parameters);
                self.customizer.fonts = compiled.fonts;
            }
            compiled.built
        });
        let mut messages = done.job.messages();
        self.outcome = match built {
            Ok(built) => {
                (self.plain, self.built, self.highlighted) = (Some(built.clone()), Some(built), None);
                Outcome::Done(done.took)
            }
            Err(_) if done.job.is_cancelled() && !is_newest => return,
            Err(_) if done.job.is_cancelled() => Outcome::Cancelled,
            Err(error) => {
                messages.push(error.clone());
                Outcome::Failed(error)
            }
        };
        console.set_run(messages);
    }
}
