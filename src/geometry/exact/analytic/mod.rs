//! Curves and surfaces as formulas, and the points at which surfaces meet.

mod curve;
mod meeting;
mod space_curve;
mod surface;

pub use curve::{Curve, bezier_at, bezier_part};
pub use meeting::meet;
pub use space_curve::{SpaceCurve, Trimmed, circle_through, principal_axes};
pub use surface::{Form, Surface};

/// Points nearer than this, in millimetres, are one, and a point so near to a surface is on it. It is what CAD
/// programs commonly take, and far above the errors of the booleans.
pub const PRECISION: f64 = 1e-6;

/// The angle that differs from `angle` by whole turns and is nearest to `near`.
pub fn unwrapped(angle: f64, near: f64) -> f64 {
    angle + ((near - angle) / std::f64::consts::TAU).round() * std::f64::consts::TAU
}
