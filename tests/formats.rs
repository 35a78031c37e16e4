//! Imports, exports and fonts through the command line.

mod common;

use common::{Folder, RAYSCAD, Run, assert_near, solid_of};

const SOLID: &str =
    "difference() { cube(10, center = true); rotate([20, 30, 0]) cylinder(d = 5, h = 30, center = true); }";
const FLAT: &str = "difference() { square([20, 10]); translate([5, 5]) circle(3); }";

#[test]
fn a_model_imports_what_another_exported() {
    let cases = [(SOLID, "", &["stl", "3mf", "off", "obj", "amf"][..]), (FLAT, "linear_extrude(1)", &["svg", "dxf"])];
    for (model, extrude, extensions) in cases {
        let (folder, volume) = (Folder::with_model(model), solid_of(&format!("{extrude} {model}"), &[]).volume());
        for extension in extensions {
            let name = format!("größe 1.{}", extension.to_uppercase());
            folder.run(&["model.scad", "-o", &name]).succeeds();
            folder.write("again.scad", format!("{extrude} import(\"{name}\");"));
            assert!(!folder.run(&["again.scad", "-o", "again.stl"]).succeeds().stderr.contains("WARNING"));
            assert_near(folder.solid("again.stl").volume(), volume, 1e-4);
        }
    }
}

#[test]
fn a_damaged_import_stops_an_export_and_keeps_the_old_file() {
    let folder = Folder::with_model(SOLID);
    folder.run(&["model.scad", "-o", "part.stl", "--export-format=binstl"]).succeeds();
    folder.write("part.stl", &folder.bytes("part.stl")[..500]);
    folder.write("user.scad", "cube(1);\nimport(\"part.stl\");");
    folder.write("out.stl", "old");
    folder.run(&["user.scad", "-o", "out.stl"]).fails_with(&["'part.stl'", "cut short", "line 2"]);
    assert_eq!(folder.text("out.stl"), "old");
}

#[test]
fn the_overlapping_objects_of_a_file_are_one_solid() {
    let folder = Folder::with_model("cube(10); translate([5, 0, 0]) cube(10);");
    folder.run(&["model.scad", "--enable=lazy-union", "-o", "pair.3mf"]).succeeds();
    folder.write("user.scad", "import(\"pair.3mf\");");
    folder.run(&["user.scad", "-o", "out.stl"]).succeeds();
    assert_near(folder.solid("out.stl").volume(), 1500.0, 1e-6);
}

#[test]
fn fonts_come_from_use_and_from_the_font_path() {
    const ECHO: &str = "echo(fontmetrics(font = \"Hack\").font.family);";
    let folder = Folder::with_model(ECHO);
    folder.write("fonts/deep/named otherwise.TTF", epaint_default_fonts::HACK_REGULAR);
    folder.write("used.scad", format!("use <fonts/deep/named otherwise.TTF>\n{ECHO}"));
    folder.run(&["used.scad", "-o", "used.echo"]).succeeds();
    Run::of(folder.program(RAYSCAD).args(["model.scad", "-o", "path.echo"]).env("OPENSCAD_FONT_PATH", "fonts"))
        .succeeds();
    assert_eq!([folder.text("used.echo"), folder.text("path.echo")], ["ECHO: \"Hack\"\n"; 2]);
}

/// Debian's package is `fonts-liberation`. The figures are OpenSCAD's.
#[test]
fn the_default_font_measures_as_in_openscad() {
    let folder = Folder::with_model(
        r#"m = textmetrics("hello"); echo(m.position, m.size, m.advance, fontmetrics().nominal.ascent);
        for (name = ["Arimo:bold", "serif:style=bold italic"]) echo(fontmetrics(font = name).font.style);"#,
    );
    folder.run(&["model.scad", "-o", "out.echo"]).succeeds();
    let expected =
        "ECHO: [0.96, -0.1408], [27.8024, 10.208], [29.3443, 0], 12.5733\nECHO: \"Bold\"\nECHO: \"Bold Italic\"\n";
    assert_eq!(folder.text("out.echo"), expected);
}
