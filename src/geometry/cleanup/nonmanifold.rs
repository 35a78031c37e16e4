//! Edges with more than two triangles, as where solids touch along a line.

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::csg::Mesh;
use crate::geometry::mesh::topology::{self, NONE};

/// The twin of each side, as from [`topology::twins`], and the pairs of twins that share their edge with an
/// earlier pair.
pub fn pair_sides(mesh: &Mesh) -> (Vec<u32>, Vec<[u32; 2]>) {
    let (mut twins, mut extra) = (vec![NONE; 3 * mesh.triangles.len()], Vec::new());
    let mut pair = |[a, b]: [u32; 2]| (twins[a as usize], twins[b as usize]) = (b, a);
    topology::for_each_edge(mesh, |up, down| match (up, down) {
        (&[up], &[down]) => pair([up, down]),
        _ => {
            let wedges = topology::wedges(mesh, up, down);
            wedges.iter().copied().for_each(&mut pair);
            extra.extend(wedges.into_iter().skip(1));
        }
    });
    (twins, extra)
}

/// Gives each pair of twins a vertex of its own on their edge, so that they share that edge with no others.
/// `place` chooses the point, given all vertices and the edge's ends. Returns the source of each added triangle.
pub fn split_edges(
    mesh: &mut Mesh,
    pairs: &[[u32; 2]],
    mut place: impl FnMut(&[DVec3], [u32; 2]) -> DVec3,
) -> Vec<u32> {
    let (mut splits, mut sources) = (Vec::new(), Vec::new());
    for sides in pairs {
        splits.extend(sides.map(|side| (side, mesh.vertices.len() as u32)));
        let point = place(&mesh.vertices, topology::ends(&mesh.triangles, sides[0]));
        mesh.vertices.push(point);
    }
    splits.sort_unstable();
    for splits in splits.chunk_by(|a, b| a.0 / 3 == b.0 / 3) {
        let source = splits[0].0 as usize / 3;
        let original = mesh.triangles[source];
        let mut pieces = vec![source];
        for &(side, middle) in splits {
            let edge = topology::sides(original)[side as usize % 3];
            let holds = |&piece: &usize| {
                Some((piece, topology::sides(mesh.triangles[piece]).iter().position(|&own| own == edge)?))
            };
            let Some((piece, corner)) = pieces.iter().find_map(holds) else { continue };
            let wing = mesh.triangles[piece][(corner + 2) % 3];
            mesh.triangles[piece] = [edge[0], middle, wing];
            pieces.push(mesh.triangles.len());
            mesh.triangles.push([middle, edge[1], wing]);
            sources.push(source as u32);
            mesh.paints.extend(mesh.paints.get(source).copied());
        }
    }
    sources
}

/// For each triangle, whether it cancels against one with the same corners that winds the other way.
pub fn back_to_back(mesh: &Mesh) -> Vec<bool> {
    let (mut unmatched, mut cancels) =
        (FxHashMap::<[u32; 3], Vec<usize>>::default(), vec![false; mesh.triangles.len()]);
    let from_least = |[a, b, c]: [u32; 3]| [a, b, c].min([b, c, a]).min([c, a, b]);
    for (index, &[a, b, c]) in mesh.triangles.iter().enumerate() {
        match unmatched.get_mut(&from_least([a, c, b])).and_then(Vec::pop) {
            Some(other) => (cancels[index], cancels[other]) = (true, true),
            None => unmatched.entry(from_least([a, b, c])).or_default().push(index),
        }
    }
    cancels
}
