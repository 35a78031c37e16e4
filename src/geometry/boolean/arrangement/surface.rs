//! The perturbed surface.

use glam::DVec3;

use super::Soup;
use crate::geometry::mesh::precise::PrecisePlane;
use crate::geometry::mesh::topology;
use crate::math::noise;

/// The random part of the perturbation, in epsilons. It is too small to upset the bias, and 14 bits above rounding.
const JITTER: f64 = 0.125;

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
        PrecisePlane::of(self.corners(triangle))
    }
}
