//! Orientation tests whose sign is exact, by adaptive-precision arithmetic (Shewchuk, 1997).

use glam::{DVec2, DVec3, Vec3Swizzles};

/// Twice the signed area of a triangle, positive when counter-clockwise. The sign is exact.
#[inline]
pub fn turn(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    let coord = |point: DVec2| robust::Coord { x: point.x, y: point.y };
    robust::orient2d(coord(a), coord(b), coord(c))
}

/// Six times the volume that `point` spans over a triangle's front. The sign is exact.
#[inline]
pub fn orient3d([a, b, c]: [DVec3; 3], point: DVec3) -> f64 {
    let (u, v, w) = (b - a, c - a, point - a);
    let volume = u.cross(v).dot(w);
    let (u, v, w) = (u.abs(), v.abs(), w.abs());
    let sum_of_terms = (u.yzx() * v.zxy() + u.zxy() * v.yzx()).dot(w);
    if volume.abs() > 4.0 * f64::EPSILON * sum_of_terms { volume } else { exact_orient3d([a, b, c, point]) }
}

#[inline(never)]
fn exact_orient3d(points @ [a, b, c, d]: [DVec3; 4]) -> f64 {
    // Proving a volume of zero takes the longest, and is mostly asked of points in a level or an upright plane.
    let is_level = a.cmpeq(b) & a.cmpeq(c) & a.cmpeq(d);
    let are_parallel = |[p, q, r, s]: [DVec3; 4]| (p.cmpeq(q) & r.cmpeq(s)).bitmask().count_ones() >= 2;
    if is_level.any() || [points, [a, c, b, d], [a, d, b, c]].into_iter().any(are_parallel) {
        return 0.0;
    }
    let coord = |point: DVec3| robust::Coord3D { x: point.x, y: point.y, z: point.z };
    -robust::orient3d(coord(a), coord(b), coord(c), coord(d))
}

#[cfg(test)]
#[test]
fn the_short_cuts_give_the_exact_sign() {
    use crate::math::noise;
    let mut signs = [0; 3];
    for key in (0..50_000).map(|case| 16 * case) {
        // Few distinct tenths, so that many points share coordinates and planes but for rounding.
        let points @ [a, b, c, d] = [0, 4, 8, 12].map(|step| (noise::vector(key + step) * 1.5).round() * 0.1 + 0.7);
        let [p, q, r, s] = points.map(|point| robust::Coord3D { x: point.x, y: point.y, z: point.z });
        let sign = orient3d([a, b, c], d).partial_cmp(&0.0).unwrap();
        assert_eq!(Some(sign), 0.0.partial_cmp(&robust::orient3d(p, q, r, s)), "{points:?}");
        signs[(sign as i8 + 1) as usize] += 1;
    }
    assert!(signs.iter().all(|&count| count > 5000), "{signs:?}");
}
