//! Messages as an editor shows them: each at a place in one file, with a fix where one is known.

use std::ops::Range;
use std::path::Path;

use super::Document;
use crate::diagnostic::{Code, Diagnostic, Severity, Span};
use crate::syntax::cst::SyntaxError;
use crate::syntax::plain_form;

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub bytes: Range<usize>,
    pub severity: Severity,
    pub code: Code,
    /// With the hints.
    pub message: String,
    /// What to write in place of `bytes`.
    pub fix: Option<String>,
    /// Where it arose, if that is in another file, and then the calls that led there.
    pub related: Vec<(Span, String)>,
}

impl Problem {
    pub fn of_syntax(error: SyntaxError, text: &str) -> Self {
        let mut letters = text[error.bytes.clone()].chars();
        let plain = letters.next().filter(|_| letters.next().is_none()).and_then(plain_form);
        let missing = quoted(&error.message).filter(|_| error.bytes.is_empty());
        let fix = plain.map(String::from).or(missing.map(String::from));
        let SyntaxError { bytes, message } = error;
        Self { bytes, severity: Severity::Error, code: Code::Syntax, message, fix, related: Vec::new() }
    }

    /// A message of an evaluation, if it arose in the file at `path` or in something that this file calls.
    /// Its bytes are those of the text that was evaluated.
    pub fn of_evaluation(message: &Diagnostic, path: &Path) -> Option<Self> {
        let calls = message.trace.iter().filter_map(|call| Some((call.span.as_ref()?, call.text.as_str())));
        let places: Vec<_> = message.span.iter().map(|span| (span, "it arose here")).chain(calls).collect();
        let own = places.iter().position(|(span, _)| span.path() == path)?;
        let (span, whole) = (places[own].0, places[own].0.range());
        let text = &span.source().text()[whole.clone()];
        let suggestion = message.hints.iter().find_map(|hint| quoted(hint.strip_prefix("did you mean ")?));
        let is_about_name = own == 0 && (suggestion.is_some() || message.code.name().starts_with("unknown-"));
        let name = quoted(&message.message).filter(|_| is_about_name).and_then(|name| find_word(text, name));
        let within = name.clone().unwrap_or(0..text.lines().next().unwrap_or_default().len());
        let related = places.iter().enumerate().filter(|&(index, _)| index != own);
        Some(Self {
            bytes: whole.start + within.start..whole.start + within.end,
            severity: message.severity,
            code: message.code,
            message: [&message.message].into_iter().chain(&message.hints).cloned().collect::<Vec<_>>().join("\n"),
            fix: suggestion.filter(|_| name.is_some()).map(String::from),
            related: related.map(|(_, (span, text))| ((*span).clone(), (*text).to_owned())).collect(),
        })
    }

    /// An error that no call of a model leads to, such as one in the syntax of a library. It is put on
    /// the line that names its file, or else on the first.
    pub fn elsewhere(message: &Diagnostic, model: &Document) -> Option<Self> {
        let name = message.span.as_ref().and_then(|span| span.path().file_name()?.to_str());
        let mention = name.and_then(|name| model.text().find(&format!("{name}>")));
        let place = name.zip(message.span.as_ref()).map(|(name, span)| format!("{name}:{}: ", span.line()));
        (message.severity == Severity::Error).then(|| Self {
            bytes: model.line_around(mention.unwrap_or(0)),
            severity: message.severity,
            code: message.code,
            message: place.unwrap_or_default() + &message.message,
            fix: None,
            related: message.span.iter().map(|span| (span.clone(), "it arose here".into())).collect(),
        })
    }

    /// What to call the fix in a menu.
    pub fn fix_title(&self) -> Option<String> {
        let verb = if self.bytes.is_empty() { "Insert" } else { "Change to" };
        self.fix.as_ref().map(|fix| format!("{verb} '{fix}'"))
    }
}

/// The first words between single quotes.
fn quoted(text: &str) -> Option<&str> {
    Some(text.split_once('\'')?.1.split_once('\'')?.0)
}

fn find_word(text: &str, word: &str) -> Option<Range<usize>> {
    let is_letter = |letter: char| letter.is_ascii_alphanumeric() || letter == '_' || letter == '$';
    let mut places = text.match_indices(word).map(|(start, _)| start..start + word.len());
    places.find(|place| !text[..place.start].ends_with(is_letter) && !text[place.end..].starts_with(is_letter))
}
