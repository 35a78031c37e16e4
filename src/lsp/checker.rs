//! Finds the problems of the open files, by parsing them and then by evaluating them within a budget.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use lsp_types::notification::{Notification as _, PublishDiagnostics};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString};

use super::{Outbox, convert};
use crate::analysis::{Document, Problem};
use crate::diagnostic::{Code, Diagnostic, Fallible, Severity, Source, Span};
use crate::engine::{Input, Options, Request, Session};
use crate::eval::Variables;
use crate::job::{Job, lock, on_large_stack};

/// A fault in a loop repeats, and nobody reads more than so many.
const MOST_PROBLEMS: usize = 200;

/// How often the budget is looked at.
const WATCH_INTERVAL: Duration = Duration::from_millis(20);

/// What one evaluation may take before it is stopped.
#[derive(Clone, Copy)]
pub struct Budget {
    pub time: Duration,
    /// In bytes, for the whole process.
    pub memory: u64,
}

impl Default for Budget {
    fn default() -> Self {
        Self { time: Duration::from_secs(10), memory: 2 << 30 }
    }
}

/// An open file at one moment.
pub struct Snapshot {
    pub uri: String,
    pub version: i32,
    pub document: Document,
    /// No other open file includes it, so it is evaluated.
    pub is_model: bool,
}

struct Order {
    files: Vec<Snapshot>,
    changed: BTreeSet<PathBuf>,
    job: Job,
}

/// What was last published about a file.
#[derive(Clone, Default)]
pub struct Findings {
    uri: String,
    pub version: i32,
    pub problems: Vec<Problem>,
    pub values: Variables,
}

/// One evaluation of a model.
struct Run {
    messages: Vec<Diagnostic>,
    values: Variables,
    /// The files that it read or looked for.
    files: BTreeSet<PathBuf>,
}

type Shared = Arc<Mutex<BTreeMap<PathBuf, Findings>>>;

pub struct Checker {
    orders: Sender<Order>,
    /// Cancelled when the newest order is out of date.
    job: Job,
    findings: Shared,
}

struct Thread {
    session: Session,
    budget: Budget,
    outbox: Outbox,
    findings: Shared,
    runs: BTreeMap<PathBuf, Run>,
}

impl Checker {
    pub fn start(mut options: Options, budget: Budget, outbox: Outbox) -> Fallible<Self> {
        options.eval.variables = Some(Arc::default());
        let (orders, received) = mpsc::channel::<Order>();
        let findings = Shared::default();
        let session = Session::new(options)?;
        let mut thread = Thread { session, budget, outbox, findings: findings.clone(), runs: BTreeMap::new() };
        std::thread::spawn(move || on_large_stack(move || received.into_iter().for_each(|order| thread.check(&order))));
        Ok(Self { orders, job: Job::default(), findings })
    }

    pub fn check(&mut self, files: Vec<Snapshot>, changed: BTreeSet<PathBuf>) {
        self.job = Job::default();
        self.orders.send(Order { files, changed, job: self.job.clone() }).ok();
    }

    pub fn cancel(&self) {
        self.job.cancel();
    }

    pub fn findings(&self, path: &Path) -> Findings {
        lock(&self.findings).get(path).cloned().unwrap_or_default()
    }
}

impl Thread {
    fn check(&mut self, Order { files, changed, job }: &Order) {
        let find = |path: &Path| files.iter().find(|file| file.document.path() == path);
        for path in changed {
            let unsaved = &self.session.options().unsaved;
            match find(path) {
                Some(file) => unsaved.write(path, file.document.text()),
                None => drop(unsaved.remove(path)),
            }
        }
        self.runs.retain(|model, run| find(model).is_some_and(|it| it.is_model) && run.files.is_disjoint(changed));
        let closed: Vec<_> = lock(&self.findings).extract_if(.., |path, _| find(path).is_none()).collect();
        closed.iter().for_each(|(_, findings)| self.send(&findings.uri, None, Vec::new()));

        let mut sound = Vec::new();
        for file in files.iter().take_while(|_| !job.is_cancelled()) {
            let text = file.document.text();
            let errors = file.document.tree().errors(0..text.len());
            if errors.is_empty() {
                sound.push(file);
            } else {
                self.publish(file, errors.into_iter().map(|error| Problem::of_syntax(error, text)).collect(), None);
            }
        }
        for model in sound.iter().filter(|file| file.is_model).map(|file| &file.document) {
            if !self.runs.contains_key(model.path()) {
                let run = self.evaluate(model, job);
                self.runs.extend(run.map(|run| (model.path().into(), run)));
            }
        }
        for file in sound.into_iter().take_while(|_| !job.is_cancelled()) {
            let path = file.document.path();
            let run = self.runs.get(path).or_else(|| self.runs.values().find(|run| run.files.contains(path)));
            self.publish(file, self.problems(&file.document), run.map(|run| run.values.clone()));
        }
    }

    /// None if the order went out of date.
    fn evaluate(&self, model: &Document, order: &Job) -> Option<Run> {
        order.proceed().ok()?;
        let (job, source) = (Job::new(self.session.options().disk.limits), Source::new(model.path(), model.text()));
        let (running, ended) = mpsc::channel::<()>();
        let (result, excess) = std::thread::scope(|scope| {
            let (job, budget, start) = (&job, self.budget, Instant::now());
            let watchdog = scope.spawn(move || {
                while ended.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    let excess = budget.excess(start.elapsed());
                    if excess.is_some() || order.is_cancelled() {
                        job.cancel();
                        return excess;
                    }
                }
                None
            });
            let result = self.session.compile(&Request::new(Input::Text(source.clone())), job);
            drop(running);
            (result, watchdog.join().ok().flatten())
        });
        let record = self.session.take_record();
        let values = self.session.options().eval.variables.as_ref().map(|left| std::mem::take(&mut *lock(left)));
        order.proceed().ok()?;
        let mut messages = job.messages();
        messages.retain(|message| message.severity != Severity::Echo);
        messages.extend(result.err().map(|error| match excess {
            Some(excess) => {
                let note = Diagnostic::new(Severity::Note, format!("checking stopped after {excess}"));
                note.code(Code::Limit).at(Span::new(&source, 0..0)).hint("the rest of the model may have faults")
            }
            None => error,
        }));
        let files = record.found.into_iter().chain(record.sought).chain([model.path().into()]).collect();
        Some(Run { messages, values: values.unwrap_or_default(), files })
    }

    fn problems(&self, document: &Document) -> Vec<Problem> {
        let mut problems = Vec::new();
        for (model, run) in &self.runs {
            for message in &run.messages {
                let elsewhere = || Problem::elsewhere(message, document).filter(|_| model == document.path());
                let problem = Problem::of_evaluation(message, document.path()).or_else(elsewhere);
                let is_new = |new: &Problem| {
                    problems.iter().all(|old: &Problem| (&old.bytes, &old.message) != (&new.bytes, &new.message))
                };
                let has_room = problems.len() < MOST_PROBLEMS || message.severity == Severity::Error;
                let problem = problem.filter(|problem| has_room && is_new(problem));
                problems.extend(problem);
            }
        }
        problems
    }

    /// Without `values`, the old ones stay, so that hovering works while the text is half typed.
    fn publish(&self, file: &Snapshot, mut problems: Vec<Problem>, values: Option<Variables>) {
        problems.truncate(2 * MOST_PROBLEMS);
        let diagnostics = problems.iter().map(|problem| diagnostic(&file.document, problem)).collect();
        let mut findings = lock(&self.findings);
        let entry = findings.entry(file.document.path().into()).or_default();
        let values = values.unwrap_or(entry.values.clone());
        *entry = Findings { uri: file.uri.clone(), version: file.version, problems, values };
        drop(findings);
        self.send(&file.uri, Some(file.version), diagnostics);
    }

    fn send(&self, uri: &str, version: Option<i32>, diagnostics: Vec<lsp_types::Diagnostic>) {
        let Ok(uri) = uri.parse() else { return };
        let parameters = lsp_types::PublishDiagnosticsParams { uri, diagnostics, version };
        (self.outbox)(lsp_server::Notification::new(PublishDiagnostics::METHOD.into(), parameters).into());
    }
}

impl Budget {
    /// What has been used up, if anything.
    fn excess(self, elapsed: Duration) -> Option<String> {
        let is_full = memory_stats::memory_stats().is_some_and(|used| used.physical_mem as u64 > self.memory);
        let time = (elapsed > self.time).then(|| format!("{} s, which --time-limit raises", self.time.as_secs_f64()));
        time.or_else(|| is_full.then(|| format!("{} MiB, which --memory-limit raises", self.memory >> 20)))
    }
}

pub fn diagnostic(document: &Document, problem: &Problem) -> lsp_types::Diagnostic {
    let related = problem.related.iter().filter_map(|(span, message)| {
        Some(DiagnosticRelatedInformation { location: convert::location(span)?, message: message.clone() })
    });
    lsp_types::Diagnostic {
        range: convert::range(document, problem.bytes.clone()),
        severity: Some(match problem.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning | Severity::Deprecated => DiagnosticSeverity::WARNING,
            Severity::Note | Severity::Echo => DiagnosticSeverity::INFORMATION,
        }),
        code: Some(NumberOrString::String(problem.code.name().into())),
        source: Some("rayscad".into()),
        message: problem.message.clone(),
        related_information: Some(related.collect()),
        tags: (problem.severity == Severity::Deprecated).then(|| vec![DiagnosticTag::DEPRECATED]),
        ..Default::default()
    }
}
