//! Messages and errors, as a program sees them.

use std::fmt;
use std::path::Path;

use crate::diagnostic::{Diagnostic, Severity, Span};

/// An echo, a warning or an error. It displays in OpenSCAD's frame, such as `ECHO: 3`.
#[derive(Clone, Debug, PartialEq)]
pub struct Message(pub(super) Diagnostic);

impl Message {
    /// What kind of message this is.
    pub fn severity(&self) -> Severity {
        self.0.severity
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
