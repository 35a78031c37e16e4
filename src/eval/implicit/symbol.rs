//! Values that may depend on the point.

use std::rc::Rc;
use std::sync::Arc;

use crate::csg::TermId;
use crate::eval::compile::Tracing;
use crate::eval::value::Value;
use crate::syntax::{Name, ast};

#[derive(Clone)]
pub enum Symbol {
    /// The same at every point.
    Plain(Value),
    Number(TermId),
    /// A term that is 1 for true and 0 for false.
    Truth(TermId),
    /// Some element is not plain.
    List(Rc<[Symbol]>),
    Function(Rc<Function>),
}

impl Symbol {
    pub const UNDEF: Self = Self::Plain(Value::UNDEF);

    pub fn list(items: Vec<Self>) -> Self {
        let plain = |item: &Self| item.as_plain().cloned();
        items.iter().map(plain).collect::<Option<Value>>().map_or_else(|| Self::List(items.into()), Self::Plain)
    }

    pub fn as_plain(&self) -> Option<&Value> {
        if let Self::Plain(value) = self { Some(value) } else { None }
    }

    /// The elements, if it is a list.
    pub fn items(&self) -> Option<Vec<Self>> {
        match self {
            Self::Plain(value) => Some(value.as_list()?.iter().cloned().map(Self::Plain).collect()),
            Self::List(items) => Some(items.to_vec()),
            _ => None,
        }
    }

    pub fn as_function(&self) -> Option<Rc<Function>> {
        match self {
            Self::Plain(value) => Tracing::of(value).map(Function::outer),
            Self::Function(function) => Some(function.clone()),
            _ => None,
        }
    }

    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Plain(value) => value.type_name(),
            Self::Number(_) => "number",
            Self::Truth(_) => "bool",
            Self::List(_) => "vector",
            Self::Function(_) => "function",
        }
    }
}

pub struct Function {
    pub syntax: Arc<ast::Function>,
    pub scope: Scope,
    /// The variable of a `let` that it was assigned to, by which it may call itself.
    pub name: Option<Name>,
}

impl Function {
    /// A function that was made before tracing began.
    pub fn outer(home: Tracing) -> Rc<Self> {
        Rc::new(Self { syntax: home.syntax.clone(), scope: Scope { home: Rc::new(home), variables: None }, name: None })
    }
}

/// The variables that were declared while tracing, and the function that knows all other names.
#[derive(Clone)]
pub struct Scope {
    pub home: Rc<Tracing>,
    variables: Option<Rc<Variable>>,
}

struct Variable {
    name: Name,
    value: Symbol,
    earlier: Option<Rc<Variable>>,
}

impl Scope {
    pub fn declare(&mut self, name: Name, value: Symbol) {
        self.variables = Some(Rc::new(Variable { name, value, earlier: self.variables.take() }));
    }

    /// The variables of this name, innermost first.
    pub fn find(&self, name: Name) -> impl Iterator<Item = &Symbol> {
        let all = std::iter::successors(self.variables.as_deref(), |variable| variable.earlier.as_deref());
        all.filter(move |variable| variable.name == name).map(|variable| &variable.value)
    }
}
