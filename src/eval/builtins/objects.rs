//! Tests of type, objects, and facts about the running program.

use super::Action::{Function, Unary};
use super::{Builtin, Call, builtin};
use crate::eval::VERSION;
use crate::eval::machine::Outcome;
use crate::eval::value::{Object, Value};

/// The action of a test that any value can be put to.
macro_rules! test {
    ($test:expr) => {
        Unary("any value", |value| {
            let test: fn(&Value) -> bool = $test;
            Some(test(value).into())
        })
    };
}

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "is_undef(value)",
        "Whether it is `undef`. An unknown variable gives no warning here.",
        test!(Value::is_undef),
    ),
    builtin("is_bool(value)", "Whether it is `true` or `false`.", test!(|value| value.as_bool().is_some())),
    builtin(
        "is_num(value)",
        "Whether it is a number other than NaN.",
        test!(|value| value.as_number().is_some_and(|number| !number.is_nan())),
    ),
    builtin("is_string(value)", "Whether it is a string.", test!(|value| value.as_text().is_some())),
    builtin("is_list(value)", "Whether it is a list.", test!(|value| value.as_list().is_some())),
    builtin("is_function(value)", "Whether it is a function literal.", test!(|value| value.as_closure().is_some())),
    builtin("is_object(value)", "Whether it is an object.", test!(|value| value.as_object().is_some())),
    builtin(
        "object(members...)",
        "An object made from left to right: `name = value` sets a member, an object gives all of its own, \
         and in a list `[name, value]` sets one and `[name]` removes one.",
        Function(object),
    ),
    builtin("has_key(object, name)", "Whether the object has this member.", Function(has_key)),
    builtin(
        "version()",
        "The version of OpenSCAD that rayscad matches, as `[year, month, day]`.",
        Function(|_| Ok(version())),
    ),
    builtin(
        "version_num(version?)",
        "A version as one number, such as 20210100; by default that of `version()`.",
        Function(version_number),
    ),
    builtin(
        "parent_module(index = 1)",
        "The name of a running module: 0 is the innermost, 1 its caller, and so on.",
        Function(parent_module),
    ),
];

/// An object with the given members.
pub fn object_of<const N: usize>(members: [(&str, Value); N]) -> Value {
    members.into_iter().map(|(name, value)| (name.into(), value)).collect::<Object>().into()
}

fn object(call: &mut Call<'_>) -> Outcome {
    let mut object = Object::default();
    for index in 0..call.values.len() {
        let value = &call.values[index];
        if let Some(name) = call.names[index] {
            object.insert(name.as_str().into(), value.clone());
        } else if let Some(other) = value.as_object() {
            object.extend(other.iter().map(|(name, member)| (name.clone(), member.clone())));
        } else if value.as_list().and_then(|edits| edits.iter().try_for_each(|edit| apply(&mut object, edit))).is_none()
        {
            return call.refuse(index, "an object, or a list of [name, value] and [name]");
        }
    }
    call.machine.check_length(call.place, object.len())?;
    call.machine.steps += object.len() as u64;
    Ok(object.into())
}

fn apply(object: &mut Object, edit: &Value) -> Option<()> {
    match edit.as_list()? {
        [name] => object.shift_remove(name.as_str()?),
        [name, value] => object.insert(name.as_str()?.into(), value.clone()),
        _ => return None,
    };
    Some(())
}

fn has_key(call: &mut Call<'_>) -> Outcome {
    match (call.values[0].as_object(), call.values[1].as_str()) {
        (Some(object), Some(name)) => Ok(object.contains_key(name).into()),
        (None, _) => call.refuse(0, "an object"),
        (_, None) => call.refuse(1, "a string"),
    }
}

fn version() -> Value {
    VERSION.map(f64::from).into()
}

fn version_number(call: &mut Call<'_>) -> Outcome {
    let version = call.values.first().cloned().unwrap_or_else(version);
    let parts = version.as_numbers().or_else(|| version.as_numbers().map(|[year, month]| [year, month, 0.0]));
    Ok(parts.map_or(Value::UNDEF, |[year, month, day]| (year * 10_000.0 + month * 100.0 + day).into()))
}

fn parent_module(call: &mut Call<'_>) -> Outcome {
    call.with_numbers(|call, [index]| {
        let (index, machine) = (index.unwrap_or(1.0), &mut *call.machine);
        let running = machine.activations.len();
        let Some(at) = running.checked_sub((index as usize).saturating_add(1)).filter(|_| index > -1.0) else {
            machine.effects.depth = machine.cells.now;
            return call.warn(format_args!("has no module {index}: {running} are running"));
        };
        machine.effects.outermost_caller = machine.effects.outermost_caller.min(at);
        Ok(machine.activations[at].name.as_str().into())
    })
}
