//! Numbers of about 106 bits, each the unevaluated sum of two `f64` (Dekker, 1971).
//!
//! A sum or a product takes 10 to 25 machine operations. The error is about 2⁻¹⁰⁴ of the operands' size.

use std::ops::{Add, Div, Mul, Neg, Sub};

use glam::DVec3;

/// `high + low`, where `low` is less than the last bit of `high`. So the derived order is the numeric one.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct DoubleDouble {
    high: f64,
    low: f64,
}

impl DoubleDouble {
    /// The exact sum.
    #[inline(always)]
    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let b_part = high - a;
        Self { high, low: (a - (high - b_part)) + (b - b_part) }
    }

    /// The exact product. Each factor is split into halves of 26 bits, whose products need no rounding.
    #[inline(always)]
    fn product(a: f64, b: f64) -> Self {
        let split = |number: f64| {
            let scaled = number * 134_217_729.0;
            let high = scaled - (scaled - number);
            (high, number - high)
        };
        let (high, (a_high, a_low), (b_high, b_low)) = (a * b, split(a), split(b));
        Self { high, low: ((a_high * b_high - high) + a_high * b_low + a_low * b_high) + a_low * b_low }
    }

    /// The nearest `f64`, which has the same sign.
    #[inline]
    pub fn rounded(self) -> f64 {
        self.high
    }

    pub fn total_cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.high.total_cmp(&other.high).then(self.low.total_cmp(&other.low))
    }
}

impl From<f64> for DoubleDouble {
    #[inline]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Add for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let Self { high, low } = Self::sum(self.high, other.high);
        Self::sum(high, low + (self.low + other.low))
    }
}

impl Neg for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Sub for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let Self { high, low } = Self::product(self.high, other.high);
        Self::sum(high, low + (self.high * other.low + self.low * other.high))
    }
}

impl Div for DoubleDouble {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        Self::sum(first, (self - other * first.into()).high / other.high)
    }
}

/// A vector of [`DoubleDouble`]s.
#[derive(Clone, Copy, Debug, Default)]
pub struct PreciseVec3(pub [DoubleDouble; 3]);

impl PreciseVec3 {
    /// The exact vector from one point to another.
    #[inline]
    pub fn between(from: DVec3, to: DVec3) -> Self {
        Self([DoubleDouble::sum(to.x, -from.x), DoubleDouble::sum(to.y, -from.y), DoubleDouble::sum(to.z, -from.z)])
    }

    #[inline]
    pub fn dot(self, other: Self) -> DoubleDouble {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        a * x + b * y + c * z
    }

    #[inline]
    pub fn cross(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    #[inline]
    pub fn lerp(self, other: Self, share: DoubleDouble) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, (other - self).0);
        Self([a + x * share, b + y * share, c + z * share])
    }

    #[inline]
    pub fn rounded(self) -> DVec3 {
        DVec3::new(self.0[0].high, self.0[1].high, self.0[2].high)
    }
}

impl From<DVec3> for PreciseVec3 {
    #[inline]
    fn from(point: DVec3) -> Self {
        Self([point.x.into(), point.y.into(), point.z.into()])
    }
}

impl Sub for PreciseVec3 {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        Self([a - x, b - y, c - z])
    }
}

#[cfg(test)]
#[test]
fn arithmetic_keeps_the_bits_that_one_float_loses() {
    let (one, tiny) = (DoubleDouble::from(1.0), DoubleDouble::from(2f64.powi(-45)));
    assert_eq!(((one + tiny) * (one - tiny) - one).rounded(), -(2f64.powi(-90)));
    let third = one / 3.0.into();
    assert!((third * 3.0.into() - one).rounded().abs() < 1e-31 && third != (1.0 / 3.0).into());
}
