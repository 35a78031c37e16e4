//! The formatter. It changes only blanks and trailing commas.
//!
//! As gofmt does, it keeps the line breaks that the author put inside a statement, since they show
//! how a formula or a list of points is meant to be read. [`plan`] gives each token its spacing and
//! indentation, [`tables`] exempts what was aligned by hand, and [`layout`] writes the lines and wraps
//! the long ones. Each step is linear in the text. The result is checked against the original before
//! anyone sees it.

mod layout;
mod plan;
mod tables;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::cst::{self, Kind, SyntaxError, Tree};
use super::customizer;
use super::lexer::is_blank;
use crate::diagnostic::Source;
use crate::job::{Limits, on_large_stack};

/// Columns in one level of indentation, and between two tab stops.
pub const INDENT: usize = 4;

/// Moving a line can end an alignment that the pass before had kept, so passes go on until one changes nothing.
const MOST_PASSES: usize = 8;

/// The formatted text, or the first syntax error. Lines must end in `\n`.
pub fn format(text: &str) -> Result<String, SyntaxError> {
    let mut current = text.to_owned();
    for _ in 0..MOST_PASSES {
        let tree = Tree::parse(&current);
        if let Some(error) = tree.errors(0..current.len()).into_iter().next() {
            return Err(if current == text { error } else { internal_error() });
        }
        let mut pieces = plan::pieces(&current, &tree);
        tables::protect(&mut pieces);
        let next = layout::write(&current, pieces);
        if next == current {
            return if current == text || means_the_same(text, &current) { Ok(current) } else { Err(internal_error()) };
        }
        current = next;
    }
    Err(internal_error())
}

fn internal_error() -> SyntaxError {
    let message = "this text cannot be formatted safely, which is a fault in rayscad and not in the model";
    SyntaxError { bytes: 0..0, message: message.into() }
}

/// Whether two texts have the same tokens, comments and customizer parameters.
fn means_the_same(old: &str, new: &str) -> bool {
    let parameters = |text: &str| customizer::parameters(&Source::new("", text), &Limits::default()).ok();
    essence(old) == essence(new) && on_large_stack(|| parameters(old) == parameters(new))
}

/// The tokens that the formatter must keep.
fn essence(text: &str) -> Vec<(Kind, &str)> {
    let (mut kept, mut start) = (Vec::new(), 0);
    while start < text.len() {
        let (kind, end) = cst::scan(text, start);
        let token = &text[std::mem::replace(&mut start, end)..end];
        match kind {
            Kind::Blank => {}
            Kind::Link => kept.extend([(kind, &token[..3]), (kind, &token[cst::link_path(token)])]),
            _ if kind.is_closer() => {
                let code = kept.iter().rposition(|(kind, _)| !kind.is_trivia() && *kind != Kind::Comma);
                let tail = kept.split_off(code.map_or(0, |last| last + 1));
                kept.extend(tail.into_iter().filter(|(kind, _)| *kind != Kind::Comma).chain([(kind, token)]));
            }
            _ => kept.push((kind, token.trim_end_matches(is_blank))),
        }
    }
    kept
}

/// The small replacements that turn a text into its formatted form, in order. They let an editor keep its cursor.
pub fn replacements<'a>(old: &str, new: &'a str) -> Vec<(Range<usize>, &'a str)> {
    let is_layout = |letter: char| is_blank(letter) || letter == ',';
    let end_of_layout = |text: &str, from: usize| text.len() - text[from..].trim_start_matches(is_layout).len();
    let (mut found, mut here, mut there) = (Vec::new(), 0, 0);
    loop {
        let (old_end, new_end) = (end_of_layout(old, here), end_of_layout(new, there));
        if old[here..old_end] != new[there..new_end] {
            found.push((here..old_end, &new[there..new_end]));
        }
        let Some(letter) = old[old_end..].chars().next() else { return found };
        (here, there) = (old_end + letter.len_utf8(), new_end + letter.len_utf8());
    }
}

/// The one replacement that turns any text into another, and leaves what they share at each end.
#[cfg(any(test, feature = "viewer", feature = "web"))]
pub fn differing_middle<'a>(old: &str, new: &'a str) -> (Range<usize>, &'a str) {
    let shared = |pairs: &mut dyn Iterator<Item = (char, char)>| {
        pairs.take_while(|(a, b)| a == b).map(|(letter, _)| letter.len_utf8()).sum::<usize>()
    };
    let head = shared(&mut old.chars().zip(new.chars()));
    let tail = shared(&mut old[head..].chars().rev().zip(new[head..].chars().rev()));
    (head..old.len() - tail, &new[head..new.len() - tail])
}
