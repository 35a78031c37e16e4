//! Convex solids: telling them, and cutting other solids into them.
//!
//! A solid is cut by a binary space partition along its own faces (Fuchs, Kedem and Naylor, 1980). The cells do not
//! overlap, and their number can grow with the square of the faces.

use glam::DVec3;

use super::hull;
use crate::csg::Mesh;
use crate::diagnostic::Fallible;
use crate::geometry::flat;
use crate::geometry::mesh::{shells, topology};
use crate::job::Job;

/// The hull of a mesh, if the mesh fills it.
pub fn filled_hull(mesh: &Mesh) -> Option<Mesh> {
    let hull = hull::hull(&mesh.vertices);
    let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-9 * a;
    (!hull.triangles.is_empty() && is_near(hull.volume(), mesh.volume()) && is_near(hull.area(), mesh.area()))
        .then_some(hull)
}

/// A flat convex piece of a solid's surface.
#[derive(Clone)]
struct Patch {
    corners: Vec<DVec3>,
    normal: DVec3,
}

/// Convex solids whose union is the mesh: its shells if those are convex, and else the inner cells of
/// a binary partition of space along its faces.
pub fn decompose(mesh: &Mesh, job: &Job) -> Fallible<Vec<Mesh>> {
    if let Some(hulls) = shells::split(mesh).iter().map(filled_hull).collect() {
        return Ok(hulls);
    }
    let bounds = mesh.bounds();
    let tolerance = 1e-10 * bounds.reach();
    let patch = |&triangle: &[u32; 3]| {
        let (corners, normal) = (mesh.corners(triangle), topology::normal(mesh.corners(triangle)));
        (normal != DVec3::ZERO).then(|| Patch { corners: corners.to_vec(), normal })
    };
    let mut cells = Vec::new();
    let mut pending = vec![(hull::hull(&mesh.vertices), mesh.triangles.iter().filter_map(patch).collect::<Vec<_>>())];
    while let Some((cell, patches)) = pending.pop() {
        job.proceed()?;
        let Some(Patch { corners, normal }) = best_cut(&patches, tolerance) else { continue };
        let [inner, outer] = [1.0, -1.0].map(|side| {
            let height = |point: DVec3| {
                let height = side * (point - corners[0]).dot(*normal);
                if height.abs() <= tolerance { 0.0 } else { height }
            };
            let clip = |patch: &Patch| {
                let reaches = patch.corners.iter().any(|&corner| height(corner) < 0.0);
                reaches.then(|| Patch { corners: below(&patch.corners, height), normal: patch.normal })
            };
            let points: Vec<DVec3> =
                cell.triangles.iter().flat_map(|&face| below(&cell.corners(face), height)).collect();
            (hull::hull(&points), patches.iter().filter_map(clip).collect::<Vec<_>>())
        });
        pending.extend((!outer.0.triangles.is_empty()).then_some(outer));
        match inner {
            (cell, _) if cell.triangles.is_empty() => {}
            (cell, patches) if patches.is_empty() => cells.push(cell),
            divided => pending.push(divided),
        }
    }
    Ok(cells)
}

/// Of a few patches, the one whose plane cuts the fewest others. A plane with the whole solid behind
/// it is the best of all, since it makes no new cell.
fn best_cut(patches: &[Patch], tolerance: f64) -> Option<&Patch> {
    let cuts = |plane: &&Patch| {
        let reaches = |patch: &Patch, side: f64| {
            patch.corners.iter().any(|&corner| side * (corner - plane.corners[0]).dot(plane.normal) > tolerance)
        };
        let in_front = patches.iter().filter(|patch| reaches(patch, 1.0));
        in_front.fold(0, |cost, patch| cost.max(1) + usize::from(reaches(patch, -1.0)))
    };
    patches.iter().step_by(patches.len().div_ceil(8).max(1)).min_by_key(cuts)
}

/// The part of a convex polygon where `height` is not positive.
fn below(corners: &[DVec3], height: impl Fn(DVec3) -> f64) -> Vec<DVec3> {
    let mut kept = Vec::new();
    for [from, to] in flat::around(corners) {
        let (start, end) = (height(from), height(to));
        kept.extend((start <= 0.0).then_some(from));
        kept.extend((start * end < 0.0).then(|| from.lerp(to, start / (start - end))));
    }
    kept
}
