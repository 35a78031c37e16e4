//! STEP files as OpenCascade reads them, and the arcs of DXF and SVG.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::common::{Folder, Run, assert_near, project, solid_of};
use super::{NAME, python, read_back};

#[derive(Debug, serde::Deserialize)]
struct Reading {
    is_valid: bool,
    is_closed: bool,
    solids: usize,
    volume: f64,
    /// The widest gap that the reader has to allow for, in millimetres.
    tolerance: f64,
    faces: BTreeMap<String, usize>,
    curves: Vec<String>,
    products: Vec<String>,
    colors: BTreeMap<String, usize>,
    /// What rayscad said.
    #[serde(skip)]
    messages: String,
}

/// All in one run of the reader, which takes a while to start.
fn read_all(models: &[&str], flags: &[&str]) -> Vec<Reading> {
    let folder = Folder::new();
    let names: Vec<String> = (0..models.len()).map(|number| format!("{number}.step")).collect();
    let export = |(model, name): (&&str, &String)| {
        folder.write("model.scad", model);
        folder.run(&[&["model.scad", "-o", name], flags].concat()).succeeds().stderr
    };
    let messages: Vec<String> = models.iter().zip(&names).map(export).collect();
    let run = Run::of(folder.program(python()).arg(project("tests/readers/step.py")).args(&names)).succeeds();
    assert_eq!(run.stdout.lines().count(), models.len(), "{}", run.stdout);
    let reading = |(line, messages)| Reading { messages, ..serde_json::from_str(line).unwrap() };
    run.stdout.lines().zip(messages).map(reading).collect()
}

fn read(model: &str, flags: &[&str]) -> Reading {
    let reading = read_all(&[model], flags).remove(0);
    reading.is_sound(model);
    reading
}

impl Reading {
    #[track_caller]
    fn is_sound(&self, model: &str) {
        assert!(self.is_valid && self.is_closed && self.tolerance < 1e-3, "{model}\n{self:?}");
    }

    /// Such as `2 Cylinder, 6 Plane`.
    fn face_list(&self) -> String {
        self.faces.iter().map(|(kind, count)| format!("{count} {kind}")).collect::<Vec<_>>().join(", ")
    }
}

/// Each model with its faces and its volume.
fn are_exact(cases: &[(&str, &str, f64)]) {
    let readings = read_all(&cases.iter().map(|case| case.0).collect::<Vec<_>>(), &[]);
    for (&(model, faces, volume), reading) in cases.iter().zip(readings) {
        reading.is_sound(model);
        assert_eq!(reading.face_list(), faces, "{model}");
        assert!((reading.volume / volume - 1.0).abs() < 1e-6, "{model} has {}, not {volume}", reading.volume);
        assert!(reading.messages.contains("100% of the area is exact"), "{model}\n{}", reading.messages);
    }
}

#[test]
fn primitives_and_their_booleans_are_exact() {
    are_exact(&[
        (
            "difference() { cube(20); translate([10, 10, -1]) cylinder(r = 4, h = 22, $fn = 48); }",
            "1 Cylinder, 6 Plane",
            8000.0 - 320.0 * PI,
        ),
        ("cylinder(r = 2, h = 1, $fn = 12);", "14 Plane", 12.0),
        ("cylinder(r = 2, h = 1, $fn = 13);", "1 Cylinder, 2 Plane", 4.0 * PI),
        ("difference() { cube(10, center = true); sphere(3); }", "6 Plane, 2 Sphere", 1000.0 - 36.0 * PI),
        ("difference() { cylinder(r1 = 3, r2 = 0, h = 4); cube(9); }", "1 Cone, 3 Plane", 9.0 * PI),
        ("mirror([1, 1, 0]) scale([1, 2, 3]) sphere(3);", "2 BSplineSurface", 216.0 * PI),
        ("intersection_for(x = [0, 90]) rotate([x, 0, 0]) cylinder(r = 3, h = 9, center = true);", "4 Cylinder", 144.0),
        // Polygons of one circle that do not line up, and a corner that sticks out of one.
        (
            "cylinder(r = 3, h = 5); translate([0, 0, 5]) rotate(13) { cylinder(r = 3, h = 5); translate([0, 0, 5]) sphere(3); }",
            "1 Cylinder, 1 Plane, 1 Sphere",
            108.0 * PI,
        ),
        (
            "cylinder(r = 3, h = 5); rotate(11) translate([0, -3, 0]) cube([10, 6, 5]);",
            "1 Cylinder, 5 Plane",
            300.0 + 22.5 * PI,
        ),
        // A step that is lower than the facets stray is still a step.
        ("cylinder(r = 3, h = 1); cylinder(r = 2.999, h = 2);", "2 Cylinder, 3 Plane", (9.0 + 2.999 * 2.999) * PI),
    ]);
}

#[test]
fn extrusions_and_offsets_are_exact() {
    are_exact(&[
        ("rotate_extrude() translate([10, 0]) circle(2);", "1 Torus", 80.0 * PI * PI),
        ("rotate_extrude(angle = 90) translate([-10, 0]) circle(2);", "2 Plane, 1 Torus", 20.0 * PI * PI),
        ("rotate_extrude() polygon([[0, 0], [3, 0], [3, 1], [0, 5]]);", "1 Cone, 1 Cylinder, 1 Plane", 21.0 * PI),
        ("linear_extrude(2) offset(1) rotate(17) square(4);", "4 Cylinder, 6 Plane", 64.0 + 2.0 * PI),
        ("linear_extrude(2) offset(-1) offset(3) rotate(17) square(4);", "4 Cylinder, 6 Plane", 96.0 + 8.0 * PI),
        ("linear_extrude(1) offset(delta = 1) circle(2);", "1 Cylinder, 2 Plane", 9.0 * PI),
        ("mirror([1, 0, 0]) linear_extrude(3, scale = [2, 0.5]) circle(2);", "2 BSplineSurface, 2 Plane", 13.0 * PI),
        ("linear_extrude(3, scale = [2, 0.5]) offset(1) square(4);", "4 BSplineSurface, 6 Plane", 3.25 * (32.0 + PI)),
        ("linear_extrude(3, scale = 0.5) circle(2);", "1 Cone, 2 Plane", 7.0 * PI),
        (
            "linear_extrude(1) projection() rotate([60, 0, 0]) cylinder(r = 2, h = 2);",
            "2 BSplineSurface, 4 Plane",
            2.0 * PI + 4.0 * 3f64.sqrt(),
        ),
    ]);
}

#[test]
fn hulls_and_sums_are_exact() {
    are_exact(&[
        (
            "hull() for (x = [0, 20]) translate([x, 0, 0]) cylinder(r = 5, h = 6);",
            "2 Cylinder, 4 Plane",
            1200.0 + 150.0 * PI,
        ),
        (
            "minkowski() { cube(10); sphere(2); }",
            "12 Cylinder, 6 Plane, 8 Sphere",
            2200.0 + 120.0 * PI + 32.0 * PI / 3.0,
        ),
        ("hull() { sphere(3); translate([2, 3, 6]) sphere(3); }", "1 Cylinder, 2 Sphere", 99.0 * PI),
        (
            "linear_extrude(1) hull() { circle(2); translate([3, 4]) circle(2); }",
            "2 Cylinder, 4 Plane",
            20.0 + 4.0 * PI,
        ),
        (
            "minkowski() { linear_extrude(1) difference() { square(8, center = true); circle(3); } cylinder(r = 1, h = 1); }",
            "5 Cylinder, 6 Plane",
            192.0 - 6.0 * PI,
        ),
        ("offset3d(2) offset3d(-2) cube(14);", "12 Cylinder, 6 Plane, 8 Sphere", 2200.0 + 120.0 * PI + 32.0 * PI / 3.0),
        ("shell(1) cube(5);", "12 Plane", 98.0),
        ("linear_extrude(1) minkowski() { square(4); circle(1); }", "4 Cylinder, 6 Plane", 32.0 + PI),
        (
            "minkowski() { cylinder(r = 5, h = 4); sphere(1); }",
            "1 Cylinder, 2 Plane, 2 Torus",
            (194.0 + 5.0 * PI + 4.0 / 3.0) * PI,
        ),
    ]);
}

#[test]
fn fillets_and_chamfers_are_exact() {
    are_exact(&[
        ("fillet_edges(2) cube(14);", "12 Cylinder, 6 Plane, 8 Sphere", 2200.0 + 120.0 * PI + 32.0 * PI / 3.0),
        (
            "fillet_edges(1) cylinder(r = 6, h = 6);",
            "1 Cylinder, 2 Plane, 2 Torus",
            (194.0 + 5.0 * PI + 4.0 / 3.0) * PI,
        ),
        ("chamfer_edges(1) cylinder(r = 5, h = 10);", "2 Cone, 1 Cylinder, 2 Plane", (200.0 + 122.0 / 3.0) * PI),
        ("linear_extrude(1) fillet_edges(1) square(6);", "4 Cylinder, 6 Plane", 32.0 + PI),
    ]);
}

#[test]
fn text_has_spline_faces() {
    let model = "difference() { cylinder(r = 20, h = 3); translate([-12, -4, 2]) linear_extrude(2) text(\"Bag8\"); }";
    let reading = read(model, &[]);
    assert!(reading.faces["BSplineSurface"] > 50 && reading.messages.contains("100% of"), "{reading:?}");
    assert_near(reading.volume, solid_of(model, &["--curves=exact", "--tolerance=0.0002"]).volume(), 3e-5);
}

#[test]
fn what_has_no_formula_stays_flat_and_is_named() {
    let model = "cylinder(r = 2, h = 12);\nlinear_extrude(10, twist = 90) square(5, center = true);";
    let reading = read(model, &[]);
    assert_eq!((reading.solids, reading.faces["Cylinder"]), (1, 1));
    assert!(reading.messages.contains("flat facets, from model.scad:2 ("), "{}", reading.messages);
    assert_near(reading.volume, solid_of(model, &["--curves=exact"]).volume(), 2e-3);
}

#[test]
fn faceted_curves_are_the_solid_of_the_mesh() {
    let model = "difference() { cube(20); translate([10, 10, -1]) cylinder(r = 4, h = 22, $fn = 48); }";
    let reading = read(model, &["--curves=faceted"]);
    assert_eq!((reading.face_list().as_str(), &reading.curves[..]), ("54 Plane", &["Line".to_owned()][..]));
    assert_near(reading.volume, solid_of(model, &[]).volume(), 1e-6);
}

#[test]
fn an_open_mesh_is_written_as_a_surface() {
    let points = "[[0, 0, 0], [9, 0, 0], [0, 9, 0], [0, 0, 9], [9, 9, 9]]";
    let reading = read_all(&[&format!("polyhedron({points}, [[0, 1, 2], [0, 3, 1], [1, 3, 4]]);")], &[]).remove(0);
    assert!(reading.is_valid && reading.messages.contains("not closed"), "{reading:?}");
    assert_eq!((reading.solids, reading.face_list().as_str()), (0, "3 Plane"));
}

#[test]
fn colours_and_names_are_kept_and_equal_parts_are_instances() {
    let name = format!("{NAME} \\ 😀");
    let model = format!(
        "part({name:?}) {{ color(\"red\") cube(2); color(\"blue\", 0.2) translate([0, 0, 2]) cube([2, 2, 1]); }}
        part(\"pin\") for (i = [1 : 4]) translate([10 * i, 0, 0]) rotate([10 * i, 0, 0]) color(\"lime\") cylinder(r = 1, h = 3);"
    );
    let reading = read(&model, &[]);
    assert_eq!(reading.solids, 5);
    assert_near(reading.volume, 12.0 + 12.0 * PI, 1e-6);
    // The whole, the two parts, and the one pin that the second holds four times.
    let mut products = reading.products.clone();
    products.sort();
    assert_eq!(products, [&name, "model", "pin", "pin"]);
    let colors: Vec<_> = reading.colors.iter().map(|(color, count)| (color.as_str(), *count)).collect();
    assert_eq!(colors, [("#0000FF33", 5), ("#00FF00FF", 1), ("#FF0000FF", 5)]);
}

#[test]
fn the_same_model_gives_the_same_bytes_and_a_flat_one_is_refused() {
    let folder = Folder::with_model("for (x = [0 : 5]) translate([x, 0, 0]) sphere(1 + x / 9);");
    for name in ["a.step", "b.STP"] {
        folder.run(&["model.scad", "-o", name]).succeeds();
    }
    assert!(folder.bytes("a.step") == folder.bytes("b.STP"));
    Folder::with_model("circle(1);").run(&["model.scad", "-o", "a.step"]).fails_with(&["2D", "STEP"]);
}

/// Sizes and places are whole and turns often square, so that surfaces coincide and touch as they do in real parts.
fn tree() -> impl Strategy<Value = String> {
    let leaf = (0..7, 1..5, 1..5, 2..9).prop_map(|(kind, a, b, c)| match kind {
        0 | 1 => format!("cube([{}, {}, {c}], center = true);", 2 * a, 2 * b),
        2 | 3 => format!("cylinder(r = {a}, h = {c});"),
        4 => format!("cylinder(r1 = {a}, r2 = {}, h = {c});", b - 1),
        5 => format!("sphere({a});"),
        _ => format!("rotate_extrude() translate([{}, 0]) circle({});", a + 1, f64::from(b) / 2.0),
    });
    let angle = || prop::sample::select(&[0, 0, 0, 0, 90, 90, 45, 17][..]);
    let placed = (leaf, [-2..3, -2..3, -2..3], [angle(), angle(), angle()])
        .prop_map(|(leaf, shift, turn)| format!("translate({shift:?}) rotate({turn:?}) {leaf}"));
    // The hull of a tilted torus has thousands of facets, which the reader is slow to check.
    let has_torus = |tree: &str| tree.contains("rotate_extrude");
    placed.prop_recursive(2, 6, 2, move |inner| {
        let operation =
            prop::sample::select(&["union", "union", "difference", "difference", "intersection", "hull"][..]);
        (operation, inner.clone(), inner).prop_map(move |(operation, a, b)| {
            let operation = if operation == "hull" && (has_torus(&a) || has_torus(&b)) { "union" } else { operation };
            format!("{operation}() {{ {a} {b} }}")
        })
    })
}

#[test]
fn random_trees_are_valid_solids_with_the_volume_of_their_meshes() {
    const TOLERANCE: f64 = 0.01;
    let mut runner = TestRunner::deterministic();
    let mut next = || tree().new_tree(&mut runner).unwrap().current();
    // The box keeps a model from being empty.
    let models: Vec<String> =
        (0..24).map(|_| format!("{} {} translate([40, 0, 0]) cube(1);", next(), next())).collect();
    let readings = read_all(&models.iter().map(String::as_str).collect::<Vec<_>>(), &[]);
    for (model, reading) in models.iter().zip(&readings) {
        let mesh = solid_of(model, &["--curves=exact"]);
        assert!(reading.is_valid && reading.is_closed && reading.tolerance < TOLERANCE, "{model}\n{reading:?}");
        assert!((reading.volume - mesh.volume()).abs() < 1.5 * TOLERANCE * mesh.area(), "{model}\n{reading:?}");
    }
    let exact = readings.iter().filter(|reading| reading.messages.contains("100% of")).count();
    assert!(exact >= 14, "only {exact} are wholly exact");
}

const PLATE: &str = r#"color("red") difference() { offset(2) square([20, 10]); translate([5, 5]) circle(3); }
    color("blue") translate([40, 0]) rotate(30) scale([2, 1]) circle(2);"#;

#[test]
fn dxf_holds_arcs_and_a_layer_for_each_colour() {
    let report = read_back(PLATE, "dxf", &["--curves=exact"]);
    assert_near(report.size, 320.0 + 3.0 * PI, 1e-5);
    assert_eq!(report.texts, ["LWPOLYLINE on FF0000, 1", "CIRCLE on FF0000, 1", "ELLIPSE on 0000FF, 5"]);
    let text = read_back("text(\"O\");", "dxf", &["--curves=exact"]);
    assert_eq!(text.texts, ["SPLINE on 0, 7"; 2]);
    assert_near(text.size, solid_of("linear_extrude(1) text(\"O\", $fn = 800);", &[]).volume(), 1e-4);
}

#[test]
fn svg_holds_arcs_and_a_layer_for_each_colour() {
    let folder = Folder::with_model(PLATE);
    folder.run(&["model.scad", "--curves=exact", "-o", "a.svg"]).succeeds();
    let svg = folder.text("a.svg");
    assert_eq!(["\nA 2,2 ", "\nA 3,3 ", "\nA 4,2 ", "\nL"].map(|command| svg.matches(command).count()), [4, 3, 3, 4]);
    assert!(svg.contains("inkscape:label=\"#ff0000\"") && svg.contains("stroke=\"#0000ff\""), "{svg}");
    let report = read_back(PLATE, "svg", &["--curves=exact", "-O", "export-svg/stroke=false"]);
    assert_near(report.size, 320.0 + 3.0 * PI, 1e-3);
}

#[test]
fn the_curves_of_an_imported_drawing_stay_curves() {
    for extension in ["dxf", "svg"] {
        let folder = Folder::with_model(PLATE);
        folder.run(&["model.scad", "--curves=exact", "-o", &format!("a.{extension}")]).succeeds();
        let reading = read(
            &format!(
                "linear_extrude(1) import({:?}, faithful = {});",
                folder.path(&format!("a.{extension}")),
                extension == "dxf"
            ),
            &[],
        );
        assert!(reading.faces["Cylinder"] == 5 && reading.messages.contains("100% of"), "{extension}: {reading:?}");
        assert_near(reading.volume, 320.0 + 3.0 * PI, 1e-4);
    }
}
