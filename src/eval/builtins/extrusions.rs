//! Modules that turn flat shapes into solids, and back.

use glam::{DVec2, DVec3};

use super::Action::Operation;
use super::{Arguments, Builtin, builtin};
use crate::csg::{LinearExtrude, Op, Roof, RotateExtrude};
use crate::eval::machine::Outcome;
use crate::eval::value::Value;

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "linear_extrude(height = 100, v, scale = 1, center = false, twist = 0, slices, segments, convexity = 1, h)",
        "Sweeps flat children along z, or along `v`. The top is scaled by a number or `[x, y]`, and twisted clockwise by so many \
         degrees. `slices` and `segments` divide the height and the outline. `h` is short for `height`.",
        Operation(linear_extrude),
    ),
    builtin(
        "rotate_extrude(angle = 360, start, convexity = 2, a)",
        "Turns flat children around the z axis, from `start` degrees on: 0 if an angle is given, and otherwise 180. `a` is short for `angle`.",
        Operation(rotate_extrude),
    ),
    builtin(
        "roof(method = \"voronoi\", convexity = 1)",
        "Raises faces at 45° from every edge of flat children. Concave corners get cones, or with `\"straight\"` sharp valleys.",
        Operation(roof),
    ),
    builtin(
        "projection(cut = false, convexity = 0)",
        "The shadow of the children on the plane z = 0, or with `cut` their section there.",
        Operation(|arguments| Ok(Op::Projection { cut: arguments.flag("cut"), convexity: arguments.convexity() })),
    ),
];

/// The name under which an argument with two names is given.
fn spelling<'a>(arguments: &mut Arguments<'_>, long: &'a str, short: &'a str) -> Outcome<&'a str> {
    match (arguments.given(long), arguments.given(short)) {
        (Some(_), Some(_)) => {
            arguments.warn(format_args!("ignores '{short}', since '{long}' is given too")).map(|()| long)
        }
        (None, Some(_)) => Ok(short),
        (_, None) => Ok(long),
    }
}

fn linear_extrude(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let facets = arguments.facets()?;
    let mut direction = arguments.vector("v", "three finite numbers", DVec3::Z)?;
    if direction.take_if(|direction| !direction.is_finite()).is_some() {
        arguments.refuse("v", "three finite numbers")?;
    }
    let name = spelling(arguments, "height", "h")?;
    let height = arguments.checked(name, "a finite number", Value::as_finite)?;
    let mut vector = match direction {
        Some(direction) if arguments.given(name).is_none() => direction,
        _ => direction.unwrap_or(DVec3::Z).normalize_or_zero() * height.unwrap_or_else(|| arguments.default("height")),
    };
    vector.z = vector.z.max(0.0);
    let factors = |scale: &Value| scale.as_sides().filter(|scale| scale.is_finite());
    let scale = arguments
        .checked("scale", "a finite number or two", factors)?
        .unwrap_or_else(|| DVec2::splat(arguments.default("scale")));
    let slices = arguments.checked("slices", "a finite number", Value::as_finite)?.map(|slices| (slices as u32).max(1));
    let segments = arguments.checked("segments", "a finite number", Value::as_finite)?.map(|segments| segments as u32);
    let (center, twist, convexity) = (arguments.flag("center"), arguments.finite("twist"), arguments.convexity());
    let scale = scale.max(DVec2::ZERO);
    Ok(Op::LinearExtrude(Box::new(LinearExtrude { vector, center, twist, scale, slices, segments, convexity, facets })))
}

fn rotate_extrude(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let facets = arguments.facets()?;
    let name = spelling(arguments, "angle", "a")?;
    let given = arguments.get(name).as_finite();
    let angle = given.filter(|&angle| angle > -360.0 && angle <= 360.0).unwrap_or_else(|| arguments.default("angle"));
    let start = arguments.get("start").as_finite().unwrap_or(if given.is_some() { 0.0 } else { 180.0 });
    Ok(Op::RotateExtrude(RotateExtrude { angle, start, convexity: arguments.convexity(), facets }))
}

fn roof(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let facets = arguments.facets()?;
    let is_straight = arguments.checked("method", r#""voronoi" or "straight""#, |method| match method.as_str()? {
        "voronoi" => Some(false),
        "straight" => Some(true),
        _ => None,
    })?;
    Ok(Op::Roof(Roof { is_straight: is_straight.unwrap_or(false), convexity: arguments.convexity(), facets }))
}
