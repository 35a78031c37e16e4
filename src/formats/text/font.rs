//! A loaded font: shaping, metrics and glyph outlines.
//!
//! OpenSCAD sets every text at one size, in whole steps, and scales the result. The same steps are
//! used here, so that `textmetrics()` agrees to the last digit.

use std::sync::{Arc, Mutex};

use glam::DVec2;
use harfrust::font::{BuiltinFontFuncs, FontFuncs};
use harfrust::{
    Direction, Feature, GlyphBuffer, Script, ShapeOptions, ShapePlan, ShaperData, ShaperInstance, UnicodeBuffer,
};
use rustc_hash::FxHashMap;
use skrifa::instance::Size;
use skrifa::metrics::{GlyphMetrics, Metrics};
use skrifa::raw::TableProvider;
use skrifa::{FontRef, GlyphId, MetadataProvider};

use super::glyph::Glyph;
use crate::csg::Key;
use crate::job::lock;

/// The steps in a text's `size`.
pub const STEPS: f64 = 100_000.0;

/// The steps in an em, which is 100/72 of the size.
const EM: i32 = 138_889;

/// The steps in a pixel, to which the em of outlines and the boxes of glyphs are rounded.
pub const PIXEL: f64 = 64.0;

pub struct Font {
    bytes: Box<dyn AsRef<[u8]> + Send + Sync>,
    index: u32,
    instance: ShaperInstance,
    shaping: ShaperData,
    plans: Mutex<FxHashMap<Key, Arc<ShapePlan>>>,
    glyphs: Mutex<FxHashMap<u32, Arc<Glyph>>>,
}

/// How a text is to be shaped.
pub struct Writing<'a> {
    pub direction: Direction,
    pub script: Option<Script>,
    pub language: &'a str,
    pub features: &'a [Feature],
}

impl Font {
    pub fn new(bytes: Box<dyn AsRef<[u8]> + Send + Sync>, index: u32, instance: Option<usize>) -> Option<Self> {
        let tables = FontRef::from_index((*bytes).as_ref(), index).ok()?;
        tables.head().ok().filter(|head| head.units_per_em() >= 16)?;
        tables.outline_glyphs().format()?;
        let instance = instance.map(|number| ShaperInstance::from_named_instance(&tables, number)).unwrap_or_default();
        let shaping = ShaperData::new(&tables);
        Some(Self { bytes, index, instance, shaping, plans: Mutex::default(), glyphs: Mutex::default() })
    }

    fn tables(&self) -> FontRef<'_> {
        FontRef::from_index((*self.bytes).as_ref(), self.index).expect("`new` read the same bytes")
    }

    pub fn has_all(&self, mut code_points: impl Iterator<Item = u32>) -> bool {
        let charmap = self.tables().charmap();
        code_points.all(|code| charmap.map(code).is_some())
    }

    /// The metrics in the font's own units, which [`to_steps`] converts.
    pub fn metrics(&self) -> Metrics {
        self.tables().metrics(Size::unscaled(), self.instance.coords())
    }

    /// Glyphs with their positions in steps.
    pub fn shape(&self, text: &str, writing: &Writing) -> GlyphBuffer {
        let tables = self.tables();
        let shaper = self.shaping.shaper(&tables).instance(Some(&self.instance)).build();
        let Writing { direction, script, language, features } = *writing;
        let key = Key::of(&format!("{direction:?} {script:?} {language} {features:?}"));
        let plan = || Arc::new(ShapePlan::new(&shaper, direction, script, language.parse().ok().as_ref(), features));
        let plan = lock(&self.plans).entry(key).or_insert_with(plan).clone();
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(text);
        buffer.set_direction(direction);
        script.into_iter().for_each(|script| buffer.set_script(script));
        let is_vertical = matches!(direction, Direction::TopToBottom | Direction::BottomToTop);
        let mut cells = (is_vertical && tables.vmtx().is_err()).then(|| Cells::new(&tables, self));
        let functions = cells.as_mut().map(|cells| cells as &mut dyn FontFuncs);
        shaper.shape(
            buffer,
            ShapeOptions::new().plan(Some(&plan)).scale(Some(EM)).features(features).font_funcs(functions),
        )
    }

    pub fn glyph(&self, id: u32) -> Arc<Glyph> {
        let draw = || {
            let size = Size::new((f64::from(EM) / PIXEL).round() as f32);
            let mut glyph = Glyph::default();
            if let Some(outline) = self.tables().outline_glyphs().get(id.into()) {
                glyph.damaged = outline.draw((size, self.instance.coords()), &mut glyph).is_err();
            }
            Arc::new(glyph)
        };
        lock(&self.glyphs).entry(id).or_insert_with(draw).clone()
    }
}

pub fn to_steps(units: f32, metrics: &Metrics) -> f64 {
    (f64::from(units) * f64::from(EM) / f64::from(metrics.units_per_em)).round()
}

/// Vertical metrics for a font that has none: each glyph is centred in a cell as high as a line.
struct Cells<'a> {
    glyphs: GlyphMetrics<'a>,
    metrics: Metrics,
    height: f32,
}

impl<'a> Cells<'a> {
    fn new(tables: &FontRef<'a>, font: &'a Font) -> Self {
        let metrics = font.metrics();
        let typographic = tables.os2().map(|os2| f32::from(os2.s_typo_ascender()) - f32::from(os2.s_typo_descender()));
        let glyphs = tables.glyph_metrics(Size::unscaled(), font.instance.coords());
        Self { glyphs, metrics, height: typographic.unwrap_or(metrics.ascent - metrics.descent) }
    }

    fn steps(&self, units: f32) -> i32 {
        to_steps(units, &self.metrics) as i32
    }
}

impl FontFuncs for Cells<'_> {
    fn advance_width(&mut self, _: &BuiltinFontFuncs, glyph: GlyphId) -> i32 {
        self.steps(self.glyphs.advance_width(glyph).unwrap_or_default())
    }

    fn advance_height(&mut self, _: &BuiltinFontFuncs, _: GlyphId) -> i32 {
        -self.steps(self.height)
    }

    fn vertical_origin(&mut self, builtin: &BuiltinFontFuncs, glyph: GlyphId) -> (i32, i32) {
        let ink = self.glyphs.bounds(glyph).unwrap_or_default();
        let above = ((self.height - (ink.y_max - ink.y_min)) / 2.0).trunc();
        (self.advance_width(builtin, glyph) / 2, self.steps(ink.y_max + above))
    }
}

/// A pair of steps as a share of the size.
pub fn in_sizes(x: i32, y: i32) -> DVec2 {
    DVec2::new(x.into(), y.into()) / STEPS
}
