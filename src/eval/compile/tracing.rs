//! The way in for code that walks a function's syntax instead of calling it.

use std::sync::Arc;

use super::Compiler;
use super::names::{Meaning, Named};
use crate::eval::builtins::Declared;
use crate::eval::machine::{Machine, Outcome};
use crate::eval::program::{Callee, Definition, Place, RoutineId};
use crate::eval::value::Value;
use crate::syntax::{Name, ast};

/// A user's function as one that walks its syntax sees it, such as the tracer of `implicit()`.
#[derive(Clone)]
pub struct Tracing {
    pub syntax: Arc<ast::Function>,
    routine: RoutineId,
    link: usize,
    captures: Vec<Value>,
}

/// What a called name means to a [`Tracing`].
pub enum Traced {
    User(Tracing),
    Builtin(&'static Declared),
}

impl Tracing {
    /// `None` unless the value is a function.
    pub fn of(function: &Value) -> Option<Self> {
        let closure = function.as_closure()?;
        let captures = closure
            .captures
            .borrow()
            .iter()
            .map(|value| if value.is_unset() { function } else { value }.clone())
            .collect();
        Some(Self { syntax: closure.syntax.clone(), routine: closure.routine, link: closure.link, captures })
    }

    /// The place of some bytes of the function's syntax.
    pub fn place(&self, machine: &Machine, bytes: &ast::Bytes) -> Place {
        Place::new(machine.program.routines[self.routine as usize].file, bytes)
    }

    /// Runs `look` with a compiler and a frame that stand just outside the function.
    fn outside<T>(&self, machine: &mut Machine, look: impl FnOnce(&mut Compiler<'_>, usize) -> T) -> T {
        let mut compiler = Compiler::new(machine, self.routine);
        let first = compiler.allocate(self.captures.len());
        let frame = compiler.machine.push_frame(compiler.size + 1);
        compiler.machine.stack[frame] = self.link.into();
        for ((&name, value), slot) in compiler.routine.captured.clone().iter().zip(&self.captures).zip(first..) {
            compiler.declare(name, Meaning::Local(slot));
            compiler.machine.stack[frame + slot as usize] = value.clone();
        }
        let found = look(&mut compiler, frame);
        let Compiler { machine, routine, mentions, .. } = compiler;
        machine.pop_frame(frame);
        machine.memo.note_mentions(&machine.program, &routine, mentions);
        found
    }

    /// The value of a variable that the function does not declare itself.
    pub fn variable(&self, machine: &mut Machine, name: Name) -> Option<Value> {
        self.outside(machine, |compiler, frame| {
            let locations = compiler.locations(name);
            compiler.machine.first_set(&locations, frame)
        })
    }

    /// What the function calls by a name that it does not declare itself.
    pub fn callee(&self, machine: &mut Machine, name: Name) -> Outcome<Option<Traced>> {
        let found = self.outside(machine, |compiler, frame| {
            let (variables, named) = compiler.callee(Callee::Function, name);
            match (compiler.machine.first_function(&variables, frame), named) {
                (Some(function), _) => Ok(Self::of(&function).map(Traced::User)),
                (None, Some(Named::Builtin(builtin))) => Ok(Some(Traced::Builtin(builtin))),
                (None, Some(Named::Routine(routine, hops))) => {
                    let link = hops.map_or(0, |hops| compiler.machine.outer_frame(frame, hops));
                    compiler.machine.parse_definition(routine)?;
                    let Definition::Function(syntax) = &compiler.machine.program.routines[routine as usize].definition
                    else {
                        return Ok(None);
                    };
                    Ok(Some(Traced::User(Self { syntax: syntax.clone(), routine, link, captures: Vec::new() })))
                }
                (None, None) => Ok(None),
            }
        })?;
        if let Some(Traced::User(callee)) = &found {
            let unit = |tracing: &Self| machine.program.routines[tracing.routine as usize].unit;
            let library = unit(callee);
            if library != unit(self) && !machine.settled[library as usize] {
                machine.enter_library(library)?;
            }
        }
        Ok(found)
    }
}
