//! The builtin modules that decide when their arguments and children are evaluated.

use super::block::unset;
use super::generator::Sequence;
use super::instance::{childless, statement};
use super::names::{Location, Meaning};
use super::variables::{Assignments, Variable};
use super::{Block, Code, Compiler};
use crate::csg::{Boolean, Op};
use crate::eval::builtins::{Arguments, Declared};
use crate::eval::machine::{Label, Machine, Outcome};
use crate::eval::program::Place;
use crate::eval::value::{Value, View};
use crate::syntax::ast::{Argument, Instance, Statement};

#[derive(Clone, Copy, PartialEq)]
pub enum Control {
    If,
    For,
    IntersectionFor,
    Let,
    /// A `let` whose variables do not see each other.
    Assign,
    Echo,
    Assert,
    Children,
    /// `children` with 0 as the default index.
    Child,
}

/// `children` refuses a range with so many elements.
const LONGEST_SELECTION: u32 = 10_000;

impl Compiler<'_> {
    pub(super) fn control(
        &mut self,
        control: Control,
        builtin: &'static Declared,
        instance: &Instance,
        label: Label,
    ) -> Outcome<Code> {
        let group = if self.machine.options.lazy_union { Op::List } else { Op::Group };
        let (arguments, children) = (&instance.arguments[..], &instance.children[..]);
        let (op, body) = match control {
            Control::If => return self.if_statement(instance, group, label),
            Control::Children | Control::Child => return Ok(self.children(control, builtin, instance, group, label)),
            Control::Echo => return Ok(passing(self.echo(arguments, label.place), self.block(children)?, label)),
            Control::Assert => {
                let assertion = self.assertion(arguments, label.place);
                let check = Code::new(move |machine, base| assertion.check(machine, base).map(|()| Value::UNDEF));
                return Ok(passing(check, self.block(children)?, label));
            }
            Control::For | Control::IntersectionFor => {
                let op = if control == Control::For { group } else { Op::Boolean(Boolean::Intersection) };
                (op, self.for_statement(arguments, if arguments.is_empty() { &[] } else { children }, label.place)?)
            }
            Control::Let | Control::Assign => {
                (group, self.let_statement(instance, control == Control::Let, label.place)?)
            }
        };
        Ok(statement(label, move |machine, base, label| {
            let first = machine.nodes.len();
            body.run(machine, base)?;
            machine.finish_node(op.clone(), first, label)
        }))
    }

    fn if_statement(&mut self, instance: &Instance, group: Op, label: Label) -> Outcome<Code> {
        let test = self.arguments(&instance.arguments).into_iter().next().unwrap_or(Code::Constant(Value::UNDEF));
        let then = self.block(&instance.children)?;
        let otherwise = instance.otherwise.as_ref().map(|statements| self.block(statements)).transpose()?;
        Ok(statement(label, move |machine, base, label| {
            let branch = if test.run(machine, base)?.into_truth() { Some(&then) } else { otherwise.as_ref() };
            let (Some(branch), first) = (branch, machine.nodes.len()) else { return Ok(()) };
            branch.run(machine, base)?;
            machine.finish_node(group.clone(), first, label)
        }))
    }

    fn for_statement(&mut self, variables: &[Argument], children: &[Statement], place: Place) -> Outcome<Code> {
        let Some((first, rest)) = variables.split_first() else {
            let block = self.block(children)?;
            return Ok(Code::new(move |machine, base| block.run(machine, base).map(|()| Value::UNDEF)));
        };
        let values = self.expression(&first.value);
        self.scoped(|compiler| {
            let target = compiler.new_variable(first.name, Meaning::Variable).target();
            let body = compiler.for_statement(rest, children, place)?;
            Ok(Code::new(move |machine, base| {
                let sequence = Sequence::of(values.run(machine, base)?, machine, place)?;
                sequence
                    .for_each(target, machine, base, |machine| body.run(machine, base).map(drop))
                    .map(|()| Value::UNDEF)
            }))
        })
    }

    fn let_statement(&mut self, instance: &Instance, is_sequential: bool, place: Place) -> Outcome<Code> {
        self.scoped(|compiler| {
            let first = compiler.next_slot;
            let variables = compiler.new_variables(&instance.arguments, Meaning::Variable);
            let slots = first..compiler.next_slot;
            variables.iter().for_each(|variable| variable.set_ready(false));
            let compile = |(variable, argument): (&Variable, _)| {
                let code = compiler.initializer(variable, argument, place);
                variable.set_ready(is_sequential);
                (variable.target(), code)
            };
            let assignments = Assignments(variables.iter().zip(&instance.arguments).map(compile).collect());
            variables.iter().for_each(|variable| variable.set_ready(true));
            let block = compiler.block(&instance.children)?;
            Ok(Code::new(move |machine, base| {
                let mark = machine.cells.mark();
                unset(&slots, machine, base);
                assignments.run(machine, base)?;
                block.run(machine, base)?;
                machine.cells.unwind(mark);
                Ok(Value::UNDEF)
            }))
        })
    }

    fn children(
        &mut self,
        control: Control,
        builtin: &'static Declared,
        instance: &Instance,
        group: Op,
        label: Label,
    ) -> Code {
        let site = self.site(&instance.arguments, label.place);
        let mut layout = builtin.layout(self.machine, &site.names);
        let has_children = instance.children.iter().any(|child| matches!(child, Statement::Instance(_)));
        layout.warnings.extend(has_children.then(|| childless(builtin)));
        let (owner, has_index) = (self.children_location(), layout.slots.contains(&0));
        statement(label, move |machine, base, label| {
            let (mark, first) = (machine.cells.mark(), machine.nodes.len());
            let frame = machine.pass(layout.size, &layout.slots, &site.arguments, base)?;
            let index = Arguments::open(machine, builtin, &layout, frame, label.place)?.get("index");
            machine.pop_frame(frame);
            let index = if has_index { Some(index) } else { (control == Control::Child).then(|| 0.0.into()) };
            let has_run = owner.map_or(Ok(false), |owner| run_children(owner, index, machine, base, label.place))?;
            machine.cells.unwind(mark);
            if has_run { machine.finish_node(group.clone(), first, label) } else { Ok(()) }
        })
    }
}

/// `echo` or `assert`, which make a node only if their children do.
fn passing(effect: Code, children: Block, label: Label) -> Code {
    statement(label, move |machine, base, label| {
        effect.run(machine, base)?;
        let first = machine.nodes.len();
        children.run(machine, base)?;
        if machine.nodes.len() > first { machine.finish_node(Op::Group, first, label) } else { Ok(()) }
    })
}

/// Runs the chosen children of a module. It is false if the choice was of no use.
pub(super) fn run_children(
    owner: Location,
    index: Option<Value>,
    machine: &mut Machine,
    base: usize,
    place: Place,
) -> Outcome<bool> {
    let activation = machine.fetch(owner, base).as_number().unwrap_or_default() as usize;
    let children = machine.activations[activation].children.clone();
    let count = children.as_ref().map_or(0, |(block, _)| block.statements.len());
    let chosen = match index {
        None => None,
        Some(index) => match choose(&index, count, machine, place)? {
            None => return Ok(false),
            chosen => chosen,
        },
    };
    let Some((block, frame)) = children else { return Ok(true) };
    if !machine.descend() {
        return Err(machine.too_deep("the children of", machine.activations[activation].name, place));
    }
    match chosen {
        None => block.run(machine, frame)?,
        Some(chosen) => block.run_some(chosen.iter().map(|&index| &block.statements[index]), machine, frame)?,
    }
    machine.ascend();
    Ok(true)
}

/// The valid indices among those given, with a warning for each other.
#[inline(never)]
fn choose(index: &Value, count: usize, machine: &mut Machine, place: Place) -> Outcome<Option<Vec<usize>>> {
    let given: Value = match index.view() {
        View::Number(number) => [number].into(),
        View::List(_) => index.clone(),
        View::Range(range) if range.count() < LONGEST_SELECTION => range.numbers().collect(),
        View::Range(_) => {
            return machine.warn(place, format!("the range {index} is too long for children()")).map(|_| None);
        }
        _ => {
            return machine
                .warn(place, format!("children() takes a number, a list or a range, not {index}"))
                .map(|_| None);
        }
    };
    let mut chosen = Vec::new();
    for item in given.as_list().unwrap_or_default() {
        match item.as_number().filter(|&number| number > -1.0 && (number as usize) < count) {
            Some(number) => chosen.push(number as usize),
            None => drop(machine.warn(place, format!("there is no child {item}: the module has {count}"))?),
        }
    }
    Ok(Some(chosen).filter(|chosen| !chosen.is_empty() || index.as_number().is_none()))
}
