//! The values that a model offers for change, for a program that builds a form from them.

use crate::syntax::customizer::{self, Control};

/// What a [`Parameter`] holds, or a variable is [`set`](super::Input::set) to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `true` or `false`.
    Bool(bool),
    /// A finite number.
    Number(f64),
    /// A string.
    Text(String),
    /// A list of finite numbers.
    Vector(Vec<f64>),
}

impl Value {
    fn of(value: &customizer::Value) -> Self {
        match value.clone() {
            customizer::Value::Bool(flag) => Self::Bool(flag),
            customizer::Value::Number(number) => Self::Number(number),
            customizer::Value::Text(text) => Self::Text(text),
            customizer::Value::Vector(numbers) => Self::Vector(numbers),
        }
    }

    pub(super) fn inner(&self) -> customizer::Value {
        match self.clone() {
            Self::Bool(flag) => customizer::Value::Bool(flag),
            Self::Number(number) => customizer::Value::Number(number),
            Self::Text(text) => customizer::Value::Text(text),
            Self::Vector(numbers) => customizer::Value::Vector(numbers),
        }
    }
}

macro_rules! values_from {
    ($($type:ty => $variant:ident,)*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

values_from! {
    bool => Bool,
    f64 => Number,
    i32 => Number,
    &str => Text,
    String => Text,
    Vec<f64> => Vector,
}

impl<const N: usize> From<[f64; N]> for Value {
    fn from(numbers: [f64; N]) -> Self {
        Self::Vector(numbers.into())
    }
}

/// An assignment at the head of a model, with what its comments say for the customizer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// The variable's name.
    pub name: String,
    /// The heading that it stands under.
    pub group: String,
    /// The comment above it.
    pub description: String,
    /// What the model's text says.
    pub default: Value,
    /// That of the input's [`parameter_set`](super::Input::parameter_set), or else the default.
    pub value: Value,
    /// The least value of a slider. This and the next two apply to each element of a vector.
    pub min: Option<f64>,
    /// The greatest value of a slider.
    pub max: Option<f64>,
    /// The step between two values.
    pub step: Option<f64>,
    /// The most characters of a string.
    pub max_length: Option<usize>,
    /// The label and the value of each entry, if it is chosen from a list.
    pub choices: Vec<(String, Value)>,
}

impl Parameter {
    pub(super) fn of(parameter: customizer::Parameter) -> Self {
        let customizer::Parameter { name, group, description, control, initial, value, .. } = parameter;
        let plain = Self {
            name,
            group,
            description,
            default: Value::of(&initial),
            value: Value::of(&value),
            min: None,
            max: None,
            step: None,
            max_length: None,
            choices: Vec::new(),
        };
        match control {
            Control::Plain | Control::Color | Control::Font => plain,
            Control::Steps { step } => Self { step: Some(step), ..plain },
            Control::Slider { min, max, step } => Self { min, max: Some(max), step, ..plain },
            Control::Text { most } => Self { max_length: Some(most), ..plain },
            Control::Choices(choices) => Self {
                choices: choices.into_iter().map(|choice| (choice.label, Value::of(&choice.value))).collect(),
                ..plain
            },
        }
    }
}
