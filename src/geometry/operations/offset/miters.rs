//! Where each corner of each triangle goes in the offset.
//!
//! Faces that meet at a small angle stay joined, at the point where their moved planes meet. A finely divided
//! surface then keeps its triangles, and does not cross itself. Where it curves more tightly than the distance, that
//! would turn a face over. Such a face is parted from its neighbours, and moves straight along its normal.

use glam::DVec3;
use smallvec::SmallVec;

use super::Ball;
use crate::csg::Mesh;
use crate::geometry::mesh::planar::PlanarFaces;
use crate::geometry::mesh::topology::{self, Buckets, NONE};

/// Parting one face can turn its neighbour over. After this many rounds the few that are left do no harm.
const MOST_ROUNDS: usize = 4;

pub struct Miters {
    pub twins: Vec<u32>,
    pub faces: PlanarFaces,
    /// For each vertex, the sides that leave it, clockwise. Where solids touch, a vertex has a fan for each.
    pub fans: Buckets<u32>,
    pub fan_count: u32,
    /// For each side, the miter of the corner at its start.
    pub of_corner: Vec<u32>,
    /// For each miter, its step for a distance of 1.
    pub steps: Vec<DVec3>,
}

impl Miters {
    /// Without `may_join`, every face moves by itself.
    pub fn new(mesh: &Mesh, ball: Ball, may_join: bool) -> Self {
        let twins = topology::twins(mesh);
        let (faces, (fans, fan_count)) = (PlanarFaces::new(mesh, &twins), fans(&twins));
        let mut is_parted = vec![!may_join; faces.normals.len()];
        let mut miters = Self { of_corner: vec![NONE; twins.len()], twins, faces, fans, fan_count, steps: Vec::new() };
        for round in 0..MOST_ROUNDS {
            miters.steps.clear();
            (0..fan_count).for_each(|fan| miters.divide(fan, ball, &is_parted));
            if round + 1 == MOST_ROUNDS || !miters.part_turned_faces(mesh, ball.radius, &mut is_parted) {
                break;
            }
        }
        miters
    }

    pub fn step(&self, side: u32) -> DVec3 {
        self.steps[self.of_corner[side as usize] as usize]
    }

    /// Divides a fan into runs of corners whose normals are all within one chord of each other.
    fn divide(&mut self, fan: u32, ball: Ball, is_parted: &[bool]) {
        let (sides, faces, least_cosine) = (self.fans.get(fan), &self.faces, ball.miter_angle().cos());
        let face = |index: usize| faces.of_triangle[sides[index % sides.len()] as usize / 3] as usize;
        let closeness = |a: usize, b: usize| match a == b {
            true => 2.0,
            false if is_parted[a] || is_parted[b] => -2.0,
            false => faces.normals[a].dot(faces.normals[b]),
        };
        let gap = |index: usize| closeness(face(index), face(index + 1));
        let first = (0..sides.len()).min_by(|&a, &b| gap(a).total_cmp(&gap(b))).map_or(0, |sharpest| sharpest + 1);
        let mut run = SmallVec::<[usize; 8]>::new();
        for index in first..first + sides.len() {
            if run.last() != Some(&face(index)) {
                if run.iter().any(|&other| closeness(other, face(index)) < least_cosine) {
                    self.steps.push(miter(faces, &mut run, ball.sagitta));
                    run.clear();
                }
                run.push(face(index));
            }
            self.of_corner[sides[index % sides.len()] as usize] = self.steps.len() as u32;
        }
        self.steps.push(miter(faces, &mut run, ball.sagitta));
    }

    /// Marks the faces whose area passes through zero on their way out, and tells whether there were any.
    fn part_turned_faces(&self, mesh: &Mesh, distance: f64, is_parted: &mut [bool]) -> bool {
        // The area is a quadratic in the share of the way.
        let mut areas = vec![DVec3::ZERO; is_parted.len()];
        for (triangle, &corners) in (0..).zip(&mesh.triangles) {
            let ([a, b, c], [p, q, r]) =
                (mesh.corners(corners), [0, 1, 2].map(|corner| self.step(3 * triangle + corner)));
            let (u, v, du, dv) = (b - a, c - a, (q - p) * distance, (r - p) * distance);
            let terms = [u.cross(v), u.cross(dv) + du.cross(v), du.cross(dv)];
            areas[self.faces.of_triangle[triangle as usize] as usize] +=
                DVec3::from(terms.map(|term| term.dot(self.faces.normal(triangle))));
        }
        let mut found = false;
        for (is_parted, area) in is_parted.iter_mut().zip(areas) {
            let share = if area.z > 0.0 { (-area.y / (2.0 * area.z)).clamp(0.0, 1.0) } else { 1.0 };
            if !*is_parted && area.x + share * (area.y + share * area.z) < 0.02 * area.x {
                (*is_parted, found) = (true, true);
            }
        }
        found
    }
}

fn fans(twins: &[u32]) -> (Buckets<u32>, u32) {
    let (mut entries, mut is_listed, mut count) = (Vec::with_capacity(twins.len()), vec![false; twins.len()], 0);
    for mut side in 0..twins.len() as u32 {
        let is_new = !is_listed[side as usize];
        while !std::mem::replace(&mut is_listed[side as usize], true) {
            entries.push((count, side));
            side = topology::next(twins[side as usize]);
        }
        count += u32::from(is_new);
    }
    (Buckets::new(count as usize, entries.iter().copied()), count)
}

/// The step that moves some faces by 1: exactly for the largest three if it can, and nearly for the others.
fn miter(faces: &PlanarFaces, run: &mut [usize], sagitta: f64) -> DVec3 {
    if let [only] = *run {
        return faces.normals[only];
    }
    run.sort_unstable_by(|&a, &b| faces.areas[b].total_cmp(&faces.areas[a]).then(a.cmp(&b)));
    let normals = || run.iter().map(|&face| faces.normals[face]);
    let mean = normals().sum::<DVec3>() / run.len() as f64;
    let spread = normals().map(|normal| normal.distance(mean)).fold(0.0, f64::max);
    let (mut step, mut fixed) = (mean / mean.length_squared(), SmallVec::<[DVec3; 3]>::new());
    for normal in normals().take(3) {
        // Moving this way changes nothing for the faces that are exact already.
        let free = fixed.iter().fold(normal, |rest, axis| rest - axis * axis.dot(rest));
        let moved = step + free * ((1.0 - step.dot(normal)) / free.length_squared());
        let is_fit = || {
            moved.distance(step) <= 2.0 * spread
                && moved.length() <= 1.0 + 1.5 * sagitta
                && normals().all(|other| (moved.dot(other) - 1.0).abs() <= sagitta)
        };
        if fixed.is_empty() || (free.length_squared() > 1e-16 && is_fit()) {
            step = moved;
            fixed.push(free.normalize());
        }
    }
    step
}
