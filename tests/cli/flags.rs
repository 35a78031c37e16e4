//! Flags for files that are no pictures.

use std::io::Write;
use std::process::Stdio;

use crate::common::{Folder, RAYSCAD, Run, assert_near, solid_of};

#[test]
fn one_run_writes_several_outputs_and_only_exports_have_preview_off() {
    let folder = Folder::with_model("echo($preview); cube($preview ? 1 : side); side = 2;");
    let run =
        folder.run(&["model.scad", "-D", "side=3", "-o", "a.STL", "-o", "a.echo", "-o", "a.csg", "-oa.png"]).succeeds();
    assert_eq!(folder.solid("a.STL").volume(), 27.0);
    assert_eq!(folder.text("a.echo"), "ECHO: true\n");
    assert!(folder.text("a.csg").contains("size = [1, 1, 1]"));
    assert!(folder.picture("a.png").covered() > 10_000);
    assert!(run.stderr.contains("3 × 3 × 3 mm, 27 mm³, 12 triangles"), "{}", run.stderr);
}

#[test]
fn a_dash_is_standard_input_and_output() {
    let folder = Folder::new();
    folder.write("size.scad", "side = 4;");
    let mut command = folder.program(RAYSCAD);
    command.args(["-", "-o", "-", "--export-format", "echo"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"include <size.scad>\necho(side);").unwrap();
    assert_eq!(Run::from(child.wait_with_output().unwrap()).succeeds().stdout, "ECHO: 4\n");
}

#[test]
fn a_parameter_set_applies_and_a_define_wins_over_it() {
    let folder = Folder::with_model("width = 1; // [1:9]\ndepth = 1;\ncube([width, depth, 1]);");
    folder.write("sets.json", r#"{"parameterSets": {"big": {"width": "5", "depth": "6"}}, "fileFormatVersion": "1"}"#);
    folder.run(&["model.scad", "-p", "sets.json", "-P", "big", "-Ddepth=2", "-o", "a.stl", "-o", "a.param"]).succeeds();
    assert_near(folder.solid("a.stl").volume(), 10.0, 1e-9);
    assert!(folder.text("a.param").contains("\"width\""));
    folder.run(&["model.scad", "-p", "sets.json", "-P", "small", "-o", "a.stl"]).fails_with(&["small", "big"]);
}

#[test]
fn the_summary_is_json() {
    let run =
        Folder::with_model("cube([1, 2, 3]);").run(&["model.scad", "-o", "a.stl", "--summary=all", "--summary-file=-"]);
    let summary: serde_json::Value = serde_json::from_str(&run.succeeds().stdout).unwrap();
    assert_eq!(summary["geometry"]["bounding_box"]["size"], serde_json::json!([1.0, 2.0, 3.0]));
    assert_eq!(summary["geometry"]["facets"], 12);
    assert!(summary["time"]["stages"]["evaluation"].is_number());
}

#[test]
fn quiet_leaves_only_errors() {
    let folder = Folder::with_model("echo(1); nothing(); cube(1);");
    assert_eq!(folder.run(&["-q", "model.scad", "-o", "a.stl"]).succeeds().stderr, "");
    folder.run(&["-q", "missing.scad", "-o", "a.stl"]).fails_with(&["missing.scad"]);
}

#[test]
fn hard_warnings_stop_every_stage() {
    for model in ["nothing(); cube(1);", "import(\"missing.stl\"); cube(1);"] {
        for output in ["a.stl", "a.png"] {
            let folder = Folder::with_model(model);
            folder.run(&["model.scad", "--hardwarnings", "-o", output]).fails_with(&["line 1"]);
            assert_eq!(folder.names(), ["model.scad"]);
        }
    }
}

#[test]
fn flags_for_parts_that_we_lack_are_accepted() {
    let flags = ["--backend", "Manifold", "--csglimit", "1000", "--enable", "roof", "--render", "", "--view="];
    assert_eq!(solid_of("cube(2);", &flags).volume(), 8.0);
}

#[test]
fn the_term_and_the_syntax_tree_are_written() {
    let folder = Folder::with_model("difference() { cube(1+1); %circle(); translate([1, 0]) { sphere(); hull(); } }");
    folder.run(&["model.scad", "-o", "a.term", "-o", "a.ast"]).succeeds();
    assert_eq!(folder.text("a.term"), "(cube1 - (sphere2 + hull3))\n");
    assert!(folder.text("a.ast").contains("cube((1 + 1));"));
}

#[test]
fn it_describes_itself() {
    let folder = Folder::new();
    for (flag, words) in [
        ("--version", env!("CARGO_PKG_VERSION")),
        ("--help", "--imgsize"),
        ("--help-export", "paper-size"),
        ("--info", "Adapter: "),
        ("--man", ".TH rayscad 1"),
        ("--completions=bash", "--colorscheme"),
    ] {
        assert!(folder.run(&[flag]).succeeds().stdout.contains(words), "{flag}");
    }
}

#[test]
fn the_manual_names_every_flag_and_limit() {
    let page = |name: &str| std::fs::read_to_string(crate::common::project(name)).unwrap();
    let help = Folder::new().run(&["-h"]).stdout;
    let words = help.split(|c: char| !c.is_alphanumeric() && c != '-' && c != '_');
    for flag in words.filter(|word| word.starts_with("--")) {
        assert!(page("docs/command-line.md").contains(flag), "{flag}");
    }
    let info = Folder::new().run(&["--info"]).stdout;
    for limit in info.split_once("Limits:\n").unwrap().1.lines() {
        let [name, value] = [0, 1].map(|at| limit.split_whitespace().nth(at).unwrap());
        assert!(page("docs/limits.md").replace(',', "").contains(&format!("| `{name}` | {value} |")), "{limit}");
    }
}
