//! Triangulates the flat faces of a mesh anew, by Lawson's edge flips, so that few triangles are slivers.
//!
//! A hull's faces come as fans of long slivers, whose boxes overlap so much that a ray tests them all.

use rustc_hash::FxHashMap;

use crate::csg::Mesh;

/// The same surface, with edges flipped until each flat face is a Delaunay triangulation.
pub fn retriangulate(mesh: &Mesh) -> Mesh {
    let sides = |[a, b, c]: [u32; 3]| [[a, b], [b, c], [c, a]];
    let mut triangles = mesh.triangles.clone();
    let owned = triangles.iter().enumerate().flat_map(|(index, &triangle)| sides(triangle).map(|side| (side, index)));
    let mut owners: FxHashMap<_, _> = owned.collect();
    let mut pending: Vec<_> = triangles.iter().flat_map(|&triangle| sides(triangle)).filter(|[a, b]| a < b).collect();
    // A face with n corners can take n² flips, and any share of them already helps.
    for _ in 0..triangles.len() * 64 {
        let Some([a, b]) = pending.pop() else { break };
        let (Some(&left), Some(&right)) = (owners.get(&[a, b]), owners.get(&[b, a])) else { continue };
        let apex = |triangle: usize| triangles[triangle].into_iter().find(|&corner| corner != a && corner != b);
        let (Some(c), Some(d)) = (apex(left), apex(right)) else { continue };
        if mesh.paint(left) != mesh.paint(right)
            || owners.contains_key(&[c, d])
            || !is_worth_flipping(mesh, [a, b, c, d])
        {
            continue;
        }
        owners.remove(&[a, b]);
        owners.remove(&[b, a]);
        for (index, triangle) in [(left, [c, a, d]), (right, [d, b, c])] {
            triangles[index] = triangle;
            owners.extend(sides(triangle).map(|side| (side, index)));
            pending.extend(&sides(triangle)[..2]);
        }
    }
    Mesh { triangles, ..mesh.clone() }
}

/// Whether the triangles on the edge from `a` to `b` lie in one plane, and their angles at `c` and
/// `d` make more than half a turn.
fn is_worth_flipping(mesh: &Mesh, corners: [u32; 4]) -> bool {
    let [a, b, c, d] = corners.map(|corner| mesh.vertices[corner as usize]);
    let (left, right) = ((a - c).cross(b - c), (b - d).cross(a - d));
    let cotangents = (a - c).dot(b - c) / left.length() + (b - d).dot(a - d) / right.length();
    cotangents < -1e-6 && left.normalize().distance(right.normalize()) < 1e-9
}

#[cfg(test)]
mod tests {
    use glam::DVec2;

    use super::*;

    #[test]
    fn a_fan_across_a_rounded_square_leaves_few_long_triangles() {
        let corner = |quarter: u32, step: u32| {
            let turn = |degrees: u32| DVec2::from_angle(f64::from(degrees).to_radians());
            (turn(45 + 90 * quarter) * 50.0 + turn(90 * quarter + 10 * step)).extend(0.0)
        };
        let vertices = (0..40).map(|index| corner(index / 10, index % 10)).collect();
        let fan = Mesh { vertices, triangles: (1..39).map(|index| [0, index, index + 1]).collect(), ..Mesh::default() };
        let long = |mesh: &Mesh| {
            let longest = |[a, b, c]: [glam::DVec3; 3]| a.distance(b).max(b.distance(c)).max(c.distance(a));
            mesh.triangles.iter().filter(|&&triangle| longest(mesh.corners(triangle)) > 80.0).count()
        };
        let flipped = retriangulate(&fan);
        // The ends of the four arcs make an octagon, which has six triangles.
        assert!(long(&fan) > 10 && long(&flipped) <= 6, "{} and {}", long(&fan), long(&flipped));
        assert!((flipped.area() - fan.area()).abs() < 1e-6);
    }
}
