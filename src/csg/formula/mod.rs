//! The traced body of an `implicit()` function: an expression in x, y and z.
//!
//! A [`Formula`] is a list of [`Term`]s in which each refers only to earlier ones and the last is the
//! result, so every consumer is one loop. Angles are in degrees, and truth is 1 or 0.

mod bounds;
mod builder;
mod solid;

use std::fmt;
use std::hash::Hash;

pub use bounds::DualInterval;
pub use builder::FormulaBuilder;
use glam::DVec3;

use super::{Content, Digest, degrees};

/// A term's place in its formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(u32);

impl TermId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A number that is compared and hashed by its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant(u64);

impl Constant {
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Abs,
    Square,
    Sqrt,
    Floor,
    Ceil,
    Round,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Exp,
    Ln,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Has the sign of the left operand.
    Remainder,
    Min,
    Max,
    Atan2,
    Less,
    Equal,
}

/// One step of a [`Formula`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// x, y or z.
    Axis(usize),
    Constant(Constant),
    Unary(Unary, TermId),
    Binary(Binary, TermId, TermId),
    /// The second where the first is 1, and the third where it is 0.
    Select(TermId, TermId, TermId),
}

impl Term {
    pub fn operands(self) -> impl Iterator<Item = TermId> {
        let operands = match self {
            Self::Axis(_) | Self::Constant(_) => [None; 3],
            Self::Unary(_, a) => [Some(a), None, None],
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::Select(condition, a, b) => [Some(condition), Some(a), Some(b)],
        };
        operands.into_iter().flatten()
    }

    /// The same step on other operands.
    fn mapped(self, new: impl Fn(TermId) -> TermId) -> Self {
        match self {
            Self::Axis(_) | Self::Constant(_) => self,
            Self::Unary(op, a) => Self::Unary(op, new(a)),
            Self::Binary(op, a, b) => Self::Binary(op, new(a), new(b)),
            Self::Select(condition, a, b) => Self::Select(new(condition), new(a), new(b)),
        }
    }
}

impl Unary {
    fn apply(self, a: f64) -> f64 {
        match self {
            Self::Negate => -a,
            Self::Abs => a.abs(),
            Self::Square => a * a,
            Self::Sqrt => a.sqrt(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Round => a.round(),
            Self::Sin => degrees::sin(a),
            Self::Cos => degrees::cos(a),
            Self::Tan => degrees::sin(a) / degrees::cos(a),
            Self::Asin => a.asin().to_degrees(),
            Self::Acos => a.acos().to_degrees(),
            Self::Atan => a.atan().to_degrees(),
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
        }
    }
}

impl Binary {
    fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Remainder => a % b,
            Self::Min | Self::Max if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Atan2 => a.atan2(b).to_degrees(),
            Self::Less => f64::from(a < b),
            Self::Equal => f64::from(a == b),
        }
    }
}

/// An expression in x, y and z. Made by a [`FormulaBuilder`].
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    terms: Vec<Term>,
}

impl Formula {
    /// Never empty.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    fn result(&self) -> TermId {
        TermId(self.terms.len() as u32 - 1)
    }

    /// What OpenSCAD's arithmetic gives at a point. This is the slow reference for the compiled forms.
    pub fn value(&self, point: DVec3) -> f64 {
        let mut values: Vec<f64> = Vec::with_capacity(self.terms.len());
        for term in &self.terms {
            let of = |id: TermId| values[id.index()];
            values.push(match *term {
                Term::Axis(axis) => point[axis],
                Term::Constant(constant) => constant.get(),
                Term::Unary(op, a) => op.apply(of(a)),
                Term::Binary(op, a, b) => op.apply(of(a), of(b)),
                Term::Select(condition, a, b) => of(if of(condition) == 0.0 { b } else { a }),
            });
        }
        values[self.result().index()]
    }

    fn spelled(&self, id: TermId) -> String {
        let name = |id: TermId| match self.terms[id.index()] {
            Term::Axis(_) | Term::Constant(_) => self.spelled(id),
            _ => format!("t{}", id.0),
        };
        match self.terms[id.index()] {
            Term::Axis(axis) => ["x", "y", "z"][axis].into(),
            Term::Constant(constant) => match constant.get() {
                number if number.is_nan() => "(0 / 0)".into(),
                number if number.is_infinite() => format!("({} / 0)", number.signum()),
                number => number.to_string(),
            },
            Term::Unary(Unary::Negate, a) => format!("-{}", name(a)),
            Term::Unary(Unary::Square, a) => format!("{0} * {0}", name(a)),
            Term::Unary(op, a) => format!("{}({})", format!("{op:?}").to_lowercase(), name(a)),
            Term::Binary(op, a, b) => {
                let (a, b) = (name(a), name(b));
                match op {
                    Binary::Add => format!("{a} + {b}"),
                    Binary::Subtract => format!("{a} - {b}"),
                    Binary::Multiply => format!("{a} * {b}"),
                    Binary::Divide => format!("{a} / {b}"),
                    Binary::Remainder => format!("{a} % {b}"),
                    Binary::Min => format!("min({a}, {b})"),
                    Binary::Max => format!("max({a}, {b})"),
                    Binary::Atan2 => format!("atan2({a}, {b})"),
                    Binary::Less => format!("{a} < {b} ? 1 : 0"),
                    Binary::Equal => format!("{a} == {b} ? 1 : 0"),
                }
            }
            Term::Select(condition, a, b) => format!("{} ? {} : {}", name(condition), name(a), name(b)),
        }
    }
}

/// A function literal that traces to the same formula.
impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let steps = (0..self.result().0).map(TermId).filter(|id| self.terms[id.index()].operands().next().is_some());
        let steps: Vec<_> = steps.map(|id| format!("t{} = {}", id.0, self.spelled(id))).collect();
        write!(out, "function(x, y, z) let({}) {}", steps.join(", "), self.spelled(self.result()))
    }
}

impl Content for Formula {
    fn feed(&self, digest: &mut Digest) {
        self.terms.hash(digest);
    }
}
