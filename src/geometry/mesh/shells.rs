//! The separate surfaces in one mesh.

use super::topology::{self, NONE};
use crate::csg::Mesh;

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
    let mut shells = topology::shells(mesh);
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
