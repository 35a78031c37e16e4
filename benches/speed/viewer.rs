//! The window under Xvfb: frames a second during a drag, and the time from a save to its picture.

#[path = "../../tests/viewer/desktop.rs"]
pub mod desktop;

use std::fs;
use std::process::Command;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::harness::Bench;
use desktop::{Desktop, Shown};

/// As a mouse does, this many times a second, for five seconds.
const REPORTS: usize = 125;
const MOVES: usize = 5 * REPORTS;

/// Changes to one part of the gearbox each, made one after another: the old text and the new.
const EDITS: [(&str, &str, &str); 4] = [
    ("the rod's length", "l = 70", "l = 64"),
    ("the nut's height", "h = 14", "h = 12"),
    ("the gears' teeth", "teeth = 21", "teeth = 19"),
    ("the plate's width", "[150, 140, 8]", "[160, 140, 8]"),
];

pub fn run(bench: &Bench) {
    for name in ["dimples.scad", "gearbox.scad"] {
        // This leaves out a model whose library is missing.
        if bench.rayscad(&bench.model(name), &["-o", "check.echo"]).is_some() {
            let peer = (name == "gearbox.scad")
                .then(|| bench.openscad(&bench.model(name), &["-o", "peer.png", "--imgsize=1280,800"]));
            let mut rayscad = Command::new(Bench::RAYSCAD);
            rayscad.arg(bench.write(name, fs::read(bench.model(name)).expect("the model")));
            let mut desktop = Desktop::start(rayscad, &bench.path(""));
            drag(&mut desktop, name);
            if let Some(peer) = peer {
                edits(&mut desktop, bench, name, peer.map(|cost| cost.seconds));
            }
        }
    }
}

fn now() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).expect("a clock").as_secs_f64()
}

fn pictures(desktop: &Desktop) -> impl Iterator<Item = Shown> {
    desktop.frames().into_iter().flatten()
}

/// Only frames with a new picture count.
fn drag(desktop: &mut Desktop, name: &str) {
    desktop.until_idle();
    let [width, height] = pictures(desktop).last().expect("a picture").size;
    desktop.act("mousemove 300 300 sleep 0.2 mousedown 1");
    let start = now();
    desktop.act(&format!("mousemove_relative 1 0 sleep {} ", 1.0 / REPORTS as f64).repeat(MOVES));
    let end = now();
    desktop.act("mouseup 1");
    let mut sizes: Vec<_> = pictures(desktop).filter(|it| (start..end).contains(&it.time)).map(|it| it.size).collect();
    sizes.sort_unstable();
    let (rate, [across, down]) =
        (sizes.len() as f64 / (end - start), sizes.get(sizes.len() / 2).copied().unwrap_or_default());
    println!("{name:24}{rate:9.1} frames a second, at a median of {across}×{down} in a viewport of {width}×{height}");
}

fn edits(desktop: &mut Desktop, bench: &Bench, name: &str, peer: Option<f64>) {
    for (label, old, new) in EDITS {
        desktop.until_idle();
        let version = pictures(desktop).last().expect("a picture").version;
        let text = fs::read_to_string(bench.path(name)).expect("the model");
        assert!(text.contains(old), "{old}");
        let saved = now();
        bench.write(name, text.replace(old, new));
        desktop.until("the edit", |desktop| pictures(desktop).find(|it| it.version > version && it.is_whole));
        let wait = |whole: bool| {
            let found = pictures(desktop).find(|it| it.version > version && (it.is_whole || !whole));
            found.expect("the edit's picture").time - saved
        };
        print!("{label:24}{:9.3} s to the picture,{:7.3} s to the whole one", wait(false), wait(true));
        println!(
            "{}",
            peer.map_or(String::new(), |peer| format!(", {:.3} of OpenSCAD's {peer:.1} s", wait(true) / peer))
        );
    }
}
