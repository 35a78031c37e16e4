//! From characters to glyphs in a font that has both a Unicode and a symbol `cmap`.
//!
//! The shaper reads one subtable, and prefers the symbol one. FreeType, and so OpenSCAD, prefers Unicode.
//! Here Unicode is tried first and the symbol subtable second, so that no glyph is out of reach.

use skrifa::raw::TableProvider;
use skrifa::raw::tables::cmap::{CmapSubtable, EncodingRecord, PlatformId};
use skrifa::{FontRef, GlyphId, Tag};

/// Symbol fonts put the character with the code `c` at this code plus `c`.
const SYMBOL_AREA: u32 = 0xf000;

pub struct DualCharmap<'a> {
    unicode: Vec<CmapSubtable<'a>>,
    symbol: CmapSubtable<'a>,
}

impl<'a> DualCharmap<'a> {
    /// `None` unless the font has both kinds of subtable.
    pub fn new(font: &FontRef<'a>) -> Option<Self> {
        let cmap = font.cmap().ok()?;
        let is_unicode = |record: &EncodingRecord| {
            matches!(
                (record.platform_id(), record.encoding_id()),
                (PlatformId::Unicode, 0..=4) | (PlatformId::Windows, 1 | 10)
            )
        };
        let subtables = |wanted: fn(&EncodingRecord) -> bool| {
            let records = cmap.encoding_records().iter().take(64).filter(move |record| wanted(record));
            records.filter_map(|record| record.subtable(cmap.offset_data()).ok())
        };
        let symbol = subtables(EncodingRecord::is_symbol).next()?;
        let unicode: Vec<_> = subtables(is_unicode).collect();
        (!unicode.is_empty()).then_some(Self { unicode, symbol })
    }

    pub fn map(&self, code: u32) -> Option<GlyphId> {
        let look_up = |table: &CmapSubtable, code: u32| table.map_codepoint(code).filter(|&id| id != GlyphId::NOTDEF);
        let mut tables = self.unicode.iter().rev().chain([&self.symbol]);
        let shifted = || if code <= 0xff { look_up(&self.symbol, SYMBOL_AREA + code) } else { None };
        tables.find_map(|table| look_up(table, code)).or_else(shifted)
    }
}

/// A copy of a font's file in which the symbol subtable has an encoding that no shaper knows.
pub fn without_symbol_map(font: &FontRef, file: &[u8]) -> Option<Vec<u8>> {
    const HEADER: usize = 4;
    const RECORD: usize = 8;
    let table = font.table_directory().table_records().iter().find(|record| record.tag() == Tag::new(b"cmap"))?;
    let index = font.cmap().ok()?.encoding_records().iter().position(EncodingRecord::is_symbol)?;
    let (encoding, mut copy) = (table.offset() as usize + HEADER + RECORD * index + 2, file.to_vec());
    *copy.get_mut(encoding)? = u8::MAX;
    Some(copy)
}
