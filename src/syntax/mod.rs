//! Text to syntax tree.
//!
//! A file is parsed alone, with each `include` as a statement, so that files can be parsed side by
//! side and kept between evaluations. The rare include that is only part of a statement is
//! [`splice`]d into the text first. Editors and the [`formatter`] work on the lossless tree in [`cst`].

pub mod ast;
mod builder;
pub mod cst;
pub mod customizer;
mod escapes;
pub mod formatter;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod lexer;
mod name;
mod number;
mod printer;
mod skim;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic, reason = "generated code")]
    grammar
);

use std::ops::Range;
use std::sync::Arc;

use lalrpop_util::ParseError;
use rayon::prelude::*;

pub use ast::File;
use builder::{BoxedError, Builder, Nested};
pub use escapes::Quoted;
pub use lexer::plain_form;
use lexer::{Lexer, Token};
pub use name::Name;
pub use number::Rounded;
pub use printer::print;

use crate::diagnostic::{Diagnostic, Fallible, Source};
use crate::job::Limits;

/// Parses one file. What is wrong but not fatal is in [`File::warnings`].
pub fn parse(source: &Arc<Source>, limits: &Limits) -> Fallible<File> {
    parse_within(source, 0..source.text().len() as u32, false, limits)
}

/// As [`parse`], but most definitions at the top are left for [`parse_part`].
pub fn skim(source: &Arc<Source>, limits: &Limits) -> Fallible<File> {
    parse_within(source, 0..source.text().len() as u32, true, limits).or_else(|_| parse(source, limits))
}

/// Parses some whole statements of a file.
pub fn parse_part(source: &Arc<Source>, bytes: ast::Bytes, limits: &Limits) -> Fallible<File> {
    parse_within(source, bytes, false, limits)
}

/// As [`parse`], with the pieces of a long file on all cores.
///
/// The file is cut before lines that look like definitions. Such a line may be inside a comment, a string or a block,
/// but then the piece before it does not parse, and the file is taken whole.
pub fn parse_in_pieces(source: &Arc<Source>, limits: &Limits) -> Fallible<File> {
    let length = (source.text().len() / (2 * rayon::current_num_threads())).max(SHORTEST_PIECE);
    let pieces = (rayon::current_num_threads() > 1).then(|| pieces(source.text(), length));
    pieces.and_then(|pieces| join_pieces(source, pieces, limits)).map_or_else(|| parse(source, limits), Ok)
}

/// Shorter pieces would not pay for the waking of a thread.
const SHORTEST_PIECE: usize = 8 << 10;

/// Stretches of at least `length` bytes, each but the first starting at a line that looks like a definition.
fn pieces(text: &str, length: usize) -> Vec<Range<usize>> {
    let next = |&start: &usize| {
        let rest = text.as_bytes().get(start + length..text.len().saturating_sub(length / 2))?;
        let mut lines = memchr::memchr_iter(b'\n', rest).map(|end| start + length + end + 1);
        lines.find(|&line| ["module ", "function "].iter().any(|word| text[line..].starts_with(word)))
    };
    let starts: Vec<usize> = std::iter::successors(Some(0), next).chain([text.len()]).collect();
    starts.windows(2).map(|ends| ends[0]..ends[1]).collect()
}

fn join_pieces(source: &Arc<Source>, pieces: Vec<Range<usize>>, limits: &Limits) -> Option<File> {
    (pieces.len() > 1 && check_length(source).is_ok()).then_some(())?;
    let parse_piece = |piece: Range<usize>| {
        let build = Builder::new(source, limits);
        let statements = statements(&build, piece.start as u32..piece.end as u32, false).ok()?;
        // A statement refers to a link by its number in the piece, which only in the first is that in the file.
        (piece.start == 0 || build.links.borrow().is_empty()).then_some((build, statements))
    };
    let parsed: Vec<_> = pieces.into_par_iter().with_max_len(1).map(parse_piece).collect::<Option<_>>()?;
    let (build, statements) = parsed.into_iter().reduce(|(build, statements), (later, more)| {
        build.warnings.borrow_mut().extend(later.warnings.take());
        (build, statements.then(more))
    })?;
    Some(build.file(statements))
}

fn parse_within(source: &Arc<Source>, bytes: ast::Bytes, skims: bool, limits: &Limits) -> Fallible<File> {
    check_length(source)?;
    let build = Builder::new(source, limits);
    let statements = statements(&build, bytes, skims)?;
    Ok(build.file(statements))
}

fn check_length(source: &Source) -> Fallible<()> {
    let too_long = |_| Diagnostic::error(format!("'{}' is larger than 4 GiB", source.path().display()));
    u32::try_from(source.text().len() + 2).map(drop).map_err(too_long)
}

fn statements(build: &Builder<'_>, bytes: ast::Bytes, skims: bool) -> Fallible<Nested> {
    grammar::FileParser::new().parse(build, Lexer::within(build, bytes, skims)).map_err(|error| *explain(build, error))
}

/// The text of `source`, with each include for which `content` has a text replaced by that text.
/// The lines of `source` keep their numbers.
pub fn splice(
    source: &Arc<Source>,
    limits: &Limits,
    mut content: impl FnMut(&ast::Link) -> Fallible<Option<Arc<Source>>>,
) -> Fallible<Arc<Source>> {
    let build = Builder::new(source, limits);
    Lexer::new(&build).try_for_each(|token| token.map(drop)).map_err(|error| *error)?;
    let (mut text, mut copied) = (String::new(), 0);
    for link in build.links.take().iter().filter(|link| link.is_include) {
        let Some(part) = content(link)? else { continue };
        text += &source.text()[copied..link.bytes.start as usize];
        for token in Lexer::new(&Builder::new(&part, limits)) {
            let (start, _, end) = token.map_err(|error| *error)?;
            text.extend(part.text()[start as usize..end as usize].split('\n').chain([" "]));
        }
        copied = link.bytes.end as usize;
        text.extend(source.text()[link.bytes.start as usize..copied].matches('\n'));
        limits.check(crate::job::Limit::StringLength, text.len() as u64)?;
    }
    Ok(Source::new(source.path(), text + &source.text()[copied..]))
}

fn explain(build: &Builder<'_>, error: ParseError<u32, Token, BoxedError>) -> BoxedError {
    let (bytes, expected) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token: (start, _, end), expected } => (start..end, expected),
        ParseError::UnrecognizedEof { location, expected } => (location..location, expected),
        ParseError::ExtraToken { token: (start, _, end) } => (start..end, Vec::new()),
        ParseError::InvalidToken { location } => (location..location, Vec::new()),
    };
    let found = match &build.source.text()[bytes.start as usize..bytes.end as usize] {
        "" => "end of file".to_owned(),
        token => format!("'{}'", &token[..token.floor_char_boundary(40)]),
    };
    let mut error = build.error(format!("Parser error: syntax error, unexpected {found}"), bytes);
    let accepts = |token: &str| expected.iter().any(|name| name.trim_matches('"') == token);
    let closers = [";", ",", ")", "]", "}", ":", "="].into_iter().filter(|token| accepts(token));
    let starters =
        [("number", "a value"), ("(", "'('"), ("name", "a name")].into_iter().filter(|(token, _)| accepts(token));
    let mut wanted: Vec<_> = closers.map(|token| format!("'{token}'")).collect();
    if wanted.is_empty() {
        wanted.extend(starters.take(1).map(|(_, words)| words.to_owned()));
    }
    error.hints.extend((!wanted.is_empty()).then(|| format!("expected {}", wanted.join(" or "))));
    error
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_pieces(text: &str) -> Option<String> {
        let (source, limits) = (Source::new("a.scad", text), Limits::default());
        let joined = format!("{:?}", join_pieces(&source, pieces(text, 1), &limits)?);
        assert_eq!(joined, format!("{:?}", parse(&source, &limits).unwrap()));
        Some(joined)
    }

    #[test]
    fn a_file_in_pieces_has_the_same_tree_and_warnings() {
        let text = "use <a>\nx = 1;\nmodule m() { y = 1; y = 2; }\nif (x) m();\nfunction f() = \"\\q\";\nx = 2; // é\n";
        let tree = in_pieces(text).unwrap();
        assert!(["'y' was assigned", "unknown escape", "'x' was assigned"].iter().all(|words| tree.contains(words)));
    }

    #[test]
    fn a_cut_that_is_not_between_statements_is_noticed() {
        for [before, after] in
            [["/* ", "*/"], ["x = \"", "\";"], ["a() {", "}"], ["module a()", ""], ["a();", "use <b>"]]
        {
            assert_eq!(in_pieces(&format!("{before}\nmodule m() {{}} {after}")), None, "{before}");
        }
        assert_eq!(in_pieces("f =\nfunction (x) x;"), None);
    }
}
