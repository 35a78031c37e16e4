//! The separate surfaces in one mesh.

use super::bvh;
use super::solid::Solid;
use super::topology::{self, NONE};
use crate::csg::{Bounds, Key, Mesh};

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
fn number(mesh: &Mesh) -> (usize, Vec<u32>) {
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

/// The union of the solids in a file, if it has several that may overlap. A cavity stays with the
/// smallest solid whose box holds it.
pub fn overlapping(mesh: &Mesh, key: Key) -> Option<Solid> {
    let (count, shells) = number(mesh);
    if count < 2 {
        return None;
    }
    let shell_of = |triangle: usize| shells[mesh.triangles[triangle][0] as usize];
    let measured = divide(mesh, count, shell_of).into_iter().map(|shell| (shell.bounds(), shell.volume()));
    let (boxes, volumes): (Vec<Bounds>, Vec<f64>) = measured.unzip();
    let (mut owners, mut solids_meet): (Vec<u32>, _) = ((0..count as u32).collect(), false);
    bvh::overlaps(&boxes, |a, b| {
        solids_meet |= volumes[a as usize] > 0.0 && volumes[b as usize] > 0.0;
        for (outer, cavity) in [(a as usize, b as usize), (b as usize, a as usize)] {
            let holds =
                volumes[cavity] < 0.0 && volumes[outer] > 0.0 && boxes[outer].union(boxes[cavity]) == boxes[outer];
            let owner = owners[cavity] as usize;
            if holds && (owner == cavity || volumes[outer] < volumes[owner]) {
                owners[cavity] = outer as u32;
            }
        }
    });
    solids_meet.then(|| {
        let solids = divide(mesh, count, |triangle| owners[shell_of(triangle) as usize]).into_iter().enumerate();
        Solid::union(solids.map(|(index, solid)| Solid::of_mesh(solid, Key::of(&(key, index)))).collect())
    })
}
