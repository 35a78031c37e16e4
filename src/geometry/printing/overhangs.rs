//! Faces that lean too far to be printed on the layer below, and the bridges among them.

use glam::DVec2;

use super::surface::Surface;
use super::{Finding, Printer, short};
use crate::diagnostic::Code;

/// A face that is drawn at just the limit is meant, also where facets make it a little more. In degrees.
const SLACK: f64 = 1.0;

/// A patch is tried as a bridge from so many of its triangles, in so many directions.
const SAMPLES: usize = 48;
const DIRECTIONS: usize = 12;

/// One side of the outline of a patch, seen from above.
struct Side {
    ends: [DVec2; 2],
    /// The face beyond it comes up from below.
    is_supported: bool,
}

/// Leaves out the triangles of bodies that float, which have a finding of their own.
pub fn check(surface: &Surface, is_afloat: &[bool], printer: &Printer) -> Vec<Finding> {
    let (steepest, bed) = (-(printer.overhang + SLACK).to_radians().sin(), surface.bounds.min.z + printer.layer());
    let leans = |triangle: u32| {
        surface.normals[triangle as usize].z < steepest
            && !is_afloat[triangle as usize]
            && surface.corners(triangle).iter().any(|corner| corner.z > bed)
    };
    let finding = |patch: Vec<u32>| {
        let mut outline = Vec::new();
        for (&triangle, corner) in patch.iter().flat_map(|triangle| (0..3).map(move |corner| (triangle, corner))) {
            let Some(other) = surface.neighbour(triangle, corner).filter(|&other| !leans(other)) else { continue };
            let [from, to] = [corner, (corner + 1) % 3].map(|corner| surface.corners(triangle)[corner]);
            let down = (surface.center(other) - from).reject_from(to - from).z < 0.0;
            outline
                .push(Side { ends: [from.truncate(), to.truncate()], is_supported: down || from.z.max(to.z) <= bed });
        }
        // A ledge that is no wider than the nozzle still rests on the layer below.
        let supported = outline.iter().filter(|side| side.is_supported).map(|side| side.ends[0].distance(side.ends[1]));
        let shadow: f64 = patch.iter().map(|&at| -surface.areas[at as usize] * surface.normals[at as usize].z).sum();
        if shadow <= printer.nozzle * (supported.sum::<f64>() + printer.nozzle) {
            return None;
        }
        let (code, text) = match span(surface, &patch, &outline, printer).map(short) {
            Some(span) if span <= printer.bridge => (Code::Bridge, format!("a bridge spans {span} mm")),
            Some(span) => (Code::Overhang, format!("a bridge spans {span} mm, which is more than {}", printer.bridge)),
            None => {
                let area = short(surface.area(&patch));
                (Code::Overhang, format!("an overhang of {area} mm² leans by more than {}°", printer.overhang))
            }
        };
        Some(surface.finding(code, text, patch))
    };
    surface.patches(leans).into_iter().filter_map(finding).collect()
}

/// The longest way that is needed to cross the patch from support to support, if there is one everywhere.
fn span(surface: &Surface, patch: &[u32], outline: &[Side], printer: &Printer) -> Option<f64> {
    let longest = |is_supported: bool| {
        let sides = outline.iter().filter(|side| side.is_supported == is_supported);
        sides.map(|side| side.ends[1] - side.ends[0]).max_by(|a, b| a.length().total_cmp(&b.length()))?.try_normalize()
    };
    let around = (0..DIRECTIONS).map(|step| DVec2::from_angle(std::f64::consts::PI * step as f64 / DIRECTIONS as f64));
    let directions: Vec<_> = [longest(true)?.perp()].into_iter().chain(longest(false)).chain(around).collect();
    let to_support = |from: DVec2, direction: DVec2| {
        let crossings = outline.iter().filter_map(|Side { ends: [a, b], is_supported }| {
            let [share, distance] =
                [direction, *b - *a].map(|line| (*a - from).perp_dot(line) / direction.perp_dot(*b - *a));
            ((0.0..=1.0).contains(&share) && distance >= 0.0).then_some((distance, *is_supported))
        });
        crossings.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|crossing| crossing.1).map(|crossing| crossing.0)
    };
    let sizable =
        || patch.iter().filter(|&&triangle| surface.areas[triangle as usize] > (printer.nozzle / 8.0).powi(2));
    let spans = sizable().step_by(sizable().count().div_ceil(SAMPLES).max(1)).map(|&triangle| {
        let from = surface.center(triangle).truncate();
        let crossings = directions.iter().filter_map(|&way| Some(to_support(from, way)? + to_support(from, -way)?));
        crossings.min_by(f64::total_cmp)
    });
    spans.reduce(|a, b| Some(a?.max(b?)))?
}
