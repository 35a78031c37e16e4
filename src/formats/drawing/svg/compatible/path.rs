//! Path data as chains of points, with curves divided as OpenSCAD divides them.

use glam::DVec2;
use svgtypes::{PathParser, PathSegment};

use crate::csg::curves::{Arc, bezier, bezier_pieces, sides};
use crate::csg::{Facets, degrees};
use crate::formats::common::input::{Parsed, PointCount, Reading};

pub struct Subpath {
    pub points: Vec<DVec2>,
    /// It is filled, rather than stroked.
    pub closed: bool,
}

/// Makes the points of all shapes in a file, and counts them.
pub struct Flattener<'a> {
    pub facets: Facets,
    /// The reading's tolerance, in the units of the element that is being drawn.
    pub tolerance: Option<f64>,
    pub reading: &'a mut Reading,
    pub made: PointCount,
}

impl Flattener<'_> {
    pub fn reserve(&mut self, count: usize) -> Parsed<()> {
        self.made.add(count, self.reading)
    }

    pub fn sides(&self, radius: f64) -> u32 {
        sides(self.facets, radius, self.tolerance)
    }

    /// The points of an arc, with its start.
    pub fn arc(&mut self, arc: Arc) -> Parsed<impl Iterator<Item = DVec2> + use<>> {
        let sides = self.sides(arc.axes[0].length().max(arc.axes[1].length()));
        let pieces = arc.pieces(sides).max((arc.sweep.abs() / 18.0 + 1e-9) as u32 + 4);
        self.reserve(pieces as usize)?;
        Ok(arc.points(pieces))
    }

    pub fn path(&mut self, data: &str) -> Parsed<Vec<Subpath>> {
        let mut path = PathBuilder::default();
        for segment in PathParser::from(data) {
            let segment = segment.map_err(|error| format!("the data of a path is damaged ({error})"))?;
            self.reserve(1)?;
            self.segment(segment, &mut path)?;
        }
        // A last subpath that is left open after closed ones belongs to the same filled shape.
        path.finish(path.any_closed);
        Ok(path.done)
    }

    fn segment(&mut self, segment: PathSegment, path: &mut PathBuilder) -> Parsed<()> {
        let (here, absolute) = (path.here, segment.is_abs());
        let at = |x, y| if absolute { DVec2::new(x, y) } else { here + DVec2::new(x, y) };
        let handle = path.handle.take();
        let mirrored = |order| handle.filter(|&(_, last)| last == order).map_or(here, |(point, _)| 2.0 * here - point);
        match segment {
            PathSegment::MoveTo { x, y, .. } => {
                path.finish(false);
                (path.start, path.here) = (at(x, y), at(x, y));
            }
            PathSegment::ClosePath { .. } => {
                path.finish(true);
                (path.here, path.any_closed) = (path.start, true);
            }
            PathSegment::LineTo { x, y, .. } => path.extend([at(x, y)]),
            PathSegment::HorizontalLineTo { x, .. } => path.extend([at(x, 0.0).with_y(here.y)]),
            PathSegment::VerticalLineTo { y, .. } => path.extend([at(0.0, y).with_x(here.x)]),
            PathSegment::CurveTo { x1, y1, x2, y2, x, y, .. } => {
                self.curve(&[here, at(x1, y1), at(x2, y2), at(x, y)], path)?
            }
            PathSegment::SmoothCurveTo { x2, y2, x, y, .. } => {
                self.curve(&[here, mirrored(4), at(x2, y2), at(x, y)], path)?
            }
            PathSegment::Quadratic { x1, y1, x, y, .. } => self.curve(&[here, at(x1, y1), at(x, y)], path)?,
            PathSegment::SmoothQuadratic { x, y, .. } => self.curve(&[here, mirrored(3), at(x, y)], path)?,
            PathSegment::EllipticalArc { rx, ry, x_axis_rotation, large_arc, sweep, x, y, .. } => {
                if let Some(arc) =
                    centered([here, at(x, y)], DVec2::new(rx, ry).abs(), x_axis_rotation, large_arc, sweep)
                {
                    path.extend(self.arc(arc)?.skip(1));
                    path.points.pop();
                }
                path.extend([at(x, y)]);
            }
        }
        Ok(())
    }

    fn curve(&mut self, controls: &[DVec2], path: &mut PathBuilder) -> Parsed<()> {
        let pieces = if self.facets.count.is_finite() { self.facets.count.max(20.0) as u32 } else { 20 };
        let pieces = pieces.max(self.tolerance.map_or(0, |tolerance| bezier_pieces(controls, tolerance)));
        self.reserve(pieces as usize)?;
        path.extend(bezier(controls, pieces));
        path.handle = Some((controls[controls.len() - 2], controls.len()));
        Ok(())
    }
}

#[derive(Default)]
struct PathBuilder {
    done: Vec<Subpath>,
    points: Vec<DVec2>,
    start: DVec2,
    here: DVec2,
    /// The last control point of the curve just drawn, and how many it had.
    handle: Option<(DVec2, usize)>,
    any_closed: bool,
}

impl PathBuilder {
    fn extend(&mut self, points: impl IntoIterator<Item = DVec2>) {
        if self.points.is_empty() {
            self.points.push(self.here);
        }
        self.points.extend(points);
        self.here = self.points[self.points.len() - 1];
    }

    /// A subpath that ends about where it began is closed too.
    fn finish(&mut self, closed: bool) {
        if !self.points.is_empty() {
            let closed = closed || self.here.distance(self.start) <= 0.1;
            self.done.push(Subpath { points: std::mem::take(&mut self.points), closed });
        }
    }
}

/// An arc that is given by its ends, in terms of its centre. `None` is a straight line.
fn centered([start, end]: [DVec2; 2], radii: DVec2, tilt: f64, large: bool, forward: bool) -> Option<Arc> {
    let axis = DVec2::new(degrees::cos(tilt), degrees::sin(tilt));
    // Half the chord, in the frame where the ellipse is the unit circle.
    let half = DVec2::new((end - start).dot(axis), (end - start).dot(axis.perp())) / 2.0 / radii;
    let reach = Some(half.length()).filter(|reach| reach.is_normal())?;
    // Radii too small for the chord grow until they span it.
    let (radii, half) = (radii * reach.max(1.0), half / reach.max(1.0));
    let depth = (1.0 - reach * reach).max(0.0).sqrt();
    let center = half.perp().normalize() * if large == forward { -depth } else { depth };
    let small = 2.0 * reach.min(1.0).asin().to_degrees();
    let axes = [axis * radii.x, axis.perp() * radii.y];
    Some(Arc {
        center: start.midpoint(end) + axes[0] * center.x + axes[1] * center.y,
        axes,
        start: (-half - center).to_angle().to_degrees(),
        sweep: if large { 360.0 - small } else { small } * if forward { 1.0 } else { -1.0 },
    })
}
