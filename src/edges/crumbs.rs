//! Specks that a blend cuts loose or walls in, where an edge runs through features smaller than itself.

use glam::DVec3;

use super::blend::Blend;
use super::tools::Tool;
use crate::csg::{Bounds, Color, Faces, Mesh};

/// A speck's tool is so much larger than the speck.
const GROWTH: f64 = 1.02;

/// For each speck that `after` has gained over `before`, a tool whose convex hull removes it.
pub fn crumbs(before: &Mesh, after: &Mesh, blend: Blend) -> Vec<Tool> {
    let bounds = |shell: &[[u32; 3]]| -> Bounds { shell.iter().flat_map(|&corners| after.corners(corners)).collect() };
    let shells = shells(after);
    let gained = shells.len().saturating_sub(self::shells(before).len());
    let mut specks: Vec<_> = shells.iter().map(|shell| (bounds(shell), shell)).collect();
    specks.sort_by(|a, b| a.0.size().length().total_cmp(&b.0.size().length()));
    let small = specks.into_iter().take(gained).filter(|(bounds, _)| bounds.size().max_element() < 2.0 * blend.size());
    let tool = |(_, shell): (Bounds, &Vec<[u32; 3]>)| {
        // The middle of a slanting sliver's box can lie outside it, and growing from there would not cover it.
        let center = shell.iter().flat_map(|&corners| after.corners(corners)).sum::<DVec3>() / (3 * shell.len()) as f64;
        let (mut faces, mut volume) = (Faces::default(), 0.0);
        for &triangle in shell {
            let [a, b, c] = after.corners(triangle).map(|corner| corner - center);
            let first = faces.points.len() as u32;
            faces.points.extend([a, c, b].map(|corner| center + corner * GROWTH));
            faces.push(first..first + 3);
            volume += a.dot(b.cross(c));
        }
        Tool { faces, cuts: volume > 0.0, color: Color::default() }
    };
    small.map(tool).collect()
}

/// The triangles of each connected piece of the surface. The wall of a cavity is one.
pub fn shells(mesh: &Mesh) -> Vec<Vec<[u32; 3]>> {
    let (names, mut shells) = (mesh.shells(), indexmap::IndexMap::<u32, Vec<_>>::new());
    mesh.triangles.iter().for_each(|&corners| shells.entry(names[corners[0] as usize]).or_default().push(corners));
    shells.into_values().collect()
}

#[cfg(test)]
#[test]
fn the_tool_for_a_slanting_sliver_holds_all_of_it() {
    let vertices = vec![DVec3::X, DVec3::Y, DVec3::Z, DVec3::splat(0.35)];
    let triangles = vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]];
    let sliver = Mesh { vertices, triangles, ..Mesh::default() };
    let [tool] = &crumbs(&Mesh::default(), &sliver, Blend::Chamfer { distance: 1.0 })[..] else { panic!("one tool") };
    for &[a, b, c] in tool.faces.points.as_chunks().0 {
        assert!(tool.cuts && sliver.vertices.iter().all(|&vertex| (vertex - a).dot((b - a).cross(c - a)) > 0.0));
    }
}
