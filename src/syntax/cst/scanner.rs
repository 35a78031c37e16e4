//! Cuts any text into tokens, blanks and comments included. It keeps no state, so it can start at any token.

use super::Kind;
use crate::syntax::lexer::{end_of_number, is_blank, is_word_byte};
use crate::syntax::skim::end_of_string;

/// The token that starts at the byte `start`, and where it ends.
pub fn scan(text: &str, start: usize) -> (Kind, usize) {
    let (bytes, rest) = (text.as_bytes(), &text[start..]);
    let Some(first) = rest.chars().next() else { return (Kind::End, start) };
    let single = match (first, bytes.get(start + 1).copied().unwrap_or(0)) {
        ('a'..='z' | 'A'..='Z' | '_' | '$', _) => return word(text, start),
        ('0'..='9', _) | ('.', b'0'..=b'9') => {
            return end_of_number(text, start).map_or_else(|| word(text, start), |(_, end)| (Kind::Number, end));
        }
        ('"', _) => {
            return end_of_string(bytes, start + 1)
                .map_or((Kind::UnclosedString, text.len()), |end| (Kind::String, end));
        }
        ('/', b'/') => return (Kind::LineComment, start + rest.find('\n').unwrap_or(rest.len())),
        ('/', b'*') => {
            let length = memchr::memmem::find(&bytes[start + 2..], b"*/");
            return length
                .map_or((Kind::UnclosedComment, text.len()), |length| (Kind::BlockComment, start + length + 4));
        }
        ('=' | '!' | '<' | '>', b'=') | ('&', b'&') | ('|', b'|') | ('<', b'<') | ('>', b'>') => {
            return (Kind::Operator, start + 2);
        }
        ('/' | '^' | '&' | '|' | '<' | '>', _) => Kind::Operator,
        ('(', _) => Kind::Open,
        (')', _) => Kind::Close,
        ('[', _) => Kind::OpenBracket,
        (']', _) => Kind::CloseBracket,
        ('{', _) => Kind::OpenBrace,
        ('}', _) => Kind::CloseBrace,
        (',', _) => Kind::Comma,
        (';', _) => Kind::Semicolon,
        (':', _) => Kind::Colon,
        ('.', _) => Kind::Dot,
        ('?', _) => Kind::Question,
        ('=', _) => Kind::Assign,
        ('+' | '-', _) => Kind::Sign,
        ('*' | '%', _) => Kind::StarOrPercent,
        ('!', _) => Kind::Bang,
        ('~', _) => Kind::Tilde,
        ('#', _) => Kind::Hash,
        _ if is_blank(first) => return (Kind::Blank, text.len() - rest.trim_start_matches(is_blank).len()),
        _ => Kind::Stray,
    };
    (single, start + first.len_utf8())
}

fn word(text: &str, start: usize) -> (Kind, usize) {
    let end = start + 1 + text.as_bytes()[start + 1..].iter().take_while(|&&byte| is_word_byte(byte)).count();
    let kind = match &text[start..end] {
        "include" | "use" => return link(text, end).unwrap_or((Kind::Name, end)),
        "module" => Kind::ModuleKeyword,
        "function" => Kind::FunctionKeyword,
        "if" => Kind::IfKeyword,
        "else" => Kind::ElseKeyword,
        "for" => Kind::ForKeyword,
        "let" => Kind::LetKeyword,
        "each" => Kind::EachKeyword,
        "assert" | "echo" => Kind::CheckKeyword,
        "true" | "false" | "undef" => Kind::Constant,
        _ => Kind::Name,
    };
    (kind, end)
}

/// A path ends with its line, so that a half-typed one does not swallow the code below it.
fn link(text: &str, word_end: usize) -> Option<(Kind, usize)> {
    let path = text[word_end..].trim_start_matches(is_blank).strip_prefix('<')?;
    let end = text.len() - path.len() + path.find(['>', '\n']).unwrap_or(path.len());
    Some(if text[end..].starts_with('>') { (Kind::Link, end + 1) } else { (Kind::UnclosedLink, end) })
}
