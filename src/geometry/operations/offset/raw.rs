//! The raw offset: a closed surface whose winding number is positive just inside the grown solid.
//!
//! It is the solid's surface plus the boundaries of cells that all wind positively: a prism on each face, a wedge
//! on each convex edge and a cone on each corner. Walls that two cells share cancel, and are never made.
//!
//! Where two faces are not joined, a *profile* at each end of their edge leads from one moved face to the other.
//! It is an arc over a convex edge, and goes down to the vertex and up again at a concave one. A strip joins the two
//! profiles of an edge. The profiles around a vertex form a loop, which is closed by a piece of a sphere where it
//! runs clockwise, and by walls down to the vertex elsewhere.

use glam::DVec3;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Ball;
use super::miters::Miters;
use crate::csg::Mesh;
use crate::geometry::boolean::arrangement::Soup;
use crate::geometry::mesh::topology::{self, NONE};
use crate::geometry::tolerance::{EPSILON, SKEW};

/// Past this cosine the ends of an arc are too nearly opposite to tell its plane.
const NEARLY_OPPOSITE: f64 = -0.85;

/// Past this cosine between two faces, their edge is always given a wedge.
const BLADE: f64 = -0.98;

/// Prisms that overlap by a smaller angle get no walls, since the perturbation could open a crack between those.
const LEAST_OVERLAP: f64 = 1e-5;

type Chain = SmallVec<[u32; 8]>;

struct Builder<'a> {
    source: &'a Mesh,
    miters: &'a Miters,
    ball: Ball,
    mesh: Mesh,
    /// For each vertex of the surface, its step from the source for a distance of 1. The foot of a wall has none.
    steps: Vec<DVec3>,
    paint: u32,
}

/// The raw offset of a closed mesh by a positive distance. The parts of its walls that are deeper than
/// `margin`, as a share of that distance, are marked as buried.
pub fn surface(source: &Mesh, miters: &Miters, ball: Ball, margin: f64) -> Soup {
    let mesh =
        Mesh { palette: source.palette.clone(), vertices: vec![DVec3::ZERO; miters.steps.len()], ..Mesh::default() };
    let mut builder = Builder { source, miters, ball, mesh, steps: miters.steps.clone(), paint: 0 };
    for (triangle, corners) in miters.of_corner.as_chunks::<3>().0.iter().enumerate() {
        for (side, &miter) in (3 * triangle as u32..).zip(corners) {
            builder.mesh.vertices[miter as usize] = builder.start(side) + miters.step(side) * ball.radius;
        }
        builder.choose_paint([3 * triangle as u32]);
        builder.add(*corners);
    }
    let mut profiles = vec![Chain::new(); miters.twins.len()];
    (0..miters.fan_count).for_each(|fan| builder.add_corner(miters.fans.get(fan), &mut profiles));
    for (side, &twin) in (0..).zip(&miters.twins).filter(|&(side, &twin)| side < twin) {
        builder.choose_paint([side, twin]);
        let far: Chain = profiles[twin as usize].iter().rev().copied().collect();
        builder.add_strip(&profiles[side as usize], &far);
    }
    builder.finish(margin)
}

impl Builder<'_> {
    fn start(&self, side: u32) -> DVec3 {
        self.source.vertices[self.source.triangles.as_flattened()[side as usize] as usize]
    }

    fn along(&self, side: u32) -> DVec3 {
        self.start(topology::next(side)) - self.start(side)
    }

    /// The side that starts where `side` does, in the triangle across it.
    fn beyond(&self, side: u32) -> u32 {
        topology::next(self.miters.twins[side as usize])
    }

    /// What lies between faces takes the paint of one that is no cut, if there is one.
    fn choose_paint(&mut self, sides: impl IntoIterator<Item = u32>) {
        let paints = sides.into_iter().filter_map(|side| self.source.paints.get(side as usize / 3).copied());
        self.paint = paints.min_by_key(|&paint| (self.source.palette[paint as usize].cut, paint)).unwrap_or(0);
    }

    fn vertex(&mut self, origin: DVec3, step: DVec3) -> u32 {
        self.mesh.vertices.push(origin + step * self.ball.radius);
        self.steps.push(step);
        self.steps.len() as u32 - 1
    }

    fn add(&mut self, corners: [u32; 3]) {
        if topology::has_distinct_corners(corners) {
            self.mesh.triangles.push(corners);
            self.mesh.paints.push(self.paint);
        }
    }

    /// Whether the prisms on both sides of an edge overlap along all of it, so that their walls have to stay.
    fn is_concave(&self, side: u32) -> bool {
        let (miters, twin) = (self.miters, self.miters.twins[side as usize]);
        if twin < side {
            return self.is_concave(twin);
        }
        let (left, right) = (miters.faces.normal(side / 3), miters.faces.normal(twin / 3));
        let along = self.along(side);
        // The direction of a very short edge is noise. So is whether faces that nearly lie on each other make a blade
        // or a slit. A wedge that is not needed does no harm.
        if along.length() < 8.0 * miters.faces.tolerance || left.dot(right) < BLADE {
            return false;
        }
        // The space between the walls is three tetrahedra. If one had the other sign, it would be a crack.
        let [a, b] = [side, self.beyond(side)].map(|corner| miters.step(corner) * self.ball.radius);
        let [c, d] = [topology::next(side), twin].map(|corner| along + miters.step(corner) * self.ball.radius);
        let volumes = [a.cross(b).dot(c), c.cross(b).dot(d), c.cross(d).dot(along)];
        let are_apart =
            |corners: [u32; 2]| miters.of_corner[corners[0] as usize] != miters.of_corner[corners[1] as usize];
        let (near, far) = (are_apart([side, self.beyond(side)]), are_apart([topology::next(side), twin]));
        let least = LEAST_OVERLAP * along.length() * self.ball.radius * self.ball.radius;
        volumes.into_iter().zip([near, far, far]).all(|(volume, counts)| !counts || volume < -least)
    }

    /// Appends the points of an arc after its start. Between miters it is an ellipse, as on a mitred pipe.
    fn extend_arc(&mut self, chain: &mut Chain, origin: DVec3, end: u32) {
        let [from, to] = [chain[chain.len() - 1], end].map(|vertex| self.steps[vertex as usize]);
        let count = self.chords(from.angle_between(to));
        for index in 1..count {
            chain.push(self.vertex(origin, slerp(from, to, index as f64 / count as f64)));
        }
        chain.push(end);
    }

    fn chords(&self, angle: f64) -> usize {
        ((angle / self.ball.chord_angle() - 0.01).ceil() as usize).max(1)
    }

    /// Makes the profiles at one vertex, and closes the loop that they form.
    fn add_corner(&mut self, fan: &[u32], profiles: &mut [Chain]) {
        let (origin, miters) = (self.start(fan[0]), self.miters);
        let miter = |side: u32| miters.of_corner[side as usize];
        fan.iter().for_each(|&side| profiles[side as usize] = smallvec![miter(side)]);
        let parted: Chain = fan.iter().copied().filter(|&side| miter(side) != miter(self.beyond(side))).collect();
        if parted.is_empty() {
            return;
        }
        self.choose_paint(fan.iter().copied());
        let foot = self.vertex(origin, DVec3::ZERO);
        let mut rim: SmallVec<[u32; 32]> = smallvec![miter(parted[0])];
        for &side in &parted {
            let (mut profile, end): (Chain, u32) = (smallvec![miter(side)], miter(self.beyond(side)));
            let [from, to] = [profile[0], end].map(|vertex| self.steps[vertex as usize].normalize());
            if self.is_concave(side) {
                profile.extend([foot, end]);
            } else if from.dot(to) < NEARLY_OPPOSITE {
                let middle =
                    self.vertex(origin, self.along(side).cross(from - to).normalize_or(from.any_orthonormal_vector()));
                self.extend_arc(&mut profile, origin, middle);
                self.extend_arc(&mut profile, origin, end);
            } else if parted.len() == 2 && side == parted[1] && !rim.contains(&foot) {
                // A convex edge that merely bends here: the two strips meet in one arc.
                profiles[side as usize] = rim.into_iter().rev().collect();
                return;
            } else {
                self.extend_arc(&mut profile, origin, end);
            }
            rim.extend_from_slice(&profile[1..]);
            profiles[side as usize] = profile;
        }
        let pole = self.pole(fan, &rim);
        // Miters can open a gap beside a concave edge too. Then a wall across its profile lets it be capped.
        if parted.iter().any(|&side| !profiles[side as usize].contains(&foot)) {
            for index in (1..rim.len() - 1).rev() {
                let [from, to] = [index - 1, index + 1].map(|at| self.steps[rim[at] as usize]);
                let is_mitred = from.length_squared().max(to.length_squared()) > 1.0 + 1e-12 || from.dot(to) > 0.7;
                if rim[index] == foot && from.dot(to) > NEARLY_OPPOSITE && is_mitred && to.cross(from).dot(pole) > 0.0 {
                    let mut arc: Chain = smallvec![rim[index - 1]];
                    self.extend_arc(&mut arc, origin, rim[index + 1]);
                    arc.windows(2).for_each(|chord| self.add([foot, chord[0], chord[1]]));
                    rim.remove(index);
                    rim.insert_from_slice(index, &arc[1..arc.len() - 1]);
                }
            }
        }
        self.close_loop(&rim, foot, pole);
    }

    /// The middle of the piece of a sphere at a vertex. Any direction would do that is not opposite that piece.
    fn pole(&self, fan: &[u32], rim: &[u32]) -> DVec3 {
        let angle = |side: u32| self.along(side).angle_between(-self.along(topology::next(topology::next(side))));
        let weighted = fan.iter().map(|&side| self.miters.faces.normal(side / 3) * angle(side));
        let spokes = fan.iter().map(|&side| self.along(side).normalize_or_zero()).sum::<DVec3>();
        let mean = weighted.filter(|normal| normal.is_finite()).sum::<DVec3>();
        // At the tip of a blade the normals cancel, and the edges tell the way out.
        let pole = if mean.length() > 0.05 { mean.normalize() } else { (mean - spokes).normalize_or(SKEW) };
        let steps = || rim.iter().map(|&vertex| self.steps[vertex as usize]);
        let turns = || steps().zip(steps().skip(1)).map(|(from, to)| to.cross(from));
        let center = steps().skip(1).sum::<DVec3>().normalize_or(pole);
        match [pole, center]
            .into_iter()
            .find(|&inner| inner.dot(pole) > 0.0 && turns().all(|turn| turn.dot(inner) > 1e-6))
        {
            Some(inner) => inner,
            // Two arcs that lie on each other would leave a crack if the pole were in line with them.
            None => (pole + SKEW * 0.03).normalize(),
        }
    }

    /// `rim` ends where it starts.
    fn close_loop(&mut self, rim: &[u32], foot: u32, pole: DVec3) {
        let count = rim.len() - 1;
        let step = |index: usize| self.steps[rim[index] as usize];
        let is_capped: SmallVec<[bool; 32]> =
            (0..count).map(|index| step(index + 1).cross(step(index)).dot(pole) > 0.0).collect();
        let origin = self.mesh.vertices[foot as usize];
        let Some(first) = is_capped.iter().position(|&is_capped| !is_capped) else {
            return self.add_cap(rim, origin, pole, NONE);
        };
        let mut run = Chain::new();
        for index in (first..=first + count).map(|index| index % count).skip(1) {
            run.push(rim[index]);
            if !is_capped[index] {
                if run.len() > 1 {
                    self.add_cap(&run, origin, pole, foot);
                }
                self.add([foot, rim[index + 1], rim[index]]);
                run.clear();
            }
        }
    }

    /// Covers the sphere between a clockwise chain and the pole, in rows. An open chain gets walls down to `foot`.
    fn add_cap(&mut self, rim: &[u32], origin: DVec3, pole: DVec3, foot: u32) {
        let steps: SmallVec<[DVec3; 32]> = rim.iter().map(|&vertex| self.steps[vertex as usize]).collect();
        let (last, is_closed) = (rim.len() - 1, foot == NONE);
        if is_closed && last == 3 {
            return self.add([rim[2], rim[1], rim[0]]);
        }
        let rows = self.chords(steps.iter().map(|step| step.angle_between(pole)).fold(0.0, f64::max));
        let mut outer: Vec<(f64, u32)> =
            rim.iter().enumerate().map(|(index, &vertex)| (index as f64, vertex)).collect();
        for row in 1..=rows {
            let mut inner: Vec<(f64, u32)> = Vec::new();
            if row == rows {
                inner.push((0.0, self.vertex(origin, pole)));
            } else {
                let point = |index: usize| slerp(steps[index], pole, row as f64 / rows as f64);
                let mut kept = 0;
                for index in 0..=last {
                    let is_needed = index == 0
                        || index == last
                        || point(kept).angle_between(point(index + 1)) > self.ball.chord_angle()
                        || (is_closed && 3 * (index + 1 - kept) > last);
                    if is_needed {
                        let vertex =
                            if is_closed && index == last { inner[0].1 } else { self.vertex(origin, point(index)) };
                        inner.push((index as f64, vertex));
                        kept = index;
                    }
                }
            }
            self.stitch(&inner, &outer);
            if !is_closed {
                self.add([foot, inner[0].1, outer[0].1]);
                self.add([foot, outer[outer.len() - 1].1, inner[inner.len() - 1].1]);
            }
            outer = inner;
        }
    }

    /// Joins the profiles at the two ends of an edge, each given from the left face to the right.
    fn add_strip(&mut self, near: &[u32], far: &[u32]) {
        let is_wall = |profile: &[u32]| profile.len() == 3 && self.steps[profile[1] as usize] == DVec3::ZERO;
        match (near, far) {
            ([_], [_]) => {}
            // Both walls are divided along the same diagonal, or there could be a gap between them.
            (&[a, near_foot, b], &[c, far_foot, d]) if is_wall(near) => {
                [[a, near_foot, c], [near_foot, far_foot, c], [near_foot, d, far_foot], [near_foot, b, d]]
                    .into_iter()
                    .for_each(|triangle| self.add(triangle));
            }
            _ => {
                let [near, far] = [near, far].map(|profile| {
                    let share = |index: usize| index as f64 / (profile.len() - 1).max(1) as f64;
                    profile
                        .iter()
                        .enumerate()
                        .map(|(index, &vertex)| (share(index), vertex))
                        .collect::<SmallVec<[_; 8]>>()
                });
                self.stitch(&near, &far);
            }
        }
    }

    /// Triangles between two chains, whose vertices each come with their place along it. They run along the first.
    fn stitch(&mut self, mut first: &[(f64, u32)], mut second: &[(f64, u32)]) {
        while first.len() + second.len() > 2 {
            let span =
                |a: (f64, u32), b: (f64, u32)| self.steps[a.1 as usize].distance_squared(self.steps[b.1 as usize]);
            // The shorter diagonal cuts least under the sphere, but neither chain may run ahead of the other.
            let takes_first = match (first.get(1), second.get(1)) {
                (Some(a), Some(b)) if a.0 <= second[0].0 || b.0 <= first[0].0 => a.0 <= second[0].0,
                (Some(&a), Some(&b)) => span(a, second[0]) <= span(first[0], b),
                (next, _) => next.is_some(),
            };
            if takes_first {
                self.add([first[0].1, first[1].1, second[0].1]);
                first = &first[1..];
            } else {
                self.add([first[0].1, second[1].1, second[0].1]);
                second = &second[1..];
            }
        }
    }

    /// Cuts every wall just below its top. All that is lower is inside the grown solid.
    fn finish(mut self, margin: f64) -> Soup {
        let depth = (1.25 * margin).min(0.9);
        let (mut cuts, mut buried) = (FxHashMap::default(), Vec::new());
        for index in 0..self.mesh.triangles.len() {
            let corners = self.mesh.triangles[index];
            let is_foot = corners.map(|vertex| self.steps[vertex as usize] == DVec3::ZERO);
            if !is_foot.contains(&true) {
                continue;
            }
            self.paint = self.mesh.paints[index];
            let lone = if is_foot[0] == is_foot[1] { 2 } else { usize::from(is_foot[0] == is_foot[2]) };
            let [a, b, c] = [0, 1, 2].map(|step| corners[(lone + step) % 3]);
            let [ab, ac] = [b, c].map(|other| {
                let (foot, top) = if is_foot[lone] { (a, other) } else { (other, a) };
                *cuts.entry([foot, top]).or_insert_with(|| {
                    let [foot_at, top_at] = [foot, top].map(|vertex| self.mesh.vertices[vertex as usize]);
                    self.mesh.vertices.push(top_at.lerp(foot_at, depth));
                    self.steps.push(self.steps[top as usize] * (1.0 - depth));
                    self.steps.len() as u32 - 1
                })
            });
            let count = self.mesh.triangles.len();
            self.mesh.triangles[index] = [a, ab, ac];
            self.add([ab, b, c]);
            self.add([ab, c, ac]);
            buried.extend_from_slice(&if is_foot[lone] { [index; 2] } else { [count, count + 1] });
        }
        let mut is_buried = vec![false; self.mesh.triangles.len()];
        buried.into_iter().for_each(|triangle| is_buried[triangle] = true);
        // With a distance that is a little greater, a wall of just twice the distance leaves no skin.
        let epsilon = EPSILON * (self.source.bounds().reach() + self.ball.radius);
        let bias = self.steps.iter().map(|step| step * 2.0 * epsilon).collect();
        Soup { mesh: self.mesh, bias, is_buried, epsilon }
    }
}

/// The point at a share of the arc between two vectors, which need not be of unit length.
fn slerp(from: DVec3, to: DVec3, share: f64) -> DVec3 {
    match from.angle_between(to) {
        angle if angle.sin() < 1e-6 => from.lerp(to, share),
        angle => (from * ((1.0 - share) * angle).sin() + to * (share * angle).sin()) / angle.sin(),
    }
}
