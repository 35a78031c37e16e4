//! What to evaluate, and the result.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::csg::{Node, Parts};
use crate::diagnostic::{Code, Diagnostic, Fallible, Source};
use crate::eval::Viewport;

/// Where a model's text comes from.
#[derive(Clone, Debug)]
pub enum Input {
    /// Read anew for each compilation.
    File(PathBuf),
    /// Text in memory. Its path names it in messages, and its includes start from that path's folder.
    Text(Arc<Source>),
}

impl Input {
    pub fn path(&self) -> &Path {
        match self {
            Self::File(path) => path,
            Self::Text(source) => source.path(),
        }
    }
}

/// One set of a customizer's parameter file.
#[derive(Clone, Debug)]
pub struct ParameterChoice {
    pub file: PathBuf,
    pub set: String,
}

/// One evaluation to do.
#[derive(Clone, Debug)]
pub struct Request {
    pub input: Input,
    /// Assignments such as `width=20`, which win over the model's own and over `parameters`.
    pub defines: Vec<String>,
    pub parameters: Option<ParameterChoice>,
    /// `$t`.
    pub time: f64,
    /// `$preview`.
    pub preview: bool,
    /// The `$vp*` variables that the model starts with.
    pub viewport: Viewport,
}

impl Request {
    pub fn new(input: Input) -> Self {
        Self { input, defines: Vec::new(), parameters: None, time: 0.0, preview: true, viewport: Viewport::default() }
    }
}

/// An evaluated model. Clones are cheap.
#[derive(Clone)]
pub struct Model {
    pub source: Arc<Source>,
    pub root: Node,
    /// The `$vp*` variables that the model assigned.
    pub viewport: Viewport,
    /// How curves were meshed for its fillets and its size queries.
    pub curves: crate::geometry::Options,
}

impl Model {
    /// The model with nothing but one of its named parts.
    pub fn part(&self, name: &str) -> Fallible<Self> {
        let parts = Parts::of(&self.root);
        let root = parts.only(Some(name)).ok_or_else(|| {
            let names: Vec<_> = parts.names().map(|name| format!("'{name}'")).collect();
            let hint =
                if names.is_empty() { "part() names one".into() } else { format!("it has {}", names.join(", ")) };
            Diagnostic::error(format!("the model has no part '{name}'")).code(Code::Usage).hint(hint)
        })?;
        Ok(Self { root, ..self.clone() })
    }

    pub fn folder(&self) -> &Path {
        self.source.path().parent().unwrap_or(Path::new(""))
    }

    /// The file's name without its extension.
    pub fn title(&self) -> String {
        self.source.path().file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}
