//! The operators, on operands of any type. Compiled code handles two numbers itself.

use std::cmp::Ordering;

use super::matrix;
use super::value::{self, Incomparable, List, Value, Walk};
use crate::job::Limit;
use crate::syntax::ast::{Binary, Unary};

/// Why an operator has no result.
pub enum Fault {
    /// The result is `undef`, with this warning.
    Undefined(Box<str>),
    Excess(Limit),
}

impl From<Limit> for Fault {
    fn from(limit: Limit) -> Self {
        Self::Excess(limit)
    }
}

impl Fault {
    #[cold]
    pub fn undefined(reason: std::fmt::Arguments<'_>) -> Self {
        Self::Undefined(reason.to_string().into())
    }

    #[cold]
    fn types(left: &str, operator: Binary, right: &str) -> Self {
        Self::undefined(format_args!("undefined operation ({left} {} {right})", operator.symbol()))
    }
}

pub fn unary(operator: Unary, operand: Value, walk: &mut Walk) -> Result<Value, Fault> {
    match (operator, operand.as_number()) {
        (Unary::Not, _) => Ok((!operand.into_truth()).into()),
        (Unary::Negate, Some(number)) => Ok((-number).into()),
        (Unary::Negate, None) if operand.as_list().is_some() => Ok(map(operand, walk, |number| -number)?),
        (Unary::Complement, Some(number)) => Ok((!(number as i64) as f64).into()),
        _ => Err(Fault::undefined(format_args!("undefined operation ({}{})", operator.symbol(), operand.type_name()))),
    }
}

/// Applies an operator. A list that nothing else holds is reused for the result.
#[inline]
pub fn binary(operator: Binary, left: Value, right: Value, walk: &mut Walk) -> Result<Value, Fault> {
    let lists = (left.as_list().is_some(), right.as_list().is_some());
    Ok(match (operator, lists, left.as_number(), right.as_number()) {
        (Binary::Equal, ..) => value::equal(&left, &right, walk)?.into(),
        (Binary::NotEqual, ..) => (!value::equal(&left, &right, walk)?).into(),
        (Binary::Less, ..) => compare(operator, &left, &right, walk, Ordering::is_lt)?,
        (Binary::LessEqual, ..) => compare(operator, &left, &right, walk, Ordering::is_le)?,
        (Binary::Greater, ..) => compare(operator, &left, &right, walk, Ordering::is_gt)?,
        (Binary::GreaterEqual, ..) => compare(operator, &left, &right, walk, Ordering::is_ge)?,
        (Binary::And, ..) => (left.into_truth() && right.into_truth()).into(),
        (Binary::Or, ..) => (left.into_truth() || right.into_truth()).into(),
        (Binary::Add, (true, true), ..) => zip(left, &right, walk, |a, b| a + b)?,
        (Binary::Subtract, (true, true), ..) => zip(left, &right, walk, |a, b| a - b)?,
        (Binary::Multiply, (true, true), ..) => {
            matrix::product(left.as_list().unwrap_or_default(), right.as_list().unwrap_or_default(), walk)?
        }
        (Binary::Multiply, (true, _), _, Some(factor)) => map(left, walk, |number| number * factor)?,
        (Binary::Multiply, (_, true), Some(factor), _) => map(right, walk, |number| number * factor)?,
        (Binary::Divide, (true, _), _, Some(divisor)) => map(left, walk, |number| number / divisor)?,
        (Binary::Divide, (_, true), Some(dividend), _) => map(right, walk, |number| dividend / number)?,
        (_, _, Some(a), Some(b)) => arithmetic(operator, a, b)?.into(),
        _ => return Err(Fault::types(left.type_name(), operator, right.type_name())),
    })
}

fn arithmetic(operator: Binary, a: f64, b: f64) -> Result<f64, Fault> {
    let places = || match b as i64 {
        places @ 0..64 => Ok(places),
        places => Err(Fault::undefined(format_args!("cannot shift by {places} bits"))),
    };
    Ok(match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a * b,
        Binary::Divide => a / b,
        Binary::Remainder => remainder(a, b),
        Binary::Power => power(a, b),
        Binary::BitAnd => (a as i64 & b as i64) as f64,
        Binary::BitOr => (a as i64 | b as i64) as f64,
        Binary::ShiftLeft => ((a as i64) << places()?) as f64,
        Binary::ShiftRight => (a as i64 >> places()?) as f64,
        _ => return Err(Fault::types("number", operator, "number")),
    })
}

/// `a % b`. Whole numbers, the common case, avoid the slow general routine.
#[inline]
pub fn remainder(a: f64, b: f64) -> f64 {
    let (dividend, divisor) = (a as i64, b as i64);
    if divisor > 0 && a.abs() < 1e18 && b < 1e18 && dividend as f64 == a && divisor as f64 == b {
        ((dividend % divisor) as f64).copysign(a)
    } else {
        a % b
    }
}

#[inline]
pub fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

fn compare(
    operator: Binary,
    a: &Value,
    b: &Value,
    walk: &mut Walk,
    holds: fn(Ordering) -> bool,
) -> Result<Value, Fault> {
    match value::order(a, b, walk) {
        Ok(ordering) => Ok(ordering.is_some_and(holds).into()),
        Err(Incomparable::Types(left, right)) => Err(Fault::types(left, operator, right)),
        Err(Incomparable::Excess(limit)) => Err(limit.into()),
    }
}

/// Applies `change` to each number in a list, at any depth. Other elements become `undef`.
fn map(mut list: Value, walk: &mut Walk, change: impl Fn(f64) -> f64 + Copy) -> Result<Value, Limit> {
    let Some(length) = list.as_list().map(<[_]>::len) else { return Ok(Value::UNDEF) };
    walk.inside(length, |walk| {
        let mut changed = |item: Value| {
            item.into_number().map_or_else(|other| map(other, walk, change), |number| Ok(change(number).into()))
        };
        if let Some(items) = list.as_list_mut() {
            items.iter_mut().try_for_each(|item| changed(item.take()).map(|value| *item = value))?;
            return Ok(list);
        }
        let mut result = List::with_capacity(length);
        for item in list.as_list().unwrap_or_default() {
            result.push(changed(item.clone())?);
        }
        Ok(result.into())
    })
}

/// Combines two lists element by element, at any depth, as far as the shorter one goes.
fn zip(
    mut left: Value,
    right: &Value,
    walk: &mut Walk,
    combine: impl Fn(f64, f64) -> f64 + Copy,
) -> Result<Value, Limit> {
    let (Some(length), Some(others)) = (left.as_list().map(<[_]>::len), right.as_list()) else {
        return Ok(Value::UNDEF);
    };
    walk.inside(length.min(others.len()), |walk| {
        let mut combined = |item: Value, other: &Value| match (item.into_number(), other.as_number()) {
            (Ok(a), Some(b)) => Ok(combine(a, b).into()),
            (Ok(_), None) => Ok(Value::UNDEF),
            (Err(item), _) => zip(item, other, walk, combine),
        };
        if let Some(items) = left.as_list_mut().filter(|_| length <= others.len()) {
            items
                .iter_mut()
                .zip(others)
                .try_for_each(|(item, other)| combined(item.take(), other).map(|value| *item = value))?;
            return Ok(left);
        }
        let mut result = List::with_capacity(length.min(others.len()));
        for (item, other) in left.as_list().unwrap_or_default().iter().zip(others) {
            result.push(combined(item.clone(), other)?);
        }
        Ok(result.into())
    })
}
