//! Calls of functions.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::control::run_children;
use super::names::{Location, Named};
use super::{Code, Compiler, names_of};
use crate::eval::builtins::{Action, Call, Declared};
use crate::eval::call::Plan;
use crate::eval::machine::{Machine, Outcome};
use crate::eval::program::{Callee, Place, RoutineId, UnitId};
use crate::eval::value::Value;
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
    /// For a query, where the children of the module around it are.
    children: Option<Location>,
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
        let other;
        let plan = match plans.first.get() {
            Some(plan) if plan.routine == closure.routine => plan,
            _ => {
                other = self.plan_literal(closure.routine, plans, machine)?;
                &other
            }
        };
        let frame = self.pass(plan, None, machine, base)?;
        machine.unpack(function, plan, frame);
        machine.call::<TAIL>(plan, frame, &self.place)
    }

    #[inline(never)]
    fn plan_literal(&self, routine: RoutineId, plans: &Plans, machine: &mut Machine) -> Outcome<Rc<Plan>> {
        if let Some(plan) = plans.all.borrow().iter().find(|plan| plan.routine == routine) {
            return Ok(plan.clone());
        }
        let plan = Rc::new(machine.plan(routine, &self.names, self.unit)?);
        plans.first.get_or_init(|| plan.clone());
        plans.all.borrow_mut().push(plan.clone());
        Ok(plan)
    }

    fn call_builtin(&self, builtin: &'static Declared, machine: &mut Machine, base: usize) -> Outcome {
        let mut values = smallvec::SmallVec::<[Value; 6]>::new();
        for argument in &self.arguments {
            values.push(argument.run(machine, base)?);
        }
        match builtin.action() {
            Action::Query(answer) if builtin.takes(values.len()) => {
                let Some(owner) = self.children else {
                    return Err(machine.fail(
                        self.place,
                        format!("{}() works only in the body of a module, outside any function", builtin.name),
                    ));
                };
                let run = |machine: &mut Machine| run_children(owner, values.pop(), machine, base, self.place);
                machine.shape_of(self.place, run).map(|shape| answer(&shape))
            }
            _ => builtin.call(machine, &mut values, &self.names, self.place),
        }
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
#[derive(Default)]
struct Plans {
    first: OnceCell<Rc<Plan>>,
    all: RefCell<Vec<Rc<Plan>>>,
}

impl Compiler<'_> {
    pub(super) fn site(&mut self, arguments: &[Argument], place: Place) -> Site {
        let (names, unit) = (names_of(arguments), self.routine.unit);
        Site { arguments: self.arguments(arguments), names, place, unit, plan: OnceCell::new(), children: None }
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
            (Some(Named::Builtin(builtin)), _)
                if matches!(builtin.action(), Action::Query(_)) && self.is_statement_frame() =>
            {
                Site { children: self.children_location(), ..self.site(arguments, place) }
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
}
