//! A line of text: its script and direction, where its glyphs go, and the region that they cover.

use std::sync::Arc;

use glam::DVec2;
use harfrust::{Buffer, Direction, Script};

use super::font::Shaping;
use super::glyph::Glyph;
use super::library::Match;
use super::units::from_fixed;
use crate::csg::{Outlines, Text, TextMetrics};
use crate::diagnostic::{Code, Diagnostic};
use crate::geometry::flat;
use crate::job::{Limit, Limits};

/// Fills in the script, if the letters agree on one, and the direction that goes with it.
pub fn resolve_script_and_direction(text: &mut Text) {
    let named = text.script.parse::<Script>().ok().filter(|_| !text.script.is_empty());
    let script = named.or_else(|| common_script(&text.text));
    if let Some(script) = script.filter(|&script| script != Script::UNKNOWN) {
        text.script = script.tag().to_string();
    }
    let direction = text.direction.parse().unwrap_or_else(|_| {
        let mut buffer = Buffer::new();
        buffer.set_script(script);
        buffer.guess_segment_properties();
        buffer.direction()
    });
    text.direction = match direction {
        Direction::RightToLeft => "rtl",
        Direction::TopToBottom => "ttb",
        Direction::BottomToTop => "btt",
        _ => "ltr",
    }
    .into();
}

fn common_script(text: &str) -> Option<Script> {
    let script_of = |character: char| {
        if character.is_ascii() {
            return character.is_ascii_alphabetic().then_some(Script::LATIN);
        }
        let mut buffer = Buffer::new();
        buffer.push(character.into(), 0);
        buffer.guess_segment_properties();
        buffer.script().filter(|&script| script != Script::UNKNOWN)
    };
    let mut scripts = text.chars().filter_map(script_of);
    scripts.next().filter(|&first| scripts.all(|script| script == first))
}

struct PositionedGlyph {
    glyph: Arc<Glyph>,
    origin: DVec2,
    /// The corners of its box on the line.
    ink: [DVec2; 2],
}

/// A shaped text of size 1.
pub struct Line {
    /// Those that have ink.
    glyphs: Vec<PositionedGlyph>,
    metrics: TextMetrics,
}

impl Line {
    /// Shapes a text whose script and direction are resolved.
    pub fn new(text: &Text, choice: &Match, warnings: &mut Vec<Diagnostic>) -> Self {
        let shaping = Shaping {
            direction: text.direction.parse().unwrap_or(Direction::LeftToRight),
            script: text.script.parse().ok().filter(|_| !text.script.is_empty()),
            language: if text.language.is_empty() { "en" } else { &text.language },
            features: &choice.features,
        };
        let shaped = choice.font().shape(&text.text, &shaping);
        let (mut glyphs, mut pen, mut missing) = (Vec::new(), DVec2::ZERO, Vec::new());
        let (mut ascent, mut descent) = (f64::NEG_INFINITY, f64::INFINITY);
        for (info, position) in shaped.glyph_infos().iter().zip(shaped.glyph_positions()) {
            let glyph = choice.font().glyph(info.glyph_id);
            if info.glyph_id == 0 || glyph.damaged {
                missing.push(info.cluster as usize);
            }
            let origin = pen + from_fixed(position.x_offset, position.y_offset);
            pen += from_fixed(position.x_advance, position.y_advance) * text.spacing;
            if let Some([min, max]) = glyph.ink() {
                (ascent, descent) = (ascent.max(max.y), descent.min(min.y));
                glyphs.push(PositionedGlyph { glyph, origin, ink: [origin + min, origin + max] });
            }
        }
        warnings.extend(missing_glyphs(&text.text, &missing, choice));
        let mut metrics = TextMetrics { advance: pen, ..TextMetrics::default() };
        if let Some([min, max]) = glyphs.iter().map(|placed| placed.ink).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        {
            metrics = TextMetrics { position: min, size: max - min, ascent, descent, ..metrics };
            metrics.offset = alignment(text, &metrics, warnings);
            metrics.position += metrics.offset;
        }
        Self { glyphs, metrics }
    }

    pub fn metrics(&self, size: f64) -> TextMetrics {
        let unit = self.metrics;
        TextMetrics {
            position: unit.position * size,
            size: unit.size * size,
            ascent: unit.ascent * size,
            descent: unit.descent * size,
            offset: unit.offset * size,
            advance: unit.advance * size,
        }
    }

    /// The union of the glyphs. Only those whose boxes meet go through a boolean.
    pub fn outlines(mut self, text: &Text, limits: &Limits) -> Result<Outlines, String> {
        let mut outlines = Outlines::default();
        if text.size == 0.0 || !(self.metrics.advance * text.size).is_finite() {
            return Ok(outlines);
        }
        let pieces = (text.facets.sides(text.size) / 8 + 1).max(2);
        limits.check(
            Limit::Facets,
            self.glyphs.iter().map(|placed| placed.glyph.points(pieces)).fold(0, u64::saturating_add),
        )?;
        let axis = usize::from(is_vertical(text));
        self.glyphs.sort_by(|a, b| a.ink[0][axis].total_cmp(&b.ink[0][axis]));
        let mut reach = f64::NEG_INFINITY;
        let touching = self.glyphs.chunk_by(|last, next| {
            reach = reach.max(last.ink[1][axis]);
            next.ink[0][axis] <= reach
        });
        let place = |placed: &PositionedGlyph| {
            let origin = placed.origin + self.metrics.offset;
            let moved = |contour: &Vec<DVec2>| {
                contour.iter().map(|&point| (origin + point * Glyph::SCALE) * text.size).collect()
            };
            Outlines { contours: placed.glyph.outlines(pieces).contours.iter().map(moved).collect() }
        };
        for run in touching {
            outlines.contours.extend(match run {
                [alone] => place(alone).contours,
                _ => flat::union(&run.iter().map(place).collect::<Vec<_>>()).contours,
            });
        }
        Ok(outlines)
    }
}

fn is_vertical(text: &Text) -> bool {
    matches!(text.direction.as_str(), "ttb" | "btt")
}

/// How far `halign` and `valign` move a line.
fn alignment(text: &Text, line: &TextMetrics, warnings: &mut Vec<Diagnostic>) -> DVec2 {
    let vertical = is_vertical(text);
    let mut refuse = |name: &str, value: &str, choices: &str| {
        warnings.push(
            Diagnostic::warning(format!("{name} cannot be '{value}' here"))
                .code(Code::Font)
                .hint(format!("use {choices}")),
        );
        0.0
    };
    let x = match (text.halign.as_str(), vertical) {
        ("" | "default", _) | ("left", false) | ("center", true) => 0.0,
        ("center", false) => -line.advance.x / 2.0,
        ("right", false) => -line.advance.x,
        ("left", true) => -line.position.x,
        ("right", true) => -line.position.x - line.size.x,
        (other, _) => refuse("halign", other, "left, center or right"),
    };
    let y = match (text.valign.as_str(), vertical) {
        ("" | "default", _) | ("baseline", false) | ("top", true) => 0.0,
        ("top", false) => -line.ascent,
        ("center", false) => -(line.ascent + line.descent) / 2.0,
        ("bottom", false) => -line.descent,
        ("center", true) => -line.advance.y / 2.0,
        ("bottom", true) => -line.advance.y,
        (other, false) => refuse("valign", other, "baseline, bottom, center or top"),
        (other, true) => refuse("valign", other, "top, center or bottom for vertical text"),
    };
    DVec2::new(x, y)
}

/// `clusters` are the offsets of the characters, with their marks, for which the font had no glyph.
fn missing_glyphs(text: &str, clusters: &[usize], choice: &Match) -> Option<Diagnostic> {
    let lacks = |character: &char| !choice.font().has_all([u32::from(*character)].into_iter());
    let culprit = |&start: &usize| {
        let rest = text.get(start..)?;
        rest.chars().take(8).find(lacks).or(rest.chars().next())
    };
    let characters: std::collections::BTreeSet<char> = clusters.iter().filter_map(culprit).collect();
    let first = *characters.first()?;
    let mut names: Vec<_> =
        characters.iter().take(5).map(|&character| format!("{character:?} (U+{:04X})", character as u32)).collect();
    names.extend((characters.len() > 5).then(|| format!("{} more", characters.len() - 5)));
    let warning =
        Diagnostic::warning(format!("the font '{}' has no glyph for {}", choice.face.family, names.join(", ")))
            .code(Code::Font);
    Some(match first.is_control() {
        true => warning.hint("text() sets a single line, without tabs"),
        false => warning.hint(format!("font=\":charset={:x}\" picks a font that has it", first as u32)),
    })
}
