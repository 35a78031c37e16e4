//! `text()`, `textmetrics()` and `fontmetrics()`.
//!
//! A font's name picks a face from the `library`, the `font` shapes the string, and `layout` places
//! the glyphs. Fonts are looked for when a text is first drawn or measured, and each glyph is
//! flattened and filled once.

mod face;
mod font;
mod glyph;
mod installed;
mod layout;
mod library;
mod name;

use std::path::Path;
use std::sync::{Arc, Mutex};

#[cfg(feature = "viewer")]
pub use self::installed::system_font_files;

use self::font::{STEPS, to_steps};
use self::layout::{Line, settle_writing};
use self::library::Library;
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
        Self { library: Mutex::new(Arc::new(Library::new(host))), limits }
    }

    fn library(&self) -> Arc<Library> {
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
        settle_writing(text);
        let (text, library, limits) = (text.clone(), self.library(), self.limits);
        Asset::curved(Key::of(&(&text, library.key())), move |tolerance| {
            let facets = tolerance.map_or(text.facets, |tolerance| text.facets.refined(text.size.abs(), tolerance));
            let text = Text { facets, ..text.clone() };
            let mut messages = Vec::new();
            let outlines =
                set(&text, &library, &limits, &mut messages).and_then(|line| Ok(line.outlines(&text, &limits)?));
            let shape = match outlines {
                Ok(outlines) if outlines.contours.is_empty() => Ok(Shape::Empty),
                Ok(outlines) => Ok(Shape::Flat(Arc::new(outlines))),
                Err(error) if error.severity == Severity::Error => Err(error),
                Err(warning) => {
                    messages.push(warning);
                    Ok(Shape::Empty)
                }
            };
            Loaded { shape, messages }
        })
    }

    pub fn text_metrics(&self, text: &Text, warnings: &mut Vec<Diagnostic>) -> Fallible<TextMetrics> {
        let mut text = text.clone();
        settle_writing(&mut text);
        Ok(set(&text, &self.library(), &self.limits, warnings)?.metrics(text.size))
    }

    pub fn font_metrics(&self, name: &str, size: f64, warnings: &mut Vec<Diagnostic>) -> Fallible<FontMetrics> {
        let choice = self.library().choose(name)?;
        warnings.extend(choice.warnings.iter().cloned());
        let metrics = choice.font().metrics();
        let scaled = |units| to_steps(units, &metrics) / STEPS * size;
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

fn set(text: &Text, library: &Library, limits: &Limits, warnings: &mut Vec<Diagnostic>) -> Fallible<Line> {
    // Shaping takes memory too, so a text that is plainly too long is refused before it.
    const LEAST_POINTS_IN_A_LETTER: u64 = 4;
    limits.check(Limit::Facets, text.text.chars().count() as u64 * LEAST_POINTS_IN_A_LETTER)?;
    let choice = library.choose(&text.font)?;
    warnings.extend(choice.warnings.iter().cloned());
    Ok(Line::new(text, &choice, warnings))
}
