//! The syntax tree.

use std::ops::Range;
use std::sync::Arc;

use super::Name;
use crate::diagnostic::{Diagnostic, Source};

/// A stretch of the file's text.
pub type Bytes = Range<u32>;

/// One parsed file. The files that it includes are not part of it.
#[derive(Debug)]
pub struct File {
    pub source: Arc<Source>,
    /// Bare braces make no scope, so their statements are listed in their place.
    pub statements: Vec<Statement>,
    /// Every `include` and `use`, at any depth, in the order of the text.
    pub links: Vec<Link>,
    pub warnings: Vec<Diagnostic>,
}

/// An `include <path>` or a `use <path>`.
#[derive(Clone, Debug)]
pub struct Link {
    pub is_include: bool,
    pub path: String,
    pub bytes: Bytes,
}

#[derive(Debug)]
pub enum Statement {
    Assignment(Arc<Assignment>),
    Function(Name, Arc<Function>),
    Module(Name, Arc<Module>),
    Instance(Arc<Instance>),
    /// An index in [`File::links`].
    Link(usize),
    /// Only at the top of a file from [`skim`](super::skim()).
    Deferred(Deferred),
}

/// A definition that has yet to be parsed.
#[derive(Clone, Debug)]
pub struct Deferred {
    pub name: Name,
    pub is_module: bool,
    pub bytes: Bytes,
}

#[derive(Debug)]
pub struct Assignment {
    pub name: Name,
    pub value: Expr,
    /// From the name to the semicolon.
    pub bytes: Bytes,
}

/// A named function or a function literal.
#[derive(Debug)]
pub struct Function {
    pub parameters: Vec<Parameter>,
    pub body: Expr,
    pub bytes: Bytes,
}

#[derive(Debug)]
pub struct Module {
    pub parameters: Vec<Parameter>,
    pub body: Vec<Statement>,
    pub bytes: Bytes,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Name,
    pub default: Option<Expr>,
}

/// An argument of a call, or a variable of a `let` or a `for`.
#[derive(Debug)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Expr,
}

/// A module call. `if`, `for`, `let`, `echo` and `assert` are calls of modules with those names.
#[derive(Debug)]
pub struct Instance {
    pub name: Name,
    pub arguments: Vec<Argument>,
    pub children: Vec<Statement>,
    /// The `else` branch of an `if`.
    pub otherwise: Option<Vec<Statement>>,
    pub marks: Marks,
    /// From the name to the closing parenthesis.
    pub head: Bytes,
    /// The whole statement, with its marks and children.
    pub bytes: Bytes,
}

/// The modifier characters before a statement.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    /// `!`
    pub root: bool,
    /// `#`
    pub highlight: bool,
    /// `%`
    pub background: bool,
    /// `*`
    pub disabled: bool,
}

pub type Expr = Box<Expression>;

#[derive(Debug)]
pub struct Expression {
    pub kind: Kind,
    pub bytes: Bytes,
    /// The levels of expressions from here down.
    pub(super) depth: u32,
    pub(super) parenthesized: bool,
}

#[derive(Debug)]
pub enum Kind {
    Undef,
    Bool(bool),
    Number(f64),
    String(Box<str>),
    Variable(Name),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    /// `condition ? then : otherwise`
    Conditional(Expr, Expr, Expr),
    Index(Expr, Expr),
    Member(Expr, Name),
    Call(Expr, Box<[Argument]>),
    /// Start, step and end.
    Range(Expr, Option<Expr>, Expr),
    List(Box<[Expr]>),
    Function(Arc<Function>),
    /// In a list, the body may be a generator.
    Let(Box<[Argument]>, Expr),
    Assert(Box<[Argument]>, Option<Expr>),
    Echo(Box<[Argument]>, Option<Expr>),
    /// This and the following are generators, which occur only in lists.
    For(Box<[Argument]>, Expr),
    Loop(Box<Loop>),
    If(Expr, Expr, Option<Expr>),
    Each(Expr),
}

/// `for (start; condition; step) body`
#[derive(Debug)]
pub struct Loop {
    pub start: Vec<Argument>,
    pub condition: Expr,
    pub step: Vec<Argument>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    Complement,
}

impl Unary {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Negate => "-",
            Self::Not => "!",
            Self::Complement => "~",
        }
    }
}

macro_rules! binary {
    ($($precedence:literal: $($variant:ident $symbol:literal),*;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Binary { $($($variant,)*)* }

        impl Binary {
            pub fn symbol(self) -> &'static str {
                match self { $($(Self::$variant => $symbol,)*)* }
            }

            /// Higher binds tighter.
            pub(super) fn precedence(self) -> u8 {
                match self { $($(Self::$variant)|* => $precedence,)* }
            }
        }
    };
}

binary! {
    1: Or "||";
    2: And "&&";
    3: Equal "==", NotEqual "!=";
    4: Less "<", LessEqual "<=", Greater ">", GreaterEqual ">=";
    5: BitOr "|";
    6: BitAnd "&";
    7: ShiftLeft "<<", ShiftRight ">>";
    8: Add "+", Subtract "-";
    9: Multiply "*", Divide "/", Remainder "%";
    10: Power "^";
}

impl Kind {
    /// Calls `visit` with each expression directly inside this one.
    #[inline]
    pub fn each_part<'a>(&'a self, mut visit: impl FnMut(&'a Expression)) {
        let mut all = |arguments: &'a [Argument], rest: &[Option<&'a Expr>]| {
            arguments.iter().for_each(|argument| visit(&argument.value));
            rest.iter().flatten().for_each(|part| visit(part));
        };
        match self {
            Self::Undef | Self::Bool(_) | Self::Number(_) | Self::String(_) | Self::Variable(_) => {}
            Self::Unary(_, a) | Self::Member(a, _) | Self::Each(a) => all(&[], &[Some(a)]),
            Self::Binary(_, a, b) | Self::Index(a, b) => all(&[], &[Some(a), Some(b)]),
            Self::Conditional(a, b, c) => all(&[], &[Some(a), Some(b), Some(c)]),
            Self::Range(a, b, c) | Self::If(a, c, b) => all(&[], &[Some(a), b.as_ref(), Some(c)]),
            Self::Call(a, arguments) | Self::Let(arguments, a) | Self::For(arguments, a) => all(arguments, &[Some(a)]),
            Self::Assert(arguments, a) | Self::Echo(arguments, a) => all(arguments, &[a.as_ref()]),
            Self::List(items) => items.iter().for_each(|item| all(&[], &[Some(item)])),
            Self::Function(function) => {
                function.parameters.iter().for_each(|parameter| all(&[], &[parameter.default.as_ref()]));
                all(&[], &[Some(&function.body)]);
            }
            Self::Loop(parts) => {
                all(&parts.start, &[Some(&parts.condition)]);
                all(&parts.step, &[Some(&parts.body)]);
            }
        }
    }
}

impl Expression {
    /// Whether it is written with constants alone, with no operator but a sign.
    pub fn is_literal(&self) -> bool {
        match &self.kind {
            Kind::Undef | Kind::Bool(_) | Kind::Number(_) | Kind::String(_) => true,
            Kind::Unary(..) | Kind::List(_) | Kind::Range(..) => {
                let mut literal = true;
                self.kind.each_part(|part| literal = literal && part.is_literal());
                literal
            }
            _ => false,
        }
    }

    /// Whether it gives any number of elements to the list around it.
    pub fn is_generator(&self) -> bool {
        match &self.kind {
            Kind::For(..) | Kind::Loop(_) | Kind::If(..) | Kind::Each(_) => true,
            Kind::Let(_, body) => body.is_generator(),
            _ => false,
        }
    }
}
