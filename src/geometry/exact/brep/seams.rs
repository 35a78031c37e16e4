//! Cuts in the faces that close on themselves.
//!
//! Every reader takes a face that is a disc with holes in the plane of its parameters. One that goes round its surface
//! is therefore cut along a line of constant angle. The places where its loops cross that line are sorted along it, and
//! the stretches between them that lie in the face become edges, with the face on both sides.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::chart::{self, Chart, Span};
use super::model::{Edge, Use};
use crate::geometry::exact::analytic::{Form, SpaceCurve, Surface, Trimmed, unwrapped};

/// A vertex this near to a seam, in radians, is on it.
const ON_SEAM: f64 = 2e-8;

/// The edges and vertices that the faces share.
pub struct Wires {
    pub vertices: Vec<DVec3>,
    pub edges: Vec<Edge>,
    /// The parts of each edge that a seam has divided.
    parts: FxHashMap<u32, Vec<u32>>,
    /// The edge that each part was made of.
    wholes: FxHashMap<u32, u32>,
}

/// A place where a loop passes a seam: at the end of one of its edges.
#[derive(Clone, Copy)]
struct Crossing {
    /// The other parameter.
    height: f64,
    /// The face lies toward greater heights.
    opens: bool,
    /// The index of that edge among those of all loops.
    after: usize,
}

impl Wires {
    pub fn new(vertices: Vec<DVec3>, edges: Vec<Edge>) -> Self {
        Self { vertices, edges, parts: FxHashMap::default(), wholes: FxHashMap::default() }
    }

    /// Which of the first `count` edges this one is, or is a part of. `None` for a seam.
    pub fn origin(&self, edge: u32, count: usize) -> Option<u32> {
        std::iter::successors(Some(edge), |edge| self.wholes.get(edge).copied()).find(|&edge| (edge as usize) < count)
    }

    /// Replaces the divided edges of some loops by their parts.
    pub fn refresh(&self, loops: &mut [Vec<Use>]) {
        for uses in loops.iter_mut().filter(|uses| uses.iter().any(|used| self.parts.contains_key(&used.edge))) {
            let mut pending: Vec<Use> = uses.drain(..).rev().collect();
            while let Some(used) = pending.pop() {
                let Some(parts) = self.parts.get(&used.edge) else {
                    uses.push(used);
                    continue;
                };
                let parts = parts.iter().map(|&edge| Use { edge, ..used });
                if used.is_forward { pending.extend(parts.rev()) } else { pending.extend(parts) }
            }
        }
    }

    fn add_vertex(&mut self, point: DVec3) -> u32 {
        self.vertices.push(point);
        self.vertices.len() as u32 - 1
    }

    fn add_edge(&mut self, ends: [u32; 2], path: Trimmed) -> u32 {
        self.edges.push(Edge { ends, path });
        self.edges.len() as u32 - 1
    }

    fn divide(&mut self, edge: u32, mut places: Vec<f64>) {
        places.sort_by(f64::total_cmp);
        let Edge { ends, path } = self.edges[edge as usize].clone();
        let mut stops = vec![(path.range[0], ends[0])];
        stops.extend(places.into_iter().map(|t| (t, self.add_vertex(path.point(t)))));
        stops.push((path.range[1], ends[1]));
        let parts =
            stops.windows(2).map(|pair| self.add_edge([pair[0].1, pair[1].1], path.part([pair[0].0, pair[1].0])));
        let parts: Vec<u32> = parts.collect();
        self.wholes.extend(parts.iter().map(|&part| (part, edge)));
        self.parts.insert(edge, parts);
    }

    /// Cuts a face as far as it needs. Gives whether it did, or `None` if the loops bound no face.
    pub fn open(&mut self, surface: &Surface, loops: &mut Vec<Vec<Use>>) -> Option<bool> {
        let mut is_cut = false;
        for axis in (0..2).filter(|&axis| surface.is_periodic()[axis]) {
            self.refresh(loops);
            let chart = Chart::new(surface, loops, &self.edges);
            let winds = |axis: usize| chart.loops.iter().any(|spans| chart::windings(spans)[axis] != 0.0);
            let is_wide = |spans: &Vec<Span>| {
                let [low, high] = chart::extent(spans);
                high[axis] - low[axis] > TAU - 0.1
            };
            let is_closed_surface = surface.is_periodic()[1] || surface.poles()[1].is_some();
            let has_only_holes = is_closed_surface
                && !(winds(0) || winds(1))
                && chart.loops.iter().all(|spans| chart.area(spans) < 0.0 && !chart.is_sliver(spans));
            if has_only_holes || winds(axis) || chart.loops.iter().any(is_wide) {
                // A reader cannot tell on which side of its seam a face lies that reaches both poles.
                if has_only_holes && surface.form == Form::Sphere && surface.is_undistorted() {
                    self.cut(surface, loops, 1, best_angle(&chart, 1), true)?;
                    let angle = best_angle(&Chart::new(surface, loops, &self.edges), 0);
                    return self.cut(surface, loops, 0, angle, false).map(|()| true);
                }
                let angle = best_angle(&chart, axis);
                self.cut(surface, loops, axis, angle, has_only_holes)?;
                if !takes_one_seam(surface) {
                    self.cut(surface, loops, axis, angle + PI, has_only_holes)?;
                }
                is_cut = true;
            }
        }
        Some(is_cut)
    }

    /// Gives the loops a vertex wherever they cross the seam.
    fn divide_at_seam(&mut self, surface: &Surface, loops: &mut [Vec<Use>], axis: usize, angle: f64) {
        let chart = Chart::new(surface, loops, &self.edges);
        let mut places = indexmap::IndexMap::<u32, Vec<f64>>::new();
        for spans in &chart.loops {
            for (index, span) in spans.iter().enumerate() {
                let Some((edge, [mut low, mut high])) = span.on else { continue };
                let seam = unwrapped(angle, span.points[1][axis]);
                let [start, end] = [0, 2].map(|end| span.points[end][axis] - seam);
                let is_last = spans.get(index + 1).is_none_or(|next| next.place != span.place || next.on.is_none());
                let place = if end.abs() <= ON_SEAM && !is_last {
                    high
                } else if start * end < 0.0 && start.abs().min(end.abs()) > ON_SEAM {
                    for _ in 0..44 {
                        let middle = low.midpoint(high);
                        let is_before = (chart.at(edge, middle, span.points[1])[axis] - seam) * start > 0.0;
                        *(if is_before { &mut low } else { &mut high }) = middle;
                    }
                    low
                } else {
                    continue;
                };
                // An earlier seam is met from both sides.
                let known = places.entry(edge).or_default();
                known.extend(known.iter().all(|other| (other - place).abs() > 1e-7).then_some(place));
            }
        }
        places.into_iter().for_each(|(edge, places)| self.divide(edge, places));
        self.refresh(loops);
    }

    fn cut(
        &mut self,
        surface: &Surface,
        loops: &mut Vec<Vec<Use>>,
        axis: usize,
        angle: f64,
        is_whole: bool,
    ) -> Option<()> {
        self.divide_at_seam(surface, loops, axis, angle);
        let crossings = crossings(&Chart::new(surface, loops, &self.edges), loops, axis, angle);
        let (mut uses, mut next) = (Vec::new(), Vec::new());
        for own in loops.iter() {
            next.extend((1..=own.len()).map(|place| uses.len() + place % own.len()));
            uses.extend_from_slice(own);
        }
        let is_ring = surface.is_periodic()[1 - axis];
        for stretch in stretches(&crossings, is_ring, is_whole)? {
            let mut heights = [0.0, TAU];
            for end in (0..2).filter(|&end| stretch[end].is_some() || !is_ring) {
                heights[end] = stretch[end].map(|crossing| crossing.height).or(surface.poles()[end])?;
            }
            if is_ring && heights[1] <= heights[0] {
                heights[1] += TAU;
            }
            let path = if axis == 0 {
                surface.meridian(angle, heights)
            } else {
                let (center, axes) = surface.parallel(angle);
                Trimmed::arc(center, axes, heights)
            };
            let mut vertex = |end: usize| match stretch[end] {
                Some(crossing) => uses[crossing.after].reversed().start(&self.edges),
                None => self.add_vertex(path.point(path.range[end])),
            };
            let is_loop = is_ring && stretch[0].is_none();
            let ends = if is_loop { [vertex(0); 2] } else { [vertex(0), vertex(1)] };
            let (edge, up, down) = (self.add_edge(ends, path), uses.len(), uses.len() + 1);
            uses.extend([true, false].map(|is_forward| Use { edge, is_forward }));
            next.extend(if is_loop { [up, down] } else { [down, up] });
            for (crossing, leaving, arriving) in [(stretch[0], up, down), (stretch[1], down, up)] {
                if let Some(Crossing { after, .. }) = crossing {
                    next[arriving] = std::mem::replace(&mut next[after], leaving);
                }
            }
        }
        let mut is_done = vec![false; uses.len()];
        loops.clear();
        for first in 0..uses.len() {
            let places = std::iter::successors(Some(first), |&place| Some(next[place]));
            let own: Vec<Use> =
                places.take_while(|&place| !std::mem::replace(&mut is_done[place], true)).map(|at| uses[at]).collect();
            loops.extend((!own.is_empty()).then_some(own));
        }
        Some(())
    }
}

/// Whether a face may meet itself at its seam. The others are halved, since a B-spline is written as an open patch.
fn takes_one_seam(surface: &Surface) -> bool {
    match surface.form {
        Form::Cylinder | Form::Cone => surface.is_round(),
        Form::Sphere => surface.is_undistorted(),
        Form::Revolved(curve) => {
            curve.as_circle().is_some_and(|(center, radius)| center.x > 1.01 * radius) && surface.is_undistorted()
        }
        _ => false,
    }
}

/// In order along the seam.
fn crossings(chart: &Chart, loops: &[Vec<Use>], axis: usize, angle: f64) -> Vec<Crossing> {
    let (mut crossings, mut first) = (Vec::new(), 0);
    let side = |at: DVec2| at[axis] - unwrapped(angle, at[axis]);
    for (spans, uses) in chart.loops.iter().zip(loops) {
        for (span, next) in spans.iter().zip(spans.iter().cycle().skip(1)) {
            let [start, middle, end] = span.points;
            let rises = end[axis] > start[axis];
            let is_crossing = match span.on {
                None => ((start[axis] - angle) / TAU).floor() != ((end[axis] - angle) / TAU).floor(),
                Some(_) => {
                    next.on.is_some() && side(end).abs() <= 2.0 * ON_SEAM && side(middle) * side(next.points[1]) < 0.0
                }
            };
            let height =
                if chart.surface.is_periodic()[1 - axis] { end[1 - axis].rem_euclid(TAU) } else { end[1 - axis] };
            crossings.extend(is_crossing.then_some(Crossing {
                height,
                opens: rises == (axis == 0),
                after: first + span.place,
            }));
        }
        first += uses.len();
    }
    // On both sides of an earlier seam the heights are the same but for rounding, and the face closes before it opens.
    let rank = |crossing: &Crossing| crossing.height + if crossing.opens { 1e-9 } else { 0.0 };
    crossings.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    crossings
}

/// The ends of each part of the seam that lies in the face. An end is `None` at a pole, and both are on a whole ring.
fn stretches(crossings: &[Crossing], is_ring: bool, is_whole: bool) -> Option<Vec<[Option<Crossing>; 2]>> {
    let mut ends: Vec<Option<Crossing>> = crossings.iter().copied().map(Some).collect();
    match crossings.first() {
        None if is_whole => ends.push(None),
        Some(first) if !first.opens && is_ring => ends.rotate_left(1),
        Some(first) if !first.opens => ends.insert(0, None),
        _ => {}
    }
    if ends.len() % 2 == 1 && (!is_ring || crossings.is_empty()) {
        ends.push(None);
    }
    let (pairs, rest) = ends.as_chunks::<2>();
    let alternates =
        |[low, high]: &[Option<Crossing>; 2]| low.is_none_or(|end| end.opens) && high.is_none_or(|end| !end.opens);
    (rest.is_empty() && pairs.iter().all(alternates)).then(|| pairs.to_vec())
}

/// An angle at which the seam, and the one opposite, pass through a vertex or stay well clear of it, and graze nothing.
fn best_angle(chart: &Chart, axis: usize) -> f64 {
    const CLEAR: f64 = 0.05;
    let (mut vertices, mut turns) = (Vec::new(), Vec::new());
    for spans in &chart.loops {
        for (span, next) in spans.iter().zip(spans.iter().cycle().skip(1)) {
            let [start, middle, end] = span.points.map(|point| point[axis]);
            let onward = next.points[1][axis] - next.points[0][axis];
            turns.extend(((middle - start) * (end - middle) <= 1e-14).then_some(middle));
            if (end - middle) * onward <= 1e-14 || span.on.is_none() || next.on.is_none() {
                turns.push(end);
            } else if next.place != span.place || std::ptr::eq(next, &spans[0]) {
                vertices.push(end);
            }
        }
    }
    let clearance = |angle: f64| {
        let apart = |other: &f64| ((other - angle + PI / 2.0).rem_euclid(PI) - PI / 2.0).abs();
        let near_vertices = vertices.iter().map(apart).filter(|&apart| apart > ON_SEAM / 2.0);
        near_vertices.chain(turns.iter().map(|turn| apart(turn) / 2.0)).fold(CLEAR, f64::min)
    };
    let candidates = vertices
        .iter()
        .copied()
        .take(6)
        .chain((0..32).map(|step| (f64::from(step) * 0.618 + 0.5).fract() * PI - PI / 2.0));
    let mut best = (-1.0, 0.0);
    // A latitude has to stay away from the poles.
    for angle in candidates.filter(|angle| chart.surface.is_periodic()[axis] || angle.abs() < 1.0) {
        best = Some((clearance(angle), angle)).filter(|own| own.0 > best.0).unwrap_or(best);
        if best.0 >= CLEAR {
            break;
        }
    }
    best.1
}

/// The same sphere with its poles well away from the face's edges, and outside the face if that is small.
pub fn with_clear_poles(sphere: &Surface, loops: &[Vec<Use>], edges: &[Edge]) -> Surface {
    let paths = || loops.iter().flatten().map(|used| &edges[used.edge as usize].path);
    let samples = |path: &Trimmed| path.steps().into_iter().map(|t| sphere.local(path.point(t))).collect::<Vec<_>>();
    let points: Vec<DVec3> = paths().flat_map(samples).collect();
    let clearance = |axis: DVec3| points.iter().map(|point| point.cross(axis).length()).fold(0.3, f64::min);
    // About the axis of a whole circle, that circle is a parallel.
    let circle_axis = |path: &Trimmed| match path.curve {
        SpaceCurve::Ellipse { center, axes } if path.range[1] - path.range[0] > TAU - 1e-3 => {
            let [a, b] = axes.map(|axis| sphere.local(center + axis) - sphere.local(center));
            a.cross(b).try_normalize()
        }
        _ => None,
    };
    let (x, y) = points.iter().sum::<DVec3>().normalize_or(DVec3::X).any_orthonormal_pair();
    let sideways = (0..6).map(|step| DVec2::from_angle(f64::from(step) * PI / 6.0)).map(|at| x * at.x + y * at.y);
    let scattered = (1..40).map(|key| crate::math::noise::vector(3 * key).normalize_or(DVec3::Z));
    let own = points.is_empty().then_some(DVec3::Z);
    let mut best = (-1.0, DVec3::Z);
    for axis in own.into_iter().chain(paths().filter_map(circle_axis).take(4)).chain(sideways).chain(scattered) {
        best = Some((clearance(axis), axis)).filter(|own| own.0 > best.0).unwrap_or(best);
        if best.0 >= 0.3 {
            break;
        }
    }
    let turn: DAffine3 = Surface::frame_about(DVec3::ZERO, best.1);
    Surface::new(Form::Sphere, sphere.frame * turn)
}
