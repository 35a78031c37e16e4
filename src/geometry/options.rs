//! The settings that change a mesh.

use crate::csg::Facets;

/// How curves are meshed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Options {
    /// Divide curves as finely as `tolerance` asks, whatever `$fn`, `$fa` and `$fs` say.
    pub exact_curves: bool,
    /// How far a mesh may stray from a true surface, in millimetres. `None` is the default.
    pub tolerance: Option<f64>,
}

impl Options {
    /// The tolerance of exact curves unless one is given: a tenth of a fine printed layer.
    const CURVE_TOLERANCE: f64 = 0.01;

    /// How far curves may stray, if they are to be exact.
    pub(super) fn curve_tolerance(self) -> Option<f64> {
        self.exact_curves.then(|| self.tolerance.unwrap_or(Self::CURVE_TOLERANCE))
    }

    /// The facets that a curve of this radius gets.
    pub(super) fn facets(self, facets: Facets, radius: f64) -> Facets {
        self.curve_tolerance().map_or(facets, |tolerance| facets.refined(radius, tolerance))
    }
}
