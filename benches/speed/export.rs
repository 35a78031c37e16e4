//! Models to binary STL, beside OpenSCAD, and how the time grows with the number of cuts.

use crate::harness::Bench;

const MODELS: [&str; 8] = ["enclosure", "dimples", "lattice", "tree", "rounded", "labels", "gearbox", "menger"];
const FLAGS: [&str; 3] = ["-o", "out.stl", "--export-format=binstl"];

pub fn run(bench: &Bench) {
    for name in MODELS {
        let model = bench.model(&format!("{name}.scad"));
        let Some(ours) = bench.rayscad(&model, &FLAGS) else { continue };
        // A release without Manifold refuses the flag, and so is left out: it would take hours.
        let theirs = bench.openscad(&model, &[&FLAGS[..], &["--backend=manifold"]].concat());
        bench.compare(name, &ours, theirs.as_ref());
        println!("  evaluation {:.0} ms, meshing {:.0} ms", ours.stage("evaluation"), ours.stage("meshing"));
    }
    for side in [16, 32, 64, 128] {
        let define = format!("-Dn={side}");
        let Some(cost) = bench.rayscad(&bench.model("dimples.scad"), &[&FLAGS[..], &[&define]].concat()) else {
            continue;
        };
        let cuts = f64::from(side * side);
        println!(
            "{cuts:6} cuts: {:4.0} µs and {:3.0} KiB each",
            1e6 * cost.seconds / cuts,
            1024.0 * cost.mebibytes / cuts
        );
    }
}
