//! Running a function on symbols.
//!
//! Loops and recursion unroll. A condition that depends on the point runs both of its branches.

use std::rc::Rc;

use super::symbol::{Function, Scope, Symbol};
use crate::csg::{Bounds, Formula, FormulaBuilder};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::eval::arguments::match_up;
use crate::eval::compile::{Traced, Tracing};
use crate::eval::machine::{Machine, Outcome, Stop};
use crate::eval::program::{MODEL, Place};
use crate::eval::value::{self, Range, Value, View};
use crate::job::Limit;
use crate::syntax::Name;
use crate::syntax::ast::{self, Argument, Binary, Expression, Kind};

const MOST_TERMS: usize = 200_000;

/// Conditions on the point, one inside another. More is taken to be recursion that never ends.
const MOST_DOUBTS: u32 = 1000;

pub struct Tracer<'a> {
    pub machine: &'a mut Machine,
    pub terms: FormulaBuilder,
    doubts: u32,
}

pub fn trace(machine: &mut Machine, function: &Tracing, bounds: Bounds) -> Outcome<Formula> {
    let place = function.place(machine, &function.syntax.body.bytes);
    let mut tracer = Tracer { machine, terms: FormulaBuilder::default(), doubts: 0 };
    let point = tracer.terms.axes().map(Symbol::Number).to_vec();
    let result = tracer.apply(&Function::outer(function.clone()), Name::new("f"), point, &[None; 3], place)?;
    let fault = match tracer.number(&result).map(|term| tracer.terms.finish(term)) {
        Some(formula) if !formula.is_undefined(bounds) => return Ok(formula),
        Some(_) => "the formula gives no number anywhere within the bounds".into(),
        None => format!(
            "the formula must give a number, not {}",
            result.as_plain().map_or_else(|| format!("a {}", result.type_name()), Value::to_string)
        ),
    };
    let error = Diagnostic::error(fault).hint("it should be negative inside the solid and positive outside");
    Err(tracer.machine.raise(error.at(tracer.machine.program.span(place))))
}

impl Tracer<'_> {
    /// The error for something that no formula can do.
    pub fn refuse(&mut self, place: Place, what: impl std::fmt::Display) -> Stop {
        self.machine.fail(place, format!("implicit() cannot trace {what}"))
    }

    fn place(&self, scope: &Scope, expression: &Expression) -> Place {
        scope.home.place(self.machine, &expression.bytes)
    }

    fn evaluate(&mut self, expression: &Expression, scope: &Scope) -> Outcome<Symbol> {
        let place = self.place(scope, expression);
        if self.terms.size() > MOST_TERMS {
            return Err(self.refuse(place, format_args!("a formula of more than {MOST_TERMS} operations")));
        }
        Ok(match &expression.kind {
            Kind::Undef => Symbol::UNDEF,
            Kind::Bool(truth) => Symbol::Plain((*truth).into()),
            Kind::Number(number) => Symbol::Plain((*number).into()),
            Kind::String(text) => Symbol::Plain((&**text).into()),
            Kind::Variable(name) => match self.variable(*name, scope) {
                Some(value) => value,
                None => Symbol::Plain(self.machine.warn_as(
                    Code::UnknownVariable,
                    place,
                    format!("Ignoring unknown variable '{name}'"),
                )?),
            },
            Kind::Unary(operator, operand) => {
                let operand = self.evaluate(operand, scope)?;
                self.unary(*operator, &operand, place)?
            }
            Kind::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                self.logical(*operator, left, right, scope)?
            }
            Kind::Binary(operator, left, right) => {
                let (left, right) = (self.evaluate(left, scope)?, self.evaluate(right, scope)?);
                self.binary(*operator, &left, &right, place)?
            }
            Kind::Conditional(condition, then, otherwise) => match self.condition(condition, scope)? {
                Symbol::Truth(truth) => {
                    let (then, otherwise) = (self.in_doubt(then, scope)?, self.in_doubt(otherwise, scope)?);
                    self.select(truth, &then, &otherwise, place)?
                }
                known => self.evaluate(if is_true(&known) { then } else { otherwise }, scope)?,
            },
            Kind::Index(list, index) => {
                let list = self.evaluate(list, scope)?;
                index_of(&list, &self.plain(index, scope, "an index")?)
            }
            Kind::Member(owner, name) => member_of(&self.evaluate(owner, scope)?, name.as_str()),
            Kind::Call(callee, arguments) => self.call(callee, arguments, scope, place)?,
            Kind::Range(start, step, end) => self.range(start, step.as_deref(), end, scope)?,
            Kind::List(items) => {
                let mut list = Vec::new();
                items.iter().try_for_each(|item| self.generate(item, scope, &mut list))?;
                Symbol::list(list)
            }
            Kind::Function(syntax) => {
                Symbol::Function(Rc::new(Function { syntax: syntax.clone(), scope: scope.clone(), name: None }))
            }
            Kind::Let(variables, body) => {
                self.within(variables, scope, |tracer, scope| tracer.evaluate(body, scope))?
            }
            Kind::Assert(arguments, body) | Kind::Echo(arguments, body) => {
                let is_echo = matches!(expression.kind, Kind::Echo(..));
                if is_echo { self.echo(arguments, scope) } else { self.assert(arguments, scope, place) }?;
                body.as_ref().map_or(Ok(Symbol::UNDEF), |body| self.evaluate(body, scope))?
            }
            Kind::For(..) | Kind::Loop(_) | Kind::If(..) | Kind::Each(_) => {
                return Err(self.refuse(place, "this outside a list"));
            }
        })
    }

    fn variable(&mut self, name: Name, scope: &Scope) -> Option<Symbol> {
        scope.find(name).next().cloned().or_else(|| scope.home.variable(self.machine, name).map(Symbol::Plain))
    }

    /// The value of an expression that may not depend on the point.
    fn plain(&mut self, expression: &Expression, scope: &Scope, what: &str) -> Outcome {
        match self.evaluate(expression, scope)? {
            Symbol::Plain(value) => Ok(value),
            _ => Err(self.refuse(self.place(scope, expression), format_args!("{what} that depends on x, y or z"))),
        }
    }

    fn condition(&mut self, expression: &Expression, scope: &Scope) -> Outcome<Symbol> {
        let value = self.evaluate(expression, scope)?;
        Ok(self.truth(&value))
    }

    /// Evaluates a branch that only some points take.
    fn in_doubt(&mut self, expression: &Expression, scope: &Scope) -> Outcome<Symbol> {
        if self.doubts == MOST_DOUBTS {
            return Err(self.refuse(self.place(scope, expression), "recursion whose end depends on x, y or z"));
        }
        self.doubts += 1;
        let value = self.evaluate(expression, scope)?;
        self.doubts -= 1;
        Ok(value)
    }

    fn logical(&mut self, operator: Binary, left: &Expression, right: &Expression, scope: &Scope) -> Outcome<Symbol> {
        match self.condition(left, scope)? {
            left @ Symbol::Truth(_) => {
                let right = self.in_doubt(right, scope)?;
                Ok(self.connect(operator == Binary::And, &left, &right))
            }
            known if is_true(&known) == (operator == Binary::Or) => Ok(known),
            _ => self.condition(right, scope),
        }
    }

    fn range(
        &mut self,
        start: &Expression,
        step: Option<&Expression>,
        end: &Expression,
        scope: &Scope,
    ) -> Outcome<Symbol> {
        let mut number = |part| Ok(self.plain(part, scope, "a range")?.as_number());
        let parts = (number(start)?, step.map_or(Ok(Some(1.0)), &mut number)?, number(end)?);
        let (Some(start), Some(step), Some(end)) = parts else { return Ok(Symbol::UNDEF) };
        Ok(Symbol::Plain(Range { start, step, end }.into()))
    }

    fn declare(&mut self, scope: &mut Scope, name: Name, value: Symbol, place: Place) -> Outcome<()> {
        match value {
            Symbol::Plain(value) if name.is_special() => {
                let cell = self.machine.cells.id(MODEL, name);
                self.machine.cells.bind(cell, value);
            }
            _ if name.is_special() => {
                return Err(self.refuse(place, format_args!("a {name} that depends on x, y or z")));
            }
            value => scope.declare(name, value),
        }
        Ok(())
    }

    /// Assigns variables one after another, as `let` does.
    fn assign(&mut self, variables: &[Argument], scope: &mut Scope) -> Outcome<()> {
        for Argument { name, value } in variables {
            let symbol = match &value.kind {
                Kind::Function(syntax) => {
                    Symbol::Function(Rc::new(Function { syntax: syntax.clone(), scope: scope.clone(), name: *name }))
                }
                _ => self.evaluate(value, scope)?,
            };
            if let Some(name) = *name {
                let place = self.place(scope, value);
                self.declare(scope, name, symbol, place)?;
            }
        }
        Ok(())
    }

    fn within<T>(
        &mut self,
        variables: &[Argument],
        scope: &Scope,
        work: impl FnOnce(&mut Self, &Scope) -> Outcome<T>,
    ) -> Outcome<T> {
        let (mut scope, mark) = (scope.clone(), self.machine.cells.mark());
        self.assign(variables, &mut scope)?;
        let result = work(self, &scope)?;
        self.machine.cells.unwind(mark);
        Ok(result)
    }

    /// Adds what one item of a list gives.
    fn generate(&mut self, item: &Expression, scope: &Scope, list: &mut Vec<Symbol>) -> Outcome<()> {
        let place = self.place(scope, item);
        self.machine.step()?;
        match &item.kind {
            Kind::For(variables, body) => self.repeat(variables, body, scope, list)?,
            Kind::Loop(parts) => {
                self.within(&parts.start, scope, |tracer, scope| tracer.iterate(parts, scope, list))?
            }
            Kind::If(condition, then, otherwise) => match self.condition(condition, scope)? {
                Symbol::Truth(_) => return Err(self.refuse(place, "a list whose length depends on x, y or z")),
                known if is_true(&known) => self.generate(then, scope, list)?,
                _ => otherwise.iter().try_for_each(|otherwise| self.generate(otherwise, scope, list))?,
            },
            Kind::Each(inner) => {
                let mut wholes = Vec::new();
                self.generate(inner, scope, &mut wholes)?;
                wholes
                    .iter()
                    .try_for_each(|whole| self.elements(whole, place).map(|elements| list.extend(elements)))?;
            }
            Kind::Let(variables, body) if body.is_generator() => {
                self.within(variables, scope, |tracer, scope| tracer.generate(body, scope, list))?;
            }
            _ => list.push(self.evaluate(item, scope)?),
        }
        self.machine.check_length(place, list.len())
    }

    fn repeat(
        &mut self,
        variables: &[Argument],
        body: &Expression,
        scope: &Scope,
        list: &mut Vec<Symbol>,
    ) -> Outcome<()> {
        let Some((Argument { name, value }, rest)) = variables.split_first() else {
            return self.generate(body, scope, list);
        };
        let (whole, place) = (self.evaluate(value, scope)?, self.place(scope, value));
        for element in self.elements(&whole, place)? {
            let (mut scope, mark) = (scope.clone(), self.machine.cells.mark());
            name.map_or(Ok(()), |name| self.declare(&mut scope, name, element, place))?;
            self.repeat(rest, body, &scope, list)?;
            self.machine.cells.unwind(mark);
        }
        Ok(())
    }

    fn iterate(&mut self, parts: &ast::Loop, start: &Scope, list: &mut Vec<Symbol>) -> Outcome<()> {
        let (mut scope, place) = (start.clone(), self.place(start, &parts.condition));
        for _ in 0..self.machine.limits().get(Limit::Iterations) {
            if !self.plain(&parts.condition, &scope, "a loop with an end")?.into_truth() {
                return Ok(());
            }
            self.generate(&parts.body, &scope, list)?;
            self.assign(&parts.step, &mut scope)?;
            // Only the latest values are kept, so that the scope does not grow with the loop.
            let latest = std::mem::replace(&mut scope, start.clone());
            for name in parts.step.iter().filter_map(|variable| variable.name) {
                latest.find(name).take(1).for_each(|value| scope.declare(name, value.clone()));
            }
        }
        Err(self.machine.exceed(place, Limit::Iterations))
    }

    /// What `for` and `each` go through.
    fn elements(&mut self, whole: &Symbol, place: Place) -> Outcome<Vec<Symbol>> {
        let values: Vec<Value> = match whole.as_plain().map(Value::view) {
            Some(View::Undef) => Vec::new(),
            Some(View::Range(range)) => {
                self.machine.check_length(place, range.count() as usize)?;
                range.numbers().map(Value::from).collect()
            }
            Some(View::String(text)) => text.as_str().chars().map(Value::from).collect(),
            Some(View::Object(object)) => object.keys().map(|key| Value::from(&**key)).collect(),
            _ => return Ok(whole.items().unwrap_or_else(|| vec![whole.clone()])),
        };
        Ok(values.into_iter().map(Symbol::Plain).collect())
    }

    /// A condition that depends on the point is taken to hold.
    fn assert(&mut self, arguments: &[Argument], scope: &Scope, place: Place) -> Outcome<()> {
        let Some(condition) = arguments.first() else { return Ok(()) };
        match self.condition(&condition.value, scope)? {
            Symbol::Plain(truth) if truth.as_bool() == Some(false) => {
                let message =
                    arguments.get(1).map(|message| self.plain(&message.value, scope, "a message")).transpose()?;
                let detail = message.map_or_else(String::new, |message| format!(": {message}"));
                Err(self.machine.fail(place, format!("Assertion failed in the formula{detail}")))
            }
            _ => Ok(()),
        }
    }

    fn echo(&mut self, arguments: &[Argument], scope: &Scope) -> Outcome<()> {
        let mut parts = Vec::new();
        for Argument { name, value } in arguments {
            let value = self.plain(value, scope, "an echo() of a value")?;
            parts.push(name.map_or_else(|| value.to_string(), |name| format!("{name} = {value}")));
        }
        self.machine.report(Diagnostic::new(Severity::Echo, parts.join(", ")))
    }

    fn call(&mut self, callee: &Expression, arguments: &[Argument], scope: &Scope, place: Place) -> Outcome<Symbol> {
        let names: Vec<_> = arguments.iter().map(|argument| argument.name).collect();
        let (name, function) = match callee.kind {
            Kind::Variable(name) => match scope.find(name).find_map(Symbol::as_function) {
                Some(function) => (name, function),
                None => match scope.home.callee(self.machine, name)? {
                    Some(Traced::User(function)) => (name, Function::outer(function)),
                    Some(Traced::Builtin(builtin)) => {
                        let values = self.arguments(arguments, scope, name.as_str() == "is_undef")?;
                        return self.builtin(builtin, &values, &names, place);
                    }
                    None => return Err(self.refuse(place, format_args!("a call of the unknown function '{name}'"))),
                },
            },
            _ => match self.evaluate(callee, scope)?.as_function() {
                Some(function) => (Name::new("function"), function),
                None => return Err(self.refuse(place, "a call of something that is no function")),
            },
        };
        let values = self.arguments(arguments, scope, false)?;
        self.apply(&function, name, values, &names, place).map_err(|_| self.machine.called_by(name, place))
    }

    /// `may_be_unknown` lets an argument be a variable that does not exist.
    fn arguments(&mut self, arguments: &[Argument], scope: &Scope, may_be_unknown: bool) -> Outcome<Vec<Symbol>> {
        let value = |argument: &Argument| match argument.value.kind {
            Kind::Variable(name) if may_be_unknown => Ok(self.variable(name, scope).unwrap_or(Symbol::UNDEF)),
            _ => self.evaluate(&argument.value, scope),
        };
        arguments.iter().map(value).collect()
    }

    fn apply(
        &mut self,
        function: &Rc<Function>,
        name: Name,
        values: Vec<Symbol>,
        names: &[Option<Name>],
        place: Place,
    ) -> Outcome<Symbol> {
        if !self.machine.descend() {
            return Err(self.machine.too_deep("function", name, place));
        }
        self.machine.step()?;
        let parameters: Vec<_> = function.syntax.parameters.iter().map(|parameter| parameter.name).collect();
        let matching = match_up(name, &parameters, names, self.machine.options.check_parameters);
        matching.warnings.into_iter().try_for_each(|warning| self.machine.report_at(place, warning))?;
        let (mut scope, mark) = (function.scope.clone(), self.machine.cells.mark());
        function.name.into_iter().for_each(|own| scope.declare(own, Symbol::Function(function.clone())));
        let outside = scope.clone();
        for (at, parameter) in function.syntax.parameters.iter().enumerate() {
            if !matching.targets.contains(&Some(at)) {
                let value =
                    parameter.default.as_ref().map_or(Ok(Symbol::UNDEF), |default| self.evaluate(default, &outside))?;
                self.declare(&mut scope, parameter.name, value, place)?;
            }
        }
        for ((value, target), name) in values.into_iter().zip(matching.targets).zip(names) {
            if let Some(name) = name.or_else(|| parameters.get(target?).copied()) {
                self.declare(&mut scope, name, value, place)?;
            }
        }
        let result = self.evaluate(&function.syntax.body, &scope)?;
        self.machine.cells.unwind(mark);
        self.machine.ascend();
        Ok(result)
    }
}

fn is_true(known: &Symbol) -> bool {
    known.as_plain().is_some_and(|value| value.clone().into_truth())
}

fn index_of(list: &Symbol, index: &Value) -> Symbol {
    match (list, index.as_number()) {
        (Symbol::Plain(list), _) => Symbol::Plain(list.index(index)),
        (Symbol::List(items), Some(at)) if at > -1.0 => items.get(at as usize).cloned().unwrap_or(Symbol::UNDEF),
        _ => Symbol::UNDEF,
    }
}

fn member_of(owner: &Symbol, name: &str) -> Symbol {
    match (owner, value::swizzle(name).as_deref()) {
        (Symbol::Plain(owner), _) => Symbol::Plain(owner.member(name)),
        (Symbol::List(_), Some(&[at])) => index_of(owner, &at.into()),
        (Symbol::List(_), Some(places)) => Symbol::list(places.iter().map(|&at| index_of(owner, &at.into())).collect()),
        _ => Symbol::UNDEF,
    }
}
