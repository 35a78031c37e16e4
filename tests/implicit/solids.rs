//! Offsets, shells and blends.

use std::f64::consts::PI;

use crate::common::{Folder, assert_near, solid_of};
use crate::{Expected, assert_measures, assert_measures_at_all_sizes};

/// The cross-section of a square fillet of radius 3, and how far its centroid is from either face.
const FILLET: f64 = 9.0 * (1.0 - PI / 4.0);
const CENTROID: f64 = 3.0 * (10.0 - 3.0 * PI) / (12.0 - 3.0 * PI);

/// The change in area for each unit of its length.
const FILLET_AREA: f64 = 1.5 * PI - 6.0;

#[test]
fn a_grown_cube_has_round_edges() {
    let expected = Expected { volume: 2610.5, area: 600.0 + 136.0 * PI, bounds: [[-2.0; 3], [12.0; 3]] };
    assert_measures_at_all_sizes("offset3d(2 * s) cube(10 * s);", &expected);
}

#[test]
fn a_buried_face_is_no_surface() {
    let model = "offset3d(-2 * s) { cube(10 * s); translate([5, 0, 0] * s) cube(10 * s); }";
    let expected = Expected { volume: 396.0, area: 336.0, bounds: [[2.0; 3], [13.0, 8.0, 8.0]] };
    assert_measures_at_all_sizes(model, &expected);
    assert_eq!(assert_measures(model, 1.0, &expected).0.len(), 12);
}

#[test]
fn a_wall_is_even_after_uneven_scaling() {
    let expected = Expected { volume: 1208.0, area: 2424.0, bounds: [[0.0; 3], [30.0, 10.0, 10.0]] };
    assert_measures_at_all_sizes("shell(s) scale([3, 1, 1]) cube(10 * s);", &expected);
}

#[test]
fn shrinking_rounds_a_concave_edge() {
    let model = "offset3d(-1) linear_extrude(10) polygon([[0, 0], [20, 0], [20, 6], [6, 6], [6, 20], [0, 20]]);";
    let section = 128.0 + 1.0 - PI / 4.0;
    let area = 2.0 * section + 8.0 * (70.0 + PI / 2.0);
    assert_measures(model, 1.0, &Expected { volume: 8.0 * section, area, bounds: [[1.0; 3], [19.0, 19.0, 9.0]] });
}

#[test]
fn a_wall_on_a_plate_gains_two_fillets_and_no_bulge() {
    let model = "smooth_union(3 * s) { cube([20, 8, 2] * s); translate([9, 0, 2] * s) cube([2, 8, 6] * s); }";
    for scale in [0.02, 1.0, 40.0] {
        let area = 552.0 + 16.0 * FILLET_AREA + 4.0 * FILLET;
        let expected = Expected { volume: 416.0 + 16.0 * FILLET, area, bounds: [[0.0; 3], [20.0, 8.0, 8.0]] };
        let solid = assert_measures(model, scale, &expected);
        assert_near(solid.volume() / scale.powi(3) - 416.0, 16.0 * FILLET, 0.005);
        assert_near(solid.bounds()[1].y - solid.bounds()[0].y, 8.0 * scale, 1e-6);
    }
}

#[test]
fn a_fillet_is_circular_at_any_angle() {
    // The ramp meets the plate at 135°, and ends flush with it.
    let model = "smooth_union(3) { translate([0, 0, -2]) cube([20, 6, 2]);
        translate([0, 6, 0]) rotate([90, 0, 0]) linear_extrude(6) polygon([[10, 0], [20, 0], [20, 10]]); }";
    assert_near(solid_of(model, &[]).volume() - 540.0, 6.0 * 9.0 * ((PI / 8.0).tan() - PI / 8.0), 0.02);
}

#[test]
fn a_cut_is_rounded_only_at_its_rim() {
    let hole = "translate([0, 0, 2]) cylinder(r = 4, h = 9, $fn = 96);";
    let plain = solid_of(&format!("difference() {{ cube([20, 20, 16], center = true); {hole} }}"), &[]);
    let smooth = solid_of(&format!("smooth_difference(3) {{ cube([20, 20, 16], center = true); {hole} }}"), &[]);
    assert_near(plain.volume() - smooth.volume(), 2.0 * PI * (4.0 + CENTROID) * FILLET, 0.005);
    assert_eq!(smooth.bounds(), plain.bounds());
}

#[test]
fn an_intersection_keeps_the_edges_of_its_children() {
    let model = "smooth_intersection(3) { cube([20, 20, 6]); translate([10, 10, 0]) cube([20, 20, 6]); }";
    let (volume, area) = (600.0 - 12.0 * FILLET, 440.0 + 12.0 * FILLET_AREA - 4.0 * FILLET);
    let solid = assert_measures(model, 1.0, &Expected { volume, area, bounds: [[10.0, 10.0, 0.0], [20.0, 20.0, 6.0]] });
    assert_near(600.0 - solid.volume(), 12.0 * FILLET, 0.005);
}

#[test]
fn what_is_no_joint_stays_as_it_is() {
    let parts = [
        ("smooth_union(0)", "cube(10); translate([5, 5, 5]) cube(10);", 1875.0),
        ("smooth_difference(0)", "cube(10); translate([5, 5, 5]) cube(10);", 875.0),
        ("smooth_intersection(0)", "cube(10); translate([5, 5, 5]) cube(10);", 125.0),
        ("smooth_union(3)", "cube(10); translate([10.2, 0, 0]) cube(10);", 2000.0),
        ("smooth_union(3)", "cube(10); translate([5, 0, 0]) cube(10);", 1500.0),
        ("smooth_union(3)", "union() { cube(10); translate([5, 5, 5]) cube(10); } cube(1);", 1875.0),
    ];
    for (operation, children, volume) in parts {
        assert_near(solid_of(&format!("{operation} {{ {children} }}"), &[]).volume(), volume, 1e-6);
    }
}

#[test]
fn the_shapes_of_a_loop_blend_with_each_other() {
    let model = "smooth_union(3) for (size = [[10, 4, 2], [2, 4, 10]]) cube(size);";
    assert_near(solid_of(model, &[]).volume() - 144.0, 4.0 * FILLET, 0.005);
}

#[test]
fn flat_children_are_worked_in_the_plane() {
    let area = |model: &str| solid_of(&format!("linear_extrude(1) {model}"), &[]).volume();
    assert_near(area("offset3d(2) square(10);"), 180.0 + 4.0 * PI, 0.001);
    assert_near(area("shell(1) square(10);"), 36.0, 1e-6);
    assert_near(area("smooth_union(3) { square([9, 2]); square([2, 9]); }") - 32.0, FILLET, 0.01);
}

#[test]
fn results_work_in_other_operations() {
    let model = "difference() { rotate([0, 0, 90]) shell(1) offset3d(-1) cube(12, center = true); cube(20); }";
    assert_near(solid_of(model, &[]).volume(), (1000.0 - 512.0) * 7.0 / 8.0, 1e-6);
}

#[test]
fn text_and_imports_are_children_like_any_other() {
    let folder = Folder::with_model("cube([10, 6, 4]);");
    folder.run(&["model.scad", "-o", "box.stl"]).succeeds();
    folder.write("model.scad", "offset3d(-1) import(\"box.stl\");");
    folder.run(&["model.scad", "-o", "out.stl"]).succeeds();
    assert_near(folder.solid("out.stl").volume(), 64.0, 1e-6);
    // A prism shrinks as its outline does.
    let shrunk = solid_of("offset3d(-0.3) linear_extrude(2.6) text(\"L\");", &[]);
    assert_near(
        shrunk.volume(),
        solid_of("linear_extrude(2) offset(-0.3, $fn = 64) text(\"L\");", &[]).volume(),
        0.005,
    );
}

#[test]
fn a_models_own_module_wins() {
    assert_near(solid_of("module shell(t) cube(t); shell(2) sphere(9);", &[]).volume(), 8.0, 1e-6);
}

#[test]
fn bad_sizes_are_errors() {
    let cases = [
        ("smooth_union(-1) cube(1);", "not negative"),
        ("smooth_difference(\"a\") cube(1);", "radius"),
        ("shell(0) cube(1);", "above 0"),
        ("offset3d(1 / 0) cube(1);", "finite"),
    ];
    for (model, words) in cases {
        Folder::with_model(&format!("\n{model}")).run(&["model.scad", "-o", "out.stl"]).fails_with(&[words, "line 2"]);
    }
}
