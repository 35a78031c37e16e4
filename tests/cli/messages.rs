//! `--message-format=json`.

use serde_json::{Value, json};

use crate::common::Folder;

/// Every line of standard error, each of which has to be JSON with all the keys.
fn messages(folder: &Folder, flags: &[&str]) -> Vec<Value> {
    let run = folder.run(&[&["--message-format=json"], flags].concat());
    let parse = |line: &str| serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {line}"));
    let messages: Vec<Value> = run.stderr.lines().map(parse).collect();
    for message in &messages {
        let keys: Vec<_> = message.as_object().unwrap().keys().collect();
        let all = ["severity", "code", "text", "file", "line", "column", "end_line", "end_column", "hints", "trace"];
        assert_eq!(keys, all);
    }
    messages
}

fn codes(folder: &Folder, flags: &[&str]) -> Vec<String> {
    messages(folder, flags).iter().map(|message| message["code"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_message_has_its_place_hints_and_trace() {
    let folder = Folder::with_model("echo(\"é\\n😀\"); cylnder();\nmodule lid() assert(false);\n  lid();");
    let [echo, warning, error] = &messages(&folder, &["model.scad", "-o", "a.echo"])[..] else { panic!() };
    assert_eq!((&echo["severity"], &echo["text"]), (&json!("echo"), &json!("\"é\n😀\"")));
    let place = |of: &Value| json!([of["file"], of["line"], of["column"]]);
    assert_eq!(
        (place(warning), &warning["hints"]),
        (json!(["model.scad", 1, 15]), &json!(["did you mean 'cylinder'?"]))
    );
    assert!(warning["end_line"] == 1 && warning["end_column"].as_u64() >= Some(22));
    assert_eq!((&error["severity"], place(error)), (&json!("error"), json!(["model.scad", 2, 14])));
    assert_eq!(place(error["trace"].as_array().unwrap().last().unwrap()), json!(["model.scad", 3, 3]));
}

#[test]
fn each_fault_of_a_model_has_its_code() {
    for (model, code) in [
        ("echo(1);", "echo"),
        ("cube(;", "syntax"),
        ("a = \"\\q\";", "syntax"),
        ("assign(a = 1) cube(a);", "deprecated"),
        ("a = b;", "unknown-variable"),
        ("a = b();", "unknown-function"),
        ("b();", "unknown-module"),
        ("a = 1;\na = 2;", "reassigned"),
        ("module m() {} m(x = 1);", "argument"),
        ("a = sin(\"x\");", "argument"),
        ("translate(\"x\") cube(1);", "argument"),
        ("a = 1 + \"x\";", "undefined-operation"),
        ("assert(false);", "assertion"),
        ("module m() m(); m();", "recursion"),
        ("module m() children(3); m();", "evaluation"),
        ("include <gone.scad>", "file-not-found"),
        ("import(\"gone.stl\");", "file-not-found"),
        ("import(\"cut.stl\");", "import"),
        ("linear_extrude(1) text(\"a\", font = \"No Such Font\");", "font"),
        ("cube(1); square(1);", "geometry"),
        ("sphere($fn = 1e6);", "limit"),
        ("square(1);", "output"),
        ("cube(1);", "report"),
    ] {
        let folder = Folder::with_model(model);
        folder.write("cut.stl", "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0");
        assert_eq!(codes(&folder, &["model.scad", "-o", "a.stl"])[0], code, "{model}");
    }
}

#[test]
fn failures_outside_the_model_are_json_too() {
    let folder = Folder::with_model("nothing(); cube(1);");
    folder.write("sets.json", "[");
    folder.write("slow.scad", "for (a = [0:9999], b = [0:9999], c = [0:9999]) if (a * b < -c) cube(1);");
    for (flags, code) in [
        (&["model.scad", "--imgsze=1"][..], "usage"),
        (&["model.scad", "-o", "a.xyz"], "usage"),
        (&["gone.scad", "-o", "a.stl"], "file-not-found"),
        (&["model.scad", "-o", "no/such/folder.stl"], "output"),
        (&["model.scad", "-o", "a.stl", "--hardwarnings"], "hard-warning"),
        (&["model.scad", "-o", "a.stl", "-p", "sets.json", "-P", "a"], "parameters"),
        (&["model.scad", "-o", "a.png", "--camera=0,0,0,0,0,0,0"], "drawing"),
        (&["slow.scad", "-o", "a.stl", "--time-limit=0.05"], "limit"),
    ] {
        assert_eq!(codes(&folder, flags).last().unwrap(), code, "{flags:?}");
    }
}
