//! Shapes that come from files and fonts, and the trait through which the evaluator asks for them.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use glam::DVec2;

use super::{Facets, Key, Mesh, Outlines, content};
use crate::diagnostic::Diagnostic;

/// The shape in an [`Asset`], ready for use: outlines are clean, and a mesh is welded and, as far as
/// it could be repaired, closed and facing outward. The parts of a file may overlap or touch.
#[derive(Clone, Debug, Default)]
pub enum Shape {
    #[default]
    Empty,
    Flat(Arc<Outlines>),
    Solid(Arc<Mesh>),
}

/// The outcome of reading an [`Asset`]. Whoever uses the shape reports the messages at its node.
///
/// A damaged file gives no shape and an error among the messages, so that a picture of the rest of the
/// model can still be drawn. `Err` stops the work: a limit was passed, or the file is out of bounds.
#[derive(Debug)]
pub struct Loaded {
    pub shape: Result<Shape, Diagnostic>,
    pub messages: Vec<Diagnostic>,
    pub carving: Option<Carving>,
}

impl Loaded {
    pub fn new(shape: Result<Shape, Diagnostic>, messages: Vec<Diagnostic>) -> Self {
        Self { shape, messages, carving: None }
    }
}

/// The objects of a slicer's project that have negative parts. A reader cannot do booleans, so the mesher
/// cuts these and adds them to the asset's shape.
#[derive(Debug)]
pub struct Carving {
    /// Each object, and what is cut out of it.
    pub objects: Vec<[Arc<Mesh>; 2]>,
    /// Whether the whole is then centred.
    pub center: bool,
}

type Loader = Box<dyn FnOnce() -> Loaded + Send>;
type Refiner = dyn Fn(Option<f64>) -> Loaded + Send + Sync;

/// A shape that is parsed when first needed, so that evaluation alone does not pay for it.
#[derive(Clone)]
pub struct Asset {
    key: Key,
    loaded: Arc<LazyLock<Loaded, Loader>>,
    refiner: Option<Arc<Refiner>>,
}

impl Asset {
    /// `key` covers everything that `load` depends on, the file's bytes included.
    ///
    /// `load` must not use rayon: a worker that waits inside it can be given a task that needs this
    /// same asset, and would wait for itself.
    pub fn new(key: Key, load: impl FnOnce() -> Loaded + Send + 'static) -> Self {
        Self { key, loaded: Arc::new(LazyLock::new(Box::new(load))), refiner: None }
    }

    /// An asset with curves. Given a tolerance, `load` divides them at least that finely.
    pub fn curved(key: Key, load: impl Fn(Option<f64>) -> Loaded + Send + Sync + 'static) -> Self {
        let refiner: Arc<Refiner> = Arc::new(load);
        Self { refiner: Some(refiner.clone()), ..Self::new(key, move || refiner(None)) }
    }

    /// The shape read anew, with its curves within `tolerance` of the true ones. `None` if it has none.
    pub fn refined(&self, tolerance: f64) -> Option<Loaded> {
        self.refiner.as_ref().map(|load| load(Some(tolerance)))
    }

    pub fn key(&self) -> Key {
        self.key
    }

    pub fn load(&self) -> &Loaded {
        &self.loaded
    }
}

impl fmt::Debug for Asset {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.key.fmt(out)
    }
}

/// A file as a model names it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FileName {
    pub name: String,
    /// The folder that the name starts from.
    pub folder: PathBuf,
}
content!(FileName: name, folder);

/// The arguments of `import()`.
#[derive(Clone, Debug, PartialEq)]
pub struct Import {
    pub file: FileName,
    /// The extension to go by in place of the file's own, for `import_stl` and its like.
    pub format: Option<&'static str>,
    pub layer: Option<String>,
    pub id: Option<String>,
    pub origin: DVec2,
    pub scale: f64,
    pub center: bool,
    pub dpi: f64,
    pub convexity: i32,
    pub facets: Facets,
    /// Read the file as its specification says, and not as OpenSCAD does.
    pub faithful: bool,
}
content!(Import: file, format, layer, id, origin, scale, center, dpi, convexity, facets, faithful);

impl Import {
    /// The default `dpi`: OpenSCAD's, and that of the SVG standard.
    pub const DPI: f64 = 72.0;
    pub const FAITHFUL_DPI: f64 = 96.0;
}

impl Default for Import {
    fn default() -> Self {
        let (file, format, layer, id, origin, facets) = Default::default();
        Self {
            file,
            format,
            layer,
            id,
            origin,
            scale: 1.0,
            center: false,
            dpi: Self::DPI,
            convexity: 1,
            facets,
            faithful: false,
        }
    }
}

/// The arguments of `surface()`.
#[derive(Clone, Debug, PartialEq)]
pub struct Surface {
    pub file: FileName,
    pub center: bool,
    pub invert: bool,
}
content!(Surface: file, center, invert);

/// The arguments of `text()` and `textmetrics()`. An empty string means the default.
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub text: String,
    pub size: f64,
    pub spacing: f64,
    pub font: String,
    pub direction: String,
    pub language: String,
    pub script: String,
    pub halign: String,
    pub valign: String,
    pub facets: Facets,
}
content!(Text: text, size, spacing, font, direction, language, script, halign, valign, facets);

/// The result of `textmetrics()`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TextMetrics {
    pub position: DVec2,
    pub size: DVec2,
    pub ascent: f64,
    pub descent: f64,
    pub offset: DVec2,
    pub advance: DVec2,
}

/// The result of `fontmetrics()`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FontMetrics {
    pub nominal_ascent: f64,
    pub nominal_descent: f64,
    pub max_ascent: f64,
    pub max_descent: f64,
    pub interline: f64,
    pub family: String,
    pub style: String,
}

/// Where `dxf_dim()` and `dxf_cross()` look.
#[derive(Clone, Debug, PartialEq)]
pub struct DxfQuery {
    pub file: FileName,
    /// Empty for every layer.
    pub layer: String,
    pub origin: DVec2,
    pub scale: f64,
}

/// The readers, as the evaluator sees them. A call looks at the files as they are now.
///
/// Messages have no place yet; the evaluator gives them that of the call. An `Err` with the severity
/// of a warning makes the result `undef`, and one with that of an error stops the evaluation.
pub trait Assets: Send + Sync {
    fn import(&self, import: &Import) -> Asset;

    fn surface(&self, surface: &Surface) -> Asset;

    /// Also fills in the direction and the script where they were left to be guessed.
    fn text(&self, text: &mut Text) -> Asset;

    fn text_metrics(&self, text: &Text, warnings: &mut Vec<Diagnostic>) -> Result<TextMetrics, Diagnostic>;

    fn font_metrics(&self, font: &str, size: f64, warnings: &mut Vec<Diagnostic>) -> Result<FontMetrics, Diagnostic>;

    /// Makes the fonts in a located file available by name, for `use <font.ttf>`.
    fn use_font(&self, path: &Path) -> Result<(), Diagnostic>;

    /// The value of the dimension called `name`, or of the first where that is empty.
    fn dxf_dimension(&self, query: &DxfQuery, name: &str, warnings: &mut Vec<Diagnostic>) -> Result<f64, Diagnostic>;

    /// Where the first two lines cross.
    fn dxf_cross(&self, query: &DxfQuery) -> Result<DVec2, Diagnostic>;
}
