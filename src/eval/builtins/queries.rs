//! Functions that ask about the finished shapes of a module's children.

use glam::DVec3;

use super::Action::Query;
use super::objects::object_of;
use super::{Builtin, builtin};
use crate::csg::{Mesh, Outlines, Shape};
use crate::edges::shells;
use crate::eval::value::Value;

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "child_bounds(index?)",
        "The corners `[low, high]` of the box around a finished child, or around all; `undef` if that is empty.",
        Query(bounds),
    ),
    builtin(
        "child_measure(index?)",
        "An object with the `volume`, `area`, `centroid` and number of `shells` of a finished child, or of all.",
        Query(measure),
    ),
    builtin(
        "child_mesh(index?)",
        "`[points, faces]` of a finished child, or of all, as `polyhedron()` takes them; in 2D, as `polygon()` does.",
        Query(mesh),
    ),
];

fn bounds(shape: &Shape) -> Value {
    match shape {
        Shape::Empty => Value::UNDEF,
        Shape::Flat(outlines) => {
            [outlines.bounds().min, outlines.bounds().max].iter().map(|corner| corner.truncate().to_array()).collect()
        }
        Shape::Solid(mesh) => [mesh.bounds().min, mesh.bounds().max].iter().map(DVec3::to_array).collect(),
    }
}

fn measure(shape: &Shape) -> Value {
    let (volume, area, centroid, shells) = match shape {
        Shape::Empty => (0.0, 0.0, Value::UNDEF, 0),
        Shape::Flat(outlines) => (0.0, outlines.area(), flat_centroid(outlines), outlines.contours.len()),
        Shape::Solid(mesh) => (mesh.volume(), mesh.area(), centroid(mesh), shells(mesh).len()),
    };
    object_of([("volume", volume.into()), ("area", area.into()), ("centroid", centroid), ("shells", shells.into())])
}

fn centroid(mesh: &Mesh) -> Value {
    let apex = mesh.bounds().center();
    let corners = mesh.triangles.iter().map(|&triangle| mesh.corners(triangle).map(|corner| corner - apex));
    let moment: DVec3 = corners.map(|[a, b, c]| (a + b + c) * a.dot(b.cross(c))).sum();
    (apex + moment / (24.0 * mesh.volume())).to_array().into()
}

fn flat_centroid(outlines: &Outlines) -> Value {
    let apex = outlines.bounds().center().truncate();
    let moment: glam::DVec2 = outlines.edges().map(|[a, b]| (a + b - 2.0 * apex) * (a - apex).perp_dot(b - apex)).sum();
    (apex + moment / (6.0 * outlines.area())).to_array().into()
}

fn mesh(shape: &Shape) -> Value {
    let (points, faces): (Value, Value) = match shape {
        Shape::Empty => (Value::from([0.0; 0]), Value::from([0.0; 0])),
        Shape::Flat(outlines) => {
            let mut indices = 0usize..;
            let paths = outlines.contours.iter().map(|contour| indices.by_ref().take(contour.len()).collect::<Value>());
            (outlines.contours.iter().flatten().map(|point| point.to_array()).collect(), paths.collect())
        }
        Shape::Solid(mesh) => {
            let clockwise = mesh.triangles.iter().map(|&[a, b, c]| [a, c, b].map(f64::from));
            (mesh.vertices.iter().map(DVec3::to_array).collect(), clockwise.collect())
        }
    };
    [points, faces].into_iter().collect()
}
