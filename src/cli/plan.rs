//! From flags to the engine's terms.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use super::args::{Args, Curves, Lines, Preview};
use crate::diagnostic::{Diagnostic, Fallible, Source};
use crate::engine::{self, Framing, Input, Mode, OutputKind, ParameterChoice, Request, Style};
use crate::geometry::printing::Printer;
use crate::host::{self, DiskOptions};
use crate::job::{Limit, Limits};
use crate::render::{Overlays, View};
use crate::{eval, formats, geometry};

/// Frames in a turntable when `--animate` does not say.
const TURNTABLE_FRAMES: u32 = 60;

/// A file to write.
pub struct Output {
    pub path: PathBuf,
    pub kind: OutputKind,
}

/// The frames of an animation that this run makes.
pub struct Frames {
    pub ours: Range<u32>,
    pub total: u32,
}

/// A run that writes files, with its flags checked.
pub struct Plan {
    pub options: engine::Options,
    pub request: Request,
    pub outputs: Vec<Output>,
    pub frames: Option<Frames>,
    pub framing: Framing,
    pub style: Style,
    pub view: View,
}

impl Plan {
    pub fn new(args: &Args) -> Fallible<Self> {
        let options = options(args)?;
        let outputs = args.outputs.iter().map(|path| output(path, args)).collect::<Fallible<Vec<_>>>()?;
        let (request, frames) = (request(args)?, frames(args, &outputs)?);
        if outputs.iter().any(|output| matches!(output.kind, OutputKind::Png | OutputKind::Movie(_))) {
            // The camera is known only after the evaluation, for which a bad size need not wait.
            engine::check_view(&View { size: args.imgsize, ..View::default() }, &options.disk.limits)?;
        }
        Ok(Self { options, request, outputs, frames, framing: framing(args), style: style(args), view: view(args) })
    }

    /// The request for an output at a time. What is exported is never a preview.
    pub fn request(&self, kind: OutputKind, time: f64) -> Request {
        let preview = self.request.preview && !matches!(kind, OutputKind::Shapes(_));
        Request { time, preview, ..self.request.clone() }
    }
}

fn printer(args: &Args) -> Printer {
    let bed = args.bed.unwrap_or(Printer::default().bed);
    Printer { nozzle: args.nozzle, overhang: args.max_overhang, bridge: args.max_bridge, bed }
}

pub fn limits(args: &Args) -> Limits {
    args.limits.iter().fold(Limits::default(), |limits, &(limit, value)| limits.with(limit, value))
}

pub fn options(args: &Args) -> Fallible<engine::Options> {
    let usual = eval::Options::default();
    let eval = eval::Options {
        lazy_union: args.enable.iter().any(|feature| feature == "lazy-union" || feature == "all"),
        hard_warnings: args.hardwarnings,
        check_parameters: args.check_parameters.unwrap_or(usual.check_parameters),
        check_parameter_ranges: args.check_parameter_ranges.unwrap_or(usual.check_parameter_ranges),
        trace_depth: args.trace_depth.unwrap_or(usual.trace_depth),
        trace_parameters: args.trace_usermodule_parameters.unwrap_or(usual.trace_parameters),
        ..usual
    };
    let mut disk = DiskOptions { root: args.root.clone(), limits: limits(args), ..DiskOptions::default() };
    if let Some(command) = args.make.clone() {
        disk.maker = Some(Arc::new(move |missing| make(&command, missing)));
    }
    let mut export = formats::Settings::default();
    args.settings.iter().try_for_each(|setting| export.set(setting))?;
    Ok(engine::Options {
        eval,
        disk,
        export,
        framing: framing(args),
        curves: style(args).curves,
        renderer: args.renderer,
        printer: printer(args),
        unsaved: Arc::default(),
    })
}

pub fn request(args: &Args) -> Fallible<Request> {
    Ok(Request {
        defines: args.defines.clone(),
        parameters: parameters(args)?,
        preview: args.render.is_none() && !args.check_print,
        viewport: framing(args).viewport(),
        ..Request::new(input(args, &limits(args))?)
    })
}

pub fn framing(args: &Args) -> Framing {
    Framing { camera: args.camera, view_all: args.viewall, center: args.autocenter, projection: args.projection }
}

pub fn style(args: &Args) -> Style {
    let mode = match (&args.render, args.preview) {
        (Some(_), _) => Mode::Meshed,
        (None, Some(Preview::Throwntogether)) => Mode::ThrownTogether,
        (None, _) => Mode::Preview,
    };
    Style {
        mode,
        curves: geometry::Options { exact_curves: args.curves == Some(Curves::Exact), tolerance: args.tolerance },
    }
}

pub fn view(args: &Args) -> View {
    let shows = |lines| args.view.contains(&lines);
    View {
        camera: crate::render::Camera { projection: args.projection, ..args.camera.unwrap_or_default() },
        size: args.imgsize,
        scheme: args.colorscheme,
        background: args.background,
        shading: args.shading,
        edges: shows(Lines::Edges),
        overlays: Overlays {
            axes: shows(Lines::Axes),
            scales: shows(Lines::Scales),
            crosshairs: shows(Lines::Crosshairs),
        },
        ..View::default()
    }
}

fn output(path: &Path, args: &Args) -> Fallible<Output> {
    let kind = args.export_format.map_or_else(|| OutputKind::of_path(path), Ok);
    let kind = kind.map_err(|reason| Diagnostic::error(reason).hint("--export-format names a format"))?;
    Ok(Output { path: path.to_owned(), kind })
}

fn input(args: &Args, limits: &Limits) -> Fallible<Input> {
    let path = args
        .input
        .clone()
        .ok_or_else(|| Diagnostic::error("no model is named").hint("name a .scad file, or - for standard input"))?;
    if path != Path::new("-") && path != Path::new("/dev/stdin") {
        return Ok(Input::File(path));
    }
    let failed = |reason: String| format!("cannot read standard input: {reason}");
    let mut bytes = Vec::new();
    let mut stdin = std::io::stdin().take(limits.get(Limit::FileSize).saturating_add(1));
    stdin.read_to_end(&mut bytes).map_err(|error| failed(error.to_string()))?;
    limits.check(Limit::FileSize, bytes.len() as u64).map_err(failed)?;
    let name = std::env::current_dir().unwrap_or_default().join("<stdin>");
    Ok(Input::Text(Source::new(name, host::decode(bytes).map_err(failed)?)))
}

fn parameters(args: &Args) -> Fallible<Option<ParameterChoice>> {
    let file = args.parameter_file.clone().filter(|file| !file.as_os_str().is_empty());
    match (file, args.parameter_set.clone().filter(|set| !set.is_empty())) {
        (Some(file), Some(set)) => Ok(Some(ParameterChoice { file, set })),
        (None, Some(set)) => {
            Err(Diagnostic::error(format!("there is no file to take the set '{set}' from")).hint("name it with -p"))
        }
        (_, None) => Ok(None),
    }
}

fn frames(args: &Args, outputs: &[Output]) -> Fallible<Option<Frames>> {
    let total = args.animate.filter(|&total| total > 0).or(args.turntable.then_some(TURNTABLE_FRAMES));
    let Some(total) = total else {
        return match args.sharding {
            Some(_) => {
                Err(Diagnostic::error("there are no frames to share out").hint("give their number with --animate"))
            }
            None => Ok(None),
        };
    };
    if outputs.iter().any(|output| output.path == Path::new("-") && !matches!(output.kind, OutputKind::Movie(_))) {
        return Err(Diagnostic::error("numbered frames cannot go to standard output")
            .hint("name a file, or write a GIF or APNG"));
    }
    Ok(Some(Frames { ours: args.sharding.map_or(0..total, |shard| shard.frames(total)), total }))
}

/// Runs the user's command for a missing file. The model chooses the name, so it is passed as an
/// argument that no shell reads, and spelled so that it cannot pass for a flag or an assignment.
fn make(command: &str, missing: &Path) {
    let here = std::env::current_dir().unwrap_or_default();
    let name = match missing.strip_prefix(here) {
        Ok(name) if name.to_string_lossy().starts_with('-') => Path::new(".").join(name),
        Ok(name) => name.to_owned(),
        Err(_) => missing.to_owned(),
    };
    if name.to_string_lossy().contains('=') {
        return;
    }
    let words: Vec<String> = match cfg!(unix) {
        true => ["sh", "-c", &format!("{command} \"$1\""), "sh"].map(String::from).into(),
        false => command.split_whitespace().map(String::from).collect(),
    };
    if let [program, arguments @ ..] = &words[..] {
        // Whatever goes wrong, the file is still missing afterwards, and that is reported.
        Command::new(program).args(arguments).arg(name).stdin(Stdio::null()).stdout(std::io::stderr()).status().ok();
    }
}
