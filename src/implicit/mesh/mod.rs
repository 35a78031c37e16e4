//! Meshing a field: adaptive dual contouring, held to a tolerance.
//!
//! 1. [`octree`] halves a cell until one vertex stands for its piece of the surface. The vertex
//!    is where the tangent planes meet, so edges and corners stay sharp in large cells.
//! 2. [`contour`] joins the vertices around every cell edge that the surface crosses. Which polygons
//!    are neighbours is decided first and the vertices follow from that, so the result is a manifold.
//! 3. [`simplify`] collapses the edges that add nothing to the shape.
//! 4. [`refine`] checks the result against the field, and splits the edges that stray.
//!
//! fidget's own mesher takes a depth and not a tolerance, and cannot evaluate the distance to a mesh.
//!
//! The method is that of Ju, Losasso, Schaefer and Warren (2002). The cells, and so the time, grow with the curved
//! area over the tolerance.

mod contour;
mod crossing;
mod half_edges;
mod octree;
mod quadric;
mod refine;
mod simplify;
mod vertex;

use glam::DVec3;
pub use octree::Cube;
use octree::Octree;

use super::Field;
use crate::csg::{Bounds, Mesh};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::job::{Job, Limit};

/// Levels of an octree, at most. Single precision resolves little more.
const DEEPEST: u32 = 21;

/// By default a cell may also be wrong by no more than this share of its size. That holds the angle
/// between facets down on small curves, whatever the size of the whole.
const ERROR_PER_SIZE: f64 = 0.075;

/// A tolerance this many times smaller than the shape is tried coarsely first, to count the cells.
const SUSPECT_FINENESS: f64 = 60_000.0;

/// Where the grid starts, as shares of the largest cell, so that no face of a model lies along it.
const GRID_SHIFTS: [DVec3; 3] =
    [DVec3::new(0.137_41, 0.213_97, 0.171_13), DVec3::new(0.291_7, 0.119_3, 0.233_9), DVec3::new(0.19, 0.27, 0.11)];

/// How closely a mesh follows its field.
#[derive(Clone, Copy, Debug)]
struct Accuracy {
    tolerance: f64,
    error_per_size: f64,
    /// How many tolerances a smooth face may curve within one cell. Splitting edges makes up the rest.
    slack: f64,
    /// The sizes of the smallest cell and of the largest that holds surface.
    finest: f64,
    coarsest: f64,
}

impl Accuracy {
    fn new(field: &impl Field, tolerance: Option<f64>) -> Self {
        let size = field.bounds().size().max_element();
        let (error_per_size, slack) =
            if tolerance.is_some() { (2.0 * ERROR_PER_SIZE, 3.5) } else { (ERROR_PER_SIZE, 1.2) };
        let tolerance = tolerance.unwrap_or_else(|| field.fitting_tolerance()).min(field.finest_detail() / 4.0);
        let finest = (2.0 * tolerance).min(size / 256.0);
        Self { tolerance, error_per_size, slack, finest, coarsest: size / 12.0 }
    }

    /// How far a smooth face may curve away from its tangent plane in a cell of this size.
    fn sag(&self, size: f64) -> f64 {
        (self.tolerance * self.slack).min(size * self.error_per_size * 0.75)
    }

    /// The error allowed where cells have this size.
    fn allowance(&self, size: f64) -> f64 {
        self.tolerance.min(size * self.error_per_size)
    }
}

/// The closed mesh of a field, within `tolerance` of its surface, or within one that fits its size.
pub fn mesh(field: &impl Field, tolerance: Option<f64>, job: &Job) -> Fallible<Mesh> {
    let bounds = field.bounds();
    if bounds.size().min_element() <= 0.0 {
        return Ok(Mesh::default());
    }
    let accuracy = Accuracy::new(field, tolerance);
    check_cells(field, accuracy, job)?;
    for shift in GRID_SHIFTS {
        // Rounding can give a point on the very surface both signs. Another grid misses that point.
        let Some(mut mesh) = contour::contour(Octree::new(field, accuracy, shift, job)?)? else { continue };
        simplify::simplify(&mut mesh, job)?;
        refine::refine(&mut mesh, field, job)?;
        return Ok(mesh
            .finish(field.palette(), 3.0 * accuracy.finest, |point| settled(field, point, accuracy.tolerance / 30.0)));
    }
    Err(Diagnostic::error("cannot mesh this shape: its inside and its outside contradict each other"))
}

/// Puts a vertex that is within `near` of a face of the bounds, or another exact face, on it.
fn settled(field: &impl Field, point: DVec3, near: f64) -> DVec3 {
    let Bounds { min, max } = field.bounds();
    let onto = |point: DVec3, face: DVec3| DVec3::select((point - face).abs().cmplt(DVec3::splat(near)), face, point);
    field.settled(onto(onto(point, min), max), near)
}

/// Refuses at once a tolerance that would pass the limit on cells only after minutes of work.
fn check_cells(field: &impl Field, accuracy: Accuracy, job: &Job) -> Fallible<()> {
    let size = field.bounds().size().max_element();
    if size / accuracy.finest > f64::from(1u32 << (DEEPEST - 1)) {
        let hint = format!("a shape of this size needs a --tolerance of at least {:.1e}", size / 2e6);
        return Err(
            Diagnostic::error(format!("a tolerance of {} would need too many cells", accuracy.tolerance)).hint(hint)
        );
    }
    if size / accuracy.tolerance > SUSPECT_FINENESS {
        let coarse = Accuracy::new(field, Some(size / 2000.0));
        let cells = Octree::new(field, coarse, GRID_SHIFTS[0], job)?.curved_cells() as f64;
        // The error of a cell on a curved surface goes with its area.
        if cells * coarse.tolerance / accuracy.tolerance > job.limits().get(Limit::Cells) as f64 {
            return Err(too_many_cells(accuracy, job));
        }
    }
    Ok(())
}

fn too_many_cells(accuracy: Accuracy, job: &Job) -> Diagnostic {
    let (tolerance, refusal) = (accuracy.tolerance as f32, job.limits().refusal(Limit::Cells));
    Diagnostic::error(format!("a tolerance of {tolerance} would need {refusal}"))
        .hint("a larger --tolerance needs fewer")
}
