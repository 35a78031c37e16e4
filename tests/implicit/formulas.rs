//! `implicit()`.

use std::f64::consts::PI;

use crate::common::{Folder, assert_near, solid_of};
use crate::{Expected, assert_measures, assert_measures_at_all_sizes};

const BOUNDS: &str = "[[-11, -11, -11], [11, 11, 11]]";
const BALL: Expected = Expected { volume: 4188.8, area: 400.0 * PI, bounds: [[-10.0; 3], [10.0; 3]] };

fn model(body: &str) -> String {
    format!("implicit(function(x, y, z) {body}, {BOUNDS});")
}

#[test]
fn a_formula_need_not_be_a_distance() {
    assert_measures_at_all_sizes(
        &format!("implicit(function(x, y, z) x*x + y*y + z*z - 100*s*s, {BOUNDS} * s);"),
        &BALL,
    );
    assert_measures(&model("1e-9 - exp(-(x*x + y*y + z*z) * ln(1e9) / 100)"), 1.0, &BALL);
}

#[test]
fn a_small_shape_in_wide_bounds_is_as_good() {
    assert_measures("implicit(function(x, y, z) norm([x, y, z]) - 10, [[-1, -1, -1], [1, 1, 1]] * 2000);", 1.0, &BALL);
}

#[test]
fn the_bounds_close_the_solid() {
    let expected = Expected { volume: 550.0 * PI, area: 270.0 * PI, bounds: [[-5.0, -5.0, -11.0], [5.0, 5.0, 11.0]] };
    assert_measures(&model("x^2 + y^2 - 25"), 1.0, &expected);
    let expected = Expected { volume: 22f64.powi(3), area: 6.0 * 484.0, bounds: [[-11.0; 3], [11.0; 3]] };
    assert_eq!(assert_measures(&model("-1"), 1.0, &expected).0.len(), 12);
}

#[test]
fn edges_stay_sharp_and_flat_faces_plain() {
    let turned = "let(p = [[.36, .48, -.8], [-.8, .6, 0], [.48, .64, .6]] * [x, y, z]) max([for (c = p) abs(c)]) - 5";
    let solid = solid_of(&model(turned), &[]);
    assert_near(solid.volume(), 1000.0, 1e-4);
    assert_near(solid.area(), 600.0, 1e-4);
    assert!(solid.0.len() <= 24, "{} triangles", solid.0.len());
}

#[test]
fn a_jump_across_zero_is_a_face() {
    assert_near(solid_of(&model("x > 0 ? abs(z) - 2 : abs(z) - 5"), &[]).volume(), 242.0 * 14.0, 1e-4);
    assert_near(solid_of(&model("abs(x) < 3 && !(y >= 0) ? -1 : 1"), &[]).volume(), 6.0 * 242.0, 1e-4);
    let stairs = "implicit(function(x, y, z) z - 2 * floor(x / 4), [[0, 0, -1], [12, 10, 11]]);";
    assert_near(solid_of(stairs, &["--tolerance=0.05"]).volume(), 360.0, 0.005);
}

#[test]
fn where_there_is_no_number_is_outside() {
    assert_near(solid_of(&model("sqrt(x - 1) - 2"), &[]).volume(), 4.0 * 484.0, 1e-3);
    assert_near(solid_of(&model("x > 0 ? sqrt(x) - 2 : -x - 1"), &[]).volume(), 5.0 * 484.0, 1e-3);
}

/// Each expression is the height of a solid that is only a thin column about (3, 4).
#[test]
fn tracing_agrees_with_evaluation() {
    let expressions = [
        "sin(x * 10) + cos(y * 15) + tan(x * y) + atan2(y, x) / 50 + (asin(x / 9) + acos(y / 9) + atan(x)) / 99",
        "exp(x / 3) + ln(y) + log(x) + log(2, y) + pow(x, 0.3) + y ^ -2 + (-x) ^ 3 / 9 + 2 ^ (x / 2)",
        "floor(x + 0.5) + ceil(y - 0.5) + round(-x) + sign(-y) + (-x * 2.5) % 2 + abs(x - y)",
        "norm(cross([x, y, 1], [1, 2, x])) / 4 + cross([x, 1], [2, y]) / 9 + [x, y] * [[1, 2], [0, 1]] * [0.1, 0.2]",
        "let(p = [x, y, k], q = -p.zyx / 2) q[0] + len(concat(p, x, [1])) + min(p) + max(x, 1, y / 2)",
        "power(x / 2, 3) + scaled(by = y / 4, v = x) + lookup(x, [[0, 1], [2, 3], [6, -1]])",
        "let(f = function(n) n == 0 ? x : f(n - 1) / 2, twice = function(g) function(v) g(g(v))) f(2) + twice(half)(y)",
        "max([for (i = [1 : 3], j = [x, y]) if (i != 2) let(v = j / i) each [v, -v], for (a = x, n = 0; n < 2; a = a + 1, n = n + 1) a])",
        "(x < y || y < 0 ? [x, 1] : [0, y]).x + (x == y ? 9 : 1) + (is_num(x) && !is_list(y) ? 1 : 0) + (let($k = 2) dynamic(y))",
    ];
    let definitions = "k = 2; half = function(v) v / 2; function power(b, n) = n == 0 ? 1 : b * power(b, n - 1);
        function scaled(v, by, less = 1) = assert(v > -100) v * by - less; function dynamic(v) = v / $k;";
    for expression in expressions {
        let folder = Folder::with_model(&format!(
            "{definitions} h = function(x, y) {expression}; echo(h(3, 4));
            translate([-3, -4, 0]) implicit(function(x, y, z) z - h(3 + x * 1e-5, 4 + y * 1e-5), [[0, 0, -20], [9, 9, 20]]);"
        ));
        let messages = folder.run(&["model.scad", "-o", "out.stl", "--hardwarnings"]).succeeds().stderr;
        let height: f64 = messages.lines().find_map(|line| line.strip_prefix("ECHO: ")).unwrap().parse().unwrap();
        assert!((folder.solid("out.stl").bounds()[1].z - height).abs() < 2e-3, "{expression} is {height}");
    }
}

#[test]
fn a_csg_file_reads_back() {
    let folder = Folder::with_model(&format!("shell(1) {}", model("x > 0 ? abs(z) - 2 : max(abs(z), -y) - 5")));
    folder.run(&["model.scad", "-o", "first.csg"]).succeeds();
    folder.run(&["first.csg", "-o", "again.stl", "-o", "second.csg", "--tolerance=0.1"]).succeeds();
    folder.run(&["model.scad", "-o", "out.stl", "--tolerance=0.1"]).succeeds();
    assert_near(folder.solid("again.stl").volume(), folder.solid("out.stl").volume(), 1e-6);
}

#[test]
fn what_cannot_be_traced_is_marked() {
    let cases = [
        ("[1, 2, 3][x]", "an index that depends"),
        ("len([for (i = [0 : x]) i])", "a range that depends"),
        ("len([if (x > 0) 1])", "a list whose length depends"),
        ("len(str(x))", "str(number)"),
        ("rands(0, 1, 1)[0] + x", "rands()"),
        ("let(f = function(v) v < 1 ? v : f(v / 2)) f(x)", "recursion"),
        ("x + \"a\"", "(number + string)"),
        ("x > 0 ? 1 : undef", "number and undefined"),
        ("missing(x)", "unknown function 'missing'"),
    ];
    for (body, words) in cases {
        let folder = Folder::with_model(&model(&format!("y +\n\n({body})\n")));
        folder.run(&["model.scad", "-o", "out.stl"]).fails_with(&["cannot trace", words, "line 3"]);
    }
}

#[test]
fn bad_formulas_and_bounds_are_errors() {
    let cases = [
        (model("x < y"), "must give a number, not a bool"),
        (model("[x, y]"), "not a vector"),
        (model("0 / 0"), "no number anywhere"),
        (model("sqrt(-1 - x * x)"), "no number anywhere"),
        (format!("implicit(7, {BOUNDS});"), "a function(x, y, z)"),
        ("implicit(function(x, y, z) x);".into(), "two corners"),
        ("implicit(function(x, y, z) x, [[0, 0, 0], [1, 0, 1]]);".into(), "empty: y goes from 0 to 0"),
        ("implicit(function(x, y, z) x, [[0, 0, 2], [1, 1, 1]]);".into(), "reversed: z goes from 2 to 1"),
    ];
    for (model, words) in cases {
        Folder::with_model(&model).run(&["model.scad", "-o", "out.stl"]).fails_with(&[words, "line 1"]);
    }
}

#[test]
fn too_fine_a_tolerance_is_refused() {
    let folder = Folder::with_model(&model("norm([x, y, z]) - 10"));
    folder.run(&["model.scad", "-o", "out.stl", "--tolerance=1e-9"]).fails_with(&["too many cells", "line 1"]);
    folder.run(&["model.scad", "-o", "out.stl", "--limit=cells=1000"]).fails_with(&["--limit cells=", "--tolerance"]);
    assert_eq!(folder.names(), ["model.scad"]);
}
