//! A quick proof that something misses a triangle, by separating axes (Gottschalk, Lin and Manocha, 1996).
//!
//! The box of a long slanting triangle is mostly empty. Four slabs fit it far better: one across its normal, and one
//! across each side. All four are tested at once in single precision. Any direction serves as an axis, so only the
//! rounding along an axis needs a margin, and not that of the axis itself.

use glam::{Vec3A, Vec4};

use super::bvh::Aabb;

/// Four pairs of parallel planes around a triangle, one in each lane.
pub struct Slabs {
    /// The x, y and z of their normals.
    axes: [Vec4; 3],
    low: Vec4,
    high: Vec4,
}

impl Slabs {
    /// Along each axis, no coordinate of the triangle or of what it is tested against is larger than `reach`.
    #[inline]
    pub fn new(corners @ [a, b, c]: [Vec3A; 3], reach: Vec3A) -> Self {
        let normal = (b - a).cross(c - a);
        let [u, v, w] = [(b - a).cross(normal), (c - b).cross(normal), (a - c).cross(normal)];
        let axes = [0, 1, 2].map(|axis| Vec4::new(normal[axis], u[axis], v[axis], w[axis]));
        // Where the products overflow, this is infinite or no number, and nothing is ruled out.
        let margin = along(axes.map(Vec4::abs), reach) * (8.0 * f32::EPSILON) + f32::MIN_POSITIVE;
        let [low, high] = extent(axes, corners);
        Self { axes, low: low - margin, high: high + margin }
    }

    #[inline(always)]
    fn miss(&self, [low, high]: [Vec4; 2]) -> bool {
        (low.cmpgt(self.high) | high.cmplt(self.low)).any()
    }

    #[inline(always)]
    pub fn miss_box(&self, Aabb { min, max }: &Aabb) -> bool {
        let ends = |axis: usize| (self.axes[axis] * min[axis], self.axes[axis] * max[axis]);
        let (x, y, z) = (ends(0), ends(1), ends(2));
        self.miss([x.0.min(x.1) + y.0.min(y.1) + z.0.min(z.1), x.0.max(x.1) + y.0.max(y.1) + z.0.max(z.1)])
    }

    #[inline(always)]
    pub fn miss_triangle(&self, corners: [Vec3A; 3]) -> bool {
        self.miss(extent(self.axes, corners))
    }
}

#[inline(always)]
fn along([x, y, z]: [Vec4; 3], point: Vec3A) -> Vec4 {
    x * point.x + y * point.y + z * point.z
}

#[inline(always)]
fn extent(axes: [Vec4; 3], [a, b, c]: [Vec3A; 3]) -> [Vec4; 2] {
    let (a, b, c) = (along(axes, a), along(axes, b), along(axes, c));
    [a.min(b).min(c), a.max(b).max(c)]
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;
    use crate::math::noise;

    #[test]
    fn what_touches_a_triangle_is_never_ruled_out() {
        let mut ruled_out = 0;
        for key in (0..20_000).map(|case| 64 * case) {
            let scale = [1e-30, 1e-9, 1.0, 1.0, 1e9, 1e30][(key / 64 % 6) as usize];
            let (offset, length) = (noise::vector(key) * 100.0, 10f64.powf(-5.0 * noise::unit(key + 4)));
            let point = |step: u64| (offset + noise::vector(key + 4 * step) * length) * scale;
            let own @ [a, b, _] = [point(2), point(3), point(4)];
            let rounded = |corners: [DVec3; 3]| corners.map(|corner| corner.as_vec3a());
            let slabs = Slabs::new(rounded(own), ((offset.abs() + 2.0) * scale).as_vec3a());
            let touching = [a.lerp(b, noise::unit(key + 5)), point(5), point(6)];
            assert!(!slabs.miss_triangle(rounded(touching)) && !slabs.miss_box(&Aabb::of_triangle(touching)), "{key}");
            assert!(!slabs.miss_box(&Aabb::of_triangle([touching[0]; 3])), "{key}");
            ruled_out += u32::from(slabs.miss_box(&Aabb::of_triangle([point(7); 3])));
        }
        assert!(ruled_out > 5000, "{ruled_out}");
    }
}
