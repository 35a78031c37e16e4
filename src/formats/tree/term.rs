//! A tree's booleans as one expression, such as `(cube1 - (sphere2 + hull3))`.
//!
//! Documentation generators ask for this output to learn whether a model runs.

use crate::csg::{Boolean, Node, Op};

pub fn write(root: &Node) -> String {
    let mut text = String::new();
    if !term(root, &mut 0, &mut text) {
        text = "No top-level CSG object".into();
    }
    text + "\n"
}

/// Appends a node's term, numbering leaves in order. Returns whether it has one.
fn term(node: &Node, leaves: &mut u64, text: &mut String) -> bool {
    let sign = match node.op() {
        _ if node.modifiers().background => return false,
        Op::Group | Op::List | Op::Part(_) | Op::Transform(_) | Op::Color(_) | Op::Boolean(Boolean::Union) => " + ",
        Op::Boolean(Boolean::Difference) => " - ",
        Op::Boolean(Boolean::Intersection) => " * ",
        _ => {
            *leaves += 1;
            *text += &format!("{}{leaves}", node.origin().map_or("shape", |origin| &origin.name));
            return true;
        }
    };
    let (start, mut operands) = (text.len(), 0);
    for child in node.children() {
        let before = text.len();
        *text += if operands > 0 { sign } else { "" };
        match term(child, leaves, text) {
            true => operands += 1,
            false => text.truncate(before),
        }
    }
    if operands > 1 {
        text.insert(start, '(');
        text.push(')');
    }
    operands > 0
}
