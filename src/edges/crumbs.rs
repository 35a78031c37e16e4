//! Specks that a blend cuts loose or walls in, where an edge runs through features smaller than itself.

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
    let tool = |(bounds, shell): (Bounds, &Vec<[u32; 3]>)| {
        let (mut faces, mut volume) = (Faces::default(), 0.0);
        for &triangle in shell {
            let [a, b, c] = after.corners(triangle).map(|corner| corner - bounds.center());
            let first = faces.points.len() as u32;
            faces.points.extend([a, c, b].map(|corner| bounds.center() + corner * GROWTH));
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
