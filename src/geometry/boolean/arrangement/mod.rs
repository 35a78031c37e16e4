//! The boundary of a solid that is given by a closed surface which crosses itself.
//!
//! The solid is where the surface's winding number is above some level, as in Mesh Arrangements for Solid
//! Geometry (Zhou, Grinspun, Zorin and Jacobson, 2016). Offsets, bodies that overlap themselves, and the booleans
//! that [`one_pass`](super::one_pass) refuses all come down to this.
//!
//! 1. Every vertex is perturbed at random by a fraction of epsilon, so that the position is general.
//! 2. [`seams`] finds the segments in which two triangles cross, and [`junctions`] the points where three do.
//!    Those divide the edges and the seams into *pieces*. Points that have to be constructed are kept in
//!    double-double precision, whose errors are some 2⁻⁶⁰ of the perturbation.
//! 3. [`winding`] finds the winding number in front of each piece.
//! 4. [`assemble`] gathers the pieces on the boundary into faces, at their unperturbed positions.
//!
//! Triangles that are known to lie inside the solid can be left out of step 2, as Campen and Kobbelt (2010) do for
//! Minkowski sums. The time is O(n log n + k) for n triangles and k crossings among the others. A result is
//! given only if every face closes, so it is a closed mesh.

mod assemble;
mod junctions;
mod seams;
mod surface;
mod winding;

use glam::DVec3;

use self::surface::Surface;
use super::polygons::Folds;
use crate::csg::Mesh;
use crate::geometry::cleanup::nonmanifold;
use crate::geometry::mesh::index;
use crate::geometry::mesh::topology::{self, NONE};
use crate::geometry::tolerance::EPSILON;
use crate::job::Job;

/// The work budget, in seams and in junctions alike: this many for each triangle, and a fixed number more.
const CROSSINGS_PER_TRIANGLE: usize = 12;
const FREE_CROSSINGS: usize = 400_000;

/// A closed surface that may cross itself.
#[derive(Clone, Default)]
pub struct Soup {
    pub mesh: Mesh,
    /// For each vertex, a step of a few epsilons that settles which of two coinciding faces is in front.
    pub bias: Vec<DVec3>,
    /// For each triangle, whether the solid is known to be on both its sides. Empty if none is.
    pub is_buried: Vec<bool>,
    pub epsilon: f64,
}

/// Why there is no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The perturbation left a tie, or a triangle was wrongly called buried.
    Inconsistent,
    /// There are more crossings than the work budget allows, or the job was cancelled.
    TooMuchWork,
}

impl Soup {
    /// A mesh whose faces, where they lie back to back, are to be joined.
    pub fn dilated(mesh: Mesh) -> Self {
        let epsilon = EPSILON * mesh.bounds().reach();
        let bias =
            index::outward(&mesh.vertices, &mesh.triangles).iter().map(|step| step.as_dvec3() * epsilon).collect();
        Self { mesh, bias, is_buried: Vec::new(), epsilon }
    }

    /// The boundary of the region where the winding number is above `level`. Each `seed` perturbs differently.
    pub fn boundary(&mut self, level: i32, seed: u8, job: &Job) -> Result<Mesh, Failure> {
        let twins = self.make_manifold();
        if twins.contains(&NONE) {
            return Err(Failure::Inconsistent);
        }
        let surface = Surface::new(self, twins, seed);
        let budget = FREE_CROSSINGS + CROSSINGS_PER_TRIANGLE * self.mesh.triangles.len();
        let seams = seams::find(&surface, budget, job)?;
        let junctions = junctions::find(&surface, &seams, budget, job)?;
        let windings = winding::classify(&surface, &seams, &junctions, level, job)?;
        let polygons = assemble::polygons(&surface, &seams, &junctions, &windings, level)?;
        polygons.mend(Folds::Cover).ok_or(Failure::Inconsistent)
    }

    /// [`Self::boundary`], tried again with another perturbation if the first leaves a tie.
    pub fn resolve(mut self, level: i32, job: &Job) -> Option<Mesh> {
        match self.boundary(level, 0, job) {
            Err(Failure::Inconsistent) => self.boundary(level, 1, job).ok(),
            result => result.ok(),
        }
    }

    /// No perturbation can part two edges with the same ends, so one of them gets a vertex in its middle.
    /// Triangles that lie back to back cancel. Returns the twin of each side.
    fn make_manifold(&mut self) -> Vec<u32> {
        let (twins, extra) = nonmanifold::pair_sides(&self.mesh);
        let is_doubled = |sides: &[u32; 3]| sides[0] != NONE && sides[0] / 3 == sides[1] / 3;
        if extra.is_empty() && !twins.as_chunks().0.iter().any(is_doubled) {
            return twins;
        }
        let cancels = nonmanifold::back_to_back(&self.mesh);
        topology::retain(&mut self.mesh, |triangle, _| !cancels[triangle]);
        let mut cancels = cancels.into_iter();
        self.is_buried.retain(|_| cancels.next() == Some(false));
        let extra = nonmanifold::pair_sides(&self.mesh).1;
        let bias = &mut self.bias;
        let sources = nonmanifold::split_edges(&mut self.mesh, &extra, |points, [from, to]| {
            bias.push(bias[from as usize].midpoint(bias[to as usize]));
            points[from as usize].midpoint(points[to as usize])
        });
        if !self.is_buried.is_empty() {
            sources.into_iter().for_each(|source| self.is_buried.push(self.is_buried[source as usize]));
        }
        nonmanifold::pair_sides(&self.mesh).0
    }
}
