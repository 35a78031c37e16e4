//! True contours as entities, and colours as layers.

use glam::DVec2;

use crate::formats::common::output::Append;
use crate::formats::solid::Rgba;
use crate::geometry::exact::{Course, Curve, Segment, bezier_part};

/// An entity's type, and the pairs that follow its layer.
pub type Entity = (&'static str, Vec<u8>);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Polyline,
    Ellipse,
    Spline,
}

fn point(out: &mut Vec<u8>, code: u64, at: DVec2) {
    out.text(" ")
        .integer(code)
        .text("\n")
        .fixed(at.x, 8)
        .text("\n ")
        .integer(code + 10)
        .text("\n")
        .fixed(at.y, 8)
        .text("\n");
}

fn circle_of(segment: &Segment) -> Option<(DVec2, f64)> {
    if let Course::Curved(curve) = segment.course { curve.as_circle() } else { None }
}

/// One entity if a single kind can hold the contour, which a cutter then follows without lifting.
pub fn entities(contour: &[Segment]) -> Vec<Entity> {
    if let [only] = contour
        && let Some((center, radius)) = circle_of(only)
    {
        let mut out = b"100\nAcDbCircle\n".to_vec();
        point(&mut out, 10, center);
        out.text(" 40\n").fixed(radius, 8).text("\n");
        return vec![("CIRCLE", out)];
    }
    let has = |test: fn(&Curve) -> bool| {
        contour.iter().any(|own| matches!(&own.course, Course::Curved(curve) if test(curve)))
    };
    let is_cubic =
        has(|curve| matches!(curve, Curve::Bezier(_))) && !has(|curve| matches!(curve, Curve::Ellipse { .. }));
    let kind = |segment: &Segment| match segment.course {
        Course::Curved(Curve::Bezier(_)) => Kind::Spline,
        Course::Curved(curve) if curve.as_circle().is_none() => Kind::Ellipse,
        _ if is_cubic => Kind::Spline,
        _ => Kind::Polyline,
    };
    let entity = |run: &[Segment]| match kind(&run[0]) {
        Kind::Polyline => ("LWPOLYLINE", polyline(run, run.len() == contour.len())),
        Kind::Ellipse => ("ELLIPSE", ellipse(&run[0])),
        Kind::Spline => ("SPLINE", spline(run)),
    };
    contour.chunk_by(|a, b| kind(a) == kind(b) && kind(a) != Kind::Ellipse).map(entity).collect()
}

fn polyline(run: &[Segment], is_closed: bool) -> Vec<u8> {
    // A bulge is the tangent of a quarter of the arc's angle, which loses its digits toward a full turn.
    let pieces: Vec<Segment> = run.iter().flat_map(|segment| segment.pieces(std::f64::consts::PI)).collect();
    let mut out = b"100\nAcDbPolyline\n 90\n".to_vec();
    out.integer(pieces.len() as u64 + u64::from(!is_closed)).text(if is_closed { "\n 70\n1\n" } else { "\n 70\n0\n" });
    for piece in &pieces {
        point(&mut out, 10, piece.ends[0]);
        if circle_of(piece).is_some() {
            out.text(" 42\n").fixed(((piece.range[1] - piece.range[0]) / 4.0).tan(), 14).text("\n");
        }
    }
    if !is_closed {
        point(&mut out, 10, run[run.len() - 1].ends[1]);
    }
    out
}

fn ellipse(segment: &Segment) -> Vec<u8> {
    let mut out = b"100\nAcDbEllipse\n".to_vec();
    if let Course::Curved(Curve::Ellipse { center, axes }) = segment.course {
        let ([from, to], turn) = (segment.range, std::f64::consts::TAU);
        let is_whole = (to - from).abs() > turn - 1e-9;
        let [start, end] =
            if is_whole { [0.0, turn] } else { [from.min(to), from.max(to)].map(|at| at.rem_euclid(turn)) };
        point(&mut out, 10, center);
        point(&mut out, 11, axes.x_axis);
        out.text(" 40\n").fixed(axes.y_axis.length() / axes.x_axis.length(), 14);
        out.text("\n 41\n").fixed(start, 14).text("\n 42\n").fixed(end, 14).text("\n");
    }
    out
}

fn spline(run: &[Segment]) -> Vec<u8> {
    let mut out = b"100\nAcDbSpline\n210\n0\n220\n0\n230\n1\n 70\n8\n 71\n3\n 72\n".to_vec();
    let count = run.len() as u64;
    out.integer(3 * count + 5).text("\n 73\n").integer(3 * count + 1).text("\n 74\n0\n");
    for knot in 0..3 * count + 5 {
        out.text(" 40\n").integer((knot.saturating_sub(1) / 3).min(count)).text("\n");
    }
    let controls = run.iter().flat_map(|segment| {
        let [from, to] = segment.ends;
        let [_, second, third, _] = match segment.course {
            Course::Curved(Curve::Bezier(controls)) => bezier_part(controls, segment.range),
            _ => [0.0, 1.0, 2.0, 3.0].map(|thirds| from.lerp(to, thirds / 3.0)),
        };
        [second, third, to]
    });
    for control in std::iter::once(run[0].ends[0]).chain(controls) {
        point(&mut out, 10, control);
        out.text(" 30\n0\n");
    }
    out
}

/// The nearest of the 255 numbered colours, which are all that this version of the format has.
pub fn color_number([red, green, blue, _]: Rgba) -> u8 {
    let wanted = [red, green, blue].map(f64::from);
    let distance = |number: &u8| {
        numbered(*number).iter().zip(wanted).map(|(own, wanted)| (own - wanted).powi(2)).sum::<f64>() as u32
    };
    // Number 7 is white on a dark screen and black on paper.
    if red.max(green).max(blue) < 26 { 7 } else { (1..=255).min_by_key(distance).unwrap_or(7) }
}

fn numbered(number: u8) -> [f64; 3] {
    let of_hue = |degrees: f64, value: f64, saturation: f64| {
        let channel = |start: f64| (start + degrees / 60.0).rem_euclid(6.0);
        [5.0, 3.0, 1.0].map(channel).map(|at| value * (1.0 - saturation * at.min(4.0 - at).clamp(0.0, 1.0)))
    };
    match number {
        ..=6 => of_hue(60.0 * (f64::from(number) - 1.0), 255.0, 1.0),
        7..=9 => [[255.0, 128.0, 192.0][usize::from(number - 7)]; 3],
        10..=249 => {
            let value = [255.0, 204.0, 153.0, 127.0, 76.0][usize::from(number % 10 / 2)];
            of_hue(15.0 * f64::from(number / 10 - 1), value, if number.is_multiple_of(2) { 1.0 } else { 0.5 })
        }
        250.. => [51.0 + 40.8 * f64::from(number - 250); 3],
    }
}
