//! The flags. Their comments are the help text, the man page and the completions.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::BoolishValueParser;
use clap::{ArgAction, Parser, ValueEnum, ValueHint};
use glam::DVec3;

use super::values::{self, Shard};
use crate::engine::{OutputKind, Renderer};
use crate::geometry::printing::Printer;
use crate::job::Limit;
use crate::render::{Camera, Projection, Rgba, Scheme, Shading};

const PICTURES: &str = "Pictures";
const PRINTING: &str = "Printing";
const ANIMATION: &str = "Animation";
const LANGUAGE: &str = "Language";
const EDITING: &str = "Editing";
const SAFETY: &str = "Limits";
const ABOUT: &str = "Information";

/// Runs OpenSCAD models: ray-marched pictures at once, and printable meshes.
///
/// With -o it writes files. Without, it opens a window on the model.
#[derive(Parser)]
#[command(name = "rayscad", version, disable_version_flag = true, infer_long_args = true, args_override_self = true)]
pub struct Args {
    /// The model, or - for standard input
    #[arg(value_name = "FILE.scad", value_hint = ValueHint::FilePath)]
    pub input: Option<PathBuf>,

    /// Write this file, or - for standard output; may be repeated.
    /// Its extension is the format: stl, 3mf, step, off, obj, amf, wrl, pov, svg, dxf, pdf, png, gif, apng,
    /// wgsl, echo, csg, term, ast, param
    #[arg(short = 'o', long = "output", alias = "o", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub outputs: Vec<PathBuf>,

    /// The format, whatever the extension: one of those for -o, asciistl or binstl
    #[arg(long, value_name = "FORMAT", value_parser = OutputKind::named)]
    pub export_format: Option<OutputKind>,

    /// A setting of a format, such as export-pdf/paper-size=a3; see --help-export
    #[arg(short = 'O', long = "setting", alias = "O", value_name = "SECTION/KEY=VALUE")]
    pub settings: Vec<String>,

    /// Assign a variable, over the model's own value; may be repeated
    #[arg(short = 'D', long = "define", alias = "D", value_name = "NAME=VALUE")]
    pub defines: Vec<String>,

    /// The customizer's parameter file
    #[arg(short = 'p', long = "parameter-file", alias = "p", value_name = "FILE.json", value_hint = ValueHint::FilePath)]
    pub parameter_file: Option<PathBuf>,

    /// The set to take from the parameter file
    #[arg(short = 'P', long = "parameter-set", alias = "P", value_name = "NAME")]
    pub parameter_set: Option<String>,

    /// Draw and mesh true curves, or the facets that $fn, $fa and $fs ask for [default: exact for STEP, else faceted]
    #[arg(long, value_enum)]
    pub curves: Option<Curves>,

    /// How far a mesh may stray from exact curves and implicit shapes, in millimetres
    #[arg(long, value_name = "MM", value_parser = values::positive)]
    pub tolerance: Option<f64>,

    /// Write the files that the outputs depend on, as a rule for make
    #[arg(short = 'd', long = "deps", alias = "d", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub deps: Option<PathBuf>,

    /// Run this command with the name of each missing file as its argument
    #[arg(short = 'm', long = "make", alias = "m", value_name = "COMMAND")]
    pub make: Option<String>,

    /// Print nothing but errors
    #[arg(short, long)]
    pub quiet: bool,

    /// Messages as text, or as one line of JSON each
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t = MessageFormat::Text)]
    pub message_format: MessageFormat,

    /// Say more about the result; may be repeated
    #[arg(long, value_enum, value_delimiter = ',', value_name = "TOPIC")]
    pub summary: Vec<Topic>,

    /// Write the summary as JSON to this file, or - for standard output
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub summary_file: Option<PathBuf>,

    /// Leave out all but this part(); {part} in the name of an export writes a file for each
    #[arg(long, help_heading = PRINTING, value_name = "NAME")]
    pub part: Option<String>,

    /// Report what would not print, and fail if there is any; a picture shows it in colour
    #[arg(long, help_heading = PRINTING, conflicts_with_all = ["fmt", "fmt_check", "lsp"])]
    pub check_print: bool,

    /// The nozzle's width, for --check-print
    #[arg(long, help_heading = PRINTING, value_name = "MM", value_parser = values::positive, default_value_t = Printer::default().nozzle)]
    pub nozzle: f64,

    /// The most that a wall may lean from the vertical
    #[arg(long, help_heading = PRINTING, value_name = "DEGREES", value_parser = values::lean, default_value_t = Printer::default().overhang)]
    pub max_overhang: f64,

    /// The longest bridge
    #[arg(long, help_heading = PRINTING, value_name = "MM", value_parser = values::positive, default_value_t = Printer::default().bridge)]
    pub max_bridge: f64,

    /// The printer's room, in millimetres [default: 256,256,256]
    #[arg(long, help_heading = PRINTING, value_name = "X,Y,Z", value_parser = values::room)]
    pub bed: Option<DVec3>,

    /// The picture's size in pixels
    #[arg(long, help_heading = PICTURES, value_name = "WIDTH,HEIGHT", value_parser = values::size, default_value = "512,512")]
    pub imgsize: [u32; 2],

    /// Target, rotation and distance (x,y,z,rx,ry,rz,d), or eye and target (x,y,z,x,y,z)
    #[arg(long, help_heading = PICTURES, value_name = "NUMBERS", value_parser = values::camera, allow_hyphen_values = true)]
    pub camera: Option<Camera>,

    /// Aim the camera at the model's centre
    #[arg(long, help_heading = PICTURES)]
    pub autocenter: bool,

    /// Move the camera until all of the model is in view
    #[arg(long, help_heading = PICTURES)]
    pub viewall: bool,

    /// (p)erspective or (o)rtho
    #[arg(long, help_heading = PICTURES, value_parser = values::projection, default_value = "perspective")]
    pub projection: Projection,

    /// Draw the mesh that an export would hold, with $preview false
    #[arg(long, help_heading = PICTURES, value_name = "IGNORED", num_args = 0..=1, require_equals = true, default_missing_value = "")]
    pub render: Option<String>,

    /// Draw a preview, as is the default; with throwntogether, every shape whole
    #[arg(long, help_heading = PICTURES, value_enum, value_name = "KIND", num_args = 0..=1, require_equals = true, default_missing_value = "booleans")]
    pub preview: Option<Preview>,

    /// Lines to add to the picture
    #[arg(long, help_heading = PICTURES, value_enum, value_delimiter = ',', value_name = "LINES")]
    pub view: Vec<Lines>,

    /// Cornfield, Metallic, Sunset, Starnight, BeforeDawn, Nature, DeepOcean, Solarized, Tomorrow,
    /// "Tomorrow Night" or Monotone
    #[arg(long, help_heading = PICTURES, value_name = "NAME", value_parser = Scheme::named, default_value = "Cornfield")]
    pub colorscheme: &'static Scheme,

    /// classic, as OpenSCAD draws, or studio, with anti-aliasing, ambient occlusion and soft shadows
    #[arg(long, help_heading = PICTURES, value_parser = values::shading, default_value = "classic")]
    pub shading: Shading,

    /// A colour's name, #rrggbb, or transparent
    #[arg(long, help_heading = PICTURES, value_name = "COLOR", value_parser = values::color)]
    pub background: Option<Rgba>,

    /// gpu, the ray marcher, which needs an adapter; cpu, which draws the mesh; or auto, the faster for each part
    #[arg(long, help_heading = PICTURES, value_parser = values::renderer, default_value = "auto")]
    pub renderer: Renderer,

    /// Run the model N times, with $t from 0 to just under 1; numbers the files, or fills a GIF or APNG
    #[arg(long, help_heading = ANIMATION, value_name = "N")]
    pub animate: Option<u32>,

    /// Make only one share of the frames: 2/5 is the second fifth
    #[arg(long = "animate_sharding", alias = "animate-sharding", help_heading = ANIMATION, value_name = "SHARD/SHARDS", value_parser = values::shard)]
    pub sharding: Option<Shard>,

    /// Turn the camera once about the z axis, over the frames of --animate or else 60
    #[arg(long, help_heading = ANIMATION)]
    pub turntable: bool,

    /// Frames a second in a GIF or APNG
    #[arg(long, help_heading = ANIMATION, value_parser = values::positive, default_value = "20")]
    pub fps: f64,

    /// lazy-union keeps top-level objects apart; OpenSCAD's other feature names change nothing
    #[arg(long, help_heading = LANGUAGE, value_name = "FEATURE", value_delimiter = ',')]
    pub enable: Vec<String>,

    /// Stop at the first warning
    #[arg(long, help_heading = LANGUAGE)]
    pub hardwarnings: bool,

    /// Warn of arguments that a module or function does not take [default: true]
    #[arg(long, help_heading = LANGUAGE, value_name = "BOOL", value_parser = BoolishValueParser::new())]
    pub check_parameters: Option<bool>,

    /// Warn of sizes that make a builtin shape empty [default: false]
    #[arg(long, help_heading = LANGUAGE, value_name = "BOOL", value_parser = BoolishValueParser::new())]
    pub check_parameter_ranges: Option<bool>,

    /// The most calls that an error's trace shows
    #[arg(long, help_heading = LANGUAGE, value_name = "N")]
    pub trace_depth: Option<usize>,

    /// Show the arguments of modules in a trace [default: true]
    #[arg(long, help_heading = LANGUAGE, value_name = "BOOL", value_parser = BoolishValueParser::new())]
    pub trace_usermodule_parameters: Option<bool>,

    /// Format these files in place, or - from standard input to standard output
    #[arg(long, help_heading = EDITING, value_name = "FILE", num_args = 1.., value_hint = ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["input", "outputs", "fmt_check", "lsp"])]
    pub fmt: Vec<PathBuf>,

    /// Name those of these files that --fmt would change, and fail if there are any
    #[arg(long, help_heading = EDITING, value_name = "FILE", num_args = 1.., value_hint = ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["input", "outputs", "lsp"])]
    pub fmt_check: Vec<PathBuf>,

    /// Be an editor's language server, on standard input and output
    #[arg(long, help_heading = EDITING, conflicts_with_all = ["input", "outputs"])]
    pub lsp: bool,

    // Some editors add this to every language server's command.
    #[arg(long = "stdio", hide = true, requires = "lsp")]
    _stdio: bool,

    // The language server starts the window with this.
    #[arg(long, hide = true)]
    pub follow_editor: bool,

    /// Let the model read only this folder and the libraries
    #[arg(long, help_heading = SAFETY, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub root: Option<PathBuf>,

    /// Give up after this many seconds
    #[arg(long, help_heading = SAFETY, value_name = "SECONDS", value_parser = values::seconds)]
    pub time_limit: Option<Duration>,

    /// Give up past this much memory: mebibytes, or a size such as 512M or 2G
    #[arg(long, help_heading = SAFETY, value_name = "SIZE", value_parser = values::memory)]
    pub memory_limit: Option<u64>,

    /// Change a limit on input, such as facets=50000000; --info lists them
    #[arg(long = "limit", help_heading = SAFETY, value_name = "NAME=N", value_parser = values::limit)]
    pub limits: Vec<(Limit, u64)>,

    /// Print the version
    #[arg(short = 'v', short_alias = 'V', long, help_heading = ABOUT, action = ArgAction::SetTrue)]
    pub version: bool,

    /// Print the graphics adapter, the library folders and the limits
    #[arg(long, help_heading = ABOUT)]
    pub info: bool,

    /// Print the settings that -O takes
    #[arg(long, help_heading = ABOUT)]
    pub help_export: bool,

    /// Print a completion script
    #[arg(long, help_heading = ABOUT, value_name = "SHELL")]
    pub completions: Option<clap_complete::Shell>,

    /// Print the man page
    #[arg(long, help_heading = ABOUT)]
    pub man: bool,

    // OpenSCAD's flags for parts that rayscad does not have.
    #[arg(long = "backend", hide = true)]
    _backend: Option<String>,
    #[arg(long = "csglimit", hide = true)]
    _csglimit: Option<String>,
    #[arg(long = "debug", hide = true)]
    _debug: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    #[value(alias = "human")]
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Curves {
    Faceted,
    Exact,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Preview {
    #[value(aliases = ["", "opencsg"])]
    Booleans,
    Throwntogether,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Lines {
    Axes,
    Crosshairs,
    #[value(alias = "wireframe")]
    Edges,
    Scales,
    // Scripts that join an empty list pass this.
    #[value(name = "", hide = true)]
    None,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Topic {
    All,
    Cache,
    Time,
    Camera,
    Geometry,
    BoundingBox,
    Area,
}
