//! From the bytes that a program saved to XML that a strict parser accepts.
//!
//! Only faults that cannot change the drawing are put right: undeclared prefixes, repeated attributes,
//! HTML's entities, stray ampersands and control characters, and junk around the root. Every line keeps
//! its number. Real damage passes through unchanged, for the parser to report.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::Read;

use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashSet;

use super::document::{INKSCAPE, SVG};
use super::values;
use crate::formats::common::input::{Parsed, Reading};
use crate::formats::common::xml;
use crate::job::Limit;

pub fn well_formed(bytes: Vec<u8>, reading: &Reading) -> Parsed<String> {
    let mut text = xml::decode(gunzipped(bytes, reading)?)?;
    let is_forbidden = |byte: u8| byte < b' ' && !matches!(byte, b'\t' | b'\n');
    if text.bytes().any(is_forbidden) {
        text = text.replace(|character| u8::try_from(character).is_ok_and(is_forbidden), " ");
    }
    Ok(with_sound_tags(&with_sound_references(&text)))
}

/// Unpacks SVGZ, which is known by its content.
fn gunzipped(bytes: Vec<u8>, reading: &Reading) -> Parsed<Vec<u8>> {
    if !bytes.starts_with(b"\x1f\x8b") {
        return Ok(bytes);
    }
    let (mut unpacked, most) = (Vec::new(), reading.limits.get(Limit::ArchiveSize).saturating_add(1));
    let outcome = flate2::read::GzDecoder::new(&bytes[..]).take(most).read_to_end(&mut unpacked);
    outcome.map_err(|_| "its gzip data is damaged or cut short")?;
    reading.check(Limit::ArchiveSize, unpacked.len()).map(|()| unpacked)
}

/// HTML's commonest entities, which XML does not know.
const HTML_ENTITIES: [(&str, char); 10] = [
    ("nbsp", '\u{a0}'),
    ("copy", '©'),
    ("reg", '®'),
    ("trade", '™'),
    ("deg", '°'),
    ("times", '×'),
    ("middot", '·'),
    ("ndash", '–'),
    ("mdash", '—'),
    ("euro", '€'),
];

/// Escapes each `&` that starts no reference which XML knows.
fn with_sound_references(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return text.into();
    }
    let declared = text.split("<!ENTITY").skip(1).filter_map(|rest| rest.split_ascii_whitespace().next());
    let known: FxHashSet<&str> = declared.chain(["amp", "lt", "gt", "quot", "apos"]).collect();
    let is_character = |name: &str| {
        let code = match name.strip_prefix("#x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok(),
            None => name.strip_prefix('#').and_then(|digits| digits.parse().ok()),
        };
        code.and_then(char::from_u32)
            .is_some_and(|code| matches!(code, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..))
    };
    let (mut sound, mut in_cdata) = (String::with_capacity(text.len()), false);
    for (index, piece) in text.split('&').enumerate() {
        let name = piece.split_once(';').map_or("", |(name, _)| name);
        if index == 0 {
            sound += piece;
        } else if in_cdata || known.contains(name) || is_character(name) {
            sound.extend(["&", piece]);
        } else if let Some(&(_, character)) = HTML_ENTITIES.iter().find(|entity| entity.0 == name) {
            sound.push(character);
            sound += &piece[name.len() + 1..];
        } else {
            sound.extend(["&amp;", piece]);
        }
        let (opens, closes) = (piece.rfind("<![CDATA["), piece.rfind("]]>"));
        in_cdata = opens > closes || (in_cdata && closes.is_none());
    }
    sound.into()
}

fn line_ends(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|&character| character == '\n')
}

/// Repairs each start tag, and blanks out comments and whatever lies outside the root element.
fn with_sound_tags(text: &str) -> String {
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().allow_dangling_amp = true;
    let (mut tags, mut sound) = (Tags::default(), String::with_capacity(text.len()));
    let (mut start, mut depth, mut root_name_end) = (0, 0, None);
    while let Ok(event) = reader.read_event() {
        let Some(raw) = text.get(start..reader.buffer_position() as usize) else { break };
        start += raw.len();
        match &event {
            Event::Eof => break,
            Event::Start(tag) | Event::Empty(tag) => {
                let (is_root, opens) = (root_name_end.is_none(), matches!(event, Event::Start(_)));
                root_name_end.get_or_insert(sound.len() + 1 + tag.name().0.len());
                match tags.repaired(tag, is_root) {
                    Some(repaired) => {
                        let lost = line_ends(raw).skip(line_ends(&repaired).count());
                        sound += &repaired;
                        sound.extend(lost);
                        sound += if opens { ">" } else { "/>" };
                    }
                    None => sound += raw,
                }
                depth += usize::from(opens);
            }
            Event::End(_) => {
                sound += raw;
                depth -= 1;
            }
            Event::DocType(_) if root_name_end.is_none() => {
                sound.extend(["<!DOCTYPE", raw.get(9..).unwrap_or_default()])
            }
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if depth > 0 => sound += raw,
            _ => sound.extend(line_ends(raw)),
        }
    }
    let rest = &text[start..];
    let has_start_tag = rest.split('<').skip(1).any(|tag| tag.starts_with(char::is_alphabetic));
    if depth > 0 || root_name_end.is_none() || has_start_tag {
        sound += rest;
    }
    if let Some(end) = root_name_end.filter(|&end| sound.is_char_boundary(end)) {
        sound.insert_str(end, &tags.missing_declarations());
    }
    sound
}

/// The namespace prefixes in the tags so far.
#[derive(Default)]
struct Tags {
    used: BTreeSet<String>,
    declared_on_root: BTreeSet<String>,
}

impl Tags {
    fn record(&mut self, name: &str, is_root: bool) {
        match name.split_once(':') {
            Some(("xmlns", prefix)) if is_root => drop(self.declared_on_root.insert(prefix.into())),
            Some(("xmlns" | "xml", _)) | None => {}
            Some((prefix, _)) if self.used.contains(prefix) => {}
            Some((prefix, _)) => drop(self.used.insert(prefix.into())),
        }
    }

    /// A tag without its closing bracket, if it needed a change.
    fn repaired(&mut self, tag: &BytesStart, is_root: bool) -> Option<String> {
        self.record(tag.name().0, is_root);
        let (mut attributes, mut changed) = (indexmap::IndexMap::new(), false);
        for attribute in tag.html_attributes().with_checks(false) {
            let attribute = attribute.ok()?;
            let (name, value) = (attribute.key.0, attribute.value);
            self.record(name, is_root);
            let repaired = match name {
                "xmlns" if is_root && value != SVG && !value.contains('&') => Some(SVG.to_owned()),
                // The size of the root is left to `page`, since the two readers take it differently.
                "width" | "height" if is_root => None,
                _ => values::repaired(name, &value).or_else(|| value.contains('<').then(|| value.replace('<', "&lt;"))),
            };
            changed |= repaired.is_some() || attributes.contains_key(name);
            attributes.entry(name).or_insert(repaired.map_or(value, Cow::Owned));
        }
        // Attributes without quotes, values or spaces between them are written out as XML wants them.
        if !changed && is_strict(tag.attributes_raw()) {
            return None;
        }
        let written = attributes.iter().map(|(name, value)| format!(" {name}=\"{}\"", value.replace('"', "&quot;")));
        Some(std::iter::once(format!("<{}", tag.name().0)).chain(written).collect())
    }

    fn missing_declarations(&self) -> String {
        let declaration = |prefix: &String| match prefix.as_str() {
            "xlink" => " xmlns:xlink='http://www.w3.org/1999/xlink'".to_owned(),
            "inkscape" => format!(" xmlns:inkscape='{INKSCAPE}'"),
            "svg" => format!(" xmlns:svg='{SVG}'"),
            _ => format!(" xmlns:{prefix}='urn:undeclared:{prefix}'"),
        };
        self.used.difference(&self.declared_on_root).map(declaration).collect()
    }
}

/// Whether each attribute follows a space and has a quoted value.
fn is_strict(mut attributes: &str) -> bool {
    while let Some((name, rest)) = attributes.split_once('=') {
        let rest = rest.trim_start();
        let after =
            rest.get(..1).filter(|quote| matches!(*quote, "\"" | "'")).and_then(|quote| rest[1..].split_once(quote));
        match after {
            Some((_, after)) if name.starts_with(char::is_whitespace) && name.split_whitespace().count() == 1 => {
                attributes = after
            }
            _ => return false,
        }
    }
    attributes.trim().is_empty()
}
