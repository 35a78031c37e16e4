//! A solid grown or shrunk by a distance, built from its own faces.
//!
//! Growing is the Minkowski sum with a ball, and shrinking is growing the space around the solid. The boundary of
//! the sum is part of the *raw offset*: every face moved along its normal, with a strip of a cylinder on each convex
//! edge and a piece of a sphere on each convex corner (Rossignac and Requicha, 1986). That surface is closed but
//! crosses itself, and the sum is where its winding number is positive (Chen and McMains, 2005).
//!
//! 1. Detail below the tolerance is taken out of the solid.
//! 2. [`miters`] decides where neighbouring faces stay joined, and [`raw`] builds the surface.
//! 3. [`burial`] marks the triangles that lie well inside the sum, whose crossings cannot matter.
//! 4. An [arrangement](crate::geometry::boolean::arrangement) finds the boundary.
//! 5. [`checks`] hold the result against the distance itself.
//!
//! Flat faces move by exactly the distance. The time is that of the arrangement: nearly linear, unless many facets
//! curve about one centre at just that distance.

mod burial;
mod checks;
mod miters;
mod raw;

use std::f64::consts::FRAC_PI_2;

use self::burial::Neighbourhood;
use self::miters::Miters;
use crate::csg::Mesh;
use crate::diagnostic::Fallible;
use crate::geometry::boolean::arrangement::{Failure, Soup};
use crate::geometry::cleanup::simplify::simplify;
use crate::geometry::mesh::{shells, topology};
use crate::job::{Job, Limit};

/// The default sagitta of a chord, as a share of the radius. It gives six chords to a right angle.
const SAGITTA: f64 = 0.01;

/// The default sagitta is also at most this share of the result's longest side, which holds the error in the
/// volume of a shape that is mostly round.
const SAGITTA_PER_SIZE: f64 = 1.0 / 2000.0;

/// The shortcuts that one attempt takes.
#[derive(Clone, Copy)]
struct Plan {
    may_join: bool,
    may_bury: bool,
    /// Multiplies the depth at which a triangle counts as buried.
    caution: f64,
}

/// Each is tried if the one before it fails, and is slower.
const PLANS: [Plan; 4] = [
    Plan { may_join: true, may_bury: true, caution: 1.0 },
    Plan { may_join: true, may_bury: true, caution: 2.0 },
    Plan { may_join: false, may_bury: true, caution: 1.5 },
    Plan { may_join: true, may_bury: false, caution: 2.0 },
];

/// The ball that is swept.
#[derive(Clone, Copy, Debug)]
pub struct Ball {
    /// Negative to shrink.
    pub radius: f64,
    /// How far a chord may lie under the true surface, as a share of the radius.
    pub sagitta: f64,
    /// Arcs have chords of this many times the angle that the sagitta allows.
    pub coarseness: f64,
}

impl Ball {
    /// The ball that keeps the offset of `mesh` within `tolerance`, or within one that fits their sizes.
    pub fn new(mesh: &Mesh, radius: f64, tolerance: Option<f64>) -> Self {
        let size = mesh.bounds().size().max_element() + 2.0 * radius.max(0.0);
        // The triangles of a corner can sag four times as much as a chord, and simplifying adds to that.
        let sagitta = match tolerance {
            Some(tolerance) => (tolerance / 5.0 / radius.abs()).min(2.0 * SAGITTA),
            None => (SAGITTA_PER_SIZE * size / radius.abs()).min(SAGITTA),
        };
        Self { radius, sagitta, coarseness: 1.0 }
    }

    /// The greatest angle between faces that stay joined. Their miter stands out by the sagitta.
    fn miter_angle(self) -> f64 {
        2.0 * (1.0 - self.sagitta).acos()
    }

    /// The greatest angle between the ends of a chord.
    fn chord_angle(self) -> f64 {
        (self.coarseness * self.miter_angle()).min(FRAC_PI_2)
    }

    /// The sagitta as a length.
    pub fn tolerance(self) -> f64 {
        self.sagitta * self.radius.abs()
    }

    /// How far the raw offset may lie under the true one, as a share of the radius.
    fn margin(self) -> f64 {
        (4.0 * (1.0 - (self.chord_angle() / 2.0).cos())).max(0.02)
    }

    fn simplify(self, mesh: Mesh, share: f64, job: &Job) -> Fallible<Mesh> {
        simplify(mesh, share * self.tolerance(), self.radius * self.radius / 4.0, job)
    }
}

/// The offset of a closed mesh. `None` if every attempt runs out of its work budget or fails its check.
pub fn offset(mesh: &Mesh, ball: Ball, job: &Job) -> Fallible<Option<Mesh>> {
    if mesh.triangles.is_empty() || mesh.bounds().size().min_element() + 2.0 * ball.radius <= 0.0 {
        return Ok(Some(Mesh::default()));
    }
    job.limits().check(Limit::Facets, (4.0 / ball.sagitta) as u64)?;
    let mut source = ball.simplify(mesh.clone(), 0.5, job)?;
    let (mut ball, mut looseness, mut failures) = (ball, 0.5, 0);
    while let Some(&plan) = PLANS.get(failures) {
        match attempt(&source, ball, plan, failures as u8, job)? {
            Ok(result) => return Ok(Some(result)),
            Err(Failure::TooMuchWork) if looseness > 8.0 => break,
            Err(Failure::TooMuchWork) => {
                (looseness, ball.coarseness) = (3.0 * looseness, 1.4 * ball.coarseness);
                source = simplify(source, looseness * ball.tolerance(), 16.0 * ball.radius * ball.radius, job)?;
            }
            Err(Failure::Inconsistent) => {
                // Most failures come from a fold or a sliver, such as where a polyhedron passes through itself.
                if failures == 0 {
                    source =
                        ball.simplify(Soup::dilated(source.clone()).resolve(0, job).unwrap_or(source), 0.5, job)?;
                }
                failures += 1;
            }
        }
    }
    Ok(None)
}

fn attempt(source: &Mesh, ball: Ball, plan: Plan, seed: u8, job: &Job) -> Fallible<Result<Mesh, Failure>> {
    let is_shrinking = ball.radius < 0.0;
    let source = if is_shrinking { inside_out(source.clone()) } else { source.clone() };
    let ball = Ball { radius: ball.radius.abs(), ..ball };
    let margin = (ball.margin() * plan.caution).min(0.7);
    let mut soup = raw::surface(&source, &Miters::new(&source, ball, plan.may_join), ball, margin);
    job.limits().check(Limit::Facets, soup.mesh.triangles.len() as u64 / 4)?;
    let layout = Neighbourhood::layout(&source);
    let mut inside = Neighbourhood::new(&source, &layout, ball.radius * (1.0 - margin));
    if plan.may_bury {
        inside.bury(&mut soup, job);
    } else {
        soup.is_buried.clear();
    }
    // Around a mesh that is inside out the winding number is 0, and the material has −1.
    let outside = -i32::from(is_shrinking);
    let boundary = soup.boundary(outside, seed, job);
    job.proceed()?;
    let Ok(mut result) = boundary else { return Ok(boundary) };
    let twins = topology::twins(&result);
    shells::drop_thin(&mut result, &twins, |_, cross| cross.length() * ball.tolerance() / 50.0);
    topology::compact(&mut result);
    inside.distance = ball.radius * (1.0 - 2.0 * margin).max(0.0);
    let result = checks::without_phantoms(result, &inside);
    let result = result
        .filter(|result| checks::is_complete(result, &source, inside, ball, outside))
        .ok_or(Failure::Inconsistent);
    Ok(if is_shrinking { result.map(inside_out) } else { result })
}

/// The offset without the slivers and specks that are left where its sheets cross at small angles.
pub fn tidy(offset: Mesh, ball: Ball, job: &Job) -> Fallible<Mesh> {
    ball.simplify(offset, 0.25, job)
}

pub fn inside_out(mut mesh: Mesh) -> Mesh {
    mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    mesh
}
