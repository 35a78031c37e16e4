//! Where the children of a blend meet.
//!
//! A blend that removes material is a union turned inside out, so every joint is a chain of concave
//! edges with a different child on either side. Only the smooth faces that reach a joint shape its
//! fillet. A child's own edges, faces that lie flush, and parts that merely pass near are left alone.

mod angle;
mod profile;
mod seam;

use std::collections::{BTreeMap, BTreeSet};

pub use angle::Angle;
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use seam::{Operand, Seam};

use super::program::Program;
use super::{Near, Surface};
use crate::csg::{Boolean, Bounds, Formula, Mesh, Paint};
use crate::diagnostic::Fallible;
use crate::job::Job;
use crate::math::UnionFind;

/// The least and the greatest depth of a fillet under its faces, in radii.
const DEPTHS: (f64, f64) = (0.024, 0.26);

/// How many places along a joint are probed for the thickness of the walls.
const THICKNESS_PROBES: usize = 400;

/// Two sheets that meet, and the fillet between them.
pub struct Joint {
    pub sheets: [Surface; 2],
    pub radius: f64,
    pub angle: Angle,
    /// How far the fillet reaches under the sheets.
    pub depth: f64,
    pub bounds: Bounds,
    pub palette: Vec<Paint>,
    pub profile: Formula,
    pub(super) program: Program,
}

/// The joints of `whole`, which is the plain `boolean` of `children`. Their fillets are added to a
/// union, and taken from a difference or an intersection.
pub fn joints(boolean: Boolean, whole: &Mesh, children: &[&Mesh], radius: f64, job: &Job) -> Fallible<Vec<Joint>> {
    let mut palette = Vec::new();
    let mut operands = Vec::with_capacity(children.len());
    for (index, child) in children.iter().enumerate() {
        job.proceed()?;
        let cuts = boolean == Boolean::Difference && index > 0;
        let mut surface = Surface::new(child, boolean != Boolean::Union && !cuts);
        surface.share_palette(&mut palette, cuts);
        operands.push(Operand::new(surface));
    }
    let whole = Surface::new(whole, boolean != Boolean::Union);
    let chains = chains(seam::seams(&whole, &operands, radius), &operands);
    let joints = chains.par_iter().map(|seams| {
        job.proceed()?;
        Ok(Joint::new(seams, &whole, &operands, radius, &palette))
    });
    joints.filter_map(Result::transpose).collect()
}

/// Gathers the seams between two children that follow one another or lie between the same faces.
fn chains(seams: Vec<Seam>, operands: &[Operand]) -> Vec<Vec<Seam>> {
    let mut sets = UnionFind::new(seams.len());
    let (mut by_faces, mut by_vertex) = (FxHashMap::default(), FxHashMap::default());
    for (index, seam) in (0..).zip(&seams) {
        let children = seam.banks.map(|bank| bank.child);
        let faces = seam.banks.map(|bank| operands[bank.child].face_of(bank.triangle));
        sets.join(index, *by_faces.entry((children, faces)).or_insert(index));
        for vertex in seam.vertices {
            sets.join(index, *by_vertex.entry((children, vertex)).or_insert(index));
        }
    }
    let mut chains = BTreeMap::<u32, Vec<Seam>>::new();
    for (index, seam) in (0..).zip(seams) {
        chains.entry(sets.find(index)).or_default().push(seam);
    }
    chains.into_values().collect()
}

impl Joint {
    /// `None` where the faces meet so nearly flat that there is nothing to round.
    fn new(seams: &[Seam], whole: &Surface, operands: &[Operand], radius: f64, palette: &[Paint]) -> Option<Self> {
        let pair = seams[0].banks.map(|bank| &operands[bank.child]);
        let faces: [BTreeSet<u32>; 2] =
            [0, 1].map(|bank| seams.iter().map(|seam| pair[bank].face_of(seam.banks[bank].triangle)).collect());
        let angle = Angle::new(seams, faces.iter().all(|faces| faces.len() == 1))?;
        let width = |seam: &Seam| angle.width(seam) * radius;
        let around = seams.iter().map(|seam| seam.ends.into_iter().collect::<Bounds>().grown(width(seam) + radius));
        let bounds = around.reduce(Bounds::union)?;
        let sheets = [0, 1].map(|bank| {
            let triangles = pair[bank].triangles_of(&faces[bank], bounds.grown(radius));
            let surface = &pair[bank].surface;
            surface.sheet(&triangles, |rim| real_ends(surface, rim, &pair[1 - bank].surface, seams, radius))
        });
        let depth = (thickness(seams, whole, bounds, width) / 2.0 / radius).clamp(DEPTHS.0, DEPTHS.1);
        let profile = profile::profile(depth);
        let program = Program::new(&profile);
        Some(Self { sheets, radius, angle, depth: depth * radius, bounds, palette: palette.to_vec(), profile, program })
    }
}

/// For each side in `rim`, whether the face ends there in the open. One that runs into the other
/// child, or into its own, is taken to go on.
fn real_ends(surface: &Surface, rim: &[u32], other: &Surface, seams: &[Seam], radius: f64) -> Vec<bool> {
    let touch = radius * 1e-5;
    let probes: Vec<DVec3> =
        rim.iter().map(|&side| surface.ends(side)).flat_map(|[a, b]| [a, (a + b) / 2.0, b]).collect();
    let readings = Near::all(other).read_all(&probes);
    let ends = rim.iter().zip(readings.chunks(3)).map(|(&side, readings)| {
        let [from, to] = surface.ends(side);
        let on_edge = |point: DVec3| {
            let along = ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
            from.lerp(to, along).distance(point) < touch
        };
        surface.across(side).is_some_and(|beyond| beyond.normal.dot(surface.outward(side)) > 1e-9)
            && readings.iter().any(|reading| reading.sample.value > touch)
            && !seams.iter().any(|seam| seam.ends.into_iter().all(on_edge))
    });
    ends.collect()
}

/// The least distance from under the fillet to a face on the far side of the wall.
fn thickness(seams: &[Seam], whole: &Surface, bounds: Bounds, width: impl Fn(&Seam) -> f64) -> f64 {
    let nearby: Vec<_> = whole.triangles.iter().filter(|it| !it.degenerate && it.bounds().meets(&bounds)).collect();
    let mut least = f64::INFINITY;
    for seam in seams.iter().step_by(seams.len().div_ceil(THICKNESS_PROBES)) {
        for (bank, share) in seam.banks.iter().flat_map(|bank| [0.0, 0.5, 1.0].map(|share| (bank, share))) {
            let point = seam.middle() + bank.away * (share * width(seam));
            for triangle in nearby.iter().filter(|triangle| triangle.normal.dot(bank.normal) < -0.3) {
                if triangle.center.distance(point) - triangle.radius < least {
                    let offset = point - triangle.nearest(point).0;
                    if offset.dot(bank.normal) > 0.0 && offset.dot(triangle.normal) < 0.0 {
                        least = least.min(offset.length());
                    }
                }
            }
        }
    }
    least
}
