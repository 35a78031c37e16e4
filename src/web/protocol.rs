//! The requests, and the parts of replies that several share. `web/src/engine/types.ts` has the same in TypeScript.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json, json};

use crate::diagnostic::{self, Diagnostic};
use crate::formats::parameters::typed;
use crate::render::{self, Projection};
use crate::syntax::customizer::{Control, FIRST_GROUP, Parameter};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Request {
    Parameters(Model),
    /// The sets in the customizer's file beside a model.
    Sets(Model),
    Export(Model, Output),
    /// Makes a model the one that is drawn. With the flag, all of it is meshed first.
    Show(Model, bool),
    Draw(Shot),
    /// Where the shape at a pixel comes from.
    Pick(Shot, [u32; 2]),
    /// About the file at a path, which now has this text.
    Ask(PathBuf, String, Question),
    /// A file as text, whatever its encoding.
    Text(PathBuf),
    /// The files in the ZIP archive at a path.
    Unpack(PathBuf),
    /// A file other than a font has changed, come or gone.
    FilesChanged,
    FontsChanged,
}

/// A model, with all that decides its shape.
#[derive(Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Model {
    pub path: PathBuf,
    /// Of the customizer's parameters. They are taken as those of a parameter set are.
    pub values: Map<String, Json>,
    pub defines: Vec<String>,
    pub time: f64,
    pub part: Option<String>,
    pub exact_curves: Option<bool>,
    pub lazy_union: bool,
    pub check_parameter_ranges: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Output {
    /// As for `--export-format`.
    pub format: String,
    /// As for `-O`.
    pub settings: Vec<String>,
    pub picture: Shot,
    /// Of an animation.
    pub frames: Option<u32>,
}

/// A way to look at the model.
#[derive(Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Shot {
    pub size: Option<[u32; 2]>,
    /// With none, the model is framed as on the command line.
    pub camera: Option<Camera>,
    /// What the user has done to that camera since.
    pub moves: Vec<Move>,
    /// Speed counts for more than sharpness.
    pub moving: bool,
    pub orthographic: bool,
    pub studio: bool,
    pub edges: bool,
    pub axes: bool,
    pub scheme: Option<String>,
    pub transparent: bool,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Camera {
    target: [f64; 3],
    rotation: [f64; 3],
    distance: f64,
    fov: f64,
}

/// Distances on the picture are shares of its height, and places are measured from its middle.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Move {
    /// In degrees, to the right and down.
    Orbit([f64; 2]),
    Pan([f64; 2]),
    /// By the natural logarithm of a factor, toward a place.
    Zoom(f64, [f64; 2]),
    ViewAll,
}

/// Offsets count UTF-16 units, as JavaScript does.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Question {
    Highlights(usize, usize),
    Problems,
    Completions(usize),
    Hover(usize),
    Definition(usize),
    Format,
}

#[derive(Default)]
pub struct Reply {
    pub json: Json,
    pub bytes: Vec<u8>,
}

impl From<Json> for Reply {
    fn from(json: Json) -> Self {
        Self { json, bytes: Vec::new() }
    }
}

impl From<render::Camera> for Camera {
    fn from(render::Camera { target, rotation, distance, fov, .. }: render::Camera) -> Self {
        Self { target: target.into(), rotation: rotation.into(), distance, fov }
    }
}

impl From<Camera> for render::Camera {
    fn from(Camera { target, rotation, distance, fov }: Camera) -> Self {
        Self { target: target.into(), rotation: rotation.into(), distance, fov, projection: Projection::default() }
    }
}

/// As `--message-format=json` writes it, with absolute paths. `formatted` names files as seen from `folder`.
pub fn message(message: &Diagnostic, folder: &Path) -> Json {
    let mut json = json!(diagnostic::json::Message::of(message, Path::new("")));
    json["formatted"] = message.framed(folder).into();
    json
}

/// What a form needs to know of those that are not hidden.
pub fn parameters(parameters: &[Parameter]) -> Json {
    let entry = |parameter: &Parameter| {
        let control = match &parameter.control {
            Control::Plain | Control::Steps { .. } => json!({ "kind": "plain" }),
            Control::Slider { min, max, .. } => json!({ "kind": "slider", "min": min, "max": max }),
            Control::Text { most } => json!({ "kind": "text", "maxLength": most }),
            Control::Color => json!({ "kind": "color" }),
            Control::Font => json!({ "kind": "font" }),
            Control::Choices(choices) => {
                let choices = choices.iter().map(|it| json!({ "label": it.label, "value": typed(&it.value) }));
                json!({ "kind": "choices", "choices": choices.collect::<Json>() })
            }
        };
        json!({
            "name": parameter.name,
            "group": if parameter.group.is_empty() { FIRST_GROUP } else { &parameter.group },
            "description": parameter.description.trim(),
            "default": typed(&parameter.initial),
            "value": typed(&parameter.value),
            "step": parameter.step(),
            "control": control,
        })
    };
    parameters.iter().filter(|parameter| !parameter.is_hidden()).map(entry).collect()
}
