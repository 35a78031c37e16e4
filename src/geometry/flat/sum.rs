//! Minkowski sums in the plane.
//!
//! The sum with a convex tool is where the convolution of the two outlines winds positively (Guibas, Ramshaw and
//! Stolfi, 1983). The time goes with the product of the two sizes. If neither is convex, one is cut into triangles.

use glam::DVec2;

use super::{FillRule, Region, around, combine, fill, hull, turn};
use crate::csg::{Boolean, Outlines};

/// Every sum of a point of `a` and a point of `b`.
pub fn minkowski(a: &Outlines, b: &Outlines) -> Outlines {
    let size = |outlines: &Outlines| outlines.contours.iter().map(Vec::len).sum::<usize>();
    let (shape, tool) = match (convex(a), convex(b)) {
        (_, Some(tool)) => return with_convex(a, &tool),
        (Some(tool), _) => return with_convex(b, &tool),
        _ if size(a) < size(b) => (b, a),
        _ => (a, b),
    };
    let region = Region::new(tool);
    let triangles = region.triangles().into_iter().map(|triangle| triangle.map(|at| region.points[at as usize]));
    let solid = triangles.filter(|&[a, b, c]| turn(a, b, c) > 0.0);
    let sums: Vec<Outlines> = solid.map(|triangle| with_convex(shape, &triangle)).collect();
    combine(Boolean::Union, &sums.iter().collect::<Vec<_>>())
}

/// The corners of a convex region, without those in the middle of a side.
fn convex(outlines: &Outlines) -> Option<Vec<DVec2>> {
    let [contour] = &outlines.contours[..] else { return None };
    let mut hull = hull(contour.clone());
    (hull.area() <= outlines.area() * (1.0 + 1e-12)).then(|| hull.contours.pop())?
}

/// Slides `tool` along each contour. An edge moves to the tool's farthest corner, a convex corner is
/// rounded by the tool's sides, and a concave one is entered by way of the tool's centre. So the
/// path is the sum of the shape and of pieces that all wind positively, whatever overlaps.
fn with_convex(shape: &Outlines, tool: &[DVec2]) -> Outlines {
    let center = tool.iter().sum::<DVec2>() / tool.len() as f64;
    let farthest = |[from, to]: [DVec2; 2]| {
        let outward = -(to - from).perp();
        (0..tool.len()).max_by(|&i, &j| tool[i].dot(outward).total_cmp(&tool[j].dot(outward))).unwrap_or(0)
    };
    let slide = |contour: &Vec<DVec2>| {
        let edges: Vec<_> = around(contour).filter(|[a, b]| a != b).map(|edge| (edge, farthest(edge))).collect();
        let mut path = Vec::new();
        for [([before, corner], mut reach), ([_, after], next)] in around(&edges) {
            path.push(corner + tool[reach]);
            // Rounding can put the next corner of the tool just behind this one on a straight run.
            let ahead = (tool[next] - tool[reach]).dot((corner - before).normalize() + (after - corner).normalize());
            if reach != next && (turn(before, corner, after) <= 0.0 || ahead < 0.0) {
                path.extend([corner + center, corner + tool[next]]);
                continue;
            }
            while reach != next {
                reach = (reach + 1) % tool.len();
                path.push(corner + tool[reach]);
            }
        }
        path
    };
    fill(&shape.contours.iter().map(slide).collect::<Vec<_>>(), FillRule::Positive)
}
