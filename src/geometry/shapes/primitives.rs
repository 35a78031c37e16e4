//! The built-in shapes, with the very vertices that OpenSCAD gives them.

use glam::{DVec2, DVec3};

use crate::csg::{Cylinder, Mesh, Outlines, Polygon, degrees};
use crate::geometry::flat::{self, FillRule};
use crate::geometry::mesh::topology;

/// Whether a size makes a shape.
pub fn is_size(size: f64) -> bool {
    size > 0.0 && size.is_finite()
}

/// The corners of a regular polygon of radius 1, the first on the x axis.
fn directions(sides: u32) -> Vec<DVec2> {
    let direction = |corner: u32| {
        let (sin, cos) = degrees::sin_cos(360.0 * f64::from(corner) / f64::from(sides));
        DVec2::new(cos, sin)
    };
    (0..sides).map(direction).collect()
}

pub fn square(size: DVec2, center: bool) -> Outlines {
    if !size.to_array().into_iter().all(is_size) {
        return Outlines::default();
    }
    let (low, high) = if center { (-size / 2.0, size / 2.0) } else { (DVec2::ZERO, size) };
    Outlines { contours: vec![vec![low, DVec2::new(high.x, low.y), high, DVec2::new(low.x, high.y)]] }
}

pub fn circle(radius: f64, sides: u32) -> Outlines {
    Outlines { contours: vec![directions(sides).into_iter().map(|direction| direction * radius).collect()] }
}

pub fn polygon(polygon: &Polygon) -> Outlines {
    if polygon.paths.is_empty() {
        return flat::fill(std::slice::from_ref(&polygon.points), FillRule::EvenOdd);
    }
    let contour = |path: &Vec<u32>| path.iter().map(|&index| polygon.points[index as usize]).collect();
    flat::fill(&polygon.paths.iter().map(contour).collect::<Vec<_>>(), FillRule::EvenOdd)
}

pub fn cube(size: DVec3, center: bool) -> Mesh {
    if !size.to_array().into_iter().all(is_size) {
        return Mesh::default();
    }
    let base = square(size.truncate(), center).contours.concat();
    let heights = if center { [-size.z / 2.0, size.z / 2.0] } else { [0.0, size.z] };
    stack(&base, &heights.map(|height| (1.0, height)))
}

/// Rings at the middles of equal steps of latitude, so that the poles are flat.
pub fn sphere(radius: f64, sides: u32) -> Mesh {
    let count = sides.div_ceil(2);
    let ring = |index: u32| {
        let (sin, cos) = degrees::sin_cos(180.0 * (f64::from(index) + 0.5) / f64::from(count));
        (radius * sin, radius * cos)
    };
    stack(&directions(sides), &(0..count).rev().map(ring).collect::<Vec<_>>())
}

/// Whether a cylinder's sizes make a shape.
pub fn is_solid(cylinder: &Cylinder) -> bool {
    let radii = [cylinder.bottom_radius, cylinder.top_radius];
    is_size(cylinder.height) && radii.iter().all(|&radius| radius == 0.0 || is_size(radius)) && radii != [0.0; 2]
}

pub fn cylinder(cylinder: &Cylinder, sides: u32) -> Mesh {
    let Cylinder { height, bottom_radius, top_radius, center, .. } = *cylinder;
    let (bottom, top) = if center { (-height / 2.0, height / 2.0) } else { (0.0, height) };
    stack(&directions(sides), &[(bottom_radius, bottom), (top_radius, top)])
}

/// A solid through copies of a convex contour, each with a scale and a height, from the bottom up.
/// A ring of scale 0 is a point.
fn stack(contour: &[DVec2], rings: &[(f64, f64)]) -> Mesh {
    let sides = contour.len() as u32;
    let mut mesh = Mesh::default();
    let mut starts = Vec::new();
    for &(scale, height) in rings {
        starts.push(mesh.vertices.len() as u32);
        let corners = if scale == 0.0 { &contour[..1] } else { contour };
        mesh.vertices.extend(corners.iter().map(|&corner| (corner * scale).extend(height)));
    }
    let at = |ring: usize, corner: u32| starts[ring] + if rings[ring].0 == 0.0 { 0 } else { corner % sides };
    let last = rings.len() - 1;
    for ring in 0..last {
        for corner in 0..sides {
            let [a, b, c, d] = [at(ring, corner), at(ring, corner + 1), at(ring + 1, corner + 1), at(ring + 1, corner)];
            mesh.triangles.extend([[a, b, c], [a, c, d]]);
        }
    }
    for [a, b, c] in convex_cover(sides) {
        mesh.triangles.extend([[at(0, a), at(0, c), at(0, b)], [at(last, a), at(last, b), at(last, c)]]);
    }
    mesh.triangles.retain(|&triangle| topology::has_distinct_corners(triangle));
    mesh
}

/// Triangles for a convex polygon. Cutting off every other corner, round after round, leaves few
/// long edges for a later cut to cross.
fn convex_cover(sides: u32) -> impl Iterator<Item = [u32; 3]> {
    let steps = std::iter::successors(Some(1u32), |step| step.checked_mul(2)).take_while(move |&step| 2 * step < sides);
    steps.flat_map(move |step| {
        let firsts = (0..sides - step).step_by(2 * step as usize);
        firsts.map(move |first| [first, first + step, (first + 2 * step).min(sides) % sides])
    })
}
