//! Finds the edges of a solid: the chains along which its faces meet at a sharp angle.

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::csg::{Color, Mesh};

/// The cosine of 35°. Faces that turn by more make an edge, and a chain that turns by more has a corner.
const SHARP: f64 = 0.819_152_044_288_991_8;

/// Unit vectors with a larger product than this are the same.
const SAME: f64 = 1.0 - 1e-12;

/// A closed mesh with its adjacency. Side `3t + i` runs from corner `i` of triangle `t` to the next.
pub struct Surface<'a> {
    pub(super) mesh: &'a Mesh,
    pub(super) normals: Vec<DVec3>,
    /// For each side, the one that runs the other way. An open side is its own twin.
    pub(super) twins: Vec<usize>,
    /// Distances below this are rounding.
    pub(super) epsilon: f64,
}

/// A straight stretch of an edge.
#[derive(Clone, Debug)]
pub struct Segment {
    pub ends: [DVec3; 2],
    pub vertices: [u32; 2],
    /// Of the faces to its left and to its right, seen from outside.
    pub normals: [DVec3; 2],
    /// The mesh's sides along it, which belong to the left face.
    pub sides: Vec<usize>,
}

/// Segments that follow one another with no corner.
#[derive(Clone, Debug)]
pub struct Edge {
    pub(super) segments: Vec<Segment>,
    /// Its ends meet, with no corner there either.
    pub(super) is_loop: bool,
    pub color: Color,
}

impl<'a> Surface<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let mut surface = Self { mesh, normals: Vec::new(), twins: Vec::new(), epsilon: mesh.bounds().reach() * 1e-8 };
        let sides = 0..3 * mesh.triangles.len();
        let known: FxHashMap<_, _> = sides.clone().map(|side| (surface.vertices(side), side)).collect();
        let twin = |side| {
            let [from, to] = surface.vertices(side);
            known.get(&[to, from]).copied().unwrap_or(side)
        };
        surface.twins = sides.map(twin).collect();
        surface.normals = (0..mesh.triangles.len()).map(|triangle| surface.normal(triangle)).collect();
        surface
    }

    /// A triangle with no width has no normal of its own, and counts as part of the one along its longest side.
    fn normal(&self, mut triangle: usize) -> DVec3 {
        let mut normal = DVec3::ZERO;
        for _ in 0..8 {
            let [a, b, c] = self.mesh.corners(self.mesh.triangles[triangle]);
            let lengths = DVec3::new(a.distance(b), b.distance(c), c.distance(a));
            normal = (b - a).cross(c - a);
            if normal.length() > self.epsilon * lengths.max_element() {
                break;
            }
            triangle = self.twins[3 * triangle + lengths.max_position()] / 3;
        }
        normal.normalize_or(DVec3::Z)
    }

    pub(super) fn vertices(&self, side: usize) -> [u32; 2] {
        let corners = self.mesh.triangles[side / 3];
        [corners[side % 3], corners[(side + 1) % 3]]
    }

    pub(super) fn ends(&self, side: usize) -> [DVec3; 2] {
        self.vertices(side).map(|vertex| self.mesh.vertices[vertex as usize])
    }

    pub(super) fn is_sharp(&self, side: usize) -> bool {
        self.normals[side / 3].dot(self.normals[self.twins[side] / 3]) < SHARP
    }

    /// The normals of the triangles around the vertex that a side starts from.
    pub(super) fn fan(&self, first: usize) -> impl Iterator<Item = DVec3> {
        let next = move |&side: &usize| {
            let twin = self.twins[side];
            Some(twin / 3 * 3 + (twin + 1) % 3).filter(|&next| next != first && twin != side)
        };
        std::iter::successors(Some(first), next).take(self.twins.len()).map(|side| self.normals[side / 3])
    }

    pub(super) fn segment(&self, side: usize) -> Segment {
        let normals = [side, self.twins[side]].map(|side| self.normals[side / 3]);
        Segment { ends: self.ends(side), vertices: self.vertices(side), normals, sides: vec![side] }
    }

    pub fn edges(&self) -> Vec<Edge> {
        let is_edge = |&side: &usize| {
            let [from, to] = self.ends(side);
            self.is_sharp(side) && from.distance(to) > self.epsilon
        };
        let sharp: Vec<_> = (0..self.twins.len()).filter(is_edge).collect();
        let mut leaving = FxHashMap::<u32, Vec<usize>>::default();
        sharp.iter().for_each(|&side| leaving.entry(self.vertices(side)[0]).or_default().push(side));
        let next = |side: usize| {
            let [one, other] = leaving[&self.vertices(side)[1]][..] else { return None };
            let next = if one == self.twins[side] { other } else { one };
            let (own, following) = (self.segment(side), self.segment(next));
            (own.direction().dot(following.direction()) >= SHARP && own.sign() == following.sign()).then_some(next)
        };
        // Chains with ends are followed from one of those. What is left then are loops.
        let starts = sharp.iter().filter(|&&side| next(self.twins[side]).is_none()).map(|&side| (side, false));
        let (mut is_taken, mut edges) = (vec![false; self.twins.len()], Vec::new());
        for (first, is_loop) in starts.chain(sharp.iter().map(|&side| (side, true))) {
            let (mut segments, mut side) = (Vec::<Segment>::new(), Some(first));
            while let Some(own) = side.filter(|&own| !is_taken[own]) {
                (is_taken[own], is_taken[self.twins[own]], side) = (true, true, next(own));
                let segment = self.segment(own);
                match segments.last_mut() {
                    Some(last) if last.goes_on_in(&segment) => last.append(segment),
                    _ => segments.push(segment),
                }
            }
            if let [first, .., last] = &segments[..]
                && is_loop
                && last.goes_on_in(first)
            {
                let (first, last) = (segments.remove(0), segments.len() - 1);
                segments[last].append(first);
            }
            edges.extend((!segments.is_empty()).then(|| Edge {
                segments,
                is_loop,
                color: self.mesh.paint(first / 3).color,
            }));
        }
        edges
    }
}

impl Segment {
    pub fn direction(&self) -> DVec3 {
        (self.ends[1] - self.ends[0]).normalize()
    }

    pub fn length(&self) -> f64 {
        self.ends[0].distance(self.ends[1])
    }

    /// The angle between the normals, in radians.
    pub fn turn(&self) -> f64 {
        self.normals[0].angle_between(self.normals[1])
    }

    /// 1 where it is convex, and -1 where it is concave.
    pub fn sign(&self) -> f64 {
        self.normals[0].cross(self.normals[1]).dot(self.direction()).signum()
    }

    /// Square to the segment, into the face on its left (0) or on its right (1).
    pub fn across(&self, side: usize) -> DVec3 {
        self.normals[side].cross(self.direction()) * if side == 0 { 1.0 } else { -1.0 }
    }

    fn goes_on_in(&self, next: &Self) -> bool {
        (0..2).all(|side| self.normals[side].dot(next.normals[side]) > SAME)
    }

    fn append(&mut self, next: Self) {
        (self.ends[1], self.vertices[1]) = (next.ends[1], next.vertices[1]);
        self.sides.extend(next.sides);
    }

    pub fn distance(&self, point: DVec3) -> f64 {
        let [from, to] = self.ends;
        let share = ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
        from.lerp(to, share).distance(point)
    }
}

impl Edge {
    pub fn is_convex(&self) -> bool {
        self.segments[0].sign() > 0.0
    }

    pub fn length(&self) -> f64 {
        self.segments.iter().map(Segment::length).sum()
    }

    /// Half way along: the point, the direction, and the degrees by which the faces turn, negative where concave.
    pub fn middle(&self) -> (DVec3, DVec3, f64) {
        let (mut left, mut segment) = (self.length() / 2.0, &self.segments[0]);
        for next in &self.segments[1..] {
            if left <= segment.length() {
                break;
            }
            (left, segment) = (left - segment.length(), next);
        }
        // An edge has no way round of its own, so its largest coordinate grows.
        let direction = segment.direction();
        let forward = direction * direction[direction.abs().max_position()].signum() + DVec3::ZERO;
        (segment.ends[0] + direction * left, forward, segment.turn().to_degrees() * segment.sign())
    }

    pub(super) fn centroid(&self) -> DVec3 {
        self.segments.iter().map(|segment| segment.ends[0].midpoint(segment.ends[1]) * segment.length()).sum::<DVec3>()
            / self.length()
    }

    /// Whether a stretch of this edge of `surface` lies on one of `others`, which may be of another mesh.
    pub fn runs_along(&self, others: &[Self], surface: &Surface) -> bool {
        const TRIED: usize = 8;
        let mut longest: Vec<_> = self.segments.iter().collect();
        longest.sort_by(|a, b| b.length().total_cmp(&a.length()));
        let spread = self.segments.iter().step_by(self.segments.len().div_ceil(TRIED));
        longest.into_iter().take(TRIED).chain(spread).any(|own| {
            let points = [0.3, 0.7].map(|share| own.ends[0].lerp(own.ends[1], share));
            others
                .iter()
                .flat_map(|other| &other.segments)
                .any(|other| points.iter().all(|&point| other.distance(point) <= surface.epsilon))
        })
    }

    /// The vertices at which it has a corner.
    pub(super) fn corners(&self) -> impl Iterator<Item = (u32, usize)> {
        let ends = [(self.segments[0].vertices[0], 0), (self.segments[self.segments.len() - 1].vertices[1], 1)];
        ends.into_iter().filter(|_| !self.is_loop)
    }

    /// The segment at its start (0) or at its end (1).
    pub(super) fn end(&self, end: usize) -> &Segment {
        &self.segments[end * (self.segments.len() - 1)]
    }
}
