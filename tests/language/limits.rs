//! Models that would never end, or would fill the memory or the stack.

use crate::common::Folder;

/// Lower limits than the usual ones, so that an unoptimised build reaches them soon.
const FLAGS: [&str; 8] = [
    "model.scad",
    "-oout.csg",
    "--limit=list-length=100000",
    "--limit=string-length=100000",
    "--limit=iterations=50000",
    "--limit=nodes=20000",
    "--limit=recursion=20000",
    "--limit=messages=1000",
];

const NESTING: &str = "function twice(v, n) = n == 0 ? v : twice([v, v], n - 1);
                       function deep(v, n) = n == 0 ? v : deep([v], n - 1);";

#[test]
fn endless_models_end_with_the_name_of_a_limit() {
    for (model, limit) in [
        ("function f(n) = 1 + f(n + 1); a = f(0);", "recursion"),
        ("function f(n = f()) = n; a = f();", "recursion"),
        ("function f(n) = f(n + 1); a = f(0);", "iterations"),
        ("a = [for (i = 0; true; i = i + 1) if (false) i];", "iterations"),
        ("function f(v) = f(concat(v, v)); a = f([1]);", "list-length"),
        ("function f(v) = f([each v, each v]); a = f([1]);", "list-length"),
        ("function f(v) = f([[v, v], [v, v]]); a = f(1);", "list-length"),
        ("function f(s) = f(str(s, s)); a = f(\"a\");", "string-length"),
        ("a = [for (i = [0 : 1e9]) i];", "list-length"),
        ("a = [each [0 : 1e9]];", "list-length"),
        ("a = rands(0, 1, 1e15);", "list-length"),
        ("a = chr([1 : 1e9]);", "list-length"),
        ("echo(twice(1, 80));", "string-length"),
        ("a = twice(1, 80) == twice(1, 80);", "list-length"),
        ("a = twice(1, 80) < twice(1, 80);", "list-length"),
        ("a = -twice(1, 80);", "list-length"),
        ("a = twice(1, 80) + twice(1, 80);", "list-length"),
        ("a = search([twice(1, 80)], [twice(1, 80)]);", "list-length"),
        ("a = deep(1, 30000) * 2;", "recursion"),
        ("module m() { m(); m(); } m();", "recursion"),
        ("module m(n) if (n > 0) { m(n - 1); m(n - 1); } m(60);", "nodes"),
        ("module m(n, k) if (n > 0) { m(n - 1, 2 * k); m(n - 1, 2 * k + 1); } m(60, 1);", "nodes"),
        ("for (i = [0 : 1e6]) echo(i);", "messages"),
    ] {
        println!("{model}");
        Folder::with_model(&format!("{NESTING}\n{model}")).run(&FLAGS).fails_with(&[&format!("limit '{limit}'")]);
    }
}

#[test]
fn deep_text_is_refused() {
    for (start, open, middle, close, end) in [
        ("a = ", "[", "1", "]", ";"),
        ("a = ", "(", "1", ")", ";"),
        ("a = ", "!", "1", "", ";"),
        ("a = 1", "", "", "+1", ";"),
        ("a = ", "let() ", "1", "", ";"),
        ("", "{", "", "}", ""),
        ("", "group() ", ";", "", ""),
        ("", "module m() ", ";", "", ""),
    ] {
        let model = [start, &open.repeat(30_000), middle, &close.repeat(30_000), end].concat();
        Folder::with_model(&model).run(&FLAGS).fails_with(&["limit 'nesting'"]);
    }
}

#[test]
fn a_deep_tree_is_refused() {
    let folder = Folder::with_model("module m(n) if (n > 0) m(n - 1); m(200);");
    folder.run(&["model.scad", "-oout.csg", "--limit=depth=100"]).fails_with(&["limit 'depth'"]);
}

#[test]
fn the_stack_never_overflows_whatever_the_limit() {
    let folder = Folder::with_model("function f(n) = [[[[[[f(n + 1)]]]]]]; a = f(0);");
    folder.run(&["model.scad", "-oout.csg", "--limit=recursion=100000000000"]).fails_with(&["the stack is full"]);
}
