//! A solid grown or shrunk by a true distance.

use glam::DVec3;

use super::field::{CellSamples, Field, Sample, Tangent, holds, reach};
use super::surface::Triangle;
use super::{Near, Surface};
use crate::csg::{Bounds, Paint};
use crate::math::Interval;

/// A face that leans less than this toward a cell's outward direction could hide a thin part.
const LEAST_LEAN: f64 = 0.05;

/// How many of a cell's triangles are tested for a bump that the samples missed.
const WITNESSES: usize = 12;

/// The points whose signed distance from a closed surface is less than `distance`.
pub struct Offset<'a> {
    pub near: Near<'a>,
    pub distance: f64,
}

impl<'a> Offset<'a> {
    /// `None` where nothing can be left.
    pub fn new(surface: &'a Surface, distance: f64) -> Option<Self> {
        let offset = Self { near: Near::all(surface), distance };
        (!offset.near.candidates.is_empty() && offset.bounds().size().min_element() > 0.0).then_some(offset)
    }

    /// Whether the part of the offset surface that comes from this triangle faces the samples's way.
    fn leans(&self, triangle: &Triangle, samples: &CellSamples) -> bool {
        let (center, reach, side) = (samples.cell.center(), reach(samples.cell), self.distance.signum());
        let is_behind = side * triangle.normal.dot(center - triangle.center) < -reach;
        if is_behind || triangle.normal.dot(samples.outward) > LEAST_LEAN {
            return true;
        }
        let offset = center - triangle.nearest(center).0;
        let apart = offset.length();
        apart - reach > self.distance.abs() || (apart > reach && side * offset.dot(samples.outward) > apart / 2.0)
    }

    /// Whether the samples account for the middle of this triangle's offset.
    fn is_seen(&self, triangle: &Triangle, samples: &CellSamples) -> bool {
        let witness = triangle.center + triangle.normal * self.distance;
        let accounts =
            |tangent: &Tangent| tangent.paint == triangle.paint && tangent.distance(witness) <= 2.0 * samples.tolerance;
        !holds(samples.cell, witness)
            || samples.tangents.iter().any(accounts)
            || self.sample(witness).value.abs() > samples.tolerance / 8.0
    }
}

impl Field for Offset<'_> {
    fn bounds(&self) -> Bounds {
        self.near.surface.bounds.map_or(Bounds::EMPTY, |bounds| bounds.grown(self.distance))
    }

    fn palette(&self) -> &[Paint] {
        &self.near.surface.palette
    }

    fn fitting_tolerance(&self) -> f64 {
        let size = self.bounds().size().max_element();
        (self.distance.abs() / 50.0).clamp(size / 50_000.0, size / 1000.0)
    }

    fn sample(&self, point: DVec3) -> Sample {
        let sample = self.near.read(point).sample;
        Sample { value: sample.value - self.distance, ..sample }
    }

    fn within(&self, cell: Bounds) -> (Self, Option<bool>) {
        let narrowed = Self { near: self.near.within(cell), distance: self.distance };
        let side = Interval::around(narrowed.sample(cell.center()).value, reach(cell)).is_negative();
        (narrowed, side)
    }

    fn is_costly(&self) -> bool {
        self.near.is_costly()
    }

    fn is_plain(&self, samples: &CellSamples) -> bool {
        let stride = self.near.candidates.len().div_ceil(WITNESSES);
        self.near.triangles().all(|(_, triangle)| self.leans(triangle, samples))
            && self.near.triangles().step_by(stride).all(|(_, triangle)| self.is_seen(triangle, samples))
    }
}
