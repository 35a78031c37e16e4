//! What is worked out once for a mesh, however often and wherever it is placed.

use glam::{DMat3, DVec3, Vec3};

use super::bvh::BvhLayout;
use super::topology::{self, NONE};
use crate::csg::Mesh;
use crate::geometry::parallel;

/// A closed mesh, made ready for booleans.
pub struct MeshIndex {
    pub twins: Vec<u32>,
    pub tree: BvhLayout,
    /// See [`outward`].
    pub outward: Vec<Vec3>,
    /// One vertex of each shell.
    pub roots: Vec<u32>,
    /// Sides that reach every other vertex, each from a vertex that is reached before.
    pub walk: Vec<u32>,
}

impl MeshIndex {
    pub fn new(mesh: &Mesh) -> Self {
        let center = |&triangle: &[u32; 3]| {
            let [a, b, c] = mesh.corners(triangle);
            a.min(b).min(c) + a.max(b).max(c)
        };
        let links = || {
            let twins = topology::twins(mesh);
            (spanning_walk(mesh, &twins), twins)
        };
        let places = || {
            let tree = BvhLayout::new(&mesh.triangles.iter().map(center).collect::<Vec<_>>());
            (tree, outward(&mesh.vertices, &mesh.triangles))
        };
        let (((roots, walk), twins), (tree, outward)) = parallel::both(mesh.triangles.len(), links, places);
        Self { twins, tree, outward, roots, walk }
    }
}

fn spanning_walk(mesh: &Mesh, twins: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let (mut roots, mut walk) = (Vec::new(), Vec::with_capacity(mesh.vertices.len()));
    let (mut reached, mut entered) = (vec![false; mesh.vertices.len()], vec![false; mesh.triangles.len()]);
    let mut pending = Vec::new();
    for first in 0..mesh.triangles.len() {
        if entered[first] {
            continue;
        }
        let root = mesh.triangles[first][0];
        if !std::mem::replace(&mut reached[root as usize], true) {
            roots.push(root);
        }
        entered[first] = true;
        pending.push(3 * first as u32);
        while let Some(mut side) = pending.pop() {
            for _ in 0..3 {
                if !std::mem::replace(&mut reached[topology::ends(&mesh.triangles, side)[1] as usize], true) {
                    walk.push(side);
                }
                let twin = twins[side as usize];
                if twin != NONE && !std::mem::replace(&mut entered[twin as usize / 3], true) {
                    pending.push(twin);
                }
                side = topology::next(side);
            }
        }
    }
    (roots, walk)
}

/// For each vertex, the step that moves the planes of all its triangles outward by 1, or as nearly so
/// as can be. Where at most three planes meet it is exact, and flush faces stay parallel.
pub fn outward(points: &[DVec3], triangles: &[[u32; 3]]) -> Vec<Vec3> {
    // Keeps the step at a needle's point, and along a ridge, from growing without bound.
    const DAMPING: f64 = 1e-4;
    let mut sums = vec![[DVec3::ZERO; 3]; points.len()];
    for triangle in triangles {
        let normal = topology::normal(topology::corners(points, *triangle));
        let terms = [normal, normal * normal, normal * DVec3::new(normal.y, normal.z, normal.x)];
        for &vertex in triangle {
            let sum = &mut sums[vertex as usize];
            *sum = [sum[0] + terms[0], sum[1] + terms[1], sum[2] + terms[2]];
        }
    }
    let solve = |&[normals, squares, products]: &[DVec3; 3]| {
        let (diagonal, [xy, yz, zx]) = (squares + DAMPING * (squares.element_sum() + 1.0), products.to_array());
        let matrix = DMat3::from_cols_array(&[diagonal.x, xy, zx, xy, diagonal.y, yz, zx, yz, diagonal.z]);
        (matrix.inverse() * normals).as_vec3()
    };
    sums.iter().map(solve).collect()
}
