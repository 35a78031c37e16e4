//! Spellings that OpenSCAD's argument parser takes and ours does not.

use std::ffi::OsString;

/// Flags whose value is optional, with the values that may follow as a word of their own.
const OPTIONAL: [(&str, &[&str]); 2] =
    [("--render", &["", "cgal", "force", "true", "1"]), ("--preview", &["", "throwntogether", "opencsg"])];

/// Joins `--preview throwntogether` into one word, and leaves `--preview model.scad` as two.
pub fn normalize(words: &[OsString]) -> Vec<OsString> {
    let mut joined: Vec<OsString> = Vec::with_capacity(words.len());
    for word in words {
        let follows = |flag: &OsString| {
            OPTIONAL.iter().any(|(name, values)| flag == name && values.iter().any(|value| word == value))
        };
        match joined.last_mut() {
            Some(flag) if follows(flag) => flag.extend(["=".as_ref(), word.as_os_str()]),
            _ => joined.push(word.clone()),
        }
    }
    joined
}
