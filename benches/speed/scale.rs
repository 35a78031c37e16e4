//! How time and memory grow when the source, an imported mesh, the number of parts or a chain is ten times larger.

use std::fmt::Write;
use std::path::PathBuf;

use crate::harness::Bench;

const STL: &[&str] = &["-o", "out.stl", "--export-format=binstl"];
const PNG: &[&str] = &["-o", "out.png", "--imgsize=1024,768"];

pub fn run(bench: &Bench) {
    grow(bench, "source, 20,000 lines", &["-o", "out.echo"], |times| source(bench, 20_000 * times));
    grow(bench, "import, 250,000 facets", STL, |times| import(bench, 250_000 * times));
    grow(bench, "import, as a picture", PNG, |times| import(bench, 250_000 * times));
    grow(bench, "parts, 1,000", STL, |times| parts(bench, 1000 * times));
    grow(bench, "parts, as a picture", PNG, |times| parts(bench, 1000 * times));
    grow(bench, "chain, 100 levels", STL, |times| chain(bench, 100 * times));
}

fn grow(bench: &Bench, label: &str, flags: &[&str], model: impl Fn(usize) -> PathBuf) {
    if let [Some(usual), Some(large)] = [1, 10].map(|times| bench.rayscad(&model(times), flags)) {
        let (time, memory) = (large.seconds / usual.seconds, large.mebibytes / usual.mebibytes);
        println!(
            "{label:24}{:9.3} s{:7.0} MiB; at ten times the size, {time:.1}× the time and {memory:.1}× the memory",
            usual.seconds, usual.mebibytes
        );
    }
}

/// Definitions that are all used.
fn source(bench: &Bench, lines: usize) -> PathBuf {
    let mut text = String::new();
    for n in 0..lines / 4 {
        writeln!(text, "size{n} = [{n} % 7 + 1, 2, 3];\nfunction wider{n}(v) = [for (x = v) x + {n} % 3];").unwrap();
        writeln!(text, "module part{n}() translate([{n}, 0, 0]) cube(wider{n}(size{n}));\npart{n}();").unwrap();
    }
    bench.write("source.scad", text)
}

/// A ball read from an STL file, with a hole through it.
fn import(bench: &Bench, facets: usize) -> PathBuf {
    let ball = bench.write("ball.scad", format!("sphere(50, $fn = {});", facets.isqrt()));
    bench.rayscad(&ball, &["-o", "ball.stl", "--export-format=binstl"]);
    bench.write("import.scad", "difference() { import(\"ball.stl\"); cube([20, 20, 200], center = true); }")
}

/// Washers that all differ.
fn parts(bench: &Bench, count: usize) -> PathBuf {
    let side = count.isqrt();
    let washer =
        "difference() { cylinder(r = 4, h = 1 + i / 1e4, $fn = 24); cylinder(r = 2, h = 9, center = true, $fn = 12); }";
    bench.write(
        "parts.scad",
        format!("for (i = [1:{count}]) translate([i % {side}, floor(i / {side}), 0] * 10) {washer}"),
    )
}

/// A recursive module that adds a ball to a plate and drills it, by turns.
fn chain(bench: &Bench, levels: usize) -> PathBuf {
    let text = "
        module at(i) translate([i % 20, floor(i / 20), 0] * 10 + [5, 5, 1]) children();
        module level(i) if (i == 0) cube([200, 10 + n / 2, 3]); else difference() {
            union() { level(i - 1); at(i) sphere(4, $fn = 24); }
            at(i) rotate([5, 0, 0]) cylinder(d = 3, h = 20, center = true, $fn = 16);
        }
        level(n);";
    bench.write("chain.scad", format!("n = {levels};{text}"))
}
