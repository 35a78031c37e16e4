//! What a language server and the window that it opened tell each other, as one line of JSON each.
//! Both are the same program, so the form is private.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// To the window's standard input.
#[derive(Debug, Serialize, Deserialize)]
pub struct UnsavedText {
    pub path: PathBuf,
    /// None once the editor has closed the file.
    pub text: Option<String>,
}

/// From the window's standard output: the user has clicked something that was made here.
#[derive(Debug, Serialize, Deserialize)]
pub struct Reveal {
    pub path: PathBuf,
    /// From 0.
    pub line: u32,
    /// In UTF-16 code units, from 0.
    pub column: u32,
}
