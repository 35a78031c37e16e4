//! The bytes of a DXF file as pairs of a group code and a value.

use std::borrow::Cow;
use std::fmt;

use encoding_rs::Encoding;
use glam::DVec2;

use crate::formats::common::input::{LARGEST_NUMBER, Parsed, ReadError, number, quoted};

const BINARY_SENTINEL: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

/// Entities that hold people's words. Programs leave line breaks in those, which no pair may have.
const WORDY: [&str; 7] = ["TEXT", "MTEXT", "ATTRIB", "ATTDEF", "TOLERANCE", "MULTILEADER", "DIMENSION"];

pub enum Source {
    Text(String),
    Binary(Vec<u8>, &'static Encoding),
}

#[derive(Clone, Debug)]
enum Value<'a> {
    Text(Cow<'a, str>),
    Number(f64),
}

/// Where a value is in its file.
#[derive(Clone, Copy, Debug)]
pub enum Place {
    Line(u32),
    Byte(u32),
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(out, "line {line}"),
            Self::Byte(offset) => write!(out, "byte {offset}"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Pair<'a> {
    pub code: i32,
    value: Value<'a>,
    pub place: Place,
}

impl Pair<'_> {
    pub fn number(&self) -> Parsed<f64> {
        match &self.value {
            Value::Text(text) => number(text).map_err(|error| match error {
                ReadError::Damaged(reason) if reason.contains("decimal comma") => {
                    format!("{reason}; faithful = true reads it").into()
                }
                other => other,
            }),
            &Value::Number(value) if value.abs() < LARGEST_NUMBER => Ok(value),
            Value::Number(value) => Err(format!("{value:e} is out of range").into()),
        }
        .map_err(|error| error.within(self.place))
    }

    /// A coordinate has a line to itself, so a comma in it can only be a decimal comma.
    pub fn with_decimal_point(self) -> Self {
        match &self.value {
            Value::Text(text) if matches!(self.code, 10..=59 | 210..=239) && text.contains(',') => {
                Self { value: Value::Text(text.replacen(',', ".", 1).into()), ..self }
            }
            _ => self,
        }
    }

    pub fn text(&self) -> &str {
        if let Value::Text(text) = &self.value { text } else { "" }
    }
}

/// The pairs of one entity, or of a part of one.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [Pair<'a>]);

impl<'a> Fields<'a> {
    pub fn all(self, code: i32) -> impl Iterator<Item = &'a Pair<'a>> {
        self.0.iter().filter(move |pair| pair.code == code)
    }

    pub fn text(self, code: i32) -> Cow<'a, str> {
        unescaped(self.all(code).next().map_or("", Pair::text))
    }

    pub fn number(self, code: i32, default: f64) -> Parsed<f64> {
        self.all(code).next().map_or(Ok(default), Pair::number)
    }

    pub fn numbers(self, code: i32) -> Parsed<Vec<f64>> {
        self.all(code).map(Pair::number).collect()
    }

    /// A set of flags or the like, which is 0 if it is missing or blank.
    pub fn integer(self, code: i32) -> Parsed<i32> {
        let is_blank = |pair: &&Pair| matches!(&pair.value, Value::Text(text) if text.is_empty());
        Ok(self.all(code).find(|pair| !is_blank(pair)).map_or(Ok(0.0), Pair::number)? as i32)
    }

    /// The point whose x has this code. Its y has the code ten higher.
    pub fn point(self, code: i32) -> Parsed<DVec2> {
        Ok(DVec2::new(self.number(code, 0.0)?, self.number(code + 10, 0.0)?))
    }

    pub fn points(self, code: i32) -> Parsed<Vec<DVec2>> {
        self.all(code).zip(self.all(code + 10)).map(|(x, y)| Ok(DVec2::new(x.number()?, y.number()?))).collect()
    }

    /// The runs that each start with this code. What comes before the first is left out.
    pub fn runs(self, code: i32) -> impl Iterator<Item = Self> {
        self.0.chunk_by(move |_, next| next.code != code).filter(move |run| run[0].code == code).map(Self)
    }

    /// What comes before the first pair with this code.
    pub fn before(self, code: i32) -> Self {
        Self(&self.0[..self.0.iter().position(|pair| pair.code == code).unwrap_or(self.0.len())])
    }
}

/// Files from before 2007 write what their code page lacks as `\U+XXXX`, or as `\M+NXXXX` with two bytes
/// of an Asian code page.
fn unescaped(text: &str) -> Cow<'_, str> {
    let Some((first, rest)) = text.split_once('\\') else { return text.into() };
    let decoded = |piece: &str| match piece.get(..2)? {
        "U+" => Some(format!("{}{}", char::from_u32(u32::from_str_radix(piece.get(2..6)?, 16).ok()?)?, &piece[6..])),
        "M+" => {
            let page = [932, 950, 949, 1361, 936].get(piece.get(2..3)?.parse::<usize>().ok()?.checked_sub(1)?)?;
            let bytes = u16::from_str_radix(piece.get(3..7)?, 16).ok()?.to_be_bytes();
            Some(format!("{}{}", code_page(*page)?.decode_without_bom_handling(&bytes).0, &piece[7..]))
        }
        _ => None,
    };
    let pieces = rest.split('\\').map(|piece| decoded(piece).unwrap_or_else(|| format!("\\{piece}")));
    std::iter::once(first.to_owned()).chain(pieces).collect::<String>().into()
}

/// The encoding with a Windows code page's number.
fn code_page(number: u32) -> Option<&'static Encoding> {
    match number {
        932 => Some(encoding_rs::SHIFT_JIS),
        936 => Some(encoding_rs::GBK),
        949 => Some(encoding_rs::EUC_KR),
        950 => Some(encoding_rs::BIG5),
        866 => Some(encoding_rs::IBM866),
        _ => Encoding::for_label(format!("windows-{number}").as_bytes()),
    }
}

/// The encoding that `$DWGCODEPAGE` names, such as `ANSI_1251`.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    const NAME: &[u8] = b"$DWGCODEPAGE";
    let rest = &bytes[memchr::memmem::find(bytes, NAME)? + NAME.len()..];
    let mut words = rest[..rest.len().min(64)].split(|&byte| byte <= b' ');
    let name = str::from_utf8(words.find(|word| word.len() > 3)?).ok()?.to_ascii_lowercase();
    let numbered =
        name.trim_start_matches(|character: char| !character.is_ascii_digit()).parse().ok().and_then(code_page);
    let named = || Encoding::for_label(name.as_bytes()).filter(|encoding| encoding.is_ascii_compatible());
    numbered.or_else(named)
}

impl Source {
    /// Many programs write UTF-8 whatever the header says, so the code page is for text that is not UTF-8.
    pub fn new(bytes: Vec<u8>) -> Parsed<Self> {
        let declared = || declared_encoding(&bytes);
        if bytes.starts_with(&BINARY_SENTINEL[..18]) {
            let encoding = declared().unwrap_or(encoding_rs::WINDOWS_1252);
            return Ok(Self::Binary(bytes, encoding));
        }
        let recoded = match str::from_utf8(&bytes).err().and_then(|_| declared()) {
            Some(encoding) if encoding != encoding_rs::WINDOWS_1252 => {
                encoding.decode(&bytes).0.into_owned().into_bytes()
            }
            _ => bytes,
        };
        Ok(Self::Text(crate::host::decode(recoded)?))
    }

    /// Visits the pairs up to the end of the file, or up to damage.
    pub fn each_pair<'a>(&'a self, visit: &mut Visit<'a, '_>) -> Parsed<()> {
        match self {
            Self::Text(text) => text_pairs(text, visit),
            Self::Binary(bytes, encoding) => binary_pairs(bytes, encoding, visit),
        }
    }
}

type Visit<'a, 'v> = dyn FnMut(Pair<'a>) -> Parsed<()> + 'v;

fn is_name(word: &str) -> bool {
    let is_fitting = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    word.bytes().all(is_fitting) && word.bytes().any(|byte| byte.is_ascii_alphabetic())
}

fn text_pairs<'a>(text: &'a str, visit: &mut Visit<'a, '_>) -> Parsed<()> {
    let mut lines = text.lines().map(str::trim).zip(1..);
    let (mut kind, mut has_shapes, mut previous, mut previous_code) = ("", true, "", 0);
    while let Some((word, line)) = lines.find(|(word, _)| !word.is_empty()) {
        let (code, (value, line)) = match (word.parse(), lines.clone().next()) {
            (Ok(_), None) => break,
            (Ok(code), Some(value)) if code != 0 || is_name(value.0) => (code, lines.next().unwrap_or(value)),
            // No shape is lost by going on from the next entity.
            _ if WORDY.contains(&kind) || !has_shapes || matches!(previous_code, 999..=1001) => {
                let mut words = std::iter::once((word, line)).chain(&mut lines);
                let is_kind = |word: &str| is_name(word) && !word.bytes().any(|byte| byte.is_ascii_lowercase());
                let Some(next) =
                    words.find(|&(word, _)| std::mem::replace(&mut previous, word) == "0" && is_kind(word))
                else {
                    break;
                };
                (0, next)
            }
            (Ok(_), Some((value, line))) => {
                return Err(format!("line {line}: it is damaged: {} is not a kind of entity", quoted(value)).into());
            }
            (Err(_), _) => {
                return Err(
                    format!("line {line}: it is damaged or is no DXF: {} is not a group code", quoted(word)).into()
                );
            }
        };
        (previous, previous_code) = (value, code);
        match code {
            0 => kind = value,
            2 if kind == "SECTION" => has_shapes = matches!(value, "ENTITIES" | "BLOCKS"),
            _ => {}
        }
        visit(Pair { code, value: Value::Text(value.into()), place: Place::Line(line) })?;
        if kind == "EOF" {
            break;
        }
    }
    Ok(())
}

/// The rest of a binary file.
struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    /// The type of a value follows from its code.
    fn value(&mut self, code: i32, encoding: &'static Encoding) -> Option<Value<'a>> {
        Some(Value::Number(match code {
            10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => f64::from_le_bytes(self.take()?),
            60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => {
                i16::from_le_bytes(self.take()?).into()
            }
            90..=99 | 420..=429 | 440..=459 | 1071 => i32::from_le_bytes(self.take()?).into(),
            160..=169 => i64::from_le_bytes(self.take()?) as f64,
            290..=299 => self.take::<1>()?[0].into(),
            310..=319 | 1004 => {
                let [length] = self.take()?;
                self.0.split_off(..usize::from(length))?;
                0.0
            }
            _ => {
                let length = memchr::memchr(0, self.0)?;
                let text = &self.0.split_off(..=length)?[..length];
                let decoded =
                    str::from_utf8(text).map_or_else(|_| encoding.decode_without_bom_handling(text).0, Cow::from);
                return Some(Value::Text(decoded));
            }
        }))
    }
}

fn binary_pairs<'a>(bytes: &'a [u8], encoding: &'static Encoding, visit: &mut Visit<'a, '_>) -> Parsed<()> {
    const LARGEST_CODE: i32 = 1071;
    let mut rest = Bytes(bytes.get(BINARY_SENTINEL.len()..).unwrap_or_default());
    // Up to R12 a code is one byte, with 255 before one of two. Later it is always two.
    let has_short_codes = rest.0.get(1).is_some_and(|&second| second != 0);
    while !rest.0.is_empty() {
        let place = Place::Byte((bytes.len() - rest.0.len()) as u32);
        let code = match has_short_codes.then(|| rest.take::<1>()).flatten() {
            Some([short]) if short != u8::MAX => Some(short.into()),
            _ => rest.take().map(|code| i32::from(u16::from_le_bytes(code))),
        };
        let Some(code) = code else { break };
        if code > LARGEST_CODE {
            return Err(format!("{place}: it is damaged: {code} is not a group code").into());
        }
        let Some(value) = rest.value(code, encoding) else { break };
        let is_last = code == 0 && matches!(&value, Value::Text(text) if text == "EOF");
        visit(Pair { code, value, place })?;
        if is_last {
            break;
        }
    }
    Ok(())
}
