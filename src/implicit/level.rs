//! The solid where a formula is negative.

use std::sync::{Arc, OnceLock};

use glam::DVec3;

use super::Clipped;
use super::field::{CellSamples, Field, Sample, reach};
use super::program::Program;
use crate::csg::{Bounds, DualInterval, Formula, Paint};
use crate::math::Interval;

/// A shorter formula is not worth pruning and compiling again.
const WORTH_PRUNING: usize = 64;

/// How far a surface may stray unseen between samples, in tolerances. Intervals overstate it about
/// fivefold for a smooth formula.
const UNSEEN_STRAY: f64 = 24.0;

struct Code {
    formula: Formula,
    program: OnceLock<Program>,
}

/// The field of `implicit()`, without the faces of its bounds.
#[derive(Clone)]
pub struct Level {
    code: Arc<Code>,
    bounds: Bounds,
}

impl Level {
    pub fn new(formula: &Formula, limits: Bounds) -> Clipped<Self> {
        let formula = formula.solid(limits);
        let bounds = formula.negative_bounds(limits);
        Clipped::new(Self::of(formula, bounds), limits)
    }

    fn of(formula: Formula, bounds: Bounds) -> Self {
        Self { code: Arc::new(Code { formula, program: OnceLock::new() }), bounds }
    }

    pub fn formula(&self) -> &Formula {
        &self.code.formula
    }

    /// A bound on the length of the gradient in a cell: infinite where the formula may jump.
    pub fn steepness(&self, cell: Bounds) -> f64 {
        let slopes = self.formula().slopes(DualInterval::of_box(cell, DVec3::AXES)).along;
        DVec3::from_array(slopes.map(Interval::magnitude)).length()
    }
}

impl Field for Level {
    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn palette(&self) -> &[Paint] {
        &[]
    }

    fn fitting_tolerance(&self) -> f64 {
        self.bounds.size().max_element() / 1000.0
    }

    fn sample(&self, point: DVec3) -> Sample {
        let (value, gradient) = self.code.program.get_or_init(|| Program::new(self.formula())).run(point);
        Sample::normalized(value, gradient, 0)
    }

    fn within(&self, cell: Bounds) -> (Self, Option<bool>) {
        let size = self.formula().terms().len();
        if !self.is_costly() {
            return (self.clone(), self.formula().range(cell.intervals()).is_negative());
        }
        let (range, pruned) = self.formula().pruned(cell);
        let shorter = pruned.terms().len() * 2 < size;
        (if shorter { Self::of(pruned, self.bounds) } else { self.clone() }, range.is_negative())
    }

    fn is_costly(&self) -> bool {
        self.formula().terms().len() >= WORTH_PRUNING
    }

    fn is_plain(&self, samples: &CellSamples) -> bool {
        let (across, up) = samples.outward.any_orthonormal_pair();
        let axes = DualInterval::of_box(samples.cell, [samples.outward, across, up]);
        let [rise, across, up] = self.formula().slopes(axes).along;
        if rise.high == f64::INFINITY {
            return rise.low >= 0.0;
        }
        let sway = (across.high - across.low).max(up.high - up.low) / (rise.low + rise.high);
        rise.low > 0.0 && (!samples.smooth || sway * reach(samples.cell) <= UNSEEN_STRAY * samples.tolerance)
    }
}
