//! Calls of user functions and modules.
//!
//! A call evaluates its arguments straight into the slots of a new frame, as its [`Plan`] says. A
//! tail call does the same, and then returns [`Value::UNSET`] to have that frame moved over its own.
//!
//! A frame holds, in order: the link to the enclosing frame if there is one, the parameters, any
//! undeclared arguments, the captured variables or a module's children, and the local variables.

use std::rc::Rc;

use super::arguments::match_up;
use super::cells::CellId;
use super::compile::{Code, Compiler};
use super::machine::{Machine, Outcome, Stop, TailCall};
use super::program::{BodyId, Definition, MODEL, Place, Routine, RoutineId, UnitId};
use super::reuse::Watch;
use super::value::Value;
use crate::csg::Key;
use crate::diagnostic::Diagnostic;
use crate::job::Limit;
use crate::syntax::ast::Statement;
use crate::syntax::{self, Name};

/// A compiled routine.
pub struct Body {
    /// Gives a function's value. Other routines leave nodes in the machine.
    pub code: Code,
    pub size: u32,
    /// The slots that the caller fills.
    pub fixed: u32,
    /// The slot of the first parameter.
    pub first: u32,
    /// With the undeclared arguments.
    pub parameters: Vec<Name>,
    pub defaults: Vec<Option<Rc<Code>>>,
    pub name: Name,
    pub place: Place,
    pub unit: UnitId,
    /// The top-level item that it belongs to, and what tells this body from all others.
    pub item: Key,
    pub identity: Key,
    pub watch: Watch,
}

impl Body {
    /// The slot after the parameters.
    pub fn after_parameters(&self) -> usize {
        self.first as usize + self.parameters.len()
    }
}

/// How one call in the text fills the frame of one routine.
pub struct Plan {
    pub routine: RoutineId,
    pub body: BodyId,
    /// The body's slots, and after them one for each argument that has no parameter.
    pub size: u32,
    /// For each argument.
    pub slots: Box<[u32]>,
    /// What else there is to do, if anything.
    pub extras: Option<Box<Extras>>,
}

pub struct Extras {
    pub warnings: Vec<Diagnostic>,
    /// A library whose variables the body may read.
    library: Option<UnitId>,
    defaults: Vec<(u32, Rc<Code>)>,
    /// `$` variables, and the slots that hold their values.
    specials: Vec<(CellId, u32)>,
}

impl Machine {
    /// The body of a routine, compiled now if it never was.
    pub fn body(&mut self, routine: RoutineId, undeclared: &[Name]) -> Outcome<BodyId> {
        let bodies = &self.program.routines[routine as usize].bodies;
        if let Some(&(_, body)) = bodies.iter().find(|(names, _)| names == undeclared) {
            return Ok(body);
        }
        let compiled = Compiler::routine(self, routine, undeclared)?;
        Ok(self.keep_body(routine, undeclared, compiled))
    }

    fn keep_body(&mut self, routine: RoutineId, undeclared: &[Name], compiled: Body) -> BodyId {
        let body = self.program.bodies.len() as BodyId;
        self.program.bodies.push(Rc::new(compiled));
        self.program.routines[routine as usize].bodies.push((undeclared.to_vec(), body));
        body
    }

    /// Parses a routine that loading has passed over.
    pub fn parse_definition(&mut self, routine: RoutineId) -> Outcome<()> {
        let &Routine { definition: Definition::Deferred(ref bytes), file, .. } =
            &self.program.routines[routine as usize]
        else {
            return Ok(());
        };
        let part = syntax::parse_part(self.program.source(file), bytes.clone(), self.limits())
            .map_err(|error| self.raise(error))?;
        self.program.routines[routine as usize].definition = match &part.statements[..] {
            [Statement::Function(_, function)] => Definition::Function(function.clone()),
            [Statement::Module(_, module)] => Definition::Module(module.clone()),
            _ => unreachable!("the text is one definition, from its keyword to the first end that it can have"),
        };
        // Later evaluations report these at their start, with those of the rest of the file.
        self.program.warnings.extend_from_slice(&part.warnings);
        part.warnings.into_iter().try_for_each(|warning| self.report_once(warning))
    }

    /// Plans a call from the unit `caller`, with arguments of these names.
    #[cold]
    pub fn plan(&mut self, routine: RoutineId, arguments: &[Option<Name>], caller: UnitId) -> Outcome<Plan> {
        self.parse_definition(routine)?;
        let callee = &self.program.routines[routine as usize];
        let parameters: Vec<_> = callee.definition.parameters().iter().map(|parameter| parameter.name).collect();
        let is_entry =
            callee.is_top_level && callee.unit != caller && !self.program.assignments[callee.unit as usize].is_empty();
        let matching = match_up(callee.name, &parameters, arguments, self.options.check_parameters);
        let id = self.body(routine, &matching.undeclared)?;
        let body = self.program.bodies[id as usize].clone();
        let mut size = body.size;
        let mut slot = |target: &Option<usize>| {
            size += u32::from(target.is_none());
            target.map_or(size.wrapping_sub(1), |at| body.first + at as u32)
        };
        let slots: Box<[u32]> = matching.targets.iter().map(&mut slot).collect();
        let omitted = body.defaults.iter().enumerate().filter(|(at, _)| !matching.targets.contains(&Some(*at)));
        let declared =
            parameters.iter().zip(body.first..).filter(|(name, _)| name.is_special()).map(|(&name, slot)| (name, slot));
        let specials = matching.specials.iter().map(|&(name, argument)| (name, slots[argument])).chain(declared);
        let extras = Extras {
            library: is_entry.then_some(body.unit),
            defaults: omitted.filter_map(|(at, default)| Some((body.first + at as u32, default.clone()?))).collect(),
            specials: specials.map(|(name, slot)| (self.cells.id(MODEL, name), slot)).collect(),
            warnings: matching.warnings,
        };
        let is_plain =
            !is_entry && extras.warnings.is_empty() && extras.defaults.is_empty() && extras.specials.is_empty();
        Ok(Plan { routine, body: id, size, slots, extras: (!is_plain).then(|| Box::new(extras)) })
    }

    /// Evaluates arguments in the frame `base` into a new frame, and returns that.
    #[inline(always)]
    pub fn pass(&mut self, size: u32, slots: &[u32], arguments: &[Code], base: usize) -> Outcome<usize> {
        let frame = self.push_frame(size);
        for (argument, &slot) in arguments.iter().zip(slots) {
            let value = argument.run(self, base)?;
            self.stack[frame + slot as usize] = value;
        }
        Ok(frame)
    }

    /// Completes a frame after its arguments. The caller unwinds the `$` variables that this binds.
    #[inline(never)]
    pub fn complete(&mut self, extras: &Extras, frame: usize, place: &Place) -> Outcome<()> {
        for warning in &extras.warnings {
            self.report_at(*place, warning.clone())?;
        }
        if let Some(library) = extras.library.filter(|&library| !self.settled[library as usize]) {
            self.enter_library(library)?;
        }
        for (slot, default) in &extras.defaults {
            let value = if let Code::Constant(value) = &**default {
                value.clone()
            } else {
                self.default(default, frame, *place)?
            };
            self.stack[frame + *slot as usize] = value;
        }
        for &(cell, slot) in &extras.specials {
            self.cells.bind(cell, self.stack[frame + slot as usize].take());
        }
        Ok(())
    }

    /// Evaluates a default value, which may call the very function that it belongs to.
    fn default(&mut self, code: &Code, frame: usize, place: Place) -> Outcome {
        if !self.descend() {
            return Err(self.too_deep("the default of a parameter of", Name::new("function"), place));
        }
        let value = code.run(self, frame)?;
        self.ascend();
        Ok(value)
    }

    /// Calls a function whose arguments are in `frame`.
    #[inline(always)]
    pub fn call<const TAIL: bool>(&mut self, plan: &Plan, frame: usize, place: &Place) -> Outcome {
        let mark = self.cells.mark();
        if let Some(extras) = &plan.extras {
            self.complete(extras, frame, place)?;
        }
        if TAIL {
            self.tail = TailCall { body: plan.body, frame, place: *place };
            return Ok(Value::UNSET);
        }
        let body = self.program.bodies[plan.body as usize].clone();
        self.calls.push((body.name, *place));
        let result =
            if body.watch.is_due() { self.call_watched(&body, frame) } else { self.run_function(&body, frame) };
        self.calls.pop();
        self.cells.unwind(mark);
        result.map_err(|_| self.called_by(body.name, *place))
    }

    /// Runs a function and its tail calls, and pops its frame.
    #[inline(always)]
    pub fn run_function(&mut self, body: &Body, frame: usize) -> Outcome {
        if !self.descend() {
            return Err(self.too_deep("function", body.name, None));
        }
        self.step()?;
        let mut value = body.code.run(self, frame)?;
        if value.is_unset() {
            value = self.run_tail_calls(frame)?;
        }
        self.pop_frame(frame);
        self.ascend();
        Ok(value)
    }

    #[inline(never)]
    fn run_tail_calls(&mut self, frame: usize) -> Outcome {
        let mut rounds = self.limits().get(Limit::Iterations);
        loop {
            let TailCall { body, frame: ready, place } = self.tail;
            let body = self.program.bodies[body as usize].clone();
            for slot in 0..body.fixed as usize {
                self.stack[frame + slot] = self.stack[ready + slot].take();
            }
            self.pop_frame(frame + body.fixed as usize);
            self.top = frame + body.size as usize;
            if rounds == 0 || self.cells.mark() > self.longest_list / 4 {
                return Err(self.endless(&body, if rounds == 0 { Limit::Iterations } else { Limit::ListLength }));
            }
            rounds -= 1;
            self.step()?;
            self.calls.push((body.name, place));
            let value = body.code.run(self, frame).map_err(|_| self.called_by(body.name, place))?;
            self.calls.pop();
            if !value.is_unset() {
                return Ok(value);
            }
        }
    }

    #[cold]
    fn endless(&mut self, body: &Body, limit: Limit) -> Stop {
        self.fail(
            body.place,
            format!("Recursion detected calling function '{}': {}", body.name, self.limits().refusal(limit)),
        )
    }

    /// Puts what a closure carries into its frame.
    pub fn unpack(&mut self, function: &Value, plan: &Plan, frame: usize) {
        let Some(closure) = function.as_closure() else { return };
        let body = &self.program.bodies[plan.body as usize];
        if body.first > 0 {
            self.stack[frame] = closure.link.into();
        }
        let itself = closure.method.as_ref().map_or(function, |(stored, _)| stored);
        for (slot, captured) in
            self.stack[frame + body.after_parameters()..].iter_mut().zip(&*closure.captures.borrow())
        {
            *slot = if captured.is_unset() { itself } else { captured }.clone();
        }
        if let Some((_, object)) = &closure.method
            && let Some(at) = body.parameters.iter().position(|name| name.as_str() == "this")
        {
            self.stack[frame + body.first as usize + at] = object.clone();
        }
    }

    /// Calls a function value for a builtin, with as many of the arguments as it has parameters for.
    pub fn call_closure(&mut self, function: &Value, arguments: &[Value], place: Place) -> Outcome {
        let Some(closure) = function.as_closure() else { return Ok(Value::UNDEF) };
        let count = arguments.len().min(closure.syntax.parameters.len());
        let plan = self.plan(closure.routine, &vec![None; count], MODEL)?;
        let frame = self.push_frame(plan.size);
        plan.slots.iter().zip(arguments).for_each(|(&slot, value)| self.stack[frame + slot as usize] = value.clone());
        self.unpack(function, &plan, frame);
        self.call::<false>(&plan, frame, &place)
    }

    /// Runs a module whose frame is complete, and pops the frame.
    pub fn run_module(&mut self, body: &Body, frame: usize) -> Outcome<()> {
        self.step()?;
        body.code.run(self, frame).map_err(|_| self.trace_module(body, frame))?;
        self.pop_frame(frame);
        Ok(())
    }

    #[cold]
    fn trace_module(&mut self, body: &Body, frame: usize) -> Stop {
        if !self.options.trace_parameters {
            return Stop;
        }
        let values = body.parameters.iter().zip(&self.stack[frame + body.first as usize..]);
        let shown: Vec<_> =
            values.filter(|(_, value)| !value.is_undef()).map(|(name, value)| format!("{name} = {value}")).collect();
        self.trace(body.place, format!("call of '{}({})'", body.name, shown.join(", ")))
    }

    /// Evaluates a top-level assignment.
    pub fn run_assignment(&mut self, routine: RoutineId) -> Outcome {
        let body = self.body(routine, &[])?;
        let body = self.program.bodies[body as usize].clone();
        self.run_item(&body).map_err(|_| self.trace(body.place, format!("assignment to \"{}\"", body.name)))
    }

    /// Evaluates a top-level statement. Generated models have these by the hundred thousand, so the
    /// code of one that is soon done is not kept.
    pub fn run_statement(&mut self, routine: RoutineId) -> Outcome<()> {
        if let Some(&(_, body)) = self.program.routines[routine as usize].bodies.first() {
            return self.run_item(&self.program.bodies[body as usize].clone()).map(drop);
        }
        let routines = self.program.routines.len();
        let body = Compiler::routine(self, routine, &[])?;
        let has_inner_routines = self.program.routines[routines..].iter().any(|added| !added.is_top_level);
        self.run_item(&body)?;
        if self.memo.holds(&body) || has_inner_routines {
            self.keep_body(routine, &[], body);
        } else {
            self.memo.forget_item(body.item);
        }
        Ok(())
    }

    /// Evaluates a library's variables. They may depend on the caller's `$` variables, so this is
    /// done for each call into the library, unless they turn out to depend on nothing.
    pub fn enter_library(&mut self, unit: UnitId) -> Outcome<()> {
        let routines = self.program.assignments[unit as usize].clone();
        let names: Vec<_> = routines.iter().map(|&routine| self.program.routines[routine as usize].name).collect();
        let cells: Vec<_> = names.iter().map(|&name| self.cells.id(unit, name)).collect();
        let plain = || names.iter().zip(&cells).filter(|(name, _)| !name.is_special()).map(|(_, &cell)| cell);
        // Libraries that use each other see each other's variables as far as they are assigned.
        self.settled[unit as usize] = true;
        let (recording, mark) = (self.start_recording(), self.cells.mark());
        plain().for_each(|cell| self.cells.bind(cell, Value::UNSET));
        for (&routine, &cell) in routines.iter().zip(&cells) {
            let value = self.run_assignment(routine)?;
            self.cells.bind(cell, value);
        }
        let values: Vec<_> = plain().map(|cell| self.cells.peek(cell).clone()).collect();
        self.cells.unwind(mark);
        let is_constant = self.finish_recording(recording).is_constant();
        self.settled[unit as usize] = is_constant;
        for (cell, value) in plain().zip(values) {
            if is_constant {
                self.cells.set_constant(cell, value);
                continue;
            }
            // A function value from the library may be called after this call has ended.
            if self.cells.peek(cell).is_unset() {
                self.cells.set(cell, value.clone());
            }
            self.cells.bind(cell, value);
        }
        Ok(())
    }
}
