//! Collapsing edges while the surface stays where it is.
//!
//! Each vertex remembers the planes of the triangles that it has replaced. Planes of exactly flat
//! regions weigh so much that flat faces stay exact, and a border between colours has planes across it.
//! The work goes in rounds, in each of which a vertex takes part in one collapse at most.

use glam::DVec3;
use rayon::prelude::*;

use super::half_edges::{Fan, HalfEdges};
use super::quadric::Quadric;
use crate::diagnostic::Fallible;
use crate::job::Job;

/// The root mean square distance to a vertex's planes may be this share of its allowance.
const MEAN_SHARE: f64 = 0.16;

/// Past this weight of planes the sum is held and not the mean, so that many cannot outvote a few.
const MOST_WEIGHT: f64 = 200.0;

const FLAT_WEIGHT: f64 = 1e4;
const MOST_NEIGHBOURS: usize = 30;

/// The cosine of the greatest turn of a triangle in one collapse.
const GREATEST_TURN: f64 = 0.8;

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
}

pub fn simplify(mesh: &mut HalfEdges, job: &Job) -> Fallible<()> {
    let origin = mesh.positions.iter().copied().collect::<crate::csg::Bounds>().center();
    let planes = planes(mesh, origin);
    let mut sides: Vec<_> = (0..mesh.corners.len() as u32).collect();
    let mut simplifier = Simplifier { mesh, planes, origin };
    // A collapse that was refused may be possible once its neighbours are done.
    for _ in 0..3 {
        let mut changed = vec![true; simplifier.planes.len()];
        let before = sides.len();
        while changed.contains(&true) {
            job.proceed()?;
            changed = simplifier.round(&sides, &changed);
            sides.retain(|&side| !simplifier.mesh.is_gone(side));
        }
        if sides.len() * 50 > before * 49 {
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

fn planes(mesh: &HalfEdges, origin: DVec3) -> Vec<Planes> {
    let shapes: Vec<_> = (0..mesh.paints.len() as u32).into_par_iter().map(|at| shape(mesh.triangle(at * 3))).collect();
    let mut planes = vec![Planes::default(); mesh.positions.len()];
    let mut add = |vertex: u32, normal: DVec3, weight: f64, emphasis: f64| {
        let point = mesh.positions[vertex as usize] - origin;
        planes[vertex as usize].quadric += Quadric::plane(point, normal, weight * emphasis);
        planes[vertex as usize].weight += weight;
    };
    for (first, &(normal, fatness)) in (0..).step_by(3).zip(&shapes) {
        let beyond = |side: u32| mesh.twin(side) as usize / 3;
        let is_flat = (first..first + 3).all(|side| shapes[beyond(side)].0.dot(normal) > 1.0 - 1e-10);
        for side in first..first + 3 {
            // The normal of a sliver is noise.
            add(mesh.from(side), normal, (fatness * 4.0).min(1.0), if is_flat { FLAT_WEIGHT } else { 1.0 });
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
        let budget = (allowance * MEAN_SHARE).powi(2) * weight.clamp(1e-3, MOST_WEIGHT);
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
        (error <= budget).then_some(Collapse { position: position + self.origin, side, class: class as u8 })
    }

    /// Collapses an edge, unless that would pinch the surface or fold a triangle over.
    fn apply(&mut self, Collapse { position, side, .. }: Collapse) -> bool {
        let mesh = &mut *self.mesh;
        let fans = [side, mesh.twin(side)].map(|side| mesh.fan(side));
        let count = fans[0].len() + fans[1].len();
        if count <= 6 || count - 4 > MOST_NEIGHBOURS.max(fans[0].len()).max(fans[1].len()) {
            return false;
        }
        let neighbours: Fan = fans[0].iter().map(|&side| mesh.to(side)).collect();
        if fans[1].iter().filter(|&&side| neighbours.contains(&mesh.to(side))).count() != 2 {
            return false;
        }
        let thin = f64::from(mesh.allowances[mesh.from(side) as usize]) / 20.0;
        let mut kept = fans.iter().flat_map(|fan| &fan[1..fan.len() - 1]);
        let is_sound = kept.all(|&side| survives(mesh.triangle(side), position, thin));
        if is_sound {
            mesh.collapse(side, &fans[1]);
        }
        is_sound
    }
}

/// Whether a triangle keeps its facing and does not become a sliver when its first corner moves.
fn survives([old, b, c]: [DVec3; 3], new: DVec3, thin: f64) -> bool {
    let measure = |a: DVec3| {
        let cross = (b - a).cross(c - a);
        let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a));
        (cross, cross.length_squared(), cross.length_squared() <= thin * thin * longest)
    };
    let ((before, before_squared, was_thin), (after, after_squared, is_thin)) = (measure(old), measure(new));
    if is_thin {
        return was_thin;
    }
    let dot = before.dot(after);
    dot > 0.0 && dot * dot >= GREATEST_TURN.powi(2) * before_squared * after_squared
}
