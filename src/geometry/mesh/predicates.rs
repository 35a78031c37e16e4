//! Orientation tests whose sign is exact, by adaptive-precision arithmetic (Shewchuk, 1997).

use glam::{DVec2, DVec3};

/// Twice the signed area of a triangle, positive when counter-clockwise. The sign is exact.
#[inline]
pub fn turn(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    let coord = |point: DVec2| robust::Coord { x: point.x, y: point.y };
    robust::orient2d(coord(a), coord(b), coord(c))
}

/// Six times the volume that `point` spans over a triangle's front. The sign is exact.
#[inline]
pub fn orient3d([a, b, c]: [DVec3; 3], point: DVec3) -> f64 {
    let coord = |point: DVec3| robust::Coord3D { x: point.x, y: point.y, z: point.z };
    -robust::orient3d(coord(a), coord(b), coord(c), coord(point))
}
