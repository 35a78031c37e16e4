//! Where the cursor goes, and what lies around it.

use std::ops::Range;

use crate::analysis::Document;
use crate::syntax::cst::{self, Kind, Token};
use crate::syntax::formatter::INDENT;

/// Accents, variation selectors and skin tones, which belong to the letter before them.
fn is_mark(letter: char) -> bool {
    matches!(letter, '\u{300}'..='\u{36f}' | '\u{200d}' | '\u{fe00}'..='\u{fe0f}' | '\u{1f3fb}'..='\u{1f3ff}')
}

fn splits_letter(text: &str, offset: usize) -> bool {
    text[offset..].starts_with(is_mark) && !text[..offset].ends_with('\n') || text[..offset].ends_with('\u{200d}')
}

pub fn next_letter(text: &str, offset: usize) -> usize {
    let mut starts = text[offset..].char_indices().skip(1).map(|(at, _)| offset + at);
    starts.find(|&at| !splits_letter(text, at)).unwrap_or(text.len())
}

pub fn previous_letter(text: &str, offset: usize) -> usize {
    text[..offset].char_indices().map(|(at, _)| at).rfind(|&at| !splits_letter(text, at)).unwrap_or(0)
}

pub fn is_word_letter(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '$') || is_mark(letter)
}

/// The bytes of the blanks at the start of `letters`, and of the word or the run of signs after them.
fn word_length(letters: impl Iterator<Item = char> + Clone) -> usize {
    let blanks = letters.clone().take_while(|&letter| letter == ' ' || letter == '\t').count();
    let mut rest = letters.skip(blanks).peekable();
    let Some(first) = rest.peek().copied().filter(|first| !first.is_whitespace()) else {
        return if blanks > 0 { blanks } else { rest.next().map_or(0, char::len_utf8) };
    };
    let alike = rest.take_while(|&letter| !letter.is_whitespace() && is_word_letter(letter) == is_word_letter(first));
    blanks + alike.map(char::len_utf8).sum::<usize>()
}

pub fn next_word(text: &str, offset: usize) -> usize {
    offset + word_length(text[offset..].chars())
}

pub fn previous_word(text: &str, offset: usize) -> usize {
    offset - word_length(text[..offset].chars().rev())
}

/// The word at a place, or else the one letter there.
pub fn word_at(text: &str, offset: usize) -> Range<usize> {
    let start = text[..offset].trim_end_matches(is_word_letter).len();
    let end = text.len() - text[offset..].trim_start_matches(is_word_letter).len();
    if start < end { start..end } else { offset..next_letter(text, offset) }
}

/// The blanks that the line of a place starts with.
pub fn indentation(document: &Document, offset: usize) -> &str {
    let line = &document.text()[document.line_around(offset)];
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// The start of the line's code, or from there the start of the line.
pub fn home(document: &Document, offset: usize) -> usize {
    let start = document.line_around(offset).start;
    let code = start + indentation(document, offset).len();
    if offset == code { start } else { code }
}

fn width(letter: char) -> usize {
    if letter == '\t' { INDENT } else { usize::from(!is_mark(letter)) }
}

/// From 0.
pub fn column(document: &Document, offset: usize) -> usize {
    document.text()[document.line_around(offset).start..offset].chars().map(width).sum()
}

/// The place at a column, so many lines further down. Past the first or the last line, it is the text's end.
pub fn vertically(document: &Document, offset: usize, lines: isize, column: usize) -> usize {
    let Some(line) = document.line_of(offset).checked_add_signed(lines).map(|line| document.line(line)) else {
        return 0;
    };
    let mut reached = 0;
    let past = document.text()[line.clone()].char_indices().find(|&(_, letter)| {
        reached += width(letter);
        reached > column
    });
    past.map_or(line.end, |(at, _)| line.start + at)
}

/// The bracket beside the cursor, and its partner if it has one.
pub fn brackets(document: &Document, offset: usize) -> Option<(usize, Option<usize>)> {
    let is_bracket = |kind: Kind| kind.is_opener() || kind.is_closer();
    let near = document.token_near(offset, is_bracket)?;
    let (node, start) = (near.parent()?, |token: &Token| cst::bytes(token.text_range()).start);
    let partner = if near.kind().is_opener() { node.last_token() } else { node.first_token() };
    let partner = partner.filter(|it| node.kind() != Kind::Error && cst::is_code(it) && is_bracket(it.kind()));
    Some((start(&near), partner.as_ref().map(start)))
}

/// Where the name or keyword is of the statement that a place is in, if that statement can make shapes.
pub fn statement_at(document: &Document, offset: usize) -> Option<usize> {
    let token = document
        .token_near(offset, |kind| !kind.is_trivia())
        .or_else(|| document.token_near(offset, |it| it == Kind::Blank))?;
    let is_brace = matches!(token.kind(), Kind::OpenBrace | Kind::CloseBrace | Kind::Semicolon);
    let is_shell = |kind| kind == Kind::Empty || kind == Kind::Block && is_brace;
    let statement = token.parent_ancestors().find(|node| node.kind().is_statement() && !is_shell(node.kind()))?;
    let name = cst::name_of(&statement).filter(|_| matches!(statement.kind(), Kind::Instance | Kind::If))?;
    Some(name.text_range().start().into())
}
