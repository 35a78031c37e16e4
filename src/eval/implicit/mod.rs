//! The builtin modules for blends, 3D offsets and formulas.
//!
//! `implicit()` runs its function once, on symbols for x, y and z. The [`tracer`] walks the function's
//! syntax, leaves all that does not depend on the point to the evaluator, and records the rest as a
//! [`Formula`](crate::csg::Formula).

mod arithmetic;
mod functions;
mod symbol;
mod tracer;

use std::sync::Arc;

use glam::DVec3;

use super::builtins::Action::{Operation, Shape};
use super::builtins::{Arguments, Builtin, builtin};
use super::compile::Tracing;
use super::machine::{Outcome, Stop};
use crate::csg::{Boolean, Bounds, Modifiers, Node, Op};

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "smooth_union(r = 1)",
        "All of the children, with a fillet of radius `r` where they meet.",
        Operation(|arguments| smooth(arguments, Boolean::Union)),
    ),
    builtin(
        "smooth_difference(r = 1)",
        "The first child without the others, with the edges of the cuts rounded to the radius `r`.",
        Operation(|arguments| smooth(arguments, Boolean::Difference)),
    ),
    builtin(
        "smooth_intersection(r = 1)",
        "What all the children share, with the edges where they meet rounded to the radius `r`.",
        Operation(|arguments| smooth(arguments, Boolean::Intersection)),
    ),
    builtin(
        "offset3d(r = 1)",
        "Grows the children by the true distance `r`, or shrinks them if it is negative.",
        Operation(|arguments| Ok(Op::Offset3d { distance: length(arguments, "r", "a finite distance", |_| true)? })),
    ),
    builtin(
        "shell(t = 1)",
        "Hollows the children, and leaves a wall of thickness `t` inside their surface.",
        Operation(|arguments| Ok(Op::Shell { thickness: length(arguments, "t", "a thickness above 0", |t| t > 0.0)? })),
    ),
    builtin(
        "implicit(f, bounds)",
        "The solid where the function `f(x, y, z)` is negative, within `[[x0, y0, z0], [x1, y1, z1]]`.",
        Shape(implicit),
    ),
];

/// An error, since a part that is silently left unrounded or solid would be printed so.
fn refuse(arguments: &mut Arguments<'_>, name: &str, expected: &str) -> Stop {
    let reason = format!("{}() needs {expected} for '{name}', not {}", arguments.builtin.name, arguments.get(name));
    arguments.machine.fail(arguments.place, reason)
}

fn length(arguments: &mut Arguments<'_>, name: &str, expected: &str, allows: fn(f64) -> bool) -> Outcome<f64> {
    let length = arguments.given(name).map_or(Some(arguments.default(name)), |value| value.as_finite());
    length.filter(|&length| allows(length)).ok_or_else(|| refuse(arguments, name, expected))
}

fn smooth(arguments: &mut Arguments<'_>, boolean: Boolean) -> Outcome<Op> {
    Ok(Op::Smooth { boolean, radius: length(arguments, "r", "a radius that is not negative", |r| r >= 0.0)? })
}

fn implicit(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let function = Tracing::of(&arguments.get("f")).filter(|function| function.syntax.parameters.len() >= 3);
    let function = function.ok_or_else(|| refuse(arguments, "f", "a function(x, y, z)"))?;
    let bounds = bounds(arguments)?;
    let formula = tracer::trace(arguments.machine, &function, bounds)?;
    Ok(Op::Implicit { formula: Arc::new(formula), bounds })
}

fn bounds(arguments: &mut Arguments<'_>) -> Outcome<Bounds> {
    let given = arguments.get("bounds");
    let corners = given.as_list().and_then(|corners| <&[_; 2]>::try_from(corners).ok());
    let corners = corners.map(|pair| pair.each_ref().map(|corner| corner.as_numbers().map(DVec3::from_array)));
    let Some([Some(min), Some(max)]) = corners else {
        return Err(refuse(arguments, "bounds", "two corners [[x0, y0, z0], [x1, y1, z1]]"));
    };
    if !(max - min).as_vec3().is_finite() {
        return Err(refuse(arguments, "bounds", "finite corners"));
    }
    let Some(axis) = (0..3).find(|&axis| min[axis] >= max[axis]) else { return Ok(Bounds { min, max }) };
    let (fault, name) = (if min[axis] == max[axis] { "empty" } else { "reversed" }, ["x", "y", "z"][axis]);
    let reason = format!("the bounds of implicit() are {fault}: {name} goes from {} to {}", min[axis], max[axis]);
    Err(arguments.machine.fail(arguments.place, reason))
}

/// Makes each shape of a `for`, `if`, `let` or `children` a child of a blend in its own right, so that
/// they blend with each other, wherever that leaves the plain boolean the same. The node's children
/// are `nodes[first..]`.
pub fn spread(op: &Op, nodes: &mut Vec<Node>, first: usize) {
    let whole = match op {
        Op::Smooth { boolean: Boolean::Union, .. } => 0,
        Op::Smooth { boolean: Boolean::Difference, .. } => {
            nodes[first..].iter().position(|node| !node.modifiers().background).map_or(usize::MAX, |at| at + 1)
        }
        _ => return,
    };
    let mut pending: Vec<_> = nodes.drain(first.saturating_add(whole).min(nodes.len())..).rev().collect();
    while let Some(node) = pending.pop() {
        let is_control = node.origin().is_some_and(|origin| ["for", "if", "let", "children"].contains(&&*origin.name));
        if is_control && node.modifiers() == Modifiers::default() {
            pending.extend(node.children().iter().rev().cloned());
        } else {
            nodes.push(node);
        }
    }
}
