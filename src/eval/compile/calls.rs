//! Calls of functions, and `assert` and `echo`.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::names::{Location, Named};
use super::{Code, Compiler, names_of};
use crate::diagnostic::{Diagnostic, Severity};
use crate::eval::arguments::match_up;
use crate::eval::builtins::{Action, Call, Declared};
use crate::eval::call::Plan;
use crate::eval::machine::{Machine, Outcome, Stop};
use crate::eval::program::{Callee, Place, RoutineId, UnitId};
use crate::eval::value::{self, Value};
use crate::job::Limit;
use crate::syntax::Name;
use crate::syntax::ast::{Argument, Expression, Kind};

/// A call in the text.
pub struct Site {
    pub arguments: Box<[Code]>,
    pub names: Box<[Option<Name>]>,
    pub place: Place,
    unit: UnitId,
    /// For the routine that the name leads to.
    plan: OnceCell<Plan>,
}

impl Site {
    #[inline(always)]
    pub fn plan(&self, machine: &mut Machine, routine: RoutineId) -> Outcome<&Plan> {
        self.plan.get().map_or_else(|| self.first_plan(machine, routine), Ok)
    }

    #[cold]
    fn first_plan(&self, machine: &mut Machine, routine: RoutineId) -> Outcome<&Plan> {
        machine.plan(routine, &self.names, self.unit).map(|plan| self.plan.get_or_init(|| plan))
    }

    /// Evaluates the arguments into a frame for a routine, linked to the frame that defines it.
    #[inline(always)]
    pub fn pass(&self, plan: &Plan, hops: Option<u32>, machine: &mut Machine, base: usize) -> Outcome<usize> {
        let frame = machine.pass(plan.size, &plan.slots, &self.arguments, base)?;
        if let Some(hops) = hops {
            machine.stack[frame] = machine.outer_frame(base, hops).into();
        }
        Ok(frame)
    }

    #[inline(always)]
    fn call_routine<const TAIL: bool>(
        &self,
        routine: RoutineId,
        hops: Option<u32>,
        machine: &mut Machine,
        base: usize,
    ) -> Outcome {
        let plan = self.plan(machine, routine)?;
        let frame = self.pass(plan, hops, machine, base)?;
        machine.call::<TAIL>(plan, frame, &self.place)
    }

    #[inline(never)]
    fn call_value<const TAIL: bool>(
        &self,
        function: &Value,
        plans: &Plans,
        machine: &mut Machine,
        base: usize,
    ) -> Outcome {
        let Some(closure) = function.as_closure() else {
            return machine.warn(self.place, format!("cannot call a value of type {}", function.type_name()));
        };
        let known = plans.borrow().iter().find(|plan| plan.routine == closure.routine).cloned();
        let plan = match known {
            Some(plan) => plan,
            None => {
                let plan = Rc::new(machine.plan(closure.routine, &self.names, self.unit)?);
                plans.borrow_mut().push(plan.clone());
                plan
            }
        };
        let frame = self.pass(&plan, None, machine, base)?;
        machine.unpack(function, &plan, frame);
        machine.call::<TAIL>(&plan, frame, &self.place)
    }

    fn call_builtin(&self, builtin: &'static Declared, machine: &mut Machine, base: usize) -> Outcome {
        let mut values = smallvec::SmallVec::<[Value; 6]>::new();
        for argument in &self.arguments {
            values.push(argument.run(machine, base)?);
        }
        builtin.call(machine, &mut values, &self.names, self.place)
    }

    /// A call of a builtin with `N` arguments, which is a number that it takes.
    fn call_with<const N: usize>(self, builtin: &'static Declared, apply: fn(&mut Call<'_>) -> Outcome) -> Code {
        Code::new(move |machine, base| {
            let mut values = [Value::UNDEF; N];
            for (value, argument) in values.iter_mut().zip(&self.arguments) {
                std::mem::forget(std::mem::replace(value, argument.run(machine, base)?));
            }
            apply(&mut Call { machine, builtin, values: &mut values, names: &self.names, place: self.place })
        })
    }

    fn builtin(self, builtin: &'static Declared) -> Code {
        let count = Some(self.arguments.len()).filter(|&count| builtin.takes(count));
        match (builtin.action(), count) {
            (Action::Unary(_, apply), Some(1)) => {
                let refuse =
                    move |machine: &mut Machine, value| builtin.call(machine, &mut [value], &[None], self.place);
                match self.arguments.into_iter().next().unwrap_or(Code::Constant(Value::UNDEF)) {
                    Code::Slot(slot) => {
                        Code::new(move |machine, base| match apply(&machine.stack[base + slot as usize]) {
                            Some(result) => Ok(result),
                            None => refuse(machine, machine.stack[base + slot as usize].clone()),
                        })
                    }
                    argument => Code::new(move |machine, base| {
                        let value = argument.run(machine, base)?;
                        apply(&value).map_or_else(|| refuse(machine, value), Ok)
                    }),
                }
            }
            (Action::Function(apply), Some(1)) => self.call_with::<1>(builtin, apply),
            (Action::Function(apply), Some(2)) => self.call_with::<2>(builtin, apply),
            (Action::Function(apply), Some(3)) => self.call_with::<3>(builtin, apply),
            _ => Code::new(move |machine, base| self.call_builtin(builtin, machine, base)),
        }
    }
}

/// The plans of one call for the function literals that it has met.
type Plans = RefCell<Vec<Rc<Plan>>>;

/// An `assert`.
pub struct Assertion {
    condition: Code,
    /// Evaluated only on failure where that makes no difference, since libraries build long messages.
    message: Option<Code>,
    /// Set for any other form: its arguments, and the indices of the condition and the message.
    general: Option<(Box<[Code]>, [Option<usize>; 2], Vec<Diagnostic>)>,
    /// Where the condition is.
    written: Option<Place>,
    place: Place,
}

impl Assertion {
    #[inline(always)]
    pub fn check(&self, machine: &mut Machine, base: usize) -> Outcome<()> {
        if self.general.is_none() && self.condition.run(machine, base)?.into_truth() {
            Ok(())
        } else {
            self.check_further(machine, base)
        }
    }

    #[inline(never)]
    fn check_further(&self, machine: &mut Machine, base: usize) -> Outcome<()> {
        let Some((arguments, [condition, message], warnings)) = &self.general else {
            let message = self.message.as_ref().map(|message| message.run(machine, base)).transpose()?;
            return Err(self.fail(machine, message));
        };
        let (mut holds, mut text) = (false, None);
        for (index, argument) in arguments.iter().enumerate() {
            match argument.run(machine, base)? {
                value if Some(index) == *condition => holds = value.into_truth(),
                value if Some(index) == *message => text = Some(value),
                _ => {}
            }
        }
        warnings.iter().try_for_each(|warning| machine.report_at(self.place, warning.clone()))?;
        if holds { Ok(()) } else { Err(self.fail(machine, text)) }
    }

    #[cold]
    fn fail(&self, machine: &mut Machine, message: Option<Value>) -> Stop {
        let mut reason = format!(
            "Assertion {}failed",
            self.written.map(|place| written_condition(machine, place)).unwrap_or_default()
        );
        if let Some(message) = message {
            reason += ": ";
            if value::write(&mut reason, &message, 1 << 16, &mut machine.walk.clone()).is_err() {
                reason += "…";
            }
        }
        machine.fail(self.place, reason)
    }
}

/// The condition at a place as a failed assertion shows it. Printing each one beforehand would cost more than compiling.
fn written_condition(machine: &Machine, place: Place) -> String {
    let text = &machine.program.source(place.file).text()[place.start as usize..place.end as usize];
    let parsed = crate::syntax::parse(&crate::diagnostic::Source::new("", format!("_ = {text};")), machine.limits());
    match parsed.as_ref().map(|file| &file.statements[..]) {
        Ok([crate::syntax::ast::Statement::Assignment(assignment)]) => format!("'{}' ", assignment.value),
        _ => format!("'{text}' "),
    }
}

impl Compiler<'_> {
    pub(super) fn site(&mut self, arguments: &[Argument], place: Place) -> Site {
        let (names, unit) = (names_of(arguments), self.routine.unit);
        Site { arguments: self.arguments(arguments), names, place, unit, plan: OnceCell::new() }
    }

    pub(super) fn call(&mut self, callee: &Expression, arguments: &[Argument], place: Place, is_tail: bool) -> Code {
        if is_tail {
            self.call_as::<true>(callee, arguments, place)
        } else {
            self.call_as::<false>(callee, arguments, place)
        }
    }

    fn call_as<const TAIL: bool>(&mut self, callee: &Expression, arguments: &[Argument], place: Place) -> Code {
        let Kind::Variable(name) = callee.kind else {
            let (site, plans) = (self.site(arguments, place), Plans::default());
            let callee = self.expression(callee);
            return Code::new(move |machine, base| {
                site.call_value::<TAIL>(&callee.run(machine, base)?, &plans, machine, base)
            });
        };
        let (variables, named) = self.callee(Callee::Function, name);
        let site = match (named, arguments) {
            // Asking whether a variable is undefined is no mistake.
            (Some(Named::Builtin(_)), [only])
                if name.as_str() == "is_undef"
                    && let Kind::Variable(variable) = only.value.kind =>
            {
                Site {
                    arguments: [self.variable(variable, None)].into(),
                    names: names_of(arguments),
                    ..self.site(&[], place)
                }
            }
            _ => self.site(arguments, place),
        };
        for variable in &variables {
            if let Location::Local(slot) = variable {
                self.live.read(*slot);
            }
        }
        match named {
            Some(Named::Builtin(builtin)) if variables.is_empty() => site.builtin(builtin),
            Some(Named::Routine(routine, None)) if variables.is_empty() => {
                Code::new(move |machine, base| site.call_routine::<TAIL>(routine, None, machine, base))
            }
            _ => {
                let (unknown, plans) = (self.unknown(name, Some(Callee::Function), place), Plans::default());
                Code::new(move |machine, base| match (machine.first_function(&variables, base), named) {
                    (Some(function), _) => site.call_value::<TAIL>(&function, &plans, machine, base),
                    (None, Some(Named::Routine(routine, hops))) => {
                        site.call_routine::<TAIL>(routine, hops, machine, base)
                    }
                    (None, Some(Named::Builtin(builtin))) => site.call_builtin(builtin, machine, base),
                    (None, None) => unknown.warn(machine),
                })
            }
        }
    }

    pub(super) fn assertion(&mut self, arguments: &[Argument], place: Place) -> Assertion {
        let written = |compiler: &Self, condition: Option<&Argument>| {
            condition.map(|condition| compiler.place(&condition.value.bytes))
        };
        if matches!(arguments.len(), 1 | 2)
            && arguments.iter().all(|argument| argument.name.is_none())
            && arguments.get(1).is_none_or(|message| self.is_silent(&message.value))
        {
            let message = arguments.get(1).map(|message| self.expression(&message.value));
            let condition = self.expression(&arguments[0].value);
            return Assertion { condition, message, general: None, written: written(self, arguments.first()), place };
        }
        let parameters = ["condition", "message"].map(Name::new);
        let matching = match_up(Name::new("assert"), &parameters, 2, &names_of(arguments), true);
        let indices = [0, 1].map(|parameter| matching.targets.iter().rposition(|&target| target == Some(parameter)));
        let general = Some((self.arguments(arguments), indices, matching.warnings));
        let written = written(self, indices[0].map(|index| &arguments[index]));
        Assertion { condition: Code::Constant(Value::UNDEF), message: None, general, written, place }
    }

    /// Whether evaluating an expression gives no message, whatever the values.
    fn is_silent(&mut self, expression: &Expression) -> bool {
        match &expression.kind {
            Kind::Undef | Kind::Bool(_) | Kind::Number(_) | Kind::String(_) => true,
            Kind::Variable(name) => self.is_surely_set(*name),
            Kind::Member(owner, _) => self.is_silent(owner),
            Kind::Index(list, index) => self.is_silent(list) && self.is_silent(index),
            Kind::List(items) => items.iter().all(|item| self.is_silent(item)),
            Kind::Conditional(test, then, otherwise) => {
                [test, then, otherwise].into_iter().all(|part| self.is_silent(part))
            }
            Kind::Call(callee, arguments) if let Kind::Variable(name) = callee.kind => {
                name.as_str() == "str"
                    && matches!(self.callee(Callee::Function, name), (variables, Some(Named::Builtin(_))) if variables.is_empty())
                    && arguments.iter().all(|argument| self.is_silent(&argument.value))
            }
            _ => false,
        }
    }

    pub(super) fn echo(&mut self, arguments: &[Argument], place: Place) -> Code {
        let (names, arguments) = (names_of(arguments), self.arguments(arguments));
        Code::new(move |machine, base| {
            let mut text = String::new();
            for (index, (name, argument)) in names.iter().zip(&arguments).enumerate() {
                let value = argument.run(machine, base)?;
                text += if index > 0 { ", " } else { "" };
                name.iter().for_each(|name| text.extend([name.as_str(), " = "]));
                let longest = machine.limits().get(Limit::StringLength) as usize;
                value::write(&mut text, &value, longest, &mut machine.walk.clone())
                    .map_err(|limit| machine.exceed(place, limit))?;
            }
            machine.report_at(place, Diagnostic::new(Severity::Echo, text)).map(|()| Value::UNDEF)
        })
    }
}
