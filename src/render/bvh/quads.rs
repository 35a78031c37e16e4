//! Meshes and outlines as rays meet them: pairs of triangles in a BVH.
//!
//! A quad is three texels with its four corners, and one with a packed normal for each corner. The
//! top bytes of those four words are its paint.

use glam::{DAffine3, DMat3, DVec3, Vec3A};
use rustc_hash::FxHashMap;

use super::build::{Box3, Builder, Item};
use crate::csg::{Bounds, Mesh, Outlines};
use crate::render::layout::{LINK_LEAF, RECORD, Texel, link};
use crate::render::normals::{self, Smoother};

/// How much of the cube from -1 to 1 a shape fills, so that a point on the cube is outside it.
const FILL: f64 = 0.999;

/// A stretch of the heap whose links count from its own start.
pub struct Quads {
    pub texels: Vec<Texel>,
    pub root: u32,
    /// The entries of the shader's stack that a walk needs.
    pub depth: u32,
}

struct Quad {
    corners: [Vec3A; 4],
    normals: [u32; 4],
    paint: u32,
}

impl Quads {
    /// From the cube that the quads lie in to the coordinates of a shape with these bounds.
    pub fn placement(bounds: &Bounds) -> DAffine3 {
        DAffine3::from_mat3_translation(DMat3::from_diagonal(half_size(bounds)), bounds.center())
    }

    pub fn of_mesh(mesh: &Mesh, bounds: &Bounds, smooth: bool) -> Self {
        let (center, half) = (bounds.center(), half_size(bounds));
        let points: Vec<_> = mesh.vertices.iter().map(|&point| ((point - center) / half).as_vec3a()).collect();
        let smoother = smooth.then(|| Smoother::new(mesh));
        let paint = |triangle: usize| mesh.paints.get(triangle).copied().unwrap_or(0);
        let is_one_face = |a: usize, b: usize| {
            paint(a) == paint(b)
                && smoother.as_ref().is_none_or(|with| normals::is_one_curve(with.faces[a], with.faces[b]))
        };
        let quads = pair_triangles(mesh, is_one_face).into_iter().map(|(corners, triangle)| {
            let normals = |with: &Smoother| corners.map(|vertex| normals::pack(with.normal(vertex, triangle) * half));
            let corners = corners.map(|vertex| points[vertex as usize]);
            Quad { corners, normals: smoother.as_ref().map_or([0; 4], normals), paint: paint(triangle) }
        });
        Self::new(quads, half / half.max_element())
    }

    /// The walls of a prism from z = -1 to z = 1.
    pub fn of_outlines(outlines: &Outlines, bounds: &Bounds, smooth: bool) -> Self {
        let (center, half) = (bounds.center(), half_size(bounds));
        let walls = outlines.contours.iter().flat_map(|contour| {
            (0..contour.len()).map(move |first| {
                let row = [0, 1, 2, 3].map(|step| contour[(first + step) % contour.len()]);
                let [a, b] = [row[1], row[2]].map(|point| ((point.extend(0.0) - center) / half).as_vec3a());
                let [at_a, at_b] =
                    if smooth { normals::wall_normals(row).map(|normal| normals::pack(normal * half)) } else { [0; 2] };
                let corners = [a - Vec3A::Z, b - Vec3A::Z, b + Vec3A::Z, a + Vec3A::Z];
                Quad { corners, normals: [at_a, at_b, at_b, at_a], paint: 0 }
            })
        });
        // A tall prism's area goes by its perimeter, and so does the chance that a flat ray meets it.
        Self::new(walls, (half / half.max_element()).with_z(100.0))
    }

    fn new(quads: impl Iterator<Item = Quad>, proportions: DVec3) -> Self {
        let expected = quads.size_hint().0;
        let (mut texels, mut items) =
            (Vec::with_capacity(expected * RECORD as usize * 3 / 2), Vec::with_capacity(expected));
        for Quad { corners: [a, b, c, d], normals, paint } in quads {
            items.push(Item {
                bounds: Box3::around([a, b, c, d]),
                link: link(LINK_LEAF, texels.len() as u32),
                depth: 0,
            });
            texels.extend([a.extend(d.x), b.extend(d.y), c.extend(d.z)].map(bytemuck::cast::<_, Texel>));
            texels.push(std::array::from_fn(|byte| normals[byte] | u32::from(paint.to_le_bytes()[byte]) << 24));
        }
        let root = Builder { texels: &mut texels, proportions: proportions.as_vec3a() }.build(&[], &mut items);
        Self { texels, root: root.link, depth: root.depth }
    }
}

fn half_size(bounds: &Bounds) -> DVec3 {
    let size = bounds.size();
    size.max(DVec3::splat(size.max_element() * 1e-3)) / (2.0 * FILL)
}

/// Joins triangles that share their longest edge, as the halves of a face mostly do. That edge runs
/// from the first corner to the third, and a lone triangle repeats its third. Each quad comes with
/// one of its triangles.
fn pair_triangles(mesh: &Mesh, may_join: impl Fn(usize, usize) -> bool) -> Vec<([u32; 4], usize)> {
    let mut quads: Vec<([u32; 4], usize)> = Vec::with_capacity(mesh.triangles.len());
    let mut lone = FxHashMap::<[u32; 2], usize>::default();
    for (index, &triangle) in mesh.triangles.iter().enumerate() {
        let [p, q, r] = mesh.corners(triangle);
        let opposite = DVec3::new(q.distance_squared(r), r.distance_squared(p), p.distance_squared(q)).max_position();
        let [a, b, c] = [2, 0, 1].map(|step| triangle[(opposite + step) % 3]);
        match lone.remove(&[c, a]).filter(|&other| may_join(quads[other].1, index)) {
            Some(other) => quads[other].0[3] = b,
            None => {
                lone.insert([a, c], quads.len());
                quads.push(([a, b, c, c], index));
            }
        }
    }
    quads
}
