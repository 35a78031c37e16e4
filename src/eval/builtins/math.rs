//! Functions of numbers and vectors.

use super::Action::{Function, Unary};
use super::{Builtin, Call, builtin};
use crate::csg::degrees;
use crate::eval::machine::Outcome;
use crate::eval::operators::power;
use crate::eval::value::Value;

/// The action of a function from a number to a number.
macro_rules! numeric {
    ($function:expr) => {
        Unary("a number", |value| value.as_number().map($function).map(Value::from))
    };
}

pub const BUILTINS: &[Builtin] = &[
    builtin("abs(x)", "The size of `x` without its sign.", numeric!(f64::abs)),
    builtin("sign(x)", "−1, 0 or 1.", numeric!(|x| f64::from(i8::from(x > 0.0) - i8::from(x < 0.0)))),
    builtin("floor(x)", "The nearest whole number at or below `x`.", numeric!(f64::floor)),
    builtin("ceil(x)", "The nearest whole number at or above `x`.", numeric!(f64::ceil)),
    builtin("round(x)", "The nearest whole number; halves go away from zero.", numeric!(f64::round)),
    builtin("sqrt(x)", "The square root.", numeric!(f64::sqrt)),
    builtin("exp(x)", "e to the power `x`.", numeric!(f64::exp)),
    builtin("ln(x)", "The natural logarithm.", numeric!(f64::ln)),
    builtin("log(base?, x)", "The logarithm, to base 10 unless another comes first.", Function(log)),
    builtin("pow(base, exponent)", "`base ^ exponent`.", Function(|call| of_two(call, power))),
    builtin("sin(degrees)", "The sine, exact at multiples of 30° and 45°.", numeric!(degrees::sin)),
    builtin("cos(degrees)", "The cosine, exact at multiples of 30° and 45°.", numeric!(degrees::cos)),
    builtin("tan(degrees)", "The tangent, exact at multiples of 30° and 45°.", numeric!(degrees::tan)),
    builtin("asin(x)", "The angle from −90° to 90° with this sine.", numeric!(degrees::asin)),
    builtin("acos(x)", "The angle from 0° to 180° with this cosine.", numeric!(degrees::acos)),
    builtin("atan(x)", "The angle from −90° to 90° with this tangent.", numeric!(degrees::atan)),
    builtin(
        "atan2(y, x)",
        "The angle from the x axis to a point, from −180° to 180°.",
        Function(|call| of_two(call, degrees::atan2)),
    ),
    builtin(
        "min(first, more...)",
        "The least of some numbers, or of one list of them.",
        Function(|call| extreme(call, |a, b| a < b)),
    ),
    builtin(
        "max(first, more...)",
        "The greatest of some numbers, or of one list of them.",
        Function(|call| extreme(call, |a, b| a > b)),
    ),
    builtin("norm(vector)", "The Euclidean length.", Unary("a list of numbers", norm)),
    builtin("cross(a, b)", "The cross product: a vector in three dimensions, a number in two.", Function(cross)),
];

#[inline]
fn of_two(call: &mut Call<'_>, apply: impl Fn(f64, f64) -> f64) -> Outcome {
    call.with_numbers(|_, [a, b]| Ok(a.zip(b).map_or(Value::UNDEF, |(a, b)| apply(a, b).into())))
}

fn log(call: &mut Call<'_>) -> Outcome {
    call.with_numbers(|_, numbers| {
        Ok(match numbers {
            [Some(base), Some(x)] => x.ln() / base.ln(),
            [x, _] => x.unwrap_or(f64::NAN).ln() / std::f64::consts::LN_10,
        }
        .into())
    })
}

#[inline]
fn extreme(call: &mut Call<'_>, beats: impl Fn(f64, f64) -> bool) -> Outcome {
    let values = match &*call.values {
        [only] => only.as_list().unwrap_or(call.values),
        several => several,
    };
    let best = values.split_first().and_then(|(first, rest)| {
        rest.iter().try_fold(first.as_number()?, |best, value| {
            value.as_number().map(|number| if beats(number, best) { number } else { best })
        })
    });
    match best {
        Some(best) => Ok(best.into()),
        None => {
            let index = call.values.iter().position(|value| value.as_number().is_none());
            call.refuse(
                index.unwrap_or(0),
                if call.values.len() == 1 { "a number or a list of numbers" } else { "a number" },
            )
        }
    }
}

fn norm(vector: &Value) -> Option<Value> {
    let squares =
        vector.as_list()?.iter().try_fold(0.0, |sum, item| item.as_number().map(|number| sum + number * number));
    Some(squares?.sqrt().into())
}

fn cross(call: &mut Call<'_>) -> Outcome {
    let (a, b) = (&call.values[0], &call.values[1]);
    if let (Some(a), Some(b)) = (a.as_numbers::<3>(), b.as_numbers::<3>())
        && a.iter().chain(&b).all(|number| number.is_finite())
    {
        return Ok([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]].into());
    }
    if let (Some([ax, ay]), Some([bx, by])) = (a.as_list(), b.as_list()) {
        let [ax, ay, bx, by] = [ax, ay, bx, by].map(|value| value.as_number().unwrap_or(0.0));
        return Ok((ax * by - ay * bx).into());
    }
    let found = format!("{a} and {b}");
    call.warn(format_args!("needs two vectors of two or of three finite numbers, not {found}"))
}
