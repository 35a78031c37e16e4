//! The curves of the plane, other than lines.

use std::ops::{Add, Mul};

use glam::{DAffine2, DMat2, DVec2};

use super::PRECISION;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    /// `center + axes * (cos t, sin t)`, counter-clockwise. The axes are the major and the minor one, and for a
    /// circle those of the plane.
    Ellipse { center: DVec2, axes: DMat2 },
    /// A cubic Bézier curve, for `t` from 0 to 1.
    Bezier([DVec2; 4]),
}

/// The blossom of a cubic, whose values at the ends of a range are the control points of that range.
fn blossom<P: Copy + Add<Output = P> + Mul<f64, Output = P>>([a, b, c, d]: [P; 4], [r, s, t]: [f64; 3]) -> P {
    let mix = |from: P, to: P, share: f64| from * (1.0 - share) + to * share;
    let (a, b, c) = (mix(a, b, r), mix(b, c, r), mix(c, d, r));
    mix(mix(a, b, s), mix(b, c, s), t)
}

pub fn bezier_at<P: Copy + Add<Output = P> + Mul<f64, Output = P>>(controls: [P; 4], t: f64) -> P {
    blossom(controls, [t; 3])
}

/// The control points of the part of a cubic from one parameter to another, which may be the smaller.
pub fn bezier_part<P: Copy + Add<Output = P> + Mul<f64, Output = P>>(controls: [P; 4], [s, t]: [f64; 2]) -> [P; 4] {
    [[s, s, s], [s, s, t], [s, t, t], [t, t, t]].map(|at| blossom(controls, at))
}

fn bezier_velocity([a, b, c, d]: [DVec2; 4], t: f64) -> DVec2 {
    3.0 * (b - a).lerp(c - b, t).lerp((c - b).lerp(d - c, t), t)
}

impl Curve {
    pub fn circle(center: DVec2, radius: f64) -> Self {
        Self::Ellipse { center, axes: DMat2::IDENTITY * radius }
    }

    /// The image of the unit circle.
    pub fn ellipse(center: DVec2, axes: DMat2) -> Self {
        let [major, minor] = super::principal_axes([axes.x_axis.extend(0.0), axes.y_axis.extend(0.0)]);
        if major.length() - minor.length() <= 1e-9 * major.length() {
            return Self::circle(center, major.length());
        }
        let major = major.truncate();
        Self::Ellipse { center, axes: DMat2::from_cols(major, major.normalize().perp() * minor.length()) }
    }

    /// The centre and the radius, if it is a circle.
    pub fn as_circle(&self) -> Option<(DVec2, f64)> {
        let Self::Ellipse { center, axes } = *self else { return None };
        (axes == DMat2::IDENTITY * axes.x_axis.x).then_some((center, axes.x_axis.x))
    }

    #[must_use]
    pub fn transformed(&self, matrix: &DAffine2) -> Self {
        match *self {
            Self::Ellipse { center, axes } => Self::ellipse(matrix.transform_point2(center), matrix.matrix2 * axes),
            Self::Bezier(controls) => Self::Bezier(controls.map(|point| matrix.transform_point2(point))),
        }
    }

    pub fn point(&self, t: f64) -> DVec2 {
        match *self {
            Self::Ellipse { center, axes } => center + axes * DVec2::from_angle(t),
            Self::Bezier(controls) => bezier_at(controls, t),
        }
    }

    /// The unit tangent.
    pub fn direction(&self, t: f64) -> DVec2 {
        match *self {
            Self::Ellipse { axes, .. } => (axes * DVec2::from_angle(t).perp()).normalize_or_zero(),
            // A curve stands still at an end whose control point is repeated.
            Self::Bezier(controls) => bezier_velocity(controls, t.clamp(1e-9, 1.0 - 1e-9)).normalize_or_zero(),
        }
    }

    /// The parameter of a point that is on the curve or near it.
    pub fn parameter(&self, point: DVec2) -> f64 {
        match *self {
            Self::Ellipse { center, axes } => (axes.inverse() * (point - center)).to_angle(),
            Self::Bezier(controls) => {
                let samples = (0..=8).map(|step| f64::from(step) / 8.0);
                let distances = samples.map(|t| (bezier_at(controls, t).distance_squared(point), t));
                let (distance, mut t) = distances.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
                if distance < 1e-24 {
                    return t;
                }
                t = t.clamp(0.03, 0.97);
                for _ in 0..40 {
                    let velocity = bezier_velocity(controls, t);
                    let step = (point - bezier_at(controls, t)).dot(velocity) / velocity.length_squared().max(1e-300);
                    let before = t;
                    t = (before + step.clamp(-0.1, 0.1)).clamp(0.0, 1.0);
                    if (t - before).abs() < 1e-13 {
                        break;
                    }
                }
                t
            }
        }
    }

    /// How far a point near the curve lies to its right, and the unit normal to that side.
    pub fn offset_of(&self, point: DVec2) -> (f64, DVec2) {
        let (foot, direction) = match *self {
            Self::Ellipse { center, axes } => {
                let unit = (axes.inverse() * (point - center)).normalize_or(DVec2::X);
                (center + axes * unit, (axes * unit.perp()).normalize_or_zero())
            }
            Self::Bezier(_) => {
                let t = self.parameter(point);
                (self.point(t), self.direction(t))
            }
        };
        ((point - foot).dot(-direction.perp()), -direction.perp())
    }

    pub fn is_same(&self, other: &Self) -> bool {
        let is_near = |a: DVec2, b: DVec2| a.distance(b) <= PRECISION / 4.0;
        match (self, other) {
            (Self::Ellipse { center, axes }, Self::Ellipse { center: second, axes: others }) => {
                let has_axes = |sign: f64| (0..2).all(|axis| is_near(axes.col(axis), others.col(axis) * sign));
                is_near(*center, *second) && (has_axes(1.0) || has_axes(-1.0))
            }
            (Self::Bezier(own), Self::Bezier(others)) => own.iter().zip(others).all(|(&a, &b)| is_near(a, b)),
            _ => false,
        }
    }
}
