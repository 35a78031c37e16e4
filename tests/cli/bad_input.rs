//! Bad input gets status 1 and a message with the cause and the place, and costs no file.

use crate::common::Folder;

#[track_caller]
fn refused(model: &str, flags: &[&str], words: &[&str]) {
    let folder = Folder::with_model(model);
    folder.write("out.stl", "old");
    folder.run(&[&["model.scad", "-o", "out.stl"], flags].concat()).fails_with(words);
    assert_eq!(folder.text("out.stl"), "old");
    assert_eq!(folder.names(), ["model.scad", "out.stl"]);
}

#[test]
fn faults_in_the_model() {
    refused("cube(1);\ncube(2;\n", &[], &["ERROR", "model.scad, line 2"]);
    refused("cube(1);\nassert(1 > 2, \"too thin\");", &[], &["too thin", "line 2"]);
    refused("difference() { cube(1); cube(2); }", &[], &["empty", "model.scad"]);
    refused("square(1);", &[], &["2D", "linear_extrude"]);
    refused("scale(1e200) { cube(2); sphere(1); }", &[], &["too large"]);
    refused("translate([1e12, 1e12, 0]) cube(1);", &["--export-format=binstl"], &["far from the origin"]);
}

#[test]
fn faults_in_the_flags() {
    refused("cube(1);", &["-D", "a=("], &["ERROR"]);
    refused("cube(1);", &["--export-format=nef3"], &["'nef3'"]);
    refused("cube(1);", &["-o", "out.nef3"], &["'nef3'"]);
    refused("cube(1);", &["--camera=1,2,3"], &["7 numbers"]);
    refused("cube(1);", &["--colorscheme=Plaid"], &["Plaid", "Cornfield"]);
    refused("cube(1);", &["-O", "export-pdf/colour=1"], &["colour"]);
    refused("cube(1);", &["--frobnicate"], &["--frobnicate"]);
}

#[test]
fn input_past_a_limit_is_refused_by_the_limits_name() {
    refused("sphere(1, $fn = 1e9);", &[], &["'facets'", "line 1"]);
    refused("linear_extrude(1, twist = 1, slices = 1e9) square(1);", &[], &["'slices'", "line 1"]);
    refused(&format!("x = {}1{};", "[".repeat(300_000), "]".repeat(300_000)), &[], &["'nesting'"]);
    refused("function f(v) = f(concat(v, v)); x = f([1]);", &["--limit=list-length=1e5"], &["'list-length'"]);
    refused("module m() { m(); m(); } m();", &["--limit=recursion=500"], &["'recursion'"]);
    refused("for (i = [1:999]) cube(i);", &["--limit=nodes=100"], &["'nodes'"]);
    refused("cube(1); // and a remark", &["--limit=file-size=10"], &["'file-size'"]);
    refused("cube(1);", &["-o", "out.png", "--imgsize=100000,100000"], &["'pixels'"]);
}

#[test]
fn time_and_memory_limits_end_the_run() {
    let endless = "for (a = [1:9000], b = [1:9000], c = [1:9000]) if (a + b + c < 0) cube(1);";
    refused(endless, &["--time-limit=0.2"], &["--time-limit"]);
    let greedy = "x = [for (i = [1:9000]) [for (j = [1:9000]) [i, j, str(i, j)]]];";
    refused(greedy, &["--memory-limit=100M"], &["--memory-limit"]);
}

#[test]
fn a_missing_model_or_folder_is_named() {
    let folder = Folder::with_model("cube(1);");
    folder.run(&["other.scad", "-o", "out.stl"]).fails_with(&["other.scad"]);
    folder.run(&["model.scad", "-o", "nowhere/out.stl"]).fails_with(&["nowhere/out.stl"]);
    assert_eq!(folder.names(), ["model.scad"]);
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = Folder::with_model("cube(1);");
    folder.run(&["model.scad", "-o", "part.stl", "-o", "part.csg"]).succeeds();
    folder.write("user.scad", "scale(2) import(\"part.stl\");");
    let before = ["model.scad", "part.stl", "part.csg"].map(|name| folder.bytes(name));
    for args in [
        &["user.scad", "-o", "./part.stl"][..],
        &["part.csg", "-o", "part.csg"],
        &["model.scad", "-o", "model.scad", "--export-format=png"],
        &["model.scad", "-o", "a.stl", "-d", "model.scad"],
        &["model.scad", "-o", "a.stl", "--summary-file", "model.scad"],
    ] {
        folder.run(args).fails_with(&["inputs"]);
    }
    assert!(before == ["model.scad", "part.stl", "part.csg"].map(|name| folder.bytes(name)));
}

#[test]
fn with_no_output_and_no_display_the_message_points_to_the_flag() {
    Folder::with_model("cube(1);").run(&["model.scad"]).fails_with(&["-o"]);
}
