//! Collapsing edges while the surface stays where it is.
//!
//! Each vertex remembers the planes of the triangles that it has replaced. Planes of exactly flat
//! regions weigh so much that flat faces stay exact, and a border between colours has planes across it.
//! Contouring leaves some triangles folded over beside sharp edges, and those are removed first.
//! The work goes in rounds, in each of which a vertex takes part in one collapse at most.
//!
//! The error is the quadric metric of Garland and Heckbert (1997). Each round is linear in the edges that changed.

use glam::{DVec3, Vec3};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::half_edges::{Fan, HalfEdges};
use super::quadric::Quadric;
use crate::diagnostic::Fallible;
use crate::implicit::surface::previous_side;
use crate::job::Job;

/// The root mean square distance to a vertex's planes may be this share of its allowance.
const MEAN_SHARE: f64 = 0.16;

/// Past this weight of planes the sum of the errors is limited and not their mean, or many planes with no error
/// would hide a large error in a few.
const MOST_WEIGHT: f64 = 200.0;

const FLAT_WEIGHT: f64 = 1e4;
const MOST_NEIGHBOURS: usize = 30;

/// The cosine of the greatest turn of a triangle in one collapse.
const GREATEST_TURN: f64 = 0.8;

/// A triangle is folded if its normal has a lesser cosine than this with the surface's.
const FOLDED: f64 = 0.3;

/// How many times the usual error the removal of a fold may cost.
const FOLD_BUDGET: f64 = 9.0;

/// Collapses are taken in this many classes, cheapest first and otherwise in the order of memory.
const CLASSES: usize = 24;

#[derive(Clone, Copy, Default)]
struct Planes {
    quadric: Quadric,
    /// Without the extra weight of flat planes.
    weight: f64,
}

#[derive(Clone, Copy)]
struct Collapse {
    position: DVec3,
    side: u32,
    class: u8,
}

struct Simplifier<'a> {
    mesh: &'a mut HalfEdges,
    /// Measured from `origin`.
    planes: Vec<Planes>,
    origin: DVec3,
    /// For each triangle.
    folded: Vec<bool>,
}

pub fn simplify(mesh: &mut HalfEdges, job: &Job) -> Fallible<()> {
    let origin = mesh.positions.iter().copied().collect::<crate::csg::Bounds>().center();
    let planes = planes(mesh, origin);
    let mut sides: Vec<_> = (0..mesh.corners.len() as u32).collect();
    let folded = (0..mesh.paints.len() as u32).into_par_iter().map(|triangle| is_folded(mesh, triangle * 3)).collect();
    let mut simplifier = Simplifier { mesh, planes, origin, folded };
    // A collapse that was refused may be possible once its neighbours are done.
    for _ in 0..3 {
        let mut changed = vec![true; simplifier.planes.len()];
        let before = sides.len();
        while changed.contains(&true) {
            job.proceed()?;
            simplifier.unfold(&sides, &mut changed);
            changed = simplifier.round(&sides, &changed);
            sides.retain(|&side| !simplifier.mesh.is_gone(side));
        }
        if sides.len() * 4 > before * 3 {
            break;
        }
    }
    Ok(())
}

/// The unit normal, and the least height over the longest side.
fn shape([a, b, c]: [DVec3; 3]) -> (DVec3, f64) {
    let cross = (b - a).cross(c - a);
    let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a));
    (cross.normalize_or_zero(), cross.length() / longest.max(f64::MIN_POSITIVE))
}

fn is_folded(mesh: &HalfEdges, side: u32) -> bool {
    shape(mesh.triangle(side)).0.dot(mesh.facings[side as usize / 3].as_dvec3()) < FOLDED
}

fn planes(mesh: &HalfEdges, origin: DVec3) -> Vec<Planes> {
    let shapes: Vec<_> = (0..mesh.paints.len() as u32).into_par_iter().map(|at| shape(mesh.triangle(at * 3))).collect();
    let mut planes = vec![Planes::default(); mesh.positions.len()];
    let mut add = |vertex: u32, normal: DVec3, weight: f64, emphasis: f64| {
        let point = mesh.positions[vertex as usize] - origin;
        planes[vertex as usize].quadric += Quadric::plane(point, normal, weight * emphasis);
        planes[vertex as usize].weight += weight;
    };
    for (first, &(normal, aspect)) in (0..).step_by(3).zip(&shapes) {
        let beyond = |side: u32| mesh.twin(side) as usize / 3;
        let is_flat = (first..first + 3).all(|side| shapes[beyond(side)].0.dot(normal) > 1.0 - 1e-10);
        for side in first..first + 3 {
            // The normal of a sliver is noise.
            add(mesh.from(side), normal, (aspect * 4.0).min(1.0), if is_flat { FLAT_WEIGHT } else { 1.0 });
            if mesh.paints[beyond(side)] != mesh.paints[side as usize / 3] {
                let [from, to, _] = mesh.triangle(side);
                let across = (to - from).cross(normal).normalize_or_zero();
                [mesh.from(side), mesh.to(side)].into_iter().for_each(|end| add(end, across, 0.5, 1.0));
            }
        }
    }
    planes
}

impl Simplifier<'_> {
    /// Where a corner has passed over the opposite side, flips that side.
    fn unfold(&mut self, sides: &[u32], changed: &mut [bool]) {
        for &side in sides {
            if !self.folded[side as usize / 3] {
                continue;
            }
            let (twin, mesh) = (self.mesh.twin(side), &mut *self.mesh);
            let ([a, b, c], [_, _, d]) = (mesh.triangle(side), mesh.triangle(twin));
            let facing = mesh.facings[twin as usize / 3];
            let faces_well = |corners: [DVec3; 3]| shape(corners).0.dot(facing.as_dvec3()) > GREATEST_TURN;
            let gap = (b - a).cross(d - c).normalize_or_zero().dot(c - a).abs();
            let is_near = gap < f64::from(mesh.allowances[mesh.from(side) as usize]) / 2.0;
            if is_near && faces_well([a, d, c]) && faces_well([b, c, d]) && mesh.flip(side) {
                (mesh.facings[side as usize / 3], mesh.paints[side as usize / 3]) =
                    (facing, mesh.paints[twin as usize / 3]);
                for side in [side, twin] {
                    self.folded[side as usize / 3] = false;
                    changed[mesh.from(side) as usize] = true;
                    changed[mesh.from(previous_side(side)) as usize] = true;
                }
            }
        }
    }

    /// Tries the edges at the vertices that have `changed`, and gives those that change now.
    fn round(&mut self, sides: &[u32], changed: &[bool]) -> Vec<bool> {
        let mesh = &*self.mesh;
        let is_due = |&&side: &&u32| {
            let (from, to) = (mesh.from(side), mesh.to(side));
            from < to && (changed[from as usize] || changed[to as usize])
        };
        let mut collapses: Vec<_> =
            sides.par_iter().with_min_len(4096).filter(is_due).filter_map(|&side| self.plan(side)).collect();
        collapses.par_sort_by_key(|collapse| collapse.class);
        let mut changed = vec![false; changed.len()];
        for collapse in collapses {
            if self.mesh.is_gone(collapse.side) {
                continue;
            }
            let [kept, lost] = [self.mesh.from(collapse.side), self.mesh.to(collapse.side)].map(|end| end as usize);
            if !changed[kept] && !changed[lost] && self.apply(collapse) {
                self.mesh.positions[kept] = collapse.position;
                self.mesh.allowances[kept] = self.mesh.allowances[kept].min(self.mesh.allowances[lost]);
                self.planes[kept] = self.joined(kept, lost);
                changed[kept] = true;
            }
        }
        changed
    }

    fn joined(&self, a: usize, b: usize) -> Planes {
        let (a, b) = (&self.planes[a], &self.planes[b]);
        Planes { quadric: a.quadric + b.quadric, weight: a.weight + b.weight }
    }

    /// Where the ends of an edge would meet, if that is near enough to the surface.
    fn plan(&self, side: u32) -> Option<Collapse> {
        let ends = [self.mesh.from(side) as usize, self.mesh.to(side) as usize];
        let Planes { quadric, weight } = self.joined(ends[0], ends[1]);
        let allowance = f64::from(self.mesh.allowances[ends[0]].min(self.mesh.allowances[ends[1]]));
        let unfolds = [side, self.mesh.twin(side)].iter().any(|side| self.folded[*side as usize / 3]);
        let budget = (allowance * MEAN_SHARE).powi(2)
            * weight.clamp(1e-3, MOST_WEIGHT)
            * if unfolds { FOLD_BUDGET } else { 1.0 };
        let [a, b] = ends.map(|end| self.mesh.positions[end] - self.origin);
        let tries = [a.midpoint(b), a, b].map(|point| (point, quadric.error(point)));
        let exact = tries.into_iter().find(|&(_, error)| error < budget * 1e-6);
        let (position, error) = exact.unwrap_or_else(|| {
            let start = tries.into_iter().fold(tries[0], |best, other| if other.1 < best.1 { other } else { best });
            let least = quadric.least(start.0, 1e-4 * weight.max(1e-3));
            if least.distance(start.0) <= a.distance(b) + allowance { (least, quadric.error(least)) } else { start }
        });
        // Among collapses that cost nothing, the short ones go first.
        let class = if error * 256.0 < budget {
            (a.distance(b) / allowance).log2().clamp(0.0, CLASSES as f64 - 10.0)
        } else {
            CLASSES as f64 + (error / budget).log2()
        };
        let class = class as u8 + if unfolds { 0 } else { CLASSES as u8 + 1 };
        (error <= budget).then_some(Collapse { position: position + self.origin, side, class })
    }

    /// Collapses an edge, unless that would pinch the surface or fold a triangle over.
    fn apply(&mut self, Collapse { position, side, .. }: Collapse) -> bool {
        let mesh = &*self.mesh;
        let fans = [side, mesh.twin(side)].map(|side| mesh.fan(side));
        let count = fans[0].len() + fans[1].len();
        if count <= 6 || count - 4 > MOST_NEIGHBOURS.max(fans[0].len()).max(fans[1].len()) {
            return false;
        }
        let neighbours: Fan = fans[0].iter().map(|&side| mesh.to(side)).collect();
        if fans[1].iter().filter(|&&side| neighbours.contains(&mesh.to(side))).count() != 2 {
            return false;
        }
        let Some(moved) = self.moved(&fans, position) else { return false };
        for (triangle, facing, is_folded) in moved {
            (self.mesh.facings[triangle], self.folded[triangle]) = (facing, is_folded);
        }
        self.mesh.collapse(side, &fans[1]);
        true
    }

    /// Each triangle that is left when two fans meet at `position`, with its facing and whether it is
    /// folded. `None` if one would turn far or become a sliver, unless that leaves less area folded.
    fn moved(&self, fans: &[Fan; 2], position: DVec3) -> Option<SmallVec<[(usize, Vec3, bool); 32]>> {
        let mesh = &*self.mesh;
        let cross = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a);
        let sides = fans.iter().flat_map(|fan| &fan[..fan.len() - 1]);
        let mut folds = sides.filter(|&&side| self.folded[side as usize / 3]).peekable();
        let (is_repair, thin) =
            (folds.peek().is_some(), f64::from(mesh.allowances[mesh.from(fans[0][0]) as usize]) / 20.0);
        let mut folded_area: f64 = folds.map(|&side| cross(mesh.triangle(side)).length()).sum::<f64>() * 0.99;
        let mut moved = SmallVec::new();
        for &side in fans.iter().flat_map(|fan| &fan[1..fan.len() - 1]) {
            let (triangle, [old, b, c]) = (side as usize / 3, mesh.triangle(side));
            let (normal, area) = cross([position, b, c]).normalize_and_length();
            let longest = position.distance_squared(b).max(position.distance_squared(c)).max(b.distance_squared(c));
            let (facing, sliver) = (mesh.facings[triangle], thin * thin * longest);
            let cosine = if area > 0.0 { normal.dot(facing.as_dvec3()) } else { 0.0 };
            if area * area > sliver && cosine > GREATEST_TURN {
                moved.push((triangle, normal.as_vec3(), false));
                continue;
            }
            let is_folded = cosine < FOLDED;
            let is_tolerable = if is_folded {
                folded_area -= area;
                is_repair && folded_area >= 0.0
            } else {
                is_repair || cross([old, b, c]).length_squared() <= 4.0 * sliver
            };
            moved.push(is_tolerable.then_some((triangle, facing, is_folded))?);
        }
        Some(moved)
    }
}
