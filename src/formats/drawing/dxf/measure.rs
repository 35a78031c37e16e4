//! `dxf_dim()` and `dxf_cross()`.

use glam::DVec2;

use super::drawing::{Drawing, Entity};
use super::segments::Tracer;
use super::{paths, text};
use crate::csg::{DxfQuery, Facets, degrees};
use crate::formats::common::input::{Parsed, Reading};

/// The value of the dimension whose text is `name`, or of the first.
pub fn dimension(bytes: Vec<u8>, query: &DxfQuery, name: &str, reading: &mut Reading) -> Parsed<f64> {
    let text = text(bytes)?;
    let drawing = Drawing::parse(&text)?;
    // What cannot be read on the layer may be the very thing that was meant, so it is remarked on.
    Tracer::new(&drawing, Facets::default(), reading).trace(drawing.on_layer(&query.layer), 1.0)?;
    let is_wanted = |entity: &&Entity| entity.kind == "DIMENSION" && (name.is_empty() || entity.text(1) == name);
    let found = drawing.on_layer(&query.layer).find(is_wanted);
    value(found.ok_or_else(|| format!("it has no dimension '{name}'{}", on_layer(query)))?, query)
}

fn value(entity: &Entity, query: &DxfQuery) -> Parsed<f64> {
    const MEASURES_X: u32 = 64;
    let point = |code| entity.point(code).map(|point| (point - query.origin) * query.scale);
    let (first, from, to, through, along) = (point(10)?, point(13)?, point(14)?, point(15)?, entity.number(50, 0.0)?);
    let bearing = |direction: DVec2| direction.x.atan2(direction.y).to_degrees();
    let flags = entity.flags()?;
    Ok(match flags & 7 {
        0 => (to - from).dot(DVec2::new(degrees::cos(along), degrees::sin(along))).abs(),
        1 => to.distance(from),
        2 => (bearing(first - through) - bearing(to - from)).abs(),
        3 | 4 => first.distance(through),
        5 => (bearing(from - through) - bearing(to - through)).rem_euclid(360.0),
        6 if flags & MEASURES_X != 0 => from.x,
        6 => from.y,
        _ => return Err("the dimension is of an unknown kind".into()),
    })
}

/// Where the first two lone lines cross, or would if they were longer.
pub fn cross(bytes: Vec<u8>, query: &DxfQuery, reading: &mut Reading) -> Parsed<DVec2> {
    let paths = paths(&Drawing::parse(&text(bytes)?)?, query, Facets::default(), reading)?;
    let mut lines = paths.iter().filter(|path| path.len() == 2).map(|path| (path[0], path[1] - path[0]));
    let crossing = lines.next().zip(lines.next()).map(|((start, along), (other, across))| {
        start + along * (other - start).perp_dot(across) / along.perp_dot(across)
    });
    crossing
        .filter(|point| point.is_finite())
        .ok_or_else(|| format!("it has no two lines that cross{}", on_layer(query)).into())
}

fn on_layer(query: &DxfQuery) -> String {
    if query.layer.is_empty() { String::new() } else { format!(" on the layer '{}'", query.layer) }
}
