//! The outline of one glyph.

use std::sync::{Arc, Mutex};

use glam::DVec2;
use rustc_hash::FxHashMap;
use skrifa::outline::OutlinePen;
use smallvec::{SmallVec, smallvec};

use super::units::{PIXEL, UNITS_PER_SIZE};
use crate::csg::curves::bezier;
use crate::csg::{Bounds, Outlines};
use crate::geometry::flat::{FillRule, fill};
use crate::job::lock;

/// One point, or the control points of a curve with both its ends.
type Segment = SmallVec<[DVec2; 4]>;

/// A glyph as its font draws it, in pixels.
#[derive(Default)]
pub struct Glyph {
    contours: Vec<Vec<Segment>>,
    pen: DVec2,
    /// The font's data for it could not be read to the end.
    pub damaged: bool,
    filled: Mutex<FxHashMap<u32, Arc<Outlines>>>,
}

impl Glyph {
    /// A pixel as a fraction of the text's size.
    pub const SCALE: f64 = PIXEL / UNITS_PER_SIZE;

    fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.contours.iter().flatten()
    }

    /// The corners of the box of whole pixels around it, as fractions of the size. A space has none.
    pub fn ink(&self) -> Option<[DVec2; 2]> {
        let bounds: Bounds = self.segments().flatten().map(|point| point.extend(0.0)).collect();
        let (min, max) = (bounds.min.truncate().floor(), bounds.max.truncate().ceil());
        min.cmplt(max).all().then_some([min * Self::SCALE, max * Self::SCALE])
    }

    /// How many points it has with `pieces` to each curve.
    pub fn points(&self, pieces: u32) -> u64 {
        self.segments().map(|segment| if segment.len() == 1 { 1 } else { u64::from(pieces) }).sum()
    }

    /// The region that it covers, with `pieces` to each curve.
    pub fn outlines(&self, pieces: u32) -> Arc<Outlines> {
        let flatten = |segments: &Vec<Segment>| -> Vec<DVec2> {
            segments.iter().flat_map(|segment| bezier(segment, if segment.len() == 1 { 1 } else { pieces })).collect()
        };
        let filled = || Arc::new(fill(&self.contours.iter().map(flatten).collect::<Vec<_>>(), FillRule::NonZero));
        lock(&self.filled).entry(pieces).or_insert_with(filled).clone()
    }

    fn push(&mut self, segment: Segment) {
        self.pen = segment[segment.len() - 1];
        if let Some(contour) = self.contours.last_mut() {
            contour.push(segment);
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
