//! The syntax tree as text, in OpenSCAD's own layout: for `.ast` files, failed assertions and function values.

use std::fmt::{self, Display, Formatter};

use super::ast::*;
use super::{Quoted, Rounded};

/// The text of an `.ast` file: in each scope the functions, the modules, the variables, then the calls.
pub fn print(file: &File) -> String {
    fmt::from_fn(|out| scope(out, file, &file.statements, 0)).to_string()
}

fn scope(out: &mut Formatter<'_>, file: &File, statements: &[Statement], depth: usize) -> fmt::Result {
    let mut ordered: Vec<_> = statements.iter().collect();
    ordered.sort_by_key(|statement| match statement {
        Statement::Link(_) => 0,
        Statement::Function(..) | Statement::Deferred(_) => 1,
        Statement::Module(..) => 2,
        Statement::Assignment(_) => 3,
        Statement::Instance(_) => 4,
    });
    for statement in ordered {
        let indent = "\t".repeat(depth);
        out.write_str(&indent)?;
        match statement {
            Statement::Link(index) => {
                let link = &file.links[*index];
                writeln!(out, "{} <{}>", if link.is_include { "include" } else { "use" }, link.path)
            }
            Statement::Function(name, function) => {
                writeln!(out, "function {name}({}) = {};", commas(&function.parameters), function.body)
            }
            Statement::Module(name, module) => {
                writeln!(out, "module {name}({}) {{", commas(&module.parameters))?;
                scope(out, file, &module.body, depth + 1)?;
                writeln!(out, "{indent}}}")
            }
            Statement::Deferred(definition) => {
                writeln!(out, "{}", &file.source.text()[definition.bytes.start as usize..definition.bytes.end as usize])
            }
            Statement::Assignment(assignment) => writeln!(out, "{} = {};", assignment.name, assignment.value),
            Statement::Instance(call) => instance(out, file, call, depth),
        }?;
    }
    Ok(())
}

fn instance(out: &mut Formatter<'_>, file: &File, call: &Instance, depth: usize) -> fmt::Result {
    let Marks { root, highlight, background, disabled } = call.marks;
    for (_, mark) in [(disabled, "*"), (root, "!"), (highlight, "#"), (background, "%")].iter().filter(|(set, _)| *set)
    {
        out.write_str(mark)?;
    }
    write!(out, "{}({})", call.name, commas(&call.arguments))?;
    let branch = |out: &mut Formatter<'_>, statements: &[Statement], is_last: bool| match statements {
        [] => writeln!(out, ";"),
        // Without braces, an `if` at the end of the child would take our `else`.
        [Statement::Instance(only)] if is_last || (only.children.is_empty() && only.name != call.name) => {
            out.write_str(" ")?;
            instance(out, file, only, depth)
        }
        _ => {
            writeln!(out, " {{")?;
            scope(out, file, statements, depth + 1)?;
            writeln!(out, "{}}}", "\t".repeat(depth))
        }
    };
    branch(out, &call.children, call.otherwise.is_none())?;
    let Some(otherwise) = &call.otherwise else { return Ok(()) };
    write!(out, "{}else", "\t".repeat(depth))?;
    branch(out, otherwise, true)
}

fn commas<T: Display>(items: &[T]) -> impl Display {
    fmt::from_fn(move |out| {
        items
            .iter()
            .enumerate()
            .try_for_each(|(index, item)| write!(out, "{}{item}", if index > 0 { ", " } else { "" }))
    })
}

impl Display for Parameter {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.name)?;
        self.default.iter().try_for_each(|default| write!(out, " = {default}"))
    }
}

impl Display for Argument {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.name.iter().try_for_each(|name| write!(out, "{name} = "))?;
        self.value.fmt(out)
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "function({}) {}", commas(&self.parameters), self.body)
    }
}

impl Display for Expression {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let prefix = |out: &mut Formatter<'_>, word: &str, arguments: &[Argument], body: Option<&Expr>| {
            write!(out, "{word}({})", commas(arguments))?;
            body.iter().try_for_each(|body| write!(out, " {body}"))
        };
        match &self.kind {
            Kind::Undef => out.write_str("undef"),
            Kind::Bool(truth) => truth.fmt(out),
            Kind::Number(number) => Rounded(*number).fmt(out),
            Kind::String(text) => Quoted(text).fmt(out),
            Kind::Variable(name) => name.fmt(out),
            Kind::Unary(operator, operand) => write!(out, "{}{operand}", operator.symbol()),
            Kind::Binary(operator, left, right) => write!(out, "({left} {} {right})", operator.symbol()),
            Kind::Conditional(test, then, otherwise) => write!(out, "({test} ? {then} : {otherwise})"),
            Kind::Index(list, index) => write!(out, "{list}[{index}]"),
            Kind::Member(owner, name) => write!(out, "{owner}.{name}"),
            Kind::Call(callee, arguments) => match callee.kind {
                Kind::Variable(name) => write!(out, "{name}({})", commas(arguments)),
                _ => write!(out, "({callee})({})", commas(arguments)),
            },
            Kind::Range(start, None, end) => write!(out, "[{start} : {end}]"),
            Kind::Range(start, Some(step), end) => write!(out, "[{start} : {step} : {end}]"),
            Kind::List(items) => write!(out, "[{}]", commas(items)),
            Kind::Function(function) => function.fmt(out),
            Kind::Let(variables, body) if body.is_generator() => write!(out, "let({}) ({body})", commas(variables)),
            Kind::Let(variables, body) => prefix(out, "let", variables, Some(body)),
            Kind::Assert(arguments, body) => prefix(out, "assert", arguments, body.as_ref()),
            Kind::Echo(arguments, body) => prefix(out, "echo", arguments, body.as_ref()),
            Kind::For(variables, body) => write!(out, "for({}) ({body})", commas(variables)),
            Kind::Loop(parts) => {
                write!(out, "for({};{};{}) {}", commas(&parts.start), parts.condition, commas(&parts.step), parts.body)
            }
            Kind::If(test, then, None) => write!(out, "if({test}) ({then})"),
            Kind::If(test, then, Some(otherwise)) => write!(out, "if({test}) ({then}) else ({otherwise})"),
            Kind::Each(inner) => write!(out, "each ({inner})"),
        }
    }
}
