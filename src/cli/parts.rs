//! Exports whose name holds `{part}`, which stands for each named part in turn.

use std::path::{Path, PathBuf};

use crate::csg::{Parts, file_name};
use crate::diagnostic::{Code, Diagnostic, Fallible};
use crate::engine::Model;
use crate::job::Job;

const PLACEHOLDER: &str = "{part}";

pub fn is_pattern(path: &Path) -> bool {
    path.to_str().is_some_and(|path| path.contains(PLACEHOLDER))
}

/// Each file that an output stands for, with what it holds. For a model with no parts that is the one file as named.
pub fn files(model: Model, output: &Path, job: &Job) -> Fallible<Vec<(Model, PathBuf)>> {
    let parts = is_pattern(output).then(|| Parts::of(&model.root)).filter(|parts| parts.names().next().is_some());
    let Some(parts) = parts else { return Ok(vec![(model.clone(), output.to_owned())]) };
    let mut files = Vec::<(Model, PathBuf)>::new();
    for (name, root) in parts.each() {
        let path = PathBuf::from(output.to_string_lossy().replace(PLACEHOLDER, &file_name(name)));
        if files.iter().any(|(_, other)| other.as_os_str().eq_ignore_ascii_case(&path)) {
            let text = format!("the part '{name}' and another would both be written to {}", path.display());
            return Err(Diagnostic::error(text).code(Code::Output).at(parts.span(name)));
        }
        files.push((Model { root, ..model.clone() }, path));
    }
    if parts.only(None).is_some() {
        job.report(Diagnostic::warning("the shapes that are in no part() are not exported").code(Code::Output));
    }
    Ok(files)
}
