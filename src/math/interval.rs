//! Interval arithmetic (Moore, 1966): each operation gives bounds on all its results for all its inputs.
//!
//! No end is ever NaN. Ends are rounded to nearest, not outward, so a bound can be off by a rounding error.

use std::ops::{Add, Mul, Neg, Sub};

/// The numbers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ZERO: Self = Self::point(0.0);
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    /// The slope of a step upward.
    pub const JUMP: Self = Self { low: 0.0, high: f64::INFINITY };

    pub const fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn around(middle: f64, reach: f64) -> Self {
        Self { low: middle - reach, high: middle + reach }
    }

    /// An end that is NaN becomes unbounded.
    pub fn new(low: f64, high: f64) -> Self {
        Self { low: low.max(f64::NEG_INFINITY), high: high.min(f64::INFINITY) }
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

    pub fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn is_point(self) -> bool {
        self.low == self.high
    }

    /// The image under a function that never decreases.
    pub fn map_increasing(self, function: impl Fn(f64) -> f64) -> Self {
        Self::new(function(self.low), function(self.high))
    }

    pub fn abs(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.magnitude() }
    }

    pub fn square(self) -> Self {
        self.abs().map_increasing(|a| a * a)
    }

    pub fn sqrt(self) -> Self {
        self.map_increasing(|a| a.max(0.0).sqrt())
    }

    pub fn reciprocal(self) -> Self {
        if self.low >= 0.0 {
            Self::new(1.0 / self.high.abs(), 1.0 / self.low.abs())
        } else if self.high <= 0.0 {
            -(-self).reciprocal()
        } else {
            Self::ALL
        }
    }

    /// Whether some angle in the range is `phase` plus a multiple of `period`.
    pub fn passes(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() * period + phase <= self.high
    }

    /// The sines and cosines of angles in degrees.
    pub fn sin_cos(self) -> (Self, Self) {
        let ((sin_low, cos_low), (sin_high, cos_high)) =
            (self.low.to_radians().sin_cos(), self.high.to_radians().sin_cos());
        let wave = |a: f64, b: f64, crest: f64| Self {
            low: if self.passes(crest + 180.0, 360.0) { -1.0 } else { a.min(b) },
            high: if self.passes(crest, 360.0) { 1.0 } else { a.max(b) },
        };
        (wave(sin_low, sin_high, 90.0), wave(cos_low, cos_high, 0.0))
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.low + other.low, self.high + other.high)
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let ends = |a: f64| Self::point(product(a, other.low)).hull(Self::point(product(a, other.high)));
        ends(self.low).hull(ends(self.high))
    }
}
