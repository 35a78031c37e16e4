//! A field cut off, and closed, by a box.

use glam::DVec3;

use super::field::{CellSamples, Field, Sample};
use crate::csg::{Bounds, Paint};

/// The part of a solid within a box. The inner field is never asked about points outside it.
pub struct Clipped<F> {
    pub inner: F,
    pub limits: Bounds,
    /// The inner solid fills the cell that this field was narrowed to.
    filled: bool,
}

impl<F: Field> Clipped<F> {
    pub fn new(inner: F, limits: Bounds) -> Self {
        Self { inner, limits, filled: false }
    }

    /// The part of a cell that the inner field is asked about.
    pub fn clamped(&self, cell: Bounds) -> Bounds {
        let Bounds { min, max } = self.limits;
        Bounds { min: cell.min.clamp(min, max), max: cell.max.clamp(min, max) }
    }

    /// The outward normals of the box's faces that pass through a cell.
    fn walls(&self, cell: Bounds) -> impl Iterator<Item = DVec3> {
        let Bounds { min, max } = self.limits;
        let low = (0..3).filter(move |&axis| cell.min[axis] <= min[axis]).map(|axis| -DVec3::AXES[axis]);
        low.chain((0..3).filter(move |&axis| cell.max[axis] >= max[axis]).map(|axis| DVec3::AXES[axis]))
    }
}

impl<F: Field> Field for Clipped<F> {
    fn bounds(&self) -> Bounds {
        self.inner.bounds().intersection(self.limits)
    }

    fn palette(&self) -> &[Paint] {
        self.inner.palette()
    }

    fn fitting_tolerance(&self) -> f64 {
        self.inner.fitting_tolerance()
    }

    fn finest_detail(&self) -> f64 {
        self.inner.finest_detail().min(self.limits.size().min_element())
    }

    fn hidden_error(&self) -> f64 {
        self.inner.hidden_error()
    }

    fn sample(&self, point: DVec3) -> Sample {
        let Bounds { min, max } = self.limits;
        let nearest = point.clamp(min, max);
        let mut sample = self.inner.sample(nearest);
        sample.value += sample.normal.dot(point - nearest);
        let (below, above) = (min - point, point - max);
        let beyond = below.max(above);
        let axis = beyond.max_position();
        if beyond[axis] > sample.value {
            sample.value = beyond[axis];
            sample.normal = DVec3::AXES[axis] * (above[axis] - below[axis]).signum();
        }
        sample
    }

    fn within(&self, cell: Bounds) -> (Self, Option<bool>) {
        let (inner, side) = self.inner.within(self.clamped(cell));
        let narrowed = Self { inner, limits: self.limits, filled: side == Some(true) };
        match side {
            _ if !cell.meets(&self.limits) => (narrowed, Some(false)),
            Some(true) if self.walls(cell).next().is_some() => (narrowed, None),
            side => (narrowed, side),
        }
    }

    fn is_costly(&self) -> bool {
        self.inner.is_costly()
    }

    fn settled(&self, point: DVec3, near: f64) -> DVec3 {
        self.inner.settled(point, near)
    }

    fn is_plain(&self, samples: &CellSamples) -> bool {
        self.walls(samples.cell).all(|wall| wall.dot(samples.outward) > 0.0)
            && (self.filled || self.inner.is_plain(&CellSamples { cell: self.clamped(samples.cell), ..*samples }))
    }
}
