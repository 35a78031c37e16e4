//! The true surfaces of extrusions, and the true curves of projections.

use std::sync::Arc;

use glam::{DAffine2, DAffine3, DMat2, DVec2, DVec3};

use super::atlas::{Atlas, Sheet};
use super::profile::{Chord, Course, Sketch};
use crate::csg::{LinearExtrude, Mesh, RotateExtrude};
use crate::geometry::exact::analytic::{Curve, Form, PRECISION, Surface};
use crate::geometry::mesh::topology::NONE;
use crate::geometry::shapes::slicing;

/// The triangles that an edge of the profile has swept, each with that edge. `unswept` gives the point of the profile
/// that a vertex came from.
fn walls(mesh: &Mesh, unswept: impl Fn(DVec3) -> Option<DVec2>) -> Vec<(usize, [DVec2; 2])> {
    let points: Vec<Option<DVec2>> = mesh.vertices.iter().map(|&vertex| unswept(vertex)).collect();
    let edge = |triangle: &[u32; 3]| {
        let mut corners = triangle.iter().filter_map(|&corner| points[corner as usize]);
        let is_at = |a: DVec2, b: DVec2| a.distance(b) <= 1e-11 * (1.0 + a.length());
        let first = corners.next()?;
        let second = corners.find(|&other| !is_at(first, other))?;
        corners.all(|third| is_at(third, first) || is_at(third, second)).then_some([first, second])
    };
    mesh.triangles.iter().enumerate().filter_map(|(index, triangle)| Some((index, edge(triangle)?))).collect()
}

/// What a wall stands for.
enum Wall {
    Flat,
    Facet,
    On(Box<Surface>),
}

impl Wall {
    fn on(surface: Surface) -> Self {
        Self::On(Box::new(surface))
    }
}

/// `wall` is asked once for each run of triangles with the same `key`.
fn sheet<K: PartialEq>(
    mesh: Arc<Mesh>,
    sketch: &Sketch,
    walls: &[(usize, [DVec2; 2])],
    key: impl Fn(usize, [DVec2; 2], Course) -> K,
    wall: impl Fn(usize, [DVec2; 2], Course) -> Wall,
) -> Sheet {
    let (mut sheet, mut last) = (Sheet::new(mesh), None);
    let mut known = rustc_hash::FxHashMap::default();
    for (&(triangle, edge), course) in walls.iter().zip(sketch.courses(walls.iter().map(|wall| wall.1))) {
        let own = key(triangle, edge, course);
        let index = match last.take().filter(|(key, _)| *key == own) {
            Some((_, index)) => index,
            None => match wall(triangle, edge, course) {
                Wall::Flat => NONE,
                Wall::Facet => *known.entry(None).or_insert_with(|| sheet.add(None)),
                Wall::On(surface) => *known.entry(Some(surface.key())).or_insert_with(|| sheet.add(Some(*surface))),
            },
        };
        (sheet.of_triangle[triangle], last) = (index, Some((own, index)));
    }
    sheet
}

/// The edge, if the surface depends on it.
fn line_or_course(_: usize, edge: [DVec2; 2], course: Course) -> (Course, Option<DVec2>) {
    (course, (course == Course::Line).then(|| edge[0] + edge[1]))
}

/// Whether a scaled extrusion leaves an edge parallel to itself.
fn stays_flat([a, b]: [DVec2; 2], how: &LinearExtrude) -> bool {
    (how.scale * (b - a)).perp_dot((b - a).normalize()).abs() <= PRECISION
}

/// An unevenly scaled extrusion with no more slices than the tolerance needs, if all its walls will be exact.
pub fn sparingly(sketch: &Sketch, how: &LinearExtrude, tolerance: f64) -> Option<LinearExtrude> {
    let mut longest = 0f64;
    for ([a, b], course) in sketch.outlines.edges().zip(sketch.courses(sketch.outlines.edges())) {
        match course {
            Course::Curved(_) => longest = longest.max(a.distance(b)),
            Course::Line if stays_flat([a, b], how) => {}
            Course::Line if how.slices.is_none() => longest = longest.max(a.distance(b)),
            _ => return None,
        }
    }
    let slices = (longest * (how.scale.x - how.scale.y).abs() / 4.0 / tolerance).ceil().clamp(1.0, 256.0) as u32;
    (how.twist == 0.0 && how.scale.min_element() > 0.0).then(|| LinearExtrude {
        slices: Some(slices),
        segments: Some(0),
        ..how.clone()
    })
}

/// `is_sparing` says that the mesh was sliced [`sparingly`].
pub fn linear(mesh: Arc<Mesh>, sketch: &Sketch, how: &LinearExtrude, is_sparing: bool) -> Sheet {
    if how.twist != 0.0 {
        return Sheet::uniform(mesh, None, |[a, b, c]| a.z != b.z || a.z != c.z);
    }
    let bottom = if how.center { -how.vector / 2.0 } else { DVec3::ZERO };
    let unswept = |vertex: DVec3| {
        let share = (vertex.z - bottom.z) / how.vector.z;
        let section = slicing::section(how, share);
        (section.determinant().abs() > 1e-12)
            .then(|| section.inverse() * (vertex - bottom - how.vector * share).truncate())
    };
    let wall = |_, [a, b]: [DVec2; 2], course: Course| match course {
        Course::Line if stays_flat([a, b], how) => Wall::Flat,
        Course::Curved(curve) if how.scale == DVec2::ONE => {
            Wall::on(Surface::extruded(curve, DAffine3::from_cols(DVec3::X, DVec3::Y, how.vector.normalize(), bottom)))
        }
        Course::Curved(Curve::Ellipse { center, axes }) if how.scale.x == how.scale.y => {
            let apex = bottom + how.vector / (1.0 - how.scale.x);
            let [x, y, center] = [axes.x_axis, axes.y_axis, center].map(|vector| vector.extend(0.0));
            Wall::on(Surface::new(Form::Cone, DAffine3::from_cols(x, y, bottom + center - apex, apex)))
        }
        Course::Curved(curve) if how.scale.min_element() > 0.0 => Wall::on(Surface::new(
            Form::Tapered(curve, how.scale),
            DAffine3::from_cols(DVec3::X, DVec3::Y, how.vector, bottom),
        )),
        // A wall that is not divided, and has the slices to be close to its hyperbolic paraboloid.
        Course::Line if is_sparing => {
            let line = Curve::Bezier([0.0, 1.0, 2.0, 3.0].map(|thirds| a.lerp(b, thirds / 3.0)));
            Wall::on(Surface::new(
                Form::Tapered(line, how.scale),
                DAffine3::from_cols(DVec3::X, DVec3::Y, how.vector, bottom),
            ))
        }
        _ => Wall::Facet,
    };
    let walls = walls(&mesh, unswept);
    sheet(mesh, sketch, &walls, line_or_course, wall)
}

/// `steps` is their number if `$fn` asks for a polygon.
pub fn revolved(mesh: Arc<Mesh>, sketch: &Sketch, how: &RotateExtrude, steps: Option<u32>) -> Sheet {
    let side = if sketch.outlines.bounds().center().x < 0.0 { -1.0 } else { 1.0 };
    let mirror = DAffine2::from_scale(DVec2::new(side, 1.0));
    let walls = walls(&mesh, |vertex| Some(DVec2::new(vertex.truncate().length() * side, vertex.z)));
    let Some(steps) = steps else {
        let wall = |_, edge: [DVec2; 2], course: Course| match course.transformed(&mirror) {
            Course::Line if (edge[0].y - edge[1].y).abs() <= PRECISION / 16.0 => Wall::Flat,
            Course::Line => {
                Wall::on(Surface::revolved_line(edge.map(|end| end.with_x(end.x.abs())), DAffine3::IDENTITY))
            }
            Course::Curved(curve) => Wall::on(Surface::revolved(curve, DAffine3::IDENTITY)),
            Course::Facet => Wall::Facet,
        };
        return sheet(mesh, sketch, &walls, line_or_course, wall);
    };
    // Each step of a polygon is a straight extrusion.
    let step = how.angle.to_radians() / f64::from(steps);
    let step_of = |triangle: usize| {
        let angle = (mesh.corners(mesh.triangles[triangle]).iter().sum::<DVec3>().truncate() * side).to_angle();
        ((angle - how.start.to_radians()) * step.signum()).rem_euclid(std::f64::consts::TAU).div_euclid(step.abs())
    };
    let wall = |triangle: usize, _, course: Course| match course {
        Course::Line => Wall::Flat,
        Course::Facet => Wall::Facet,
        Course::Curved(curve) => {
            let [from, to] =
                [0.0, 1.0].map(|end| DVec2::from_angle(how.start.to_radians() + (step_of(triangle) + end) * step));
            let along = (to - from).normalize_or(from.perp()).extend(0.0);
            Wall::on(Surface::extruded(curve, DAffine3::from_cols(from.extend(0.0), DVec3::Z, along, DVec3::ZERO)))
        }
    };
    sheet(mesh.clone(), sketch, &walls, |triangle, _, course| (course, step_of(triangle)), wall)
}

/// The chords of a solid's shadow on the xy plane, or of its cut with it.
pub fn projected(atlas: &Atlas, is_cut: bool) -> Vec<Chord> {
    let mut chords = Vec::new();
    for facet in &atlas.facets {
        let (surface, [a, b, c]) = (atlas.marks[facet.mark as usize].surface.as_ref(), facet.corners);
        let sides = [[a, b], [b, c], [c, a]];
        if !is_cut {
            let chord = |ends: [DVec3; 2]| Chord { ends: ends.map(DVec3::truncate), course: shadow(surface, ends) };
            chords.extend(sides.map(chord).into_iter().filter(|chord| chord.course != Course::Line));
            continue;
        }
        let on_plane = facet.corners.into_iter().filter(|corner| corner.z.abs() <= PRECISION / 16.0);
        let crossing = sides
            .into_iter()
            .filter(|[from, to]| from.z.min(to.z) < -PRECISION / 16.0 && from.z.max(to.z) > PRECISION / 16.0);
        let points: Vec<DVec3> =
            on_plane.chain(crossing.map(|[from, to]| from.lerp(to, from.z / (from.z - to.z)))).collect();
        if let [from, to] = points[..] {
            chords.push(Chord {
                ends: [from, to].map(DVec3::truncate),
                course: surface.map_or(Course::Facet, |own| cut(own, from)),
            });
        }
    }
    chords
}

fn from_above(center: DVec3, [a, b]: [DVec3; 2], unit: Curve) -> Course {
    let axes = DMat2::from_cols(a.truncate(), b.truncate());
    match axes.determinant().abs() > 1e-9 * a.length() * b.length() {
        true => Course::Curved(unit.transformed(&DAffine2::from_mat2_translation(axes, center.truncate()))),
        false => Course::Line,
    }
}

/// The curve that a surface has at one *v*, seen from above.
fn level(surface: &Surface, v: f64) -> Course {
    let (center, axes) = surface.parallel(v);
    match surface.form {
        Form::Tapered(..) => Course::Facet,
        Form::Extruded(controls) => from_above(center, axes, Curve::Bezier(controls)),
        _ => from_above(center, axes, Curve::circle(DVec2::ZERO, 1.0)),
    }
}

fn shadow(surface: Option<&Surface>, ends: [DVec3; 2]) -> Course {
    let Some(surface) = surface else { return Course::Facet };
    let [from, to] = ends.map(|end| surface.local(end).z);
    match surface.form {
        Form::Plane => Course::Line,
        _ if (from - to).abs() <= 1e-9 => level(surface, surface.parameters(ends[0]).y),
        Form::Cylinder | Form::Extruded(_) if surface.frame.z_axis.truncate().length() <= 1e-9 => level(surface, from),
        // A straight side is the true outline if the surface is upright along it.
        Form::Cylinder | Form::Cone | Form::Extruded(_)
            if ends.iter().all(|&end| surface.offset_of(end).1.z.abs() <= 1e-6) =>
        {
            Course::Line
        }
        _ => Course::Facet,
    }
}

/// The cut of a surface with the xy plane, near a point.
fn cut(surface: &Surface, near: DVec3) -> Course {
    let is_upright = surface.frame.x_axis.z.abs().max(surface.frame.y_axis.z.abs()) <= 1e-9;
    let on_plane =
        || crate::geometry::exact::analytic::meet(&[surface, &Surface::plane(DVec3::ZERO, DVec3::Z)], near, 1.0);
    match (surface.form, surface.section(DVec3::ZERO, DVec3::Z)) {
        (Form::Plane, _) | (Form::Cylinder | Form::Extruded(_), None) => Course::Line,
        (_, Some((curve, cut))) => from_above(cut.translation, [cut.x_axis, cut.y_axis], curve),
        _ if is_upright => on_plane().map_or(Course::Facet, |point| level(surface, surface.parameters(point).y)),
        _ => Course::Facet,
    }
}
