//! Rewriting a formula into one with the same solid that is easier to draw and to mesh.
//!
//! Only the sign matters. So the edge of a function's domain and the switch of a `? :` can become
//! ordinary surfaces with normals, and no back end meets a NaN, on which they would not agree.

use rustc_hash::FxHashMap;

use super::{Binary, DualInterval, Formula, FormulaBuilder, Term, TermId, Unary};
use crate::csg::Bounds;

/// Stands for zero under a logarithm, and is still a number in single precision.
const TINY: f64 = 1e-36;

/// Puts the very edge of a domain inside it, since a formula may stay there throughout a region.
const MARGIN: f64 = 1e-12;

/// Chains of `? :`, `min` and `max` are rewritten down to this depth.
const DEEPEST: u32 = 200;

/// A formula that is a number everywhere, and what it hides.
struct Total {
    builder: FormulaBuilder,
    value: TermId,
    /// Negative just where the original is a number.
    excess: Option<TermId>,
}

impl Formula {
    /// A formula that is negative just where this one is, and a number throughout `bounds` unless it
    /// divides by zero.
    #[must_use]
    pub fn solid(&self, bounds: Bounds) -> Self {
        let Total { builder, value, excess } = self.total(bounds);
        let mut signs = Signs { builder, done: FxHashMap::default() };
        let mut result = signs.continuous(value, DEEPEST);
        if let Some(excess) = excess {
            let excess = signs.continuous(excess, DEEPEST);
            result = signs.builder.binary(Binary::Max, result, excess);
        }
        signs.builder.finish(result)
    }

    /// Whether the formula is shown to be no number anywhere in `bounds`.
    pub fn is_undefined(&self, bounds: Bounds) -> bool {
        let Total { builder, excess, .. } = self.total(bounds);
        self.value(bounds.center()).is_nan()
            && excess.is_some_and(|excess| builder.finish(excess).negative_bounds(bounds).is_empty())
    }

    fn total(&self, bounds: Bounds) -> Total {
        let ranges = self.bound_terms(DualInterval::of_box(bounds, []));
        let mut builder = FormulaBuilder::default();
        let mut made: Vec<(TermId, Option<TermId>)> = Vec::with_capacity(self.terms.len());
        for &term in &self.terms {
            let new = term.mapped(|operand| made[operand.index()].0);
            let excess_of = |operand: TermId| made[operand.index()].1;
            let range = term.operands().next().map(|operand| ranges[operand.index()].value);
            let (value, own) = match (new, range) {
                (Term::Constant(constant), _) if constant.get().is_nan() => {
                    (builder.constant(1.0), Some(builder.constant(1.0)))
                }
                (Term::Unary(op @ (Unary::Sqrt | Unary::Ln), a), Some(range)) if range.low < 0.0 => {
                    let safe = builder.with_constant(Binary::Max, a, TINY);
                    let below = builder.unary(Unary::Negate, a);
                    (builder.unary(op, safe), Some(builder.with_constant(Binary::Subtract, below, MARGIN)))
                }
                (Term::Unary(op @ (Unary::Asin | Unary::Acos), a), Some(range)) if range.magnitude() > 1.0 => {
                    let above = builder.with_constant(Binary::Max, a, -1.0);
                    let (safe, size) = (builder.with_constant(Binary::Min, above, 1.0), builder.unary(Unary::Abs, a));
                    let beyond = builder.with_constant(Binary::Subtract, size, 1.0);
                    (builder.unary(op, safe), Some(builder.with_constant(Binary::Subtract, beyond, MARGIN)))
                }
                _ => (builder.add(new), None),
            };
            let excess = match term {
                Term::Select(condition, a, b) => (excess_of(a).is_some() || excess_of(b).is_some()).then(|| {
                    let defined = builder.constant(-1.0);
                    let [a, b] = [a, b].map(|branch| excess_of(branch).unwrap_or(defined));
                    builder.select(made[condition.index()].0, a, b)
                }),
                _ => term.operands().filter_map(excess_of).chain(own).reduce(|a, b| builder.binary(Binary::Max, a, b)),
            };
            made.push(match (term, excess) {
                // A comparison with no number is false, which is a number again.
                (Term::Binary(Binary::Less | Binary::Equal, ..), Some(excess)) => {
                    let defined = builder.with_constant(Binary::Less, excess, 0.0);
                    (builder.binary(Binary::Min, value, defined), None)
                }
                _ => (value, excess),
            });
        }
        let (value, excess) = made[self.result().index()];
        Total { builder, value, excess }
    }
}

struct Signs {
    builder: FormulaBuilder,
    done: FxHashMap<TermId, TermId>,
}

impl Signs {
    /// A term that is negative where `id` is, without the jumps of its outermost choices.
    fn continuous(&mut self, id: TermId, depth: u32) -> TermId {
        if depth == 0 {
            return id;
        }
        if let Some(&done) = self.done.get(&id) {
            return done;
        }
        let result = match self.builder.term(id) {
            Term::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                let (a, b) = (self.continuous(a, depth - 1), self.continuous(b, depth - 1));
                self.builder.binary(op, a, b)
            }
            Term::Select(condition, a, b) => match self.region(condition, &mut { DEEPEST }) {
                Some(region) => {
                    let (a, b) = (self.continuous(a, depth - 1), self.continuous(b, depth - 1));
                    self.either(region, a, b)
                }
                None => id,
            },
            _ => id,
        };
        self.done.insert(id, result);
        result
    }

    /// The solid `a` inside `region` together with the solid `b` outside it.
    fn either(&mut self, region: TermId, a: TermId, b: TermId) -> TermId {
        let builder = &mut self.builder;
        let beyond = builder.unary(Unary::Negate, region);
        match [a, b].map(|branch| builder.as_constant(branch).map(|constant| constant < 0.0)) {
            [Some(first), Some(second)] if first == second => a,
            [Some(true), Some(_)] => region,
            [Some(_), Some(_)] => beyond,
            [Some(true), None] => builder.binary(Binary::Min, region, b),
            [Some(false), None] => builder.binary(Binary::Max, beyond, b),
            [None, Some(true)] => builder.binary(Binary::Min, beyond, a),
            [None, Some(false)] => builder.binary(Binary::Max, region, a),
            [None, None] => {
                let (first, second) = (builder.binary(Binary::Max, region, a), builder.binary(Binary::Max, beyond, b));
                // What lies in both keeps the border between the two halves from becoming a surface.
                let (halves, both) = (builder.binary(Binary::Min, first, second), builder.binary(Binary::Max, a, b));
                builder.binary(Binary::Min, halves, both)
            }
        }
    }

    /// A term that is negative where `condition` holds and positive where it does not.
    fn region(&mut self, condition: TermId, steps: &mut u32) -> Option<TermId> {
        *steps = steps.checked_sub(1)?;
        match self.builder.term(condition) {
            Term::Constant(constant) => Some(self.builder.constant(0.5 - constant.get())),
            Term::Binary(Binary::Less, a, b) => {
                let margin = self.builder.binary(Binary::Subtract, a, b);
                (!self.has_plateaus(margin)).then_some(margin)
            }
            Term::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                let (a, b) = (self.region(a, steps)?, self.region(b, steps)?);
                Some(self.builder.binary(if op == Binary::Min { Binary::Max } else { Binary::Min }, a, b))
            }
            Term::Select(inner, a, b) => {
                let (inner, a, b) = (self.region(inner, steps)?, self.region(a, steps)?, self.region(b, steps)?);
                Some(self.either(inner, a, b))
            }
            _ => None,
        }
    }

    /// Whether the term may be zero throughout a volume, which would then belong to neither side.
    fn has_plateaus(&self, id: TermId) -> bool {
        let terms = self.builder.finish(id).terms;
        let is_constant = |operand: TermId| matches!(terms[operand.index()], Term::Constant(_));
        terms.iter().any(|term| match term {
            Term::Select(..)
            | Term::Unary(Unary::Floor | Unary::Ceil | Unary::Round, _)
            | Term::Binary(Binary::Less | Binary::Equal, ..) => true,
            Term::Binary(Binary::Min | Binary::Max, ..) => term.operands().any(is_constant),
            _ => false,
        })
    }
}
