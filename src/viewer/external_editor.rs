//! Opens a line in the user's editor. No shell is involved: the path is part of one argument.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::diagnostic::{Diagnostic, Fallible, Span};

/// Editors with a window of their own, and the arguments that open a line.
const KNOWN: &[(&[&str], &str)] = &[
    (&["code", "codium", "code-insiders", "cursor"], "--goto {file}:{line}:{column}"),
    (&["zed", "zeditor", "subl"], "{file}:{line}:{column}"),
    (&["kate", "kwrite", "geany", "idea", "mate"], "--line {line} {file}"),
    (&["gnome-text-editor", "gedit", "pluma", "xed", "bbedit", "emacs", "emacsclient"], "+{line} {file}"),
    (&["gvim", "mvim"], "--remote-silent +{line} {file}"),
    (&["notepad++"], "-n{line} {file}"),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub path: PathBuf,
    pub line: usize,
    pub column: usize,
}

impl Place {
    pub fn start_of(path: &Path) -> Self {
        Self { path: path.into(), line: 1, column: 1 }
    }
}

impl From<&Span> for Place {
    fn from(span: &Span) -> Self {
        Self { path: span.path().into(), line: span.line(), column: span.column() }
    }
}

/// Runs the user's `command`, or the [`usual_command`] if that is empty.
pub fn open(command: &str, place: &Place) -> Fallible<()> {
    let command = if command.trim().is_empty() { usual_command() } else { command.into() };
    let words = arguments(&command, place);
    let started = Command::new(&words[0]).args(&words[1..]).stdin(Stdio::null()).spawn();
    let mut editor = started.map_err(|error| {
        Diagnostic::error(format!("cannot start the editor '{}': {error}", words[0].display()))
            .hint("choose one in File > Preferences")
    })?;
    std::thread::spawn(move || editor.wait());
    Ok(())
}

/// `VISUAL` or `EDITOR` if it has a window, or else the first known editor that is installed, or
/// else the system's choice, which cannot be told the line.
pub fn usual_command() -> String {
    let chosen = ["VISUAL", "EDITOR"].into_iter().filter_map(|name| words(&env::var(name).ok()?).into_iter().next());
    let folders: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let endings: &[&str] = if cfg!(windows) { &[".exe", ".cmd"] } else { &[""] };
    let names = KNOWN.iter().flat_map(|(names, _)| *names);
    let programs = names.flat_map(|name| endings.iter().map(move |ending| format!("{name}{ending}")));
    let installed = programs.filter(|program| folders.iter().any(|folder| folder.join(program).is_file()));
    let known = chosen.chain(installed).find_map(|program| {
        let quote = if program.contains(' ') { "\"" } else { "" };
        Some(format!("{quote}{program}{quote} {}", known_arguments(&program)?))
    });
    known.unwrap_or_else(|| match env::consts::OS {
        "windows" => "notepad {file}".into(),
        "macos" => "open -t {file}".into(),
        _ => "xdg-open {file}".into(),
    })
}

fn known_arguments(program: &str) -> Option<&'static str> {
    let name = Path::new(program).file_stem()?.to_str()?.to_lowercase();
    KNOWN.iter().find(|(names, _)| names.contains(&name.as_str())).map(|(_, arguments)| *arguments)
}

/// The program and its arguments. The command is cut into words before the path goes in.
fn arguments(command: &str, place: &Place) -> Vec<OsString> {
    let mut template = words(command);
    if !command.contains("{file}") {
        template.extend(words(template.first().and_then(|program| known_arguments(program)).unwrap_or("{file}")));
    }
    let filled = template.iter().map(|word| {
        let word = word.replace("{line}", &place.line.to_string()).replace("{column}", &place.column.to_string());
        word.split("{file}").map(OsString::from).collect::<Vec<_>>().join(place.path.as_os_str())
    });
    filled.collect()
}

/// Words between blanks. Double quotes keep blanks in a word.
fn words(command: &str) -> Vec<String> {
    let mut quoted = false;
    let parts = command.split(|letter: char| {
        quoted ^= letter == '"';
        letter.is_whitespace() && !quoted
    });
    parts.filter(|part| !part.is_empty()).map(|part| part.replace('"', "")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const AWKWARD: &str = "/my models/$(a); \"b\" {line}.scad";

    fn at_line_12(command: &str) -> Vec<OsString> {
        arguments(command, &Place { path: AWKWARD.into(), line: 12, column: 3 })
    }

    #[test]
    fn the_path_stays_one_argument_whatever_it_holds() {
        assert_eq!(at_line_12("\"/opt/my ed\"  +{line} {file}"), ["/opt/my ed", "+12", AWKWARD]);
        assert_eq!(at_line_12("unknown -x"), ["unknown", "-x", AWKWARD]);
        assert_eq!(at_line_12("/usr/bin/code"), ["/usr/bin/code", "--goto", &format!("{AWKWARD}:12:3")]);
    }

    #[test]
    fn a_missing_editor_is_named() {
        let error = open("/no/such/editor", &Place::start_of(Path::new("/a.scad"))).unwrap_err();
        assert!(error.message.contains("/no/such/editor") && error.hints[0].contains("Preferences"));
    }
}
