//! Interval arithmetic: bounds on a formula and on its slopes throughout a box.
//!
//! The values show where there is no surface. The slopes show where the surface can hide nothing
//! between samples, and how far a ray may step. A jump counts as an infinite slope of its direction,
//! and a function is bounded over the part of the box where it is defined, so no bound is ever NaN.

use std::ops::{Add, Mul, Neg, Sub};

use glam::DVec3;
use smallvec::SmallVec;

use super::builder::needed;
use super::{Binary, Formula, Term, TermId, Unary};
use crate::csg::Bounds;

const RADIAN: f64 = 180.0 / std::f64::consts::PI;

/// The numbers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub const ZERO: Self = Self::point(0.0);
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    /// The slope of a step upward.
    const JUMP: Self = Self { low: 0.0, high: f64::INFINITY };

    pub const fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn around(middle: f64, reach: f64) -> Self {
        Self { low: middle - reach, high: middle + reach }
    }

    /// An end that is NaN becomes unbounded.
    fn new(low: f64, high: f64) -> Self {
        Self { low: low.max(f64::NEG_INFINITY), high: high.min(f64::INFINITY) }
    }

    /// The ranges of x, y and z.
    pub fn of_box(bounds: Bounds) -> [Self; 3] {
        [0, 1, 2].map(|axis| Self { low: bounds.min[axis], high: bounds.max[axis] })
    }

    #[must_use]
    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    /// Whether all the numbers are negative, or none is. `None` where there are both.
    pub fn is_negative(self) -> Option<bool> {
        (self.high < 0.0 || self.low >= 0.0).then_some(self.high < 0.0)
    }

    fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    fn is_point(self) -> bool {
        self.low == self.high
    }

    fn rising(self, function: impl Fn(f64) -> f64) -> Self {
        Self::new(function(self.low), function(self.high))
    }

    fn abs(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.magnitude() }
    }

    fn square(self) -> Self {
        self.abs().rising(|a| a * a)
    }

    fn sqrt(self) -> Self {
        self.rising(|a| a.max(0.0).sqrt())
    }

    fn reciprocal(self) -> Self {
        if self.low >= 0.0 {
            Self::new(1.0 / self.high.abs(), 1.0 / self.low.abs())
        } else if self.high <= 0.0 {
            -(-self).reciprocal()
        } else {
            Self::ALL
        }
    }

    /// Whether some angle in the range is `phase` plus a multiple of `period`.
    fn passes(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() * period + phase <= self.high
    }

    fn sin_cos(self) -> (Self, Self) {
        let ((sin_low, cos_low), (sin_high, cos_high)) =
            ((self.low / RADIAN).sin_cos(), (self.high / RADIAN).sin_cos());
        let wave = |a: f64, b: f64, crest: f64| Self {
            low: if self.passes(crest + 180.0, 360.0) { -1.0 } else { a.min(b) },
            high: if self.passes(crest, 360.0) { 1.0 } else { a.max(b) },
        };
        (wave(sin_low, sin_high, 90.0), wave(cos_low, cos_high, 0.0))
    }
}

impl Add for Range {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.low + other.low, self.high + other.high)
    }
}

impl Neg for Range {
    type Output = Self;

    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl Sub for Range {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Range {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let ends = |a: f64| Self::point(product(a, other.low)).hull(Self::point(product(a, other.high)));
        ends(self.low).hull(ends(self.high))
    }
}

/// Bounds on a quantity and on its rates of change along `N` directions.
#[derive(Clone, Copy, Debug)]
pub struct Slopes<const N: usize> {
    pub value: Range,
    pub along: [Range; N],
}

impl<const N: usize> Slopes<N> {
    /// x, y and z within a box.
    pub fn of_box(bounds: Bounds, directions: [DVec3; N]) -> [Self; 3] {
        let values = Range::of_box(bounds);
        [0, 1, 2].map(|axis| Self { value: values[axis], along: directions.map(|way| Range::point(way[axis])) })
    }

    fn level(value: Range) -> Self {
        Self { value, along: [Range::ZERO; N] }
    }

    /// The chain rule.
    fn through(self, value: Range, derivative: impl FnOnce() -> Range) -> Self {
        if N == 0 {
            return Self::level(value);
        }
        let derivative = derivative();
        Self { value, along: self.along.map(|slope| slope * derivative) }
    }

    fn joined(self, other: Self, value: Range, slope: impl Fn(Range, Range) -> Range) -> Self {
        Self { value, along: std::array::from_fn(|index| slope(self.along[index], other.along[index])) }
    }

    fn stepped(self, value: Range) -> Self {
        self.through(value, || if value.is_point() { Range::ZERO } else { Range::JUMP })
    }

    fn unary(self, op: Unary) -> Self {
        let (a, one, radian) = (self.value, Range::point(1.0), Range::point(RADIAN));
        let per_degree = Range::point(1.0 / RADIAN);
        let arcsine = || a.rising(|a| a.clamp(-1.0, 1.0).asin() * RADIAN);
        let arcsine_slope = || (one - a.square()).sqrt().reciprocal() * radian;
        match op {
            Unary::Negate => Self { value: -a, along: self.along.map(Neg::neg) },
            Unary::Abs => self.through(a.abs(), || a.rising(f64::signum)),
            Unary::Square => self.through(a.square(), || a + a),
            Unary::Sqrt => self.through(a.sqrt(), || (a.sqrt() + a.sqrt()).reciprocal()),
            Unary::Floor | Unary::Ceil | Unary::Round => self.stepped(a.rising(|a| op.apply(a))),
            Unary::Sin | Unary::Cos => {
                let (sin, cos) = a.sin_cos();
                let (value, slope) = if op == Unary::Sin { (sin, cos) } else { (cos, -sin) };
                self.through(value, || slope * per_degree)
            }
            Unary::Tan if a.passes(90.0, 180.0) => self.through(Range::ALL, || Range::ALL),
            Unary::Tan => {
                let value = a.rising(|a| (a / RADIAN).tan());
                self.through(value, || (one + value.square()) * per_degree)
            }
            Unary::Asin => self.through(arcsine(), arcsine_slope),
            Unary::Acos => self.through(Range::point(90.0) - arcsine(), || -arcsine_slope()),
            Unary::Atan => self.through(a.rising(|a| op.apply(a)), || (one + a.square()).reciprocal() * radian),
            Unary::Exp => self.through(a.rising(f64::exp), || a.rising(f64::exp)),
            Unary::Ln => self.through(a.rising(|a| a.max(0.0).ln()), || a.rising(|a| a.max(0.0)).reciprocal()),
        }
    }

    fn binary(self, op: Binary, other: Self) -> Self {
        let (a, b) = (self.value, other.value);
        match op {
            Binary::Add => self.joined(other, a + b, Add::add),
            Binary::Subtract => self.joined(other, a - b, Sub::sub),
            Binary::Multiply => self.joined(other, a * b, |da, db| da * b + db * a),
            Binary::Divide => {
                let inverse = b.reciprocal();
                self.joined(other, a * inverse, |da, db| (da - db * a * inverse) * inverse)
            }
            Binary::Remainder => self.remainder(other),
            Binary::Min | Binary::Max => match chosen(op, a, b) {
                Some(true) => self,
                Some(false) => other,
                None => self.joined(other, Range::new(op.apply(a.low, b.low), op.apply(a.high, b.high)), Range::hull),
            },
            Binary::Atan2 => self.atan2(other),
            Binary::Less => {
                let value = Range::new(f64::from(a.high < b.low), f64::from(a.low < b.high));
                other.binary(Binary::Subtract, self).stepped(value)
            }
            Binary::Equal if a.is_point() && a == b => Self::level(Range::point(1.0)),
            Binary::Equal if a.high < b.low || b.high < a.low => Self::level(Range::ZERO),
            Binary::Equal => Self { value: Range::new(0.0, 1.0), along: [Range::ALL; N] },
        }
    }

    fn remainder(self, divisor: Self) -> Self {
        let quotient = self.binary(Binary::Divide, divisor);
        let whole = quotient.stepped(quotient.value.rising(f64::trunc));
        let rest = self.binary(Binary::Subtract, whole.binary(Binary::Multiply, divisor));
        if whole.value.is_point() {
            return rest;
        }
        let most = divisor.value.magnitude();
        Self { value: Range::new(self.value.low.clamp(-most, 0.0), self.value.high.clamp(0.0, most)), ..rest }
    }

    fn atan2(self, other: Self) -> Self {
        let (y, x) = (self.value, other.value);
        if x.low <= 0.0 && y.holds(0.0) {
            return Self { value: Range::new(-180.0, 180.0), along: [Range::ALL; N] };
        }
        let angle = |y: f64, x: f64| Range::point(y.atan2(x) * RADIAN);
        let value =
            angle(y.low, x.low).hull(angle(y.low, x.high)).hull(angle(y.high, x.low)).hull(angle(y.high, x.high));
        let scale = (x.square() + y.square()).reciprocal() * Range::point(RADIAN);
        self.joined(other, value, |dy, dx| (dy * x - dx * y) * scale)
    }

    fn select(self, a: Self, b: Self) -> Self {
        if self.value.is_point() {
            return if self.value.low == 0.0 { b } else { a };
        }
        let either = a.joined(b, a.value.hull(b.value), Range::hull);
        either.joined(self, either.value, |slope, switch| slope + switch * (a.value - b.value))
    }
}

/// Whether a minimum or a maximum is always its first operand or always its second.
fn chosen(op: Binary, a: Range, b: Range) -> Option<bool> {
    (a.high < b.low || b.high < a.low).then_some((a.high < b.low) == (op == Binary::Min))
}

impl Formula {
    /// Bounds on every term.
    pub(super) fn bound_terms<const N: usize>(&self, axes: [Slopes<N>; 3]) -> SmallVec<[Slopes<N>; 48]> {
        let mut bounds = SmallVec::<[Slopes<N>; 48]>::with_capacity(self.terms.len());
        for term in &self.terms {
            let of = |id: TermId| bounds[id.index()];
            bounds.push(match *term {
                Term::Axis(axis) => axes[axis],
                Term::Constant(constant) => Slopes::level(Range::new(constant.get(), constant.get())),
                Term::Unary(op, a) => of(a).unary(op),
                Term::Binary(op, a, b) => of(a).binary(op, of(b)),
                Term::Select(condition, a, b) => of(condition).select(of(a), of(b)),
            });
        }
        bounds
    }

    pub fn slopes<const N: usize>(&self, axes: [Slopes<N>; 3]) -> Slopes<N> {
        self.bound_terms(axes)[self.result().index()]
    }

    pub fn range(&self, axes: [Range; 3]) -> Range {
        self.slopes(axes.map(Slopes::<0>::level)).value
    }

    /// The range within a box, and a formula for that box without the branches that it never takes.
    pub fn pruned(&self, bounds: Bounds) -> (Range, Self) {
        let ranges = self.bound_terms(Slopes::of_box(bounds, []));
        let of = |id: TermId| ranges[id.index()].value;
        let (mut places, mut terms) = (Vec::<TermId>::with_capacity(ranges.len()), Vec::new());
        for term in &self.terms {
            let taken = match *term {
                Term::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                    chosen(op, of(a), of(b)).map(|first| if first { a } else { b })
                }
                Term::Select(condition, a, b) if of(condition).is_point() => {
                    Some(if of(condition).low == 0.0 { b } else { a })
                }
                _ => None,
            };
            places.push(taken.map_or(TermId(terms.len() as u32), |operand| places[operand.index()]));
            if taken.is_none() {
                terms.push(term.mapped(|operand| places[operand.index()]));
            }
        }
        (of(self.result()), needed(&terms, places[self.result().index()]))
    }

    /// A box around all the points of `bounds` where the formula may be negative.
    pub fn negative_bounds(&self, mut bounds: Bounds) -> Bounds {
        for _ in 0..8 {
            let mut found = Bounds::EMPTY;
            self.gather_negative(bounds, 4, &mut found);
            if found.is_empty() || found.size().cmpgt(bounds.size() * 0.7).all() {
                return found;
            }
            bounds = found;
        }
        bounds
    }

    fn gather_negative(&self, cell: Bounds, levels: u32, found: &mut Bounds) {
        if found.union(cell) == *found {
            return;
        }
        match self.range(Range::of_box(cell)).is_negative() {
            Some(false) => {}
            None if levels > 0 => {
                for octant in [0, 7, 1, 6, 2, 5, 3, 4] {
                    let upper = glam::BVec3::new(octant & 1 != 0, octant & 2 != 0, octant & 4 != 0);
                    let corners = [cell.center(), DVec3::select(upper, cell.max, cell.min)];
                    self.gather_negative(corners.into_iter().collect(), levels - 1, found);
                }
            }
            _ => *found = found.union(cell),
        }
    }
}
