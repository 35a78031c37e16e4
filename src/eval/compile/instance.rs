//! Calls of modules.

use std::rc::Rc;

use super::calls::Site;
use super::names::Named;
use super::{Block, Code, Compiler};
use crate::csg::{Modifiers, Node, Op, Origin};
use crate::diagnostic::{Diagnostic, Severity};
use crate::eval::builtins::{Action, Arguments, Declared};
use crate::eval::implicit;
use crate::eval::machine::{Activation, Label, Machine, Outcome, Root};
use crate::eval::program::{Callee, Place, RoutineId};
use crate::eval::value::Value;
use crate::syntax::ast::Instance;

/// Makes a statement out of code that may leave a node. A failure adds the statement to its trace.
pub fn statement(label: Label, run: impl Fn(&mut Machine, usize, &Label) -> Outcome<()> + 'static) -> Code {
    Code::new(move |machine, base| match run(machine, base, &label) {
        Ok(()) => Ok(Value::UNDEF),
        Err(_) => Err(machine.called_by(label.name, label.place)),
    })
}

impl Compiler<'_> {
    pub(super) fn instance(&mut self, instance: &Instance) -> Outcome<Code> {
        let (name, place) = (instance.name, self.place(&instance.head));
        let origin = Origin { name: name.as_str().into(), span: self.machine.program.span(place) };
        let modifiers = Modifiers { highlight: instance.marks.highlight, background: instance.marks.background };
        let label = Label { name, place, origin, modifiers };
        let code = match self.callee(Callee::Module, name).1 {
            Some(Named::Routine(routine, hops)) => self.user_module(routine, hops, instance, label)?,
            Some(Named::Builtin(builtin)) => deprecated(builtin, place, self.builtin_module(builtin, instance, label)?),
            None => {
                let unknown = self.unknown(name, Some(Callee::Module), place);
                Code::new(move |machine, _| unknown.warn(machine))
            }
        };
        Ok(if instance.marks.root { rooted(code, place) } else { code })
    }

    fn user_module(
        &mut self,
        routine: RoutineId,
        hops: Option<u32>,
        instance: &Instance,
        label: Label,
    ) -> Outcome<Code> {
        let site = self.site(&instance.arguments, label.place);
        let children = Some(self.block(&instance.children)?).filter(|block| !block.is_empty()).map(Rc::new);
        Ok(statement(label, move |machine, base, label| {
            let first = machine.nodes.len();
            call_module(&site, routine, hops, children.as_ref(), machine, base)?;
            machine.finish_node(Op::Group, first, label)
        }))
    }

    fn builtin_module(&mut self, builtin: &'static Declared, instance: &Instance, label: Label) -> Outcome<Code> {
        let (make, takes_children) = match builtin.action() {
            Action::Control(control) => return self.control(control, builtin, instance, label),
            Action::Shape(make) => (make, false),
            Action::Operation(make) => (make, true),
            Action::Edges(read) => {
                let site = self.site(&instance.arguments, label.place);
                let (layout, children) = (builtin.layout(self.machine, &site.names), self.block(&instance.children)?);
                return Ok(statement(label, move |machine, base, label| {
                    let (mark, first) = (machine.cells.mark(), machine.nodes.len());
                    let frame = machine.pass(layout.size, &layout.slots, &site.arguments, base)?;
                    let request = read(&mut Arguments::open(machine, builtin, &layout, frame, label.place)?)?;
                    machine.pop_frame(frame);
                    children.run(machine, base)?;
                    let whole = Node::plain(Op::Group, machine.nodes.split_off(first));
                    let blended = request.apply(machine, whole)?;
                    machine.nodes.push(blended);
                    machine.cells.unwind(mark);
                    machine.finish_node(Op::Group, first, label)
                }));
            }
            Action::Unary(..) | Action::Function(_) | Action::Named(_) | Action::Query(_) => {
                unreachable!("modules are looked up among modules")
            }
        };
        let site = self.site(&instance.arguments, label.place);
        let mut layout = builtin.layout(self.machine, &site.names);
        let mut children = self.block(&instance.children)?;
        if !takes_children && !std::mem::take(&mut children).statements.is_empty() {
            layout.warnings.push(childless(builtin));
        }
        Ok(statement(label, move |machine, base, label| {
            let (mark, first) = (machine.cells.mark(), machine.nodes.len());
            let frame = machine.pass(layout.size, &layout.slots, &site.arguments, base)?;
            let op = make(&mut Arguments::open(machine, builtin, &layout, frame, label.place)?)?;
            machine.pop_frame(frame);
            children.run(machine, base)?;
            machine.cells.unwind(mark);
            implicit::spread(&op, &mut machine.nodes, first);
            machine.finish_node(op, first, label)
        }))
    }
}

pub fn childless(builtin: &Declared) -> Diagnostic {
    Diagnostic::warning(format!("{}() takes no children", builtin.name)).hint("a ';' may be missing after it")
}

#[inline]
fn call_module(
    site: &Site,
    routine: RoutineId,
    hops: Option<u32>,
    children: Option<&Rc<Block>>,
    machine: &mut Machine,
    base: usize,
) -> Outcome<()> {
    let plan = site.plan(machine, routine)?;
    let body = machine.program.bodies[plan.body as usize].clone();
    if !machine.descend() {
        return Err(machine.too_deep("module", body.name, body.place));
    }
    machine.activations.push(Activation { name: body.name, children: children.map(|block| (block.clone(), base)) });
    machine.is_entering_module = true;
    let (frame, mark) = (site.pass(plan, hops, machine, base)?, machine.cells.mark());
    if let Some(extras) = &plan.extras {
        machine.complete(extras, frame, &site.place)?;
    }
    machine.stack[frame + body.after_parameters()] = children.map_or(0, |block| block.statements.len()).into();
    machine.stack[frame + body.after_parameters() + 1] = (machine.activations.len() - 1).into();
    machine.is_entering_module = false;
    machine.calls.push((body.name, site.place));
    if children.is_none() && body.watch.is_due() {
        machine.instantiate_watched(&body, frame)?;
    } else {
        machine.run_module(&body, frame)?;
    }
    machine.calls.pop();
    machine.activations.pop();
    machine.cells.unwind(mark);
    machine.ascend();
    Ok(())
}

fn deprecated(builtin: &Declared, place: Place, code: Code) -> Code {
    let Some(successor) = builtin.successor() else { return code };
    let message = Diagnostic::new(Severity::Deprecated, format!("{}() has been replaced by {successor}", builtin.name));
    Code::new(move |machine, base| machine.report_at(place, message.clone()).and_then(|()| code.run(machine, base)))
}

/// A statement marked with `!`. The first one's node takes the place of the whole model.
fn rooted(code: Code, place: Place) -> Code {
    Code::new(move |machine, base| {
        machine.effects.unrepeatable = machine.cells.now;
        if let Some(root) = &mut machine.root {
            if root.place != place && !std::mem::replace(&mut root.has_rival, true) {
                machine.warn(place, "more than one statement has the root modifier '!'; the first counts")?;
            }
            return code.run(machine, base);
        }
        machine.root = Some(Root { place, node: None, has_rival: false });
        let first = machine.nodes.len();
        code.run(machine, base)?;
        let node = machine.nodes.get(first).cloned();
        machine.root = machine.root.take().filter(|_| node.is_some()).map(|root| Root { node, ..root });
        Ok(Value::UNDEF)
    })
}
