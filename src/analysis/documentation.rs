//! The comments that describe a declaration, as Markdown.
//!
//! They are either those directly above it, or a block in the form that BOSL2 and other libraries use:
//! `// Module: name()` and then sections such as `// Usage:`, with indented lines.

use super::declaration::Declaration;
use super::outline::Namespace;
use crate::syntax::cst::{Kind, Token};

#[derive(Default)]
pub struct Documentation {
    pub text: String,
    /// The names and descriptions of parameters. One entry may name several, as in `r / d`.
    arguments: Vec<(String, String)>,
}

impl Documentation {
    pub fn of(declaration: &Declaration) -> Self {
        let before = &declaration.document.text()[..declaration.bytes().start];
        let start = declaration.is_top_level().then(|| block_start(before, declaration)).flatten();
        start.map_or_else(|| Self::from_comments(declaration), |start| Self::from_block(&before[start..]))
    }

    pub fn argument(&self, name: &str) -> Option<&str> {
        let is_named = |names: &str| names.split(['/', ',']).any(|one| one.trim() == name);
        self.arguments.iter().find(|(names, _)| is_named(names)).map(|(_, about)| about.as_str())
    }

    fn from_comments(declaration: &Declaration) -> Self {
        let is_adjacent = |token: &Token| {
            token.kind().is_trivia() && (token.kind() != Kind::Blank || token.text().matches('\n').count() < 2)
        };
        let starts_line = |token: &Token| token.prev_token().is_none_or(|before| before.text().contains('\n'));
        let first = declaration.node.first_token().and_then(|first| first.prev_token());
        let above = std::iter::successors(first, Token::prev_token).take_while(is_adjacent);
        let is_heading = |token: &Token| token.text().trim_start_matches(['/', '*', ' ']).starts_with('[');
        let comments = above.filter(|token| token.kind().is_comment());
        let mut comments: Vec<_> = comments.take_while(|token| starts_line(token) && !is_heading(token)).collect();
        comments.reverse();
        let last = declaration.node.last_token().and_then(|last| last.next_token());
        let mut after = std::iter::successors(last, Token::next_token);
        let trailing =
            after.find(|token| !matches!(token.kind(), Kind::Blank | Kind::Comma) || token.text().contains('\n'));
        comments.extend(
            trailing.filter(|it| it.kind() == Kind::LineComment && declaration.namespace() == Namespace::Variable),
        );
        let lines = comments.iter().flat_map(|comment| comment.text().trim_end_matches("*/").lines());
        let lines: Vec<_> = lines.map(|line| line.trim().trim_start_matches(['/', '*', '!']).trim()).collect();
        // Two spaces keep the author's line breaks.
        Self { text: lines.join("  \n").trim().into(), arguments: Vec::new() }
    }

    fn from_block(text: &str) -> Self {
        let [mut synopsis, mut usage, mut description, mut status] = [const { String::new() }; 4];
        let (mut arguments, mut section) = (Vec::new(), "");
        for line in text.lines().map_while(|line| line.strip_prefix("//")) {
            let mut content = line.trim();
            if let Some((heading, rest)) = content.split_once(':').filter(|_| !line.starts_with("  ")) {
                (section, content) = (heading, if heading == "Usage" { "" } else { rest.trim() });
            }
            match section {
                _ if content.is_empty() => {}
                "Synopsis" => synopsis += content,
                "Status" => status += content,
                "Usage" => usage.extend([content, "\n"]),
                "Description" | "Continues" => description.extend([if content == "." { "" } else { content }, "\n"]),
                "Arguments" => {
                    let pair = content.split_once('=');
                    arguments.extend(pair.map(|(name, about)| (name.trim().to_owned(), without_links(about.trim()))));
                }
                _ => {}
            }
        }
        let usage = if usage.is_empty() { usage } else { format!("```openscad\n{usage}```") };
        let list: Vec<_> = arguments.iter().map(|(name, about)| format!("- `{name}`: {about}")).collect();
        let parts = [status, without_links(&synopsis), usage, without_links(description.trim()), list.join("\n")];
        Self { text: parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n"), arguments }
    }
}

/// Where the block starts that names a declaration, in its first line or among its aliases.
fn block_start(text: &str, declaration: &Declaration) -> Option<usize> {
    let name = declaration.name.text();
    let (wanted, word) = match declaration.namespace() {
        Namespace::Variable => (format!(" {name}"), "Constant"),
        Namespace::Function => (format!(" {name}()"), "Function"),
        Namespace::Module => (format!(" {name}()"), "Module"),
    };
    let is_title = |line: &str| {
        let heading = line.strip_prefix("// ").and_then(|rest| rest.split_once(':')).map(|(heading, _)| heading);
        heading.is_some_and(|heading| heading.split('&').any(|part| part == word))
    };
    memchr::memmem::rfind_iter(text.as_bytes(), &wanted).find_map(|at| {
        let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
        let is_whole_name = text[at + wanted.len()..].starts_with([' ', ',', '\n']);
        if is_whole_name && is_title(&text[start..=at]) {
            return Some(start);
        }
        let above = text[..start].split_inclusive('\n').rev().take_while(|line| line.starts_with("//"));
        let mut starts = above.scan(start, |start, line| {
            *start -= line.len();
            Some((*start, line))
        });
        let is_alias = is_whole_name && text[start..].starts_with("// Aliases:");
        is_alias.then(|| starts.find(|(_, line)| is_title(line)))?.map(|(start, _)| start)
    })
}

/// `{{name()}}` and `[words](file.scad#part)` lead to pages that are not here, so only their words are kept.
fn without_links(text: &str) -> String {
    let (mut plain, text) = (String::new(), text.replace("{{", "`").replace("}}", "`"));
    let mut rest = text.as_str();
    while let Some((before, after)) = rest.split_once("](") {
        match before.rsplit_once('[').zip(after.split_once(')').filter(|_| !after.starts_with("http"))) {
            Some(((before, words), (_, after))) => {
                plain.extend([before, words]);
                rest = after;
            }
            None => {
                plain.extend([before, "]("]);
                rest = after;
            }
        }
    }
    plain + rest
}
