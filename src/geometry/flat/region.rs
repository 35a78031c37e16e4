//! Operations on outlines that need no sweep.

use glam::{DAffine2, DVec2};
use rustc_hash::FxHashMap;

use super::{FillRule, Triangulator, area, around, fill, turn};
use crate::csg::Outlines;

/// Outlines as a graph, in which contours that touch at a point share that point.
pub struct Region {
    pub points: Vec<DVec2>,
    /// For each point of the outlines, its index in `points`.
    pub corners: Vec<u32>,
    /// With the material on the left.
    pub edges: Vec<[u32; 2]>,
}

impl Region {
    pub fn new(outlines: &Outlines) -> Self {
        let mut region = Self { points: Vec::new(), corners: Vec::new(), edges: Vec::new() };
        let mut known = FxHashMap::default();
        for contour in &outlines.contours {
            let start = region.corners.len();
            for &point in contour {
                region.corners.push(*known.entry((point + 0.0).to_array().map(f64::to_bits)).or_insert_with(|| {
                    region.points.push(point);
                    region.points.len() as u32 - 1
                }));
            }
            region.edges.extend(around(&region.corners[start..]).filter(|[from, to]| from != to));
        }
        region
    }

    /// Counter-clockwise triangles that cover the region.
    pub fn triangles(&self) -> Vec<[u32; 3]> {
        Triangulator::default().cover(&self.points, &self.edges).to_vec()
    }
}

/// The outlines after a transform that does not flatten them.
pub fn transformed(outlines: &Outlines, matrix: &DAffine2) -> Outlines {
    let mirrors = matrix.matrix2.determinant() < 0.0;
    let contour = |contour: &Vec<DVec2>| {
        let mut moved: Vec<DVec2> = contour.iter().map(|&point| matrix.transform_point2(point)).collect();
        if mirrors {
            moved.reverse();
        }
        moved
    };
    Outlines { contours: outlines.contours.iter().map(contour).collect() }
}

/// The region with every hole filled.
pub fn fill_holes(outlines: &Outlines) -> Outlines {
    let outer: Vec<Vec<DVec2>> = outlines.contours.iter().filter(|contour| area(contour) > 0.0).cloned().collect();
    fill(&outer, FillRule::NonZero)
}

/// The convex hull, by Andrew's monotone chain.
pub fn hull(mut points: Vec<DVec2>) -> Outlines {
    points.iter_mut().for_each(|point| *point += 0.0);
    points.sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut contour = half_hull(points.iter());
    contour.extend(half_hull(points.iter().rev()));
    Outlines { contours: if contour.len() < 3 { Vec::new() } else { vec![contour] } }
}

/// The left-turning chain along sorted points, without its last point.
fn half_hull<'a>(points: impl Iterator<Item = &'a DVec2>) -> Vec<DVec2> {
    let mut chain: Vec<DVec2> = Vec::new();
    for &point in points {
        while matches!(chain[..], [.., a, b] if turn(a, b, point) <= 0.0) {
            chain.pop();
        }
        chain.push(point);
    }
    chain.pop();
    chain
}
