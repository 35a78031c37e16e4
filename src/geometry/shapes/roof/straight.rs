//! The roof with flat faces only, over the straight skeleton.
//!
//! Every edge moves inward at speed 1, and time is height. The corners of this wavefront trace the
//! ridges and valleys. It changes where an edge shrinks to nothing or a concave corner runs into an
//! edge, and often much of that happens in one place. So every event is treated alike: all that is
//! within the tolerance of the place ends there, and the loose edges are paired into new corners.
//! Each event looks at the whole wavefront, so the time grows with the square of the edges.
//!
//! The straight skeleton and its wavefront are those of Aichholzer, Aurenhammer, Alberts and Gärtner (1995).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::footprint::Footprint;
use crate::csg::Mesh;
use crate::diagnostic::Fallible;
use crate::geometry::flat::Triangulator;
use crate::geometry::mesh::topology::Buckets;
use crate::job::Job;

/// The roof's upper side on the grid, or `None` if rounding has led the wavefront astray.
pub fn roof(footprint: &Footprint, job: &Job) -> Fallible<Option<Mesh>> {
    let mut front = Wavefront::new(footprint);
    for _ in 0..8 * footprint.edges.len() {
        job.proceed()?;
        let Some(event) = front.next_event() else { break };
        front.apply_event(event);
    }
    Ok(front.live.is_empty().then(|| front.faces()))
}

#[derive(Clone, Copy)]
struct Corner {
    /// The node where it began.
    node: u32,
    start: DVec3,
    velocity: DVec2,
    /// The faces of the edges that arrive and leave.
    faces: [u32; 2],
    /// The corners at the other ends of those edges.
    neighbours: [usize; 2],
    is_concave: bool,
    is_live: bool,
}

impl Corner {
    fn at(&self, time: f64) -> DVec2 {
        self.start.truncate() + self.velocity * (time - self.start.z)
    }
}

/// A corner meets an edge: another's, or as its own shrinks to nothing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    /// The bits of a number that is not negative, which sort as it does.
    time: u64,
    corner: usize,
    edge: [usize; 2],
}

/// An edge with one end at a node: its face, and what is at the other end.
type LooseEdge = (u32, usize);

struct Wavefront<'a> {
    footprint: &'a Footprint,
    /// The direction of each face's edge.
    directions: Vec<DVec2>,
    /// The roof's vertices.
    nodes: Vec<DVec3>,
    /// The sides of the faces, between nodes.
    sides: Vec<(u32, [u32; 2])>,
    corners: Vec<Corner>,
    live: Vec<usize>,
    events: BinaryHeap<Reverse<Event>>,
    now: f64,
}

impl<'a> Wavefront<'a> {
    fn new(footprint: &'a Footprint) -> Self {
        let direction = |[from, to]: [DVec2; 2]| (to - from).normalize();
        let mut front = Self {
            footprint,
            directions: footprint.edges.iter().map(|&edge| direction(footprint.ends(edge))).collect(),
            nodes: footprint.points.iter().map(|point| point.extend(0.0)).collect(),
            sides: (0..).zip(footprint.edges.iter().copied()).collect(),
            corners: Vec::new(),
            live: Vec::new(),
            events: BinaryHeap::new(),
            now: 0.0,
        };
        let loose = |end: usize| {
            let ends = footprint.edges.iter().enumerate().map(|(face, edge)| (edge[end], (face as u32, 0)));
            Buckets::new(footprint.points.len(), ends)
        };
        let (arriving, leaving) = (loose(1), loose(0));
        for node in 0..footprint.points.len() as u32 {
            front.pair(node, arriving.get(node).to_vec(), leaving.get(node).to_vec(), 0.0);
        }
        let mut ends = vec![[0; 2]; footprint.edges.len()];
        for (index, corner) in front.corners.iter().enumerate() {
            (ends[corner.faces[0] as usize][1], ends[corner.faces[1] as usize][0]) = (index, index);
        }
        for corner in &mut front.corners {
            corner.neighbours = [0, 1].map(|side| ends[corner.faces[side] as usize][side]);
        }
        (0..front.corners.len()).for_each(|corner| front.predict_events(corner));
        front
    }

    /// Makes a corner of the two edges of each wedge of material at a node. Edges that have passed
    /// each other by less than the angle `overlap` still make a wedge, which zips shut at once.
    fn pair(&mut self, node: u32, mut arriving: Vec<LooseEdge>, mut leaving: Vec<LooseEdge>, overlap: f64) {
        let opening = |[before, after]: [LooseEdge; 2]| {
            let [before, after] = [before, after].map(|(face, _)| self.directions[face as usize]);
            (after.perp_dot(-before).atan2(after.dot(-before)) + overlap).rem_euclid(TAU) - overlap
        };
        loop {
            let choices = (0..arriving.len()).flat_map(|a| (0..leaving.len()).map(move |b| (a, b)));
            let wedges = choices.map(|(a, b)| (opening([arriving[a], leaving[b]]), a, b));
            let Some((angle, a, b)) = wedges.min_by(|x, y| x.0.total_cmp(&y.0)) else { return };
            let edges = [arriving.swap_remove(a), leaving.swap_remove(b)];
            let way = DVec2::from_angle(angle / 2.0).rotate(self.directions[edges[1].0 as usize]);
            self.live.push(self.corners.len());
            self.corners.push(Corner {
                node,
                start: self.nodes[node as usize],
                velocity: way / (angle / 2.0).sin().max(self.footprint.share / 16.0),
                faces: edges.map(|edge| edge.0),
                neighbours: edges.map(|edge| edge.1),
                is_concave: angle > TAU / 2.0,
                is_live: true,
            });
        }
    }

    /// Notes when the edge that leaves a corner will vanish or be run into.
    fn predict_events(&mut self, from: usize) {
        let edge = [from, self.corners[from].neighbours[1]];
        let [from, to] = edge.map(|end| self.corners[end]);
        let along = self.directions[from.faces[1] as usize];
        let (length, loss) = (along.dot(to.at(self.now) - from.at(self.now)), along.dot(from.velocity - to.velocity));
        // An edge that is shorter than the tolerance from the start has no reliable direction, so it goes at once.
        let is_noise = self.now == 0.0 && length < self.footprint.tolerance;
        if is_noise || loss > 0.0 {
            let time = if is_noise { 0.0 } else { self.now + length.max(0.0) / loss };
            self.events.push(Reverse(Event { time: time.to_bits(), corner: edge[0], edge }));
        }
        let hits = self.live.iter().filter_map(|&corner| self.hit(corner, edge)).collect::<Vec<_>>();
        self.events.extend(hits);
    }

    fn hit(&self, index: usize, edge: [usize; 2]) -> Option<Reverse<Event>> {
        let corner = Some(&self.corners[index]).filter(|corner| corner.is_concave)?;
        let ([from, to], tolerance) = (edge.map(|end| &self.corners[end]), self.footprint.tolerance);
        let along = self.directions[from.faces[1] as usize];
        let gap = along.perp_dot(corner.at(self.now) - from.at(self.now));
        let approach = 1.0 - along.perp_dot(corner.velocity);
        if approach < self.footprint.share
            || gap < -tolerance.min(self.now)
            || [from.node, to.node].contains(&corner.node)
        {
            return None;
        }
        let time = self.now + gap.max(0.0) / approach;
        let [past, short] = [from, to].map(|end| along.dot(corner.at(time) - end.at(time)));
        (past > -tolerance / 2.0 && short < tolerance / 2.0).then_some(Reverse(Event {
            time: time.to_bits(),
            corner: index,
            edge,
        }))
    }

    fn next_event(&mut self) -> Option<Event> {
        let corners = &self.corners;
        std::iter::from_fn(|| self.events.pop()).map(|event| event.0).find(
            |&Event { corner, edge: [from, to], .. }| {
                corners[corner].is_live && corners[from].is_live && corners[from].neighbours[1] == to
            },
        )
    }

    fn apply_event(&mut self, Event { time, corner, edge }: Event) {
        self.now = f64::from_bits(time);
        let (now, tolerance, node) = (self.now, self.footprint.tolerance, self.nodes.len() as u32);
        let met = if corner == edge[0] { edge } else { [corner; 2] };
        let [a, b] = met.map(|index| &self.corners[index]);
        let place = if a.velocity.length_squared() < b.velocity.length_squared() { a } else { b }.at(now);
        self.nodes.push(place.extend(now));
        self.end(node, |front, index| {
            met.contains(&index) || front.corners[index].at(now).distance_squared(place) < tolerance * tolerance
        });
        // The tip of a thin triangle moves so fast that it may be well away when the rest has gone.
        self.end(node, |front, index| front.corners[index].neighbours.iter().all(|&next| !front.corners[next].is_live));
        let (mut arriving, mut leaving) = (Vec::new(), Vec::new());
        for &index in &self.live {
            let ends = [index, self.corners[index].neighbours[1]];
            let [from, to] = ends.map(|end| &self.corners[end]);
            let along = self.directions[from.faces[1] as usize];
            let offset = place - from.at(now);
            let passes = along.perp_dot(offset).abs() < tolerance
                && along.dot(offset) > 0.0
                && along.dot(place - to.at(now)) < 0.0;
            if !from.is_live || !to.is_live || passes || ends == edge {
                arriving.extend(from.is_live.then_some((from.faces[1], ends[0])));
                leaving.extend(to.is_live.then_some((from.faces[1], ends[1])));
            }
        }
        self.live.retain(|&index| self.corners[index].is_live);
        let first = self.corners.len();
        self.pair(node, arriving, leaving, 16.0 * self.footprint.share);
        self.admit(first);
    }

    /// Ends the corners that pass `test` at a node.
    fn end(&mut self, node: u32, test: impl Fn(&Self, usize) -> bool) {
        let ending = self.live.iter().copied().filter(|&index| self.corners[index].is_live && test(self, index));
        for index in ending.collect::<Vec<_>>() {
            let corner = &mut self.corners[index];
            corner.is_live = false;
            self.sides.extend([(corner.faces[0], [corner.node, node]), (corner.faces[1], [node, corner.node])]);
        }
    }

    /// Links the corners from `first` on with their neighbours, and notes what will become of them.
    fn admit(&mut self, first: usize) {
        for new in first..self.corners.len() {
            let [before, after] = self.corners[new].neighbours;
            (self.corners[before].neighbours[1], self.corners[after].neighbours[0]) = (new, new);
        }
        for new in first..self.corners.len() {
            self.predict_events(self.corners[new].neighbours[0]);
            self.predict_events(new);
            if self.corners[new].is_concave {
                let edges = self.live.iter().map(|&from| [from, self.corners[from].neighbours[1]]);
                let hits = edges.filter_map(|edge| self.hit(new, edge)).collect::<Vec<_>>();
                self.events.extend(hits);
            }
        }
    }

    fn faces(self) -> Mesh {
        let (mut triangulator, mut triangles) = (Triangulator::default(), Vec::new());
        let sides = Buckets::new(self.directions.len(), self.sides.iter().copied());
        for face in 0..self.directions.len() as u32 {
            let mut nodes = sides.get(face).concat();
            nodes.sort_unstable();
            nodes.dedup();
            let points: Vec<DVec2> = nodes.iter().map(|&node| self.nodes[node as usize].truncate()).collect();
            let local = |side: &[u32; 2]| side.map(|end| nodes.partition_point(|&node| node < end) as u32);
            let cover = triangulator.cover(&points, &sides.get(face).iter().map(local).collect::<Vec<_>>());
            triangles.extend(cover.iter().map(|triangle| triangle.map(|corner| nodes[corner as usize])));
        }
        Mesh { vertices: self.nodes, triangles, ..Mesh::default() }
    }
}
