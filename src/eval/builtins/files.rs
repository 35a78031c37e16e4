//! Shapes and data from files.

use std::path::Path;

use glam::DVec2;

use super::Action::{Named, Shape};
use super::{Arguments, Builtin, builtin};
use crate::csg::{Assets, DxfQuery, FileName, Import, Op, Surface};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::eval::load::MAIN;
use crate::eval::machine::Outcome;
use crate::eval::value::{Object, Value};
use crate::host::{FileError, Search};

/// The signature of `import` and of its old forms.
macro_rules! importing {
    ($name:literal) => {
        concat!($name, "(file, layer, convexity = 1, origin, scale = 1, width, height, filename, layername, center = false, dpi = 72, id, faithful = false)")
    };
}

pub const BUILTINS: &[Builtin] = &[
    builtin(
        importing!("import"),
        "The shape in an STL, 3MF, OFF, OBJ, AMF, SVG or DXF file. `layer` and `id` choose a part of a drawing. \
         `faithful = true` reads the file as it is drawn, and not as OpenSCAD reads it. \
         `filename` and `layername` are old names; `width` and `height` are ignored.",
        Shape(|arguments| import(arguments, None)),
    ),
    builtin(
        "surface(file, center = false, convexity = 1, invert = false)",
        "A relief from a table of heights or from the brightness of a PNG picture.",
        Shape(surface),
    ),
    builtin(
        "import(file)",
        "The data in a JSON file, with objects as objects and `null` as `undef`.",
        Named(import_data),
    ),
    builtin(
        "dxf_dim(file, layer, origin, scale = 1, name)",
        "The value of a named dimension in a DXF file.",
        Named(dxf_dimension),
    ),
    builtin(
        "dxf_cross(file, layer, origin, scale = 1)",
        "The point where the first two lines of a layer of a DXF file cross.",
        Named(dxf_cross),
    ),
    builtin(importing!("import_stl"), "Replaced by `import()`.", Shape(|arguments| import(arguments, Some("stl")))),
    builtin(importing!("import_off"), "Replaced by `import()`.", Shape(|arguments| import(arguments, Some("off")))),
    builtin(importing!("import_dxf"), "Replaced by `import()`.", Shape(|arguments| import(arguments, Some("dxf")))),
];

impl Arguments<'_> {
    /// The readers. What they say holds for this evaluation only.
    pub fn assets(&mut self) -> &dyn Assets {
        self.machine.effects.outside = self.machine.cells.now;
        self.machine.steps += 200;
        &*self.machine.assets
    }

    /// An argument as `str` shows it, if it is given.
    fn words(&self, name: &str) -> Option<String> {
        self.given(name).map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    }

    /// As [`Self::words`], for an argument that also has an old name.
    fn renamed(&mut self, name: &str, old: &str) -> Outcome<Option<String>> {
        let (None, Some(given)) = (self.given(name), self.words(old)) else { return Ok(self.words(name)) };
        let message = Diagnostic::new(Severity::Deprecated, format!("'{old}' has been replaced by '{name}'"));
        self.machine.report_at(self.place, message).map(|()| Some(given))
    }

    /// A file beside the one that the call is written in or, as in old versions, beside the model.
    fn file(&mut self, name: Option<String>) -> Outcome<FileName> {
        let name = name.unwrap_or_default();
        let folder = |file| self.machine.program.source(file).path().parent().unwrap_or(Path::new("")).to_owned();
        let is_define = self.machine.program.files.defines.contains(&self.place.file);
        let (own, model) = (folder(if is_define { MAIN } else { self.place.file }), folder(MAIN));
        let locate = |folder: &Path| self.machine.host.locate(&name, folder, Search::Beside);
        if own == model || !matches!(locate(&own), Err(FileError::Missing(_))) || locate(&model).is_err() {
            return Ok(FileName { name, folder: own });
        }
        let message = format!("'{name}' was found beside the model; it belongs beside the file that names it");
        self.machine.report_at(self.place, Diagnostic::new(Severity::Deprecated, message))?;
        Ok(FileName { name, folder: model })
    }

    fn origin(&mut self) -> Outcome<DVec2> {
        let finite = |origin: &Value| origin.as_numbers().map(DVec2::from).filter(|origin| origin.is_finite());
        Ok(self.checked("origin", "two finite numbers", finite)?.unwrap_or_default())
    }
}

/// Reports what a reader has to say, and gives its result or `undef`.
pub fn answer(arguments: &mut Arguments<'_>, result: Result<Value, Diagnostic>, warnings: Vec<Diagnostic>) -> Outcome {
    let mut report = |message| arguments.machine.report_at(arguments.place, message);
    warnings.into_iter().try_for_each(&mut report)?;
    result.or_else(|message| report(message).map(|()| Value::UNDEF))
}

fn import(arguments: &mut Arguments<'_>, format: Option<&'static str>) -> Outcome<Op> {
    let name = arguments.renamed("file", "filename")?;
    let dpi = arguments.checked("dpi", "a number above 0.001", |dpi| dpi.as_finite().filter(|&dpi| dpi >= 0.001))?;
    let faithful = arguments.flag("faithful");
    let import = Import {
        file: arguments.file(name)?,
        format,
        layer: arguments.renamed("layer", "layername")?,
        id: arguments.words("id"),
        origin: arguments.origin()?,
        scale: Some(arguments.finite("scale"))
            .filter(|&scale| scale > 0.0)
            .unwrap_or_else(|| arguments.default("scale")),
        center: arguments.flag("center"),
        dpi: dpi.unwrap_or(if faithful { Import::FAITHFUL_DPI } else { Import::DPI }),
        convexity: arguments.convexity(),
        facets: arguments.facets()?,
        faithful,
    };
    let asset = arguments.assets().import(&import);
    Ok(Op::Import(Box::new(import), asset))
}

fn surface(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let file = arguments.file(arguments.words("file"))?;
    let surface = Surface { file, center: arguments.flag("center"), invert: arguments.flag("invert") };
    let asset = arguments.assets().surface(&surface);
    Ok(Op::Surface(Box::new(surface), asset))
}

fn dxf_query(arguments: &mut Arguments<'_>) -> Outcome<DxfQuery> {
    let (file, layer) = (arguments.file(arguments.words("file"))?, arguments.words("layer").unwrap_or_default());
    Ok(DxfQuery { file, layer, origin: arguments.origin()?, scale: arguments.number("scale") })
}

fn dxf_dimension(arguments: &mut Arguments<'_>) -> Outcome {
    let (query, name, mut warnings) = (dxf_query(arguments)?, arguments.words("name").unwrap_or_default(), Vec::new());
    let dimension = arguments.assets().dxf_dimension(&query, &name, &mut warnings);
    answer(arguments, dimension.map(Value::from), warnings)
}

fn dxf_cross(arguments: &mut Arguments<'_>) -> Outcome {
    let query = dxf_query(arguments)?;
    let point = arguments.assets().dxf_cross(&query);
    answer(arguments, point.map(|point| point.to_array().into()), Vec::new())
}

fn import_data(arguments: &mut Arguments<'_>) -> Outcome {
    let file = arguments.file(arguments.words("file"))?;
    arguments.assets();
    let host = &arguments.machine.host;
    let data = match host.locate(&file.name, &file.folder, Search::Beside).and_then(|path| host.read_text(&path)) {
        Ok(text) => serde_json::from_str(&text)
            .map_err(|error| Diagnostic::warning(format!("'{}' is not JSON: {error}", file.name)).code(Code::Import)),
        Err(error) => Err(error.message()),
    };
    answer(arguments, data.map(from_json), Vec::new())
}

fn from_json(json: serde_json::Value) -> Value {
    match json {
        serde_json::Value::Null => Value::UNDEF,
        serde_json::Value::Bool(truth) => truth.into(),
        serde_json::Value::Number(number) => number.as_f64().map_or(Value::UNDEF, Value::from),
        serde_json::Value::String(text) => text.as_str().into(),
        serde_json::Value::Array(items) => items.into_iter().map(from_json).collect(),
        serde_json::Value::Object(members) => {
            let mut object: Object =
                members.into_iter().map(|(name, member)| (name.into(), from_json(member))).collect();
            object.sort_keys();
            object.into()
        }
    }
}
