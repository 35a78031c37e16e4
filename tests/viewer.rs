//! The real window under Xvfb, judged by screenshots; and the customizer on the command line.

mod common;

use common::{Folder, assert_near};

const BOX: &str = "// Across\nwidth = 2; // [1:10]\ndepth = 3;\ncube([width, depth, 1]);";
const SETS: &str = r#"{"parameterSets": {"large": {"width": "40", "depth": "5"}}, "fileFormatVersion": "1"}"#;

fn with_sets() -> Folder {
    let folder = Folder::with_model(BOX);
    folder.write("sets.json", SETS);
    folder
}

#[test]
fn a_set_gives_its_values_within_their_ranges_and_yields_to_a_define() {
    let folder = with_sets();
    for (define, volume) in [("unused=0", 50.0), ("depth=7", 70.0)] {
        let run =
            folder.run(&["model.scad", "-p", "sets.json", "-P", "large", "-D", define, "-o", "out.stl"]).succeeds();
        assert!(run.stderr.contains("'width'"), "{}", run.stderr);
        assert_near(folder.solid("out.stl").volume(), volume, 1e-9);
    }
    folder.run(&["model.scad", "-p", "sets.json", "-P", "huge", "-o", "no.stl"]).fails_with(&["'huge'", "'large'"]);
    assert!(!folder.path("no.stl").exists());
}

#[test]
fn the_form_is_written_as_json() {
    let folder = with_sets();
    folder.run(&["model.scad", "-p", "sets.json", "-P", "large", "-o", "out.param"]).succeeds();
    let form: serde_json::Value = serde_json::from_slice(&folder.bytes("out.param")).unwrap();
    assert_eq!((&form["title"], &form["parameters"][0]["caption"]), (&"model".into(), &"Across".into()));
    assert_eq!(form["parameters"][1]["initial"], 5.0);
}

#[cfg(all(feature = "viewer", target_os = "linux"))]
#[path = "viewer/window.rs"]
mod window;
