//! The customizer: the values at the head of a model that its comments offer for change.
//!
//! A [`Parameter`] is an assignment of a literal in the model's own file, before the line of its
//! first `{`. The comment above it describes it, the comment after it chooses its [`Control`], and a
//! `/* [Heading] */` starts a group. Changed values reach the evaluator as `-D` does, through
//! [`defines`], so nothing after this module knows of parameters.

mod annotation;
mod comments;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;

use super::Quoted;
use super::ast::{Expression, Kind, Statement, Unary};
use crate::diagnostic::{Fallible, Source};
use crate::job::Limits;
use comments::Comments;

/// The group of parameters that come before any heading.
pub const FIRST_GROUP: &str = "Parameters";

/// A longer vector is data, and no parameter.
const LONGEST_VECTOR: usize = 4;

/// What a parameter can hold.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    Number(f64),
    Text(String),
    /// One to four numbers.
    Vector(Vec<f64>),
}

/// One entry of a drop-down list.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    pub label: String,
    pub value: Value,
}

/// How a parameter is edited. For a vector, it applies to each element.
#[derive(Clone, Debug, PartialEq)]
pub enum Control {
    /// A check box, a number or a line of text, as the value's type says.
    Plain,
    /// `// 0.5`
    Steps { step: f64 },
    /// `// [10]`, `// [1:10]` or `// [1:0.5:10]`
    Slider { min: Option<f64>, max: f64, step: Option<f64> },
    /// `// 8`, after a string: at most so many characters.
    Text { most: usize },
    /// `// color`, after a string.
    Color,
    /// `// font`, after a string.
    Font,
    /// `// [a, b]` or `// [1:Small, 2:Large]`
    Choices(Vec<Choice>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: String,
    /// Empty after a block comment that names no group.
    pub group: String,
    pub description: String,
    pub control: Control,
    /// What the model's text says.
    pub initial: Value,
    /// What the user has chosen.
    pub value: Value,
}

/// The parameters of a model, hidden ones too, in the order of their first assignments.
pub fn parameters(source: &Arc<Source>, limits: &Limits) -> Fallible<Vec<Parameter>> {
    let comments = Comments::of(source);
    // As in the language, the last assignment to a name counts, in the place of the first.
    let mut found = IndexMap::new();
    for statement in &super::parse(source, limits)?.statements {
        let Statement::Assignment(assignment) = statement else { continue };
        let (name, line) = (assignment.name.to_string(), source.line_at(assignment.bytes.start as usize));
        let parameter = literal(&assignment.value).filter(|_| comments.covers(line)).map(|initial| Parameter {
            name: name.clone(),
            group: comments.group(line).into(),
            description: comments.description(line),
            control: annotation::control(comments.annotation(line), &initial),
            value: initial.clone(),
            initial,
        });
        found.insert(name, parameter);
    }
    Ok(found.into_values().flatten().collect())
}

/// `name=value` for each parameter that was changed.
pub fn defines(parameters: &[Parameter]) -> Vec<String> {
    let changed = parameters.iter().filter(|parameter| parameter.is_changed());
    changed.map(|parameter| format!("{}={}", parameter.name, parameter.value)).collect()
}

pub fn decimal_places(number: f64) -> usize {
    number.to_string().split_once('.').map_or(0, |(_, decimals)| decimals.len())
}

fn literal(expression: &Expression) -> Option<Value> {
    match &expression.kind {
        Kind::Bool(flag) => Some(Value::Bool(*flag)),
        Kind::String(text) => Some(Value::Text(text.to_string())),
        Kind::List(items) if (1..=LONGEST_VECTOR).contains(&items.len()) => {
            items.iter().map(|item| signed_number(item)).collect::<Option<_>>().map(Value::Vector)
        }
        _ => signed_number(expression).map(Value::Number),
    }
}

fn signed_number(expression: &Expression) -> Option<f64> {
    match &expression.kind {
        Kind::Number(number) => number.is_finite().then_some(*number),
        Kind::Unary(Unary::Negate, number) => Some(-signed_number(number)?),
        _ => None,
    }
}

impl Parameter {
    /// Hidden parameters are neither shown nor taken from a set.
    pub fn is_hidden(&self) -> bool {
        self.group == "Hidden"
    }

    pub fn is_changed(&self) -> bool {
        self.value != self.initial
    }

    /// The stated step, or else the last decimal place that the parameter's own numbers use.
    pub fn step(&self) -> f64 {
        let range = match self.control {
            Control::Steps { step } | Control::Slider { step: Some(step), .. } if step > 0.0 => return step,
            Control::Slider { min, max, .. } => [min.unwrap_or(0.0), max],
            _ => [0.0; 2],
        };
        let numbers = self.initial.numbers().iter().chain(&range);
        1.0 / 10f64.powi(numbers.map(|&number| decimal_places(number)).max().unwrap_or(0).min(9) as i32)
    }

    /// The value that a parameter set's `text` stands for, before [`Self::nearest`].
    pub fn read(&self, text: &str) -> Result<Value, String> {
        if let Control::Choices(choices) = &self.control {
            let as_number = annotation::number(text).map(Value::Number);
            let fitting = |value: &&Value| value.stored() == text || Some(*value) == as_number.as_ref();
            return choices.iter().map(|choice| &choice.value).rfind(fitting).cloned().ok_or_else(|| {
                let values: Vec<_> = choices.iter().map(|choice| choice.value.to_string()).collect();
                format!("one of {}", values.join(", "))
            });
        }
        match &self.initial {
            Value::Text(_) => Ok(Value::Text(text.into())),
            Value::Number(_) => annotation::number(text).map(Value::Number).ok_or_else(|| "a number".into()),
            Value::Bool(_) => match text.trim().to_lowercase().as_str() {
                "true" | "1" => Ok(Value::Bool(true)),
                "false" | "0" => Ok(Value::Bool(false)),
                _ => Err("true or false".into()),
            },
            Value::Vector(initial) => (text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')))
                .and_then(|list| list.split(',').map(annotation::number).collect::<Option<Vec<_>>>())
                .filter(|numbers| numbers.len() == initial.len())
                .map(Value::Vector)
                .ok_or_else(|| format!("a vector of {} numbers", initial.len())),
        }
    }

    /// The value nearest to `value` that the control allows.
    pub fn nearest(&self, mut value: Value) -> Value {
        match (&self.control, &mut value) {
            (_, value) if *value == self.initial => {}
            (Control::Text { most }, Value::Text(text)) => *text = text.chars().take(*most).collect(),
            (Control::Slider { min, max, .. }, value) => {
                for number in value.numbers_mut() {
                    *number = number.min(*max).max(min.unwrap_or(f64::MIN));
                }
            }
            _ => {}
        }
        value
    }
}

impl Value {
    fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// A number, or the elements of a vector.
    pub fn numbers(&self) -> &[f64] {
        match self {
            Self::Number(number) => std::slice::from_ref(number),
            Self::Vector(numbers) => numbers,
            Self::Bool(_) | Self::Text(_) => &[],
        }
    }

    pub fn numbers_mut(&mut self) -> &mut [f64] {
        match self {
            Self::Number(number) => std::slice::from_mut(number),
            Self::Vector(numbers) => numbers,
            Self::Bool(_) | Self::Text(_) => &mut [],
        }
    }

    /// As a parameter set holds it: as in a model, but text has no quotes.
    pub fn stored(&self) -> String {
        if let Self::Text(text) = self { text.clone() } else { self.to_string() }
    }
}

/// As it would be written in a model, with every digit that it needs.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(flag) => flag.fmt(out),
            Self::Number(number) => number.fmt(out),
            Self::Vector(numbers) => {
                write!(out, "[{}]", numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(", "))
            }
            Self::Text(text) => Quoted(text).fmt(out),
        }
    }
}
