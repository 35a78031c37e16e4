//! Chooses how much of a picture there is time for, from what the last ones cost.

use std::time::Duration;

use crate::render::screen::LARGEST_SIDE;
use crate::render::{Shading, View};

/// A draft is never less than this share of the width and the height.
const LEAST_SCALE: f64 = 0.2;

/// Scales are multiples of this, so that the draft's size does not flicker.
const SCALE_STEP: f64 = 0.04;

const SMOOTHING_BUDGET: Duration = Duration::from_millis(100);

/// What pictures of one kind cost.
pub struct Pace {
    /// Seconds for a pixel, with classic and with studio shading.
    costs: [f64; 2],
    /// The time goes with the pixels, so a draft gains by being small. That of meshes goes with their triangles.
    may_shrink: bool,
}

impl Pace {
    /// These guesses suit a software adapter. A real one is recognised within a few pictures.
    pub fn marched() -> Self {
        Self { costs: [1e-7, 1e-6], may_shrink: true }
    }

    pub fn meshed() -> Self {
        Self { costs: [2e-8, 4e-7], may_shrink: false }
    }

    /// `wanted` itself if it can be drawn within `budget`, or else a plainer and smaller draft.
    pub fn affordable(&self, wanted: &View, budget: Duration) -> View {
        let share = |shading| budget.as_secs_f64() / (self.costs[slot(shading)] * pixels(wanted));
        if share(wanted.shading) >= 1.0 {
            return wanted.clone();
        }
        let scale = ((share(Shading::Classic).sqrt() / SCALE_STEP).round() * SCALE_STEP)
            .clamp(if self.may_shrink { LEAST_SCALE } else { 1.0 }, 1.0);
        let size = wanted.size.map(|side| ((f64::from(side) * scale).round() as u32).max(1));
        View { size, shading: Shading::Classic, ..wanted.clone() }
    }

    /// The best that `wanted` gets at rest. Classic shading has one ray for a pixel, so where there
    /// is time it is drawn at twice the size, which smooths its outlines. That would halve edges' width.
    pub fn finest(&self, wanted: &View) -> View {
        let doubled = View { size: wanted.size.map(|side| side * 2), ..wanted.clone() };
        let suits = wanted.shading == Shading::Classic
            && !wanted.edges
            && doubled.size.iter().all(|&side| side <= LARGEST_SIDE);
        if suits && self.costs[0] * pixels(&doubled) <= SMOOTHING_BUDGET.as_secs_f64() {
            doubled
        } else {
            wanted.clone()
        }
    }

    /// One slow picture may have waited for a shader, so a cost rises only by steps.
    pub fn learn(&mut self, drawn: &View, took: Duration) {
        let cost = &mut self.costs[slot(drawn.shading)];
        *cost *= (took.as_secs_f64() / pixels(drawn) / *cost).clamp(0.01, 3.0).sqrt();
    }
}

/// The next picture on the way from one that was `drawn` to the `finest`, unless it is there. Studio
/// shading takes long, so a sharp plain picture comes first, then its light, and then its smooth outlines.
pub fn next_step(drawn: &View, finest: &View) -> Option<View> {
    if drawn.size < finest.size {
        Some(View { shading: Shading::Classic, ..finest.clone() })
    } else if finest.shading == Shading::Classic {
        None
    } else if drawn.shading == Shading::Classic {
        Some(View { antialiased: false, ..finest.clone() })
    } else {
        (!drawn.antialiased).then(|| finest.clone())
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
        let (wanted, mut pace) = (View { size: [1000, 500], shading, ..View::default() }, Pace::marched());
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
    fn meshes_are_always_drawn_at_full_size() {
        let wanted = View { size: [4000, 2000], shading: Shading::Studio, ..View::default() };
        assert_eq!(Pace::meshed().affordable(&wanted, BUDGET), View { shading: Shading::Classic, ..wanted });
    }

    #[test]
    fn a_studio_picture_sharpens_step_by_step() {
        let finest = View { shading: Shading::Studio, ..View::default() };
        let draft = Pace::marched().affordable(&finest, Duration::from_millis(1));
        let steps = std::iter::successors(next_step(&draft, &finest), |drawn| next_step(drawn, &finest));
        let steps: Vec<_> = steps.map(|view| (view.size == finest.size, view.shading, view.antialiased)).collect();
        assert_eq!(
            steps,
            [(true, Shading::Classic, true), (true, Shading::Studio, false), (true, Shading::Studio, true)]
        );
    }

    #[test]
    fn only_a_quick_device_smooths_outlines() {
        let wanted = View { size: [1000, 500], ..View::default() };
        assert_eq!(
            [1e-8, 1e-7].map(|cost| Pace { costs: [cost; 2], may_shrink: true }.finest(&wanted).size),
            [[2000, 1000], [1000, 500]]
        );
    }
}
