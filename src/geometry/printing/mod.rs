//! Finds what a filament printer would get wrong in a solid, and the statements that made those faces.
//!
//! The solid stands on a bed at its lowest point. [`walls`] casts short rays into it, [`overhangs`] looks at the
//! faces that point down, and [`bodies`] at how each connected piece stands. Each joins the triangles at fault into
//! patches and gives one finding for each. That takes time in proportion to the triangles, times the depth of a BVH.

mod blame;
mod bodies;
mod overhangs;
mod surface;
mod walls;

use glam::DVec3;

use crate::csg::Mesh;
use crate::diagnostic::Code;
pub use blame::Blame;
use surface::Surface;

/// What a printer can do, in millimetres and degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Printer {
    pub nozzle: f64,
    /// The most that a wall may lean from the vertical.
    pub overhang: f64,
    /// The longest span between two supports.
    pub bridge: f64,
    pub bed: DVec3,
}

impl Default for Printer {
    fn default() -> Self {
        Self { nozzle: 0.4, overhang: 45.0, bridge: 50.0, bed: DVec3::splat(256.0) }
    }
}

impl Printer {
    /// The thinnest usual layer. Heights that differ by less than this are printed alike.
    fn layer(&self) -> f64 {
        self.nozzle / 4.0
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub code: Code,
    pub text: String,
    /// Of the mesh that was checked.
    pub triangles: Vec<u32>,
    /// A point on one of them.
    pub point: DVec3,
}

/// The findings of each kind come largest first.
pub fn check(mesh: &Mesh, printer: &Printer) -> Vec<Finding> {
    if mesh.triangles.is_empty() {
        return Vec::new();
    }
    let surface = Surface::new(mesh);
    let (bodies, is_afloat) = bodies::check(&surface, printer);
    [bodies, walls::check(&surface, printer), overhangs::check(&surface, &is_afloat, printer)].concat()
}

/// To three digits, for a message.
pub fn short(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}
