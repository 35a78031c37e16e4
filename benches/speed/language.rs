//! Evaluation alone, beside OpenSCAD, and how appending grows with size.

use crate::harness::Bench;

const FLAGS: [&str; 2] = ["-o", "out.echo"];

/// Functions that build something of the size `n` by appending.
const APPENDING: [(&str, &str); 4] = [
    ("concat", "function grown(n, v = []) = n == 0 ? v : grown(n - 1, concat(v, [n]));"),
    ("each", "function grown(n, v = []) = n == 0 ? v : grown(n - 1, [each v, n]);"),
    (
        "C-style for",
        "function grown(n) = [for (i = 0, v = []; i <= n; i = i + 1, v = concat(v, [i])) if (i == n) v][0];",
    ),
    ("str", "function grown(n, s = \"\") = n == 0 ? s : grown(n - 1, str(s, n % 10));"),
];

pub fn run(bench: &Bench) {
    for name in ["include", "compute", "blobs", "gearbox"] {
        let model = bench.model(&format!("{name}.scad"));
        if let Some(ours) = bench.rayscad(&model, &FLAGS) {
            bench.compare(name, &ours, bench.openscad(&model, &FLAGS).as_ref());
        }
    }
    for (name, function) in APPENDING {
        let seconds = |size: u32| {
            let model = bench.write("append.scad", format!("{function} assert(len(grown({size})) == {size});"));
            bench.rayscad(&model, &FLAGS).map(|cost| cost.seconds)
        };
        if let (Some(small), Some(large)) = (seconds(1_000_000), seconds(10_000_000)) {
            println!(
                "{:24}{large:9.3} s for 10 million, {:.1}× the time for 1 million",
                format!("append by {name}"),
                large / small
            );
        }
    }
}
