//! The benchmarks. `cargo bench -- NAME` runs one group; docs/speed.md has the method.

mod editor;
mod export;
mod harness;
mod implicit;
mod language;
mod projects;
mod render;
mod scale;
mod step;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod viewer;

use harness::Bench;

type Group = (&'static str, fn(&Bench));

const GROUPS: &[Group] = &[
    ("language", language::run),
    ("editor", editor::run),
    ("export", export::run),
    ("projects", projects::run),
    ("step", step::run),
    ("render", render::run),
    ("implicit", implicit::run),
    ("scale", scale::run),
    #[cfg(all(feature = "viewer", target_os = "linux"))]
    ("viewer", viewer::run),
];

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, run) in GROUPS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name)) {
        println!("\n{name}");
        run(&Bench::new());
    }
}
