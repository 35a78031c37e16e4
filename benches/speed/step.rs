//! STEP beside the binary STL with exact curves, for the models that `RAYSCAD_MODELS` names.

use crate::harness::Bench;
use crate::projects;

pub fn run(bench: &Bench) {
    let Some(named) = std::env::var_os("RAYSCAD_MODELS") else {
        return println!("  left out: RAYSCAD_MODELS names no folder or list of models");
    };
    let mut ratios = Vec::new();
    for model in projects::models(&std::path::absolute(named).expect("a working folder")) {
        let mesh = bench.rayscad_with_warnings(&model, &["-o", "out.stl", "--export-format=binstl", "--curves=exact"]);
        let Some((mesh, step)) = mesh.zip(bench.rayscad_with_warnings(&model, &["-o", "out.step"])) else { continue };
        let (name, own) = (
            model.file_stem().unwrap_or_default().display(),
            [step.seconds / mesh.seconds, step.mebibytes / mesh.mebibytes],
        );
        println!("{name:40}{:9.3} s{:7.1}× the time,{:5.1}× the memory", step.seconds, own[0], own[1]);
        ratios.push(own);
    }
    for (measure, name) in ["time", "memory"].into_iter().enumerate().filter(|_| !ratios.is_empty()) {
        let mean = (ratios.iter().map(|own| own[measure].ln()).sum::<f64>() / ratios.len() as f64).exp();
        let most = ratios.iter().map(|own| own[measure]).fold(0.0, f64::max);
        println!(
            "{} models: {mean:.2}× the {name} of the STL in the geometric mean, and {most:.1}× at most",
            ratios.len()
        );
    }
}
