//! Pictures and exports of the user's own models beside OpenSCAD's.
//!
//! `RAYSCAD_MODELS` names a folder, of which every `.scad` file is tried, or a text file with one model
//! on each line. A model that either program cannot make, such as a library with no shape, is left out.

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{Bench, Cost};

const JOBS: [(&str, &[&str]); 2] =
    [("picture", &["-o", "out.png", "--imgsize=1024,768"]), ("export", &["-o", "out.stl", "--export-format=binstl"])];

pub fn run(bench: &Bench) {
    let Some(named) = std::env::var_os("RAYSCAD_MODELS") else {
        return println!("  left out: RAYSCAD_MODELS names no folder or list of models");
    };
    let models = models(&std::path::absolute(named).expect("a working folder"));
    let has_shape = |model: &&PathBuf| bench.rayscad_with_warnings(model, JOBS[1].1).is_some();
    let models: Vec<_> = models.iter().filter(has_shape).collect();
    for (job, flags) in JOBS {
        let both = |model: &&PathBuf| {
            let (ours, theirs) = (bench.rayscad_with_warnings(model, flags)?, bench.openscad(model, flags)?);
            bench.compare(&format!("{job} of {}", model.file_stem()?.display()), &ours, Some(&theirs));
            Some((ours, theirs))
        };
        summarize(job, &models.iter().filter_map(both).collect::<Vec<_>>());
    }
    let check_over_export = |model: &&PathBuf| {
        let check = bench.rayscad_with_warnings(model, &["--check-print"])?;
        Some(check.seconds / bench.rayscad_with_warnings(model, JOBS[1].1)?.seconds)
    };
    let mut ratios: Vec<_> = models.iter().filter_map(check_over_export).collect();
    ratios.sort_by(f64::total_cmp);
    if let Some(most) = ratios.last() {
        println!(
            "the print check takes {:.1}× the time of an export in the median, and {most:.1}× at most",
            ratios[ratios.len() / 2]
        );
    }
}

pub fn models(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        let list = fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        return list.lines().filter(|line| !line.is_empty()).map(|line| path.with_file_name(line)).collect();
    }
    let mut entries: Vec<_> = fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    entries.sort();
    let (folders, mut files): (Vec<_>, Vec<_>) = entries.into_iter().partition(|entry| entry.is_dir());
    files.retain(|file| file.extension().is_some_and(|extension| extension == "scad"));
    files.into_iter().chain(folders.iter().flat_map(|folder| models(folder))).collect()
}

fn summarize(job: &str, costs: &[(Cost, Cost)]) {
    let sorted = |measure: fn(&(Cost, Cost)) -> f64| {
        let mut values: Vec<_> = costs.iter().map(measure).collect();
        values.sort_by(f64::total_cmp);
        values
    };
    let mean = |values: &[f64]| (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp();
    let gains = sorted(|(ours, theirs)| theirs.seconds / ours.seconds);
    let Some(least) = gains.first() else { return };
    let middle = costs.len() / 2;
    println!(
        "{job}, {} models: {:.1}× faster in the geometric mean and {least:.1}× at least, in {:.2}× the memory; medians of {:.3} s and {:.3} s",
        costs.len(),
        mean(&gains),
        mean(&sorted(|(ours, theirs)| ours.mebibytes / theirs.mebibytes)),
        sorted(|(ours, _)| ours.seconds)[middle],
        sorted(|(_, theirs)| theirs.seconds)[middle],
    );
}
