//! The rule that `-d` writes for make.

use std::path::{Path, PathBuf};

use crate::diagnostic::Fallible;
use crate::host::{Record, windows};

/// Files under `here` are named relative to it, as a Makefile names them.
pub fn rule(targets: &[PathBuf], record: &Record, here: &Path) -> Fallible<String> {
    let name = |path: &PathBuf| escape(path.strip_prefix(here).unwrap_or(path));
    let targets = targets.iter().map(|target| Ok(escape(target)?.replace('%', "\\%"))).collect::<Fallible<Vec<_>>>()?;
    let mut text = targets.join(" ") + ":";
    for path in record.found.union(&record.missing) {
        text += &format!(" \\\n\t{}", name(path)?);
    }
    text.push('\n');
    // An empty rule keeps make from stopping at a file that the model did without.
    for path in record.missing.difference(&record.found) {
        text += &format!("{}:\n", name(path)?.replace('%', "\\%"));
    }
    Ok(text)
}

fn escape(path: &Path) -> Fallible<String> {
    escape_for(cfg!(windows), &path.to_string_lossy())
}

fn escape_for(is_windows: bool, name: &str) -> Fallible<String> {
    let name = match is_windows {
        true => windows::without_verbatim_prefix(name).as_deref().unwrap_or(name).replace('\\', "/"),
        false => name.to_owned(),
    };
    // Make has no spelling for these that holds in every place of a rule.
    if let Some(odd) = name.chars().find(|&c| c.is_control() || matches!(c, ';' | '=' | '\\')) {
        return Err(format!("make cannot name the file {name:?}, because of the {odd:?} in it").into());
    }
    let mut escaped = String::new();
    for (at, c) in name.char_indices() {
        match c {
            '$' => escaped.push('$'),
            ':' if is_windows && at == 1 => {}
            ' ' | '#' | ':' | '*' | '?' | '[' | '|' => escaped.push('\\'),
            _ => {}
        }
        escaped.push(c);
    }
    Ok(escaped)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_path_keeps_its_drive_and_loses_its_prefix() {
        let names =
            [r"\\?\C:\My Parts\a.scad", r"\\?\UNC\nas\parts\a.scad"].map(|name| escape_for(true, name).unwrap());
        assert_eq!(names, [r"C:/My\ Parts/a.scad", "//nas/parts/a.scad"]);
    }

    #[test]
    fn names_stay_names() {
        let found = ["/m/a b#1.scad", "/lib/$(x):y.scad"].map(PathBuf::from).into();
        let mut record = Record { found, missing: ["/m/gone.stl".into()].into(), ..Record::default() };
        assert_eq!(
            rule(&["50%.stl".into()], &record, "/m".as_ref()).unwrap(),
            "50\\%.stl: \\\n\t/lib/$$(x)\\:y.scad \\\n\ta\\ b\\#1.scad \\\n\tgone.stl\ngone.stl:\n"
        );
        record.missing.insert("/m/x\n\ttouch y".into());
        assert!(rule(&[], &record, "/m".as_ref()).unwrap_err().message.contains("cannot name"));
    }
}
