//! Normals that vary across facets, so that a finely divided curve is lit as the exact one.

use glam::{DVec2, DVec3, UVec2, Vec2, Vec3, Vec3Swizzles};

use crate::csg::Mesh;

/// The cosine of the largest angle at which two facets are taken to be one curve. It is 20°, which
/// leaves the corners of every polygon that exact curves keep.
const CREASE: f64 = 0.94;

pub fn is_one_curve(a: DVec3, b: DVec3) -> bool {
    a.dot(b) > CREASE * a.length() * b.length()
}

/// Finds the normal at a corner of a triangle.
pub struct Smoother {
    /// As long as twice the triangle's area, so that a large flat face outweighs the rounding beside it.
    pub faces: Vec<DVec3>,
    /// Each vertex with each of its triangles, sorted.
    fans: Vec<(u32, u32)>,
}

impl Smoother {
    pub fn new(mesh: &Mesh) -> Self {
        let corners = mesh.triangles.iter().map(|&triangle| mesh.corners(triangle));
        let mut fans: Vec<_> =
            (0..).zip(&mesh.triangles).flat_map(|(face, corners)| corners.map(|vertex| (vertex, face))).collect();
        fans.sort_unstable();
        Self { faces: corners.map(|[a, b, c]| (b - a).cross(c - a)).collect(), fans }
    }

    pub fn normal(&self, vertex: u32, triangle: usize) -> DVec3 {
        /// A vertex with more triangles than this is the tip of a cone or the hub of a flat fan.
        const WIDEST_FAN: usize = 64;
        let own = self.faces[triangle];
        let fan = &self.fans[self.fans.partition_point(|entry| entry.0 < vertex)..];
        let fan = &fan[..fan.partition_point(|entry| entry.0 == vertex)];
        if fan.len() > WIDEST_FAN {
            return own;
        }
        let sum: DVec3 =
            fan.iter().map(|entry| self.faces[entry.1 as usize]).filter(|&face| is_one_curve(face, own)).sum();
        if sum == DVec3::ZERO { own } else { sum }
    }
}

/// The normals at the two ends of the middle one of three edges in a row.
pub fn wall_normals(corners: [DVec2; 4]) -> [DVec3; 2] {
    let [before, own, after] = [0, 1, 2].map(|edge| (corners[edge] - corners[edge + 1]).perp().extend(0.0));
    [before, after].map(|other| if is_one_curve(own, other) { own + other } else { own })
}

/// The low 24 bits of the shader's `pack_facing`.
pub fn pack(normal: DVec3) -> u32 {
    let normal: Vec3 = normal.normalize_or(DVec3::Z).as_vec3();
    let normal = normal / normal.abs().element_sum();
    let folded = (1.0 - normal.yx().abs()) * Vec2::ONE.copysign(normal.xy());
    let cell = (if normal.z < 0.0 { folded } else { normal.xy() } * 2047.0 + 2047.5).as_uvec2();
    cell.y << 12 | cell.x
}

/// The reverse of [`pack`], at unit length.
pub fn unpack(packed: u32) -> Vec3 {
    let flat = (UVec2::new(packed, packed >> 12) & 0xfff).as_vec2() / 2047.0 - 1.0;
    let z = 1.0 - flat.abs().element_sum();
    (flat - flat.signum() * (-z).max(0.0)).extend(z).normalize()
}
