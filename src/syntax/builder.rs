//! What the grammar's actions share: making nodes within the limit on nesting, and warnings.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ast::*;
use super::{Name, escapes};
use crate::diagnostic::{Code, Diagnostic, Source, Span};
use crate::job::{Limit, Limits};

/// Boxed, since the parser moves a `Result` for every token.
pub type BoxedError = Box<Diagnostic>;

/// The deepest tree that the stacks of our threads are sure to hold, whatever the limit says.
const DEEPEST: u64 = 100_000;

/// Statements, and how deeply they nest.
#[derive(Default)]
pub struct Nested {
    statements: SmallVec<[Statement; 1]>,
    depth: u32,
}

impl Nested {
    pub fn one(statement: Statement, depth: u32) -> Self {
        Self { statements: SmallVec::from_buf([statement]), depth }
    }

    pub fn then(mut self, next: Self) -> Self {
        if self.statements.is_empty() {
            return next;
        }
        self.statements.extend(next.statements);
        Self { depth: self.depth.max(next.depth), ..self }
    }

    /// Puts a modifier character, which starts at byte `start`, on the one statement.
    pub fn marked(mut self, start: u32, mark: impl FnOnce(&mut Marks)) -> Self {
        if let [Statement::Instance(instance)] = &mut self.statements[..]
            && let Some(instance) = Arc::get_mut(instance)
        {
            mark(&mut instance.marks);
            instance.bytes.start = start;
        }
        self
    }
}

/// A module call without its children.
pub struct Head {
    pub name: Name,
    pub arguments: Vec<Argument>,
    pub bytes: Bytes,
}

/// The state of one parse.
pub struct Builder<'a> {
    pub source: &'a Arc<Source>,
    limits: Limits,
    pub links: RefCell<Vec<Link>>,
    pub warnings: RefCell<Vec<Diagnostic>>,
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a Arc<Source>, limits: &Limits) -> Self {
        let limits = limits.with(Limit::Nesting, limits.get(Limit::Nesting).min(DEEPEST));
        Self { source, limits, links: RefCell::default(), warnings: RefCell::default() }
    }

    #[cold]
    pub fn error(&self, reason: impl Into<String>, bytes: Bytes) -> BoxedError {
        Box::new(Diagnostic::error(reason).code(Code::Syntax).at(Span::new(self.source, bytes)))
    }

    #[cold]
    pub fn report(&self, message: Diagnostic, bytes: Bytes) {
        self.warnings.borrow_mut().push(message.code(Code::Syntax).at(Span::new(self.source, bytes)));
    }

    #[inline]
    pub fn check_depth(&self, depth: u32, bytes: &Bytes) -> Result<(), BoxedError> {
        self.limits
            .check(Limit::Nesting, depth.into())
            .map_err(|reason| self.error(reason, bytes.start..bytes.start + 1))
    }

    #[inline]
    pub fn leaf(kind: Kind, bytes: Bytes) -> Expr {
        Box::new(Expression { kind, bytes, depth: 1, parenthesized: false })
    }

    pub fn expression(&self, kind: Kind, bytes: Bytes) -> Result<Expr, BoxedError> {
        let mut deepest = 0;
        kind.each_part(|part| deepest = deepest.max(part.depth));
        self.check_depth(deepest, &bytes)?;
        Ok(Box::new(Expression { kind, bytes, depth: deepest + 1, parenthesized: false }))
    }

    pub fn negated(operand: Expr) -> Kind {
        match operand.kind {
            Kind::Number(number) => Kind::Number(-number),
            _ => Kind::Unary(Unary::Negate, operand),
        }
    }

    /// Adds an operator and its right operand to a chain, below any operator that binds more loosely.
    pub fn chain(&self, left: Expr, operator: Binary, right: Expr) -> Result<Expr, BoxedError> {
        let bytes = left.bytes.start..right.bytes.end;
        match left.kind {
            Kind::Binary(outer, first, last) if !left.parenthesized && outer.precedence() < operator.precedence() => {
                self.expression(Kind::Binary(outer, first, self.chain(last, operator, right)?), bytes)
            }
            _ => self.expression(Kind::Binary(operator, left, right), bytes),
        }
    }

    /// The value of the string literal at `bytes`, quotes included.
    pub fn string(&self, bytes: Bytes) -> Box<str> {
        let start = bytes.start + 1;
        escapes::unescape(&self.source.text()[start as usize..bytes.end as usize - 1], |offset| {
            let warning = Diagnostic::warning("unknown escape sequence").hint(r"write \\ for a backslash");
            self.report(warning, start + offset as u32..start + offset as u32 + 2);
        })
    }

    /// Closes a scope, with a warning for each variable that it assigns twice.
    pub fn scope(&self, nested: Nested) -> Vec<Statement> {
        if nested.statements.len() > 1 {
            let mut assigned = FxHashMap::default();
            for statement in &nested.statements {
                if let Statement::Assignment(assignment) = statement
                    && let Some(earlier) = assigned.insert(assignment.name, assignment.bytes.start)
                {
                    let (name, line) = (assignment.name, self.source.line_at(earlier as usize));
                    let warning = format!("'{name}' was assigned on line {line} but is overwritten");
                    self.report(Diagnostic::warning(warning).code(Code::Reassigned), assignment.bytes.clone());
                }
            }
        }
        nested.statements.into_vec()
    }

    /// Ends the parse.
    pub fn file(self, nested: Nested) -> File {
        let statements = self.scope(nested);
        File { source: self.source.clone(), statements, links: self.links.take(), warnings: self.warnings.take() }
    }

    pub fn module(
        &self,
        name: Name,
        parameters: Vec<Parameter>,
        body: Nested,
        bytes: Bytes,
    ) -> Result<Nested, BoxedError> {
        let depth = body.depth + 1;
        self.check_depth(depth, &bytes)?;
        Ok(Nested::one(Statement::Module(name, Arc::new(Module { parameters, body: self.scope(body), bytes })), depth))
    }

    pub fn instance(
        &self,
        head: Head,
        children: Nested,
        otherwise: Option<Nested>,
        end: u32,
    ) -> Result<Nested, BoxedError> {
        let depth = 1 + children.depth.max(otherwise.as_ref().map_or(0, |nested| nested.depth));
        self.check_depth(depth, &head.bytes)?;
        let instance = Instance {
            name: head.name,
            arguments: head.arguments,
            children: self.scope(children),
            otherwise: otherwise.map(|nested| self.scope(nested)),
            marks: Marks::default(),
            bytes: head.bytes.start..end,
            head: head.bytes,
        };
        Ok(Nested::one(Statement::Instance(Arc::new(instance)), depth))
    }
}
