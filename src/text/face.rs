//! What a font file says about its faces, read without loading the glyphs.

use std::io::{Read, Seek, SeekFrom};
use std::sync::{Arc, OnceLock};

use skrifa::raw::tables::{fvar::Fvar, name::Name, os2::Os2};
use skrifa::raw::{FontData, FontRead};
use skrifa::string::StringId;

use super::font::Font;
use super::pattern::{Attributes, WIDTHS, normalized};
use super::source::Source;
use crate::host::FontReader;

/// One face of a font file, or one named instance of a variable font.
pub struct Face {
    pub family: String,
    pub style: String,
    /// Every name of the family and of the style, in any language, normalized.
    pub families: Vec<String>,
    pub styles: Vec<String>,
    pub attributes: Attributes,
    source: Source,
    index: u32,
    instance: Option<usize>,
    font: OnceLock<Option<Font>>,
}

impl Face {
    /// The faces in a file; none if it is no font.
    pub fn all_in(source: &Source) -> Vec<Arc<Self>> {
        let faces = Tables::open(source).and_then(|mut file| faces(&mut file, source));
        faces.unwrap_or_default().into_iter().map(Arc::new).collect()
    }

    /// The glyphs, unless they cannot be read.
    pub fn font(&self) -> Option<&Font> {
        let load = || Font::new(self.source.bytes()?, self.index, self.instance);
        self.font.get_or_init(load).as_ref()
    }
}

/// An open font file. Hundreds may have to be looked through, so each is asked for as seldom as can be.
struct Tables {
    file: Box<dyn FontReader>,
    /// Its first bytes, which hold the table directory and most often the small tables too.
    start: Vec<u8>,
}

impl Tables {
    fn open(source: &Source) -> Option<Self> {
        let begin = |mut file: Box<dyn FontReader>| {
            let mut start = vec![0; 1 << 10];
            let length = file.read(&mut start).ok()?;
            start.truncate(length);
            Some(Self { file, start })
        };
        begin(source.open()?).filter(|tables| !tables.start.starts_with(b"wOF")).or_else(|| begin(source.unpacked()?))
    }

    fn bytes_at(&mut self, offset: u32, length: u32) -> Option<Vec<u8>> {
        // No table that is read here is anywhere near a megabyte.
        let length = length.min(1 << 20) as usize;
        if let Some(bytes) = self.start.get(offset as usize..).and_then(|rest| rest.get(..length)) {
            return Some(bytes.to_vec());
        }
        self.file.seek(SeekFrom::Start(offset.into())).ok()?;
        let mut bytes = vec![0; length];
        self.file.read_exact(&mut bytes).ok().map(|()| bytes)
    }
}

fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word)).collect()
}

fn faces(file: &mut Tables, source: &Source) -> Option<Vec<Face>> {
    let header = file.bytes_at(0, 12)?;
    let starts = match header.starts_with(b"ttcf") {
        true => words(&file.bytes_at(12, 4 * words(&header)[2].min(256))?),
        false => vec![0],
    };
    Some(
        starts
            .into_iter()
            .zip(0..)
            .filter_map(|(start, index)| instances(file, start, source, index))
            .flatten()
            .collect(),
    )
}

/// The face whose table directory is at `start`, and its named instances.
fn instances(file: &mut Tables, start: u32, source: &Source, index: u32) -> Option<Vec<Face>> {
    let count = words(&file.bytes_at(start, 8)?)[1] >> 16;
    let directory = words(&file.bytes_at(start.checked_add(12)?, 16 * count)?);
    let record = |tag: &[u8; 4]| directory.chunks_exact(4).find(|record| record[0] == u32::from_be_bytes(*tag));
    [b"glyf", b"CFF ", b"CFF2"].into_iter().find_map(record)?;
    let mut table = |tag| record(tag).and_then(|record| file.bytes_at(record[2], record[3]));
    let (names, os2, fvar) = (table(b"name")?, table(b"OS/2").unwrap_or_default(), table(b"fvar").unwrap_or_default());
    let names = Name::read(FontData::new(&names)).ok()?;
    let families = strings(&names, &[StringId::TYPOGRAPHIC_FAMILY_NAME, StringId::FAMILY_NAME]);
    let styles = strings(&names, &[StringId::TYPOGRAPHIC_SUBFAMILY_NAME, StringId::SUBFAMILY_NAME]);
    let family = families.first()?;
    let face = |styles: &[String], attributes, instance| Face {
        family: family.clone(),
        style: styles.first().cloned().unwrap_or_else(|| "Regular".into()),
        families: families.iter().map(|name| normalized(name)).collect(),
        styles: styles.iter().map(|name| normalized(name)).collect(),
        attributes,
        source: source.clone(),
        index,
        instance,
        font: OnceLock::new(),
    };
    let attributes = attributes(&os2, styles.first().map_or("", String::as_str));
    let varied = variations(&fvar, attributes).unwrap_or_default().into_iter().enumerate();
    let named =
        varied.map(|(instance, (name, attributes))| face(&strings(&names, &[name]), attributes, Some(instance)));
    Some(named.chain([face(&styles, attributes, None)]).collect())
}

/// The names with these ids, the first id's first, and English before other languages.
fn strings(table: &Name, ids: &[StringId]) -> Vec<String> {
    const ENGLISH: [u16; 2] = [0, 0x409];
    let rank = |id| ids.iter().position(|&wanted| wanted == id);
    let mut records: Vec<_> =
        table.name_record().iter().filter(|record| rank(record.name_id()).is_some()).take(256).collect();
    records.sort_by_key(|record| (rank(record.name_id()), !ENGLISH.contains(&record.language_id())));
    let texts = records.into_iter().filter_map(|record| record.string(table.string_data()).ok());
    texts.map(|text| text.chars().take(256).collect::<String>()).filter(|text| !text.is_empty()).collect()
}

fn attributes(os2: &[u8], style: &str) -> Attributes {
    let style = normalized(style);
    let slanted = style.contains("italic") || style.contains("oblique");
    let Ok(os2) = Os2::read(FontData::new(os2)) else {
        return Attributes { weight: if style.contains("bold") { 700 } else { 400 }, slanted, width: 100 };
    };
    const ITALIC_OR_OBLIQUE: u16 = 1 | 1 << 9;
    Attributes {
        weight: os2.us_weight_class(),
        slanted: slanted || os2.fs_selection().bits() & ITALIC_OR_OBLIQUE != 0,
        width: WIDTHS.get(usize::from(os2.us_width_class()).wrapping_sub(1)).map_or(100, |row| row.1),
    }
}

/// The name and the attributes of each named instance.
fn variations(fvar: &[u8], base: Attributes) -> Option<Vec<(StringId, Attributes)>> {
    let fvar = Fvar::read(FontData::new(fvar)).ok()?;
    let axes = fvar.axes().ok()?;
    let instances = fvar.instances().ok()?;
    let described = instances.iter().take(1024).map_while(Result::ok).map(|instance| {
        let mut attributes = base;
        for (axis, value) in axes.iter().zip(instance.coordinates) {
            let value = value.get().to_f64();
            match &axis.axis_tag().to_be_bytes() {
                b"wght" => attributes.weight = value as u16,
                b"wdth" => attributes.width = value as u16,
                b"ital" | b"slnt" => attributes.slanted |= value != 0.0,
                _ => {}
            }
        }
        (instance.subfamily_name_id, attributes)
    });
    Some(described.collect())
}
