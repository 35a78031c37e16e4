//! XML that cannot reach outside its file, nest without end or grow without bound.
//!
//! Meshes are read as a stream of tags, in which no entity is expanded. Drawings need a tree, and some
//! editors' entities, so [`tree`] measures what these could come to before it builds one.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use quick_xml::events::{BytesStart, Event as Token};

use super::input::{Parsed, ReadError, Reading, quoted};
use crate::job::{Limit, Limits};

/// The text of an XML file. Bytes that are not UTF-8 are in the encoding that it declares.
pub fn decode(bytes: Vec<u8>) -> Parsed<String> {
    let declared = || {
        let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
        let name = head.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
        Encoding::for_label(name.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())
    };
    let other =
        declared().filter(|encoding| ![UTF_8, WINDOWS_1252].contains(encoding) && str::from_utf8(&bytes).is_err());
    let recoded = other.map(|encoding| encoding.decode(&bytes).0.into_owned().into_bytes());
    Ok(crate::host::decode(recoded.unwrap_or(bytes))?)
}

/// An attribute's value with its references replaced. One with a bare `&` is taken as it stands.
pub fn unescaped(value: &str) -> String {
    quick_xml::escape::unescape(value).map_or_else(|_| value.into(), Cow::into_owned)
}

/// What [`walk`] meets in a document.
pub enum Event<'a, 'text> {
    Open(&'a Element<'text>),
    /// The end of an element, with its name and the last text in it.
    Close(&'a str, &'a str),
    /// The declarations before the root element.
    Doctype(&'a str),
}

pub struct Element<'text>(BytesStart<'text>);

fn local(name: &str) -> &str {
    name.bytes().position(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..])
}

impl Element<'_> {
    /// Without its namespace.
    pub fn name(&self) -> &str {
        local(self.0.name().0)
    }

    /// The values of the attributes with these names, whatever their namespace.
    pub fn attributes<const N: usize>(&self, names: [&str; N]) -> Parsed<[Option<Cow<'_, str>>; N]> {
        let mut values = [const { None }; N];
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            let key = local(attribute.key.0);
            if let Some(place) = names.iter().position(|&name| name == key) {
                values[place] = Some(attribute.value);
            }
        }
        Ok(values)
    }

    /// Like [`Self::attributes`], for those that the element must have.
    pub fn required<const N: usize>(&self, names: [&str; N]) -> Parsed<[Cow<'_, str>; N]> {
        let values = self.attributes(names)?;
        match values.iter().position(Option::is_none) {
            Some(place) => Err(format!("<{}> has no '{}'", self.name(), names[place]).into()),
            None => Ok(values.map(Option::unwrap_or_default)),
        }
    }
}

fn malformed(error: impl std::fmt::Display) -> ReadError {
    let reason: String = error.to_string().chars().filter(|character| !character.is_control()).take(120).collect();
    format!("its XML is damaged or cut short ({reason})").into()
}

/// Visits a document whose root element must be called `root`, and puts the line on an error.
pub fn walk(text: &str, root: &str, limits: Limits, mut visit: impl FnMut(Event) -> Parsed<()>) -> Parsed<()> {
    let mut reader = quick_xml::Reader::from_str(text);
    // Programs forget to escape the names that people give.
    reader.config_mut().allow_dangling_amp = true;
    let (mut depth, mut seen_root, mut content) = (0, false, Cow::Borrowed(""));
    let mut step = || -> Parsed<bool> {
        let (element, empty) = match reader.read_event().map_err(malformed)? {
            Token::Start(tag) => (Element(tag), false),
            Token::Empty(tag) => (Element(tag), true),
            Token::End(tag) => {
                depth -= 1;
                return visit(Event::Close(local(tag.name().0), &std::mem::take(&mut content))).map(|()| true);
            }
            Token::Text(words) => {
                content = words.into_inner();
                return Ok(true);
            }
            Token::DocType(declarations) => return visit(Event::Doctype(&declarations.into_inner())).map(|()| true),
            Token::Eof if depth > 0 => return Err("it is cut short, within its XML".into()),
            Token::Eof if !seen_root => return Err(format!("it is not XML with an <{root}> element").into()),
            Token::Eof => return Ok(false),
            _ => return Ok(true),
        };
        if !std::mem::replace(&mut seen_root, true) && element.name() != root {
            return Err(format!("its root element is {}, where '{root}' belongs", quoted(element.name())).into());
        }
        content = Cow::Borrowed("");
        visit(Event::Open(&element))?;
        if empty {
            visit(Event::Close(element.name(), ""))?;
        }
        depth += u64::from(!empty);
        limits.check(Limit::Nesting, depth).map_err(ReadError::TooLarge).map(|()| true)
    };
    let outcome = loop {
        match step() {
            Ok(true) => {}
            other => break other,
        }
    };
    outcome.map(drop).map_err(|error| error.at(text, reader.buffer_position() as usize))
}

/// The whole document as a tree.
pub fn tree<'text>(text: &'text str, root: &str, reading: &Reading) -> Parsed<roxmltree::Document<'text>> {
    let mut elements = 0;
    walk(text, root, reading.limits, |step| match step {
        Event::Doctype(declarations) => check_entities(declarations, text, reading),
        Event::Open(_) => {
            elements += 1;
            reading.check(Limit::Nodes, elements)
        }
        Event::Close(..) => Ok(()),
    })?;
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    roxmltree::Document::parse_with_options(text, options).map_err(malformed)
}

/// Admits entities that are plain text, and not too much of it.
fn check_entities(declarations: &str, text: &str, reading: &Reading) -> Parsed<()> {
    let mut longest = 0;
    for entity in declarations.split("<!ENTITY").skip(1) {
        let Some(start) = entity.find(['"', '\'']) else { continue };
        let value = entity[start + 1..].split_once(&entity[start..=start]).map(|(value, _)| value);
        let is_plain = |value: &&str| !value.contains('<') && !value.replace("&amp;", "").contains('&');
        longest = value
            .filter(is_plain)
            .ok_or("it has an entity that holds markup or other entities, which is not expanded")?
            .len()
            .max(longest);
    }
    reading.check(Limit::ArchiveSize, longest.saturating_mul(memchr::memchr_iter(b'&', text.as_bytes()).count()))
}
