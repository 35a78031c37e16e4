//! Curves and surfaces as entities. A surface that the standard has no name for is written as an exact B-spline.

use std::f64::consts::FRAC_PI_2;

use glam::{DMat3, DVec2};

use super::file::{File, Id};
use crate::geometry::exact::{Curve, Edge, Face, Form, SpaceCurve, principal_axes};

/// Lengths that differ by less than this share are equal.
const SAME: f64 = 1e-9;

/// `start` is the point at which the edge begins.
pub fn curve(file: &mut File, edge: &Edge, start: Id) -> Id {
    match &edge.path.curve {
        SpaceCurve::Line([from, to]) => {
            let direction = file.direction(to - from);
            let vector = file.add("VECTOR('',%,1.)", &[&direction]);
            file.add("LINE('',%,%)", &[&start, &vector])
        }
        SpaceCurve::Ellipse { center, axes } => {
            let [major, minor] = principal_axes(*axes);
            let (placement, radii) =
                (file.placement(*center, major.cross(minor), major), [major.length(), minor.length()]);
            match radii[0] - radii[1] <= SAME * radii[0] {
                true => file.add("CIRCLE('',%,%)", &[&placement, &radii[0]]),
                false => file.add("ELLIPSE('',%,%,%)", &[&placement, &radii[0], &radii[1]]),
            }
        }
        SpaceCurve::Spline { pieces, knots } => {
            let controls = std::iter::once(&pieces[0][0]).chain(pieces.iter().flat_map(|piece| &piece[1..]));
            let points: Vec<Id> = controls.map(|&point| file.point(point)).collect();
            let text = "B_SPLINE_CURVE_WITH_KNOTS('',3,%,.UNSPECIFIED.,.F.,.F.,%,%,.UNSPECIFIED.)";
            file.add(text, &[&points, &multiplicities(3, pieces.len()), knots])
        }
    }
}

/// Of the knots of Bézier pieces end to end.
fn multiplicities(degree: usize, pieces: usize) -> Vec<usize> {
    (0..=pieces).map(|knot| if knot == 0 || knot == pieces { degree + 1 } else { degree }).collect()
}

pub fn surface(file: &mut File, face: &Face) -> Id {
    let (surface, DMat3 { x_axis, z_axis, .. }) = (&face.surface, face.surface.frame.matrix3);
    let (radius, height) = (x_axis.length(), z_axis.length());
    let is_round = surface.is_round();
    let mut placement = |z: f64| file.placement(surface.frame.translation + z_axis * z, z_axis, x_axis);
    let [low, high] = face.extent.map(|corner| corner.y);
    let tube = match surface.form {
        Form::Revolved(curve) if surface.is_undistorted() => curve.as_circle(),
        _ => None,
    };
    let has_pole = surface.poles().into_iter().flatten().any(|pole| (pole - low).abs().min((pole - high).abs()) < 1e-3);
    let (placement, text, numbers) = match (surface.form, tube) {
        (Form::Plane, _) => (placement(0.0), "PLANE('',%)", vec![]),
        (Form::Cylinder, _) if is_round => (placement(low), "CYLINDRICAL_SURFACE('',%,%)", vec![radius]),
        (Form::Cone, _) if is_round => {
            (placement(high), "CONICAL_SURFACE('',%,%,%)", vec![radius * high, radius.atan2(height)])
        }
        (Form::Sphere, _) if surface.is_undistorted() => (placement(0.0), "SPHERICAL_SURFACE('',%,%)", vec![radius]),
        (_, Some((center, minor))) if center.x > 0.0 && !has_pole => {
            let text = if center.x > minor * (1.0 - SAME) {
                "TOROIDAL_SURFACE('',%,%,%)"
            } else {
                "DEGENERATE_TOROIDAL_SURFACE('',%,%,%,.T.)"
            };
            (placement(center.y), text, vec![center.x * radius, minor * radius])
        }
        _ => return patch(file, face),
    };
    let numbers = numbers.iter().map(|number| number as _);
    file.add(text, &std::iter::once(&placement as _).chain(numbers).collect::<Vec<_>>())
}

/// A flat rational curve of Bézier pieces.
struct Net {
    degree: usize,
    /// With their weights.
    points: Vec<(DVec2, f64)>,
}

impl Net {
    fn plain(points: &[DVec2]) -> Self {
        Self { degree: points.len() - 1, points: points.iter().map(|&point| (point, 1.0)).collect() }
    }

    fn of(curve: Curve, [from, to]: [f64; 2]) -> Self {
        let (center, axes) = match curve {
            Curve::Ellipse { center, axes } => (center, axes),
            Curve::Bezier(controls) => return Self::plain(&controls),
        };
        let pieces = ((to - from) / FRAC_PI_2 / 1.5).ceil().max(1.0);
        let half = (to - from) / pieces / 2.0;
        let point = |step: u32| {
            let weight = if step % 2 == 1 { half.cos() } else { 1.0 };
            (center + axes * DVec2::from_angle(from + half * f64::from(step)) / weight, weight)
        };
        Self { degree: 2, points: (0..=2 * pieces as u32).map(point).collect() }
    }

    fn pieces(&self) -> usize {
        (self.points.len() - 1) / self.degree
    }
}

/// The part of a surface around a face: the product of a section across the axis and a profile along it.
fn patch(file: &mut File, Face { surface, extent: [low, high], .. }: &Face) -> Id {
    let margin = (high - low).min(DVec2::ONE) * 0.02;
    let [lowest, highest] = surface.poles();
    let heights =
        [(low.y - margin.y).max(lowest.unwrap_or(f64::MIN)), (high.y + margin.y).min(highest.unwrap_or(f64::MAX))];
    let circle = Curve::circle(DVec2::ZERO, 1.0);
    let section = match surface.form {
        Form::Extruded(controls) => Net::plain(&controls),
        Form::Tapered(curve, _) => Net::of(curve, [low.x - margin.x, high.x + margin.x]),
        _ => Net::of(circle, [low.x - margin.x, high.x + margin.x]),
    };
    let profile = match surface.form {
        Form::Sphere => Net::of(circle, heights),
        Form::Revolved(curve) => Net::of(curve, heights),
        _ => Net::plain(&heights.map(|v| surface.profile(v))),
    };
    let stretch = |along: &DVec2| match surface.form {
        Form::Tapered(_, scale) => DVec2::ONE.lerp(scale, along.y),
        _ => DVec2::splat(along.x),
    };
    let mut row = |&(across, _): &(DVec2, f64)| -> Vec<Id> {
        let points = profile.points.iter().map(|(along, _)| (across * stretch(along)).extend(along.y));
        points.map(|point| file.point(surface.frame.transform_point3(point))).collect()
    };
    let points: Vec<Vec<Id>> = section.points.iter().map(&mut row).collect();
    let weights: Vec<Vec<f64>> =
        section.points.iter().map(|a| profile.points.iter().map(|b| a.1 * b.1).collect()).collect();
    let [u_counts, v_counts] = [&section, &profile].map(|net| multiplicities(net.degree, net.pieces()));
    let [u_knots, v_knots] =
        [&section, &profile].map(|net| (0..=net.pieces()).map(|knot| knot as f64).collect::<Vec<_>>());
    let values = [
        &section.degree as _,
        &profile.degree as _,
        &points as _,
        &u_counts as _,
        &v_counts as _,
        &u_knots as _,
        &v_knots as _,
        &weights as _,
    ];
    if section.degree != 2 && profile.degree != 2 {
        return file.add(
            "B_SPLINE_SURFACE_WITH_KNOTS('',%,%,%,.UNSPECIFIED.,.F.,.F.,.F.,%,%,%,%,.UNSPECIFIED.)",
            &values[..7],
        );
    }
    let text = "(BOUNDED_SURFACE()B_SPLINE_SURFACE(%,%,%,.UNSPECIFIED.,.F.,.F.,.F.)\n\
        B_SPLINE_SURFACE_WITH_KNOTS(%,%,%,%,.UNSPECIFIED.)GEOMETRIC_REPRESENTATION_ITEM()\n\
        RATIONAL_B_SPLINE_SURFACE(%)REPRESENTATION_ITEM('')SURFACE())";
    file.add(text, &values)
}
