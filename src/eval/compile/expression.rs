//! Expressions: constants, operators, indexing and branches.

use super::{Code, Compiler};
use crate::diagnostic::Diagnostic;
use crate::eval::machine::{Machine, Outcome};
use crate::eval::operators;
use crate::eval::program::Place;
use crate::eval::value::{List, Range, Value, swizzle};
use crate::syntax::Name;
use crate::syntax::ast::{Binary, Expression, Kind, Unary};

impl Compiler<'_> {
    pub(super) fn expression(&mut self, expression: &Expression) -> Code {
        self.positioned(expression, false)
    }

    /// Compiles an expression whose value is the function's. Its calls are tail calls, and the `$`
    /// variables that it binds are left for the caller to unwind.
    pub(super) fn tail(&mut self, expression: &Expression) -> Code {
        self.positioned(expression, true)
    }

    pub(super) fn positioned(&mut self, expression: &Expression, is_tail: bool) -> Code {
        let place = self.place(&expression.bytes);
        match &expression.kind {
            Kind::Undef => Code::Constant(Value::UNDEF),
            Kind::Bool(truth) => Code::Constant((*truth).into()),
            Kind::Number(number) => Code::Constant((*number).into()),
            Kind::String(text) => Code::Constant((**text).into()),
            Kind::Variable(name) => self.variable(*name, Some(place)),
            Kind::Unary(operator, operand) => self.unary(*operator, operand, place),
            Kind::Binary(Binary::And, ..) => logical::<false>(self.chain(Binary::And, expression)),
            Kind::Binary(Binary::Or, ..) => logical::<true>(self.chain(Binary::Or, expression)),
            Kind::Binary(operator, left, right) => self.binary(*operator, left, right, place),
            Kind::Conditional(test, then, otherwise) => self.conditional(test, then, otherwise, is_tail),
            Kind::Index(list, index) => self.index(list, index),
            Kind::Member(owner, name) => self.member(owner, *name),
            Kind::Call(callee, arguments) => self.call(callee, arguments, place, is_tail),
            Kind::Range(start, step, end) => self.range(start, step.as_deref(), end, expression),
            Kind::List(items) if items.iter().any(|item| item.is_generator()) => self.comprehension(items, place),
            Kind::List(items) => list(self.backward(items, |compiler, item| compiler.expression(item))),
            Kind::Function(function) => self.literal(function, None),
            Kind::Let(variables, body) => self.let_expression(variables, body, place, is_tail),
            Kind::Assert(arguments, body) => {
                let body = self.optional(body.as_deref(), is_tail);
                let assertion = self.assertion(arguments, place);
                Code::new(move |machine, base| assertion.check(machine, base).and_then(|()| body.run(machine, base)))
            }
            Kind::Echo(arguments, body) => {
                let body = self.optional(body.as_deref(), is_tail);
                let echo = self.echo(arguments, place);
                Code::new(move |machine, base| echo.run(machine, base).and_then(|_| body.run(machine, base)))
            }
            Kind::For(..) | Kind::Loop(_) | Kind::If(..) | Kind::Each(_) => self.comprehension(&[expression], place),
        }
    }

    fn optional(&mut self, body: Option<&Expression>, is_tail: bool) -> Code {
        body.map_or(Code::Constant(Value::UNDEF), |body| self.positioned(body, is_tail))
    }

    fn conditional(&mut self, test: &Expression, then: &Expression, otherwise: &Expression, is_tail: bool) -> Code {
        let (then, otherwise) =
            self.branches(|it| it.positioned(then, is_tail), |it| it.positioned(otherwise, is_tail));
        let (test, then, otherwise) = match &test.kind {
            Kind::Unary(Unary::Not, test) => (self.expression(test), otherwise, then),
            _ => (self.expression(test), then, otherwise),
        };
        Code::new(move |machine, base| {
            if test.run(machine, base)?.into_truth() { then.run(machine, base) } else { otherwise.run(machine, base) }
        })
    }

    fn unary(&mut self, operator: Unary, operand: &Expression, place: Place) -> Code {
        let operand = self.expression(operand);
        let general = move |machine: &mut Machine, value| {
            let result = operators::unary(operator, value, &mut machine.walk.clone());
            result.or_else(|fault| machine.fault(fault, place))
        };
        match operator {
            Unary::Not => Code::new(move |machine, base| Ok((!operand.run(machine, base)?.into_truth()).into())),
            Unary::Complement => {
                Code::new(move |machine, base| operand.run(machine, base).and_then(|value| general(machine, value)))
            }
            Unary::Negate => Code::new(move |machine, base| match operand.run(machine, base)?.into_number() {
                Ok(number) => Ok((-number).into()),
                Err(value) => general(machine, value),
            }),
        }
    }

    /// The operands of `a && b && …` or of `a || b || …`, each with whether a `!` stands before it.
    fn chain(&mut self, operator: Binary, whole: &Expression) -> Box<[(Code, bool)]> {
        let (mut operands, mut rest) = (Vec::new(), whole);
        while let Kind::Binary(link, left, right) = &rest.kind
            && *link == operator
        {
            operands.push(&**right);
            rest = left;
        }
        operands.push(rest);
        operands.reverse();
        self.backward(&operands, |compiler, operand| match &operand.kind {
            Kind::Unary(Unary::Not, negated) => (compiler.expression(negated), true),
            _ => (compiler.expression(operand), false),
        })
    }

    fn binary(&mut self, operator: Binary, left: &Expression, right: &Expression, place: Place) -> Code {
        let right = self.expression(right);
        let left = self.expression(left);
        if let (Some(a), Some(b)) = (left.constant(), right.constant())
            && let Ok(value) = operators::binary(operator, a.clone(), b.clone(), &mut self.machine.walk.clone())
        {
            return Code::Constant(value);
        }
        let operation = Operation { operator, left, right, place };
        match operator {
            Binary::Add => operation.numeric(|a, b| a + b),
            Binary::Subtract => operation.numeric(|a, b| a - b),
            Binary::Multiply => operation.numeric(|a, b| a * b),
            Binary::Divide => operation.numeric(|a, b| a / b),
            Binary::Remainder => operation.numeric(operators::remainder),
            Binary::Power => operation.numeric(operators::power),
            Binary::Less => operation.numeric(|a, b| a < b),
            Binary::LessEqual => operation.numeric(|a, b| a <= b),
            Binary::Greater => operation.numeric(|a, b| a > b),
            Binary::GreaterEqual => operation.numeric(|a, b| a >= b),
            Binary::Equal => operation.equality::<true>(),
            Binary::NotEqual => operation.equality::<false>(),
            _ => Code::new(move |machine, base| operation.general(machine, base)),
        }
    }

    fn index(&mut self, list: &Expression, index: &Expression) -> Code {
        // A variable can as well be read after the index, and then it need not be copied.
        let (list, index) = if matches!(list.kind, Kind::Variable(name) if self.is_surely_set(name)) {
            let list = self.expression(list);
            (list, self.expression(index))
        } else {
            let index = self.expression(index);
            (self.expression(list), index)
        };
        if let Some(number) = index.number().filter(|number| *number >= 0.0) {
            return element(list, number as usize, move |other| other.index(&number.into()));
        }
        match (&list, index.slot()) {
            (&Code::Slot(list), Some(index)) => Code::new(move |machine, base| {
                Ok(machine.stack[base + list as usize].index(&machine.stack[base + index]))
            }),
            (&Code::Slot(list), None) => Code::new(move |machine, base| {
                let index = index.run(machine, base)?;
                Ok(machine.stack[base + list as usize].index(&index))
            }),
            (&Code::Last(list), _) => Code::new(move |machine, base| {
                let index = index.run(machine, base)?;
                Ok(machine.stack[base + list as usize].take().index(&index))
            }),
            _ => Code::new(move |machine, base| Ok(list.run(machine, base)?.index(&index.run(machine, base)?))),
        }
    }

    fn member(&mut self, owner: &Expression, name: Name) -> Code {
        let owner = self.expression(owner);
        match swizzle(name.as_str()).as_deref() {
            Some(&[at]) => element(owner, at, move |other| other.member(name.as_str())),
            _ => Code::new(move |machine, base| Ok(owner.run(machine, base)?.member(name.as_str()))),
        }
    }

    fn range(&mut self, start: &Expression, step: Option<&Expression>, end: &Expression, whole: &Expression) -> Code {
        let step = step.map_or(Code::Constant(1.0.into()), |step| self.expression(step));
        let end = self.expression(end);
        let start = self.expression(start);
        let place = self.place(&whole.bytes);
        if let (Some(start), Some(step), Some(end)) = (start.number(), step.number(), end.number()) {
            let range = Range { start, step, end };
            if !(range.is_backward() && step != 0.0 && whole.is_literal()) {
                return Code::Constant(range.into());
            }
            let warning = Diagnostic::warning("this range is empty, since its step leads away from its end");
            return Code::new(move |machine, _| machine.report_at(place, warning.clone()).map(|()| range.into()));
        }
        Code::new(move |machine, base| {
            let (start, end, step) = (start.run(machine, base)?, end.run(machine, base)?, step.run(machine, base)?);
            match (start.as_number(), step.as_number(), end.as_number()) {
                (Some(start), Some(step), Some(end)) => Ok(Range { start, step, end }.into()),
                _ => machine.warn(place, format!("a range needs numbers, and [{start} : {step} : {end}] has others")),
            }
        })
    }
}

/// `||` if `DECISIVE` is true, and else `&&`.
fn logical<const DECISIVE: bool>(operands: Box<[(Code, bool)]>) -> Code {
    Code::new(move |machine, base| {
        for (operand, is_negated) in &operands {
            if (operand.run(machine, base)?.into_truth() != *is_negated) == DECISIVE {
                return Ok(DECISIVE.into());
            }
        }
        Ok((!DECISIVE).into())
    })
}

/// Takes one element of a list, and leaves any other owner to `other`.
fn element(owner: Code, at: usize, other: impl Fn(&Value) -> Value + 'static) -> Code {
    let pick = move |owner: &Value| match owner.as_list() {
        Some(items) => items.get(at).map_or(Value::UNDEF, Value::clone),
        None => other(owner),
    };
    match owner {
        Code::Slot(slot) => Code::new(move |machine, base| Ok(pick(&machine.stack[base + slot as usize]))),
        _ => Code::new(move |machine, base| Ok(pick(&owner.run(machine, base)?))),
    }
}

fn list(items: Box<[Code]>) -> Code {
    if items.iter().all(|item| item.constant().is_some()) {
        return Code::Constant(items.iter().filter_map(Code::constant).cloned().collect());
    }
    Code::new(move |machine, base| {
        let mut list = List::with_capacity(items.len());
        for item in &items {
            list.push(item.run(machine, base)?);
        }
        Ok(list.into())
    })
}

/// A binary operator with its operands.
struct Operation {
    operator: Binary,
    left: Code,
    right: Code,
    place: Place,
}

impl Operation {
    #[inline(never)]
    fn general(&self, machine: &mut Machine, base: usize) -> Outcome {
        let (left, right) = (self.left.run(machine, base)?, self.right.run(machine, base)?);
        machine.binary(self.operator, left, right, &self.place)
    }

    /// `==` if `EQUAL` is true, and else `!=`.
    fn equality<const EQUAL: bool>(self) -> Code {
        match self
            .right
            .constant()
            .filter(|constant| constant.is_undef() || constant.as_bool().is_some())
            .map(Value::bits)
        {
            Some(bits) => {
                Code::new(move |machine, base| Ok(((self.left.run(machine, base)?.bits() == bits) == EQUAL).into()))
            }
            None => self.numeric(|a, b| (a == b) == EQUAL),
        }
    }

    /// Code that applies `apply` to two numbers, made to measure for operands that are slots or constants.
    fn numeric<T: Into<Value>>(self, apply: impl Fn(f64, f64) -> T + 'static) -> Code {
        match (self.left.slot(), self.right.slot(), self.right.number()) {
            (Some(left), Some(right), _) => Code::new(move |machine, base| {
                match (machine.stack[base + left].as_number(), machine.stack[base + right].as_number()) {
                    (Some(a), Some(b)) => Ok(apply(a, b).into()),
                    _ => self.general(machine, base),
                }
            }),
            (Some(left), _, Some(b)) => Code::new(move |machine, base| match machine.stack[base + left].as_number() {
                Some(a) => Ok(apply(a, b).into()),
                None => self.general(machine, base),
            }),
            (_, _, Some(b)) => Code::new(move |machine, base| match self.left.run(machine, base)?.into_number() {
                Ok(a) => Ok(apply(a, b).into()),
                Err(left) => machine.binary(self.operator, left, b.into(), &self.place),
            }),
            _ => Code::new(move |machine, base| {
                let (left, right) = (self.left.run(machine, base)?, self.right.run(machine, base)?);
                let (Some(a), Some(b)) = (left.as_number(), right.as_number()) else {
                    return machine.binary(self.operator, left, right, &self.place);
                };
                std::mem::forget((left, right));
                Ok(apply(a, b).into())
            }),
        }
    }
}
