//! `dxf_dim()` and `dxf_cross()`.

use glam::DVec2;

use super::chains;
use super::drawing::{Drawing, Entity};
use super::pairs::{Fields, Source};
use super::trace::{self, Options};
use crate::csg::{DxfQuery, Facets, degrees};
use crate::formats::common::input::{Parsed, Reading};

/// The value of the dimension whose text is `name`, or of the first.
pub fn dimension(bytes: Vec<u8>, query: &DxfQuery, name: &str, reading: &mut Reading) -> Parsed<f64> {
    let source = Source::new(bytes)?;
    let drawing = Drawing::parse(&source, false)?;
    // What cannot be read on the layer may be the very thing that was meant, so it is reported.
    trace::drawing(&drawing, options(query), reading)?;
    let is_wanted =
        |entity: &&Entity| entity.kind == "DIMENSION" && (name.is_empty() || entity.fields().text(1) == name);
    let found = drawing.on_layer(&query.layer).find(is_wanted);
    value(found.ok_or_else(|| format!("it has no dimension '{name}'{}", on_layer(query)))?.fields(), query)
}

fn options(query: &DxfQuery) -> Options<'_> {
    Options {
        layer: &query.layer,
        origin: query.origin,
        scale: query.scale,
        facets: Facets::default(),
        faithful: false,
    }
}

fn value(entity: Fields, query: &DxfQuery) -> Parsed<f64> {
    const MEASURES_X: i32 = 64;
    let point = |code| entity.point(code).map(|point| (point - query.origin) * query.scale);
    let (first, from, to, through, along) = (point(10)?, point(13)?, point(14)?, point(15)?, entity.number(50, 0.0)?);
    let bearing = |direction: DVec2| direction.x.atan2(direction.y).to_degrees();
    let flags = entity.integer(70)?;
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
    let traced = trace::drawing(&Drawing::parse(&Source::new(bytes)?, false)?, options(query), reading)?;
    let paths = chains::join(&traced.curves);
    let mut lines =
        paths.iter().map(|path| &path.points).filter(|path| path.len() == 2).map(|path| (path[0], path[1] - path[0]));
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
