//! Lines, arcs, polylines and splines flattened into points.

use glam::{DAffine2, DVec2};

use super::pairs::Fields;
use super::spline::Spline;
use crate::csg::Facets;
use crate::csg::curves::{Arc, sides};
use crate::formats::common::input::{Parsed, PointCount, Reading};

/// One entity as a polyline. A closed one ends where it starts.
#[derive(Clone, Default)]
pub struct Curve {
    pub points: Vec<DVec2>,
    /// The area between the true arcs and their chords, positive where they bulge to the right. With it,
    /// two outlines can be compared however their arcs were divided.
    pub excess: f64,
    pub is_spline: bool,
}

impl Curve {
    pub fn straight(points: Vec<DVec2>) -> Self {
        Self { points, ..Self::default() }
    }

    pub fn transformed(mut self, matrix: DAffine2) -> Self {
        self.points.iter_mut().for_each(|point| *point = matrix.transform_point2(*point));
        self.excess *= matrix.matrix2.determinant();
        self
    }

    pub fn reversed(mut self) -> Self {
        self.points.reverse();
        Self { excess: -self.excess, ..self }
    }

    pub fn length(&self) -> f64 {
        self.points.windows(2).map(|ends| ends[0].distance(ends[1])).sum()
    }

    pub fn append(&mut self, next: &Self) {
        self.points
            .extend(&next.points[usize::from(!self.points.is_empty() && self.points.last() == next.points.first())..]);
        self.excess += next.excess;
    }
}

/// Flattens the curves of one file, and counts their points.
pub struct Flattener<'a> {
    pub facets: Facets,
    /// Curves are divided as if they were this many times as large.
    pub scale: f64,
    pub reading: &'a mut Reading,
    pub made: PointCount,
}

impl Flattener<'_> {
    pub fn reserve(&mut self, count: usize) -> Parsed<()> {
        self.made.add(count, self.reading)
    }

    pub fn sides(&self, radius: f64) -> u32 {
        sides(self.facets, radius * self.scale, self.reading.tolerance)
    }

    pub fn arc(&mut self, arc: Arc) -> Parsed<Curve> {
        let pieces = arc.pieces(self.sides(arc.axes[0].length()));
        self.reserve(pieces as usize)?;
        let step = arc.sweep.to_radians() / f64::from(pieces);
        let excess = f64::from(pieces) * arc.axes[0].perp_dot(arc.axes[1]) * (step - step.sin()) / 2.0;
        Ok(Curve { points: arc.points(pieces).collect(), excess, is_spline: false })
    }

    pub fn polyline(&mut self, fields: Fields, is_closed: bool) -> Parsed<Curve> {
        // A bulge is the tangent of a quarter of the angle of the arc to the next vertex.
        let vertex = |vertex: Fields| Ok((vertex.point(10)?, vertex.number(42, 0.0)?));
        let mut vertices = fields.runs(10).map(vertex).collect::<Parsed<Vec<_>>>()?;
        vertices.extend(vertices.first().copied().filter(|_| is_closed));
        self.reserve(vertices.len())?;
        let mut curve = Curve::straight(vertices.first().map(|vertex| vertex.0).into_iter().collect());
        for (&(start, bulge), &(end, _)) in vertices.iter().zip(vertices.iter().skip(1)) {
            if bulge.abs() > 1e-7 && start != end {
                let center = start.midpoint(end) + (end - start).perp() * (1.0 / bulge - bulge) / 4.0;
                let (radius, sweep) = (start - center, 4.0 * bulge.atan().to_degrees());
                let along = self.arc(Arc { center, axes: [radius, radius.perp()], start: 0.0, sweep })?;
                curve.points.extend(&along.points[1..along.points.len() - 1]);
                curve.excess += along.excess;
            }
            curve.points.push(end);
        }
        Ok(curve)
    }

    /// Each span gets a quarter of the sides of a circle whose radius is its length, and more where it
    /// bends sharply and `$fn` is not set.
    pub fn spline(&mut self, spline: &Spline) -> Parsed<Curve> {
        const PIECES_PER_RADIAN: f64 = 10.0;
        let by_bend = |bend: f64| if self.facets.count > 0.0 { 0 } else { (bend * PIECES_PER_RADIAN).ceil() as u32 };
        let spans: Vec<_> = spline.spans(|length, bend| (self.sides(length) / 4).max(by_bend(bend)).max(4)).collect();
        self.reserve(spans.iter().map(|&(_, pieces)| pieces as usize).fold(0, usize::saturating_add))?;
        Ok(Curve { points: spline.points(&spans), excess: 0.0, is_spline: true })
    }
}

/// The degrees from `start` counter-clockwise to `end`. Angles that are a whole turn apart make a full circle.
pub fn sweep(start: f64, end: f64) -> f64 {
    if end < start { 360.0 - (start - end).rem_euclid(360.0) } else { (end - start).min(360.0) }
}

/// A `CIRCLE`, an `ARC` or a hatch's circular edge.
pub fn circular(fields: Fields) -> Parsed<Arc> {
    let (start, end) = (fields.number(50, 0.0)?, fields.number(51, 360.0)?);
    Ok(Arc { start, sweep: sweep(start, end), ..Arc::circle(fields.point(10)?, fields.number(40, 0.0)?) })
}

/// The part of an ellipse between two values of its parameter, in degrees. `turning` is -1 if it is seen from behind.
pub fn elliptic(fields: Fields, [start, end]: [f64; 2], turning: f64) -> Parsed<Arc> {
    let major = fields.point(11)?;
    let minor = major.perp() * fields.number(40, 1.0)? * turning;
    // LibreCAD gives a whole ellipse two equal ends.
    let sweep = if start == end { 360.0 } else { sweep(start, end) };
    Ok(Arc { center: fields.point(10)?, axes: [major, minor], start, sweep })
}
