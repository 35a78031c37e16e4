//! Named parts and the print check.

mod common;

use std::io::Read;

use common::{Folder, Run, assert_near};

const BOX: &str = r#"difference() {
    union() {
        color("red") part("base & <foot>") cube([20, 20, 4]);
        translate([0, 0, 4]) part("lid") { cube([20, 20, 2]); part("knob") translate([0, 0, 2]) cube(3); }
    }
    translate([10, 10, -1]) cube([5, 5, 20]);
}"#;

/// Checks a model whose first line is a sound plate, and gives the code and the line of each message.
fn check(rest: &str, flags: &[&str]) -> (Run, Vec<(String, u64)>) {
    let folder = Folder::with_model(&format!("cube([40, 40, 2]);\n{rest}"));
    let run = folder.run(&[&["model.scad", "--check-print", "--message-format=json"], flags].concat());
    let messages = run.stderr.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let found = messages.filter_map(|message| Some((message["code"].as_str()?.to_owned(), message["line"].as_u64()?)));
    let found = found.collect();
    (run, found)
}

#[test]
fn each_part_is_exported_alone_with_its_cuts() {
    let folder = Folder::with_model(BOX);
    folder.run(&["model.scad", "-o", "{part}.stl", "-o", "all.stl", "-d", "deps"]).succeeds();
    for (file, volume) in [("base _ _foot_.stl", 1500.0), ("lid.stl", 750.0), ("knob.stl", 27.0), ("all.stl", 2277.0)] {
        assert_near(folder.solid(file).volume(), volume, 1e-9);
    }
    assert!(folder.text("deps").contains("lid.stl") && !folder.text("deps").contains("{part}"));
    folder.run(&["model.scad", "--part", "lid", "-o", "one.stl"]).succeeds();
    assert_eq!(folder.solid("one.stl").bounds().map(|corner| corner.z), [4.0, 6.0]);
    folder.run(&["model.scad", "--part", "door", "-o", "no.stl"]).fails_with(&["'door'", "'lid'"]);
}

#[test]
fn a_3mf_holds_each_part_by_name_and_the_rest_as_well() {
    let folder = Folder::with_model(&format!("{BOX} translate([30, 0, 0]) cube(2);"));
    folder.run(&["model.scad", "-o", "out.3mf"]).succeeds();
    let (mut archive, mut xml) =
        (zip::ZipArchive::new(std::io::Cursor::new(folder.bytes("out.3mf"))).unwrap(), String::new());
    archive.by_name("3D/3dmodel.model").unwrap().read_to_string(&mut xml).unwrap();
    let objects = xml.lines().filter(|line| line.starts_with("<object"));
    let names: Vec<_> = objects.map(|line| line.split('"').nth(3).unwrap()).collect();
    assert_eq!(names, ["base &amp; &lt;foot&gt;", "lid", "knob", "model"]);
    assert!(xml.contains("#FF0000") && xml.matches("<item ").count() == 4);
}

#[test]
fn a_parts_name_cannot_choose_a_folder_or_overwrite_another() {
    let folder = Folder::with_model(r#"part("../up") cube(1); sphere(9);"#);
    assert!(folder.run(&["model.scad", "-o", "{part}.stl"]).succeeds().stderr.contains("in no part()"));
    assert_eq!(folder.names(), ["_._up.stl", "model.scad"]);
    folder.write("model.scad", r#"part("a/b") cube(1); part("A:b") cube(2);"#);
    folder.run(&["model.scad", "-o", "{part}.stl"]).fails_with(&["'A:b'", "both"]);
}

#[test]
fn each_fault_is_found_at_its_line() {
    let faults = [
        ("thin-wall", "translate([5, 5, 0]) rotate(30) cube([20, 0.3, 10]);"),
        (
            "thin-wall",
            "difference() { translate([9, 9, 0]) cylinder(r = 5, h = 9); translate([9, 9, 2]) cylinder(r = 4.8, h = 9); }",
        ),
        ("overhang", "translate([20, 20, 2]) cylinder(r1 = 2, r2 = 12, h = 5);"),
        ("overhang", "translate([0, 0, 10]) cube([20, 5, 2]);\ncube([5, 5, 11]);"),
        ("floating", "translate([5, 5, 8]) cube(5);"),
        ("too-large", "translate([50, 0, 0]) cube([300, 20, 2]);"),
        ("small-contact", "translate([60, 0, 0]) cube([2, 2, 100]);"),
        ("collision", "part(\"b\") cube(8); part(\"a\") translate([6, 0, 0]) cube(8);"),
    ];
    for (code, model) in faults {
        let (run, found) = check(model, &[]);
        assert_eq!(found, [(code.to_owned(), 2)], "{model}");
        run.fails_with(&["found 1 fault"]);
    }
}

#[test]
fn sound_parts_pass() {
    let sound = [
        "cube([20, 0.4, 10]);",
        "translate([20, 20, 2]) cylinder(r1 = 2, r2 = 12, h = 10);",
        "translate([40, 0, 0]) cube([20, 20, 0.2]);",
        "translate([20, 20, 0]) cylinder(r1 = 8, r2 = 0, h = 20);",
        "part(\"a\") cube(8); part(\"b\") translate([8, 0, 0]) cube(8);",
        "cube([5, 5, 11]); translate([0, 0, 10]) cube([5.3, 5, 1]);",
        "%translate([0, 0, 30]) cube(5);",
    ];
    for model in sound {
        let (run, found) = check(model, &[]);
        assert_eq!(found, [], "{model}");
        run.succeeds();
    }
}

#[test]
fn a_bridge_is_no_overhang_unless_it_is_long() {
    let gate = "translate([0, 0, 10]) cube([40, 5, 2]);\nfor (x = [0, 35]) translate([x, 0, 0]) cube([5, 5, 11]);";
    let hole =
        "difference() { cube(20); translate([10, 30, 10]) rotate([90, 0, 0]) cylinder(r = 4, h = 40, $fn = 48); }";
    for model in [gate, hole] {
        let (run, found) = check(model, &[]);
        assert_eq!(found, [("bridge".to_owned(), 2)], "{model}");
        run.succeeds();
    }
    check(gate, &["--max-bridge=20"]).0.fails_with(&["overhang: a bridge spans 30 mm"]);
}

#[test]
fn the_printer_is_a_setting() {
    check("cube([20, 0.3, 10]);", &["--nozzle=0.25"]).0.succeeds();
    check("translate([20, 20, 2]) cylinder(r1 = 2, r2 = 12, h = 5);", &["--max-overhang=70"]).0.succeeds();
    check("cube([60, 5, 2]);", &["--bed=40,60,10"]).0.succeeds();
    check("", &["--bed=30,60,10"]).0.fails_with(&["too-large"]);
}

#[test]
fn a_picture_shows_the_faults_in_colour() {
    let folder = Folder::with_model("cube([40, 40, 2]); translate([0, 20, 0]) cube([40, 0.2, 30]);");
    folder.run(&["model.scad", "--check-print", "-o", "out.png"]).fails_with(&["thin-wall"]);
    folder.run(&["model.scad", "--check-print"]).fails_with(&["thin-wall", "0.2 mm thick", "line 1"]);
    let [red, green, blue, _] = folder.picture("out.png").middle();
    assert!(red > 60 && green < red / 4 && blue < red / 4, "{red} {green} {blue}");
}
