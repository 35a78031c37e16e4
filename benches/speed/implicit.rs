//! Implicit shapes against the ways that OpenSCAD has of making the same parts.

use glam::{DVec3, Vec3, Vec3Swizzles};

use crate::harness::Bench;

/// In radians for each millimetre, and the side of the cube, as in `models/implicit/gyroid.scad`.
const FREQUENCY: f64 = std::f64::consts::TAU / 15.0;
const SIDE: f64 = 30.0;

pub fn run(bench: &Bench) {
    preview(bench);
    gyroid(bench);
    for name in ["bracket", "hollow", "gyroid"] {
        let model = bench.model(&format!("../../examples/{name}.scad"));
        for (job, file) in [("preview", "out.png"), ("export", "out.stl")] {
            if let Some(cost) = bench.rayscad(&model, &["-o", file, "--imgsize=1024,768"]) {
                bench.compare(&format!("example {name}, {job}"), &cost, None);
            }
        }
    }
}

fn preview(bench: &Bench) {
    let flags = ["-o", "out.png", "--imgsize=1024,768"];
    let theirs = bench.openscad(&bench.model("rounded.scad"), &flags);
    if let Some(ours) = bench.rayscad(&bench.model("implicit/rounded.scad"), &flags) {
        bench.compare("rounded, preview", &ours, theirs.as_ref());
    }
}

/// Measures how far OpenSCAD's mesh is from the true surface, and then meshes at least as closely.
fn gyroid(bench: &Bench) {
    let flags = ["-o", "out.stl", "--export-format=binstl"];
    let Some(theirs) = bench.openscad(&bench.model("implicit/gyroid-bosl2.scad"), &flags) else { return };
    let (their_error, their_triangles) = deviation(bench);
    for tolerance in (0..8).map(|step| their_error * 0.85f64.powi(step)) {
        let flag = format!("--tolerance={tolerance}");
        let Some(ours) = bench.rayscad(&bench.model("implicit/gyroid.scad"), &[&flags[..], &[&flag]].concat()) else {
            return;
        };
        let (error, triangles) = deviation(bench);
        if error <= their_error {
            bench.compare("gyroid, export", &ours, Some(&theirs));
            println!(
                "  within {error:.4} mm in {triangles} triangles, against {their_error:.4} mm in {their_triangles}"
            );
            return;
        }
    }
    println!("  left out: no tolerance gave a gyroid within {their_error:.4} mm");
}

/// The greatest distance of `out.stl` from the true surface, over the corners, the middles of the
/// sides and the centres of its triangles; and the number of those.
fn deviation(bench: &Bench) -> (f64, usize) {
    let bytes = std::fs::read(bench.path("out.stl")).expect("the exported gyroid");
    let facets = bytes[84..].chunks_exact(50);
    let points = facets.clone().flat_map(|facet| {
        let corners: [[f32; 3]; 3] = bytemuck::pod_read_unaligned(&facet[12..48]);
        let [a, b, c] = corners.map(|corner| Vec3::from(corner).as_dvec3());
        [a, b, c, a.midpoint(b), b.midpoint(c), c.midpoint(a), (a + b + c) / 3.0]
    });
    (points.map(distance).fold(0.0, f64::max), facets.len())
}

fn distance(point: DVec3) -> f64 {
    let (sin, cos) = ((point * FREQUENCY).map(f64::sin), (point * FREQUENCY).map(f64::cos));
    let slope = (cos * cos.yzx() - sin * sin.zxy()).length() * FREQUENCY;
    let from_cube = ((point - SIDE / 2.0).abs() - SIDE / 2.0).max_element();
    (sin.dot(cos.yzx()) / slope).max(from_cube).abs()
}
