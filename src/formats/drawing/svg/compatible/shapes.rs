//! The elements that have a shape, and their style.

use glam::DVec2;
use roxmltree::Node;
use svgtypes::NumberListParser;

use super::super::document::property;
use super::super::page::{in_user_units, length};
use super::path::{Flattener, Subpath};
use crate::csg::curves::Arc;
use crate::formats::common::input::Parsed;
use crate::geometry::flat::{Cap, Corner, Stroke};

pub fn stroke(element: Node) -> Stroke {
    let width = property(element, "stroke-width").and_then(|width| width.parse::<f64>().ok());
    Stroke {
        width: width.filter(|width| (0.01..1e12).contains(width)).unwrap_or(1.0),
        cap: match property(element, "stroke-linecap") {
            Some("round") => Cap::Round,
            Some("square") => Cap::Square,
            _ => Cap::Butt,
        },
        corner: match property(element, "stroke-linejoin") {
            Some("round") => Corner::Round,
            Some("bevel") => Corner::Square,
            _ => Corner::Miter { limit: 2.0 },
        },
        sides: 50,
    }
}

/// Two attributes as lengths along x and y, where `page` is 100%.
pub fn lengths(element: Node, names: [&str; 2], page: DVec2) -> Parsed<[Option<f64>; 2]> {
    let along =
        |axis: usize| length(element, names[axis]).map(|length| length.map(|length| in_user_units(length, page[axis])));
    Ok([along(0)?, along(1)?])
}

/// Like [`lengths`], with 0 for one that is missing.
pub fn vector(element: Node, names: [&str; 2], page: DVec2) -> Parsed<DVec2> {
    Ok(lengths(element, names, page)?.map(Option::unwrap_or_default).into())
}

/// What an element draws, in its own units. Most kinds draw nothing.
pub fn subpaths(element: Node, page: DVec2, flattener: &mut Flattener) -> Parsed<Vec<Subpath>> {
    let vector = |names| vector(element, names, page);
    let radii = || {
        lengths(element, ["rx", "ry"], page)
            .map(|[x, y]| DVec2::from([x.or(y), y.or(x)].map(Option::unwrap_or_default)))
    };
    let (points, closed) = match element.tag_name().name() {
        "path" => {
            return flattener.path(element.attribute("d").filter(|data| data.trim() != "none").unwrap_or_default());
        }
        "line" => (vec![vector(["x1", "y1"])?, vector(["x2", "y2"])?], false),
        "polyline" => (listed(element)?, false),
        "polygon" => (listed(element)?, true),
        "rect" => (rectangle(vector(["x", "y"])?, vector(["width", "height"])?, radii()?, flattener)?, true),
        "circle" => {
            let radius = length(element, "r")?.map_or(0.0, |radius| in_user_units(radius, page.length() / 2f64.sqrt()));
            (ellipse(vector(["cx", "cy"])?, DVec2::splat(radius), flattener)?, true)
        }
        "ellipse" => (ellipse(vector(["cx", "cy"])?, radii()?, flattener)?, true),
        _ => return Ok(Vec::new()),
    };
    flattener.reserve(if closed { 4 } else { 2 }.max(element.attribute("points").map_or(0, |_| points.len())))?;
    Ok(vec![Subpath { points, closed }])
}

fn listed(element: Node) -> Parsed<Vec<DVec2>> {
    let numbers =
        NumberListParser::from(element.attribute("points").unwrap_or_default().trim()).collect::<Result<Vec<_>, _>>();
    let numbers = numbers.map_err(|error| format!("a list of points is damaged ({error})"))?;
    Ok(numbers.as_chunks().0.iter().map(|&pair| DVec2::from_array(pair)).collect())
}

fn ellipse(center: DVec2, radii: DVec2, flattener: &mut Flattener) -> Parsed<Vec<DVec2>> {
    let sides = flattener.sides(radii.max_element()).max(40);
    flattener.reserve(sides as usize)?;
    let turn = Arc { center, axes: [DVec2::Y * radii.y, DVec2::X * radii.x], start: 0.0, sweep: 360.0 };
    Ok(turn.points(sides).skip(1).collect())
}

fn rectangle(corner: DVec2, size: DVec2, radii: DVec2, flattener: &mut Flattener) -> Parsed<Vec<DVec2>> {
    let radii = radii.min(size / 2.0);
    let shares = [DVec2::ONE, DVec2::Y, DVec2::ZERO, DVec2::X];
    if radii.min_element() <= 0.0 {
        return Ok(shares.map(|share| corner + share * size).into());
    }
    let mut points = Vec::new();
    for (share, start) in shares.into_iter().zip([0.0, 90.0, 180.0, 270.0]) {
        let center = corner + radii + share * (size - 2.0 * radii);
        points.extend(flattener.arc(Arc {
            center,
            axes: [DVec2::X * radii.x, DVec2::Y * radii.y],
            start,
            sweep: 90.0,
        })?);
    }
    Ok(points)
}
