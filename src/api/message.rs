//! Messages and errors, as a program sees them.

use std::fmt;
use std::path::Path;

use crate::diagnostic::{Code, Diagnostic, Severity, Span, TraceEntry};

/// An echo, a warning or an error. It displays as OpenSCAD prints it, such as `ECHO: 3`.
#[derive(Clone, Debug, PartialEq)]
pub struct Message(pub(super) Diagnostic);

impl Message {
    /// What kind of message this is.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// What it is about, such as `unknown-module`. The words may change between versions, and the code does not.
    /// `docs/messages.md` lists the codes.
    pub fn code(&self) -> &'static str {
        self.0.code.name()
    }

    /// The words, without the severity and the place.
    pub fn text(&self) -> &str {
        &self.0.message
    }

    /// The file that the message is about, if any.
    pub fn file(&self) -> Option<&Path> {
        self.0.span.as_ref().map(Span::path)
    }

    /// The line in that file, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.span.as_ref().map(Span::line)
    }

    /// The column in that line, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.span.as_ref().map(Span::column)
    }

    /// The line and the column just past the text that the message is about.
    pub fn end(&self) -> Option<(usize, usize)> {
        self.0.span.as_ref().map(Span::end).map(|end| (end.line(), end.column()))
    }

    /// Things to try, such as `did you mean 'cube'?`.
    pub fn hints(&self) -> &[String] {
        &self.0.hints
    }

    /// The calls that led to an error or a warning, innermost first. A long trace has its middle left out.
    pub fn trace(&self) -> Vec<Call> {
        self.0.trace.iter().cloned().map(Call).collect()
    }
}

/// One step of a [`Message::trace`].
#[derive(Clone, Debug, PartialEq)]
pub struct Call(TraceEntry);

impl Call {
    /// Such as `called by 'gear'`.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The file that has the call.
    pub fn file(&self) -> Option<&Path> {
        self.0.span.as_ref().map(Span::path)
    }

    /// The line in that file, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.span.as_ref().map(Span::line)
    }

    /// The column in that line, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.span.as_ref().map(Span::column)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// Why work stopped.
#[derive(Clone, Debug)]
pub struct Error {
    pub(super) cause: Box<Message>,
    pub(super) earlier: Vec<Message>,
}

impl Error {
    pub(super) fn new(cause: Diagnostic) -> Self {
        Self { cause: Box::new(Message(cause)), earlier: Vec::new() }
    }

    /// The cause and its place.
    pub fn message(&self) -> &Message {
        &self.cause
    }

    /// Whether a [`Control`](super::Control) stopped the work.
    pub fn is_cancelled(&self) -> bool {
        self.cause.0.code == Code::Cancelled
    }

    /// The messages that came before the failure.
    pub fn earlier(&self) -> &[Message] {
        &self.earlier
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cause.fmt(out)
    }
}

impl std::error::Error for Error {}
