//! The operators, on symbols.

use super::symbol::Symbol;
use super::tracer::Tracer;
use crate::csg::{self, TermId};
use crate::eval::machine::{Outcome, Stop};
use crate::eval::operators;
use crate::eval::program::Place;
use crate::syntax::ast::{Binary, Unary};

impl Tracer<'_> {
    /// The term of a number.
    pub fn number(&mut self, symbol: &Symbol) -> Option<TermId> {
        match symbol {
            Symbol::Plain(value) => value.as_number().map(|number| self.terms.constant(number)),
            Symbol::Number(term) => Some(*term),
            _ => None,
        }
    }

    /// The term of a bool.
    fn bit(&mut self, symbol: &Symbol) -> Option<TermId> {
        match symbol {
            Symbol::Plain(value) => value.as_bool().map(|truth| self.terms.constant(truth.into())),
            Symbol::Truth(term) => Some(*term),
            _ => None,
        }
    }

    /// A number, which is plain again if the point has dropped out of it.
    pub fn number_of(&self, term: TermId) -> Symbol {
        self.terms.as_constant(term).map_or(Symbol::Number(term), |number| Symbol::Plain(number.into()))
    }

    fn truth_of(&self, term: TermId) -> Symbol {
        self.terms.as_constant(term).map_or(Symbol::Truth(term), |number| Symbol::Plain((number != 0.0).into()))
    }

    /// What `if` makes of a symbol.
    pub fn truth(&mut self, symbol: &Symbol) -> Symbol {
        match symbol {
            Symbol::Plain(value) => Symbol::Plain(value.clone().into_truth().into()),
            Symbol::Number(term) => {
                let (one, zero) = (self.terms.constant(1.0), self.terms.constant(0.0));
                Symbol::Truth(self.terms.select(*term, one, zero))
            }
            Symbol::Truth(_) => symbol.clone(),
            Symbol::List(_) | Symbol::Function(_) => Symbol::Plain(true.into()),
        }
    }

    /// `left && right` if `needs_both`, and else `left || right`.
    pub fn connect(&mut self, needs_both: bool, left: &Symbol, right: &Symbol) -> Symbol {
        match (self.truth(left), self.truth(right)) {
            (Symbol::Truth(a), Symbol::Truth(b)) => {
                Symbol::Truth(self.terms.binary(if needs_both { csg::Binary::Min } else { csg::Binary::Max }, a, b))
            }
            (Symbol::Plain(known), other) | (other, Symbol::Plain(known)) => {
                if known.as_bool() == Some(needs_both) {
                    other
                } else {
                    Symbol::Plain(known)
                }
            }
            (left, _) => left,
        }
    }

    fn not(&mut self, symbol: &Symbol) -> Symbol {
        match self.truth(symbol) {
            Symbol::Truth(term) => Symbol::Truth(self.terms.not(term)),
            known => Symbol::Plain(known.as_plain().is_some_and(|truth| truth.as_bool() == Some(false)).into()),
        }
    }

    /// `condition ? a : b`
    pub fn select(&mut self, condition: TermId, a: &Symbol, b: &Symbol, place: Place) -> Outcome<Symbol> {
        if let (Some(a), Some(b)) = (self.number(a), self.number(b)) {
            let term = self.terms.select(condition, a, b);
            return Ok(self.number_of(term));
        }
        if let (Some(a), Some(b)) = (self.bit(a), self.bit(b)) {
            let term = self.terms.select(condition, a, b);
            return Ok(self.truth_of(term));
        }
        match (a.items(), b.items()) {
            (Some(a), Some(b)) if a.len() == b.len() => {
                self.each(a.iter().zip(&b), |tracer, (a, b)| tracer.select(condition, a, b, place))
            }
            (Some(_), Some(_)) => Err(self.refuse(place, "a list whose length depends on x, y or z")),
            _ => Err(self
                .refuse(place, format_args!("a choice by x, y or z between {} and {}", a.type_name(), b.type_name()))),
        }
    }

    fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut work: impl FnMut(&mut Self, T) -> Outcome<Symbol>,
    ) -> Outcome<Symbol> {
        self.machine.step()?;
        items.into_iter().map(|item| work(self, item)).collect::<Outcome<_>>().map(Symbol::list)
    }

    pub fn unary(&mut self, operator: Unary, operand: &Symbol, place: Place) -> Outcome<Symbol> {
        match (operator, operand) {
            (_, Symbol::Plain(value)) => {
                let result = operators::unary(operator, value.clone(), &mut { self.machine.walk });
                result.or_else(|fault| self.machine.fault(fault, place)).map(Symbol::Plain)
            }
            (Unary::Not, _) => Ok(self.not(operand)),
            (Unary::Negate, Symbol::Number(term)) => Ok(Symbol::Number(self.terms.unary(csg::Unary::Negate, *term))),
            (Unary::Negate, Symbol::List(items)) => {
                self.each(items.iter(), |tracer, item| tracer.unary(operator, item, place))
            }
            _ => Err(self.refuse(place, format_args!("the operation ({}{})", operator.symbol(), operand.type_name()))),
        }
    }

    pub fn binary(&mut self, operator: Binary, left: &Symbol, right: &Symbol, place: Place) -> Outcome<Symbol> {
        if let (Symbol::Plain(left), Symbol::Plain(right)) = (left, right) {
            return self.machine.binary(operator, left.clone(), right.clone(), &place).map(Symbol::Plain);
        }
        match operator {
            Binary::Equal => return self.equal(left, right),
            Binary::NotEqual => return self.equal(left, right).map(|equal| self.not(&equal)),
            _ => {}
        }
        let numbers = (self.number(left), self.number(right));
        match (operator, left.items(), right.items(), numbers) {
            (_, _, _, (Some(a), Some(b))) => {
                self.arithmetic(operator, a, b).ok_or_else(|| self.undefined(operator, left, right, place))
            }
            (Binary::Add | Binary::Subtract, Some(a), Some(b), _) => {
                self.each(a.iter().zip(&b), |tracer, (a, b)| tracer.binary(operator, a, b, place))
            }
            (Binary::Multiply, Some(a), Some(b), _) => self.product(&a, &b, place),
            (Binary::Multiply | Binary::Divide, Some(items), _, (_, Some(_))) => {
                self.each(&items, |tracer, item| tracer.binary(operator, item, right, place))
            }
            (Binary::Multiply | Binary::Divide, _, Some(items), (Some(_), _)) => {
                self.each(&items, |tracer, item| tracer.binary(operator, left, item, place))
            }
            _ => Err(self.undefined(operator, left, right, place)),
        }
    }

    fn undefined(&mut self, operator: Binary, left: &Symbol, right: &Symbol, place: Place) -> Stop {
        self.refuse(
            place,
            format_args!("the operation ({} {} {})", left.type_name(), operator.symbol(), right.type_name()),
        )
    }

    fn arithmetic(&mut self, operator: Binary, a: TermId, b: TermId) -> Option<Symbol> {
        let terms = &mut self.terms;
        let term = match operator {
            Binary::Add => terms.binary(csg::Binary::Add, a, b),
            Binary::Subtract => terms.binary(csg::Binary::Subtract, a, b),
            Binary::Multiply => terms.binary(csg::Binary::Multiply, a, b),
            Binary::Divide => terms.binary(csg::Binary::Divide, a, b),
            Binary::Remainder => terms.binary(csg::Binary::Remainder, a, b),
            Binary::Power => terms.power(a, b),
            Binary::Less => return Some(Symbol::Truth(terms.binary(csg::Binary::Less, a, b))),
            Binary::Greater => return self.arithmetic(Binary::Less, b, a),
            Binary::LessEqual => return self.arithmetic(Binary::Less, b, a).map(|greater| self.not(&greater)),
            Binary::GreaterEqual => return self.arithmetic(Binary::LessEqual, b, a),
            _ => return None,
        };
        Some(self.number_of(term))
    }

    fn equal(&mut self, left: &Symbol, right: &Symbol) -> Outcome<Symbol> {
        self.machine.step()?;
        let terms = self.number(left).zip(self.number(right)).or_else(|| self.bit(left).zip(self.bit(right)));
        if let Some((a, b)) = terms {
            // Libraries ask whether a number is itself, to rule out NaN.
            let term = if a == b { self.terms.constant(1.0) } else { self.terms.binary(csg::Binary::Equal, a, b) };
            return Ok(self.truth_of(term));
        }
        match (left.items(), right.items()) {
            (Some(a), Some(b)) if a.len() == b.len() => {
                a.iter().zip(&b).try_fold(Symbol::Plain(true.into()), |all, (a, b)| {
                    let equal = self.binary(Binary::Equal, a, b, Place::default())?;
                    Ok(self.connect(true, &all, &equal))
                })
            }
            _ => Ok(Symbol::Plain(false.into())),
        }
    }

    /// Of vectors and matrices.
    pub fn product(&mut self, left: &[Symbol], right: &[Symbol], place: Place) -> Outcome<Symbol> {
        if let Some(rows) = left.iter().map(Symbol::items).collect::<Option<Vec<_>>>().filter(|rows| !rows.is_empty()) {
            return self.each(&rows, |tracer, row| tracer.product(row, right, place));
        }
        if left.len() != right.len() || left.is_empty() {
            return Err(
                self.refuse(place, format_args!("a product of vectors of {} and {} elements", left.len(), right.len()))
            );
        }
        let first = self.binary(Binary::Multiply, &left[0], &right[0], place)?;
        left.iter().zip(right).skip(1).try_fold(first, |sum, (a, b)| {
            let part = self.binary(Binary::Multiply, a, b, place)?;
            self.binary(Binary::Add, &sum, &part, place)
        })
    }
}
