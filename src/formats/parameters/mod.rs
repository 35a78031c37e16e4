//! The customizer's two JSON formats: OpenSCAD's files of named parameter sets, and `.param`, which
//! describes a model's parameters to other programs.

mod describe;
#[cfg(test)]
mod tests;
#[cfg(any(feature = "viewer", test))]
mod write;

use std::path::{Path, PathBuf};

use serde_json::{Map, Value as Json};

use crate::diagnostic::{Diagnostic, Fallible, Severity, Source, Span, closest};
use crate::host;
use crate::job::Job;
use crate::syntax::customizer::Parameter;
pub use describe::describe;
#[cfg(any(test, feature = "web"))]
pub use describe::typed;

const SETS: &str = "parameterSets";

/// A file of parameter sets. Whatever else the file holds is kept, in its order.
#[derive(Clone, Debug)]
pub struct ParameterSets {
    path: PathBuf,
    document: Map<String, Json>,
}

impl ParameterSets {
    /// Reads the file at `path`. JSON is Unicode, so no code page is guessed: a wrong guess would
    /// engrave the wrong letters, and spoil the file's other sets at the next save.
    pub fn from_bytes(bytes: Vec<u8>, path: &Path) -> Fallible<Self> {
        let unreadable = |reason: &str| Diagnostic::error(format!("cannot read '{}': {reason}", path.display()));
        // Zeros are the mark of UTF-16.
        if let Some(error) = str::from_utf8(&bytes).err().filter(|_| !bytes.contains(&0)) {
            let line = 1 + memchr::memchr_iter(b'\n', &bytes[..error.valid_up_to()]).count();
            return Err(
                unreadable(&format!("line {line} has a letter in an unknown encoding")).hint("save it as UTF-8")
            );
        }
        Self::parse(&host::decode(bytes).map_err(|reason| unreadable(&reason))?, path)
    }

    /// Reads the decoded text of the file at `path`. An empty text is a file with no sets.
    fn parse(text: &str, path: &Path) -> Fallible<Self> {
        let refusal =
            |reason: &str| Diagnostic::error(format!("'{}' holds no parameter sets: {reason}", path.display()));
        let document = match serde_json::from_str(if text.trim().is_empty() { "{}" } else { text }) {
            Ok(Json::Object(document)) => document,
            Ok(_) => return Err(refusal("it is not a JSON object")),
            Err(error) => {
                let start =
                    text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum::<usize>();
                let place = Span::new(&Source::new(path, text), start as u32..start as u32);
                return Err(refusal(&format!("the JSON is damaged ({error})")).at(place));
            }
        };
        if document.get(SETS).is_some_and(|sets| !is_table(sets)) {
            return Err(refusal(&format!("\"{SETS}\" is not an object")));
        }
        Ok(Self { path: path.into(), document })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        entries(self.document.get(SETS)).map(|(name, _)| name.as_str())
    }

    /// Gives each parameter its value in the set `name`, or its initial one where the set has none.
    ///
    /// A set outlives the model that it was made for, so a value that no longer fits is no error.
    /// It is brought into range or left out, as in OpenSCAD, and reported to `job`.
    pub fn apply(&self, name: &str, parameters: &mut [Parameter], job: &Job) -> Fallible<()> {
        let set = self.set(name)?;
        apply_values(&format!("the set '{name}'"), entries(Some(set)), parameters, job);
        Ok(())
    }

    fn set(&self, name: &str) -> Fallible<&Json> {
        let path = self.path.display();
        match self.document.get(SETS).and_then(|sets| sets.get(name)) {
            Some(set) if is_table(set) => Ok(set),
            Some(_) => Err(Diagnostic::error(format!("the set '{name}' in '{path}' is not a JSON object"))),
            None => {
                let names: Vec<_> = self.names().map(|name| format!("'{name}'")).collect();
                let hint = if names.is_empty() { "it has none".into() } else { format!("it has {}", names.join(", ")) };
                Err(Diagnostic::error(format!("there is no parameter set '{name}' in '{path}'")).hint(hint))
            }
        }
    }
}

/// As [`ParameterSets::apply`], for values from anywhere. Remarks call that `origin`.
pub fn apply_values<'a>(
    origin: &str,
    values: impl Iterator<Item = (&'a String, &'a Json)>,
    parameters: &mut [Parameter],
    job: &Job,
) {
    for parameter in parameters.iter_mut() {
        parameter.value = parameter.initial.clone();
    }
    for (key, stored) in values {
        let remark = |text: String| Diagnostic::new(Severity::Note, format!("{origin} {text}"));
        let Some(parameter) = parameters.iter_mut().find(|parameter| parameter.name == *key) else {
            let mut note = remark(format!("has a value for '{key}', which is no parameter of the model"));
            let near = closest(key, parameters.iter().map(|parameter| parameter.name.as_str()));
            note.hints.extend(near.map(|near| format!("did you mean '{near}'?")));
            job.report(note);
            continue;
        };
        if !parameter.is_hidden()
            && let Err(fault) = assign(parameter, stored)
        {
            job.report(remark(format!("gives '{key}' the value {stored}, {fault}; it is now {}", parameter.value)));
        }
    }
}

/// OpenSCAD stores every value as a string. Other programs use JSON's own types.
fn assign(parameter: &mut Parameter, stored: &Json) -> Result<(), String> {
    let text = match stored {
        Json::String(text) => text.clone(),
        Json::Null | Json::Object(_) => return Err("which no parameter can hold".into()),
        other => other.to_string(),
    };
    let wanted = parameter.read(&text).map_err(|expected| format!("which is not {expected}"))?;
    parameter.value = parameter.nearest(wanted.clone());
    if parameter.value == wanted { Ok(()) } else { Err("which is past its limit".into()) }
}

/// OpenSCAD writes an empty object as `""`.
fn is_table(json: &Json) -> bool {
    json.is_object() || json == ""
}

fn entries(json: Option<&Json>) -> impl Iterator<Item = (&String, &Json)> {
    json.and_then(Json::as_object).into_iter().flatten()
}
