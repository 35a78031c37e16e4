//! What keys do to the text. Each function only works out the change.

use std::ops::Range;

use super::change::{Change, Selection};
use super::motion::{self, indentation};
use crate::analysis::Document;
use crate::syntax::cst::{self, Kind};
use crate::syntax::formatter::INDENT;

const PAIRS: [(&str, &str); 4] = [("(", ")"), ("[", "]"), ("{", "}"), ("\"", "\"")];

/// One level of indentation as this file writes it, judged by the first line that is indented after a `{`.
fn unit(document: &Document) -> &str {
    const SPACES: &str = "        ";
    let head = &document.text()[..document.text().floor_char_boundary(16 << 10)];
    let indents = head.match_indices("{\n").map(|(at, _)| (indentation(document, at), indentation(document, at + 2)));
    let mut added = indents.filter_map(|(outer, inner)| inner.strip_prefix(outer));
    added.find(|added| *added == "\t" || added.len() > 1 && SPACES.starts_with(added)).unwrap_or(&SPACES[..INDENT])
}

fn is_in_text(document: &Document, offset: usize) -> bool {
    offset.checked_sub(1).and_then(|before| cst::token_at(&document.root(), before)).is_some_and(|token| {
        match token.kind() {
            Kind::LineComment | Kind::UnclosedComment | Kind::UnclosedString | Kind::UnclosedLink => true,
            Kind::BlockComment | Kind::String | Kind::Link => offset < cst::bytes(token.text_range()).end,
            _ => false,
        }
    })
}

/// `closers` counts the brackets after the cursor that were put there for the user. Typing one steps over it.
pub fn insert(document: &Document, selection: Selection, typed: &str, closers: &mut usize) -> Change {
    let (bytes, text) = (selection.bytes(), document.text());
    let is_closer = PAIRS.iter().any(|(_, closer)| *closer == typed);
    if is_closer && selection.is_empty() && *closers > 0 && text[bytes.end..].starts_with(typed) {
        *closers -= 1;
        return Change { selection: Selection::at(bytes.end + 1), ..Change::replace(bytes, "") };
    }
    if let Some((opener, closer)) = PAIRS.iter().find(|(opener, _)| *opener == typed) {
        let has_room =
            text[bytes.end..].chars().next().is_none_or(|next| next.is_whitespace() || ")]};,".contains(next));
        if !selection.is_empty() {
            let wrapped = Change::replace(bytes.clone(), [opener, &text[bytes.clone()], closer].concat());
            return Change { selection: Selection::of(bytes.start + 1..bytes.end + 1), ..wrapped };
        } else if has_room && !is_in_text(document, bytes.start) {
            *closers += 1;
            return Change::replace(bytes, [*opener, *closer].concat()).stepping_back(1);
        }
    }
    let line_start = document.line_around(bytes.start).start;
    if is_closer && typed != "\"" && bytes.start == line_start + indentation(document, bytes.start).len() {
        let before = cst::code_before(&document.root(), bytes.start);
        let mut around = before.iter().flat_map(|token| token.parent_ancestors());
        let opener = PAIRS.iter().find(|(_, closer)| *closer == typed).map(|(opener, _)| *opener);
        let unclosed = around.find(|node| {
            let is_open = cst::bytes(node.text_range()).end > bytes.start
                || node.last_token().is_some_and(|it| it.text().is_empty());
            is_open
                && !node.kind().is_group()
                && node
                    .first_child_or_token()
                    .and_then(|it| it.into_token())
                    .is_some_and(|it| Some(it.text()) == opener)
        });
        if let Some(node) = unclosed.filter(|_| !is_in_text(document, bytes.start)) {
            return Change::replace(
                line_start..bytes.end,
                [indentation(document, node.text_range().start().into()), typed].concat(),
            );
        }
    }
    Change::replace(bytes, typed)
}

/// A line break, and the indentation that the code before it calls for.
pub fn break_line(document: &Document, selection: Selection) -> Change {
    let (bytes, text) = (selection.bytes(), document.text());
    let line = document.line_around(bytes.start);
    let own =
        &indentation(document, bytes.start)[..indentation(document, bytes.start).len().min(bytes.start - line.start)];
    let before =
        cst::code_before(&document.root(), bytes.start).filter(|it| cst::bytes(it.text_range()).start >= line.start);
    let deeper = [own, unit(document)].concat();
    let indent = match before.as_ref().and_then(|token| Some((token.kind(), token.parent()?))) {
        Some((kind, _)) if kind.is_opener() || matches!(kind, Kind::Assign | Kind::ElseKeyword) => &deeper,
        Some((Kind::Close, list))
            if list.parent().is_some_and(|it| matches!(it.kind(), Kind::Instance | Kind::If | Kind::Module)) =>
        {
            &deeper
        }
        Some((Kind::Semicolon | Kind::CloseBrace, node)) => {
            // Back to where the whole statement began, past any chain of children.
            let is_item =
                |node: &cst::Node| cst::parent(node).is_some_and(|it| matches!(it.kind(), Kind::File | Kind::Block));
            node.ancestors().find(is_item).map_or(own, |item| indentation(document, item.text_range().start().into()))
        }
        _ => own,
    };
    let start = line.start + text[line.start..bytes.start].trim_end().len();
    let end = text.len() - text[bytes.end..].trim_start_matches([' ', '\t']).len();
    let is_between =
        PAIRS[..3].iter().any(|(opener, closer)| text[..start].ends_with(opener) && text[end..].starts_with(closer));
    let tail = if is_between { format!("\n{own}") } else { String::new() };
    Change::replace(start..end, format!("\n{indent}{tail}")).stepping_back(tail.len())
}

/// Backspace. It takes a whole level of indentation, and both halves of a pair that was just made.
pub fn delete_back(document: &Document, selection: Selection, closers: &mut usize) -> Change {
    let (Range { start, end }, text) = (selection.bytes(), document.text());
    let before = &text[document.line_around(start).start..start];
    let is_pair = PAIRS.iter().any(|(opener, closer)| before.ends_with(opener) && text[end..].starts_with(closer));
    let removed = if start < end {
        start..end
    } else if is_pair && *closers > 0 {
        *closers -= 1;
        start - 1..end + 1
    } else if !before.is_empty() && before.bytes().all(|byte| byte == b' ') {
        start - 1 - (before.len() - 1) % unit(document).len()..end
    } else {
        motion::previous_letter(text, start)..end
    };
    Change::replace(removed, "")
}

/// The Tab key: blanks up to the next stop, or one more level for selected lines.
pub fn tab(document: &Document, selection: Selection) -> Option<Change> {
    if !selection.is_empty() {
        return indent(document, selection);
    }
    let unit = unit(document);
    Some(Change::replace(selection.bytes(), &unit[motion::column(document, selection.head) % unit.len()..]))
}

/// The lines that a selection touches. One that ends at a line's start leaves that line out.
fn lines(document: &Document, selection: Selection) -> Vec<Range<usize>> {
    let bytes = selection.bytes();
    let last = document.line_of(bytes.end - usize::from(!selection.is_empty()));
    (document.line_of(bytes.start)..=last).map(|line| document.line(line)).collect()
}

/// The selected lines with their last line end.
pub fn whole_lines(document: &Document, selection: Selection) -> Range<usize> {
    let lines = lines(document, selection);
    lines[0].start..document.text().len().min(lines[lines.len() - 1].end + 1)
}

/// The selected lines that are not blank, or the one line of the cursor.
fn filled_lines(document: &Document, selection: Selection) -> Vec<Range<usize>> {
    let mut lines = lines(document, selection);
    lines.retain(|line| selection.is_empty() || !document.text()[line.clone()].trim().is_empty());
    lines
}

pub fn indent(document: &Document, selection: Selection) -> Option<Change> {
    let parts: Vec<_> =
        filled_lines(document, selection).iter().map(|line| (line.start..line.start, unit(document))).collect();
    Change::merged(document.text(), &parts, selection)
}

pub fn unindent(document: &Document, selection: Selection) -> Option<Change> {
    let most = if unit(document) == "\t" { INDENT } else { unit(document).len() };
    let level = |line: &Range<usize>| {
        let blanks = indentation(document, line.start);
        let length =
            if blanks.starts_with('\t') { 1 } else { blanks.bytes().take(most).take_while(|&it| it == b' ').count() };
        (length > 0).then(|| (line.start..line.start + length, ""))
    };
    Change::merged(document.text(), &lines(document, selection).iter().filter_map(level).collect::<Vec<_>>(), selection)
}

/// Comments the selected lines out, or back in if they all are.
pub fn toggle_comment(document: &Document, selection: Selection) -> Option<Change> {
    let lines = filled_lines(document, selection);
    if lines.iter().all(|line| document.text()[line.clone()].trim_start().starts_with("//")) {
        return uncomment(document, selection);
    }
    let margin = lines.iter().map(|line| indentation(document, line.start).len()).min()?;
    let parts: Vec<_> = lines.iter().map(|line| (line.start + margin..line.start + margin, "// ")).collect();
    Change::merged(document.text(), &parts, selection)
}

pub fn uncomment(document: &Document, selection: Selection) -> Option<Change> {
    let marker = |line: &Range<usize>| {
        let start = line.start + indentation(document, line.start).len();
        let marker = ["// ", "//"].into_iter().find(|marker| document.text()[start..].starts_with(marker))?;
        Some((start..start + marker.len(), ""))
    };
    Change::merged(
        document.text(),
        &lines(document, selection).iter().filter_map(marker).collect::<Vec<_>>(),
        selection,
    )
}

/// Swaps the selected lines with the one above or below.
pub fn move_lines(document: &Document, selection: Selection, is_up: bool) -> Option<Change> {
    let (lines, text) = (lines(document, selection), document.text());
    let own = lines[0].start..lines[lines.len() - 1].end;
    let neighbour =
        if is_up { own.start.checked_sub(1)? } else { Some(own.end + 1).filter(|&next| next <= text.len())? };
    let other = document.line_around(neighbour);
    let moved = |offset: usize| if is_up { offset - other.len() - 1 } else { text.len().min(offset + other.len() + 1) };
    let selection = Selection { anchor: moved(selection.anchor), head: moved(selection.head) };
    let (upper, lower) = if is_up { (other, own) } else { (own, other) };
    Some(Change { selection, ..Change::replace(upper.start..lower.end, [&text[lower], "\n", &text[upper]].concat()) })
}
