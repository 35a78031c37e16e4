//! Bodies that overlap within one mesh.

use crate::csg::{Bounds, Key, Mesh};
use crate::geometry::mesh::bvh;
use crate::geometry::mesh::shells::{divide, number};
use crate::geometry::solid::Solid;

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
