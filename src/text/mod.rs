//! `text()`, `textmetrics()` and `fontmetrics()`.
//!
//! A font's name is parsed into a [`pattern`], which the [`library`] matches against each [`face`] that
//! the host has. The [`font`] shapes the string, and [`layout`] places each [`glyph`] and unites them.
//! Fonts are looked for when a text is first drawn or measured, and each glyph is flattened and filled
//! once.

mod charmap;
mod face;
mod font;
mod glyph;
mod layout;
mod library;
mod pattern;
mod source;
mod units;

use std::path::Path;
use std::sync::{Arc, Mutex};

pub use self::face::Face;
use self::layout::{Line, resolve_script_and_direction};
pub use self::library::Library;
pub use self::pattern::{Attributes, Pattern, WIDTHS};
use self::units::{UNITS_PER_SIZE, to_fixed};
use crate::csg::{Asset, FontMetrics, Key, Loaded, Shape, Text, TextMetrics};
use crate::diagnostic::{Diagnostic, Fallible, Severity};
use crate::host::Host;
use crate::job::{Limit, Limits, lock};

/// The fonts of one evaluator.
pub struct Fonts {
    library: Mutex<Arc<Library>>,
    limits: Limits,
}

impl Fonts {
    pub fn new(host: Arc<dyn Host>, limits: Limits) -> Self {
        Self { library: Mutex::new(Arc::new(Library::new(host, limits))), limits }
    }

    /// The fonts as they are now.
    pub fn library(&self) -> Arc<Library> {
        lock(&self.library).clone()
    }

    /// Makes the faces in a file available by name, before the installed ones.
    pub fn add(&self, path: &Path, bytes: Vec<u8>) -> Result<(), String> {
        let mut library = lock(&self.library);
        if let Some(larger) = library.with_file(path.into(), bytes)? {
            *library = Arc::new(larger);
        }
        Ok(())
    }

    pub fn text(&self, text: &mut Text) -> Asset {
        resolve_script_and_direction(text);
        let (text, library, limits) = (text.clone(), self.library(), self.limits);
        Asset::curved(Key::of(&(&text, library.key())), move |tolerance| {
            let facets = tolerance.map_or(text.facets, |tolerance| text.facets.refined(text.size.abs(), tolerance));
            let text = Text { facets, ..text.clone() };
            let mut messages = Vec::new();
            let outlines =
                shape(&text, &library, &limits, &mut messages).and_then(|line| Ok(line.outlines(&text, &limits)?));
            let shape = match outlines {
                Ok(outlines) if outlines.contours.is_empty() => Ok(Shape::Empty),
                Ok(outlines) => Ok(Shape::Flat(Arc::new(outlines))),
                Err(error) if error.severity == Severity::Error => Err(error),
                Err(warning) => {
                    messages.push(warning);
                    Ok(Shape::Empty)
                }
            };
            Loaded::new(shape, messages)
        })
    }

    pub fn text_metrics(&self, text: &Text, warnings: &mut Vec<Diagnostic>) -> Fallible<TextMetrics> {
        let mut text = text.clone();
        resolve_script_and_direction(&mut text);
        Ok(shape(&text, &self.library(), &self.limits, warnings)?.metrics(text.size))
    }

    pub fn font_metrics(&self, name: &str, size: f64, warnings: &mut Vec<Diagnostic>) -> Fallible<FontMetrics> {
        let choice = self.library().choose(name)?;
        warnings.extend(choice.warnings.iter().cloned());
        let metrics = choice.font().metrics();
        let scaled = |units| to_fixed(units, metrics.units_per_em) / UNITS_PER_SIZE * size;
        let bounds = metrics.bounds.unwrap_or_default();
        Ok(FontMetrics {
            nominal_ascent: scaled(metrics.ascent),
            nominal_descent: scaled(metrics.descent),
            max_ascent: scaled(bounds.y_max),
            max_descent: scaled(bounds.y_min),
            interline: scaled(metrics.ascent - metrics.descent + metrics.leading),
            family: choice.face.family.clone(),
            style: choice.face.style.clone(),
        })
    }
}

fn shape(text: &Text, library: &Library, limits: &Limits, warnings: &mut Vec<Diagnostic>) -> Fallible<Line> {
    // Shaping takes memory too, so a text that is plainly too long is refused before it.
    const LEAST_POINTS_IN_A_LETTER: u64 = 4;
    limits.check(Limit::Facets, text.text.chars().count() as u64 * LEAST_POINTS_IN_A_LETTER)?;
    let choice = library.choose(&text.font)?;
    warnings.extend(choice.warnings.iter().cloned());
    Ok(Line::new(text, &choice, warnings))
}
