//! usvg's paths and strokes as polygons in millimetres.

use glam::{DAffine2, DVec2};
use usvg::tiny_skia_path::{Path, PathSegment, Point, Stroke};

use super::super::document::LARGEST_COORDINATE;
use crate::csg::Facets;
use crate::csg::curves::{bezier, bezier_pieces};
use crate::formats::common::input::{Parsed, PointCount, Reading};

/// The most that a curve turns in one piece, in radians. A circle then lacks 0.1% of its area.
const TURN: f64 = 4.5 * std::f64::consts::PI / 180.0;

/// How far a long, gentle curve may stray, as a fraction of its path's diagonal.
const STRAY: f64 = 3e-4;

/// Flattens the paths of one file, and counts their points.
pub struct Flattener<'a> {
    pub facets: Facets,
    /// The largest coordinate of the page, in millimetres.
    pub reach: f64,
    pub reading: &'a mut Reading,
    pub made: PointCount,
}

pub fn affine(usvg::Transform { sx, ky, kx, sy, tx, ty }: usvg::Transform) -> DAffine2 {
    DAffine2::from_cols_array(&[sx, ky, kx, sy, tx, ty].map(f64::from))
}

fn vector(point: Point) -> DVec2 {
    DVec2::new(point.x.into(), point.y.into())
}

/// The angle through which a curve's control polygon turns, which the curve's own never passes.
fn turning(controls: &[DVec2]) -> f64 {
    let legs: smallvec::SmallVec<[DVec2; 3]> = controls.windows(2).map(|ends| ends[1] - ends[0]).collect();
    let longest = legs.iter().map(|leg| leg.length()).fold(0.0, f64::max);
    let clear = || legs.iter().filter(|leg| leg.length() > 1e-4 * longest);
    clear().zip(clear().skip(1)).map(|(a, b)| a.perp_dot(*b).atan2(a.dot(*b)).abs()).sum()
}

impl Flattener<'_> {
    pub fn reserve(&mut self, count: usize) -> Parsed<()> {
        self.made.add(count, self.reading)
    }

    /// A polygon for each subpath.
    pub fn polygons(&mut self, path: &Path, to_model: DAffine2) -> Parsed<Vec<Vec<DVec2>>> {
        let place = |point| to_model.transform_point2(vector(point));
        let bounds: crate::csg::Bounds = path.points().iter().map(|&point| place(point).extend(0.0)).collect();
        if !(to_model.is_finite() && bounds.reach() < LARGEST_COORDINATE) {
            return Err("a shape has a point that is out of range".into());
        }
        let tolerance = self.reading.tolerance.unwrap_or(f64::INFINITY).min(STRAY * bounds.size().length());
        // usvg works in 32 bits. Rounding to the decimals that these hold gives round numbers back, so
        // that an edge at 10 mm is flush with a cube's, and with that of the shape beside it.
        let grid = 10f64.powi(6 - (3.0 * bounds.reach().max(self.reach).max(1e-30)).log10().floor() as i32);
        let rounded = |point: DVec2| (point * grid).round() / grid;
        let (mut polygons, mut here) = (Vec::<Vec<DVec2>>::new(), DVec2::ZERO);
        for segment in path.segments() {
            let controls: &[DVec2] = match segment {
                PathSegment::MoveTo(to) => {
                    polygons.push(Vec::new());
                    &[place(to)]
                }
                PathSegment::LineTo(to) => &[place(to)],
                PathSegment::QuadTo(control, to) => &[here, place(control), place(to)],
                PathSegment::CubicTo(first, second, to) => &[here, place(first), place(second), place(to)],
                PathSegment::Close => continue,
            };
            let pieces = if controls.len() == 1 { 1 } else { self.pieces(controls, tolerance) };
            self.reserve(pieces as usize)?;
            polygons.last_mut().into_iter().for_each(|polygon| polygon.extend(bezier(controls, pieces).map(rounded)));
            here = controls[controls.len() - 1];
        }
        Ok(polygons)
    }

    fn pieces(&self, controls: &[DVec2], tolerance: f64) -> u32 {
        let sides = if self.facets.count.is_finite() { self.facets.count } else { 0.0 };
        let step = TURN.min(std::f64::consts::TAU / sides.max(1.0));
        let by_angle = (turning(controls) / step - 0.01).ceil() as u32;
        by_angle.max(if tolerance > 0.0 { bezier_pieces(controls, tolerance) } else { 0 }).max(1)
    }

    /// The polygons of a stroke with its dashes, caps and joins, to be filled by the nonzero rule.
    pub fn stroke(&mut self, path: &Path, stroke: &usvg::Stroke, to_model: DAffine2) -> Parsed<Vec<Vec<DVec2>>> {
        let (pen, bounds) = (stroke.to_tiny_skia(), path.bounds());
        let reach = [bounds.left(), bounds.top(), bounds.right(), bounds.bottom()]
            .map(f32::abs)
            .into_iter()
            .fold(0.0, f32::max);
        if f64::from(reach.max(pen.width)) >= LARGEST_COORDINATE {
            return Err("a stroke is out of range".into());
        }
        // The stroker strays by a quarter of a unit. The path is enlarged by a power of two until that is a
        // small part of the width, but no finer than 32 bits can hold.
        let zoom = (0.25 / (2e-4 * pen.width).max(4e-6 * reach)).log2().floor().clamp(-60.0, 60.0).exp2();
        let dashed = match (&pen.dash, stroke.dasharray()) {
            (Some(dash), Some(lengths)) => {
                let length: f32 = path.points().windows(2).map(|ends| ends[0].distance(ends[1])).sum();
                // Closing lines at most double the length, and each dash has four corners.
                let dashes = length / lengths.iter().sum::<f32>() * lengths.len() as f32;
                self.reserve((4.0 * dashes) as usize)?;
                Some(path.dash(dash, zoom))
            }
            _ => None,
        };
        let centre_line = dashed.unwrap_or_else(|| Some(path.clone()));
        let enlarged = centre_line.and_then(|line| line.transform(usvg::Transform::from_scale(zoom, zoom)));
        let outline = enlarged.and_then(|line| line.stroke(&Stroke { width: pen.width * zoom, ..pen }, 1.0));
        let to_model = to_model * DAffine2::from_scale(DVec2::splat(1.0 / f64::from(zoom)));
        outline.map_or(Ok(Vec::new()), |outline| self.polygons(&outline, to_model))
    }
}
