//! What the writers share: numbers as text, safe names, and records formatted on all cores.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;

/// Appending to a buffer of text, without the cost of `fmt`.
pub trait Append {
    fn text(&mut self, text: &str) -> &mut Self;

    fn integer(&mut self, value: u64) -> &mut Self;

    /// The shortest text that reads back as the same number.
    fn float(&mut self, value: impl ryu::Float) -> &mut Self;

    /// At most `decimals` decimals, with no exponent and no trailing zeros.
    fn fixed(&mut self, value: f64, decimals: u32) -> &mut Self;
}

impl Append for Vec<u8> {
    #[inline]
    fn text(&mut self, text: &str) -> &mut Self {
        self.extend_from_slice(text.as_bytes());
        self
    }

    #[inline]
    fn integer(&mut self, value: u64) -> &mut Self {
        push_digits(self, value, 1);
        self
    }

    #[inline]
    fn float(&mut self, value: impl ryu::Float) -> &mut Self {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(value);
        self.text(if text == "-0.0" { "0" } else { text.strip_suffix(".0").unwrap_or(text) })
    }

    fn fixed(&mut self, value: f64, decimals: u32) -> &mut Self {
        let unit = 10u64.pow(decimals);
        let scaled = (value.abs() * unit as f64).round();
        // Past 2^53 the scaled number is no longer exact, and the shortest form has no more decimals.
        if scaled >= (1u64 << 53) as f64 {
            return self.text(&value.to_string());
        }
        if value < 0.0 && scaled > 0.0 {
            self.push(b'-');
        }
        let (whole, mut fraction, mut width) = (scaled as u64 / unit, scaled as u64 % unit, decimals as usize);
        self.integer(whole);
        if fraction > 0 {
            while fraction.is_multiple_of(10) {
                (fraction, width) = (fraction / 10, width - 1);
            }
            self.push(b'.');
            push_digits(self, fraction, width);
        }
        self
    }
}

#[inline]
fn push_digits(out: &mut Vec<u8>, mut value: u64, least: usize) {
    let mut digits = [b'0'; 20];
    let mut start = digits.len();
    while value > 0 {
        start -= 1;
        digits[start] += (value % 10) as u8;
        value /= 10;
    }
    out.extend_from_slice(&digits[start.min(digits.len() - least)..]);
}

/// Writes records `0..count` in order. They are formatted in parallel, a few megabytes at a time.
pub fn records(out: &mut dyn Write, count: usize, record: impl Fn(usize, &mut Vec<u8>) + Sync) -> io::Result<()> {
    const BATCH: usize = 4096;
    let fill = |buffer: &mut Vec<u8>, range: Range<usize>| {
        buffer.clear();
        range.for_each(|index| record(index, buffer));
    };
    if count <= BATCH {
        let mut buffer = Vec::new();
        fill(&mut buffer, 0..count);
        return out.write_all(&buffer);
    }
    let mut buffers = vec![Vec::new(); 4 * rayon::current_num_threads()];
    for first in (0..count).step_by(BATCH * buffers.len()) {
        buffers.par_iter_mut().enumerate().for_each(|(batch, buffer)| {
            let start = first + batch * BATCH;
            fill(buffer, start..count.min(start + BATCH));
        });
        buffers.iter().try_for_each(|buffer| out.write_all(buffer))?;
    }
    Ok(())
}

/// `text` as the content of an XML element.
///
/// lib3mf refuses numeric references, so only the five named ones are written.
pub fn xml_escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.replace("\r\n", "\n").chars() {
        match character {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&apos;",
            '\t' | '\n' => escaped.push(character),
            '\r' => escaped.push('\n'),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// `text` as the value of a quoted attribute, in which a reader would turn a tab or a line end into a space.
pub fn xml_attribute(text: &str) -> String {
    xml_escaped(text).replace(['\t', '\n'], " ")
}

/// `name` as one short word of ASCII, for formats that cannot quote.
pub fn one_word(name: &str) -> String {
    let safe =
        |character: char| if character.is_ascii_alphanumeric() || ".-".contains(character) { character } else { '_' };
    if name.is_empty() { "model".into() } else { name.chars().map(safe).take(60).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fixed_numbers_are_plain_and_short() {
        for (value, decimals, text) in [
            (0.0, 6, "0"),
            (-1e-9, 6, "0"),
            (-0.05, 6, "-0.05"),
            (12.000_001_4, 6, "12.000001"),
            (0.999_999_9, 6, "1"),
            (1e21, 6, "1000000000000000000000"),
            (1234.5, 16, "1234.5"),
        ] {
            assert_eq!(Vec::new().fixed(value, decimals), text.as_bytes());
        }
    }

    #[test]
    fn records_keep_their_order() {
        let mut out = Vec::new();
        records(&mut out, 100_000, |index, line| _ = line.integer(index as u64).text(" ")).unwrap();
        assert_eq!(String::from_utf8(out).unwrap(), (0..100_000).map(|index| format!("{index} ")).collect::<String>());
    }
}
