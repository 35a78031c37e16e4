//! Fillets and chamfers on chosen edges, and the functions that ask about children.

mod common;

use std::f64::consts::PI;

use common::{Folder, Solid, assert_near, picture_of, solid_of};
use glam::{DQuat, DVec3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The cross-section of a square fillet of radius 1, and how far its centroid is from either face.
const FILLET: f64 = 1.0 - PI / 4.0;
const CENTROID: f64 = (10.0 - 3.0 * PI) / (12.0 - 3.0 * PI);

const ANGLE: &str = "{ cube([30, 20, 4]); cube([4, 20, 30]); }";
const ANGLE_VOLUME: f64 = 56.0 * 4.0 * 20.0;

fn solid(model: &str) -> Solid {
    let solid = solid_of(&format!("$fn = 128;\n{model}"), &[]);
    assert!(solid.is_closed(), "{model}");
    solid
}

/// Holds the change to `plain` within half a percent.
#[track_caller]
fn assert_changes(blend: &str, plain: &str, change: f64) {
    assert_near(solid(&format!("{blend} {plain}")).volume() - solid(plain).volume(), change, 0.005);
}

fn echoes(model: &str) -> String {
    let folder = Folder::with_model(model);
    folder.run(&["model.scad", "-o", "out.echo"]).succeeds();
    folder.text("out.echo")
}

#[test]
fn three_fillets_meet_in_a_ball() {
    let rounded = 26.0 * 16.0 * 6.0 + 4.0 * (26.0 * 16.0 + 26.0 * 6.0 + 16.0 * 6.0) + 4.0 * PI * 48.0 + 32.0 * PI / 3.0;
    assert_changes("fillet_edges(2)", "cube([30, 20, 10]);", rounded - 6000.0);
    assert_changes("fillet_edges(5)", "cube(10);", 500.0 * PI / 3.0 - 1000.0);
    let cavity = "difference() { translate([-5, -5, -5]) cube([40, 30, 20]); cube([30, 20, 10]); }";
    assert_changes(r#"fillet_edges(2, "concave")"#, cavity, 6000.0 - rounded);
}

#[test]
fn selectors_choose_by_direction_place_and_sense() {
    let lengths = [
        ("|z", 40.0),
        ("|x", 120.0),
        ("|y and >z", 40.0),
        ("|x and >z and <y", 30.0),
        ("not #z", 40.0),
        ("|z and (>x or <y)", 30.0),
    ];
    for (selector, length) in lengths {
        assert_changes(&format!("fillet_edges(1, \"{selector}\")"), "cube([30, 20, 10]);", -FILLET * length);
    }
    assert_changes(r#"fillet_edges(3, "concave")"#, ANGLE, 9.0 * FILLET * 20.0);
    assert_changes("chamfer_edges(1, function(point, direction, angle) angle < 0)", ANGLE, 10.0);
    assert_changes("chamfer_edges(1, function(p, d, a) p.z == 30 && d == [0, 1, 0])", ANGLE, -20.0);
}

#[test]
fn a_rim_is_one_edge() {
    let ring = |radius: f64| 2.0 * PI * radius;
    assert_changes(r#"fillet_edges(1, ">z")"#, "cylinder(r = 10, h = 5);", -FILLET * ring(10.0 - CENTROID));
    let boss = "{ cube([30, 30, 4], center = true); cylinder(r = 5, h = 10); }";
    assert_changes(r#"fillet_edges(1, "concave")"#, boss, FILLET * ring(5.0 + CENTROID));
    let washer = "difference() { cylinder(r = 10, h = 5); cylinder(r = 4, h = 20, center = true); }";
    assert_changes(r#"chamfer_edges(0.6, "<z")"#, washer, -0.18 * (ring(9.8) + ring(4.2)));
}

#[test]
fn convex_and_concave_edges_meet_without_a_gap() {
    let solid = solid(&format!("fillet_edges(1) {ANGLE}"));
    // Without its corners: the outline at both ends, five convex edges across, and a concave one.
    assert_near(ANGLE_VOLUME - solid.volume(), FILLET * (240.0 + 100.0 - 20.0), 0.05);
    let [min, max] = solid.bounds();
    assert!(min.length() < 1e-9 && max == DVec3::new(30.0, 20.0, 30.0));
}

#[test]
fn flat_children_get_round_corners() {
    let outline = "polygon([[0, 0], [20, 0], [20, 5], [5, 5], [5, 20], [0, 20]]);";
    let area = |selector: &str| solid(&format!("linear_extrude(1) fillet_edges(2, \"{selector}\") {outline}")).volume();
    assert_near(175.0 - area("all"), 16.0 * FILLET, 0.005);
    assert_near(area("concave") - 175.0, 4.0 * FILLET, 0.005);
}

#[test]
fn a_preview_shows_what_an_export_holds() {
    let model = format!("$fn = 24; color(\"teal\") fillet_edges(1.5) {ANGLE}");
    let rendered = picture_of(&model, &["--render"]);
    for renderer in ["--renderer=cpu", "--renderer=gpu"] {
        assert!(picture_of(&model, &[renderer]).differences(&rendered) < rendered.covered() / 100, "{renderer}");
    }
}

#[test]
fn a_size_that_does_not_fit_is_refused_with_one_that_does() {
    let folder = Folder::with_model("\nfillet_edges(3) cube([30, 20, 5]);");
    folder.run(&["model.scad", "-o", "out.stl"]).fails_with(&[
        "does not fit",
        "the largest that does is 2.5",
        "line 2",
    ]);
    assert!(!folder.path("out.stl").exists());
    assert!(solid("fillet_edges(2.5) cube([30, 20, 5]);").volume() < 3000.0);
}

#[test]
fn shrink_gives_each_edge_what_it_has_room_for() {
    // A block with a rib 1 wide, and a blade so thin that it stays sharp.
    let part =
        "union() { cube([20, 20, 5]); translate([10, 20]) cube([1, 8, 5]); translate([15, 20]) cube([0.2, 8, 5]); }";
    let call = "chamfer_edges(2, \"convex and |z\", shrink = true)";
    assert_changes(call, part, -5.0 * (4.0 * 2.0 + 2.0 * 0.125));
    assert!(echoes(&format!("{call} {part}")).contains("2 of 8 edges get a smaller size, and 2 stay sharp"));
}

#[test]
fn the_size_that_is_offered_also_fits_the_steps_that_a_larger_one_passes_over() {
    let part = "union() { cube([20, 20, 0.1]); cube([10, 20, 0.12]); }";
    let run = |size: &str| {
        Folder::with_model(&format!("chamfer_edges({size}, \"|y and convex\") {part}")).run(&[
            "model.scad",
            "-o",
            "out.stl",
        ])
    };
    run("1").fails_with(&["the largest that does is 0.02 "]);
    run("0.02").succeeds();
}

#[test]
fn bad_arguments_are_named() {
    let cases = [
        ("fillet_edges(-1)", "'r'"),
        ("chamfer_edges(\"wide\")", "'d'"),
        ("fillet_edges(1, \"|w\")", "'|w'"),
        ("fillet_edges(1, \"|z and\")", "ends too early"),
        ("fillet_edges(1, 7)", "neither"),
    ];
    for (call, words) in cases {
        Folder::with_model(&format!("{call} cube(5);")).run(&["model.scad", "-o", "out.stl"]).fails_with(&[words]);
    }
    assert!(echoes("fillet_edges(1, \"concave\") cube(5);").contains("none of the children's 12 edges is chosen"));
}

#[test]
fn queries_see_the_finished_children() {
    let model = "module ask() {
            echo(child_bounds(0), child_bounds(), child_bounds(2));
            measure = child_measure(0);
            echo(measure.volume, measure.area, measure.centroid, child_measure().shells);
        }
        ask() {
            echo(\"unheard\") difference() { cube(4); translate([-1, -1, 2]) cube(6); }
            translate([10, 0, 0]) cube(1);
            group();
        }";
    let expected = "ECHO: [[0, 0, 0], [4, 4, 2]], [[0, 0, 0], [11, 4, 2]], undef\nECHO: 32, 64, [2, 2, 1], 2\n";
    assert_eq!(echoes(model), expected);
}

#[test]
fn a_childs_mesh_makes_the_same_shape() {
    let again = "module again() { mesh = child_mesh(); polyhedron(mesh[0], mesh[1]); }
        module flat() { mesh = child_mesh(); polygon(mesh[0], mesh[1]); }";
    assert_near(solid(&format!("{again} again() {ANGLE}")).volume(), ANGLE_VOLUME, 1e-9);
    let frame = "difference() { square(10); translate([2, 2]) square(4); }";
    assert_near(solid(&format!("{again} linear_extrude(1) flat() {frame}")).volume(), 84.0, 1e-9);
}

#[test]
fn a_models_own_definitions_win() {
    let model = "function child_bounds() = 7; module fillet_edges(r) cube(r); fillet_edges(child_bounds()) sphere();";
    assert_near(solid(model).volume(), 343.0, 1e-9);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// A star-shaped prism, turned any way, of which some upright edges are chosen.
    #[test]
    fn a_fillet_changes_only_what_is_along_its_edges(
        corners in prop::collection::vec((12.0..30.0f64, any::<bool>()), 4..9),
        height in 3.0..20.0f64,
        radius in 0.2..1.0f64,
        turn in prop::array::uniform3(-2.0..2.0f64),
    ) {
        let count = corners.len();
        let corner = |index: usize| {
            DQuat::from_rotation_z(2.0 * PI * index as f64 / count as f64) * DVec3::X * corners[index % count].0
        };
        let bend = |index: usize| {
            let [before, after]: [DVec3; 2] = [corner(index) - corner(index + count - 1), corner(index + 1) - corner(index)];
            before.truncate().angle_to(after.truncate())
        };
        let chosen: Vec<_> = (0..count).filter(|&index| corners[index].1 && bend(index).abs() > 0.62).collect();
        prop_assume!(!chosen.is_empty());

        let (turn, rotation) = (DVec3::from(turn), DQuat::from_scaled_axis(turn.into()));
        let outline: Vec<_> = (0..count).map(|index| corner(index).truncate().to_array()).collect();
        let middle = |&index: &usize| (rotation * corner(index).with_z(height / 2.0)).to_array();
        let middles: Vec<_> = chosen.iter().map(middle).collect();
        let plain = format!("rotate({}, {turn}) linear_extrude({height}) polygon({outline:?});", turn.length().to_degrees());
        let choice = format!("function(p, d, a) min([for (m = {middles:?}) norm(m - p)]) < 0.01");
        let (rounded, plain) = (solid(&format!("fillet_edges({radius}, {choice}) {plain}")), solid(&plain));

        let section = |&index: &usize| ((bend(index) / 2.0).tan() - bend(index) / 2.0) * radius * radius;
        let removed: f64 = chosen.iter().map(|index| section(index) * height).sum();
        let moved: f64 = chosen.iter().map(|index| section(index).abs() * height).sum();
        prop_assert!((plain.volume() - rounded.volume() - removed).abs() < 0.02 * moved + 0.005);

        // Each vertex is an old one, or no farther from a chosen edge than where the arc meets the faces.
        for vertex in rounded.0.iter().flatten() {
            let is_near = |&index: &usize| {
                let setback = (bend(index).abs() / 2.0).tan() * radius;
                (rotation.inverse() * *vertex - corner(index)).truncate().length() < setback + 1e-4
            };
            let is_old = plain.0.iter().flatten().any(|old| old.distance(*vertex) < 1e-5);
            prop_assert!(is_old || chosen.iter().any(is_near), "{vertex} is new");
        }
    }
}
