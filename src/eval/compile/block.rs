//! Scopes of statements: a module's body, or the children of a call.

use std::ops::Range;

use super::names::Meaning;
use super::variables::{Target, Variable};
use super::{Code, Compiler};
use crate::eval::cells::CellId;
use crate::eval::contents::Contents;
use crate::eval::machine::{Machine, Outcome};
use crate::eval::program::{Place, Routine};
use crate::eval::value::Value;
use crate::syntax::Name;
use crate::syntax::ast::{self, Binary, Kind, Statement};

/// A compiled scope. It runs in the frame of the routine that it is written in.
#[derive(Default)]
pub struct Block {
    slots: Range<u32>,
    assignments: Vec<Assignment>,
    pub statements: Vec<Code>,
}

struct Assignment {
    name: Name,
    place: Place,
    effect: Effect,
    /// It gives a constant to a parameter, so the caller's argument is of no use.
    overwrites_parameter: bool,
}

enum Effect {
    Assign(Target, Code),
    /// `$name = $name * factor`, with the code of both operands.
    Multiply(CellId, Code, Code),
}

impl Block {
    pub fn is_empty(&self) -> bool {
        self.assignments.is_empty() && self.statements.is_empty()
    }

    #[inline]
    pub fn run(&self, machine: &mut Machine, base: usize) -> Outcome<()> {
        self.run_some(&self.statements, machine, base)
    }

    /// Runs the assignments, and then some of the block's statements.
    #[inline]
    pub fn run_some<'a>(
        &self,
        statements: impl IntoIterator<Item = &'a Code>,
        machine: &mut Machine,
        base: usize,
    ) -> Outcome<()> {
        let mark = machine.cells.mark();
        if !self.assignments.is_empty() {
            self.assign(machine, base)?;
        }
        for statement in statements {
            statement.run(machine, base)?;
        }
        machine.cells.unwind(mark);
        Ok(())
    }

    #[inline(never)]
    fn assign(&self, machine: &mut Machine, base: usize) -> Outcome<()> {
        unset(&self.slots, machine, base);
        for assignment in &self.assignments {
            let traced = |machine: &mut Machine| {
                machine.trace(assignment.place, format!("assignment to \"{}\"", assignment.name))
            };
            assignment.run(machine, base).map_err(|_| traced(machine))?;
        }
        Ok(())
    }
}

/// Marks variables as not assigned, for the functions that may look at them too early.
pub fn unset(slots: &Range<u32>, machine: &mut Machine, base: usize) {
    machine.stack[base + slots.start as usize..base + slots.end as usize].fill(Value::UNSET);
}

impl Assignment {
    #[inline]
    fn run(&self, machine: &mut Machine, base: usize) -> Outcome<()> {
        if self.overwrites_parameter {
            machine.warn(self.place, format!("the parameter '{}' is overwritten with a constant", self.name))?;
        }
        match &self.effect {
            Effect::Assign(target, code) => code.run(machine, base).map(|value| target.assign(machine, base, value)),
            Effect::Multiply(cell, variable, factor) => {
                let factor = factor.run(machine, base)?;
                let is_derived = factor.as_transform().and(machine.cells.peek(*cell).as_transform()).is_some();
                let earlier =
                    if is_derived { machine.cells.peek(*cell).clone() } else { variable.run(machine, base)? };
                let product = machine.binary(Binary::Multiply, earlier, factor, &self.place)?;
                if is_derived {
                    machine.cells.bind_derived(*cell, product);
                } else {
                    machine.cells.bind(*cell, product);
                }
                Ok(())
            }
        }
    }
}

impl Compiler<'_> {
    pub(super) fn block(&mut self, statements: &[Statement]) -> Outcome<Block> {
        self.block_with(statements, &[])
    }

    pub(super) fn module_block(&mut self, module: &ast::Module) -> Outcome<Block> {
        self.block_with(&module.body, &module.parameters)
    }

    fn block_with(&mut self, statements: &[Statement], parameters: &[ast::Parameter]) -> Outcome<Block> {
        if statements.is_empty() {
            return Ok(Block::default());
        }
        let contents = self.machine.program.contents(self.file, statements, &self.enclosing, self.machine.limits());
        let contents = contents.map_err(|error| self.machine.raise(error))?;
        self.scoped(|compiler| {
            let first = compiler.next_slot;
            if compiler.enclosing.last() != Some(&compiler.file) {
                compiler.enclosing.push(compiler.file);
            }
            let variables: Vec<_> =
                contents.assignments.keys().map(|&name| compiler.new_variable(Some(name), Meaning::Variable)).collect();
            variables.iter().for_each(|variable| variable.set_ready(false));
            let mut block = Block { slots: first..compiler.next_slot, ..Block::default() };
            compiler.scope.index(block.slots.len());
            compiler.define(&contents);
            for (variable, (file, assignment)) in variables.iter().zip(contents.assignments.values()) {
                compiler.file = *file;
                block.assignments.push(compiler.assignment(variable, assignment, parameters));
                variable.set_ready(true);
            }
            for (file, instance) in &contents.instances {
                compiler.file = *file;
                block.statements.push(compiler.instance(instance)?);
            }
            Ok(block)
        })
    }

    /// Declares a scope's functions and modules, which see each other and all its variables.
    fn define(&mut self, contents: &Contents) {
        let first = self.machine.program.routines.len();
        for ((callee, name), (file, definition)) in contents.definitions.clone() {
            let Routine { unit, item, level, .. } = self.routine;
            let (scope, captured, bodies) = Default::default();
            let routine = Routine {
                name,
                definition,
                file,
                unit,
                item,
                is_top_level: false,
                scope,
                level: level + 1,
                captured,
                bodies,
            };
            let routine = self.machine.program.add_routine(routine);
            self.declare(name, Meaning::Routine(callee, routine));
        }
        self.machine.program.routines[first..].iter_mut().for_each(|routine| routine.scope = self.scope.clone());
    }

    fn assignment(
        &mut self,
        variable: &Variable,
        assignment: &ast::Assignment,
        parameters: &[ast::Parameter],
    ) -> Assignment {
        let name = assignment.name;
        let effect = match (variable.target(), &assignment.value.kind) {
            (Target::Special(cell), Kind::Binary(Binary::Multiply, left, right)) if matches!(left.kind, Kind::Variable(read) if read == name) => {
                Effect::Multiply(cell, self.expression(left), self.expression(right))
            }
            (target, _) => Effect::Assign(target, self.expression(&assignment.value)),
        };
        let overwrites_parameter =
            assignment.value.is_literal() && parameters.iter().any(|parameter| parameter.name == name);
        Assignment { name, place: self.place(&assignment.bytes), effect, overwrites_parameter }
    }
}
