//! The flags that print something about rayscad itself.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;

use clap::CommandFactory;

use super::args::Args;
use super::plan;
use crate::diagnostic::Fallible;
use crate::engine::write_file;
use crate::host::{Disk, Host};
use crate::job::Limit;
use crate::render::Gpu;
use crate::{eval, formats};

/// Whether the arguments asked such a question, which is then answered.
pub fn answer(args: &Args, words: &[OsString]) -> Fallible<bool> {
    let mut text = Vec::new();
    if args.version && is_called_openscad(words) {
        // Scripts look for this line, on standard error.
        writeln!(std::io::stderr(), "OpenSCAD version {}", openscad_version()).ok();
    } else if args.version {
        text = format!("{}\n", version()).into();
    } else if args.info {
        text = info(args)?.into();
    } else if args.help_export {
        text = formats::Settings::help().into();
    } else if let Some(shell) = args.completions {
        clap_complete::generate(shell, &mut Args::command(), "rayscad", &mut text);
    } else if args.man {
        clap_mangen::Man::new(Args::command()).render(&mut text).map_err(|error| error.to_string())?;
    } else {
        return Ok(false);
    }
    write_file(Path::new("-"), |out| Ok(out.write_all(&text).map_err(|error| error.to_string())?))?;
    Ok(true)
}

fn is_called_openscad(words: &[OsString]) -> bool {
    let name = words.first().and_then(|program| Path::new(program).file_name());
    name.is_some_and(|name| name.to_string_lossy().to_lowercase().starts_with("openscad"))
}

fn openscad_version() -> String {
    let [year, month, day] = eval::VERSION;
    format!("{year}.{month:02}.{day:02}")
}

fn version() -> String {
    format!("rayscad {}, as OpenSCAD version {}", env!("CARGO_PKG_VERSION"), openscad_version())
}

fn info(args: &Args) -> Fallible<String> {
    let disk = Disk::new(plan::options(args)?.disk)?;
    let adapter = Gpu::open().map_or_else(|reason| format!("none ({reason})"), |gpu| gpu.name().to_string());
    let list = |folders: &[std::path::PathBuf]| {
        folders.iter().map(|folder| format!("  {}", folder.display())).collect::<Vec<_>>()
    };
    let mut lines = vec![version(), format!("OpenSCAD Version: {}", openscad_version()), format!("Adapter: {adapter}")];
    lines.push("OpenSCAD library path:".into());
    lines.extend(list(&disk.libraries()));
    lines.push("\nOpenSCAD font path:".into());
    lines.extend(list(&disk.font_folders()));
    lines.push("\nLimits:".into());
    let limits = plan::limits(args);
    lines.extend(
        Limit::ALL.iter().map(|&limit| format!("  {:14}{:>11} {}", limit.name(), limits.get(limit), limit.counts())),
    );
    Ok(lines.join("\n") + "\n")
}
