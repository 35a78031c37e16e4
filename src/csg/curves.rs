//! Arcs and Bézier curves flattened into polylines, for glyphs and imported drawings.

use glam::DVec2;

use super::{Facets, degrees};

/// The point at `t` of a Bézier curve with at most four control points.
fn bezier_point(controls: &[DVec2], t: f64) -> DVec2 {
    let mut points = [DVec2::ZERO; 4];
    points[..controls.len()].copy_from_slice(controls);
    for last in (1..controls.len()).rev() {
        for index in 0..last {
            points[index] = points[index] * (1.0 - t) + points[index + 1] * t;
        }
    }
    points[0]
}

/// The ends of `pieces` equal steps along a quadratic or cubic Bézier curve. The start is left out.
pub fn bezier(controls: &[DVec2], pieces: u32) -> impl Iterator<Item = DVec2> {
    (1..=pieces).map(move |step| bezier_point(controls, f64::from(step) / f64::from(pieces)))
}

/// A part of an ellipse. Angles are in degrees, from the first axis toward the second.
#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub center: DVec2,
    pub axes: [DVec2; 2],
    pub start: f64,
    pub sweep: f64,
}

impl Arc {
    pub fn circle(center: DVec2, radius: f64) -> Self {
        Self { center, axes: [DVec2::X * radius, DVec2::Y * radius], start: 0.0, sweep: 360.0 }
    }

    /// Its share, rounded up, of the `sides` of a full turn.
    pub fn pieces(&self, sides: u32) -> u32 {
        // A quarter turn that rounding has made a hair larger must not gain a piece.
        ((f64::from(sides) * self.sweep.abs() / 360.0 - 1e-9).ceil() as u32).max(1)
    }

    /// The start, and the ends of `pieces` equal steps.
    pub fn points(self, pieces: u32) -> impl Iterator<Item = DVec2> {
        (0..=pieces).map(move |step| {
            let (sin, cos) = degrees::sin_cos(self.start + self.sweep * f64::from(step) / f64::from(pieces));
            self.center + self.axes[0] * cos + self.axes[1] * sin
        })
    }
}

/// The sides of a circle: as `facets` says, or as many more as a `tolerance` needs.
pub fn sides(facets: Facets, radius: f64, tolerance: Option<f64>) -> u32 {
    tolerance.map_or(facets, |tolerance| facets.refined(radius, tolerance)).sides(radius)
}

/// The equal steps that keep a Bézier curve within `tolerance`, by Wang's formula.
pub fn bezier_pieces(controls: &[DVec2], tolerance: f64) -> u32 {
    let bend = controls.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).length()).fold(0.0, f64::max);
    let degree = controls.len() as f64 - 1.0;
    (degree * (degree - 1.0) * bend / (8.0 * tolerance)).sqrt().ceil() as u32
}
