//! A loaded font: shaping, metrics and glyph outlines.

use std::sync::{Arc, Mutex};

use harfrust::{Buffer, Direction, Feature, FontFuncs, GlyphExtents, Script, ShapeOptions, ShapePlan, ShaperFont};
use rustc_hash::FxHashMap;
use skrifa::instance::Size;
use skrifa::metrics::{GlyphMetrics, Metrics};
use skrifa::raw::TableProvider;
use skrifa::raw::tables::glyf;
use skrifa::{FontRef, GlyphId, MetadataProvider};

use super::charmap::{DualCharmap, without_symbol_map};
use super::glyph::Glyph;
use super::source::Bytes;
use super::units::{EM, PIXEL, to_fixed};
use crate::csg::Key;
use crate::job::lock;

pub struct Font {
    bytes: Bytes,
    index: u32,
    /// As the shaper reads it, and for a variable font at the chosen instance.
    instance: harfrust::Font,
    plans: Mutex<FxHashMap<Key, Arc<ShapePlan>>>,
    glyphs: Mutex<FxHashMap<u32, Arc<Glyph>>>,
}

/// How a text is to be shaped.
pub struct Shaping<'a> {
    pub direction: Direction,
    pub script: Option<Script>,
    pub language: &'a str,
    pub features: &'a [Feature],
}

impl Font {
    pub fn new(bytes: Bytes, index: u32, instance: Option<usize>) -> Option<Self> {
        let tables = FontRef::from_index((*bytes).as_ref(), index).ok()?;
        tables.head().ok().filter(|head| head.units_per_em() >= 16)?;
        tables.outline_glyphs().format()?;
        let font = harfrust::Font::new(bytes.clone(), index)?;
        let instance =
            instance.map_or(font.clone(), |number| font.instance_builder().named_instance(number as u32).build());
        Some(Self { bytes, index, instance, plans: Mutex::default(), glyphs: Mutex::default() })
    }

    fn tables(&self) -> FontRef<'_> {
        FontRef::from_index((*self.bytes).as_ref(), self.index).expect("`new` read the same bytes")
    }

    /// The file for another shaper to read, and this face's index in it.
    pub fn file(&self) -> (Bytes, u32) {
        let tables = self.tables();
        let patched = DualCharmap::new(&tables).and_then(|_| without_symbol_map(&tables, (*self.bytes).as_ref()));
        (patched.map_or_else(|| self.bytes.clone(), |bytes| Arc::new(bytes) as Bytes), self.index)
    }

    pub fn has_all(&self, mut code_points: impl Iterator<Item = u32>) -> bool {
        let tables = self.tables();
        let (charmap, dual) = (tables.charmap(), DualCharmap::new(&tables));
        code_points.all(|code| dual.as_ref().map_or_else(|| charmap.map(code), |dual| dual.map(code)).is_some())
    }

    /// The metrics in the font's own units, which [`to_fixed`] converts.
    pub fn metrics(&self) -> Metrics {
        self.tables().metrics(Size::unscaled(), self.instance.normalized_coords())
    }

    /// Glyphs with their positions in fixed-point units.
    pub fn shape(&self, text: &str, shaping: &Shaping) -> Buffer {
        let tables = self.tables();
        let Shaping { direction, script, language, features } = *shaping;
        let key = Key::of(&format!("{direction:?} {script:?} {language} {features:?}"));
        let plan =
            || Arc::new(ShapePlan::new(&self.instance, direction, script, language.parse().ok().as_ref(), features));
        let plan = lock(&self.plans).entry(key).or_insert_with(plan).clone();
        let mut buffer = Buffer::new();
        buffer.push_str(text);
        buffer.set_direction(direction);
        buffer.set_script(script);
        let is_vertical = matches!(direction, Direction::TopToBottom | Direction::BottomToTop);
        let overrides = Overrides::new(&tables, self, is_vertical);
        let functions = overrides.as_ref().map(|overrides| overrides as &dyn FontFuncs);
        let shaper = ShaperFont::new(&self.instance).with_scale(EM).with_font_funcs(functions);
        harfrust::shape(&shaper, &mut buffer, ShapeOptions::new().plan(Some(&plan)).features(features))
            .expect("the plan was made for this font, direction and script");
        buffer
    }

    pub fn glyph(&self, id: u32) -> Arc<Glyph> {
        let draw = || {
            let size = Size::new((f64::from(EM) / PIXEL).round() as f32);
            let mut glyph = Glyph::default();
            let tables = self.tables();
            if let Some(is_component) = pointless_outline(&tables, id.into()) {
                glyph.damaged = is_component;
            } else if let Some(outline) = tables.outline_glyphs().get(id.into()) {
                glyph.damaged = outline.draw((size, self.instance.normalized_coords()), &mut glyph).is_err();
            }
            Arc::new(glyph)
        };
        lock(&self.glyphs).entry(id).or_insert_with(draw).clone()
    }
}

/// If a glyph or one of its components is a TrueType outline with no points, whether it is a component.
///
/// skrifa can panic on such an outline if bytes follow it, as padding does. The search gives up on
/// components that multiply or circle, and takes them for damage too.
fn pointless_outline(tables: &FontRef, id: GlyphId) -> Option<bool> {
    const MOST_COMPONENTS: usize = 1024;
    let (loca, glyf) = (tables.loca(None).ok()?, tables.glyf().ok()?);
    let mut pending = vec![id];
    for visited in 0..MOST_COMPONENTS {
        match loca.get_glyf(pending.pop()?, &glyf) {
            Ok(Some(glyf::Glyph::Simple(simple))) if simple.num_points() == 0 && !simple.glyph_data().is_empty() => {
                return Some(visited > 0);
            }
            Ok(Some(glyf::Glyph::Composite(parts))) => {
                pending.extend(parts.components().take(MOST_COMPONENTS).map(|part| part.glyph))
            }
            _ => {}
        }
    }
    Some(true)
}

/// What the shaper is told in place of what it would read from the font.
struct Overrides<'a> {
    charmap: Option<DualCharmap<'a>>,
    /// For vertical text in a font with no vertical metrics: the height of the cell in which each glyph
    /// is centred, which is that of a line.
    cell_height: Option<f32>,
    glyphs: GlyphMetrics<'a>,
    /// Answers in the font's own units.
    unscaled: ShaperFont<'a, 'a>,
    units_per_em: u16,
}

impl<'a> Overrides<'a> {
    /// `None` where the shaper needs no help.
    fn new(tables: &FontRef<'a>, font: &'a Font, is_vertical: bool) -> Option<Self> {
        let cell_height = (is_vertical && tables.vmtx().is_err()).then(|| match tables.os2() {
            Ok(os2) => f32::from(os2.s_typo_ascender()) - f32::from(os2.s_typo_descender()),
            Err(_) => font.metrics().ascent - font.metrics().descent,
        });
        let charmap = DualCharmap::new(tables);
        (charmap.is_some() || cell_height.is_some()).then(|| Self {
            charmap,
            cell_height,
            glyphs: tables.glyph_metrics(Size::unscaled(), font.instance.normalized_coords()),
            unscaled: ShaperFont::new(&font.instance),
            units_per_em: font.metrics().units_per_em,
        })
    }

    fn fixed(&self, length: f32) -> i32 {
        to_fixed(length, self.units_per_em) as i32
    }
}

/// The shaper does not scale what these return, so each metric is given, even if it is not changed.
impl FontFuncs for Overrides<'_> {
    fn nominal_glyph(&self, _: &ShaperFont, code: u32) -> Option<GlyphId> {
        self.charmap.as_ref().map_or_else(|| self.unscaled.nominal_glyph(code), |charmap| charmap.map(code))
    }

    fn glyph_h_advance(&self, _: &ShaperFont, glyph: GlyphId) -> i32 {
        self.fixed(self.glyphs.advance_width(glyph).unwrap_or_default())
    }

    fn glyph_v_advance(&self, _: &ShaperFont, glyph: GlyphId) -> i32 {
        self.fixed(self.cell_height.map_or_else(|| self.unscaled.glyph_v_advance(glyph) as f32, |height| -height))
    }

    fn glyph_v_origin(&self, font: &ShaperFont, glyph: GlyphId) -> (i32, i32) {
        let ink = self.glyphs.bounds(glyph).unwrap_or_default();
        let top = match self.cell_height {
            Some(height) => ink.y_max + ((height - (ink.y_max - ink.y_min)) / 2.0).trunc(),
            None => self.unscaled.glyph_v_origin(glyph).1 as f32,
        };
        (self.glyph_h_advance(font, glyph) / 2, self.fixed(top))
    }

    fn glyph_extents(&self, _: &ShaperFont, glyph: GlyphId) -> Option<GlyphExtents> {
        let GlyphExtents { x_bearing, y_bearing, width, height } = self.unscaled.glyph_extents(glyph)?;
        let [x_bearing, y_bearing, width, height] =
            [x_bearing, y_bearing, width, height].map(|length| self.fixed(length as f32));
        Some(GlyphExtents { x_bearing, y_bearing, width, height })
    }
}
