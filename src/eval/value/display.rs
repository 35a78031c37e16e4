//! Values as `echo` and `str` show them.

use std::fmt::{self, Write};

use super::{Value, View, Walk};
use crate::job::Limit;
use crate::syntax::Rounded;

/// Appends a value as `echo` shows it, unless `out` would grow past `longest` bytes.
pub fn write(out: &mut String, value: &Value, longest: usize, walk: &mut Walk) -> Result<(), Limit> {
    match value.view() {
        View::List(items) => walk.inside(items.len(), |walk| {
            out.push('[');
            for (index, item) in items.iter().enumerate() {
                out.push_str(if index > 0 { ", " } else { "" });
                write(out, item, longest, walk)?;
            }
            out.push(']');
            Ok::<_, Limit>(())
        })?,
        View::Object(object) => walk.inside(object.len(), |walk| {
            out.push_str("{ ");
            for (name, member) in object {
                out.extend([name, " = "]);
                write(out, member, longest, walk)?;
                out.push_str("; ");
            }
            out.push('}');
            Ok::<_, Limit>(())
        })?,
        plain => write_plain(out, plain, longest).map_err(|_| Limit::StringLength)?,
    }
    if out.len() > longest { Err(Limit::StringLength) } else { Ok(()) }
}

#[inline(never)]
fn write_plain(out: &mut String, value: View<'_>, longest: usize) -> fmt::Result {
    match value {
        View::Bool(truth) => write!(out, "{truth}"),
        View::Number(number) => write!(out, "{}", Rounded(number)),
        View::String(text) => write!(out, "\"{}\"", &text.as_str()[..text.as_str().ceil_char_boundary(longest)]),
        View::Range(range) => {
            write!(out, "[{} : {} : {}]", Rounded(range.start), Rounded(range.step), Rounded(range.end))
        }
        View::Function(closure) => write!(out, "{}", closure.syntax),
        _ => out.write_str("undef"),
    }
}

/// The value for a message: cut short if it is long.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST: usize = 120;
        let mut text = String::new();
        let mut walk = Walk { elements: u64::MAX, levels: 40 };
        let is_cut = write(&mut text, self, LONGEST, &mut walk).is_err();
        write!(out, "{}{}", &text[..text.floor_char_boundary(LONGEST)], if is_cut { "…" } else { "" })
    }
}
