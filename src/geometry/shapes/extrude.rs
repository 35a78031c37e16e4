//! Solids swept from outlines: `linear_extrude` and `rotate_extrude`.

use glam::{DMat2, DVec2, DVec3};

use super::slicing;
use crate::csg::{LinearExtrude, Mesh, Outlines, RotateExtrude, degrees};
use crate::geometry::Options;
use crate::geometry::flat::{self, Region};
use crate::geometry::mesh::topology;
use crate::job::{Limit, Limits};

/// The outlines as a region, unless sweeping them in so many steps makes too many facets.
fn swept_region(outlines: &Outlines, steps: u32, limits: &Limits) -> Result<Region, String> {
    limits.check(Limit::Facets, u64::from(steps) * outlines.contours.iter().map(Vec::len).sum::<usize>() as u64)?;
    Ok(Region::new(outlines))
}

pub fn linear(outlines: &Outlines, extrude: &LinearExtrude, options: Options, limits: &Limits) -> Result<Mesh, String> {
    if outlines.contours.is_empty() || extrude.vector.z <= 0.0 || !extrude.vector.is_finite() {
        return Ok(Mesh::default());
    }
    let (slices, divided) = slicing::plan(outlines, extrude, options, limits)?;
    let outlines = divided.as_ref().unwrap_or(outlines);
    let region = swept_region(outlines, slices, limits)?;
    let mut mesh = Mesh::default();
    let bottom = if extrude.center { -extrude.vector / 2.0 } else { DVec3::ZERO };
    let shares = (0..=slices).map(|slice| f64::from(slice) / f64::from(slices));
    let sections: Vec<DMat2> = shares.clone().map(|share| slicing::section(extrude, share)).collect();
    for (share, &matrix) in shares.zip(&sections) {
        let offset = bottom + extrude.vector * share;
        mesh.vertices.extend(region.points.iter().map(|&point| (matrix * point).extend(0.0) + offset));
    }
    let count = region.points.len() as u32;
    let pointed = extrude.scale.min_element() == 0.0;
    let mut corners = &region.corners[..];
    for contour in &outlines.contours {
        let ring = corners.split_off(..contour.len()).unwrap_or_default();
        let prefers_rising = (flat::area(contour) < 0.0) == (extrude.twist <= 0.0);
        for slice in 0..slices {
            for edge in flat::around(ring).filter(|[from, to]| from != to) {
                let ([a, b], [d, c]) = (edge.map(|at| at + slice * count), edge.map(|at| at + (slice + 1) * count));
                let [low, high] = [slice, slice + 1]
                    .map(|slice| edge.map(|at| sections[slice as usize] * region.points[at as usize]));
                let rising = shorter_is_rising(low, high).unwrap_or(prefers_rising);
                // Where the top is scaled to a line, the usual diagonal would leave a sheet of no thickness.
                let rising = rising != (pointed && slice + 1 == slices);
                mesh.triangles.extend(if rising { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] });
            }
        }
    }
    for [a, b, c] in region.triangles() {
        mesh.triangles.extend([[a, c, b], [a, b, c].map(|at| at + slices * count)]);
    }
    if pointed {
        weld_coincident(&mut mesh);
    }
    Ok(mesh)
}

/// Whether the diagonal from the first corner of a wall is the shorter, seen from above, if either
/// clearly is.
fn shorter_is_rising(low: [DVec2; 2], high: [DVec2; 2]) -> Option<bool> {
    let (rising, falling) = (low[0].distance(high[1]), low[1].distance(high[0]));
    (2e5 * (rising - falling).abs() > rising + falling).then_some(rising < falling)
}

fn weld_coincident(mesh: &mut Mesh) {
    let names = topology::duplicates(&mesh.vertices);
    topology::weld(mesh, &names);
    topology::compact(mesh);
}

/// Turns outlines that lie on one side of the y axis about it, standing them up so that it is z.
pub fn rotate(outlines: &Outlines, extrude: &RotateExtrude, options: Options, limits: &Limits) -> Result<Mesh, String> {
    if outlines.contours.is_empty() || extrude.angle == 0.0 {
        return Ok(Mesh::default());
    }
    let bounds = outlines.bounds();
    let radius = bounds.max.x.max(-bounds.min.x);
    let sides = options.facets(extrude.facets, radius).sides(radius);
    let steps = (f64::from(sides) * extrude.angle.abs() / 360.0).ceil().max(1.0) as u32;
    let region = swept_region(outlines, steps, limits)?;
    let is_full = extrude.angle.abs() >= 360.0;
    let rings = if is_full { steps } else { steps + 1 };
    let mut mesh = Mesh::default();
    for ring in 0..rings {
        let (sin, cos) = degrees::sin_cos(extrude.start + extrude.angle * f64::from(ring) / f64::from(steps));
        mesh.vertices.extend(region.points.iter().map(|point| DVec3::new(point.x * cos, point.x * sin, point.y)));
    }
    let count = region.points.len() as u32;
    let on_axis = |point: u32| region.points[point as usize].x.abs() <= 1e-12 * radius;
    let at = |ring: u32, point: u32| if on_axis(point) { point } else { point + ring % rings * count };
    for step in 0..steps {
        for &[from, to] in &region.edges {
            let [a, b, c, d] = [at(step, from), at(step + 1, from), at(step + 1, to), at(step, to)];
            mesh.triangles.extend(
                [[a, b, c], [a, c, d]].into_iter().filter(|&triangle| topology::has_distinct_corners(triangle)),
            );
        }
    }
    if !is_full {
        for [a, b, c] in region.triangles() {
            mesh.triangles.extend([[a, b, c], [a, c, b].map(|point| at(steps, point))]);
        }
    }
    if (bounds.center().x < 0.0) != (extrude.angle < 0.0) {
        mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    topology::compact(&mut mesh);
    Ok(mesh)
}
