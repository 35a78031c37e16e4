//! The mesh of a field, made sound.

use crate::csg::Mesh;
use crate::diagnostic::Fallible;
use crate::geometry::boolean::arrangement::Soup;
use crate::geometry::mesh::{shells, topology};
use crate::implicit::{self, Field};
use crate::job::Job;

/// [`implicit::mesh`], without the folds that contouring leaves beside sharp edges, and without the splinters that
/// it breaks off tips.
pub fn mesh(field: &impl Field, tolerance: Option<f64>, job: &Job) -> Fallible<Mesh> {
    let contour = implicit::mesh(field, tolerance, job)?;
    if contour.triangles.is_empty() {
        return Ok(contour);
    }
    let mut mesh = Soup::dilated(contour.clone()).resolve(0, job).unwrap_or(contour);
    job.proceed()?;
    // A solid that is this thin all over is no splinter.
    let thin = tolerance.unwrap_or_else(|| field.fitting_tolerance()).min(mesh.volume() / mesh.area() / 2.0);
    let twins = topology::twins(&mesh);
    shells::drop_thin(&mut mesh, &twins, |_, cross| cross.length() * thin);
    topology::compact(&mut mesh);
    Ok(mesh)
}
