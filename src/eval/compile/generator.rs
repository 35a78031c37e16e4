//! List comprehensions.

use std::borrow::Borrow;

use super::names::Meaning;
use super::variables::{Assignments, Target};
use super::{Code, Compiler};
use crate::eval::machine::{Machine, Outcome};
use crate::eval::program::Place;
use crate::eval::value::{List, Range, Value, View};
use crate::job::Limit;
use crate::syntax::ast::{Argument, Expression, Kind, Loop};

type Generate = dyn Fn(&mut Machine, usize, &mut List) -> Outcome<()>;

/// Something that adds to a list.
enum Element {
    One(Code),
    Any(Box<Generate>),
}

impl Element {
    fn new(generate: impl Fn(&mut Machine, usize, &mut List) -> Outcome<()> + 'static) -> Self {
        Self::Any(Box::new(generate))
    }

    #[inline(always)]
    fn run(&self, machine: &mut Machine, base: usize, list: &mut List) -> Outcome<()> {
        match self {
            Self::One(code) => code.run(machine, base).map(|value| list.push(value)),
            Self::Any(generate) => generate(machine, base, list),
        }
    }
}

/// A C-style `for` after its start.
struct Rounds {
    /// Gives each variable that only the step assigns its outer value, for the first round.
    fresh: Assignments,
    condition: Code,
    body: Element,
    step: Assignments,
}

/// What a `for` goes through.
pub enum Sequence {
    Range(Range),
    /// Always a list.
    List(Value),
}

impl Sequence {
    #[inline]
    pub fn of(value: Value, machine: &mut Machine, place: Place) -> Outcome<Self> {
        match value.as_range() {
            Some(range) if range.count() < Range::ENDLESS => Ok(Self::Range(*range)),
            None if value.as_list().is_some() => Ok(Self::List(value)),
            _ => Self::of_other(value, machine, place),
        }
    }

    #[cold]
    fn of_other(value: Value, machine: &mut Machine, place: Place) -> Outcome<Self> {
        Ok(Self::List(match value.view() {
            View::Range(_) => {
                machine.warn(place, format!("the range {value} has too many elements to go through"))?;
                List::with_capacity(0).into()
            }
            View::String(text) => {
                machine.check_length(place, text.characters())?;
                text.as_str().chars().collect()
            }
            View::Object(object) => object.keys().map(|key| &**key).collect(),
            View::Undef => List::with_capacity(0).into(),
            _ => [value].into_iter().collect(),
        }))
    }

    #[inline]
    pub fn count(&self) -> usize {
        match self {
            Self::Range(range) => range.count() as usize,
            Self::List(list) => list.as_list().map_or(0, <[_]>::len),
        }
    }

    #[inline(always)]
    fn element(&self, index: usize) -> Value {
        match self {
            Self::Range(range) => range.number(index as u32).into(),
            Self::List(list) => list.as_list().and_then(|items| items.get(index)).map_or(Value::UNDEF, Value::clone),
        }
    }

    /// Runs `body` with each element in `target`.
    #[inline(always)]
    pub fn for_each(
        &self,
        target: Target,
        machine: &mut Machine,
        base: usize,
        mut body: impl FnMut(&mut Machine) -> Outcome<()>,
    ) -> Outcome<()> {
        let mark = machine.cells.mark();
        for index in 0..self.count() {
            machine.step()?;
            target.assign(machine, base, self.element(index));
            body(machine)?;
            if target.is_special() {
                machine.cells.unwind(mark);
            }
        }
        Ok(())
    }
}

impl Compiler<'_> {
    pub(super) fn comprehension(&mut self, items: &[impl Borrow<Expression>], place: Place) -> Code {
        let elements = self.backward(items, |compiler, item| compiler.element(item.borrow()));
        Code::new(move |machine, base| {
            let mut list = List::with_capacity(4);
            elements.iter().try_for_each(|element| element.run(machine, base, &mut list))?;
            machine.check_length(place, list.len())?;
            list.trim();
            Ok(list.into())
        })
    }

    fn element(&mut self, item: &Expression) -> Element {
        let place = self.place(&item.bytes);
        match &item.kind {
            Kind::For(variables, body) => self.for_each(variables, body, place),
            Kind::Loop(parts) => self.counted_loop(parts, place),
            Kind::Each(inner) => self.each(inner, place),
            Kind::If(test, then, None) => {
                let then = self.element(then);
                let test = self.expression(test);
                Element::new(
                    move |machine, base, list| {
                        if test.run(machine, base)?.into_truth() { then.run(machine, base, list) } else { Ok(()) }
                    },
                )
            }
            Kind::If(test, then, Some(otherwise)) => {
                let (then, otherwise) = self.branches(|it| it.element(then), |it| it.element(otherwise));
                let test = self.expression(test);
                Element::new(move |machine, base, list| {
                    if test.run(machine, base)?.into_truth() { &then } else { &otherwise }.run(machine, base, list)
                })
            }
            Kind::Let(variables, body) if body.is_generator() => {
                let (assignments, body) = self.with_variables(variables, place, |compiler| compiler.element(body));
                Element::new(move |machine, base, list| {
                    let mark = machine.cells.mark();
                    assignments.run(machine, base)?;
                    body.run(machine, base, list).map(|()| machine.cells.unwind(mark))
                })
            }
            _ => Element::One(self.expression(item)),
        }
    }

    fn for_each(&mut self, variables: &[Argument], body: &Expression, place: Place) -> Element {
        let Some((first, rest)) = variables.split_first() else { return self.element(body) };
        let (target, body) = self.scoped(|compiler| {
            compiler.looping(|compiler| {
                let variable = compiler.new_variable(first.name, Meaning::Local);
                let body = compiler.for_each(rest, body, place);
                compiler.unassign(&variable);
                (variable.target(), body)
            })
        });
        let values = self.expression(&first.value);
        Element::new(move |machine, base, list| {
            let sequence = Sequence::of(values.run(machine, base)?, machine, place)?;
            match &body {
                Element::One(code) => {
                    machine.check_length(place, list.len() + sequence.count())?;
                    list.reserve(sequence.count());
                    sequence.for_each(target, machine, base, |machine| {
                        code.run(machine, base).map(|value| list.push(value))
                    })
                }
                Element::Any(generate) => sequence.for_each(target, machine, base, |machine| {
                    generate(machine, base, list)?;
                    machine.check_length(place, list.len())
                }),
            }
        })
    }

    fn each(&mut self, inner: &Expression, place: Place) -> Element {
        match self.element(inner) {
            Element::One(code) => {
                Element::new(move |machine, base, list| spread(code.run(machine, base)?, machine, list, place))
            }
            Element::Any(generate) => Element::new(move |machine, base, list| {
                let mut parts = List::with_capacity(4);
                generate(machine, base, &mut parts)?;
                parts.iter_mut().try_for_each(|part| spread(part.take(), machine, list, place))
            }),
        }
    }

    /// `for (start; condition; step) body`
    fn counted_loop(&mut self, parts: &Loop, place: Place) -> Element {
        let first_slot = self.next_slot;
        let (start, Rounds { fresh, condition, body, step }) =
            self.with_variables(&parts.start, place, |compiler| compiler.scoped(|it| it.rounds(parts, first_slot)));
        let specials: Vec<_> = step
            .0
            .iter()
            .filter_map(|(target, _)| if let Target::Special(cell) = target { Some(*cell) } else { None })
            .collect();
        Element::new(move |machine, base, list| {
            let outside = machine.cells.mark();
            start.run(machine, base)?;
            fresh.run(machine, base)?;
            let (inside, mut rounds) = (machine.cells.mark(), machine.limits().get(Limit::Iterations));
            while condition.run(machine, base)?.into_truth() {
                rounds = rounds.checked_sub(1).ok_or_else(|| machine.exceed(place, Limit::Iterations))?;
                machine.step()?;
                body.run(machine, base, list)?;
                machine.check_length(place, list.len())?;
                step.run(machine, base)?;
                if !specials.is_empty() {
                    machine.cells.collapse(inside, &specials);
                }
            }
            machine.cells.unwind(outside);
            Ok(())
        })
    }

    /// The loop's own variables have the slots from `first_slot` on.
    fn rounds(&mut self, parts: &Loop, first_slot: u32) -> Rounds {
        let mut added = Vec::new();
        for name in parts.step.iter().filter_map(|argument| argument.name).filter(|name| !name.is_special()) {
            if !added.contains(&name) && parts.start.iter().all(|argument| argument.name != Some(name)) {
                added.push(name);
            }
        }
        let outer = std::mem::replace(&mut self.pinned, u32::MAX);
        let values: Vec<_> = added.iter().map(|&name| self.variable(name, None)).collect();
        let first_added = self.next_slot;
        let targets = added.iter().map(|&name| self.new_variable(Some(name), Meaning::Local).target());
        let fresh = Assignments(targets.zip(values).collect());
        self.pinned = first_slot;
        // The next round may read any of them.
        (first_slot..self.next_slot).for_each(|slot| _ = self.live.read(slot));
        let step = self.loop_step(&parts.step);
        let body = self.element(&parts.body);
        let condition = self.expression(&parts.condition);
        self.pinned = outer;
        (first_added..self.next_slot).for_each(|slot| self.live.assign(slot));
        Rounds { fresh, condition, body, step }
    }

    fn loop_step(&mut self, step: &[Argument]) -> Assignments {
        Assignments(self.backward(step, |compiler, argument| {
            let slot =
                compiler.scope.locals().find(|(name, _)| Some(*name) == argument.name).map(|(_, entry)| entry.meaning);
            let target = match slot {
                Some(Meaning::Local(slot)) => {
                    compiler.live.assign(slot);
                    Target::Slot(slot)
                }
                _ => compiler.new_variable(argument.name, Meaning::Local).target(),
            };
            (target, compiler.expression(&argument.value))
        }))
    }
}

/// Adds the elements of a value to a list, as `each` does.
fn spread(value: Value, machine: &mut Machine, list: &mut List, place: Place) -> Outcome<()> {
    let sequence = if value.as_object().is_some() {
        Sequence::List([value].into_iter().collect())
    } else {
        Sequence::of(value, machine, place)?
    };
    machine.check_length(place, list.len() + sequence.count())?;
    match sequence {
        Sequence::Range(range) => range.numbers().for_each(|number| list.push(number.into())),
        Sequence::List(items) => list.absorb(items),
    }
    Ok(())
}
