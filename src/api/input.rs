//! What to evaluate.

use std::path::{Path, PathBuf};

use super::Value;
use crate::diagnostic::{Code, Diagnostic, Fallible, Source};
use crate::engine::{self, ParameterChoice, Request};
use crate::host::Host;

/// A model, with the values to run it with. Of two values for one name, the later wins.
///
/// ```
/// use rayscad::{Compiler, Input, Settings};
///
/// let input = Input::text("label = \"A\"; size = [1, 1]; echo(label, size);");
/// let model = Compiler::new(Settings::default())?.compile(&input.set("label", "6\" pipe").set("size", [2.0, 3.5]))?;
/// assert_eq!(model.messages()[0].text(), r#""6" pipe", [2, 3.5]"#);
/// # Ok::<(), rayscad::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Input {
    origin: Origin,
    assignments: Vec<Assignment>,
    parameter_set: Option<ParameterChoice>,
}

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf),
    Text(String),
}

#[derive(Clone, Debug)]
enum Assignment {
    Code(String),
    Value(String, Value),
}

impl Input {
    /// A file, read anew for each compilation.
    pub fn file(path: impl AsRef<Path>) -> Self {
        Self { origin: Origin::File(path.as_ref().to_owned()), assignments: Vec::new(), parameter_set: None }
    }

    /// Text, whose includes and imports start from the working folder.
    pub fn text(text: impl Into<String>) -> Self {
        Self { origin: Origin::Text(text.into()), assignments: Vec::new(), parameter_set: None }
    }

    /// Gives a variable a value, over the model's own. Text stays text, so the value may come from anyone.
    #[must_use]
    pub fn set(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.assignments.push(Assignment::Value(name.into(), value.into()));
        self
    }

    /// Adds an assignment such as `depth = 2 * width`, as `-D` does. It is code, and is run.
    #[must_use]
    pub fn define(mut self, assignment: &str) -> Self {
        self.assignments.push(Assignment::Code(assignment.into()));
        self
    }

    /// Applies one set of a customizer's JSON file. [`Self::set`] and [`Self::define`] win over it.
    #[must_use]
    pub fn parameter_set(mut self, file: impl AsRef<Path>, name: &str) -> Self {
        self.parameter_set = Some(ParameterChoice { file: file.as_ref().to_owned(), set: name.into() });
        self
    }

    pub(super) fn request(&self, host: &dyn Host) -> Fallible<Request> {
        let input = match &self.origin {
            Origin::File(path) => engine::Input::File(path.clone()),
            Origin::Text(text) => engine::Input::Text(Source::new(host.absolute(Path::new("<text>")), text)),
        };
        let defines = self.assignments.iter().map(Assignment::code).collect::<Fallible<_>>()?;
        Ok(Request { defines, parameters: self.parameter_set.clone(), ..Request::new(input) })
    }
}

impl Assignment {
    fn code(&self) -> Fallible<String> {
        let (name, value) = match self {
            Self::Code(code) => return Ok(code.clone()),
            Self::Value(name, value) => (name, value.inner()),
        };
        let refuse = |reason: String| Err(Diagnostic::error(reason).code(Code::Usage));
        let word = name.strip_prefix('$').unwrap_or(name);
        if word.is_empty() || !word.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return refuse(format!("{name:?} is not the name of a variable"));
        }
        // The language has no literal for these, and `inf` would be read as a variable.
        if !value.numbers().iter().all(|number| number.is_finite()) {
            return refuse(format!("'{name}' cannot be set to {value}, which is not finite"));
        }
        Ok(format!("{name}={value}"))
    }
}
