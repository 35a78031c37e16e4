//! From the CSG tree to outlines and meshes.
//!
//! A [`Mesher`] makes a shape of each node once ([`build`]), with OpenSCAD's own facets. Transforms,
//! colours and unions only wrap what they are given ([`solid`]). When a boolean is due, [`combine`]
//! drops the operands that miss, sets apart those that meet nothing, and gives each remaining cluster
//! to the fastest method that can vouch for its result, the Manifold [`kernel`] being the last.
//!
//! Every mesh that comes out is closed. [`rounded`] keeps it so in a file.

mod boxes;
mod build;
mod bvh;
mod colors;
mod combine;
mod convex;
mod direct;
mod extrude;
mod faces;
pub mod flat;
mod hull;
pub mod implicit;
mod kernel;
mod mesher;
mod minkowski;
mod patchwork;
mod primitives;
mod prisms;
mod projection;
mod repair;
mod roof;
mod rounding;
mod shells;
mod slicing;
mod solid;
#[cfg(test)]
mod tests;
mod topology;

pub use colors::parts;
pub use mesher::Mesher;
pub use repair::{Defects, repair, repair_painted};
pub use rounding::{Precision, rounded};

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
    fn curve_tolerance(self) -> Option<f64> {
        self.exact_curves.then(|| self.tolerance.unwrap_or(Self::CURVE_TOLERANCE))
    }

    /// The facets that a curve of this radius gets.
    fn facets(self, facets: Facets, radius: f64) -> Facets {
        self.curve_tolerance().map_or(facets, |tolerance| facets.refined(radius, tolerance))
    }
}
