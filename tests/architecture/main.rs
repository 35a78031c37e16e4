//! The rules of `docs/architecture.md`, checked against the source.

mod imports;

use std::collections::{BTreeMap, BTreeSet};

use imports::{Crate, Name};

/// An interpreter is a cycle by nature: a value can be a function, whose code runs on the machine that holds values.
const MUTUALLY_RECURSIVE: &str = "eval::";

/// The parts of the standard library that a browser lacks.
const OUTSIDE_WORLD: &[&str] = &[
    "std::env::current_dir",
    "std::env::temp_dir",
    "std::fs",
    "std::net",
    "std::process::Command",
    "std::thread",
    "std::time::Instant",
    "std::time::SystemTime",
    "std::time::UNIX_EPOCH",
];

/// The modules that may use them.
const WITH_ACCESS: &[&str] = &["host", "job::threads", "engine::files", "cli", "lsp", "viewer"];

/// Each module's row in the page's table, from the top.
fn rows(page: &str) -> BTreeMap<String, usize> {
    let (_, section) = page.split_once("## Modules").unwrap();
    let table = section.lines().skip_while(|line| !line.starts_with("| `")).take_while(|line| line.starts_with('|'));
    let names = |line: &str| line.split('|').nth(1).unwrap().split('`').skip(1).step_by(2).map(String::from).collect();
    table
        .map(names)
        .enumerate()
        .flat_map(|(row, names): (_, Vec<_>)| names.into_iter().map(move |name| (name, row)))
        .collect()
}

fn spelled(name: &[String]) -> String {
    name.join("::").trim_start_matches("crate::").into()
}

/// Each pair of a module and one of ours that it uses.
fn uses(source: &Crate) -> BTreeSet<(&Name, Name)> {
    let mentions = source.0.iter().flat_map(|(module, mentions)| mentions.iter().map(move |mention| (module, mention)));
    mentions.filter_map(|(module, mention)| Some((module, source.owner(&mention.path)?))).collect()
}

fn upward_uses(source: &Crate, rows: &BTreeMap<String, usize>) -> Vec<String> {
    let row = |name: &Name| rows.get(name.get(1)?);
    let wrong = uses(source).into_iter().filter(|(user, used)| row(user).is_some_and(|own| row(used) > Some(own)));
    wrong.map(|(user, used)| format!("{} uses {}", spelled(user), spelled(&used))).collect()
}

/// The uses that lie on a cycle between the parts of one module, or between the modules of one row.
/// A module and its own parts may use each other, and so may the files inside one part.
fn cycles(source: &Crate) -> BTreeSet<[String; 2]> {
    let parts = |(user, used): (&Name, Name)| {
        let length = 1 + user.iter().zip(&used).take_while(|(a, b)| a == b).count();
        let parts = [user.get(..length)?, used.get(..length)?];
        let is_folder = |part: &&[String]| source.0.keys().any(|name| name.len() > length && name.starts_with(part));
        (length <= 3 || parts.iter().all(is_folder)).then(|| parts.map(spelled))
    };
    let edges: BTreeSet<_> = uses(source).into_iter().filter_map(parts).collect();
    let leads_back = |[from, to]: &&[String; 2]| {
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![to]);
        while let Some(part) = waiting.pop() {
            waiting.extend(edges.iter().filter(|[user, used]| user == part && seen.insert(used)).map(|[_, used]| used));
        }
        seen.contains(from)
    };
    edges.iter().filter(leads_back).cloned().collect()
}

fn page() -> String {
    std::fs::read_to_string("docs/architecture.md").unwrap()
}

#[test]
fn the_page_and_the_crates_documentation_name_every_module() {
    let source = Crate::of_project();
    let modules: Vec<_> = source.0.keys().filter(|name| name.len() == 2).map(|name| name[1].clone()).collect();
    assert_eq!(rows(&page()).into_keys().collect::<Vec<_>>(), modules);
    let lib = std::fs::read_to_string("src/lib.rs").unwrap();
    modules.iter().for_each(|module| assert!(lib.contains(&format!("`{module}`")), "lib.rs does not tell of {module}"));
}

#[test]
fn no_module_uses_one_from_a_row_below_its_own() {
    assert_eq!(upward_uses(&Crate::of_project(), &rows(&page())), [""; 0]);
}

#[test]
fn the_parts_of_a_module_use_each_other_one_way() {
    let cycles = cycles(&Crate::of_project());
    let wrong = cycles.iter().filter(|[user, _]| !user.starts_with(MUTUALLY_RECURSIVE));
    let wrong: Vec<_> = wrong.map(|[user, used]| format!("{user} uses {used}")).collect();
    assert!(wrong.is_empty(), "these lie on a cycle:\n{}", wrong.join("\n"));
}

#[test]
fn the_engine_reaches_the_outside_world_through_host_and_job() {
    let is_under =
        |name: &str, list: &[&str]| list.iter().any(|head| format!("{name}::").starts_with(&format!("{head}::")));
    let mut wrong = Vec::new();
    for (module, mentions) in Crate::of_project().0.iter().filter(|(name, _)| !is_under(&spelled(name), WITH_ACCESS)) {
        let paths = mentions.iter().map(|mention| spelled(&mention.path)).filter(|path| is_under(path, OUTSIDE_WORLD));
        wrong.extend(paths.map(|path| format!("{} uses {path}", spelled(module))));
    }
    assert_eq!(wrong, [""; 0]);
}

#[test]
fn the_checks_see_a_wrong_import_however_it_is_spelled() {
    let with = |text: &str| {
        let files = [
            ("lib.rs", "mod high; mod low; pub use high::Top;"),
            ("high.rs", "pub struct Top;"),
            ("low/mod.rs", "mod a; mod b; pub use self::{a::A, b::B};"),
            ("low/a.rs", "use super::B;"),
            ("low/b.rs", text),
        ];
        Crate::read(&|name| files.iter().find(|file| file.0 == name).map(|file| file.1.into()))
    };
    let rows = rows("## Modules\n| `low` | `high` is no row here |\n| `high` | |");
    for wrong in [
        "use crate::high::Top;",
        "use crate::{low, high::{self}};",
        "use super::super::high::*;",
        "fn f() { g(vec![crate::Top]); }",
        "#[cfg(test)] mod tests; use crate::high as other;",
    ] {
        assert_eq!(upward_uses(&with(wrong), &rows), ["low::b uses high"], "{wrong}");
    }
    for right in ["// crate::high\nconst A: &str = \"crate::high\";", "#[cfg(test)] mod t { use crate::high; }"] {
        assert!(upward_uses(&with(right), &rows).is_empty() && cycles(&with(right)).is_empty(), "{right}");
    }
    for wrong in ["use super::A;", "fn f(_: crate::low::a::A) {}"] {
        assert_eq!(cycles(&with(wrong)).len(), 2, "{wrong}");
    }
}
