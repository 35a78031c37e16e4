//! The language, tested in the language.
//!
//! Each file in `cases/` is a model whose comments say what it has to give:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `// ECHO: text` | the next line that is echoed |
//! | `// WARNING: words`, `// DEPRECATED: words`, `// ERROR: words` | such a message about this line |
//! | `// TRACE: words` | a line of a trace that names this line |
//! | `// CSG: text` | what comes further on in the `.csg` file, with single spaces for line breaks |
//! | `// FLAGS: flags` | more of the command line |
//!
//! Any other message fails the case.

#[path = "../common/mod.rs"]
mod common;
mod limits;

use std::fs;
use std::path::{Path, PathBuf};

use common::{Folder, RAYSCAD, Run};

/// The text of each comment of one kind, with its line.
fn comments<'a>(model: &'a str, kind: &str) -> Vec<(usize, &'a str)> {
    let marker = format!("// {kind}:");
    model.lines().zip(1..).filter_map(|(text, line)| Some((line, text.split_once(&marker)?.1.trim()))).collect()
}

fn check(case: &Path) -> Result<(), String> {
    let (model, folder) = (fs::read_to_string(case).unwrap(), Folder::new());
    let flags = comments(&model, "FLAGS").into_iter().flat_map(|(_, flags)| flags.split(' '));
    let mut command = folder.program(RAYSCAD);
    command.env("OPENSCADPATH", case.with_file_name("library")).arg(case).args(["-o", "out.csg"]).args(flags);
    let run = Run::of(&mut command);
    let messages = |kind: &str| -> Vec<_> {
        run.stderr.lines().filter_map(|line| Some(line.strip_prefix(kind)?.strip_prefix(':')?.trim())).collect()
    };
    let echoes: Vec<_> = comments(&model, "ECHO").into_iter().map(|(_, text)| text).collect();
    if let Some(at) = (0..=echoes.len()).find(|&at| echoes.get(at) != messages("ECHO").get(at)) {
        return Err(format!("echoed {:?} for {:?}", messages("ECHO").get(at), echoes.get(at)));
    }
    for kind in ["WARNING", "DEPRECATED", "ERROR", "TRACE"] {
        let (expected, found) = (comments(&model, kind), messages(kind));
        let fits = |message: &str, (line, words): (usize, &str)| {
            message.contains(words) && message.ends_with(&format!("line {line}"))
        };
        if let Some((line, words)) = expected.iter().find(|&&wanted| !found.iter().any(|message| fits(message, wanted)))
        {
            return Err(format!("no {kind} with '{words}' for line {line} in:\n{}", run.stderr));
        }
        if let Some(extra) =
            found.iter().find(|message| kind != "TRACE" && !expected.iter().any(|&wanted| fits(message, wanted)))
        {
            return Err(format!("unexpected {kind}: {extra}"));
        }
    }
    let fails = !comments(&model, "ERROR").is_empty();
    if run.status != Some(fails.into()) {
        return Err(format!("ended with {:?}:\n{}", run.status, run.stderr));
    }
    if fails { Ok(()) } else { check_tree(&model, &folder) }
}

/// Looks for the expected parts of the `.csg` file, and reads the file back as a model.
fn check_tree(model: &str, folder: &Folder) -> Result<(), String> {
    let tree = folder.text("out.csg").split_whitespace().collect::<Vec<_>>().join(" ");
    let expected = comments(model, "CSG");
    let mut rest = &tree[..];
    for (line, part) in &expected {
        rest = rest.split_once(part).ok_or_else(|| format!("line {line}: no '{part}' in: {rest}"))?.1;
    }
    if expected.is_empty() {
        return Ok(());
    }
    folder.run(&["out.csg", "-o", "again.csg"]).succeeds();
    if folder.text("again.csg") == folder.text("out.csg") {
        Ok(())
    } else {
        Err(format!("reads back as:\n{}", folder.text("again.csg")))
    }
}

#[test]
fn every_case_gives_what_its_comments_say() {
    let files = fs::read_dir(common::project("tests/language/cases")).unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<PathBuf> = files.filter(|path| path.is_file()).collect();
    assert!(cases.len() > 20);
    let faults: Vec<_> =
        cases.iter().filter_map(|case| Some(format!("{}: {}", case.display(), check(case).err()?))).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn a_syntax_tree_is_a_model_with_the_same_tree() {
    let folder = Folder::with_model(
        "function f(a, b = -1) = a ? [for (i = [0 : 2]) if (i) i else each [b]] : let(c = 2 ^ -a) c + 1 * 3;
         module m(t = \"a\\\"b\") if (t) { if (false) cube(); } else #sphere(f(0));
         m(); m(0);",
    );
    folder.run(&["model.scad", "-o", "tree.ast", "-o", "model.csg"]).succeeds();
    assert!(folder.text("tree.ast").contains("let(c = (2 ^ -a)) (c + (1 * 3))"), "{}", folder.text("tree.ast"));
    folder.write("again.scad", folder.text("tree.ast"));
    folder.run(&["again.scad", "-o", "again.csg"]).succeeds();
    assert_eq!(folder.text("again.csg"), folder.text("model.csg"));
}

#[test]
fn a_syntax_error_names_the_place_and_what_was_expected() {
    for (model, words) in [
        ("a = 1;\ncube(a)\n", &["end of file", "line 2"][..]),
        ("a = [1, 2;", &["unexpected ';'", "']'"]),
        ("a = 1\nb = 2;", &["unexpected 'b'", "';'", "line 2"]),
        ("\n/* open", &["'*/'", "line 2"]),
        ("echo(\"open);", &["closing quote"]),
        ("echo(“a”);", &["U+201C", "write \" in its place"]),
        ("a = 1 − 2;", &["U+2212", "write - in its place"]),
        ("größe = 1;", &["ASCII"]),
    ] {
        Folder::with_model(model).run(&["model.scad", "-o", "out.csg"]).fails_with(words);
    }
}

#[test]
fn pasted_spaces_are_spaces() {
    let folder = Folder::with_model("a\u{a0}=\u{202f}1;\u{200b}\u{3000}echo(\u{feff}a,\u{2009}len(\"\u{a0}\"));");
    assert_eq!(folder.run(&["model.scad", "-o", "out.csg"]).succeeds().stderr.trim(), "ECHO: 1, 1");
}

#[test]
fn a_large_library_is_parsed_as_far_as_it_is_called() {
    let folder = Folder::with_model("include <parts/large.scad>");
    folder.write("own/model.scad", "include <../parts/large.scad>\necho(odd(), after);\nwhole() echo(1);");
    let library = "function odd() = [\";}\\\"\", /* ; } */ for (i = 0; i < 1; i = i + 1) i]; // ; }
                   module whole() { if (true) { children(); } }
                   module bare() if (true) { cube(); } else sphere();
                   function broken() = 1 +* 2;
                   after = 3;";
    folder.write("parts/large.scad", format!("{library}\n{}", "// A remark.\n".repeat(2000)));
    let echoed = folder.run(&["own/model.scad", "-o", "out.csg"]).succeeds().stderr;
    assert_eq!(echoed.trim(), "ECHO: [\";}\"\", 0], 3\nECHO: 1");
    folder
        .run(&["own/model.scad", "-o", "out.csg", "-D", "after=broken()"])
        .fails_with(&["syntax error", "large.scad, line 4"]);
    // Below the model's folder it is the user's own file, and a mistake in it is not left to be found later.
    folder.run(&["model.scad", "-o", "out.csg"]).fails_with(&["syntax error", "large.scad, line 4"]);
}
