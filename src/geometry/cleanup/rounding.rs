//! Meshes as a file holds them.
//!
//! A slicer knows nothing of our vertex numbers: it welds corners that have the same rounded position,
//! and then wants exactly two triangles on every edge. So we weld first, and mend what that does.

use glam::DVec3;
use rustc_hash::FxHashSet;

use crate::csg::Mesh;
use crate::geometry::mesh::topology;

/// The numbers that a file can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// 32-bit floats, which is also what slicers read every format into.
    Single,
    /// So many digits after the point, and no more than 32-bit floats tell apart.
    Decimals(u32),
}

impl Precision {
    fn round(self, point: DVec3) -> DVec3 {
        let point = match self {
            Self::Single => point,
            Self::Decimals(digits) => {
                let scale = 10f64.powi(digits.min(30) as i32);
                (point * scale).round() / scale
            }
        };
        point.as_vec3().as_dvec3() + 0.0
    }

    /// A distance that is sure to give another number near `point`.
    fn step(self, point: DVec3) -> f64 {
        let single = point.abs().max_element().max(1e-30) * f64::from(f32::EPSILON);
        match self {
            Self::Single => single,
            Self::Decimals(digits) => single.max(0.1f64.powi(digits.min(30) as i32)),
        }
    }
}

/// The mesh with its vertices rounded and all different, and with two triangles on every edge if it
/// was closed.
pub fn rounded(mesh: &Mesh, precision: Precision) -> Mesh {
    let vertices: Vec<DVec3> = mesh.vertices.iter().map(|&vertex| precision.round(vertex)).collect();
    let names = topology::duplicates(&vertices);
    let mut is_blurred = vec![false; vertices.len()];
    for (vertex, &name) in mesh.vertices.iter().zip(&names) {
        is_blurred[name as usize] |= *vertex != mesh.vertices[name as usize];
    }
    let mut mesh = Mesh {
        vertices,
        triangles: mesh.triangles.clone(),
        paints: mesh.paints.clone(),
        palette: mesh.palette.clone(),
    };
    topology::weld(&mut mesh, &names);
    let (folded, mut crowded) = survey(&mesh, &is_blurred);
    if !folded.is_empty() {
        topology::retain(&mut mesh, |index, _| !folded.contains(&(index as u32)));
        crowded = survey(&mesh, &is_blurred).1;
    }
    split_nonmanifold_edges(&mut mesh, crowded, precision);
    topology::compact(&mut mesh);
    mesh
}

/// The triangles that rounding has laid back to back with another, and the pairs of sides that share
/// an edge with an earlier pair. `is_blurred` marks the vertices that stand for different points.
fn survey(mesh: &Mesh, is_blurred: &[bool]) -> (FxHashSet<u32>, Vec<[u32; 2]>) {
    let (mut folded, mut crowded) = (FxHashSet::default(), Vec::new());
    let wing = |side: u32| topology::ends(&mesh.triangles, topology::next(side))[1];
    let may_fold = is_blurred.contains(&true);
    let is_changed =
        |triangle: u32| mesh.triangles[triangle as usize].iter().any(|&vertex| is_blurred[vertex as usize]);
    topology::for_each_edge(mesh, |up, down| {
        for &front in up.iter().filter(|&&side| may_fold && is_changed(side / 3)) {
            let is_back = |&&back: &&u32| wing(front) == wing(back) && !folded.contains(&(back / 3));
            if let Some(&back) = down.iter().find(is_back).filter(|_| !folded.contains(&(front / 3))) {
                folded.extend([front / 3, back / 3]);
            }
        }
        if up.len() > 1 {
            crowded.extend(topology::wedges(mesh, up, down).into_iter().skip(1));
        }
    });
    (folded, crowded)
}

/// Gives each pair of sides a vertex of its own along their edge. The solid keeps its shape, and
/// the wedges that touched there no longer have an edge in common.
fn split_nonmanifold_edges(mesh: &mut Mesh, crowded: Vec<[u32; 2]>, precision: Precision) {
    if crowded.is_empty() {
        return;
    }
    let bits = |point: DVec3| point.to_array().map(f64::to_bits);
    let mut taken: FxHashSet<[u64; 3]> = mesh.vertices.iter().map(|&vertex| bits(vertex)).collect();
    let mut splits: Vec<(u32, u32)> = Vec::new();
    for sides in crowded {
        let [from, to] = topology::ends(&mesh.triangles, sides[0]).map(|vertex| mesh.vertices[vertex as usize]);
        let along = (2..10).map(|parts| from.lerp(to, 1.0 / f64::from(parts)));
        let beside = (1..).map(|steps| from + f64::from(steps) * precision.step(from));
        let mut places = along.chain(beside.take(1 << 16)).map(|point| precision.round(point));
        if let Some(free) = places.find(|&point| taken.insert(bits(point))) {
            splits.extend(sides.map(|side| (side, mesh.vertices.len() as u32)));
            mesh.vertices.push(free);
        }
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
            mesh.paints.extend(mesh.paints.get(source).copied());
        }
    }
}
