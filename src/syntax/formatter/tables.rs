//! Finds what was aligned by hand, so that it stays aligned.
//!
//! Two neighbouring lines are rows of a table if a cell of one lines up with a cell of the other only
//! because of the blanks before them. In a list, that keeps the whole list as it is. Elsewhere, as for
//! a column of `=`, it keeps the lines that share the column.

use rustc_hash::FxHashSet;

use super::INDENT;
use super::plan::{Break, Indent, Keeps, Piece, Role, column_after};
use crate::syntax::cst::Kind;

/// Rows may have a comment and a blank line between them.
const FARTHEST_ROW: usize = 3;

/// A token of code. A number and its sign are one.
struct Cell {
    piece: usize,
    /// [`Kind::Literal`] for any operand.
    class: Kind,
    start: usize,
    end: usize,
    /// None at the start of a line.
    gap: Option<usize>,
}

struct Row {
    line: usize,
    cells: Vec<Cell>,
}

pub fn protect(pieces: &mut [Piece<'_>]) {
    let rows = rows(pieces);
    let are_near = |upper: usize| rows[upper + 1].line - rows[upper].line <= FARTHEST_ROW;
    let mut is_kept = vec![false; rows.len()];
    let mut lists = FxHashSet::default();
    for upper in (0..rows.len().saturating_sub(1)).filter(|&upper| are_near(upper)) {
        let Some((above, below)) = aligned(&rows[upper], &rows[upper + 1], pieces) else { continue };
        let mut around = std::iter::successors(pieces[below.piece].opener, |&opener| pieces[opener].opener);
        let list = around.find(|&opener| opener < above.piece).filter(|&it| pieces[it].role == Role::ListOpener);
        if let Some(opener) = list {
            if lists.insert(opener) {
                keep_list(pieces, opener);
            }
        } else if is_padded(above, pieces) || is_padded(below, pieces) {
            let shares = |row: usize| counterpart(&rows[row], above).is_some();
            let up = (0..upper).rev().take_while(|&row| !is_kept[row] && are_near(row) && shares(row)).count();
            let down =
                (upper + 2..rows.len()).take_while(|&row| !is_kept[row] && are_near(row - 1) && shares(row)).count();
            is_kept[upper - up..upper + 2 + down].fill(true);
        }
    }
    for (row, _) in rows.iter().zip(is_kept).filter(|(_, is_kept)| *is_kept) {
        let rest = pieces[row.cells[0].piece + 1..].iter_mut().take_while(|piece| piece.source.line == row.line);
        rest.filter(|piece| piece.kind != Kind::LineComment).for_each(keep_gap);
    }
}

fn rows(pieces: &[Piece<'_>]) -> Vec<Row> {
    let mut rows: Vec<Row> = Vec::new();
    for (index, piece) in pieces.iter().enumerate().filter(|(_, piece)| !piece.kind.is_comment()) {
        if rows.last().is_none_or(|row| row.line != piece.source.line) {
            rows.push(Row { line: piece.source.line, cells: Vec::new() });
        }
        let Some(Row { cells, .. }) = rows.last_mut() else { continue };
        let (start, end) = (piece.source.column, column_after(piece.source.column, piece.text));
        let is_operand = matches!(piece.kind, Kind::Name | Kind::Number | Kind::String | Kind::Constant);
        let class = if is_operand { Kind::Literal } else { piece.kind };
        match cells.last_mut() {
            Some(sign) if piece.role == Role::Operand && is_operand => (sign.class, sign.end) = (class, end),
            before => {
                let gap = before.map(|_| piece.source.gap);
                cells.push(Cell { piece: index, class, start, end, gap });
            }
        }
    }
    rows
}

fn is_padded(cell: &Cell, pieces: &[Piece<'_>]) -> bool {
    cell.gap > Some(pieces[cell.piece].is_spaced.into())
}

/// The cell of a row that starts or ends where `cell` does, and is of its class.
fn counterpart<'a>(row: &'a Row, cell: &Cell) -> Option<&'a Cell> {
    let same_start = row.cells.binary_search_by_key(&cell.start, |other| other.start);
    let same_end = row.cells.binary_search_by_key(&cell.end, |other| other.end);
    [same_start, same_end].into_iter().flatten().map(|at| &row.cells[at]).find(|other| other.class == cell.class)
}

/// Two cells that line up because their gaps differ.
fn aligned<'a>(upper: &'a Row, lower: &'a Row, pieces: &[Piece<'_>]) -> Option<(&'a Cell, &'a Cell)> {
    let gaps_differ = |(above, below): &(&Cell, &Cell)| above.gap.zip(below.gap).is_some_and(|(a, b)| a != b);
    let is_unusual = |cell: &Cell| cell.gap != Some(pieces[cell.piece].is_spaced.into());
    // A wide gap is no accident. One of a single blank counts only where the rows are alike up to it.
    let anywhere = upper.cells.iter().filter_map(|above| Some((above, counterpart(lower, above)?)));
    let wide = anywhere.filter(gaps_differ).find(|(above, below)| above.gap.max(below.gap) > Some(1));
    let alike = upper.cells.iter().zip(&lower.cells).take_while(|(above, below)| above.class == below.class);
    let mut narrow =
        alike.filter(gaps_differ).filter(|(above, below)| above.start == below.start || above.end == below.end);
    wide.or_else(|| narrow.find(|(above, below)| is_unusual(above) || is_unusual(below)))
}

fn keep_gap(piece: &mut Piece<'_>) {
    (piece.line_break, piece.wrap_cost) = (Break::AsWritten, None);
    if piece.keeps == Keeps::Nothing {
        piece.keeps = Keeps::Gap;
    }
}

/// Moves the list as one.
fn keep_list(pieces: &mut [Piece<'_>], opener: usize) {
    let (column, outer) = (pieces[opener].source.column, pieces[opener].opener);
    let length = pieces[opener + 1..].iter().take_while(|piece| piece.opener != outer).count();
    let (inside, closer) = pieces[opener + 1..].split_at_mut(length);
    let is_row_start = |piece: &&Piece<'_>| piece.source.breaks > 0 && !piece.kind.is_comment();
    let margin = inside.iter().filter(is_row_start).map(|piece| piece.source.column).min().unwrap_or(0);
    let hangs_from_opener = margin > column && inside[0].source.breaks == 0 && !inside[0].kind.is_comment();
    for piece in inside {
        keep_gap(piece);
        if !piece.text.contains('\n') && !matches!(piece.indent, Indent::Margin(_)) {
            piece.indent = match hangs_from_opener {
                true => Indent::FromPiece(opener, piece.source.column.max(margin) - column),
                false => Indent::FromLine(opener, INDENT + piece.source.column.saturating_sub(margin)),
            };
        }
    }
    keep_gap(&mut closer[0]);
}
