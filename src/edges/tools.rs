//! The solids that are cut from convex edges and added in concave ones.
//!
//! A tool is the blend's cross-section swept along an edge, with a mitre at each joint. At a corner it ends
//! in a ball, in a mitre with the next tool, or at the face that the edge runs into.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::ball::Ball;
use super::blend::Blend;
use super::chains::{Edge, Segment, Surface};
use crate::csg::{Color, Faces};

/// Normals with a larger product than this belong to one face.
const ONE_FACE: f64 = 0.9999;

/// An edge that meets a face at a smaller sine than this fades out there, and its tool ends square.
const GRAZING: f64 = 0.3;

pub struct Tool {
    /// They wind clockwise seen from outside, as a `polyhedron()`'s do.
    pub faces: Faces,
    pub cuts: bool,
    pub color: Color,
}

#[derive(Clone, Copy)]
struct Plane {
    point: DVec3,
    normal: DVec3,
}

/// The edges that end at each vertex, each by its index and by which of its ends that is.
type Corners = FxHashMap<u32, Vec<(usize, usize)>>;

fn corners(edges: &[Edge]) -> Corners {
    let mut corners = Corners::default();
    for (index, edge) in edges.iter().enumerate() {
        edge.corners().for_each(|(vertex, end)| corners.entry(vertex).or_default().push((index, end)));
    }
    corners
}

/// Where convex and concave edges meet, the odd one out is blended first. The others then run round it
/// as one edge. This tells for each edge whether it is such a one.
pub fn goes_first(edges: &[Edge]) -> Vec<bool> {
    let mut is_first = vec![false; edges.len()];
    for ends in corners(edges).values() {
        let (convex, concave): (Vec<_>, Vec<_>) =
            ends.iter().map(|end| end.0).partition(|&index| edges[index].is_convex());
        if convex.len() < concave.len() { convex } else { concave }
            .into_iter()
            .for_each(|index| is_first[index] = true);
    }
    is_first
}

pub fn tools(surface: &Surface, edges: &[Edge], blend: Blend) -> Vec<Tool> {
    let mut builder = Builder { surface, edges, blend, corners: corners(edges), balls: FxHashMap::default() };
    builder.balls = builder.corners.iter().filter_map(|(&vertex, ends)| Some((vertex, builder.ball(ends)?))).collect();
    let steps = builder.steps();
    let tool = |faces: Faces, edge: &Edge| Tool { faces: clockwise(faces), cuts: edge.is_convex(), color: edge.color };
    let mut tools = Vec::new();
    for (index, edge) in edges.iter().enumerate() {
        tools.extend(builder.sweeps(index, steps[index]).into_iter().map(|faces| tool(faces, edge)));
        let balls = edge.corners().filter(|(vertex, end)| builder.corners[vertex][0] == (index, *end));
        tools.extend(
            balls
                .filter_map(|(vertex, _)| builder.balls.get(&vertex))
                .map(|ball| tool(ball.faces(blend, steps[index]), edge)),
        );
    }
    tools
}

impl Edge {
    /// About how many facets its blend has, with a ball at its end.
    pub fn facets(&self, blend: Blend) -> u64 {
        let steps = blend.steps(&self.segments[0]) as u64;
        steps.saturating_mul(steps + self.segments.len() as u64)
    }

    /// The cross-section of its tool, seen from above, for an upright edge.
    pub fn outline(&self, blend: Blend) -> Vec<glam::DVec2> {
        let segment = &self.segments[0];
        blend
            .section(segment, blend.steps(segment))
            .into_iter()
            .map(|offset| (segment.ends[0] + offset).truncate())
            .collect()
    }
}

struct Builder<'a> {
    surface: &'a Surface<'a>,
    edges: &'a [Edge],
    blend: Blend,
    corners: Corners,
    balls: FxHashMap<u32, Ball>,
}

impl Builder<'_> {
    fn ball(&self, ends: &[(usize, usize)]) -> Option<Ball> {
        let (Blend::Fillet { radius, .. }, &[(first, end), _, _]) = (self.blend, ends) else { return None };
        let segments = || ends.iter().map(|&(index, end)| self.edges[index].end(end));
        let mut normals = Vec::<DVec3>::new();
        for normal in segments().flat_map(|segment| segment.normals) {
            normals.extend(normals.iter().all(|other| other.dot(normal) < ONE_FACE).then_some(normal));
        }
        let (corner, sign) = (self.edges[first].end(end).ends[end], self.edges[first].end(end).sign());
        let ball = Ball::new(corner, normals.try_into().ok()?, sign, radius)?;
        let reaches = |segment: &Segment| (ball.center - corner).dot(segment.direction()).abs() <= segment.length();
        segments().all(|segment| segment.sign() == sign && reaches(segment)).then_some(ball)
    }

    /// The facets across each edge's blend. Those that share a ball have equally many.
    fn steps(&self) -> Vec<usize> {
        let own = |edge: &Edge| edge.segments.iter().map(|segment| self.blend.steps(segment)).max().unwrap_or(1);
        let mut sets = crate::math::UnionFind::new(self.edges.len());
        for ends in self.balls.keys().map(|vertex| &self.corners[vertex]) {
            ends.iter().for_each(|other| sets.join(ends[0].0 as u32, other.0 as u32));
        }
        let mut steps = vec![0; self.edges.len()];
        for group in sets.groups() {
            let most = group.iter().map(|&index| own(&self.edges[index as usize])).max().unwrap_or(1);
            group.into_iter().for_each(|index| steps[index as usize] = most);
        }
        steps
    }

    /// Where the tool of an edge ends, at its start (0) or at its end (1).
    fn end_plane(&self, index: usize, end: usize) -> Plane {
        let segment = self.edges[index].end(end);
        let (corner, vertex, ahead) = (segment.ends[end], segment.vertices[end], outward(segment, end));
        if let Some(ball) = self.balls.get(&vertex) {
            return Plane { point: ball.center, normal: ahead };
        }
        if let [one, other] = self.corners[&vertex][..] {
            let (other, other_end) = if one == (index, end) { other } else { one };
            let other = self.edges[other].end(other_end);
            let onward = -outward(other, other_end);
            // Where the next edge turns away from the face that the two share, their tools would leave a gap.
            let turns_away = |face: usize| {
                other.normals.iter().any(|normal| normal.dot(segment.normals[face]) > ONE_FACE)
                    && onward.dot(segment.across(face)) < 0.0
            };
            if other.sign() == segment.sign()
                && (turns_away(0) || turns_away(1))
                && (ahead + onward).length() > 2.0 * GRAZING
            {
                return Plane { point: corner, normal: ahead + onward };
            }
        }
        let side = if end == 0 { segment.sides[0] } else { self.surface.twins[segment.sides[segment.sides.len() - 1]] };
        let facing = self.surface.fan(side).max_by(|a, b| a.dot(ahead).abs().total_cmp(&b.dot(ahead).abs()));
        match facing.filter(|normal| normal.dot(ahead).abs() > GRAZING) {
            None => Plane { point: corner, normal: ahead },
            // A cut may run on into the air, and a fill into a wall.
            Some(normal) if normal.dot(ahead) * segment.sign() > 0.0 => {
                Plane { point: corner + normal * segment.sign() * self.blend.margin(), normal }
            }
            Some(normal) => Plane { point: corner, normal },
        }
    }

    /// One solid for the whole edge, or where it bends more tightly than the blend is wide, several that overlap.
    fn sweeps(&self, index: usize, steps: usize) -> Vec<Faces> {
        let (edge, epsilon) = (&self.edges[index], self.surface.epsilon);
        let (segments, count) = (&edge.segments, edge.segments.len());
        let sections: Vec<_> = segments.iter().map(|segment| self.blend.section(segment, steps)).collect();
        let ring = |at: usize, plane: Plane| -> Vec<_> {
            let (from, direction) = (segments[at].ends[0], segments[at].direction());
            let slide = |&offset: &DVec3| {
                from + offset
                    + direction * (plane.point - from - offset).dot(plane.normal) / direction.dot(plane.normal)
            };
            sections[at].iter().map(slide).collect()
        };
        let beside = |at: usize, end: usize| {
            (edge.is_loop || at != end * (count - 1)).then(|| (at + count + 2 * end - 1) % count)
        };
        let plane = |at: usize, end: usize| match beside(at, end) {
            Some(other) => {
                Plane { point: segments[at].ends[end], normal: segments[at].direction() + segments[other].direction() }
            }
            None => self.end_plane(index, end),
        };
        let mitred = |at: usize, end: usize| match beside(at, end) {
            Some(other) => ring(at, plane(at, end))
                .into_iter()
                .zip(ring(other, plane(at, end)))
                .map(|(a, b)| a.midpoint(b))
                .collect(),
            None => ring(at, plane(at, end)),
        };
        let advances = |at: usize, [from, to]: &[Vec<DVec3>; 2]| {
            from.iter().zip(to).all(|(&a, &b)| (b - a).dot(segments[at].direction()) > epsilon)
        };
        let is_sound: Vec<_> = (0..count).map(|at| advances(at, &[0, 1].map(|end| mitred(at, end)))).collect();
        if edge.is_loop && !is_sound.contains(&false) {
            return vec![sweep(&(0..count).map(|at| mitred(at, 0)).collect::<Vec<_>>(), true)];
        }

        // A loose end is square, and lies far enough out to close the gap on the outside of the bend.
        let loose = |at: usize, end: usize| {
            let (joint, ahead) = (segments[at].ends[end], outward(&segments[at], end));
            let overshoot =
                ring(at, plane(at, end)).into_iter().map(|point| (point - joint).dot(ahead)).fold(0.0, f64::max);
            ring(at, Plane { point: joint + ahead * overshoot, normal: ahead })
        };
        let is_ball =
            |at: usize, end: usize| beside(at, end).is_none() && self.balls.contains_key(&segments[at].vertices[end]);
        let outermost = |at: usize, end: usize| {
            if beside(at, end).is_none() && (is_sound[at] || is_ball(at, end)) {
                mitred(at, end)
            } else {
                loose(at, end)
            }
        };
        let order: Vec<_> = (0..count).collect();
        let runs = order.chunk_by(|&a, &b| is_sound[a] && is_sound[b]).filter_map(|run| {
            let (first, last) = (run[0], run[run.len() - 1]);
            let ends = [outermost(first, 0), outermost(last, 1)];
            // Between two balls that touch, nothing is left of the edge.
            let [start, end] = (first != last || advances(first, &ends)).then_some(ends)?;
            Some(sweep(&[vec![start], run[1..].iter().map(|&at| mitred(at, 0)).collect(), vec![end]].concat(), false))
        });
        runs.collect()
    }
}

/// The direction in which a segment leaves by its start (0) or by its end (1).
fn outward(segment: &Segment, end: usize) -> DVec3 {
    segment.direction() * if end == 0 { -1.0 } else { 1.0 }
}

fn sweep(rings: &[Vec<DVec3>], is_loop: bool) -> Faces {
    let (count, around) = (rings.len() as u32, rings[0].len() as u32);
    let mut faces = Faces { points: rings.concat(), ..Faces::default() };
    let index = |ring: u32, point: u32| ring % count * around + point % around;
    for (ring, point) in (0..count - u32::from(!is_loop)).flat_map(|ring| (0..around).map(move |point| (ring, point))) {
        faces.push([index(ring, point), index(ring, point + 1), index(ring + 1, point + 1)]);
        faces.push([index(ring, point), index(ring + 1, point + 1), index(ring + 1, point)]);
    }
    if !is_loop {
        faces.push((0..around).rev().map(|point| index(0, point)));
        faces.push((0..around).map(|point| index(count - 1, point)));
    }
    faces
}

/// The faces, which agree with each other, turned to wind clockwise seen from outside.
fn clockwise(faces: Faces) -> Faces {
    let point = |corner: u32| faces.points[corner as usize] - faces.points[0];
    let volume = |face: &[u32]| {
        face.windows(2).map(|side| point(face[0]).dot(point(side[0]).cross(point(side[1])))).sum::<f64>()
    };
    if faces.iter().map(volume).sum::<f64>() < 0.0 {
        return faces;
    }
    let mut turned = Faces { points: faces.points.clone(), ..Faces::default() };
    faces.iter().for_each(|face| turned.push(face.iter().rev().copied()));
    turned
}
