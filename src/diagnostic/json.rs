//! A message as JSON, for `--message-format=json` and for the page.

use std::path::Path;

use serde::Serialize;

use super::{Diagnostic, Span, relative};

#[derive(Serialize)]
pub struct Message<'a> {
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

impl<'a> Message<'a> {
    /// Files are named relative to `folder`.
    pub fn of(message: &'a Diagnostic, folder: &Path) -> Self {
        let place = |span: &Option<Span>| {
            span.as_ref().map_or_else(Place::default, |span| Place {
                file: Some(relative(span.path(), folder).to_string_lossy().into_owned()),
                line: Some(span.line()),
                column: Some(span.column()),
                end_line: Some(span.end().line()),
                end_column: Some(span.end().column()),
            })
        };
        Self {
            severity: message.severity.label().to_lowercase(),
            code: message.code.name(),
            text: &message.message,
            place: place(&message.span),
            hints: &message.hints,
            trace: message.trace.iter().map(|call| Call { text: &call.text, place: place(&call.span) }).collect(),
        }
    }

    pub fn line(&self) -> String {
        serde_json::to_string(self).expect("strings and whole numbers always serialize")
    }
}
