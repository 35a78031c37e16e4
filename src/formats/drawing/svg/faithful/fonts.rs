//! The fonts of `<text>` elements: the same that `text()` can use.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use usvg::{Font, FontData, FontFamily, FontKey, FontResolver, FontStyle};

use crate::diagnostic::Diagnostic;
use crate::formats::common::input::{Reading, quoted};
use crate::job::lock;
use crate::text::{Attributes, Face, Library, Pattern, WIDTHS};

/// A font, and a character that it lacks.
type Query = (Font, Option<char>);

pub struct Fonts<'a> {
    library: Option<&'a Library>,
    /// A face's key is its index.
    faces: Mutex<Vec<Arc<Face>>>,
    /// The answers so far.
    known: Mutex<FxHashMap<Query, Option<FontKey>>>,
    warnings: Mutex<Vec<Diagnostic>>,
}

impl<'a> Fonts<'a> {
    pub fn new(library: Option<&'a Library>) -> Self {
        Self { library, faces: Mutex::default(), known: Mutex::default(), warnings: Mutex::default() }
    }

    pub fn report(&self, reading: &mut Reading) {
        lock(&self.warnings).drain(..).for_each(|warning| reading.report(warning.severity, warning.message));
    }

    /// The face for a font or, if that lacks a `character`, the nearest that has it.
    fn select(&self, font: &Font, character: Option<char>) -> Option<FontKey> {
        let library = self.library?;
        *lock(&self.known).entry((font.clone(), character)).or_insert_with(|| {
            let mut found = library.best_match(pattern(font, character));
            match character {
                None if found.warnings.is_empty() => {}
                None => {
                    // A browser falls back on a serif font.
                    found = library.best_match(Pattern { families: vec!["serif".into()], ..pattern(font, None) });
                    let wanted = pattern(font, None).families.into_iter().next().unwrap_or_default();
                    let message =
                        format!("cannot find the font {}, so '{}' is used", quoted(&wanted), found.face.family);
                    lock(&self.warnings).push(Diagnostic::warning(message));
                }
                Some(character) if !found.font().has_all([character.into()].into_iter()) => {
                    let message = format!("no font has a glyph for {character:?} (U+{:04X})", u32::from(character));
                    lock(&self.warnings).push(Diagnostic::warning(message));
                    return None;
                }
                Some(_) => {}
            }
            let mut faces = lock(&self.faces);
            let index = faces.iter().position(|face| Arc::ptr_eq(face, &found.face)).unwrap_or(faces.len());
            if index == faces.len() {
                faces.push(found.face);
            }
            Some(FontKey(index as u64))
        })
    }
}

fn pattern(font: &Font, character: Option<char>) -> Pattern {
    let family = |family: &FontFamily| match family {
        FontFamily::Named(name) => name.clone(),
        FontFamily::Serif => "serif".into(),
        FontFamily::Monospace => "monospace".into(),
        FontFamily::SansSerif | FontFamily::Cursive | FontFamily::Fantasy => "sans-serif".into(),
    };
    Pattern {
        families: font.families().iter().map(family).collect(),
        attributes: Attributes {
            weight: font.weight(),
            slanted: font.style() != FontStyle::Normal,
            width: WIDTHS[font.stretch() as usize].1,
        },
        charset: character.map(|character| character.into()..=character.into()).into_iter().collect(),
        ..Pattern::default()
    }
}

impl FontResolver for Fonts<'_> {
    fn select_font(&self, font: &Font) -> Option<FontKey> {
        self.select(font, None)
    }

    fn select_fallback(&self, character: char, font: &Font, _: &[FontKey]) -> Option<FontKey> {
        self.select(font, Some(character))
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        let (data, index) = lock(&self.faces).get(key.0 as usize)?.font()?.file();
        Some(FontData { data, index })
    }
}
