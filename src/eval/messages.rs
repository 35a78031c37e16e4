//! Warnings, errors and their traces.
//!
//! An error gathers its trace while the stack unwinds. A warning has to be reported at once, so its trace comes from
//! [`Machine::calls`], the list of the running calls.

use std::collections::VecDeque;

use super::machine::{Machine, Outcome, Stop};
use super::program::Place;
use super::value::Value;
use crate::diagnostic::{Code, Diagnostic, Severity, TraceEntry, closest};
use crate::job::Limit;
use crate::syntax::Name;

/// An error on its way out, with the two ends of its trace.
pub struct Failure {
    error: Diagnostic,
    outer: VecDeque<TraceEntry>,
    omitted: usize,
}

/// A running call of a user's function or module.
pub type CallSite = (Name, Place);

/// A message, with the calls that led to it from some point on. A result that is reused in another place repeats its
/// messages, and only the calls inside it are the same there.
#[derive(Clone)]
pub struct Reported {
    pub message: Diagnostic,
    /// Innermost first, and no more than a trace shows.
    calls: Vec<CallSite>,
    /// How many there were in all.
    depth: usize,
}

impl Reported {
    /// Without the outermost `count` calls.
    pub fn below(&self, count: usize) -> Self {
        let depth = self.depth.saturating_sub(count);
        Self { message: self.message.clone(), calls: self.calls.iter().take(depth).copied().collect(), depth }
    }
}

impl Machine {
    #[cold]
    pub fn raise(&mut self, error: Diagnostic) -> Stop {
        self.failure = Some(Failure { error, outer: VecDeque::new(), omitted: 0 });
        Stop
    }

    #[cold]
    pub fn fail(&mut self, place: Place, reason: impl Into<String>) -> Stop {
        self.raise(Diagnostic::error(reason).at(self.program.span(place)))
    }

    #[cold]
    pub fn exceed(&mut self, place: Place, limit: Limit) -> Stop {
        self.fail(place, self.limits().refusal(limit))
    }

    #[inline]
    pub fn check_length(&mut self, place: Place, length: usize) -> Outcome<()> {
        if length <= self.longest_list { Ok(()) } else { Err(self.exceed(place, Limit::ListLength)) }
    }

    /// Adds a line to the trace of the error that is on its way out.
    #[cold]
    pub fn trace(&mut self, place: Place, text: String) -> Stop {
        let frame = TraceEntry { text, span: Some(self.program.span(place)) };
        let (inner, outer) = (self.options.trace_depth.div_ceil(2), self.options.trace_depth / 2);
        if let Some(Failure { error: error @ Diagnostic { span: None, .. }, .. }) = &mut self.failure {
            error.span.clone_from(&frame.span);
        }
        match &mut self.failure {
            Some(failure) if failure.error.trace.len() < inner => failure.error.trace.push(frame),
            Some(failure) => {
                failure.outer.push_back(frame);
                if failure.outer.len() > outer {
                    failure.outer.pop_front();
                    failure.omitted += 1;
                }
            }
            None => {}
        }
        Stop
    }

    #[cold]
    pub fn called_by(&mut self, name: Name, place: Place) -> Stop {
        self.trace(place, called_by(name))
    }

    /// The line of a trace that stands for the calls which it leaves out.
    fn omission(&self, count: usize) -> Option<TraceEntry> {
        let is_shown = count > 0 && self.options.trace_depth > 0;
        is_shown.then(|| TraceEntry { text: format!("  *** Excluding {count} frames ***"), span: None })
    }

    /// The error behind a [`Stop`].
    pub fn take_failure(&mut self) -> Diagnostic {
        let Some(Failure { mut error, outer, omitted }) = self.failure.take() else {
            return Diagnostic::error("the evaluation stopped");
        };
        error.trace.extend(self.omission(omitted));
        error.trace.extend(outer);
        error
    }

    /// Reports a message. An error stops the evaluation, and so does a warning if warnings are hard.
    pub fn report(&mut self, message: Diagnostic) -> Outcome<()> {
        self.repeat(Reported { message, calls: Vec::new(), depth: 0 })
    }

    /// Reports a message from inside a reused result.
    pub fn repeat(&mut self, Reported { message, mut calls, mut depth }: Reported) -> Outcome<()> {
        if message.severity == Severity::Error {
            return Err(self.raise(message));
        }
        if let Err(reason) = self.limits().check(Limit::Messages, self.messages.len() as u64 + 1) {
            return Err(self.raise(Diagnostic::error(reason).at(message.span)));
        }
        let mut traced = message.clone();
        if message.severity == Severity::Warning {
            calls.extend(self.calls.iter().rev().take(self.options.trace_depth.saturating_sub(calls.len())));
            depth += self.calls.len();
            let entry =
                |&(name, place): &CallSite| TraceEntry { text: called_by(name), span: Some(self.program.span(place)) };
            traced.trace.extend(calls.iter().map(entry).chain(self.omission(depth - calls.len())));
        }
        self.job.report(traced);
        if message.severity == Severity::Warning && self.options.hard_warnings {
            return Err(self.raise(
                Diagnostic::error("stopped at the first warning, as --hardwarnings asks")
                    .code(Code::HardWarning)
                    .at(message.span),
            ));
        }
        self.messages.push(Reported { message, calls, depth });
        Ok(())
    }

    /// Reports a message that a reused result is not to repeat.
    pub fn report_once(&mut self, message: Diagnostic) -> Outcome<()> {
        self.report(message).map(|()| drop(self.messages.pop()))
    }

    #[cold]
    pub fn report_at(&mut self, place: Place, message: Diagnostic) -> Outcome<()> {
        self.report(message.at(self.program.span(place)))
    }

    /// Warns, and gives the `undef` that takes the place of the result.
    #[cold]
    pub fn warn(&mut self, place: Place, message: impl Into<String>) -> Outcome {
        self.warn_as(Code::Evaluation, place, message)
    }

    /// As [`Self::warn`], with a more exact code.
    #[cold]
    pub fn warn_as(&mut self, code: Code, place: Place, message: impl Into<String>) -> Outcome {
        self.report_at(place, Diagnostic::warning(message).code(code)).map(|()| Value::UNDEF)
    }
}

fn called_by(name: Name) -> String {
    format!("called by '{name}'")
}

/// Adds "did you mean" to a message, if one of `known` is close to `name`.
pub fn suggest<'a>(message: Diagnostic, name: Name, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    match closest(name.as_str(), known) {
        Some(close) => message.hint(format!("did you mean '{close}'?")),
        None => message,
    }
}
