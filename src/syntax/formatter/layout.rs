//! Writes the planned pieces as lines: wraps long ones, and settles trailing commas and trailing comments.

use std::borrow::Cow;

use super::plan::{Break, Indent, Keeps, Piece, Role, column_after};
use crate::syntax::cst::{self, Kind};
use crate::syntax::lexer::is_blank;

/// Code past this column is wrapped.
const WIDTH: usize = 120;

/// A line is not broken before this many columns of code, which would gain too little.
const SHORTEST_LINE: usize = 16;

/// Trailing comments in one column stay aligned if they are at most so many lines apart.
const FARTHEST_COMMENT: usize = 3;

/// Where a piece goes.
#[derive(Clone, Copy, Default)]
struct Placed {
    breaks: usize,
    column: usize,
    /// The column after it.
    end: usize,
    /// The column that pieces which depend on this one indent from.
    base: usize,
    line_indent: usize,
}

pub fn write(source: &str, mut pieces: Vec<Piece<'_>>) -> String {
    let commas = settle_commas(&mut pieces);
    let texts: Vec<_> = pieces.iter().zip(commas).map(|(piece, has_comma)| text(piece, has_comma)).collect();
    let mut placed = place(&mut pieces, &texts);
    align_comments(&pieces, &mut placed);
    let (mut out, mut column, mut copied) = (String::with_capacity(source.len()), 0, 0);
    for ((piece, text), placed) in pieces.iter().zip(&texts).zip(&placed) {
        if piece.keeps == Keeps::Everything {
            out += &source[copied..piece.source.offset];
        } else {
            out.extend(std::iter::repeat_n('\n', placed.breaks));
            out.extend(std::iter::repeat_n(' ', placed.column - if placed.breaks > 0 { 0 } else { column }));
        }
        out += text;
        (column, copied) = (placed.end, piece.source.offset + piece.text.len());
    }
    out.extend((!pieces.is_empty()).then_some('\n'));
    out
}

fn text<'a>(piece: &Piece<'a>, has_comma: bool) -> Cow<'a, str> {
    match piece.kind {
        _ if has_comma => format!("{},", piece.text).into(),
        Kind::LineComment if piece.keeps == Keeps::Nothing => piece.text.trim_end_matches(is_blank).into(),
        Kind::Link if piece.keeps == Keeps::Nothing && !piece.text.contains('\n') => {
            let word = if piece.text.starts_with("use") { "use" } else { "include" };
            format!("{word} <{}>", &piece.text[cst::link_path(piece.text)]).into()
        }
        _ => piece.text.into(),
    }
}

/// Drops a comma directly before a closing bracket. Returns which pieces get one after them: the last
/// of a list whose `]` has its own line. Calls get none, since OpenSCAD 2021 refuses that.
fn settle_commas(pieces: &mut [Piece<'_>]) -> Vec<bool> {
    let mut added = vec![false; pieces.len()];
    for closer in 1..pieces.len() {
        let Piece { kind, keeps, source, role, .. } = pieces[closer];
        if !kind.is_closer() || keeps != Keeps::Nothing {
            continue;
        }
        if source.breaks == 0 {
            let is_spare = |it: &&mut Piece<'_>| it.kind == Kind::Comma && it.keeps == Keeps::Nothing;
            let commas = pieces[..closer].iter_mut().rev().take_while(is_spare);
            commas.take_while(|comma| comma.source.breaks == 0).for_each(|comma| comma.text = "");
        } else if role == Role::ListCloser
            && let Some(last) = pieces[..closer].iter().rposition(|piece| !piece.kind.is_comment())
        {
            added[last] = pieces[last].kind != Kind::Comma && pieces[last].keeps == Keeps::Nothing;
        }
    }
    added
}

fn breaks_before(index: usize, pieces: &[Piece<'_>]) -> usize {
    let Some(before) = index.checked_sub(1).map(|before| &pieces[before]) else { return 0 };
    let piece = &pieces[index];
    let most = match piece.opener {
        _ if before.kind.is_opener() || piece.kind.is_closer() => 1,
        Some(_) => 2,
        None => 3,
    };
    match piece.line_break {
        _ if piece.keeps == Keeps::Everything => piece.source.breaks,
        Break::Never => 0,
        Break::Always => piece.source.breaks.clamp(1, most),
        Break::AsWritten => piece.source.breaks.min(most),
    }
}

fn place(pieces: &mut [Piece<'_>], texts: &[Cow<'_, str>]) -> Vec<Placed> {
    let (mut placed, mut line_start) = (Vec::<Placed>::with_capacity(pieces.len()), 0);
    // The pieces of this line before this one offer no place to break it.
    let mut searched = 0;
    while let Some(piece) = pieces.get(placed.len()) {
        let (index, before) = (placed.len(), placed.last().copied().unwrap_or_default());
        let breaks = breaks_before(index, pieces);
        let starts_line = breaks > 0 || index == 0;
        let column = match piece.indent {
            _ if piece.keeps == Keeps::Everything && starts_line => piece.source.column,
            _ if !starts_line && piece.keeps >= Keeps::Gap => before.end + piece.source.gap,
            _ if !starts_line => before.end + usize::from(piece.is_spaced),
            Indent::Margin(column) => column,
            Indent::FromLine(anchor, more) => placed[anchor].base + more,
            Indent::FromPiece(anchor, more) => placed[anchor].column + more,
        };
        let line_indent = if starts_line { column } else { before.line_indent };
        let base = piece.parent.filter(|_| !starts_line).map_or(line_indent, |parent| placed[parent].base);
        placed.push(Placed { breaks, column, end: column_after(column, &texts[index]), base, line_indent });
        if starts_line {
            line_start = index;
        }
        if placed[index].end > WIDTH && !piece.kind.is_comment() {
            let can_break = |&at: &usize| {
                let is_free = pieces[at].wrap_cost.is_some() && pieces[at].keeps == Keeps::Nothing;
                is_free && placed[at].column >= line_indent + SHORTEST_LINE
            };
            let candidates = (searched.max(line_start + 1)..=index).rev().filter(can_break);
            searched = index + 1;
            if let Some(at) = candidates.min_by_key(|&at| pieces[at].wrap_cost) {
                (pieces[at].line_break, searched) = (Break::Always, at);
                placed.truncate(at);
            }
        }
    }
    placed
}

/// Comments that shared a column after the code share one again: the same, if the code leaves room.
fn align_comments(pieces: &[Piece<'_>], placed: &mut [Placed]) {
    let mut runs: Vec<Vec<usize>> = Vec::new();
    let is_movable = |piece: &Piece<'_>| piece.kind == Kind::LineComment && piece.keeps != Keeps::Everything;
    for (index, piece) in pieces.iter().enumerate().skip(1).filter(|(_, piece)| is_movable(piece)) {
        let (here, is_trailing) = (piece.source, piece.source.breaks == 0);
        let continues = |run: &&mut Vec<usize>| {
            run.last().is_some_and(|&last| {
                let above = pieces[last].source;
                let is_wrapped = last + 1 == index && here.breaks == 1 && piece.keeps == Keeps::Nothing;
                above.column == here.column && (is_wrapped || is_trailing && here.line - above.line <= FARTHEST_COMMENT)
            })
        };
        match runs.last_mut().filter(continues) {
            Some(run) => run.push(index),
            None if is_trailing => runs.push(vec![index]),
            None => {}
        }
    }
    for run in runs.iter().filter(|run| run.len() > 1) {
        let column = run.iter().map(|&index| placed[index].column).fold(pieces[run[0]].source.column, usize::max);
        run.iter().for_each(|&index| placed[index].column = column);
    }
}
