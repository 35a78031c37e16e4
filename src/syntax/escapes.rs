//! String literals, read and written.

use std::fmt;

/// The value of the text between a literal's quotes. `unknown` gets the offset of each bad escape.
pub fn unescape(written: &str, mut unknown: impl FnMut(usize)) -> Box<str> {
    let mut value = String::new();
    let mut rest = written;
    while let Some(at) = memchr::memchr2(b'\\', b'\n', rest.as_bytes()) {
        value += &rest[..at];
        let is_escape = rest.as_bytes()[at] == b'\\';
        rest = &rest[at + 1..];
        match is_escape.then(|| escape(rest)) {
            Some(Some((character, length))) => {
                value.push(character);
                rest = &rest[length..];
            }
            Some(None) => unknown(written.len() - rest.len() - 1),
            // A line break inside the quotes is no part of the string.
            None => {}
        }
    }
    if value.is_empty() { rest.into() } else { (value + rest).into() }
}

/// The character that the text after a backslash stands for, and the bytes that it takes.
fn escape(text: &str) -> Option<(char, usize)> {
    let coded = |digits: usize, most: u32| {
        let hex = text.get(1..=digits).filter(|hex| hex.bytes().all(|digit| digit.is_ascii_hexdigit()))?;
        let code = u32::from_str_radix(hex, 16).ok().filter(|&code| code <= most)?;
        Some((char::from_u32(code).filter(|_| code != 0).unwrap_or(' '), digits + 1))
    };
    match text.bytes().next()? {
        b'n' => Some(('\n', 1)),
        b't' => Some(('\t', 1)),
        b'r' => Some(('\r', 1)),
        b'\\' => Some(('\\', 1)),
        b'"' => Some(('"', 1)),
        b'x' => coded(2, 0x7f),
        b'u' => coded(4, u32::MAX),
        b'U' => coded(6, u32::MAX),
        _ => None,
    }
}

/// Displays a string as a literal that reads back as the same string.
pub struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        use fmt::Write;
        out.write_char('"')?;
        for character in self.0.chars() {
            match character {
                '\n' => out.write_str(r"\n"),
                '\t' => out.write_str(r"\t"),
                '\r' => out.write_str(r"\r"),
                '"' | '\\' => write!(out, "\\{character}"),
                _ => out.write_char(character),
            }?;
        }
        out.write_char('"')
    }
}
