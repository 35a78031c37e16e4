//! The surfaces that faces lie on. Each is a standard form in an affine frame, so that no transform leaves the family.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DAffine2, DAffine3, DMat3, DVec2, DVec3};

use super::{Curve, PRECISION, Trimmed, bezier_part, unwrapped};
use crate::csg::Key;

/// A surface in its own frame, with parameters *u* and *v*. Where it is round, *u* is the angle about the z axis.
/// Its normal is ∂u × ∂v.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// z = 0. Its frame is rigid.
    Plane,
    /// Of radius 1.
    Cylinder,
    /// Its radius is z.
    Cone,
    /// Of radius 1.
    Sphere,
    /// A Bézier curve, moved along z.
    Extruded([DVec2; 4]),
    /// A curve of radius and height, turned about z. A circle makes a torus.
    Revolved(Curve),
    /// A curve, moved along z and stretched steadily, until at z = 1 it has this scale.
    Tapered(Curve, DVec2),
}

#[derive(Clone, Debug)]
pub struct Surface {
    pub form: Form,
    /// It never mirrors.
    pub frame: DAffine3,
    inverse: DAffine3,
}

impl Surface {
    pub fn new(mut form: Form, mut frame: DAffine3) -> Self {
        let axes = &mut frame.matrix3;
        match form {
            Form::Plane => {
                return Self::plane(frame.translation, axes.x_axis.cross(axes.y_axis).normalize_or(DVec3::Z));
            }
            _ if axes.determinant() >= 0.0 => {}
            Form::Extruded(_) => axes.z_axis = -axes.z_axis,
            Form::Tapered(curve, scale) => {
                form = Form::Tapered(curve.transformed(&DAffine2::from_scale(DVec2::new(1.0, -1.0))), scale);
                axes.y_axis = -axes.y_axis;
            }
            _ => axes.y_axis = -axes.y_axis,
        }
        Self { form, frame, inverse: frame.inverse() }
    }

    pub fn plane(origin: DVec3, normal: DVec3) -> Self {
        let frame = Self::frame_about(origin, normal);
        Self { form: Form::Plane, frame, inverse: frame.inverse() }
    }

    /// A rigid frame with this z axis. Its x axis is one of the world's where that can be.
    pub fn frame_about(origin: DVec3, axis: DVec3) -> DAffine3 {
        let x = if axis.x.abs() < 0.8 { DVec3::X } else { DVec3::Y }.reject_from_normalized(axis).normalize();
        DAffine3::from_cols(x, axis.cross(x), axis, origin)
    }

    /// What a curve in the frame's xy plane sweeps along its z axis.
    pub fn extruded(curve: Curve, frame: DAffine3) -> Self {
        match curve {
            Curve::Ellipse { center, axes } => {
                let [x, y, center] = [axes.x_axis, axes.y_axis, center].map(|vector| vector.extend(0.0));
                Self::new(Form::Cylinder, frame * DAffine3::from_cols(x, y, DVec3::Z, center))
            }
            Curve::Bezier(controls) => Self::new(Form::Extruded(controls), frame),
        }
    }

    /// What a curve of radius and height sweeps about the frame's z axis.
    pub fn revolved(curve: Curve, frame: DAffine3) -> Self {
        match curve {
            Curve::Ellipse { center, axes }
                if center.x.abs() <= PRECISION / 4.0 && (axes.x_axis.x * axes.x_axis.y).abs() <= 1e-12 =>
            {
                let [radius, height] = [0, 1].map(|row| axes.row(row).length());
                let scale = DMat3::from_diagonal(DVec3::new(radius, radius, height));
                Self::new(Form::Sphere, frame * DAffine3::from_mat3_translation(scale, DVec3::Z * center.y))
            }
            _ => Self::new(Form::Revolved(curve), frame),
        }
    }

    /// What the line through two points of radius and height sweeps about the frame's z axis.
    pub fn revolved_line([from, to]: [DVec2; 2], frame: DAffine3) -> Self {
        let (step, radius) = (to - from, from.x.max(to.x));
        let (form, height, length) = if step.y.abs() <= PRECISION / 16.0 {
            return Self::new(Form::Plane, frame * DAffine3::from_translation(DVec3::Z * from.y));
        } else if step.x.abs() <= PRECISION / 4.0 {
            (Form::Cylinder, from.y, 1.0)
        } else {
            (Form::Cone, from.y - from.x * step.y / step.x, radius * step.y / step.x)
        };
        let scale = DMat3::from_diagonal(DVec3::new(radius, radius, length));
        Self::new(form, frame * DAffine3::from_mat3_translation(scale, DVec3::Z * height))
    }

    #[must_use]
    pub fn transformed(&self, matrix: DAffine3) -> Self {
        Self::new(self.form, matrix * self.frame)
    }

    /// Nearly always the same for surfaces that were made from the same numbers.
    pub fn key(&self) -> Key {
        let form = match self.form {
            Form::Extruded(controls) | Form::Revolved(Curve::Bezier(controls)) => controls,
            Form::Revolved(Curve::Ellipse { center, axes }) => [center, axes.x_axis, axes.y_axis, DVec2::ZERO],
            Form::Tapered(curve, scale) => [curve.point(0.0), curve.point(0.5), curve.point(1.0), scale],
            Form::Plane => [DVec2::ZERO; 4],
            Form::Cylinder => [DVec2::X; 4],
            Form::Cone => [DVec2::Y; 4],
            Form::Sphere => [DVec2::ONE; 4],
        };
        let rounded = |number: f64| (number * 1e10).round() + 0.0;
        Key::of(&(form.map(|point| point.map(rounded)), self.frame.to_cols_array().map(rounded)))
    }

    pub fn is_plane(&self) -> bool {
        matches!(self.form, Form::Plane)
    }

    /// Whether its parallels are circles about its z axis.
    pub fn is_round(&self) -> bool {
        let DMat3 { x_axis, y_axis, z_axis } = self.frame.matrix3;
        let is_square = |(a, b): (DVec3, DVec3)| a.dot(b).abs() <= 1e-9 * a.length() * b.length();
        [(x_axis + y_axis, x_axis - y_axis), (x_axis, y_axis), (x_axis, z_axis), (y_axis, z_axis)]
            .into_iter()
            .all(is_square)
    }

    /// Whether its frame keeps every shape, and changes only the size.
    pub fn is_undistorted(&self) -> bool {
        self.is_round() && (self.frame.z_axis.length() / self.frame.x_axis.length() - 1.0).abs() <= 1e-9
    }

    pub fn local(&self, point: DVec3) -> DVec3 {
        self.inverse.matrix3 * (point - self.frame.translation)
    }

    /// The signed distance of a point nearby, to first order, and the unit normal there.
    pub fn offset_of(&self, point: DVec3) -> (f64, DVec3) {
        if self.is_plane() {
            return ((point - self.frame.translation).dot(self.frame.z_axis), self.frame.z_axis);
        }
        let at = self.local(point);
        let (outward, radius) = at.truncate().normalize_and_length();
        let (value, gradient) = match self.form {
            Form::Plane => (at.z, DVec3::Z),
            Form::Cylinder => (radius - 1.0, outward.extend(0.0)),
            Form::Cone => (radius - at.z, outward.extend(-1.0)),
            Form::Sphere => (at.length() - 1.0, at.normalize_or(DVec3::Z)),
            Form::Extruded(controls) => {
                let (offset, normal) = Curve::Bezier(controls).offset_of(at.truncate());
                (offset, normal.extend(0.0))
            }
            Form::Tapered(curve, scale) => {
                let stretch = DVec2::ONE.lerp(scale, at.z);
                let (offset, normal) = curve.offset_of(at.truncate() / stretch);
                (offset, (normal / stretch).extend(-(normal / stretch).dot(at.truncate() * (scale - 1.0) / stretch)))
            }
            Form::Revolved(curve) => {
                let (offset, normal) = curve.offset_of(DVec2::new(radius, at.z));
                (offset, (outward * normal.x).extend(normal.y))
            }
        };
        let (normal, slope) = (self.inverse.matrix3.transpose() * gradient).normalize_and_length();
        (value / slope.max(1e-300), normal)
    }

    pub fn distance(&self, point: DVec3) -> f64 {
        self.offset_of(point).0.abs()
    }

    pub fn holds(&self, point: DVec3) -> bool {
        self.distance(point) <= PRECISION
    }

    /// The radius and the height of a round surface, in its own frame.
    pub fn profile(&self, v: f64) -> DVec2 {
        match self.form {
            Form::Cone => DVec2::splat(v),
            Form::Sphere => DVec2::from_angle(v),
            Form::Revolved(curve) => curve.point(v),
            _ => DVec2::new(1.0, v),
        }
    }

    pub fn point(&self, DVec2 { x: u, y: v }: DVec2) -> DVec3 {
        self.frame.transform_point3(match self.form {
            Form::Plane => DVec3::new(u, v, 0.0),
            Form::Extruded(controls) => Curve::Bezier(controls).point(u).extend(v),
            Form::Tapered(curve, scale) => (curve.point(u) * DVec2::ONE.lerp(scale, v)).extend(v),
            _ => {
                let profile = self.profile(v);
                (DVec2::from_angle(u) * profile.x).extend(profile.y)
            }
        })
    }

    /// The parameters of a point on the surface.
    pub fn parameters(&self, point: DVec3) -> DVec2 {
        let at = self.local(point);
        let profile = || DVec2::new(at.truncate().length(), at.z);
        let v = match self.form {
            Form::Plane => return at.truncate(),
            Form::Extruded(controls) => return DVec2::new(Curve::Bezier(controls).parameter(at.truncate()), at.z),
            Form::Tapered(curve, scale) => {
                return DVec2::new(curve.parameter(at.truncate() / DVec2::ONE.lerp(scale, at.z)), at.z);
            }
            Form::Cylinder | Form::Cone => at.z,
            Form::Sphere => profile().to_angle(),
            Form::Revolved(curve @ Curve::Ellipse { axes, .. }) => {
                unwrapped(curve.parameter(profile()), axes.row(0).to_angle())
            }
            Form::Revolved(curve) => curve.parameter(profile()),
        };
        DVec2::new(at.truncate().to_angle(), v)
    }

    /// Whether *u*, and whether *v*, comes round after a full turn.
    pub fn is_periodic(&self) -> [bool; 2] {
        match self.form {
            Form::Plane | Form::Extruded(_) | Form::Tapered(Curve::Bezier(_), _) => [false; 2],
            Form::Revolved(Curve::Ellipse { .. }) => [true, self.poles()[0].is_none()],
            _ => [true, false],
        }
    }

    /// The least and the greatest *v*, where the surface closes to a point there.
    pub fn poles(&self) -> [Option<f64>; 2] {
        match self.form {
            Form::Cone => [Some(0.0), None],
            Form::Sphere => [Some(-FRAC_PI_2), Some(FRAC_PI_2)],
            Form::Revolved(Curve::Ellipse { center, axes }) if center.x <= axes.row(0).length() + PRECISION / 4.0 => {
                let half = (-center.x / axes.row(0).length()).max(-1.0).acos();
                [-half, half].map(|angle| Some(axes.row(0).to_angle() + angle))
            }
            Form::Revolved(Curve::Bezier([first, .., last])) => {
                [(first, 0.0), (last, 1.0)].map(|(end, v)| (end.x.abs() <= PRECISION).then_some(v))
            }
            _ => [None; 2],
        }
    }

    /// Which of the [`Self::poles`] a point is at, with its *v*.
    pub fn pole_at(&self, point: DVec3) -> Option<(usize, f64)> {
        let is_there = |v: f64| self.point(DVec2::new(0.0, v)).distance(point) <= 4.0 * PRECISION;
        self.poles().into_iter().enumerate().find_map(|(end, v)| Some((end, v.filter(|&v| is_there(v))?)))
    }

    /// The centre and the axes of the ellipse that a round surface has at one *v*.
    pub fn parallel(&self, v: f64) -> (DVec3, [DVec3; 2]) {
        let DVec2 { x: radius, y: height } = self.profile(v);
        (self.frame.transform_point3(DVec3::Z * height), [self.frame.x_axis * radius, self.frame.y_axis * radius])
    }

    /// The curve that a round surface has at one *u*.
    pub fn meridian(&self, u: f64, range: [f64; 2]) -> Trimmed {
        let vector = |at: DVec2| self.frame.matrix3 * (DVec2::from_angle(u) * at.x).extend(at.y);
        let point = |at: DVec2| vector(at) + self.frame.translation;
        match self.form {
            Form::Sphere => Trimmed::arc(self.frame.translation, [DVec2::X, DVec2::Y].map(vector), range),
            Form::Revolved(Curve::Ellipse { center, axes }) => {
                Trimmed::arc(point(center), [axes.x_axis, axes.y_axis].map(vector), range)
            }
            Form::Revolved(Curve::Bezier(controls)) => Trimmed::spline(vec![bezier_part(controls.map(point), range)]),
            _ => Trimmed::line(range.map(|v| self.point(DVec2::new(u, v)))),
        }
    }

    /// Where a plane cuts a cylinder or an extrusion, or a cone or a taper at one height: a flat curve, and the map from
    /// its plane onto the cut.
    pub fn section(&self, origin: DVec3, normal: DVec3) -> Option<(Curve, DAffine3)> {
        let DMat3 { x_axis, y_axis, z_axis } = self.frame.matrix3;
        if z_axis.normalize().dot(normal).abs() < 1e-4 {
            return None;
        }
        let slid = |vector: DVec3| vector - z_axis * (vector.dot(normal) / z_axis.dot(normal));
        let center = origin + slid(self.frame.translation - origin);
        let (is_level, height) = (x_axis.cross(y_axis).normalize().cross(normal).length() < 1e-8, self.local(center).z);
        let (curve, scale) = match self.form {
            Form::Cylinder => (Curve::circle(DVec2::ZERO, 1.0), DVec2::ONE),
            Form::Extruded(controls) => (Curve::Bezier(controls), DVec2::ONE),
            Form::Cone if is_level => (Curve::circle(DVec2::ZERO, 1.0), DVec2::splat(height)),
            Form::Tapered(curve, scale) if is_level => (curve, DVec2::ONE.lerp(scale, height)),
            _ => return None,
        };
        Some((curve, DAffine3::from_cols(slid(x_axis) * scale.x, slid(y_axis) * scale.y, normal, center)))
    }

    /// Where a point is at the end of a Bézier curve, the plane through that end and across the curve. The next
    /// surface often goes on so smoothly that the two alone would not tell where they join.
    pub fn end_plane(&self, point: DVec3) -> Option<Self> {
        let Form::Extruded(controls) = self.form else { return None };
        let height = self.local(point).z;
        let is_there = |&end: &f64| self.point(DVec2::new(end, height)).distance(point) <= PRECISION;
        let end = [0.0, 1.0].into_iter().find(is_there)?;
        let across = self.frame.matrix3 * Curve::Bezier(controls).direction(end).perp().extend(0.0);
        Some(Self::plane(self.point(DVec2::new(end, height)), across.cross(self.frame.z_axis).try_normalize()?))
    }

    /// Whether two curved surfaces are one. They are compared from `near`, a point close to both, over about `size`.
    pub fn is_same(&self, other: &Self, near: DVec3, size: f64) -> bool {
        if std::mem::discriminant(&self.form) != std::mem::discriminant(&other.form) {
            return false;
        }
        let (v, length) = (self.parameters(near).y, size / self.frame.z_axis.length());
        let (us, vs) = match self.form {
            Form::Extruded(_) => ([0.0, 0.3, 0.5, 0.7, 1.0], [v - length, v, v + length]),
            Form::Tapered(..) => ([0.0, 0.3, 0.5, 0.7, 1.0], [0.0, 0.5, 1.0]),
            Form::Revolved(Curve::Bezier(_)) => ([0.0, 1.0, 2.5, PI, 5.0], [0.0, 0.4, 1.0]),
            _ => (
                [0.0, 0.2, 0.4, 0.6, 0.8].map(|share| share * TAU),
                match (self.form, self.poles()) {
                    (Form::Cylinder | Form::Cone, _) => [v, v + length / 2.0, v + length],
                    (_, [Some(low), Some(high)]) => [0.2, 0.5, 0.8].map(|share| low + (high - low) * share),
                    _ => [0.0, 2.0, 4.0],
                },
            ),
        };
        us.iter().all(|&u| vs.iter().all(|&v| other.distance(self.point(DVec2::new(u, v))) <= PRECISION / 2.0))
    }
}
