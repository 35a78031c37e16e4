//! How each connected piece stands on the bed, and whether all of them fit on it.

use super::surface::Surface;
use super::{Finding, Printer, short};
use crate::csg::Bounds;
use crate::diagnostic::Code;

/// A body holds if this share of its shadow touches the bed, or this many square millimetres.
const CONTACT_SHARE: f64 = 0.03;
const AMPLE_CONTACT: f64 = 25.0;

/// The nozzle knocks over what is so many times as high as its foot is wide.
const SLENDEREST: f64 = 25.0;

/// The findings, and for each triangle whether its body floats.
pub fn check(surface: &Surface, printer: &Printer) -> (Vec<Finding>, Vec<bool>) {
    let (mut findings, mut is_afloat) = (Vec::new(), vec![false; surface.areas.len()]);
    let bed = surface.bounds.min.z;
    let (mut is_too_large, bodies) = (false, surface.patches(|_| true));
    for body in bodies.iter().filter(|body| volume(surface, body) > 0.0) {
        let bounds: Bounds = body.iter().flat_map(|&triangle| surface.corners(triangle)).collect();
        if let Some(text) = excess(bounds, printer) {
            is_too_large = true;
            findings.push(surface.finding(Code::TooLarge, format!("a body {text}"), body.clone()));
        }
        if bounds.min.z > bed + printer.layer() {
            body.iter().for_each(|&triangle| is_afloat[triangle as usize] = true);
            let text =
                format!("a body is joined to nothing, and starts {} mm above the bed", short(bounds.min.z - bed));
            findings.push(surface.finding(Code::Floating, text, body.clone()));
            continue;
        }
        let shadow =
            |&triangle: &u32| (-surface.normals[triangle as usize].z).max(0.0) * surface.areas[triangle as usize];
        let touches =
            |&&triangle: &&u32| surface.corners(triangle).iter().all(|corner| corner.z <= bed + printer.layer());
        let contact = body.iter().filter(touches).map(shadow).sum::<f64>() + 0.0;
        let needed = (CONTACT_SHARE * body.iter().map(shadow).sum::<f64>()).min(AMPLE_CONTACT);
        if contact < needed.max((bounds.size().z / SLENDEREST).powi(2)) {
            let text = format!("a body that is {} mm high stands on {} mm²", short(bounds.size().z), short(contact));
            let is_low =
                |&triangle: &u32| surface.corners(triangle).iter().any(|corner| corner.z <= bed + printer.layer());
            findings.push(surface.finding(Code::SmallContact, text, body.iter().copied().filter(is_low).collect()));
        }
    }
    if let Some(text) = excess(surface.bounds, printer).filter(|_| !is_too_large) {
        findings.push(surface.finding(Code::TooLarge, format!("the model {text}"), bodies.concat()));
    }
    (findings, is_afloat)
}

/// Negative for the wall of a cavity.
fn volume(surface: &Surface, shell: &[u32]) -> f64 {
    let apex = surface.center(shell[0]);
    let cone = |&triangle: &u32| {
        (surface.center(triangle) - apex).dot(surface.normals[triangle as usize]) * surface.areas[triangle as usize]
    };
    shell.iter().map(cone).sum::<f64>() / 3.0
}

/// Says so if a box does not fit the printer, also after a quarter turn.
fn excess(bounds: Bounds, printer: &Printer) -> Option<String> {
    let (size, room) = (bounds.size(), printer.bed + 1e-6);
    let fits = size.cmple(room).all() || glam::Vec3Swizzles::yxz(size).cmple(room).all();
    let [own, bed] = [size, printer.bed].map(|size| size.to_array().map(|side| short(side).to_string()).join(" × "));
    (!fits).then(|| format!("measures {own} mm, and the printer has room for {bed}"))
}
