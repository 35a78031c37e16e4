//! Walls that are thinner than the nozzle, and floors that are thinner than a layer.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::surface::Surface;
use super::{Finding, Printer, short};
use crate::diagnostic::Code;
use crate::geometry::mesh::bvh::{Aabb, BvhLayout};

/// The far side of a wall faces away within this cosine. A blunter wedge is a tip, which only comes out shorter.
const OPPOSITE: f64 = 0.95;

/// A wall of just the nozzle's width is meant, also where facets make it a little less.
const SLACK: f64 = 0.97;

/// Patches of less than so many squares of the nozzle are left out.
const LEAST_AREA: f64 = 6.0;

/// Where a triangle is measured, in barycentric coordinates.
const SAMPLES: [[f64; 3]; 4] = [[0.34, 0.33, 0.33], [0.68, 0.16, 0.16], [0.16, 0.68, 0.16], [0.16, 0.16, 0.68]];

/// The thinnest sample of a triangle.
#[derive(Clone, Copy)]
struct Thin {
    thickness: f64,
    point: DVec3,
    far_side: u32,
    /// Of the triangle's samples, that are too thin.
    share: f64,
}

pub fn check(surface: &Surface, printer: &Printer) -> Vec<Finding> {
    let triangles = 0..surface.areas.len() as u32;
    let layout = BvhLayout::new(&triangles.clone().map(|triangle| surface.center(triangle)).collect::<Vec<_>>());
    let bvh = layout.fit(|triangle| Aabb::of_triangle(surface.corners(triangle)));
    let measure = |triangle: u32| {
        let (normal, [a, b, c]) = (surface.normals[triangle as usize], surface.corners(triangle));
        let needed = (printer.nozzle * normal.truncate().length()).max(printer.layer()) * SLACK;
        let count = if surface.areas[triangle as usize] > printer.nozzle.powi(2) { SAMPLES.len() } else { 1 };
        let thin = SAMPLES[..count].iter().filter_map(|&[u, v, w]| {
            let (point, mut nearest) = (a * u + b * v + c * w, None::<Thin>);
            let reach = Aabb::of_triangle([point, point, point - normal * needed]).padded();
            let visit = |far_side: u32| {
                if surface.normals[far_side as usize].dot(normal) < -OPPOSITE
                    && let Some(thickness) = distance(point, -normal, surface.corners(far_side))
                    && thickness < nearest.map_or(needed, |other| other.thickness)
                {
                    nearest = Some(Thin { thickness, point, far_side, share: 1.0 / count as f64 });
                }
            };
            bvh.search(|bounds| bounds.meets(&reach), visit);
            nearest
        });
        thin.reduce(|a, b| Thin { share: a.share + b.share, ..if b.thickness < a.thickness { b } else { a } })
    };
    let thin: Vec<_> = triangles.into_par_iter().map(measure).collect();

    let (mut findings, mut far_sides) = (Vec::new(), FxHashSet::default());
    for patch in surface.patches(|triangle| thin[triangle as usize].is_some()) {
        let samples = || patch.iter().filter_map(|&triangle| Some((triangle, thin[triangle as usize]?)));
        let area: f64 = samples().map(|(triangle, thin)| surface.areas[triangle as usize] * thin.share).sum();
        // A wall has two sides, and is reported by the larger.
        if area < LEAST_AREA * printer.nozzle.powi(2) || patch.iter().any(|triangle| far_sides.contains(triangle)) {
            continue;
        }
        far_sides.extend(samples().map(|(_, thin)| thin.far_side));
        let Some((_, least)) = samples().min_by(|a, b| a.1.thickness.total_cmp(&b.1.thickness)) else { continue };
        let (thickness, nozzle) = (short(least.thickness), printer.nozzle);
        let text = format!("a wall of {} mm² is {thickness} mm thick, and the nozzle is {nozzle} mm wide", short(area));
        let triangles = samples().flat_map(|(triangle, thin)| [triangle, thin.far_side]).collect();
        findings.push(Finding { code: Code::ThinWall, text, triangles, point: least.point });
    }
    findings
}

/// How far a ray goes to a triangle, by the method of Möller and Trumbore.
fn distance(from: DVec3, direction: DVec3, [a, b, c]: [DVec3; 3]) -> Option<f64> {
    let (side, other, offset) = (b - a, c - a, from - a);
    let (across, lifted) = (direction.cross(other), offset.cross(side));
    let [u, v, distance] = [offset.dot(across), direction.dot(lifted), other.dot(lifted)].map(|x| x / side.dot(across));
    (u >= -1e-9 && v >= -1e-9 && u + v <= 1.0 + 1e-9 && distance > 1e-9).then_some(distance)
}
