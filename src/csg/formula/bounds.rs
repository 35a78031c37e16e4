//! Bounds on a formula and on its slopes throughout a box: forward differentiation in interval arithmetic.
//!
//! The values show where there is no surface. The slopes show where the surface can hide nothing
//! between samples, and how far a ray may step. A jump counts as an infinite slope of its direction,
//! and a function is bounded over the part of the box where it is defined, so no bound is ever NaN.

use std::ops::{Add, Neg, Sub};

use glam::DVec3;
use smallvec::SmallVec;

use super::builder::needed;
use super::{Binary, Formula, Term, TermId, Unary};
use crate::csg::Bounds;
use crate::math::Interval;

const RADIAN: f64 = 180.0 / std::f64::consts::PI;

impl Bounds {
    /// The intervals of x, y and z.
    pub fn intervals(self) -> [Interval; 3] {
        [0, 1, 2].map(|axis| Interval { low: self.min[axis], high: self.max[axis] })
    }
}

/// Bounds on a quantity and on its rates of change along `N` directions.
#[derive(Clone, Copy, Debug)]
pub struct DualInterval<const N: usize> {
    pub value: Interval,
    pub along: [Interval; N],
}

impl<const N: usize> DualInterval<N> {
    /// x, y and z within a box.
    pub fn of_box(bounds: Bounds, directions: [DVec3; N]) -> [Self; 3] {
        let values = bounds.intervals();
        [0, 1, 2].map(|axis| Self { value: values[axis], along: directions.map(|way| Interval::point(way[axis])) })
    }

    fn level(value: Interval) -> Self {
        Self { value, along: [Interval::ZERO; N] }
    }

    /// The chain rule.
    fn through(self, value: Interval, derivative: impl FnOnce() -> Interval) -> Self {
        if N == 0 {
            return Self::level(value);
        }
        let derivative = derivative();
        Self { value, along: self.along.map(|slope| slope * derivative) }
    }

    fn joined(self, other: Self, value: Interval, slope: impl Fn(Interval, Interval) -> Interval) -> Self {
        Self { value, along: std::array::from_fn(|index| slope(self.along[index], other.along[index])) }
    }

    fn stepped(self, value: Interval) -> Self {
        self.through(value, || if value.is_point() { Interval::ZERO } else { Interval::JUMP })
    }

    fn unary(self, op: Unary) -> Self {
        let (a, one, radian) = (self.value, Interval::point(1.0), Interval::point(RADIAN));
        let per_degree = Interval::point(1.0 / RADIAN);
        let arcsine = || a.map_increasing(|a| a.clamp(-1.0, 1.0).asin() * RADIAN);
        let arcsine_slope = || (one - a.square()).sqrt().reciprocal() * radian;
        match op {
            Unary::Negate => Self { value: -a, along: self.along.map(Neg::neg) },
            Unary::Abs => self.through(a.abs(), || a.map_increasing(f64::signum)),
            Unary::Square => self.through(a.square(), || a + a),
            Unary::Sqrt => self.through(a.sqrt(), || (a.sqrt() + a.sqrt()).reciprocal()),
            Unary::Floor | Unary::Ceil | Unary::Round => self.stepped(a.map_increasing(|a| op.apply(a))),
            Unary::Sin | Unary::Cos => {
                let (sin, cos) = a.sin_cos();
                let (value, slope) = if op == Unary::Sin { (sin, cos) } else { (cos, -sin) };
                self.through(value, || slope * per_degree)
            }
            Unary::Tan if a.passes(90.0, 180.0) => self.through(Interval::ALL, || Interval::ALL),
            Unary::Tan => {
                let value = a.map_increasing(|a| (a / RADIAN).tan());
                self.through(value, || (one + value.square()) * per_degree)
            }
            Unary::Asin => self.through(arcsine(), arcsine_slope),
            Unary::Acos => self.through(Interval::point(90.0) - arcsine(), || -arcsine_slope()),
            Unary::Atan => self.through(a.map_increasing(|a| op.apply(a)), || (one + a.square()).reciprocal() * radian),
            Unary::Exp => self.through(a.map_increasing(f64::exp), || a.map_increasing(f64::exp)),
            Unary::Ln => {
                self.through(a.map_increasing(|a| a.max(0.0).ln()), || a.map_increasing(|a| a.max(0.0)).reciprocal())
            }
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
                None => {
                    self.joined(other, Interval::new(op.apply(a.low, b.low), op.apply(a.high, b.high)), Interval::hull)
                }
            },
            Binary::Atan2 => self.atan2(other),
            Binary::Less => {
                let value = Interval::new(f64::from(a.high < b.low), f64::from(a.low < b.high));
                other.binary(Binary::Subtract, self).stepped(value)
            }
            Binary::Equal if a.is_point() && a == b => Self::level(Interval::point(1.0)),
            Binary::Equal if a.high < b.low || b.high < a.low => Self::level(Interval::ZERO),
            Binary::Equal => Self { value: Interval::new(0.0, 1.0), along: [Interval::ALL; N] },
        }
    }

    fn remainder(self, divisor: Self) -> Self {
        let quotient = self.binary(Binary::Divide, divisor);
        let whole = quotient.stepped(quotient.value.map_increasing(f64::trunc));
        let rest = self.binary(Binary::Subtract, whole.binary(Binary::Multiply, divisor));
        if whole.value.is_point() {
            return rest;
        }
        let most = divisor.value.magnitude();
        Self { value: Interval::new(self.value.low.clamp(-most, 0.0), self.value.high.clamp(0.0, most)), ..rest }
    }

    fn atan2(self, other: Self) -> Self {
        let (y, x) = (self.value, other.value);
        if x.low <= 0.0 && y.holds(0.0) {
            return Self { value: Interval::new(-180.0, 180.0), along: [Interval::ALL; N] };
        }
        let angle = |y: f64, x: f64| Interval::point(y.atan2(x) * RADIAN);
        let value =
            angle(y.low, x.low).hull(angle(y.low, x.high)).hull(angle(y.high, x.low)).hull(angle(y.high, x.high));
        let scale = (x.square() + y.square()).reciprocal() * Interval::point(RADIAN);
        self.joined(other, value, |dy, dx| (dy * x - dx * y) * scale)
    }

    fn select(self, a: Self, b: Self) -> Self {
        if self.value.is_point() {
            return if self.value.low == 0.0 { b } else { a };
        }
        let either = a.joined(b, a.value.hull(b.value), Interval::hull);
        either.joined(self, either.value, |slope, switch| slope + switch * (a.value - b.value))
    }
}

/// Whether a minimum or a maximum is always its first operand or always its second.
fn chosen(op: Binary, a: Interval, b: Interval) -> Option<bool> {
    (a.high < b.low || b.high < a.low).then_some((a.high < b.low) == (op == Binary::Min))
}

impl Formula {
    /// Bounds on every term.
    pub(super) fn bound_terms<const N: usize>(&self, axes: [DualInterval<N>; 3]) -> SmallVec<[DualInterval<N>; 48]> {
        let mut bounds = SmallVec::<[DualInterval<N>; 48]>::with_capacity(self.terms.len());
        for term in &self.terms {
            let of = |id: TermId| bounds[id.index()];
            bounds.push(match *term {
                Term::Axis(axis) => axes[axis],
                Term::Constant(constant) => DualInterval::level(Interval::new(constant.get(), constant.get())),
                Term::Unary(op, a) => of(a).unary(op),
                Term::Binary(op, a, b) => of(a).binary(op, of(b)),
                Term::Select(condition, a, b) => of(condition).select(of(a), of(b)),
            });
        }
        bounds
    }

    pub fn slopes<const N: usize>(&self, axes: [DualInterval<N>; 3]) -> DualInterval<N> {
        self.bound_terms(axes)[self.result().index()]
    }

    pub fn range(&self, axes: [Interval; 3]) -> Interval {
        self.slopes(axes.map(DualInterval::<0>::level)).value
    }

    /// The range within a box, and a formula for that box without the branches that it never takes.
    pub fn pruned(&self, bounds: Bounds) -> (Interval, Self) {
        let ranges = self.bound_terms(DualInterval::of_box(bounds, []));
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
        match self.range(cell.intervals()).is_negative() {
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
