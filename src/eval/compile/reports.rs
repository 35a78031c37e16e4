//! `assert` and `echo`, as expressions and as statements.

use super::names::Named;
use super::{Code, Compiler, names_of};
use crate::diagnostic::{self, Diagnostic, Severity};
use crate::eval::arguments::match_up;
use crate::eval::machine::{Machine, Outcome, Stop};
use crate::eval::program::{Callee, Place};
use crate::eval::value::{self, Value};
use crate::job::Limit;
use crate::syntax::Name;
use crate::syntax::ast::{Argument, Expression, Kind};

/// An `assert`.
pub struct Assertion {
    condition: Code,
    /// Evaluated only on failure where that makes no difference, since libraries build long messages.
    message: Option<Code>,
    /// Set for any other form.
    general: Option<Box<General>>,
    /// Where the condition is.
    written: Option<Place>,
    place: Place,
}

/// An `assert` whose arguments all have to be evaluated.
struct General {
    arguments: Box<[Code]>,
    /// Indices in `arguments`.
    condition: Option<usize>,
    message: Option<usize>,
    warnings: Vec<Diagnostic>,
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
        let Some(General { arguments, condition, message, warnings }) = self.general.as_deref() else {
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
        let error = Diagnostic::error(reason).at(machine.program.span(self.place));
        machine.raise(Diagnostic { code: diagnostic::Code::Assertion, ..error })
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
        let matching = match_up(Name::new("assert"), &parameters, &names_of(arguments), true);
        let [condition, message] =
            [0, 1].map(|parameter| matching.targets.iter().rposition(|&target| target == Some(parameter)));
        let general = Some(Box::new(General {
            arguments: self.arguments(arguments),
            condition,
            message,
            warnings: matching.warnings,
        }));
        let written = written(self, condition.map(|index| &arguments[index]));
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
