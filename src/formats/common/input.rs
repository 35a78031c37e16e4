//! What the readers share: errors, messages, numbers and line numbers.

use std::fmt::Display;

use glam::DVec3;

use crate::diagnostic::Severity;
use crate::job::{Limit, Limits};

/// Why a file gave no shape. The reason leaves out the file's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadError {
    /// It is cut short, malformed or of another format.
    Damaged(String),
    /// It passes a limit.
    TooLarge(String),
}

pub type Parsed<T> = Result<T, ReadError>;

impl ReadError {
    /// Says which line of `text` holds the byte at `offset`.
    #[must_use]
    pub fn at(self, text: &str, offset: usize) -> Self {
        let before = &text.as_bytes()[..offset.min(text.len())];
        self.within(format_args!("line {}", memchr::memchr_iter(b'\n', before).count() + 1))
    }

    #[must_use]
    pub fn within(self, place: impl Display) -> Self {
        match self {
            Self::Damaged(reason) => Self::Damaged(format!("{place}: {reason}")),
            Self::TooLarge(_) => self,
        }
    }
}

impl From<String> for ReadError {
    fn from(reason: String) -> Self {
        Self::Damaged(reason)
    }
}

impl From<&str> for ReadError {
    fn from(reason: &str) -> Self {
        Self::Damaged(reason.into())
    }
}

/// The points that one pass over a drawing has made. A file may be read in several passes, each with its own count.
#[derive(Default)]
pub struct PointCount(usize);

impl PointCount {
    /// Counts points that are about to be made, unless they would pass the limit.
    pub fn add(&mut self, count: usize, reading: &Reading) -> Parsed<()> {
        self.0 = self.0.saturating_add(count);
        reading.check(Limit::Facets, self.0)
    }
}

/// The limits under which one file is read, and the messages about it.
#[derive(Default)]
pub struct Reading {
    pub limits: Limits,
    /// How far curves may stray from the true ones, in millimetres, where they are to be exact.
    pub tolerance: Option<f64>,
    /// What the user should know, each without the file's name.
    pub messages: Vec<(Severity, String)>,
}

impl Reading {
    pub fn check(&self, limit: Limit, amount: usize) -> Parsed<()> {
        self.limits.check(limit, amount as u64).map_err(ReadError::TooLarge)
    }

    /// Records a message, once, and no more of them than anyone would read.
    pub fn report(&mut self, severity: Severity, message: impl Into<String>) {
        let message = (severity, message.into());
        if self.messages.len() < 20 && !self.messages.contains(&message) {
            self.messages.push(message);
        }
    }

    /// Says that these things in the file are read as OpenSCAD reads them, and not as they are meant.
    pub fn note_faithful(&mut self, causes: impl IntoIterator<Item = impl Display>) {
        let causes: Vec<_> = causes.into_iter().map(|cause| cause.to_string()).collect();
        let list = match &causes[..] {
            [] => return,
            [only] => only.clone(),
            [first @ .., last] => format!("{} and {last}", first.join(", ")),
        };
        let message =
            format!("it is read as in OpenSCAD, which misreads its {list}; faithful = true reads it as drawn");
        self.report(Severity::Note, message);
    }

    /// The factor for the numbers in a mesh with this unit. OpenSCAD takes them as they are, and models
    /// count on that.
    pub fn unit_scale(&mut self, unit: &str, faithful: bool) -> f64 {
        let unit = unit.trim().to_ascii_lowercase();
        let millimetres = match unit.trim_end_matches('s') {
            "" | "millimeter" | "millimetre" | "mm" => return 1.0,
            "micron" | "micrometer" => 0.001,
            "centimeter" | "centimetre" | "cm" => 10.0,
            "meter" | "metre" | "m" => 1000.0,
            "inch" | "inche" | "in" => 25.4,
            "foot" | "feet" => 304.8,
            _ => {
                self.report(
                    Severity::Note,
                    format!("its unit {} is unknown, and is taken as the millimetre", quoted(&unit)),
                );
                return 1.0;
            }
        };
        if !faithful {
            let message = format!(
                "its unit is the {unit}, which is not applied; faithful = true or scale({millimetres}) gives its true size"
            );
            self.report(Severity::Note, message);
        }
        if faithful { millimetres } else { 1.0 }
    }
}

/// The text of a file of numbers, with the spaces that a web page adds made plain.
pub fn plain_text(bytes: Vec<u8>) -> Parsed<String> {
    let text = crate::host::decode(bytes)?;
    Ok(if text.is_ascii() { text } else { text.replace(['\u{a0}', '\u{202f}', '\u{feff}'], " ") })
}

/// Calls `read` with each line that is not blank, trimmed, and puts its number on an error.
pub fn each_line<'a>(text: &'a str, mut read: impl FnMut(&'a str) -> Parsed<()>) -> Parsed<()> {
    let mut start = 0;
    for end in memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]) {
        let line = text[start..end].trim_ascii();
        if !line.is_empty() {
            read(line).map_err(|error| error.at(text, start))?;
        }
        start = end + 1;
    }
    Ok(())
}

/// A line up to its `#`.
pub fn uncommented(line: &str) -> &str {
    memchr::memchr(b'#', line.as_bytes()).map_or(line, |start| &line[..start])
}

/// The start of a word from a file, safe to print.
pub fn quoted(word: &str) -> String {
    let shown = word.chars().take(40).map(|character| if character.is_control() { '?' } else { character });
    format!("'{}{}'", shown.collect::<String>(), if word.chars().nth(40).is_some() { "…" } else { "" })
}

/// Beyond any part, and small enough that products of three stay finite.
pub const LARGEST_NUMBER: f64 = 1e100;

#[inline]
pub fn number(word: &str) -> Parsed<f64> {
    word.trim_ascii()
        .parse()
        .ok()
        .filter(|number: &f64| number.abs() < LARGEST_NUMBER)
        .map_or_else(|| unusual_number(word), Ok)
}

/// A number with Fortran's exponent or a typeset minus sign, or else why the word is none.
#[cold]
fn unusual_number(word: &str) -> Parsed<f64> {
    let plain = word.trim().replace(['D', 'd'], "e").replace('\u{2212}', "-");
    if let Some(number) = plain.parse().ok().filter(|number: &f64| number.abs() < LARGEST_NUMBER) {
        return Ok(number);
    }
    let cause = match word.trim().replacen(',', ".", 1).parse::<f64>() {
        Ok(_) if word.contains(',') => "has a decimal comma, where a point is needed",
        Ok(_) => "is out of range",
        Err(_) => "is not a number",
    };
    Err(format!("{} {cause}", quoted(word.trim())).into())
}

#[inline]
pub fn whole(word: &str) -> Parsed<u32> {
    word.trim_ascii().parse().map_err(|_| format!("{} is not a count or an index", quoted(word)).into())
}

/// The next three words as a point. Spaces divide them, so a comma within one can only be a decimal comma.
pub fn point<'a>(words: &mut impl Iterator<Item = &'a str>) -> Parsed<DVec3> {
    let mut next = || {
        let word = words.next().ok_or("a vertex has fewer than three numbers")?;
        number(word).or_else(|error| number(&word.trim_end_matches(',').replacen(',', ".", 1)).map_err(|_| error))
    };
    Ok(DVec3::new(next()?, next()?, next()?))
}

/// What a file is, going by its first bytes, for a hint when it is not what its name says.
pub fn sniff(bytes: &[u8]) -> Option<&'static str> {
    const SIGNS: &[(&[u8], &str)] = &[
        (b"version https://git-lfs", "a Git LFS pointer, whose file `git lfs pull` fetches"),
        (b"<!doctype html", "a web page"),
        (b"<html", "a web page"),
        (b"\xff\xd8\xff", "a JPEG picture"),
        (b"gif8", "a GIF picture"),
        (b"%pdf", "a PDF document"),
        (b"\x1f\x8b", "a gzip archive"),
        (b"iso-10303", "a STEP model"),
        (b"ac10", "a DWG drawing"),
        (b"ply\n", "a PLY mesh"),
        (b"pk\x03\x04", "a ZIP archive"),
        (b"\x89png", "a PNG picture"),
    ];
    let bytes = bytes.trim_ascii_start();
    let starts_with = |sign: &[u8]| bytes.get(..sign.len()).is_some_and(|start| start.eq_ignore_ascii_case(sign));
    SIGNS.iter().find(|(sign, _)| starts_with(sign)).map(|&(_, kind)| kind)
}
