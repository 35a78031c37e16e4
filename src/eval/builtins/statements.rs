//! Modules that combine their children or decide whether they run.

use super::Action::{Control as Does, Operation};
use super::{Builtin, builtin};
use crate::csg::{Boolean, Op};
use crate::eval::compile::Control;

pub const BUILTINS: &[Builtin] = &[
    builtin("union()", "All of the children.", Operation(|_| Ok(Op::Boolean(Boolean::Union)))),
    builtin("difference()", "The first child without the others.", Operation(|_| Ok(Op::Boolean(Boolean::Difference)))),
    builtin("intersection()", "What all the children share.", Operation(|_| Ok(Op::Boolean(Boolean::Intersection)))),
    builtin("group()", "The children as one.", Operation(|_| Ok(Op::Group))),
    builtin(
        "part(name)",
        "The children as a named part, which a 3MF keeps apart and `--part` exports alone.",
        Operation(|arguments| match arguments.get("name").as_str().filter(|name| !name.is_empty()) {
            Some(name) => Ok(Op::Part(name.into())),
            None => arguments.refuse("name", "a string that is not empty").map(|()| Op::Group),
        }),
    ),
    builtin("hull()", "The smallest convex shape around the children.", Operation(|_| Ok(Op::Hull))),
    builtin("fill()", "Flat children with their holes closed.", Operation(|_| Ok(Op::Fill))),
    builtin(
        "minkowski(convexity = 0)",
        "The first child swept by each of the others.",
        Operation(|arguments| Ok(Op::Minkowski { convexity: arguments.convexity() })),
    ),
    builtin(
        "render(convexity = 1)",
        "The children as one shape.",
        Operation(|arguments| Ok(Op::Render { convexity: arguments.convexity() })),
    ),
    builtin(
        "if(condition)",
        "The children if the condition holds, and otherwise what follows `else`.",
        Does(Control::If),
    ),
    builtin("for(variables...)", "The children for each combination of the variables' values.", Does(Control::For)),
    builtin(
        "intersection_for(variables...)",
        "As `for`, but only what all the results share.",
        Does(Control::IntersectionFor),
    ),
    builtin(
        "let(variables...)",
        "The children with more variables, each of which sees those before it.",
        Does(Control::Let),
    ),
    builtin(
        "children(index)",
        "The children of the enclosing module: all, or those at a number, a list or a range.",
        Does(Control::Children),
    ),
    builtin("echo(values...)", "Prints the values. It can also stand before an expression.", Does(Control::Echo)),
    builtin(
        "assert(condition, message)",
        "Stops with the message unless the condition holds. It can also stand before an expression.",
        Does(Control::Assert),
    ),
    builtin("assign(variables...)", "Replaced by `let()`. Its variables do not see each other.", Does(Control::Assign)),
    builtin("child(index = 0)", "Replaced by `children()`.", Does(Control::Child)),
];
