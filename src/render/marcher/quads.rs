//! Meshes and outlines as the shader reads them: pairs of triangles in a hierarchy of boxes.

use glam::{DAffine3, DMat3, DVec3, Vec3A};
use rustc_hash::FxHashMap;

use super::hierarchy::{Box3, Builder, Item};
use super::layout::{LINK_LEAF, Texel, link};
use crate::csg::{Bounds, Mesh, Outlines};

/// How much of the cube from -1 to 1 a shape fills, so that a point on the cube is outside it.
const FILL: f64 = 0.999;

/// A stretch of the heap whose links count from its own start.
pub struct Quads {
    pub texels: Vec<Texel>,
    pub root: u32,
    /// The entries of the shader's stack that a walk needs.
    pub depth: u32,
    /// From the cube to the shape's own coordinates.
    pub placement: DAffine3,
}

impl Quads {
    pub fn of_mesh(mesh: &Mesh, bounds: &Bounds) -> Self {
        let (center, half) = (bounds.center(), half_size(bounds));
        let points: Vec<_> = mesh.vertices.iter().map(|&point| ((point - center) / half).as_vec3a()).collect();
        let quads =
            pair_triangles(mesh).into_iter().map(|(corners, paint)| (corners.map(|at| points[at as usize]), paint));
        Self::new(quads, center, half, half / half.max_element())
    }

    /// The walls of a prism from z = -1 to z = 1.
    pub fn of_outlines(outlines: &Outlines, bounds: &Bounds) -> Self {
        let (center, half) = (bounds.center(), half_size(bounds));
        let walls = outlines.edges().map(|edge| {
            let [a, b] = edge.map(|point| ((point.extend(0.0) - center) / half).as_vec3a());
            ([a - Vec3A::Z, b - Vec3A::Z, b + Vec3A::Z, a + Vec3A::Z], 0)
        });
        // A tall prism's area goes by its perimeter, and so does the chance that a flat ray meets it.
        Self::new(walls, center, half.with_z(1.0), (half / half.max_element()).with_z(100.0))
    }

    fn new(quads: impl Iterator<Item = ([Vec3A; 4], u32)>, center: DVec3, half: DVec3, proportions: DVec3) -> Self {
        let (mut texels, mut items) = (Vec::new(), Vec::new());
        for ([a, b, c, d], paint) in quads {
            let link = link(LINK_LEAF, texels.len() as u32);
            items.push(Item { bounds: Box3::around([a, b, c, d]), link, depth: 0 });
            texels.extend([a.extend(d.x), b.extend(d.y), c.extend(d.z)].map(bytemuck::cast::<_, Texel>));
            texels.push([paint, 0, 0, 0]);
        }
        let root = Builder { texels: &mut texels, proportions: proportions.as_vec3a() }.build(&[], &mut items);
        let placement = DAffine3::from_mat3_translation(DMat3::from_diagonal(half), center);
        Self { texels, root: root.link, depth: root.depth, placement }
    }
}

fn half_size(bounds: &Bounds) -> DVec3 {
    let size = bounds.size();
    size.max(DVec3::splat(size.max_element() * 1e-3)) / (2.0 * FILL)
}

/// Joins triangles of one paint that share their longest edge, as the halves of a face mostly do.
/// That edge runs from the first corner to the third, and a lone triangle repeats its third.
fn pair_triangles(mesh: &Mesh) -> Vec<([u32; 4], u32)> {
    let mut quads: Vec<([u32; 4], u32)> = Vec::with_capacity(mesh.triangles.len());
    let mut lone = FxHashMap::<[u32; 2], usize>::default();
    for (index, &triangle) in mesh.triangles.iter().enumerate() {
        let [p, q, r] = mesh.corners(triangle);
        let opposite = DVec3::new(q.distance_squared(r), r.distance_squared(p), p.distance_squared(q)).max_position();
        let [a, b, c] = [2, 0, 1].map(|step| triangle[(opposite + step) % 3]);
        let paint = mesh.paints.get(index).copied().unwrap_or(0);
        match lone.remove(&[c, a]).filter(|&other| quads[other].1 == paint) {
            Some(other) => quads[other].0[3] = b,
            None => {
                lone.insert([a, c], quads.len());
                quads.push(([a, b, c, c], paint));
            }
        }
    }
    quads
}
