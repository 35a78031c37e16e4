//! Answers the page's editor from the analysis, with places as JavaScript counts them.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use serde_json::{Value as Json, json};

use super::protocol::Question;
use crate::analysis::{CompletionKind, Namespace, Problem, Workspace};
use crate::diagnostic::{Code, Diagnostic, Fallible, Source, Span};
use crate::eval::Variables;
use crate::host::Host;
use crate::job::lock;
use crate::syntax::formatter;

pub struct Assistant {
    workspace: Workspace,
    /// The file that was last asked about. All others are as the host has them.
    open: Option<PathBuf>,
    /// Of the last evaluation.
    variables: Arc<Mutex<Variables>>,
}

impl Assistant {
    pub fn new(host: Arc<dyn Host>, variables: Arc<Mutex<Variables>>) -> Self {
        Self { workspace: Workspace::new(host), open: None, variables }
    }

    pub fn refresh(&mut self) {
        // Files have no times here. With none for the present either, their texts are compared.
        self.workspace.refresh(0);
    }

    pub fn answer(&mut self, path: &Path, text: String, question: Question) -> Fallible<Json> {
        self.update(path, text);
        let workspace = &self.workspace;
        let Some(document) = &workspace.document(path) else { return Ok(Json::Null) };
        let (text, mut units) = (document.text(), Units::of(document.text()));
        Ok(match question {
            Question::Highlights(from, to) => {
                let found = workspace.highlights(document, units.byte(from)..units.byte(to));
                found.into_iter().map(|it| json!([units.range(it.bytes), format!("{:?}", it.class).to_lowercase()])).collect()
            }
            Question::Problems => {
                let problems = document.tree().errors(0..text.len()).into_iter().map(|it| Problem::of_syntax(it, text));
                let entry = |it: Problem| {
                    json!({ "fixTitle": it.fix_title(), "range": units.range(it.bytes), "message": it.message, "fix": it.fix })
                };
                problems.map(entry).collect()
            }
            Question::Completions(at) => json!(workspace.completions(document, units.byte(at)).map(|found| {
                let entry = |it: &crate::analysis::Completion| {
                    json!({ "label": it.label, "detail": it.detail, "inserted": it.inserted(), "kind": kind(it.kind) })
                };
                json!({ "range": units.range(found.replaced), "items": found.items.iter().map(entry).collect::<Json>() })
            })),
            Question::Hover(at) => {
                let hover = workspace.hover(document, units.byte(at), &lock(&self.variables));
                json!(hover.map(|it| json!({ "range": units.range(it.bytes), "markdown": it.markdown })))
            }
            Question::Definition(at) => json!(workspace.definition(document, units.byte(at)).map(|it| {
                let (home, start) = (&it.document, it.bytes.start);
                let column = home.text()[home.line_around(start).start..start].chars().count() + 1;
                json!({ "file": home.path(), "line": home.line_of(start) + 1, "column": column })
            })),
            Question::Format => {
                let formatted = formatter::format(text).map_err(|error| {
                    let span = Span::new(&Source::new(path, text), error.bytes.start as u32..error.bytes.end as u32);
                    Diagnostic::error(format!("cannot format: {}", error.message)).code(Code::Syntax).at(span)
                })?;
                let changes = formatter::replacements(text, &formatted).into_iter();
                changes.map(|(bytes, new)| json!([units.range(bytes), new])).collect()
            }
        })
    }

    /// Changes only what differs, so that only that is parsed again.
    fn update(&mut self, path: &Path, text: String) {
        let before = self.open.replace(path.into());
        let Some(old) = self.workspace.document(path).filter(|_| before.as_deref() == Some(path)) else {
            before.inspect(|before| self.workspace.close(before));
            return self.workspace.open(path, text);
        };
        let (removed, inserted) = formatter::differing_middle(old.text(), &text);
        drop(old);
        if !(removed.is_empty() && inserted.is_empty()) {
            self.workspace.edit(path, removed, inserted);
        }
    }
}

fn kind(kind: CompletionKind) -> &'static str {
    match kind {
        CompletionKind::Argument => "property",
        CompletionKind::Local(namespace) | CompletionKind::Global(namespace) => match namespace {
            Namespace::Module => "class",
            Namespace::Function => "function",
            Namespace::Variable => "variable",
        },
        CompletionKind::Keyword => "keyword",
        CompletionKind::File | CompletionKind::Folder => "text",
    }
}

/// Converts between bytes and UTF-16 units. It is quick for places that come in order.
struct Units<'a> {
    text: &'a str,
    /// The last place, in both.
    byte: usize,
    unit: usize,
}

impl<'a> Units<'a> {
    fn of(text: &'a str) -> Self {
        Self { text, byte: 0, unit: 0 }
    }

    fn byte(&self, unit: usize) -> usize {
        let mut before = 0;
        let is_there = |letter: char| (before >= unit, before += letter.len_utf16()).0;
        self.text.find(is_there).unwrap_or(self.text.len())
    }

    fn range(&mut self, bytes: Range<usize>) -> [usize; 2] {
        [bytes.start, bytes.end].map(|byte| {
            if byte < self.byte {
                (self.byte, self.unit) = (0, 0);
            }
            self.unit += self.text[self.byte..byte].encode_utf16().count();
            self.byte = byte;
            self.unit
        })
    }
}
