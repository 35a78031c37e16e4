//! Previews and animations beside OpenSCAD's, stage by stage, and how a frame grows with the model.

use crate::harness::{Bench, Cost};

const PICTURE: [&str; 3] = ["-o", "out.png", "--imgsize=1024,768"];
const STAGES: [&str; 7] = ["evaluation", "scene", "meshing", "device", "shader", "frame", "encoding"];

/// A model, and what is set in it.
const PREVIEWS: [(&str, Option<&str>); 12] = [
    ("enclosure", None),
    ("tree", None),
    ("labels", None),
    ("gearbox", None),
    ("rounded", None),
    ("dimples", None),
    ("lattice", None),
    ("menger", None),
    ("dimples", Some("-Dn=100")),
    ("lattice", Some("-Dn=12")),
    ("menger", Some("-Ddepth=5")),
    ("tree", Some("-Ddepth=14")),
];

/// A model, and the target and the distance of a camera that circles it.
const ORBITS: [(&str, &str, u32); 4] =
    [("enclosure", "0,34,10", 380), ("dimples", "64,64,0", 400), ("lattice", "0,0,0", 190), ("gearbox", "0,0,0", 480)];

/// A marched frame of 100,000 cuts may take this many times one of 1,024.
const MOST_GROWTH: f64 = 4.0;

pub fn run(bench: &Bench) {
    for (name, define) in PREVIEWS {
        let label = format!("{name} {}", define.unwrap_or(""));
        compare(bench, &label, name, define.as_slice());
    }
    for (name, target, distance) in ORBITS {
        let (target, distance) = (format!("-D$vpt=[{target}]"), format!("-D$vpd={distance}"));
        let flags = ["--animate=12", "-D$vpr=[55,0,25+360*$t]", &target, &distance];
        compare(bench, &format!("{name}, 12 frames"), name, &flags);
    }
    growth(bench);
}

fn draw(bench: &Bench, name: &str, flags: &[&str]) -> Option<Cost> {
    bench.rayscad(&bench.model(&format!("{name}.scad")), &[&PICTURE, flags].concat())
}

fn compare(bench: &Bench, label: &str, name: &str, flags: &[&str]) {
    let Some(ours) = draw(bench, name, flags) else { return };
    let theirs = bench.openscad(&bench.model(&format!("{name}.scad")), &[&PICTURE, flags].concat());
    bench.compare(label, &ours, theirs.as_ref());
    println!(
        "    {}: {} ms",
        ours.summary["renderer"],
        STAGES.map(|stage| format!("{stage} {:.0}", ours.stage(stage))).join(", ")
    );
}

fn growth(bench: &Bench) {
    let frame =
        |side: &str| draw(bench, "dimples", &[side, "--renderer=gpu"]).expect("the plate is drawn").stage("frame");
    let (few, many) = (frame("-Dn=32"), frame("-Dn=317"));
    println!("a frame of 1,024 cuts takes {few:.0} ms, and one of 100,489 takes {many:.0} ms: {:.2} times", many / few);
    assert!(many <= MOST_GROWTH * few, "a frame grows more than {MOST_GROWTH} times");
}
