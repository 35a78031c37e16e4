//! Functions of strings.

use super::Action::{Function, Unary};
use super::{Builtin, Call, builtin};
use crate::eval::machine::Outcome;
use crate::eval::value::{self, Text, Value, View, Walk};
use crate::job::Limit;

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "str(values...)",
        "The values joined into one string, each as `echo` shows it but strings without quotes.",
        Function(str),
    ),
    builtin(
        "chr(codes...)",
        "The string of some Unicode code points: numbers, or lists or ranges of them.",
        Function(chr),
    ),
    builtin("ord(string)", "The code point of the first character.", Unary("a string", ord)),
];

fn str(call: &mut Call<'_>) -> Outcome {
    let (longest, mut walk) = (call.machine.limits().get(Limit::StringLength) as usize, call.machine.walk);
    let (mut result, rest) = match call.values.split_first_mut() {
        Some((first, rest)) if first.is_unique() && first.as_text().is_some() => (first.take(), rest),
        _ => (Text::default().into(), &mut *call.values),
    };
    let add = |out: &mut String| {
        rest.iter().try_for_each(|value| match value.as_str() {
            Some(text) if out.len() + text.len() > longest => Err(Limit::StringLength),
            Some(text) => {
                out.push_str(text);
                Ok(())
            }
            None => value::write(out, value, longest, &mut walk),
        })
    };
    let outcome = result.as_text_mut().map_or(Ok(()), |text| text.append(add));
    call.machine.steps += 2 + call.machine.walk.elements_left() - walk.elements_left();
    outcome.map(|()| result).map_err(|limit| call.machine.exceed(call.place, limit))
}

fn chr(call: &mut Call<'_>) -> Outcome {
    let (mut text, mut walk) = (String::new(), call.machine.walk);
    match call.values.iter().try_for_each(|value| push_codes(&mut text, value, &mut walk)) {
        Ok(()) => Ok(Text::from(text).into()),
        Err(limit) => Err(call.machine.exceed(call.place, limit)),
    }
}

fn push_codes(text: &mut String, codes: &Value, walk: &mut Walk) -> Result<(), Limit> {
    let character = |code: f64| char::from_u32(code as u32).filter(|&character| character != '\0');
    match codes.view() {
        View::Number(code) => text.extend(character(code)),
        View::List(items) => {
            walk.inside(items.len(), |walk| items.iter().try_for_each(|item| push_codes(text, item, walk)))?
        }
        View::Range(range) => {
            walk.inside(range.count() as usize, |_| Ok::<_, Limit>(()))?;
            text.extend(range.numbers().filter_map(character));
        }
        _ => {}
    }
    Ok(())
}

fn ord(string: &Value) -> Option<Value> {
    Some(string.as_str()?.chars().next().map_or(Value::UNDEF, |first| f64::from(first as u32).into()))
}
