//! Offsets as models use them: alone, as the wall of a shell, and in pairs that round edges.
//!
//! Shrinking and then growing by the same distance is the *opening* of mathematical morphology (Serra, 1982), which
//! rounds convex edges and lies within the solid. The reverse is the *closing*, which fills concave edges and holds
//! the solid. The second offset of such a pair is made a little too far, and then clipped by the solid itself. So
//! whatever the rounding does not reach keeps its own triangles, and the errors of the two offsets cannot show there.

use std::sync::Arc;

use super::offset::{self, Ball};
use super::painted::combined;
use super::sampled;
use crate::csg::{Boolean, Bounds, Key, Mesh};
use crate::diagnostic::Fallible;
use crate::geometry::mesh::{bvh, shells, topology};
use crate::geometry::parallel::try_map;
use crate::geometry::solid::{self, Part};
use crate::implicit::{Offset, Surface};
use crate::job::Job;
use crate::math::UnionFind;

/// How much the first offset of a pair falls short, in sagittas. A wall of just twice the radius then survives.
const SHORTFALL: f64 = 0.2;

/// How much the second goes too far, in sagittas. It is more than what simplifying can take off a curved face.
const OVERSHOOT: f64 = 1.0;

/// The arcs of the first offset shrink to lines and points in the second, where all their facets cross each other.
/// So they get fewer. That shows only where a rounded edge ends at a concave one.
const COARSENESS: f64 = 1.9;

/// Distances that differ by less than this share are the same.
const SAME: f64 = 1e-9;

#[derive(Clone, Copy)]
pub struct Offsetter<'a> {
    /// `None` is the default.
    pub tolerance: Option<f64>,
    pub job: &'a Job,
}

impl Offsetter<'_> {
    /// The mesh after each offset in turn.
    pub fn chain(self, mut mesh: Arc<Mesh>, distances: &[f64]) -> Fallible<Mesh> {
        let mut pending: Vec<f64> = distances.iter().rev().copied().filter(|&distance| distance != 0.0).collect();
        while let Some(first) = pending.pop().filter(|_| !mesh.triangles.is_empty()) {
            let ball = Ball::new(&mesh, first, self.tolerance);
            // What is left of the next offset once it has undone this one. `r, -2r, r` is two pairs.
            let excess = pending.last().map(|second| first + second).filter(|excess| excess / first < SAME);
            mesh = Arc::new(if let Some(excess) = excess {
                pending.pop();
                pending.extend((excess / first < -SAME).then_some(excess));
                each_apart(mesh, ball, |mesh| self.round(mesh, ball))?
            } else {
                each_apart(mesh, ball, |mesh| offset::tidy(self.offset(&mesh, ball)?, ball, self.job))?
            });
        }
        Ok(Arc::unwrap_or_clone(mesh))
    }

    /// The solid with a cavity that leaves a wall of this thickness.
    pub fn shell(self, mesh: Arc<Mesh>, thickness: f64) -> Fallible<Mesh> {
        let cavity = offset::inside_out(self.chain(mesh.clone(), &[-thickness])?);
        Ok(together([Arc::unwrap_or_clone(mesh), cavity]))
    }

    /// The opening by a ball of negative radius, or the closing by one of positive radius.
    fn round(self, mesh: Arc<Mesh>, ball: Ball) -> Fallible<Mesh> {
        let radius = ball.radius * (1.0 - SHORTFALL * ball.sagitta);
        let there = self.offset(&mesh, Ball { radius, coarseness: COARSENESS, ..ball })?;
        let ball = Ball { radius: -ball.radius * (1.0 + OVERSHOOT * ball.sagitta), ..ball };
        let back = offset::tidy(self.offset(&there, ball)?, ball, self.job)?;
        let is_opening = ball.radius > 0.0;
        if (is_opening && back.triangles.is_empty()) || !topology::open_sides(&mesh).is_empty() {
            return Ok(back);
        }
        combined(if is_opening { Boolean::Intersection } else { Boolean::Union }, mesh, vec![back], self.job)
    }

    /// A mesh that is not closed, or that is too much work, has its distance field sampled instead.
    fn offset(self, mesh: &Mesh, ball: Ball) -> Fallible<Mesh> {
        if topology::open_sides(mesh).is_empty()
            && let Some(result) = offset::offset(mesh, ball, self.job)?
        {
            return Ok(result);
        }
        match Offset::new(&Surface::new(mesh, false), ball.radius) {
            Some(field) => sampled::mesh(&field, self.tolerance, self.job),
            None => Ok(Mesh::default()),
        }
    }
}

/// Does `work` on each group of shells that the ball cannot join to another. On a plate of many parts, that takes a
/// fraction of the memory, and only a part that needs a slower method gets it.
fn each_apart(mesh: Arc<Mesh>, ball: Ball, work: impl Fn(Arc<Mesh>) -> Fallible<Mesh> + Sync) -> Fallible<Mesh> {
    let (count, shell_of) = shells::number(&mesh);
    let (reach, mut boxes) = (ball.radius.max(0.0) + 4.0 * ball.tolerance(), vec![Bounds::EMPTY; count]);
    for (point, &shell) in mesh.vertices.iter().zip(&shell_of) {
        boxes[shell as usize] = boxes[shell as usize].union(Bounds { min: point - reach, max: point + reach });
    }
    let mut sets = UnionFind::new(count);
    bvh::overlaps(&boxes, |a, b| sets.join(a, b));
    let names = sets.names();
    if names.iter().all(|&name| name == names[0]) {
        return work(mesh);
    }
    let groups =
        shells::divide(&mesh, count, |triangle| names[shell_of[mesh.triangles[triangle][0] as usize] as usize]);
    let groups: Vec<_> = groups.into_iter().filter(|group| !group.triangles.is_empty()).map(Arc::new).collect();
    try_map(&groups, |group| work(group.clone())).map(together)
}

/// One mesh of surfaces that do not cross.
fn together(surfaces: impl IntoIterator<Item = Mesh>) -> Mesh {
    let parts: Vec<_> = surfaces.into_iter().filter_map(|surface| Part::new(surface, Key(0))).collect();
    Arc::unwrap_or_clone(solid::joined(&parts))
}
