//! The outline of one glyph.

use std::sync::{Arc, Mutex};

use glam::DVec2;
use rustc_hash::FxHashMap;
use skrifa::outline::OutlinePen;
use smallvec::{SmallVec, smallvec};

use super::font::{PIXEL, STEPS};
use crate::csg::{Bounds, Outlines};
use crate::formats::curves::bezier;
use crate::geometry::flat::{FillRule, fill};
use crate::job::lock;

/// One point, or the control points of a curve with both its ends.
type Stroke = SmallVec<[DVec2; 4]>;

/// A glyph as its font draws it, in pixels.
#[derive(Default)]
pub struct Glyph {
    contours: Vec<Vec<Stroke>>,
    pen: DVec2,
    /// The font's data for it could not be read to the end.
    pub damaged: bool,
    filled: Mutex<FxHashMap<u32, Arc<Outlines>>>,
}

impl Glyph {
    /// A pixel as a share of the text's size.
    pub const SCALE: f64 = PIXEL / STEPS;

    fn strokes(&self) -> impl Iterator<Item = &Stroke> {
        self.contours.iter().flatten()
    }

    /// The corners of the box of whole pixels around it, as shares of the size. A space has none.
    pub fn ink(&self) -> Option<[DVec2; 2]> {
        let bounds: Bounds = self.strokes().flatten().map(|point| point.extend(0.0)).collect();
        let (min, max) = (bounds.min.truncate().floor(), bounds.max.truncate().ceil());
        min.cmplt(max).all().then_some([min * Self::SCALE, max * Self::SCALE])
    }

    /// How many points it has with `pieces` to each curve.
    pub fn points(&self, pieces: u32) -> u64 {
        self.strokes().map(|stroke| if stroke.len() == 1 { 1 } else { u64::from(pieces) }).sum()
    }

    /// The region that it covers, with `pieces` to each curve.
    pub fn outlines(&self, pieces: u32) -> Arc<Outlines> {
        let flatten = |strokes: &Vec<Stroke>| -> Vec<DVec2> {
            strokes.iter().flat_map(|stroke| bezier(stroke, if stroke.len() == 1 { 1 } else { pieces })).collect()
        };
        let filled = || Arc::new(fill(&self.contours.iter().map(flatten).collect::<Vec<_>>(), FillRule::NonZero));
        lock(&self.filled).entry(pieces).or_insert_with(filled).clone()
    }

    fn push(&mut self, stroke: Stroke) {
        self.pen = stroke[stroke.len() - 1];
        if let Some(contour) = self.contours.last_mut() {
            contour.push(stroke);
        }
    }
}

fn point(x: f32, y: f32) -> DVec2 {
    DVec2::new(x.into(), y.into())
}

impl OutlinePen for Glyph {
    fn move_to(&mut self, x: f32, y: f32) {
        self.contours.push(Vec::new());
        self.line_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.push(smallvec![point(x, y)]);
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        self.push(smallvec![self.pen, point(cx, cy), point(x, y)]);
    }

    fn curve_to(&mut self, ax: f32, ay: f32, bx: f32, by: f32, x: f32, y: f32) {
        self.push(smallvec![self.pen, point(ax, ay), point(bx, by), point(x, y)]);
    }

    fn close(&mut self) {}
}
