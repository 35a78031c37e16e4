//! Chooses how much of a picture there is time for, from what the last ones cost.

use std::time::Duration;

use super::blit::LARGEST;
use crate::render::{Shading, View};

/// A draft is never less than this share of the width and the height.
const LEAST_SCALE: f64 = 0.2;

/// Scales are multiples of this, so that the draft's size does not flicker.
const SCALE_STEP: f64 = 0.04;

const SMOOTHING_BUDGET: Duration = Duration::from_millis(100);

/// Seconds for a pixel, with classic and with studio shading.
pub struct Pace([f64; 2]);

impl Default for Pace {
    /// A guess that suits a software adapter. A real one is recognised within a few pictures.
    fn default() -> Self {
        Self([1e-7, 1e-6])
    }
}

impl Pace {
    /// `wanted` itself if it can be drawn within `budget`, or else a plainer and smaller draft.
    pub fn affordable(&self, wanted: &View, budget: Duration) -> View {
        let share = |shading| budget.as_secs_f64() / (self.0[slot(shading)] * pixels(wanted));
        if share(wanted.shading) >= 1.0 {
            return wanted.clone();
        }
        let scale = ((share(Shading::Classic).sqrt() / SCALE_STEP).round() * SCALE_STEP).clamp(LEAST_SCALE, 1.0);
        let size = wanted.size.map(|side| ((f64::from(side) * scale).round() as u32).max(1));
        View { size, shading: Shading::Classic, ..wanted.clone() }
    }

    /// The best that `wanted` gets at rest. Classic shading has one ray for a pixel, so where there
    /// is time it is drawn at twice the size, which smooths its outlines. That would halve edges' width.
    pub fn finest(&self, wanted: &View) -> View {
        let doubled = View { size: wanted.size.map(|side| side * 2), ..wanted.clone() };
        let suits =
            wanted.shading == Shading::Classic && !wanted.edges && doubled.size.iter().all(|&side| side <= LARGEST);
        if suits && self.affordable(&doubled, SMOOTHING_BUDGET) == doubled { doubled } else { wanted.clone() }
    }

    /// One slow picture may have waited for a shader, so a cost rises only by steps.
    pub fn learn(&mut self, drawn: &View, took: Duration) {
        let cost = &mut self.0[slot(drawn.shading)];
        *cost *= (took.as_secs_f64() / pixels(drawn) / *cost).clamp(0.01, 3.0).sqrt();
    }
}

fn slot(shading: Shading) -> usize {
    usize::from(shading != Shading::Classic)
}

fn pixels(view: &View) -> f64 {
    f64::from(view.size[0]) * f64::from(view.size[1])
}

#[cfg(test)]
mod tests {
    use super::*;

    const BUDGET: Duration = Duration::from_millis(25);

    /// What is drawn after a while on a device where a classic pixel takes `cost`, and a studio one ten times that.
    fn settled(shading: Shading, cost: f64) -> ([u32; 2], Shading) {
        let (wanted, mut pace) = (View { size: [1000, 500], shading, ..View::default() }, Pace::default());
        for _ in 0..12 {
            for view in [pace.affordable(&wanted, BUDGET), wanted.clone()] {
                let factor = if view.shading == Shading::Classic { 1.0 } else { 10.0 };
                pace.learn(&view, Duration::from_secs_f64(pixels(&view) * cost * factor));
            }
        }
        let view = pace.affordable(&wanted, BUDGET);
        (view.size, view.shading)
    }

    #[test]
    fn shading_goes_first_and_then_resolution() {
        assert_eq!(settled(Shading::Studio, 1e-9), ([1000, 500], Shading::Studio));
        assert_eq!(settled(Shading::Studio, 2e-8), ([1000, 500], Shading::Classic));
        assert_eq!(settled(Shading::Classic, 3.125e-7), ([400, 200], Shading::Classic));
        assert_eq!(settled(Shading::Classic, 1e-4), ([200, 100], Shading::Classic));
    }

    #[test]
    fn only_a_quick_device_smooths_outlines() {
        let wanted = View { size: [1000, 500], ..View::default() };
        assert_eq!([1e-8, 1e-7].map(|cost| Pace([cost; 2]).finest(&wanted).size), [[2000, 1000], [1000, 500]]);
    }
}
