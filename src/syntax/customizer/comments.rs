//! The comments of a model's head, by line. The parser drops them, so they are found here.

use std::collections::HashMap;

use super::FIRST_GROUP;
use crate::diagnostic::Source;

/// What stands around the assignments before the first `{`.
pub struct Comments<'a> {
    /// The text after `//`, where the comment is a line's only content and starts in its first column.
    whole_lines: HashMap<usize, &'a str>,
    /// The text after `//`, where the comment follows at most one statement.
    trailing: HashMap<usize, &'a str>,
    /// Each one-line block comment's line, and the group that it names, which may be none.
    headings: Vec<(usize, String)>,
    /// The line of the first `{`.
    end: usize,
}

impl<'a> Comments<'a> {
    pub fn of(source: &'a Source) -> Self {
        let mut found =
            Self { whole_lines: HashMap::new(), trailing: HashMap::new(), headings: Vec::new(), end: usize::MAX };
        let text = source.text();
        let (mut at, mut statements) = (0, 0);
        while let Some(skipped) = text[at..].find(['"', '/', '{', ';', '\n']) {
            at += skipped;
            let rest = &text[at..];
            at += if let Some(comment) = rest.strip_prefix("//") {
                let comment = comment.split('\n').next().unwrap_or_default();
                if at == 0 || text[..at].ends_with('\n') {
                    found.whole_lines.insert(source.line_at(at), comment);
                } else if statements <= 1 {
                    found.trailing.insert(source.line_at(at), comment);
                }
                2 + comment.len()
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let Some((comment, _)) = comment.split_once("*/") else { break };
                if !comment.contains('\n') {
                    found.headings.push((source.line_at(at), group_named(comment)));
                }
                4 + comment.len()
            } else {
                match rest.as_bytes()[0] {
                    b'{' => return Self { end: source.line_at(at), ..found },
                    b';' => statements += 1,
                    b'\n' => statements = 0,
                    _ => {}
                }
                quoted_length(rest).unwrap_or(1)
            };
        }
        found
    }

    /// Whether an assignment on this line can be a parameter.
    pub fn covers(&self, line: usize) -> bool {
        line < self.end
    }

    pub fn description(&self, line: usize) -> String {
        self.whole_lines.get(&(line - 1)).map(|text| text.trim_start().replace("//", " ")).unwrap_or_default()
    }

    pub fn annotation(&self, line: usize) -> &'a str {
        self.trailing.get(&line).copied().unwrap_or_default()
    }

    pub fn group(&self, line: usize) -> &str {
        let before = self.headings.partition_point(|&(heading, _)| heading < line);
        self.headings[..before].last().map_or(FIRST_GROUP, |(_, name)| name)
    }
}

/// The names in square brackets, joined by hyphens.
fn group_named(comment: &str) -> String {
    let names = comment.split('[').skip(1).filter_map(|rest| Some(rest.split_once(']')?.0.trim()));
    names.collect::<Vec<_>>().join("-")
}

/// The bytes of the string that `text` starts with, with both quotes.
pub fn quoted_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    let end = text.strip_prefix('"')?.bytes().position(|byte| {
        let ends = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        ends
    })?;
    Some(end + 2)
}
