//! Syntax to a tree of closures, one routine at a time.
//!
//! Names become slots of the frame or indices of cells, and each call is planned once. An expression
//! is compiled backward, from what runs last to what runs first, so the compiler knows when a read of
//! a variable is the last. That read moves the value out of its slot, and a list or a string that
//! nothing else holds can then be changed in place: appending in a recursion takes constant time.

mod block;
mod calls;
mod control;
mod expression;
mod generator;
mod instance;
mod names;
mod reports;
mod tracing;
mod variables;

use std::rc::Rc;

pub use block::Block;
pub use control::Control;
use names::Meaning;
pub use names::Scope;
pub use tracing::{Traced, Tracing};

use super::call::Body;
use super::load::FileId;
use super::machine::{Machine, Outcome};
use super::program::{Definition, Place, Routine, RoutineId};
use super::reuse::Watch;
use super::value::Value;
use crate::csg::Key;
use crate::syntax::Name;
use crate::syntax::ast::{self, Bytes};

type Run = dyn Fn(&mut Machine, usize) -> Outcome;

/// Something to evaluate in the frame that starts at a given slot. The commonest cases need no call.
#[repr(u8)]
pub enum Code {
    Run(Box<Run>),
    Slot(u32),
    /// The last read of a slot.
    Last(u32),
    Constant(Value),
}

impl Code {
    fn new(run: impl Fn(&mut Machine, usize) -> Outcome + 'static) -> Self {
        Self::Run(Box::new(run))
    }

    #[inline(always)]
    pub fn run(&self, machine: &mut Machine, base: usize) -> Outcome {
        if let Self::Run(run) = self {
            return run(machine, base);
        }
        Ok(match self {
            Self::Slot(slot) => machine.stack[base + *slot as usize].clone(),
            Self::Last(slot) => machine.stack[base + *slot as usize].take(),
            Self::Constant(value) => value.clone(),
            Self::Run(_) => Value::UNDEF,
        })
    }

    fn slot(&self) -> Option<usize> {
        match self {
            Self::Slot(slot) | Self::Last(slot) => Some(*slot as usize),
            _ => None,
        }
    }

    fn constant(&self) -> Option<&Value> {
        match self {
            Self::Constant(value) => Some(value),
            _ => None,
        }
    }

    fn number(&self) -> Option<f64> {
        self.constant()?.as_number()
    }
}

/// The slots that are read later. Those past the last bit are never moved from.
#[derive(Clone, Copy, Default)]
struct Live(u128);

impl Live {
    /// Notes a read, and tells whether it is the last.
    fn read(&mut self, slot: u32) -> bool {
        let bit = 1u128.checked_shl(slot).unwrap_or(0);
        let is_last = bit & !self.0 != 0;
        self.0 |= bit;
        is_last
    }

    /// Notes an assignment: what the slot held before is not read after it.
    fn assign(&mut self, slot: u32) {
        self.0 &= !1u128.checked_shl(slot).unwrap_or(0);
    }
}

/// Compiles one routine.
pub struct Compiler<'a> {
    machine: &'a mut Machine,
    routine: Routine,
    /// The file of the syntax at hand, which an include inside a statement changes.
    file: FileId,
    /// The files of the statements around it.
    enclosing: Vec<FileId>,
    scope: Scope,
    next_slot: u32,
    size: u32,
    live: Live,
    /// Slots before this are read again in the next round of a loop.
    pinned: u32,
    mentions: Vec<Name>,
}

impl Compiler<'_> {
    fn new(machine: &mut Machine, routine: RoutineId) -> Compiler<'_> {
        let routine = machine.program.routines[routine as usize].clone();
        let (file, scope, first) = (routine.file, routine.scope.clone(), u32::from(routine.level > 0));
        let (enclosing, live, mentions) = Default::default();
        Compiler { machine, routine, file, enclosing, scope, next_slot: first, size: first, live, pinned: 0, mentions }
    }

    /// Compiles a routine for calls that also pass the `undeclared` arguments.
    pub fn routine(machine: &mut Machine, routine: RoutineId, undeclared: &[Name]) -> Outcome<Body> {
        let mut compiler = Self::new(machine, routine);
        let body = compiler.body(undeclared)?;
        let Compiler { machine, routine, mentions, .. } = compiler;
        machine.memo.note_mentions(&machine.program, &routine, mentions);
        Ok(body)
    }

    fn body(&mut self, undeclared: &[Name]) -> Outcome<Body> {
        let Routine { name, definition, unit, item, is_top_level, captured, .. } = self.routine.clone();
        let declared = definition.parameters();
        let parameters: Vec<_> =
            declared.iter().map(|parameter| parameter.name).chain(undeclared.iter().copied()).collect();
        let first = self.allocate(parameters.len());
        let after = self.allocate(if matches!(definition, Definition::Module(_)) { 2 } else { captured.len() });
        let fixed = self.next_slot;
        for (&name, slot) in captured.iter().zip(after..) {
            self.declare(name, Meaning::Local(slot));
        }
        let defaults = self.defaults(declared);
        let meaning = if self.is_statement_frame() { Meaning::Variable } else { Meaning::Local };
        for (&name, slot) in parameters.iter().zip(first..).filter(|(name, _)| !name.is_special()) {
            self.declare(name, meaning(slot));
        }
        let code = match &definition {
            Definition::Function(function) => self.tail(&function.body),
            Definition::Assignment(assignment) => self.expression(&assignment.value),
            Definition::Statement(instance) => self.instance(instance)?,
            Definition::Deferred(_) => unreachable!("a definition is parsed before a call of it is planned"),
            Definition::Module(module) => {
                self.declare(Name::new("$children"), Meaning::Variable(after));
                self.declare(name, Meaning::Children(after + 1));
                let block = self.module_block(module)?;
                Code::new(move |machine, base| block.run(machine, base).map(|()| Value::UNDEF))
            }
        };
        let identity = Key::of(&(item, undeclared.iter().map(|name| name.as_str()).collect::<Vec<_>>()));
        let (size, place, watch) = (self.size, self.place(definition.bytes()), Watch::new(is_top_level));
        Ok(Body { code, size, fixed, first, parameters, defaults, name, place, unit, item, identity, watch })
    }

    /// Default values see the scope of the definition, and not the other parameters.
    fn defaults(&mut self, parameters: &[ast::Parameter]) -> Vec<Option<Rc<Code>>> {
        self.looping(|compiler| {
            let mut compile = |default: &ast::Expr| {
                Some(compiler.expression(default)).filter(|code| !code.constant().is_some_and(Value::is_undef))
            };
            parameters.iter().map(|parameter| parameter.default.as_ref().and_then(&mut compile).map(Rc::new)).collect()
        })
    }

    fn is_statement_frame(&self) -> bool {
        matches!(self.routine.definition, Definition::Module(_) | Definition::Statement(_))
    }

    fn place(&self, bytes: &Bytes) -> Place {
        Place::new(self.file, bytes)
    }

    /// Takes so many slots until the end of the present scope, and returns the first.
    fn allocate(&mut self, count: usize) -> u32 {
        let first = self.next_slot;
        self.next_slot += count as u32;
        self.size = self.size.max(self.next_slot);
        first
    }

    /// Runs `compile` in a scope of its own.
    fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.scope.clone(), self.next_slot, self.file);
        let files = self.enclosing.len();
        let result = compile(self);
        self.enclosing.truncate(files);
        (self.scope, self.next_slot, self.file) = outer;
        result
    }

    /// Runs `compile` for code that may run many times, and so must leave the present variables in place.
    fn looping<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.pinned, self.next_slot);
        let result = compile(self);
        self.pinned = outer;
        result
    }

    /// Compiles two branches of which one runs.
    fn branches<T>(&mut self, first: impl FnOnce(&mut Self) -> T, second: impl FnOnce(&mut Self) -> T) -> (T, T) {
        let after = self.live;
        let first = first(self);
        let before_first = std::mem::replace(&mut self.live, after);
        let second = second(self);
        self.live.0 |= before_first.0;
        (first, second)
    }

    /// Compiles things that run in order, last first.
    fn backward<S, T>(&mut self, items: &[S], mut compile: impl FnMut(&mut Self, &S) -> T) -> Box<[T]> {
        let mut compiled: Box<[T]> = items.iter().rev().map(|item| compile(self, item)).collect();
        compiled.reverse();
        compiled
    }

    fn arguments(&mut self, arguments: &[ast::Argument]) -> Box<[Code]> {
        self.backward(arguments, |compiler, argument| compiler.expression(&argument.value))
    }
}

fn names_of(arguments: &[ast::Argument]) -> Box<[Option<Name>]> {
    arguments.iter().map(|argument| argument.name).collect()
}
