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

use std::sync::Arc;

use lalrpop_util::ParseError;

pub use ast::File;
use builder::{BoxedError, Builder};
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

fn parse_within(source: &Arc<Source>, bytes: ast::Bytes, skims: bool, limits: &Limits) -> Fallible<File> {
    if u32::try_from(source.text().len() + 2).is_err() {
        return Err(Diagnostic::error(format!("'{}' is larger than 4 GiB", source.path().display())));
    }
    let build = Builder::new(source, limits);
    let statements = grammar::FileParser::new()
        .parse(&build, Lexer::within(&build, bytes, skims))
        .map_err(|error| *explain(&build, error))?;
    Ok(File { source: source.clone(), statements, links: build.links.take(), warnings: build.warnings.take() })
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
