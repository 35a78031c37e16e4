//! The separate surfaces in one mesh.

use glam::DVec3;

use super::topology::{self, NONE};
use crate::csg::Mesh;
use crate::math::UnionFind;

/// A mesh for each of `count` groups, of the triangles that `group` puts in it.
pub fn divide(mesh: &Mesh, count: usize, group: impl Fn(usize) -> u32) -> Vec<Mesh> {
    let group = &group;
    let members = topology::Buckets::new(count, (0..mesh.triangles.len()).map(|index| (group(index), index)));
    let mut numbers = vec![(NONE, 0); mesh.vertices.len()];
    let mut piece = |group: u32| {
        let mut piece = Mesh { palette: mesh.palette.clone(), ..Mesh::default() };
        for &index in members.get(group) {
            piece.triangles.push(mesh.triangles[index].map(|vertex| {
                let number = &mut numbers[vertex as usize];
                if number.0 != group {
                    *number = (group, piece.vertices.len() as u32);
                    piece.vertices.push(mesh.vertices[vertex as usize]);
                }
                number.1
            }));
            piece.paints.extend(mesh.paints.get(index));
        }
        piece
    };
    (0..count as u32).map(&mut piece).collect()
}

/// The number of connected surfaces, and the one that each vertex is on.
pub fn number(mesh: &Mesh) -> (usize, Vec<u32>) {
    let mut shells = mesh.shells();
    let mut count = 0;
    for vertex in 0..shells.len() {
        let first = shells[vertex] as usize;
        shells[vertex] = if first == vertex { count } else { shells[first] };
        count += u32::from(first == vertex);
    }
    (count as usize, shells)
}

/// Each connected surface by itself.
pub fn split(mesh: &Mesh) -> Vec<Mesh> {
    let (count, shells) = number(mesh);
    divide(mesh, count, |triangle| shells[mesh.triangles[triangle][0] as usize])
}

/// How often triangles wind about a point: the sum of their solid angles, in whole spheres (Van Oosterom and Strackee,
/// 1983). No one ray decides it, so a flaw in the surface changes it only a little.
pub fn winding_number(triangles: impl Iterator<Item = [DVec3; 3]>, point: DVec3) -> f64 {
    let half_angle = |corners: [DVec3; 3]| {
        let [a, b, c] = corners.map(|corner| (corner - point).normalize_or_zero());
        a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
    };
    triangles.map(half_angle).sum::<f64>() / std::f64::consts::TAU
}

/// Drops the closed shells that are too thin on average. `sweep` is given a triangle's corners and the cross product of
/// two sides, and returns that product's length times the least thickness there. Triangles belong to one shell if `twins`
/// connects them.
pub fn drop_thin(mesh: &mut Mesh, twins: &[u32], sweep: impl Fn([DVec3; 3], DVec3) -> f64) {
    let mut sets = UnionFind::new(mesh.triangles.len());
    (0..).zip(twins).filter(|&(side, &twin)| twin < side).for_each(|(side, twin)| sets.join(side / 3, twin / 3));
    let shells = sets.names();
    // For each shell, six times its volume, and the same for a shell that is just too thin.
    let mut volumes = vec![[0.0; 2]; shells.len()];
    for (index, (&triangle, &shell)) in mesh.triangles.iter().zip(&shells).enumerate() {
        let (corners @ [a, b, c], apex) = (mesh.corners(triangle), mesh.corners(mesh.triangles[shell as usize])[0]);
        let cross = (b - a).cross(c - a);
        let [volume, least] = &mut volumes[shell as usize];
        *volume += cross.dot(a - apex);
        *least += if twins[3 * index..][..3].contains(&NONE) { f64::NEG_INFINITY } else { 1.5 * sweep(corners, cross) };
    }
    let is_kept = |triangle: usize| {
        let [volume, least] = volumes[shells[triangle] as usize];
        f64::abs(volume) > least
    };
    if !(0..shells.len()).all(is_kept) {
        topology::retain(mesh, |triangle, _| is_kept(triangle));
    }
}
