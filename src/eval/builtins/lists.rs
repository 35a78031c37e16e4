//! Functions of lists.

use super::Action::{Function, Unary};
use super::{Builtin, Call, builtin};
use crate::eval::machine::Outcome;
use crate::eval::value::{List, Value, View};

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "len(value)",
        "The elements in a list, the characters in a string, or the members of an object.",
        Unary("a list, a string or an object", len),
    ),
    builtin("concat(values...)", "One list of the elements of each list and of each other value.", Function(concat)),
];

fn len(value: &Value) -> Option<Value> {
    if let Some(items) = value.as_list() {
        return Some(items.len().into());
    }
    match value.view() {
        View::String(text) => Some(text.characters().into()),
        View::Object(object) => Some(object.len().into()),
        _ => None,
    }
}

fn concat(call: &mut Call<'_>) -> Outcome {
    let length = call.values.iter().map(|value| value.as_list().map_or(1, <[_]>::len)).sum();
    call.machine.check_length(call.place, length)?;
    let (mut list, rest) = match call.values.split_first_mut() {
        Some((first, rest)) if first.is_unique() && first.as_list().is_some() => {
            (first.take().into_unique_list().unwrap_or_else(|_| List::with_capacity(0)), rest)
        }
        _ => (List::with_capacity(length), &mut *call.values),
    };
    let added = length - list.len();
    list.reserve(added);
    for value in rest.iter_mut().map(Value::take) {
        if value.as_list().is_some() { list.absorb(value) } else { list.push(value) }
    }
    call.machine.steps += added as u64 / 32;
    Ok(list.into())
}
