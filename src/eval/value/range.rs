//! Ranges.

use std::cmp::Ordering;

/// `[start : step : end]`
#[derive(Clone, Copy)]
pub struct Range {
    pub start: f64,
    pub step: f64,
    pub end: f64,
}

impl Range {
    /// The count of a range that never ends, or as good as never.
    pub const ENDLESS: u32 = u32::MAX;

    /// Whether the step leads away from the end.
    pub fn is_backward(&self) -> bool {
        if self.step < 0.0 { self.start < self.end } else { self.start > self.end }
    }

    pub fn count(&self) -> u32 {
        if self.start.is_nan() || self.step.is_nan() || self.end.is_nan() || self.is_backward() {
            0
        } else if self.start == self.end || self.step.is_infinite() {
            u32::from(self.step != 0.0)
        } else {
            // A quotient that rounding left just short of a whole number still reaches the end.
            (((self.end - self.start) / self.step).abs().next_up() as u32).saturating_add(1)
        }
    }

    #[inline(always)]
    pub fn number(&self, index: u32) -> f64 {
        if index == 0 { self.start } else { self.start + self.step * f64::from(index) }
    }

    pub fn numbers(self) -> impl Iterator<Item = f64> {
        (0..self.count()).map(move |index| self.number(index))
    }

    /// Orders ranges much as the lists of their numbers.
    pub fn order(&self, other: &Self) -> Option<Ordering> {
        match (self.count(), other.count()) {
            (ours, theirs) if ours == 0 || theirs == 0 => Some(ours.cmp(&theirs)),
            (ours, theirs) => (self.start, self.step, ours).partial_cmp(&(other.start, other.step, theirs)),
        }
    }
}
