//! `roof()`: faces that rise at 45° from every edge of a flat shape.
//!
//! The usual roof is as high as each point is far from the outline, so its faces are the cells of a
//! [`voronoi`] diagram. A [`straight`] roof differs from it only near concave corners. Rounding can
//! mislead either method where many things coincide, so a roof is checked, and tried again on another grid.

mod cells;
mod footprint;
mod parabola;
mod straight;
mod voronoi;

use std::f64::consts::{SQRT_2, TAU};

use glam::DVec2;

use self::footprint::Footprint;
use crate::csg::{Bounds, Key, Mesh, Outlines, Roof};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::geometry::mesh::{bvh, topology};
use crate::geometry::parallel::try_map;
use crate::geometry::solid::{self, Part};
use crate::geometry::{Options, flat};
use crate::job::{Job, Limit};

/// The bits of a coordinate on each grid, and of a distance that counts as none. On the first, products
/// of coordinates are exact, without which boostvoronoi's randomised search can end differently each time.
const ATTEMPTS: [[i32; 2]; 5] = [[24, 4], [22, 3], [30, 10], [29, 4], [20, 4]];

pub fn mesh(outlines: &Outlines, how: &Roof, options: Options, job: &Job) -> Fallible<Mesh> {
    if !how.is_straight && how.facets.count.is_finite() {
        job.limits().check(Limit::Facets, (concave_turns(outlines) * how.facets.count) as u64)?;
    }
    let cover = |plan: &Outlines| Ok(Part::new(roof_over(plan, how, options, job)?, Key::of(&(&plan.contours, how))));
    let parts: Vec<Part> = try_map(&separate_regions(outlines), cover)?.into_iter().flatten().collect();
    Ok(std::sync::Arc::unwrap_or_clone(solid::joined(&parts)))
}

/// How many whole cones the concave corners make together.
fn concave_turns(outlines: &Outlines) -> f64 {
    let turns = |contour: &Vec<DVec2>| {
        let edges: Vec<DVec2> = flat::around(contour).map(|[from, to]| to - from).collect();
        flat::around(&edges)
            .map(|[before, after]| after.perp_dot(before).atan2(after.dot(before)).max(0.0))
            .sum::<f64>()
    };
    outlines.contours.iter().map(turns).sum::<f64>() / TAU
}

/// The outlines in groups that lie apart.
fn separate_regions(outlines: &Outlines) -> Vec<Outlines> {
    let boxes: Vec<Bounds> = outlines.contours.iter().map(|contour| flat::bounds(contour)).collect();
    let contours = |group: Vec<u32>| group.into_iter().map(|index| outlines.contours[index as usize].clone()).collect();
    bvh::clusters(&boxes).into_iter().map(|group| Outlines { contours: contours(group) }).collect()
}

fn roof_over(plan: &Outlines, how: &Roof, options: Options, job: &Job) -> Fallible<Mesh> {
    for footprint in ATTEMPTS.into_iter().filter_map(|[bits, blur]| Footprint::new(plan, bits, blur)) {
        job.proceed()?;
        let top = match how.is_straight {
            _ if footprint.edges.is_empty() => return Ok(Mesh::default()),
            true => straight::roof(&footprint, job)?,
            false => voronoi::roof(&footprint, how.facets, options, job.limits())?,
        };
        if let Some(mesh) = top.map(|top| footprint.solid(top)).filter(|mesh| is_sound(mesh, plan, how)) {
            return Ok(mesh);
        }
    }
    Err(Diagnostic::error("roof() cannot cover this shape, whose edges all but coincide")
        .hint("offset(delta = 0.001) on the shape closes such gaps"))
}

/// Whether a roof is closed, covers its plan once, and has the slope that it should.
fn is_sound(mesh: &Mesh, plan: &Outlines, how: &Roof) -> bool {
    let (floor, perimeter) = (plan.area(), plan.edges().map(|[from, to]| from.distance(to)).sum::<f64>());
    let is_near =
        |area: f64, floors: f64| (area - floors * floor).abs() <= 1e-5 * perimeter * plan.bounds().size().length();
    let shadow = |&triangle: &[u32; 3]| flat::area(&mesh.corners(triangle).map(|corner| corner.truncate())).abs();
    is_near(mesh.triangles.iter().map(shadow).sum(), 2.0)
        && (!how.is_straight || is_near(mesh.area(), 1.0 + SQRT_2))
        && topology::open_sides(mesh).is_empty()
}
