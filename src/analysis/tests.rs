//! In these texts, `|` is the cursor.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::*;
use crate::engine::{Input, Options, Request, Session};
use crate::eval::Variables;
use crate::host::Memory;
use crate::job::Job;
use crate::syntax::cst::Tree;

const MODEL: &str = "/p/model.scad";

const LIBRARY: &str = "\
// Function&Module: peg()
// Aliases: pin()
// Synopsis: A round peg.
// Usage: As a module
//   peg(h, [r]);
// Description:
//   Stands on [the plane](planes.scad#xy), as {{post()}} does.
// Arguments:
//   h = Its height.
//   ---
//   r / d = Its size.
// Example:
//   peg(3);

module peg(h, r = 1, d) cylinder(h, r = r);
function peg(h, r = 1) = [h, r];
module pin(h) peg(h);
module _peg_part() {}
hidden = 1;
";

struct Cursor {
    workspace: Workspace,
    document: Rc<Document>,
    offset: usize,
}

fn with(text: &str, files: &[(&str, &str)]) -> Cursor {
    let mut workspace = Workspace::new(Memory::with(&[files, &[("libraries/pegs/peg.scad", LIBRARY)]].concat()));
    workspace.open(Path::new(MODEL), text.replacen('|', "", 1));
    Cursor { document: workspace.document(Path::new(MODEL)).unwrap(), workspace, offset: text.find('|').unwrap() }
}

fn at(text: &str) -> Cursor {
    with(text, &[])
}

impl Cursor {
    fn labels(&self) -> Vec<String> {
        let found = self.workspace.completions(&self.document, self.offset);
        found.into_iter().flat_map(|found| found.items).map(|item| item.inserted()).collect()
    }

    fn hover(&self) -> String {
        self.workspace.hover(&self.document, self.offset, &Variables::default()).unwrap().markdown
    }

    /// The text of each file that changes, in the order of their paths.
    fn renamed(&self, new: &str) -> Result<Vec<String>, String> {
        let mut texts = std::collections::BTreeMap::new();
        for Location { document, bytes } in self.workspace.rename(&self.document, self.offset, new)?.into_iter().rev() {
            texts.entry(document.path().to_owned()).or_insert(document.text().to_owned()).replace_range(bytes, new);
        }
        Ok(texts.into_values().collect())
    }
}

/// Each declaration has a value of its own, so what the evaluator echoes tells which one it took.
#[test]
fn names_mean_what_they_mean_to_the_evaluator() {
    let files = [
        ("p/inner.scad", "a = 71; function f() = 72; use <first.scad>"),
        ("p/first.scad", "a = 81; function f() = 82; function g() = 83;"),
        ("p/second.scad", "include <deep.scad>\nfunction g() = 91;"),
        ("p/deep.scad", "function h() = 95;"),
    ];
    for text in [
        "a = 11; echo(|a); a = 12;",
        "a = 11; module m(a = 12) echo(|a); m();",
        "a = 11; module m(a = 12, b = echo(|a)); m();",
        "a = 11; module m() { b = echo(|a); a = 12; } m();",
        "a = 11; module m() { a = 12; b = echo(|a); } m();",
        "a = 11; module m() { b = 0; a = 12; b = echo(|a); } m();",
        "a = 11; module m() { a = 12; b = echo(|a); a = 13; } m();",
        "a = 11; module m() { echo(|a); a = 12; } m();",
        "a = 11; module m() { function f() = echo(|a); a = 12; b = f(); } m();",
        "a = 11; { a = 12; } echo(|a);",
        "a = 11; if (true) { a = 12; } echo(|a);",
        "a = 11; b = let(c = echo(|a), a = 12) 0;",
        "a = 11; b = let(a = 12, a = 13) echo(|a);",
        "a = 11; b = let(f = function() echo(|a), a = 12) f();",
        "a = 11; for (a = 12, a = 13) echo(|a);",
        "a = 11; for (b = echo(|a) 0, a = 12);",
        "a = 11; b = [for (a = 12, n = 0; n < 1; n = n + 1) echo(|a)];",
        "a = 11; assign(a = 12, b = echo(|a));",
        "a = 11; module m(a = 12) children(); m() echo(|a);",
        "a = 11; include <inner.scad>\necho(|a);",
        "include <inner.scad>\na = 11; echo(|a);",
        "a = 11; module m() { include <inner.scad>\necho(|a); } m();",
        "a = 11; use <first.scad>\necho(|a);",
        "use <first.scad>\nuse <second.scad>\necho(|g());",
        "use <second.scad>\nuse <first.scad>\necho(|g());",
        "use <second.scad>\necho(|h());",
        "include <inner.scad>\necho(|g());",
        "function f() = 11; use <first.scad>\necho(|f());",
        "f = function() 11; use <first.scad>\necho(|f());",
        "f = function() 11; function f() = 12; echo(|f());",
        "function f() = 11; b = let(f = 12) echo(|f());",
        "function f() = 11; b = let(f = function() 12) echo(|f());",
        "function f() = 11; module m() { echo(|f()); function f() = 12; } m();",
    ] {
        let cursor = with(text, &files);
        let (session, job) = (Session::with_host(Memory::with(&files), Options::default()).unwrap(), Job::default());
        let source = crate::diagnostic::Source::new(MODEL, cursor.document.text());
        session.compile(&Request::new(Input::Text(source)), &job).unwrap();
        let echoed = job.first(crate::diagnostic::Severity::Echo).unwrap().message;
        let found = cursor.workspace.definition(&cursor.document, cursor.offset).expect(text);
        let value = found.document.text()[found.bytes.end..].trim_start_matches(|it: char| !it.is_ascii_digit());
        assert_eq!(value[..2], echoed, "{text}");
    }
}

#[test]
fn completion_knows_statements_from_values_in_unfinished_code() {
    assert_eq!(at("use <pegs/peg.scad>\npet = 1;\npe|").labels()[..1], ["peg"]);
    assert_eq!(at("use <pegs/peg.scad>\npet = 1;\nx = 1 + pe|").labels()[..2], ["pet", "peg"]);
    assert_eq!(at("width = 1; module m(wide) { translate([1, wi|").labels(), ["wide", "width"]);
    assert_eq!(at("module m(wide) {}\nx = wi|").labels(), [""; 0]);
    assert_eq!(at("x = let(zz = 1) |").labels()[0], "zz");
    assert_eq!(at("rotate(1) cyl|\ncube();").labels(), ["cylinder"]);
    assert_eq!(at("li_ex|").labels(), ["linear_extrude"]);
    assert_eq!(at("cylinder(r1 = 1, r|").labels()[..2], ["r = ", "r2 = "]);
    assert_eq!(at("sphere($f|").labels(), ["$fa", "$fn", "$fs", "$vpf"]);
    assert!(!at("use <pegs/peg.scad>\n|").labels().iter().any(|label| label == "_peg_part" || label == "hidden"));
    for nothing in ["// cu|", "x = \"cu|\";", "module cu|", "function f(cu|", "for (cu|", "x = 1|"] {
        assert_eq!(at(nothing).labels(), [""; 0], "{nothing}");
    }
}

#[test]
fn the_best_of_thousands_of_names_come_first() {
    let names: String = (0..3000).map(|number| format!("size_{number} = 1; module part_{number}() {{}}\n")).collect();
    for (typed, best) in
        [("x = s|", "size_0"), ("x = size_2999|", "size_2999"), ("x = s2998|", "size_2998"), ("P|", "part_0")]
    {
        assert_eq!(at(&format!("{names}{typed}")).labels()[0], best);
    }
}

#[test]
fn paths_are_completed_beside_the_model_and_in_libraries() {
    let files = [("p/part.scad", ""), ("p/part.stl", "")];
    assert_eq!(with("include <p|\nx = 2 > 1;", &files).labels(), ["pegs/", "part.scad"]);
    assert_eq!(with("use <pegs/|>", &files).labels(), ["peg.scad"]);
    assert_eq!(with("import(\"p|\");", &files).labels(), ["part.stl"]);
    assert_eq!(with("import(file = \"p|", &files).labels(), ["part.stl"]);
}

#[test]
fn a_signature_marks_the_parameter_that_is_being_given() {
    let active = |text: &str| {
        let cursor = at(&format!("use <pegs/peg.scad>\n{text}"));
        let signature = cursor.workspace.signature(&cursor.document, cursor.offset)?;
        let parameter = &signature.parameters[signature.active?];
        Some(format!("{}: {}", &signature.label[parameter.bytes.clone()], parameter.about))
    };
    assert_eq!(active("peg(|").unwrap(), "h: Its height.");
    assert_eq!(active("peg([1, 2], |);").unwrap(), "r = 1: Its size.");
    assert_eq!(active("peg(d = |").unwrap(), "d: Its size.");
    assert_eq!(active("peg(|, d = 1);").unwrap(), "h: Its height.");
    assert_eq!(active("peg(abs(1)|, 2);").unwrap(), "h: Its height.");
    assert_eq!(active("cube(1, tr|);").unwrap(), "center = false: ");
    assert_eq!((active("peg(1)|;"), active("peg(1, 2, 3, |);")), (None, None));
}

#[test]
fn hovering_shows_documentation_in_either_form() {
    let about = "A round peg.\n\n```openscad\npeg(h, [r]);\n```\n\nStands on the plane, as `post()` does.\n\n\
                 - `h`: Its height.\n- `r / d`: Its size.";
    let hover = |text: &str| at(&format!("use <pegs/peg.scad>\n{text}")).hover();
    assert_eq!(hover("p|eg();"), format!("```openscad\nmodule peg(h, r = 1, d)\n```\n\n{about}"));
    assert_eq!(hover("x = p|eg();"), format!("```openscad\nfunction peg(h, r = 1)\n```\n\n{about}"));
    assert!(hover("p|in();").ends_with(about));
    assert_eq!(hover("peg(|r = 2);"), "```openscad\nr = 1\n```\n\nA parameter of `peg`.\n\nIts size.");
    assert_eq!(hover("a = 1; // other\n// Across\nb = 2; // mm\nc = |b;"), "```openscad\nb = 2;\n```\n\nAcross  \nmm");
    assert!(hover("cu|be();").contains("A box"));
}

#[test]
fn a_rename_reaches_every_file_and_nothing_else() {
    let files = [
        ("p/part.scad", "size = 1; module part(size = size) cube(size);"),
        ("p/other.scad", "include <part.scad>\nsize = 3; part(size = size);"),
        ("p/stranger.scad", "size = 4;"),
    ];
    assert_eq!(
        with("include <part.scad>\nsi|ze = 2; function size() = size; // size", &files).renamed("n").unwrap(),
        [
            "include <part.scad>\nn = 2; function size() = n; // size",
            "include <part.scad>\nn = 3; part(size = n);",
            "n = 1; module part(size = n) cube(size);",
        ]
    );
    assert_eq!(
        with("use <part.scad>\npart(si|ze = 2); cube(size = 1);", &files).renamed("n").unwrap(),
        [
            "use <part.scad>\npart(n = 2); cube(size = 1);",
            "include <part.scad>\nsize = 3; part(n = size);",
            "size = 1; module part(n = size) cube(n);",
        ]
    );
    assert_eq!(at("module m() cube($s|); m($s = 1);").renamed("$n").unwrap(), ["module m() cube($n); m($n = 1);"]);
}

#[test]
fn a_rename_that_would_change_the_model_is_refused() {
    for (text, new, reason) in [
        ("a| = 1; module m(b) cube(a);", "b", "means something else on line 1"),
        ("module m(a|, b) cube(1);", "b", "means something else"),
        ("b = 1; x = let(a| = 1) b;", "b", "means something else"),
        ("module m|() cube(1);", "cube", "means something else"),
        ("a| = 1;", "for", "is no name"),
        ("a| = 1;", "$a", "'$'"),
        ("cu|be(1);", "box", "built in"),
        ("use <pegs/peg.scad>\npe|g(1);", "dowel", "belongs to the library"),
    ] {
        assert!(at(text).renamed(new).unwrap_err().contains(reason), "{text}");
    }
}

#[test]
fn a_part_sees_the_names_of_the_model_that_includes_it() {
    let cursor = with("cube(si|ze);", &[("p/main.scad", "size = 2;\ninclude <model.scad>")]);
    let found = cursor.workspace.definition(&cursor.document, cursor.offset).unwrap();
    assert_eq!((found.document.path(), found.bytes), (Path::new("/p/main.scad"), 0..4));
}

#[test]
fn answers_follow_edits_and_saved_files() {
    let host = Memory::with(&[("p/part.scad", "a = 1;")]);
    let (mut workspace, path) = (Workspace::new(Arc::clone(&host) as _), Path::new(MODEL));
    workspace.open(path, format!("b = a;\ninclude <part.scad>\n{}", "cube(1);\n".repeat(2000)));
    let line = |workspace: &Workspace| {
        let found = workspace.definition(&workspace.document(path).unwrap(), 4).unwrap();
        found.document.line_of(found.bytes.start)
    };
    assert_eq!(line(&workspace), 0);
    host.write("p/part.scad", "\n\na = 1;");
    workspace.refresh(1);
    assert_eq!(line(&workspace), 2);
    let middle = workspace.document(path).unwrap().line(1000).start;
    workspace.edit(path, middle..middle + 9, "\na = 2;\n\n");
    assert_eq!(line(&workspace), 1001);
    let document = workspace.document(path).unwrap();
    let fresh = Document::new(path.into(), document.text().into());
    assert!((0..2010).all(|line| document.line(line) == fresh.line(line)));
}

#[test]
fn symbols_nest_and_folds_leave_their_closing_brackets() {
    let cursor = at("// a\n// b\nmodule m(x) {\n  if (x) {\n    v = [1,\n      2];\n  }\n}\n|");
    let symbols = symbols(&cursor.document.root());
    assert_eq!((&*symbols[0].name, &*symbols[0].detail, &*symbols[0].children[0].name), ("m", "(x)", "v"));
    assert_eq!(
        folds(&cursor.document).into_iter().map(|fold| fold.lines).collect::<Vec<_>>(),
        [0..=1, 2..=6, 3..=5, 4..=5]
    );
}

#[test]
fn syntax_errors_come_with_their_fixes() {
    let text = "a = 1\nb = 2 × 3;";
    let problems = Tree::parse(text).errors(0..text.len()).into_iter().map(|error| Problem::of_syntax(error, text));
    assert_eq!(problems.filter_map(|it| it.fix_title()).next().unwrap(), "Insert ';'");
    let error = Tree::parse(&text[6..]).errors(0..9).remove(0);
    assert_eq!(Problem::of_syntax(error, &text[6..]).fix.unwrap(), "*");
}
