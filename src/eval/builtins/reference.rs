//! Generates `docs/builtins.md` from the declarations, and checks that the file is current.

use std::path::Path;

use super::SECTIONS;
use crate::eval::program::Callee;

const INTRODUCTION: &str = "\
# Builtins

Every builtin module and function. [The language](language.md) says how they are called.

A module's parameters are all optional. Round shapes also take
`$fn`, `$fa` and `$fs`. `convexity` is accepted and never needed. In a function, `?` marks a parameter that may be
left out and `...` any number of them. A definition of the same name in a model or a library takes a builtin's place.

This page is generated from the declarations in `src/eval/builtins/`: `UPDATE_EXPECTED=1 cargo test reference`.
";

fn page() -> String {
    let mut page = INTRODUCTION.to_owned();
    for (heading, builtins) in SECTIONS {
        page += &format!("\n## {heading}\n\n| Call | Kind | Result |\n|---|---|---|\n");
        for builtin in *builtins {
            let kind = if builtin.callee() == Callee::Module { "module" } else { "function" };
            page += &format!("| `{}` | {kind} | {} |\n", builtin.signature, builtin.about);
        }
    }
    page
}

#[test]
fn the_reference_page_is_current() {
    let path = Path::new("docs/builtins.md");
    if std::env::var_os("UPDATE_EXPECTED").is_some() {
        std::fs::write(path, page()).unwrap();
    }
    let written = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(written == page(), "docs/builtins.md is out of date; run this test with UPDATE_EXPECTED=1");
}
