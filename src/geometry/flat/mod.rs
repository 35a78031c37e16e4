//! Regions of the plane: booleans, offsets, sums, hulls and triangles.
//!
//! Everything here returns clean [`Outlines`]. Booleans and offsets go through
//! Clipper2, on an integer grid that [`clip`] hides.

mod clip;
mod delaunay;
mod ear_clipping;
mod region;
mod sum;
mod sweep;
mod triangulator;

pub use clip::{Cap, Corner, FillRule, Stroke, combine, fill, offset, stroke, union};
pub use region::{Region, fill_holes, hull, transformed};
pub use sum::minkowski;
pub use triangulator::Triangulator;

pub use super::mesh::predicates::turn;

use glam::DVec2;

use crate::csg::{Bounds, Outlines};

/// Each item of a closed loop with the one that follows it.
pub fn around<T: Copy>(ring: &[T]) -> impl Iterator<Item = [T; 2]> + Clone {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// The area inside a contour, negative for a hole.
pub fn area(contour: &[DVec2]) -> f64 {
    around(contour).map(|[a, b]| (a - contour[0]).perp_dot(b - contour[0])).sum::<f64>() / 2.0
}

/// The box around points, at z = 0.
pub fn bounds(points: &[DVec2]) -> Bounds {
    points.iter().map(|point| point.extend(0.0)).collect()
}

/// Triangles that cover the outlines, as indices into all their points, contour after contour.
pub fn triangulate(outlines: &Outlines) -> Vec<[u32; 3]> {
    let points: Vec<DVec2> = outlines.contours.concat();
    let region = Region::new(outlines);
    let mut source = vec![0; region.points.len()];
    (0..points.len()).rev().for_each(|index| source[region.corners[index] as usize] = index as u32);
    region.triangles().into_iter().map(|triangle| triangle.map(|corner| source[corner as usize])).collect()
}
