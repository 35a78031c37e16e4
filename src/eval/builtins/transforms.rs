//! Modules that move, reshape or colour their children.

use glam::{DMat3, DMat4, DVec3};

use super::Action::Operation;
use super::{Arguments, Builtin, builtin};
use crate::csg::{Color, Join, Offset, Op, degrees};
use crate::eval::machine::Outcome;
use crate::eval::value::Value;

pub const BUILTINS: &[Builtin] = &[
    builtin("translate(v)", "Moves the children by `[x, y]` or `[x, y, z]`.", Operation(translate)),
    builtin(
        "rotate(a, v)",
        "Turns the children by `a` degrees around the axis `v`, which is z by default; or by `[x, y, z]` degrees around each axis in turn.",
        Operation(rotate),
    ),
    builtin("scale(v)", "Stretches the children by one factor, or by one for each axis.", Operation(scale)),
    builtin(
        "mirror(v)",
        "Reflects the children in the plane through the origin that is square to `v`.",
        Operation(mirror),
    ),
    builtin("multmatrix(m)", "Applies an affine matrix of up to 4×4, given by rows.", Operation(multmatrix)),
    builtin(
        "resize(newsize, auto = false, convexity = 0)",
        "Stretches the children to a size. An axis with the size 0 keeps its own, or with `auto` its proportion.",
        Operation(resize),
    ),
    builtin(
        "offset(r = 1, delta, chamfer = false)",
        "Grows or shrinks flat children: by `r` with round corners, or by `delta` with sharp or chamfered ones.",
        Operation(offset),
    ),
    builtin(
        "color(c, alpha)",
        "Colours the children: a CSS name, `\"#rgb\"`, `\"#rrggbb\"` with or without alpha, or `[r, g, b, a]` from 0 to 1.",
        Operation(color),
    ),
];

fn transform(matrix: DMat4) -> Op {
    Op::Transform(Box::new(matrix))
}

/// Overwrites `vector` with a list of three numbers, or of two and then `z`, as far as they are
/// numbers. It is false where OpenSCAD finds fault, which it does with no list of two.
fn read_vector(value: &Value, z: f64, vector: &mut DVec3) -> bool {
    match value.as_list().unwrap_or_default() {
        [_, _] => {
            *vector = value.as_numbers().map_or(vector.with_z(z), |[x, y]| DVec3::new(x, y, z));
            true
        }
        _ => value.read_three(vector),
    }
}

fn translate(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let mut offset = DVec3::ZERO;
    if !(read_vector(&arguments.get("v"), 0.0, &mut offset) && offset.is_finite()) {
        arguments.refuse("v", "two or three finite numbers")?;
        offset = DVec3::ZERO;
    }
    Ok(transform(DMat4::from_translation(offset)))
}

fn scale(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let (given, mut factors) = (arguments.get("v"), DVec3::ONE);
    if let Some(factor) = given.as_number() {
        factors = DVec3::splat(factor);
    } else if !read_vector(&given, 1.0, &mut factors) {
        arguments.refuse("v", "a number, or two or three")?;
    }
    arguments.check_sizes("factor", &factors.abs().to_array())?;
    Ok(transform(DMat4::from_diagonal(factors.extend(1.0))))
}

fn mirror(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let mut normal = DVec3::X;
    if !read_vector(&arguments.get("v"), 0.0, &mut normal) {
        arguments.refuse("v", "two or three numbers")?;
    }
    let column = |axis: DVec3| {
        if normal == DVec3::ZERO { axis } else { axis - 2.0 * normal.dot(axis) * normal / normal.length_squared() }
    };
    Ok(transform(DMat4::from_mat3(DMat3::from_cols(column(DVec3::X), column(DVec3::Y), column(DVec3::Z)))))
}

fn rotate(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let given = arguments.get("a");
    let matrix = if let Some(angles) = given.as_list() {
        if angles.len() > 3 || angles.iter().any(|angle| angle.as_finite().is_none()) {
            arguments.refuse("a", "up to three finite numbers")?;
        } else if arguments.given("v").is_some() {
            arguments.warn("ignores 'v', since 'a' is a list")?;
        }
        // An angle that is no number repeats the one after it, as in OpenSCAD.
        let angle = |axis: usize| angles.iter().take(3).skip(axis).find_map(Value::as_number).unwrap_or(0.0);
        around_each_axis([0, 1, 2].map(angle))
    } else {
        let mut axis = DVec3::Z;
        let has_bad_axis = arguments.given("v").is_some_and(|given| !read_vector(&given, 0.0, &mut axis));
        if given.as_finite().is_none() {
            arguments.refuse("a", "a finite number or a list")?;
        } else if has_bad_axis {
            arguments.refuse("v", "two or three numbers")?;
        }
        around_axis(axis, given.as_finite().unwrap_or(0.0))
    };
    Ok(transform(DMat4::from_mat3(matrix)))
}

fn around_each_axis(angles: [f64; 3]) -> DMat3 {
    let [(sin_x, cos_x), (sin_y, cos_y), (sin_z, cos_z)] = angles.map(degrees::sin_cos);
    DMat3::from_cols(
        DVec3::new(cos_y * cos_z, cos_y * sin_z, -sin_y),
        DVec3::new(cos_z * sin_x * sin_y - cos_x * sin_z, cos_x * cos_z + sin_x * sin_y * sin_z, cos_y * sin_x),
        DVec3::new(cos_x * cos_z * sin_y + sin_x * sin_z, cos_x * sin_y * sin_z - cos_z * sin_x, cos_x * cos_y),
    )
}

fn around_axis(axis: DVec3, angle: f64) -> DMat3 {
    let (sin, cos) = degrees::sin_cos(angle);
    let Some(unit) = axis.try_normalize() else { return DMat3::IDENTITY };
    // Written so that the part of a vector along the axis stays exactly as it is.
    let column = |vector: DVec3| {
        let along = unit * unit.dot(vector);
        along + (vector - along) * cos + unit.cross(vector) * sin
    };
    DMat3::from_cols(column(DVec3::X), column(DVec3::Y), column(DVec3::Z))
}

fn multmatrix(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let (given, mut matrix) = (arguments.get("m"), DMat4::IDENTITY);
    for (row, items) in given.as_list().unwrap_or_default().iter().take(4).enumerate() {
        for (column, item) in items.as_list().unwrap_or_default().iter().take(4).enumerate() {
            item.as_number().into_iter().for_each(|number| matrix.col_mut(column)[row] = number);
        }
    }
    Ok(transform(if matrix.w_axis.w == 1.0 { matrix } else { matrix / matrix.w_axis.w }))
}

fn resize(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let (sizes, auto) = (arguments.get("newsize"), arguments.get("auto"));
    let size = [0, 1, 2].map(|axis| sizes.as_list().and_then(|sizes| sizes.get(axis)?.as_number()).unwrap_or(0.0));
    let is_auto = |axis: usize| {
        auto.as_list().map_or(arguments.flag("auto"), |flags| flags.get(axis).cloned().is_some_and(Value::into_truth))
    };
    Ok(Op::Resize { size: size.into(), auto: [0, 1, 2].map(is_auto), convexity: arguments.convexity() })
}

fn offset(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let facets = arguments.facets()?;
    let (distance, join) = match (arguments.get("r").as_number(), arguments.get("delta").as_number()) {
        (None, Some(delta)) => (delta, if arguments.flag("chamfer") { Join::Chamfer } else { Join::Miter }),
        (Some(radius), Some(_)) => {
            arguments.warn("ignores 'delta', since 'r' is given too").map(|()| (radius, Join::Round))?
        }
        (_, None) => (arguments.number("r"), Join::Round),
    };
    Ok(Op::Offset(Offset { distance, join, facets }))
}

fn color(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let given = arguments.get("c");
    let mut channels = [-1.0; 4];
    if let Some(items) = given.as_list() {
        channels = [0, 1, 2, 3].map(|at| items.get(at).map_or(1.0, |item| item.as_number().unwrap_or(0.0) as f32));
        if channels.iter().any(|channel| *channel < 0.0 || *channel > 1.0) {
            arguments.refuse("c", "numbers from 0 to 1")?;
        }
    } else if let Some(name) = given.as_str() {
        match named_color(name) {
            Some(bytes) => channels = bytes.map(|byte| f32::from(byte) / 255.0),
            None => arguments.refuse("c", "a CSS colour name or \"#rrggbb\"")?,
        }
    }
    if let Some(alpha) = arguments.get("alpha").as_number() {
        channels[3] = alpha as f32;
        if !(0.0..=1.0).contains(&alpha) {
            arguments.refuse("alpha", "a number from 0 to 1")?;
        }
    }
    // A negative number leaves its part to the colour scheme, which is how a `.csg` file says so.
    let [red, green, blue, alpha] = channels;
    let rgb = Some([red, green, blue]).filter(|rgb| rgb.iter().all(|channel| *channel >= 0.0));
    Ok(Op::Color(Color { rgb, alpha: (alpha >= 0.0).then_some(alpha) }))
}

fn named_color(name: &str) -> Option<[u8; 4]> {
    let is_plain = name.trim_start_matches('#').bytes().all(|byte| byte.is_ascii_alphanumeric());
    let name = if name.eq_ignore_ascii_case("rebeccapurple") { "#663399" } else { name };
    let color: svgtypes::Color = name.parse().ok().filter(|_| is_plain)?;
    Some([color.red, color.green, color.blue, color.alpha])
}
