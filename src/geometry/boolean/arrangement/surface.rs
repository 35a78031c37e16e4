//! The perturbed surface, and planes that are precise enough to tell its sheets apart.

use glam::DVec3;

use super::Soup;
use crate::geometry::mesh::topology;
use crate::math::{DoubleDouble, PreciseVec3, noise};

/// The random part of the perturbation, in epsilons. It is too small to upset the bias, and 14 bits above rounding.
const JITTER: f64 = 0.125;

/// A bound on the rounding error of a short computation in `f64`, as a share of the size of its terms.
pub const ROUNDING: f64 = 8.0 * f64::EPSILON;

pub struct Surface<'a> {
    pub soup: &'a Soup,
    pub triangles: &'a [[u32; 3]],
    pub points: Vec<DVec3>,
    pub twins: Vec<u32>,
}

impl<'a> Surface<'a> {
    pub fn new(soup: &'a Soup, twins: Vec<u32>, seed: u8) -> Self {
        let perturb = |((point, bias), index): ((&DVec3, &DVec3), u64)| {
            point + (bias + noise::vector(index << 16 | u64::from(seed) << 8) * JITTER * soup.epsilon)
        };
        let points = soup.mesh.vertices.iter().zip(&soup.bias).zip(0..).map(perturb).collect();
        Self { soup, triangles: &soup.mesh.triangles, points, twins }
    }

    #[inline]
    pub fn corners(&self, triangle: u32) -> [DVec3; 3] {
        topology::corners(&self.points, self.triangles[triangle as usize])
    }

    #[inline]
    pub fn ends(&self, side: u32) -> [u32; 2] {
        topology::ends(self.triangles, side)
    }

    /// The side that stands for both sides of an edge.
    #[inline]
    pub fn edge(&self, side: u32) -> u32 {
        side.min(self.twins[side as usize])
    }

    #[inline]
    pub fn is_buried(&self, triangle: u32) -> bool {
        self.soup.is_buried.get(triangle as usize) == Some(&true)
    }

    pub fn plane(&self, triangle: u32) -> PrecisePlane {
        let [a, b, c] = self.corners(triangle);
        PrecisePlane { origin: a, normal: PreciseVec3::between(a, b).cross(PreciseVec3::between(a, c)) }
    }
}

#[derive(Clone, Copy)]
pub struct PrecisePlane {
    origin: DVec3,
    pub normal: PreciseVec3,
}

impl PrecisePlane {
    /// The distance in front of the plane, times the length of the normal.
    #[inline]
    pub fn height(&self, point: PreciseVec3) -> DoubleDouble {
        (point - self.origin.into()).dot(self.normal)
    }

    /// Whether a point is in front. Single floats decide unless it is too near for them.
    #[inline]
    pub fn is_below(&self, point: &PreciseVec3) -> bool {
        let (normal, rounded) = (self.normal.rounded(), point.rounded());
        let height = normal.dot(rounded - self.origin);
        let is_sure = height.abs() > ROUNDING * normal.abs().dot(rounded.abs() + self.origin.abs());
        (if is_sure { height } else { self.height(*point).rounded() }) > 0.0
    }

    /// How far along a segment it crosses the plane, from 0 to 1, and whether it starts in front.
    pub fn crossing(&self, ends: [PreciseVec3; 2]) -> (DoubleDouble, bool) {
        let (start, end) = (self.height(ends[0]), self.height(ends[1]));
        (start / (start - end), start > end)
    }
}
