//! Messages as data: what happened, where, through which calls, and what to try.
//!
//! Inner functions return a plain reason, and the caller that knows the place attaches a [`Span`].
//! Only the front ends print.

mod code;
pub mod json;
mod source;

use std::fmt;
use std::path::{Path, PathBuf};

pub use code::Code;
pub use source::{Source, Span};

/// Words in every refusal by a limit. A refusal travels through the readers as a plain reason, and these give it its code.
pub const PAST_THE_LIMIT: &str = ": past the limit '";

/// The result of a stage that can fail with a message.
pub type Fallible<T> = Result<T, Diagnostic>;

/// What kind of message a [`Diagnostic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Output of the model's `echo`.
    Echo,
    /// A remark that is no fault, such as a repair that was made.
    Note,
    /// A form that OpenSCAD has removed, which still works.
    Deprecated,
    /// Something is wrong, and the work goes on.
    Warning,
    /// The work stopped.
    Error,
}

impl Severity {
    /// The word that starts the message's line.
    pub fn label(self) -> &'static str {
        match self {
            Self::Echo => "ECHO",
            Self::Note => "NOTE",
            Self::Deprecated => "DEPRECATED",
            Self::Warning => "WARNING",
            Self::Error => "ERROR",
        }
    }
}

/// One step of the calls that led to a message.
#[derive(Clone, Debug, PartialEq)]
pub struct TraceEntry {
    /// Such as `called by 'gear'`.
    pub text: String,
    pub span: Option<Span>,
}

/// A message from any stage.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    /// Without the severity and the place.
    pub message: String,
    pub span: Option<Span>,
    /// Innermost call first.
    pub trace: Vec<TraceEntry>,
    pub hints: Vec<String>,
}

impl Diagnostic {
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        let message = message.into();
        let code = match severity {
            Severity::Echo => Code::Echo,
            Severity::Deprecated => Code::Deprecated,
            _ if message.contains(PAST_THE_LIMIT) => Code::Limit,
            _ => Code::Other,
        };
        Self { severity, code, message, span: None, trace: Vec::new(), hints: Vec::new() }
    }

    pub fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message)
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    /// Sets the place, unless a more exact one is set already.
    #[must_use]
    pub fn at(mut self, span: impl Into<Option<Span>>) -> Self {
        self.span = self.span.or(span.into());
        self
    }

    /// Sets the code, unless a more exact one is set already.
    #[must_use]
    pub fn code(mut self, code: Code) -> Self {
        if self.code == Code::Other {
            self.code = code;
        }
        self
    }

    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    /// The lines that other programs parse, with files named relative to `folder`.
    pub fn framed(&self, folder: &Path) -> String {
        let place = |span: &Option<Span>| match span {
            Some(span) => format!(" in file {}, line {}", relative(span.path(), folder).display(), span.line()),
            None => String::new(),
        };
        let mut text = format!("{}: {}", self.severity.label(), self.message);
        if self.severity == Severity::Echo {
            return text;
        }
        if !self.hints.is_empty() {
            text += &format!(" ({})", self.hints.join("; "));
        }
        text += &place(&self.span);
        for frame in &self.trace {
            text += &format!("\nTRACE: {}{}", frame.text, place(&frame.span));
        }
        text
    }
}

impl From<String> for Diagnostic {
    fn from(reason: String) -> Self {
        Self::error(reason)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.framed(Path::new("")))
    }
}

impl std::error::Error for Diagnostic {}

/// `path` as seen from `folder`, or unchanged where the two share no more than the root.
pub fn relative(path: &Path, folder: &Path) -> PathBuf {
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if shared < 2 && shared < folder.components().count() {
        return path.to_owned();
    }
    let up = folder.components().skip(shared).map(|_| std::path::Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}

/// The candidate that `name` is most likely a misspelling of.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted = name.to_lowercase();
    let allowed = wanted.chars().count() / 3;
    candidates
        .into_iter()
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_name_the_file_and_line() {
        let source = Source::new("/models/parts/a.scad", "x = 1;\ncub(2);\n");
        let mut warning = Diagnostic::warning("unknown module").at(Span::new(&source, 7..10)).hint("try 'cube'");
        warning.trace.push(TraceEntry { text: "called by 'lid'".into(), span: Some(Span::new(&source, 0..1)) });
        assert_eq!(
            warning.framed(Path::new("/models/box")),
            "WARNING: unknown module (try 'cube') in file ../parts/a.scad, line 2\n\
             TRACE: called by 'lid' in file ../parts/a.scad, line 1"
        );
    }

    #[test]
    fn suggests_only_near_names() {
        assert_eq!(closest("cylnider", ["cube", "cylinder"]), Some("cylinder"));
        assert_eq!(closest("x", ["y"]), None);
    }
}
