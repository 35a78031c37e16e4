//! Times whole processes, since start-up and writing are part of the wait.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

/// Each figure is the best of this many runs, or of as many as fit in [`PATIENCE`] seconds.
const RUNS: usize = 3;
const PATIENCE: f64 = 1.0;

/// The cost of one process.
#[derive(Clone, Debug)]
pub struct Cost {
    pub seconds: f64,
    /// Peak resident memory.
    pub mebibytes: f64,
    /// rayscad's `--summary-file`; null for OpenSCAD.
    pub summary: serde_json::Value,
}

impl Cost {
    /// Milliseconds in one of rayscad's stages, such as `evaluation`, `scene`, `frame` or `meshing`.
    pub fn stage(&self, name: &str) -> f64 {
        self.summary["time"]["stages"][name].as_f64().unwrap_or(0.0)
    }
}

/// A scratch folder, and the two programs to compare.
pub struct Bench {
    folder: tempfile::TempDir,
}

impl Bench {
    pub const RAYSCAD: &str = env!("CARGO_BIN_EXE_rayscad");

    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().expect("a scratch folder") }
    }

    /// A file in the scratch folder, where every program runs.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a scratch file and returns its path.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), bytes).expect("a scratch file");
        self.path(name)
    }

    /// A file in `benches/models`.
    pub fn model(&self, name: &str) -> PathBuf {
        std::path::absolute(Path::new("benches/models").join(name)).expect("a working folder")
    }

    /// `None`, with the reason printed, where the run fails, as a model does without its library.
    pub fn rayscad(&self, model: &Path, flags: &[&str]) -> Option<Cost> {
        self.rayscad_with_warnings(model, &[flags, &["--hardwarnings"]].concat())
    }

    pub fn rayscad_with_warnings(&self, model: &Path, flags: &[&str]) -> Option<Cost> {
        self.measure(Self::RAYSCAD.as_ref(), model, &[flags, &["--summary-file=summary.json"]].concat())
    }

    /// Runs the program in `$OPENSCAD`, or else `openscad`. Its pictures need a display.
    pub fn openscad(&self, model: &Path, flags: &[&str]) -> Option<Cost> {
        self.measure(&std::env::var_os("OPENSCAD").unwrap_or("openscad".into()), model, flags)
    }

    /// Prints a job's cost, and its ratios to OpenSCAD's where that ran.
    pub fn compare(&self, label: &str, ours: &Cost, theirs: Option<&Cost>) {
        print!("{label:24}{:9.3} s{:7.0} MiB", ours.seconds, ours.mebibytes);
        if let Some(theirs) = theirs {
            print!(
                "{:9.1}× faster,{:6.2}× the memory",
                theirs.seconds / ours.seconds,
                ours.mebibytes / theirs.mebibytes
            );
        }
        println!();
    }

    fn measure(&self, program: &OsStr, model: &Path, flags: &[&str]) -> Option<Cost> {
        let mut costs: Vec<Cost> = Vec::new();
        while costs.len() < RUNS && costs.iter().map(|cost| cost.seconds).sum::<f64>() < PATIENCE {
            costs.push(
                self.once(program, model, flags)
                    .inspect_err(|reason| println!("  left out, {}: {reason}", program.display()))
                    .ok()?,
            );
        }
        costs.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds))
    }

    fn once(&self, program: &OsStr, model: &Path, flags: &[&str]) -> Result<Cost, String> {
        fs::remove_file(self.path("summary.json")).ok();
        // GNU time reports the peak memory.
        let mut command = Command::new("time");
        command.args(["-f%M", "-opeak"]).arg(program).arg(model).args(flags).current_dir(self.folder.path());
        let start = Instant::now();
        let output = command.stdin(Stdio::null()).output().map_err(|error| format!("GNU time: {error}"))?;
        let seconds = start.elapsed().as_secs_f64();
        // The print check fails when it finds a fault, and has then done all its work.
        let has_checked = flags.contains(&"--check-print") && self.path("summary.json").exists();
        if !output.status.success() && !has_checked {
            return Err(String::from_utf8_lossy(&output.stderr).lines().next().unwrap_or("it failed").to_owned());
        }
        let read = |name: &str| fs::read_to_string(self.path(name)).unwrap_or_default();
        let kibibytes: f64 = read("peak").trim().parse().map_err(|_| "GNU time gave no peak")?;
        Ok(Cost {
            seconds,
            mebibytes: kibibytes / 1024.0,
            summary: serde_json::from_str(&read("summary.json")).unwrap_or_default(),
        })
    }
}
