//! Removing the vertices that add less than a tolerance to a shape.
//!
//! A vertex is merged into one of its neighbours, which does not move: the half-edge collapse of Kobbelt, Campagna
//! and Seidel (1998). Each triangle carries a bound on its error so far, as in Schroeder's decimation (1997). Large
//! flat faces keep their planes exactly, borders between paints stay, and the topology does not change. Each pass
//! is linear in the vertices whose surroundings have changed.

use glam::DVec3;
use smallvec::SmallVec;

use crate::csg::Mesh;
use crate::diagnostic::Fallible;
use crate::geometry::mesh::editor::{Editor, Triangles};
use crate::geometry::mesh::planar::{PlanarFaces, least_height};
use crate::geometry::mesh::topology;
use crate::implicit::Triangle;
use crate::job::Job;

const MOST_PASSES: usize = 12;

/// How many of a vertex's neighbours are tried, nearest first.
const CANDIDATES: usize = 5;

/// The cosine of the greatest turn of a triangle in one collapse.
const GREATEST_TURN: f64 = 0.9;

/// What is known of one triangle.
#[derive(Clone, Copy)]
struct State {
    normal: DVec3,
    /// It belongs to a large flat face, whose normal it has.
    is_locked: bool,
    /// Thinner than the tolerance, so that its normal says little about the surface.
    is_thin: bool,
    error: f64,
}

struct Simplifier {
    editor: Editor,
    states: Vec<State>,
    tolerance: f64,
    /// How far a vertex may move off the plane of a locked triangle.
    flatness: f64,
}

/// The mesh with fewer triangles. Flat faces of more than `locked_area` stay where they are.
pub fn simplify(mesh: Mesh, tolerance: f64, locked_area: f64, job: &Job) -> Fallible<Mesh> {
    let faces = PlanarFaces::new(&mesh, &topology::twins(&mesh));
    let state = |(&triangle, &face): (&[u32; 3], &u32)| State {
        normal: faces.normals[face as usize],
        is_locked: faces.areas[face as usize] > locked_area,
        is_thin: least_height(mesh.corners(triangle)) < tolerance,
        error: 0.0,
    };
    let states = mesh.triangles.iter().zip(&faces.of_triangle).map(state).collect();
    let mut is_due = vec![true; mesh.vertices.len()];
    let mut simplifier = Simplifier { editor: Editor::new(mesh), states, tolerance, flatness: faces.tolerance / 16.0 };
    for pass in 0..MOST_PASSES {
        job.proceed()?;
        // The collapses that cost least go first, or the others would use up the tolerance around them.
        let allowed = if pass == 0 { tolerance / 16.0 } else { tolerance };
        for vertex in 0..is_due.len() {
            if std::mem::replace(&mut is_due[vertex], pass == 0) {
                simplifier
                    .remove(vertex as u32, allowed)
                    .into_iter()
                    .flatten()
                    .for_each(|near| is_due[near as usize] = true);
            }
        }
    }
    let mut mesh = simplifier.editor.finish();
    topology::compact(&mut mesh);
    Ok(mesh)
}

impl Simplifier {
    fn point(&self, vertex: u32) -> DVec3 {
        self.editor.mesh.vertices[vertex as usize]
    }

    /// Merges a vertex into a neighbour if that leaves the error within `allowed`, and gives all its neighbours.
    fn remove(&mut self, vertex: u32, allowed: f64) -> Option<Triangles> {
        let fan = Triangles::from_slice(self.editor.around(vertex));
        let earlier = fan.iter().map(|&triangle| self.states[triangle as usize].error).fold(0.0, f64::max);
        let ring: Triangles = fan.iter().map(|&triangle| self.editor.opposite(triangle, vertex)[0]).collect();
        let mut targets: SmallVec<[(f64, u32); 8]> =
            ring.iter().map(|&other| (self.point(other).distance_squared(self.point(vertex)), other)).collect();
        targets.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (target, error) = targets.into_iter().take(CANDIDATES).find_map(|(_, target)| {
            let error = self.error(vertex, target, &fan, (allowed - earlier).max(self.flatness))?;
            self.keeps_topology(vertex, target, &ring).then_some((target, earlier + error))
        })?;
        for triangle in fan {
            let [b, c] = self.editor.opposite(triangle, vertex);
            let (corners, state) = ([target, b, c], &mut self.states[triangle as usize]);
            let points = self.editor.mesh.corners(corners);
            (state.error, state.is_thin) = (error, least_height(points) < self.tolerance);
            if !state.is_locked && topology::normal(points) != DVec3::ZERO {
                state.normal = topology::normal(points);
            }
            self.editor.set(triangle, topology::has_distinct_corners(corners).then_some(corners));
        }
        Some(ring)
    }

    /// The link condition: the two vertices have no common neighbours but the tips of their edge's two triangles.
    fn keeps_topology(&self, vertex: u32, target: u32, ring: &[u32]) -> bool {
        let theirs = self.editor.around(target).iter().map(|&triangle| self.editor.opposite(triangle, target)[0]);
        theirs.len() + ring.len() > 6
            && theirs.filter(|other| ring.contains(other)).count() == 2
            && self.editor.on_edge([vertex, target]).len() == 2
            && (1..ring.len()).all(|index| !ring[..index].contains(&ring[index]))
    }

    /// How far the surface moves if `vertex` goes to `target`, unless that is more than `allowed` or folds it.
    fn error(&self, vertex: u32, target: u32, fan: &[u32], allowed: f64) -> Option<f64> {
        let (from, to) = (self.point(vertex), self.point(target));
        let (step, mut error) = (to - from, 0.0);
        let is_noise = step.length() < 128.0 * self.flatness;
        let states = || fan.iter().map(|&triangle| &self.states[triangle as usize]);
        for state in states() {
            let rise = state.normal.dot(step).abs();
            // The far side of a curved fan leaves its plane by several times the distance between the surfaces.
            error = if state.is_thin { error } else { f64::max(error, rise / 2.0) };
            if error > allowed || (state.is_locked && rise > self.flatness && !is_noise) {
                return None;
            }
        }
        let paint = |triangle: u32| self.editor.mesh.paints.get(triangle as usize);
        if step.length() > allowed && fan.iter().any(|&triangle| paint(triangle) != paint(fan[0])) {
            return None;
        }
        let mut distance = step.length();
        for (&triangle, state) in fan.iter().zip(states()) {
            let [b, c] = self.editor.opposite(triangle, vertex);
            if b == target || c == target {
                continue;
            }
            let corners = [to, self.point(b), self.point(c)];
            let (height, normal) = (least_height(corners), topology::normal(corners));
            let agrees = |state: &State| state.normal.dot(normal) > GREATEST_TURN;
            let is_tolerable = if height < self.tolerance / 32.0 {
                // A sliver may face any way, but none may be made.
                least_height([from, corners[1], corners[2]]) < self.tolerance / 32.0
            } else {
                agrees(state)
                    || (state.is_thin && !state.is_locked && states().any(|other| !other.is_thin && agrees(other)))
            };
            if !is_tolerable {
                return None;
            }
            let surface = Triangle::new([target, b, c], corners, 0);
            if !surface.degenerate {
                distance = distance.min(surface.nearest(from).0.distance(from));
            }
        }
        (distance <= allowed).then_some(error.max(distance))
    }
}
