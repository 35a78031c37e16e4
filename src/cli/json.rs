//! `--message-format=json`: each message as one line.

use std::path::Path;

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Span, relative};

#[derive(Serialize)]
struct Message<'a> {
    severity: String,
    code: &'static str,
    text: &'a str,
    #[serde(flatten)]
    place: Place,
    hints: &'a [String],
    trace: Vec<Call<'a>>,
}

#[derive(Serialize)]
struct Call<'a> {
    text: &'a str,
    #[serde(flatten)]
    place: Place,
}

/// All null for a message that has no place.
#[derive(Default, Serialize)]
struct Place {
    file: Option<String>,
    line: Option<usize>,
    column: Option<usize>,
    end_line: Option<usize>,
    end_column: Option<usize>,
}

/// Files are named relative to `folder`.
pub fn line(message: &Diagnostic, folder: &Path) -> String {
    let place = |span: &Option<Span>| {
        span.as_ref().map_or_else(Place::default, |span| Place {
            file: Some(relative(span.path(), folder).to_string_lossy().into_owned()),
            line: Some(span.line()),
            column: Some(span.column()),
            end_line: Some(span.end().line()),
            end_column: Some(span.end().column()),
        })
    };
    let message = Message {
        severity: message.severity.label().to_lowercase(),
        code: message.code.name(),
        text: &message.message,
        place: place(&message.span),
        hints: &message.hints,
        trace: message.trace.iter().map(|call| Call { text: &call.text, place: place(&call.span) }).collect(),
    };
    serde_json::to_string(&message).expect("strings and whole numbers always serialize")
}
