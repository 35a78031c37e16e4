//! The true surfaces of the tools that `fillet_edges` and `chamfer_edges` put in the tree.
//!
//! Along a straight edge a fillet is a cylinder. Where the edge's segments are the chords of a circle, the cross-section
//! is turned about that circle's axis instead, which makes a torus or a cone. Three fillets meet in a sphere.

use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::anatomy::{Section, ball_points, sections};
use super::atlas::Sheet;
use super::profile::{Chord, Course};
use crate::csg::{Faces, Mesh};
use crate::geometry::exact::analytic::{Curve, PRECISION, Surface, circle_through};

pub fn sheet(mesh: Arc<Mesh>, faces: &Faces) -> Sheet {
    if let Some(sphere) = ball_points(faces).and_then(sphere_through) {
        return Sheet::uniform(mesh, Some(sphere.clone()), |corners| {
            corners.iter().all(|&corner| sphere.holds(corner))
        });
    }
    let (mut sheet, sections) = (Sheet::new(mesh.clone()), sections(faces));
    let bits = |point: DVec3| (point + 0.0).to_array().map(f64::to_bits);
    // For each point of the blend, the sections that it belongs to.
    let mut owners = FxHashMap::<_, Vec<u32>>::default();
    let mut surfaces = Vec::new();
    for (index, section) in sections.iter().enumerate() {
        let beside = [index + sections.len() - 1, index + 1].map(|at| &sections[at % sections.len()]);
        let surface = surface(section, beside.into_iter().find_map(|other| common_circle(section, other)));
        surfaces.push(surface.map(|surface| sheet.add(Some(surface))));
        section
            .rings
            .iter()
            .copied()
            .flatten()
            .for_each(|&point| owners.entry(bits(point)).or_default().push(index as u32));
    }
    for (&triangle, own) in mesh.triangles.iter().zip(&mut sheet.of_triangle) {
        let corners = mesh.corners(triangle);
        let [Some(a), Some(b), Some(c)] = corners.map(|corner| owners.get(&bits(corner))) else { continue };
        let is_cap =
            |section: &Section| section.rings.iter().any(|ring| corners.iter().all(|corner| ring.contains(corner)));
        let shared = a.iter().find(|&&at| b.contains(&at) && c.contains(&at) && !is_cap(&sections[at as usize]));
        *own = shared.and_then(|&at| surfaces[at as usize]).unwrap_or(*own);
    }
    sheet
}

/// The centre and the axis of the circle of which two sections that join are equal chords.
fn common_circle(own: &Section, other: &Section) -> Option<(DVec3, DVec3)> {
    let [first, second] = if own.edge[1].distance(other.edge[0]) <= PRECISION { [own, other] } else { [other, own] };
    let [before, after] = [first, second].map(|section| section.edge[1] - section.edge[0]);
    let is_chord = first.edge[1].distance(second.edge[0]) <= PRECISION
        && (before.length() - after.length()).abs() <= PRECISION
        && before.angle_between(after) < 29f64.to_radians();
    circle_through([first.edge[0], first.edge[1], second.edge[1]]).filter(|_| is_chord)
}

/// `None` where the facets are exact.
fn surface(section: &Section, circle: Option<(DVec3, DVec3)>) -> Option<Surface> {
    let is_round = section.rings[0].len() > 2;
    let ([from, to], [left, right], [first, last]) = (section.edge, section.normals, section.contacts);
    let radius = (first - last).length() / (left - right).length() * (first - last).dot(left - right).signum();
    let center = first - left * radius;
    let Some((middle, axis)) = circle else {
        let frame = Surface::frame_about(from + center, (to - from).try_normalize()?);
        return is_round
            .then(|| Surface::revolved_line([DVec2::X * radius.abs(), DVec2::new(radius.abs(), 1.0)], frame));
    };
    let (outward, frame) = ((from.midpoint(to) - middle).normalize(), Surface::frame_about(middle, axis));
    let place = |offset: DVec3| DVec2::new(from.distance(middle) + offset.dot(outward), offset.dot(axis));
    match is_round {
        true => Some(Surface::revolved(Curve::circle(place(center), radius.abs()), frame)),
        false => Some(Surface::revolved_line([first, last].map(place), frame)),
    }
}

fn sphere_through(points: &[DVec3]) -> Option<Surface> {
    let [a, b, c, d] = [0, 1, points.len() / 2, points.len() - 1].map(|at| points[at]);
    let rows = [b - a, c - a, d - a];
    let inverse = DMat3::from_cols(rows[0], rows[1], rows[2]).transpose().inverse();
    let center = a + inverse * DVec3::from(rows.map(|row| row.length_squared() / 2.0));
    let sphere =
        Surface::revolved(Curve::circle(DVec2::ZERO, center.distance(a)), Surface::frame_about(center, DVec3::Z));
    (center.is_finite() && points.iter().all(|&point| sphere.holds(point))).then_some(sphere)
}

/// The arc of a fillet's flat tool.
pub fn chords(outline: &[DVec2]) -> Vec<Chord> {
    let Some((arc @ &[first, _, .., last], &[over_last, _, over_first])) = outline.split_last_chunk() else {
        return Vec::new();
    };
    let [left, right] = [over_first - first, over_last - last].map(DVec2::normalize_or_zero);
    let radius = (first - last).length() / (left - right).length() * (first - last).dot(left - right).signum();
    let course = Course::Curved(Curve::circle(first - left * radius, radius.abs()));
    arc.windows(2).map(|ends| Chord { ends: [ends[0], ends[1]], course }).collect()
}
