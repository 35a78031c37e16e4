//! The region of a `HATCH`: all that its boundary holds, whether it is drawn solid or with a pattern.

use glam::DVec2;

use super::curve::{Curve, Flattener, circular, elliptic};
use super::pairs::Fields;
use super::spline::Spline;
use crate::csg::curves::Arc;
use crate::csg::{Boolean, Outlines};
use crate::formats::common::input::Parsed;
use crate::geometry::flat::{self, FillRule};

/// The paths of the boundary, in the hatch's own plane.
pub fn boundary(fields: Fields, flattener: &mut Flattener) -> Parsed<Vec<Curve>> {
    const POLYLINE: i32 = 2;
    const TEXT_BOX: i32 = 8;
    let mut paths = Vec::new();
    // The style, the pattern and the seed points follow the paths, and use some of the same codes.
    for path in fields.before(75).before(98).runs(92) {
        match path.integer(92)? {
            flags if flags & TEXT_BOX != 0 => {}
            flags if flags & POLYLINE != 0 => paths.push(flattener.polyline(path, true)?),
            _ => paths.push(edges(path, flattener)?),
        }
    }
    Ok(paths)
}

/// What the boundary holds. The hatch's style says which islands within it are filled.
pub fn region(fields: Fields, boundary: &[Vec<DVec2>]) -> Parsed<Outlines> {
    const OUTERMOST: i32 = 1;
    const ENTIRE: i32 = 2;
    let alternate = flat::fill(boundary, FillRule::EvenOdd);
    Ok(match fields.integer(75)? {
        OUTERMOST if boundary.len() > 2 => {
            let whole = flat::fill_holes(&alternate);
            let islands = flat::fill_holes(&flat::combine(Boolean::Difference, &[&whole, &alternate]));
            flat::combine(Boolean::Difference, &[&whole, &islands])
        }
        ENTIRE => flat::fill_holes(&alternate),
        _ => alternate,
    })
}

/// Edges come in order, but each may run either way.
fn edges(path: Fields, flattener: &mut Flattener) -> Parsed<Curve> {
    let mut edges = path.runs(72).map(|fields| edge(fields, flattener)).collect::<Parsed<Vec<_>>>()?;
    edges.retain(|edge| edge.points.len() > 1);
    let ends = |edge: &Curve| [edge.points[0], edge.points[edge.points.len() - 1]];
    let mut whole = Curve::default();
    for (index, edge) in edges.iter().enumerate() {
        let [start, end] = ends(edge);
        let is_reversed = match (whole.points.last(), edges.get(index + 1).map(ends)) {
            (Some(here), _) => here.distance(end) < here.distance(start) / 2.0,
            (None, Some([a, b])) => {
                a.distance(start).min(b.distance(start)) < a.distance(end).min(b.distance(end)) / 2.0
            }
            (None, None) => false,
        };
        whole.append(&if is_reversed { edge.clone().reversed() } else { edge.clone() });
    }
    Ok(whole)
}

fn edge(fields: Fields, flattener: &mut Flattener) -> Parsed<Curve> {
    // The angles of a clockwise arc are measured clockwise.
    let turned = |arc: Arc| -> Parsed<Arc> {
        let sign = if fields.number(73, 1.0)? == 0.0 { -1.0 } else { 1.0 };
        Ok(Arc { start: arc.start * sign, sweep: if arc.sweep == 0.0 { 360.0 } else { arc.sweep } * sign, ..arc })
    };
    match fields.integer(72)? {
        1 => flattener.reserve(1).and(Ok(Curve::straight(vec![fields.point(10)?, fields.point(11)?]))),
        2 => flattener.arc(turned(circular(fields)?)?),
        3 => {
            // Unlike an `ELLIPSE`, this gives true angles and not values of the parameter.
            let ratio = fields.number(40, 1.0)?;
            let parameter = |angle: f64| {
                let (sin, cos) = angle.to_radians().sin_cos();
                angle + (sin.atan2(cos * ratio) - sin.atan2(cos)).to_degrees()
            };
            let ends = [fields.number(50, 0.0)?, fields.number(51, 360.0)?].map(parameter);
            flattener.arc(turned(elliptic(fields, ends, 1.0)?)?)
        }
        4 => flattener.spline(&Spline::new(fields, [94, 42], fields.integer(74)? != 0)?),
        kind => Err(format!("a hatch has an edge of the unknown kind {kind}").into()),
    }
}
