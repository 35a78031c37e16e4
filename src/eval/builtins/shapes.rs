//! The primitive shapes.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::Action::Shape;
use super::{Arguments, Builtin, builtin};
use crate::csg::{Cylinder, Faces, Op, Polygon};
use crate::diagnostic::{Diagnostic, Severity};
use crate::eval::machine::Outcome;
use crate::eval::value::Value;
use crate::job::Limit;

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "cube(size = 1, center = false)",
        "A box: `size` is a number or `[x, y, z]`. A corner or its centre is at the origin.",
        Shape(cube),
    ),
    builtin("sphere(r = 1, d)", "A ball around the origin, by its radius or its diameter.", Shape(sphere)),
    builtin(
        "cylinder(h = 1, r1, r2, center = false, r = 1, d, d1, d2)",
        "A cylinder or a cone along the z axis. 1 is the bottom and 2 the top.",
        Shape(cylinder),
    ),
    builtin(
        "polyhedron(points, faces, convexity = 1, triangles)",
        "A solid from its faces: lists of indices in `points`, clockwise seen from outside. `triangles` is the old name of `faces`.",
        Shape(polyhedron),
    ),
    builtin("square(size = 1, center = false)", "A rectangle: `size` is a number or `[x, y]`.", Shape(square)),
    builtin("circle(r = 1, d)", "A disc around the origin, by its radius or its diameter.", Shape(circle)),
    builtin(
        "polygon(points, paths, convexity = 1)",
        "The region inside an odd number of `paths`: lists of indices in `points`. By default the points in order are the one path.",
        Shape(polygon),
    ),
];

fn cube(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let default = DVec3::splat(arguments.default("size"));
    let size = match arguments.get("size").as_number() {
        Some(side) => DVec3::splat(side),
        None => arguments.vector("size", "a number or three", default)?.unwrap_or(default),
    };
    arguments.check_sizes("size", &size.to_array())?;
    Ok(Op::Cube { size, center: arguments.flag("center") })
}

fn square(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let size = arguments.checked("size", "a number or two", Value::as_sides)?;
    let size = size.unwrap_or_else(|| DVec2::splat(arguments.default("size")));
    arguments.check_sizes("size", &size.to_array())?;
    Ok(Op::Square { size, center: arguments.flag("center") })
}

/// A radius given as such or as a diameter.
fn radius(arguments: &mut Arguments<'_>, radius: &str, diameter: &str) -> Outcome<Option<f64>> {
    let (direct, across) = (arguments.get(radius).as_number(), arguments.get(diameter).as_number());
    if direct.is_some() && across.is_some() {
        arguments.warn(format_args!("ignores '{radius}', since '{diameter}' is given too"))?;
    }
    Ok(across.map(|across| across / 2.0).or(direct))
}

fn only_radius(arguments: &mut Arguments<'_>) -> Outcome<f64> {
    let radius = radius(arguments, "r", "d")?.unwrap_or_else(|| arguments.default("r"));
    arguments.check_sizes("radius", &[radius]).map(|()| radius)
}

fn sphere(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    Ok(Op::Sphere { facets: arguments.facets()?, radius: only_radius(arguments)? })
}

fn circle(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    Ok(Op::Circle { facets: arguments.facets()?, radius: only_radius(arguments)? })
}

fn cylinder(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let (facets, height) = (arguments.facets()?, arguments.number("h"));
    let (both, bottom, top) =
        (radius(arguments, "r", "d")?, radius(arguments, "r1", "d1")?, radius(arguments, "r2", "d2")?);
    if both.is_some() && bottom.or(top).is_some() {
        arguments.warn("is given a radius for both ends, and also for one")?;
    }
    let [bottom_radius, top_radius] = [bottom, top].map(|end| end.or(both).unwrap_or_else(|| arguments.default("r")));
    arguments.check_sizes("height", &[height])?;
    // One end may be a point.
    let or_other = |end: f64, other| if end == 0.0 { other } else { end };
    arguments.check_sizes("radius", &[or_other(bottom_radius, top_radius), or_other(top_radius, bottom_radius)])?;
    Ok(Op::Cylinder(Cylinder { height, bottom_radius, top_radius, center: arguments.flag("center"), facets }))
}

/// The points of a shape. One that `convert` refuses is taken as the origin, so that the others keep their indices.
fn points<P: Default>(
    arguments: &mut Arguments<'_>,
    expected: &str,
    convert: impl Fn(&Value) -> Option<P>,
) -> Outcome<Vec<P>> {
    let given = arguments.get("points");
    let Some(items) = given.as_list() else { return arguments.refuse("points", "a list").map(|()| Vec::new()) };
    let mut points = Vec::with_capacity(items.len());
    for (index, item) in items.iter().enumerate() {
        points.push(match convert(item) {
            Some(point) => point,
            None => arguments
                .warn(format_args!("needs {expected} for points[{index}], not {item}"))
                .map(|()| P::default())?,
        });
    }
    arguments.machine.steps += items.len() as u64 / 2;
    Ok(points)
}

/// Hands `add` the valid indices of each list in the argument `name`.
fn index_lists(arguments: &mut Arguments<'_>, name: &str, points: usize, mut add: impl FnMut(&[u32])) -> Outcome<()> {
    let given = arguments.get(name);
    let Some(lists) = given.as_list() else { return arguments.refuse(name, "a list of lists of indices") };
    let total = lists.iter().map(|list| list.as_list().map_or(0, <[_]>::len) as u64).sum::<u64>();
    arguments
        .machine
        .limits()
        .check(Limit::Facets, total / 3)
        .map_err(|reason| arguments.machine.fail(arguments.place, reason))?;
    let mut valid = Vec::new();
    for (at, list) in lists.iter().enumerate() {
        let Some(indices) = list.as_list() else {
            arguments.warn(format_args!("needs a list of indices for {name}[{at}], not {list}"))?;
            continue;
        };
        valid.clear();
        for index in indices {
            match index.as_number().map(|number| number as u32).filter(|&number| (number as usize) < points) {
                Some(number) => valid.push(number),
                None => arguments
                    .warn(format_args!("has {points} points, so {name}[{at}] cannot have the index {index}"))?,
            }
        }
        add(&valid);
    }
    Ok(())
}

fn polyhedron(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let convert = |point: &Value| {
        let flat = || point.as_numbers().map(|[x, y]| [x, y, 0.0]);
        point.as_numbers().or_else(flat).map(DVec3::from).filter(|point| point.is_finite())
    };
    let mut faces = Faces { points: points(arguments, "three finite numbers", convert)?, ..Faces::default() };
    let is_old = arguments.given("faces").is_none() && arguments.given("triangles").is_some();
    if is_old {
        let message = Diagnostic::new(
            Severity::Deprecated,
            "polyhedron(triangles = …) has been replaced by polyhedron(faces = …)",
        );
        arguments.machine.report_at(arguments.place, message)?;
    }
    if arguments.get("points").as_list().is_some() {
        index_lists(arguments, if is_old { "triangles" } else { "faces" }, faces.points.len(), |face| {
            if face.len() >= 3 {
                faces.push(face.iter().copied());
            }
        })?;
    }
    Ok(Op::Polyhedron { faces: Arc::new(faces), convexity: arguments.convexity() })
}

fn polygon(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let points = points(arguments, "two finite numbers", |point| {
        point.as_numbers().map(DVec2::from).filter(|point| point.is_finite())
    })?;
    let mut paths = Vec::new();
    if arguments.given("paths").is_some() && arguments.get("points").as_list().is_some() {
        index_lists(arguments, "paths", points.len(), |path| paths.push(path.to_vec()))?;
    }
    Ok(Op::Polygon(Arc::new(Polygon { points, paths, convexity: arguments.convexity() })))
}
