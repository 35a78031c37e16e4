//! Equality and order.

use std::cmp::Ordering;

use super::{Value, View, Walk};
use crate::job::Limit;

/// `a == b`
#[inline]
pub fn equal(a: &Value, b: &Value, walk: &mut Walk) -> Result<bool, Limit> {
    match (a.as_number(), b.as_number()) {
        (Some(a), Some(b)) => Ok(a == b),
        _ if a.is_block() && b.is_block() => equal_blocks(a, b, walk),
        _ => Ok(a.bits() == b.bits()),
    }
}

fn equal_blocks(a: &Value, b: &Value, walk: &mut Walk) -> Result<bool, Limit> {
    match (a.view(), b.view()) {
        (View::List(a), View::List(b)) if a.len() == b.len() => pairwise(a.iter(), b.iter(), walk, equal),
        (View::String(a), View::String(b)) => Ok(a.as_str() == b.as_str()),
        (View::Range(a), View::Range(b)) => Ok(a.order(b) == Some(Ordering::Equal)),
        (View::Object(x), View::Object(y)) if x.keys().eq(y.keys()) => {
            Ok(a.bits() == b.bits() || pairwise(x.values(), y.values(), walk, equal)?)
        }
        (View::Function(x), View::Function(y)) => Ok(match (&x.method, &y.method) {
            (Some(x), Some(y)) => (x.0.bits(), x.1.bits()) == (y.0.bits(), y.1.bits()),
            _ => a.bits() == b.bits(),
        }),
        _ => Ok(false),
    }
}

/// Whether no program can tell the two apart: unlike `==`, NaN matches itself and −0 differs from 0.
#[inline]
pub fn identical(a: &Value, b: &Value, walk: &mut Walk) -> Result<bool, Limit> {
    Ok(a.bits() == b.bits() || (a.is_block() && b.is_block() && identical_blocks(a, b, walk)?))
}

fn identical_blocks(a: &Value, b: &Value, walk: &mut Walk) -> Result<bool, Limit> {
    match (a.view(), b.view()) {
        (View::List(a), View::List(b)) if a.len() == b.len() => pairwise(a.iter(), b.iter(), walk, identical),
        (View::String(a), View::String(b)) => Ok(a.as_str() == b.as_str()),
        (View::Range(a), View::Range(b)) => {
            Ok([a.start, a.step, a.end].map(f64::to_bits) == [b.start, b.step, b.end].map(f64::to_bits))
        }
        (View::Object(a), View::Object(b)) if a.keys().eq(b.keys()) => {
            pairwise(a.values(), b.values(), walk, identical)
        }
        _ => Ok(false),
    }
}

#[inline]
fn pairwise<'a, I: ExactSizeIterator<Item = &'a Value>>(
    a: I,
    b: I,
    walk: &mut Walk,
    test: impl Fn(&Value, &Value, &mut Walk) -> Result<bool, Limit>,
) -> Result<bool, Limit> {
    walk.inside(a.len(), |walk| {
        for (a, b) in a.zip(b) {
            if !test(a, b, walk)? {
                return Ok(false);
            }
        }
        Ok(true)
    })
}

/// Why two values have no order.
pub enum Incomparable {
    /// The names of the first two types that cannot be compared.
    Types(&'static str, &'static str),
    Excess(Limit),
}

impl From<Limit> for Incomparable {
    fn from(limit: Limit) -> Self {
        Self::Excess(limit)
    }
}

/// The order of two values, which is `None` for NaN.
pub fn order(a: &Value, b: &Value, walk: &mut Walk) -> Result<Option<Ordering>, Incomparable> {
    match (a.view(), b.view()) {
        (View::Number(a), View::Number(b)) => Ok(a.partial_cmp(&b)),
        (View::Bool(a), View::Bool(b)) => Ok(Some(a.cmp(&b))),
        (View::String(a), View::String(b)) => Ok(Some(a.as_str().cmp(b.as_str()))),
        (View::Range(a), View::Range(b)) => Ok(a.order(b)),
        (View::List(a), View::List(b)) => walk.inside(a.len(), |walk| {
            for (a, b) in a.iter().zip(b) {
                if let Some(ordering @ (Ordering::Less | Ordering::Greater)) = order(a, b, walk)? {
                    return Ok(Some(ordering));
                }
            }
            Ok(Some(a.len().cmp(&b.len())))
        }),
        _ => Err(Incomparable::Types(a.type_name(), b.type_name())),
    }
}
