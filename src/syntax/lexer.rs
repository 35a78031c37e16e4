//! Text to tokens. Libraries are mostly comments, so those are skipped with `memchr`.

use rustc_hash::FxHashMap;

use super::ast::{Binary, Bytes, Link};
use super::builder::{BoxedError, Builder};
use super::{Name, skim};
use crate::diagnostic::{Diagnostic, Severity};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Name(Name),
    Number(f64),
    /// Its value is read from the text, which keeps tokens small.
    String,
    /// A whole `include <…>` or `use <…>`, by its index in the builder.
    Link(usize),
    /// A binary operator whose symbol has no other use.
    Operator(Binary),
    /// A whole definition, by its name.
    SkimmedFunction(Name),
    SkimmedModule(Name),
    Module,
    Function,
    If,
    Else,
    For,
    Let,
    Each,
    Assert,
    Echo,
    True,
    False,
    Undef,
    Open,
    Close,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Semicolon,
    Colon,
    Dot,
    Question,
    Assign,
    Plus,
    Minus,
    Star,
    Percent,
    Caret,
    Bang,
    Tilde,
    Hash,
}

const KEYWORDS: [(&str, Token); 12] = [
    ("module", Token::Module),
    ("function", Token::Function),
    ("if", Token::If),
    ("else", Token::Else),
    ("for", Token::For),
    ("let", Token::Let),
    ("each", Token::Each),
    ("assert", Token::Assert),
    ("echo", Token::Echo),
    ("true", Token::True),
    ("false", Token::False),
    ("undef", Token::Undef),
];

pub struct Lexer<'a> {
    build: &'a Builder<'a>,
    text: &'a str,
    at: usize,
    /// Keywords, and the names seen so far, which spares the lock on the table of all names.
    words: FxHashMap<&'a [u8], Token>,
    /// Brackets of any kind that are open.
    depth: u32,
    /// Definitions at the top are passed over as one token each.
    skims: bool,
}

pub fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// Spaces and invisible marks, as come along with text from a web page or a word processor.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

/// Where the whole part of the number at `start` ends, and where all of it does.
/// None for a name that starts with a digit.
#[inline]
pub fn end_of_number(text: &str, start: usize) -> Option<(usize, usize)> {
    let byte = |at: usize| text.as_bytes().get(at).copied().unwrap_or(0);
    let run =
        |from: usize, belongs: fn(u8) -> bool| (from..text.len()).find(|&at| !belongs(byte(at))).unwrap_or(text.len());
    let digits = |from| run(from, |byte| byte.is_ascii_digit());
    let is_hex = text[start..].starts_with("0x") && byte(start + 2).is_ascii_hexdigit();
    let whole = if is_hex { run(start + 2, |byte| byte.is_ascii_hexdigit()) } else { digits(start) };
    let mut end = if !is_hex && byte(whole) == b'.' { digits(whole + 1) } else { whole };
    if !is_hex && matches!(byte(end), b'e' | b'E') {
        let exponent = end + 1 + usize::from(matches!(byte(end + 1), b'+' | b'-'));
        end = if byte(exponent).is_ascii_digit() { digits(exponent) } else { end };
    }
    (run(start, is_word_byte) <= end).then_some((whole, end))
}

/// The character that a typographic one was probably meant to be.
pub fn plain_form(character: char) -> Option<char> {
    match character {
        '\'' | '‘' | '’' | '“' | '”' | '„' | '«' | '»' | '″' => Some('"'),
        '‐'..='―' | '−' => Some('-'),
        '×' | '·' | '∗' => Some('*'),
        '÷' | '∕' => Some('/'),
        '\u{37e}' => Some(';'),
        '！'..='～' => char::from_u32(character as u32 - 0xfee0),
        _ => None,
    }
}

impl<'a> Lexer<'a> {
    pub fn new(build: &'a Builder<'a>) -> Self {
        Self::within(build, 0..build.source.text().len() as u32, false)
    }

    pub fn within(build: &'a Builder<'a>, bytes: Bytes, skims: bool) -> Self {
        let mut words =
            FxHashMap::with_capacity_and_hasher((KEYWORDS.len() + bytes.len() / 32).min(400), Default::default());
        words.extend(KEYWORDS.map(|(word, token)| (word.as_bytes(), token)));
        Self {
            build,
            text: &build.source.text()[..bytes.end as usize],
            at: bytes.start as usize,
            words,
            depth: 0,
            skims,
        }
    }

    #[inline]
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    #[inline]
    fn run(&self, mut at: usize, belongs: impl Fn(u8) -> bool) -> usize {
        while belongs(self.byte(at)) {
            at += 1;
        }
        at
    }

    fn since(&self, start: usize) -> Bytes {
        start as u32..self.at as u32
    }

    #[inline]
    fn token(&mut self) -> Result<Option<(usize, Token)>, BoxedError> {
        loop {
            let start = self.run(self.at, |byte| matches!(byte, b' ' | b'\t'..=b'\r'));
            let Some(&first) = self.text.as_bytes().get(start) else { return Ok(None) };
            self.at = start + 1;
            let token = match first {
                b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$' => self.word(start)?,
                b'0'..=b'9' => self.number(start)?,
                b'.' if self.byte(self.at).is_ascii_digit() => self.number(start)?,
                b'"' => self.string(start)?,
                b'/' if matches!(self.byte(self.at), b'/' | b'*') => {
                    self.comment(start)?;
                    continue;
                }
                b'(' => self.open(Token::Open)?,
                b'[' => self.open(Token::OpenBracket)?,
                b'{' => self.open(Token::OpenBrace)?,
                b')' => self.close(Token::Close),
                b']' => self.close(Token::CloseBracket),
                b'}' => self.close(Token::CloseBrace),
                b',' => Token::Comma,
                b';' => Token::Semicolon,
                b':' => Token::Colon,
                b'.' => Token::Dot,
                b'?' => Token::Question,
                b'+' => Token::Plus,
                b'-' => Token::Minus,
                b'*' => Token::Star,
                b'%' => Token::Percent,
                b'^' => Token::Caret,
                b'~' => Token::Tilde,
                b'#' => Token::Hash,
                b'/' => Token::Operator(Binary::Divide),
                b'=' => self.pair(b'=', Binary::Equal).unwrap_or(Token::Assign),
                b'!' => self.pair(b'=', Binary::NotEqual).unwrap_or(Token::Bang),
                b'&' => self.pair(b'&', Binary::And).unwrap_or(Token::Operator(Binary::BitAnd)),
                b'|' => self.pair(b'|', Binary::Or).unwrap_or(Token::Operator(Binary::BitOr)),
                b'<' => (self.pair(b'=', Binary::LessEqual).or_else(|| self.pair(b'<', Binary::ShiftLeft)))
                    .unwrap_or(Token::Operator(Binary::Less)),
                b'>' => (self.pair(b'=', Binary::GreaterEqual).or_else(|| self.pair(b'>', Binary::ShiftRight)))
                    .unwrap_or(Token::Operator(Binary::Greater)),
                _ => {
                    self.stray(start)?;
                    continue;
                }
            };
            return Ok(Some((start, token)));
        }
    }

    fn pair(&mut self, second: u8, operator: Binary) -> Option<Token> {
        let found = self.byte(self.at) == second;
        self.at += usize::from(found);
        found.then_some(Token::Operator(operator))
    }

    fn open(&mut self, token: Token) -> Result<Token, BoxedError> {
        self.depth += 1;
        self.build.check_depth(self.depth, &self.since(self.at - 1)).map(|()| token)
    }

    fn close(&mut self, token: Token) -> Token {
        self.depth = self.depth.saturating_sub(1);
        token
    }

    #[inline]
    fn word(&mut self, start: usize) -> Result<Token, BoxedError> {
        self.at = self.run(start + 1, is_word_byte);
        let word = &self.text.as_bytes()[start..self.at];
        if matches!(word, b"include" | b"use") && self.text[self.at..].trim_start_matches(is_blank).starts_with('<') {
            return self.link(start, word == b"include");
        }
        if self.skims
            && self.depth == 0
            && matches!(word, b"function" | b"module")
            && let Some(definition) = self.skim(word == b"module")
        {
            return Ok(definition);
        }
        Ok(*self.words.entry(word).or_insert_with(|| Token::Name(Name::new(&self.text[start..self.at]))))
    }

    /// Passes over the rest of a definition.
    fn skim(&mut self, is_module: bool) -> Option<Token> {
        let start = self.run(self.at, |byte| byte.is_ascii_whitespace());
        let end = Some(self.run(start, is_word_byte)).filter(|&end| end > start)?;
        self.at = skim::end_of(self.text.as_bytes(), end, is_module)?;
        let name = Name::new(&self.text[start..end]);
        Some(if is_module { Token::SkimmedModule(name) } else { Token::SkimmedFunction(name) })
    }

    #[cold]
    fn link(&mut self, start: usize, is_include: bool) -> Result<Token, BoxedError> {
        let inside = self.text[self.at..].split_once('<').and_then(|(gap, rest)| Some((gap, rest.split_once('>')?.0)));
        let (gap, path) =
            inside.ok_or_else(|| self.build.error("the file name has no closing '>'", self.since(start)))?;
        let path_start = self.at + gap.len() + 1;
        self.at = path_start + path.len() + 1;
        let mut bytes = self.since(start);
        for (offset, _) in path.match_indices('\n') {
            bytes.start = (path_start + offset + 1) as u32;
            self.build.report(Diagnostic::warning("a file name cannot hold a line break"), bytes.clone());
        }
        let path = path.rsplit('\n').find(|line| !line.is_empty()).unwrap_or_default().to_owned();
        let mut links = self.build.links.borrow_mut();
        links.push(Link { is_include, path, bytes });
        Ok(Token::Link(links.len() - 1))
    }

    fn number(&mut self, start: usize) -> Result<Token, BoxedError> {
        let Some((whole, end)) = end_of_number(self.text, start) else {
            let token = self.word(start)?;
            let message = format!("the name '{}' starts with a digit", &self.text[start..self.at]);
            self.build.report(Diagnostic::new(Severity::Deprecated, message), self.since(start));
            return Ok(token);
        };
        self.at = end;
        let written = &self.text[start..end];
        Ok(Token::Number(match (written.starts_with("0x"), end == whole) {
            (true, _) => self.integer(start, &written[2..], 16),
            (false, true) => self.integer(start, written, 10),
            (false, false) => written.parse().map_err(|_| self.build.error("malformed number", self.since(start)))?,
        }))
    }

    fn integer(&self, start: usize, digits: &str, radix: u32) -> f64 {
        let exact = u64::from_str_radix(digits, radix).ok();
        if let Some(exact) = exact.filter(|&exact| exact < 1 << 53 || exact as f64 as u128 == exact.into()) {
            return exact as f64;
        }
        let warning = format!("the integer {} cannot be held exactly", &self.text[start..self.at]);
        self.build.report(Diagnostic::warning(warning), self.since(start));
        if radix == 10 { digits.parse().unwrap_or(f64::INFINITY) } else { exact.unwrap_or(u64::MAX) as f64 }
    }

    fn string(&mut self, start: usize) -> Result<Token, BoxedError> {
        let unclosed = || self.build.error("this string has no closing quote", start as u32..start as u32 + 1);
        self.at = skim::end_of_string(self.text.as_bytes(), self.at).ok_or_else(unclosed)?;
        Ok(Token::String)
    }

    #[inline]
    fn comment(&mut self, start: usize) -> Result<(), BoxedError> {
        let rest = &self.text.as_bytes()[start + 2..];
        let length = if self.byte(start + 1) == b'/' {
            memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1)
        } else {
            let unclosed = || self.build.error("this comment has no closing '*/'", start as u32..start as u32 + 2);
            memchr::memmem::find(rest, b"*/").ok_or_else(unclosed)? + 2
        };
        self.at = start + 2 + length;
        Ok(())
    }

    /// Skips an unusual blank, and refuses any other character that starts no token.
    #[cold]
    fn stray(&mut self, start: usize) -> Result<(), BoxedError> {
        let character = self.text[start..].chars().next().unwrap_or_default();
        self.at = start + character.len_utf8();
        if is_blank(character) {
            return Ok(());
        }
        let reason = format!("Parser error: unexpected character {character:?} (U+{:04X})", character as u32);
        let mut error = self.build.error(reason, self.since(start));
        if let Some(plain) = plain_form(character) {
            error.hints.push(format!("write {plain} in its place"));
        } else if character.is_alphabetic() {
            error.hints.push("names are made of ASCII letters, digits and '_'".into());
        }
        Err(error)
    }
}

impl Iterator for Lexer<'_> {
    type Item = Result<(u32, Token, u32), BoxedError>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.token().map(|found| found.map(|(start, token)| (start as u32, token, self.at as u32))).transpose()
    }
}
