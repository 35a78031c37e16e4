//! Putting a formula together, with equal terms shared and constants folded.

use rustc_hash::FxHashMap;

use super::{Binary, Constant, Formula, Term, TermId, Unary};

/// Whole powers up to this become products, which have tight ranges and any sign of base.
const LARGEST_PRODUCT: f64 = 1024.0;

/// The terms of a [`Formula`] in the making.
#[derive(Clone, Debug, Default)]
pub struct FormulaBuilder {
    terms: Vec<Term>,
    /// For each term, whether it is always 0 or 1.
    truths: Vec<bool>,
    known: FxHashMap<Term, TermId>,
}

impl FormulaBuilder {
    /// How many terms there are so far.
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    pub fn term(&self, id: TermId) -> Term {
        self.terms[id.index()]
    }

    /// The value of a term that does not depend on the point.
    pub fn as_constant(&self, id: TermId) -> Option<f64> {
        if let Term::Constant(constant) = self.term(id) { Some(constant.get()) } else { None }
    }

    pub fn axes(&mut self) -> [TermId; 3] {
        [0, 1, 2].map(|axis| self.shared(Term::Axis(axis)))
    }

    pub fn constant(&mut self, value: f64) -> TermId {
        self.shared(Term::Constant(Constant(value.to_bits())))
    }

    pub fn unary(&mut self, op: Unary, a: TermId) -> TermId {
        match (op, self.term(a)) {
            (_, Term::Constant(constant)) => self.constant(op.apply(constant.get())),
            (Unary::Negate, Term::Unary(Unary::Negate, inner)) => inner,
            _ => self.shared(Term::Unary(op, a)),
        }
    }

    pub fn binary(&mut self, op: Binary, a: TermId, b: TermId) -> TermId {
        match (op, self.as_constant(a), self.as_constant(b)) {
            (_, Some(a), Some(b)) => self.constant(op.apply(a, b)),
            (Binary::Add, Some(0.0), _) | (Binary::Multiply, Some(1.0), _) => b,
            (Binary::Add | Binary::Subtract, _, Some(0.0)) | (Binary::Multiply | Binary::Divide, _, Some(1.0)) => a,
            (Binary::Multiply, Some(0.0), _) | (Binary::Multiply, _, Some(0.0)) => self.constant(0.0),
            (Binary::Multiply, ..) if a == b => self.unary(Unary::Square, a),
            (Binary::Subtract, ..) if a == b => self.constant(0.0),
            (Binary::Min | Binary::Max, ..) if a == b => a,
            _ => self.shared(Term::Binary(op, a, b)),
        }
    }

    /// `a op number`.
    pub fn with_constant(&mut self, op: Binary, a: TermId, number: f64) -> TermId {
        let number = self.constant(number);
        self.binary(op, a, number)
    }

    /// `a` where `condition` is other than 0, and else `b`.
    pub fn select(&mut self, condition: TermId, a: TermId, b: TermId) -> TermId {
        if let Some(condition) = self.as_constant(condition) {
            return if condition == 0.0 { b } else { a };
        }
        if !self.truths[condition.index()] {
            let zero = self.with_constant(Binary::Equal, condition, 0.0);
            return self.select(zero, b, a);
        }
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(1.0), Some(0.0)) => condition,
            _ if a == b => a,
            _ => self.shared(Term::Select(condition, a, b)),
        }
    }

    /// 1 where `a` is 0, and else 0.
    pub fn not(&mut self, a: TermId) -> TermId {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        self.select(a, zero, one)
    }

    pub fn power(&mut self, base: TermId, exponent: TermId) -> TermId {
        match self.as_constant(exponent) {
            Some(0.0) => self.constant(1.0),
            Some(1.0) => base,
            Some(0.5) => self.unary(Unary::Sqrt, base),
            Some(whole) if whole.fract() == 0.0 && whole.abs() <= LARGEST_PRODUCT => self.whole_power(base, whole),
            _ => {
                let logarithm = self.unary(Unary::Ln, base);
                let product = self.binary(Binary::Multiply, logarithm, exponent);
                self.unary(Unary::Exp, product)
            }
        }
    }

    fn whole_power(&mut self, base: TermId, exponent: f64) -> TermId {
        if exponent < 0.0 {
            let (one, divisor) = (self.constant(1.0), self.whole_power(base, -exponent));
            return self.binary(Binary::Divide, one, divisor);
        }
        if exponent == 1.0 {
            return base;
        }
        let half = self.whole_power(base, (exponent / 2.0).floor());
        let even = self.unary(Unary::Square, half);
        if exponent % 2.0 == 0.0 { even } else { self.binary(Binary::Multiply, even, base) }
    }

    /// Adds a term whose operands are in this builder.
    pub(super) fn add(&mut self, term: Term) -> TermId {
        match term {
            Term::Axis(_) | Term::Constant(_) => self.shared(term),
            Term::Unary(op, a) => self.unary(op, a),
            Term::Binary(op, a, b) => self.binary(op, a, b),
            Term::Select(condition, a, b) => self.select(condition, a, b),
        }
    }

    fn shared(&mut self, term: Term) -> TermId {
        *self.known.entry(term).or_insert_with(|| {
            let truth = match term {
                Term::Constant(constant) => [0.0, 1.0].contains(&constant.get()),
                Term::Binary(Binary::Less | Binary::Equal, ..) => true,
                Term::Binary(Binary::Min | Binary::Max, a, b) | Term::Select(_, a, b) => {
                    self.truths[a.index()] && self.truths[b.index()]
                }
                _ => false,
            };
            self.truths.push(truth);
            self.terms.push(term);
            TermId(self.terms.len() as u32 - 1)
        })
    }

    /// The formula for `result`, without the terms that it does not need.
    pub fn finish(&self, result: TermId) -> Formula {
        needed(&self.terms, result)
    }
}

pub(super) fn needed(terms: &[Term], result: TermId) -> Formula {
    let terms = &terms[..=result.index()];
    let mut used = vec![false; terms.len()];
    used[result.index()] = true;
    for (index, term) in terms.iter().enumerate().rev() {
        if used[index] {
            term.operands().for_each(|operand| used[operand.index()] = true);
        }
    }
    let (mut places, mut kept) = (Vec::with_capacity(terms.len()), Vec::new());
    for (term, used) in terms.iter().zip(used) {
        places.push(TermId(kept.len() as u32));
        if used {
            kept.push(term.mapped(|operand| places[operand.index()]));
        }
    }
    Formula { terms: kept }
}
