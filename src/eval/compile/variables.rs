//! Variables of expressions: `let`, and what function literals capture.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use super::names::{Entry, Meaning};
use super::{Code, Compiler};
use crate::eval::cells::CellId;
use crate::eval::machine::{Awaited, Machine, Outcome};
use crate::eval::program::{Definition, Place, Routine};
use crate::eval::value::{Closure, Value};
use crate::syntax::Name;
use crate::syntax::ast::{self, Argument, Expression, Kind};

/// Where a variable's value goes.
#[derive(Clone, Copy)]
pub enum Target {
    Slot(u32),
    /// A slot that closures are waiting for.
    Awaited(u32),
    /// A `$` variable, which whoever assigns it has to unwind.
    Special(CellId),
    Nowhere,
}

impl Target {
    #[inline(always)]
    pub fn assign(self, machine: &mut Machine, base: usize, value: Value) {
        match self {
            Self::Slot(slot) => machine.stack[base + slot as usize] = value,
            _ => self.assign_other(machine, base, value),
        }
    }

    #[inline(never)]
    fn assign_other(self, machine: &mut Machine, base: usize, value: Value) {
        match self {
            Self::Slot(slot) | Self::Awaited(slot) => {
                let address = base + slot as usize;
                for waiting in machine.awaited.extract_if(.., |waiting| waiting.address == address) {
                    if let Some(closure) = waiting.closure.as_closure().filter(|_| !waiting.closure.is_unique()) {
                        closure.captures.borrow_mut()[waiting.capture] = value.clone();
                        machine.effects.unrepeatable = machine.cells.now;
                        machine.closure_cycles.push(waiting.closure);
                    }
                }
                machine.stack[address] = value;
            }
            Self::Special(cell) => machine.cells.bind(cell, value),
            Self::Nowhere => {}
        }
    }

    pub fn is_special(self) -> bool {
        matches!(self, Self::Special(_))
    }
}

/// A variable being compiled.
pub struct Variable {
    target: Target,
    entry: Option<Rc<Entry>>,
}

impl Variable {
    pub fn set_ready(&self, is_ready: bool) {
        self.entry.iter().for_each(|entry| entry.is_ready.set(is_ready));
    }

    /// Final once everything that runs before the assignment is compiled.
    pub fn target(&self) -> Target {
        match self.target {
            Target::Slot(slot) if self.entry.as_ref().is_some_and(|entry| entry.is_awaited.get()) => {
                Target::Awaited(slot)
            }
            target => target,
        }
    }
}

/// Assignments that run in order.
pub struct Assignments(pub Box<[(Target, Code)]>);

impl Assignments {
    #[inline(always)]
    pub fn run(&self, machine: &mut Machine, base: usize) -> Outcome<()> {
        for (target, code) in &self.0 {
            let value = code.run(machine, base)?;
            target.assign(machine, base, value);
        }
        Ok(())
    }

    pub fn has_specials(&self) -> bool {
        self.0.iter().any(|(target, _)| target.is_special())
    }
}

/// How a closure gets one of its variables.
enum Capture {
    Now(Code),
    /// The variable that the literal itself is assigned to.
    Itself,
    /// What the name means now, until the slot is assigned.
    Later(Code, u32),
}

impl Compiler<'_> {
    /// Declares a variable in a new slot, unless it is a `$` variable or has no name.
    pub(super) fn new_variable(&mut self, name: Option<Name>, meaning: fn(u32) -> Meaning) -> Variable {
        match name {
            None => Variable { target: Target::Nowhere, entry: None },
            Some(name) if name.is_special() => {
                Variable { target: Target::Special(self.machine.cells.id(0, name)), entry: None }
            }
            Some(name) => {
                let slot = self.allocate(1);
                Variable { target: Target::Slot(slot), entry: Some(self.declare(name, meaning(slot))) }
            }
        }
    }

    /// Declares the variables of a `let`. Only the first of each name counts.
    pub(super) fn new_variables(&mut self, arguments: &[Argument], meaning: fn(u32) -> Meaning) -> Vec<Variable> {
        let is_first = |at: usize| arguments[..at].iter().all(|earlier| earlier.name != arguments[at].name);
        (0..arguments.len()).map(|at| self.new_variable(arguments[at].name.filter(|_| is_first(at)), meaning)).collect()
    }

    /// Notes that what is compiled from now on runs before the variable is assigned.
    pub(super) fn unassign(&mut self, variable: &Variable) {
        if let Target::Slot(slot) = variable.target {
            self.live.assign(slot);
        }
    }

    /// The value of one variable of a `let`, with a warning if it has no target.
    pub(super) fn initializer(&mut self, variable: &Variable, argument: &Argument, place: Place) -> Code {
        let code = match &argument.value.kind {
            Kind::Function(function) => self.literal(function, variable.entry.as_ref()),
            _ => self.expression(&argument.value),
        };
        let (Target::Nowhere, name) = (variable.target, argument.name) else { return code };
        Code::new(move |machine, base| {
            let value = code.run(machine, base)?;
            machine.warn(
                place,
                match name {
                    Some(name) => format!("'{name}' is assigned twice; the second value, {value}, is ignored"),
                    None => format!("the value {value} is assigned to no variable"),
                },
            )
        })
    }

    /// Compiles `let (arguments)` and then whatever `body` compiles.
    pub(super) fn with_variables<T>(
        &mut self,
        arguments: &[Argument],
        place: Place,
        body: impl FnOnce(&mut Self) -> T,
    ) -> (Assignments, T) {
        self.scoped(|compiler| {
            let variables = compiler.new_variables(arguments, Meaning::Local);
            let body = body(compiler);
            let pairs: Vec<_> = variables.iter().zip(arguments).collect();
            let codes = compiler.backward(&pairs, |compiler, (variable, argument)| {
                variable.set_ready(false);
                compiler.unassign(variable);
                compiler.initializer(variable, argument, place)
            });
            (Assignments(variables.iter().map(Variable::target).zip(codes).collect()), body)
        })
    }

    pub(super) fn let_expression(
        &mut self,
        arguments: &[Argument],
        body: &Expression,
        place: Place,
        is_tail: bool,
    ) -> Code {
        let (assignments, body) = self.with_variables(arguments, place, |compiler| compiler.positioned(body, is_tail));
        if is_tail || !assignments.has_specials() {
            return Code::new(move |machine, base| {
                assignments.run(machine, base).and_then(|()| body.run(machine, base))
            });
        }
        Code::new(move |machine, base| {
            let mark = machine.cells.mark();
            assignments.run(machine, base)?;
            let value = body.run(machine, base)?;
            machine.cells.unwind(mark);
            Ok(value)
        })
    }

    /// A function literal, which is the whole value of the variable `own`, if there is one.
    pub(super) fn literal(&mut self, function: &Arc<ast::Function>, own: Option<&Rc<Entry>>) -> Code {
        let (names, captures): (Vec<_>, Vec<_>) = self.captures(function, own).into_iter().unzip();
        let is_in_statement = self.is_statement_frame();
        let level = self.routine.level + u32::from(is_in_statement);
        let routine = self.machine.program.add_routine(Routine {
            name: Name::new("function literal"),
            definition: Definition::Function(function.clone()),
            file: self.file,
            is_top_level: false,
            scope: self.scope.without_locals(),
            level,
            captured: names.into(),
            bodies: Vec::new(),
            unit: self.routine.unit,
            item: self.routine.item,
        });
        let (syntax, hops) = (function.clone(), u32::from(!is_in_statement && level > 0));
        Code::new(move |machine, base| {
            let values = captures.iter().map(|capture| match capture {
                Capture::Now(code) | Capture::Later(code, _) => code.run(machine, base),
                Capture::Itself => Ok(Value::UNSET),
            });
            let values = RefCell::new(values.collect::<Outcome<_>>()?);
            let link = machine.outer_frame(base, hops);
            let closure =
                Value::from(Closure { syntax: syntax.clone(), routine, link, captures: values, method: None });
            for (index, capture) in captures.iter().enumerate() {
                if let Capture::Later(_, slot) = capture {
                    machine.awaited.push(Awaited {
                        address: base + *slot as usize,
                        closure: closure.clone(),
                        capture: index,
                    });
                }
            }
            machine.effects.closure = machine.cells.now;
            Ok(closure)
        })
    }

    fn captures(&mut self, function: &ast::Function, own: Option<&Rc<Entry>>) -> Vec<(Name, Capture)> {
        let scope = self.scope.clone();
        let mut used = rustc_hash::FxHashSet::default();
        if scope.locals().next().is_some() {
            note_names(&function.body, &mut used);
            function.parameters.iter().for_each(|parameter| _ = used.remove(&parameter.name));
            function
                .parameters
                .iter()
                .flat_map(|parameter| &parameter.default)
                .for_each(|default| note_names(default, &mut used));
        }
        let capture = |(name, entry): (Name, &Rc<Entry>)| match entry.meaning {
            _ if own.is_some_and(|own| Rc::ptr_eq(own, entry)) => (name, Capture::Itself),
            Meaning::Local(slot) if !entry.is_ready.get() => {
                entry.is_awaited.set(true);
                (name, Capture::Later(self.variable(name, None), slot))
            }
            _ => (name, Capture::Now(self.variable(name, None))),
        };
        scope.locals().filter(|(name, _)| used.remove(name)).map(capture).collect()
    }
}

fn note_names(expression: &Expression, names: &mut rustc_hash::FxHashSet<Name>) {
    if let Kind::Variable(name) = expression.kind {
        names.insert(name);
    }
    expression.kind.each_part(|part| note_names(part, names));
}
