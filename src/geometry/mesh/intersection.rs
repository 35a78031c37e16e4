//! Where two triangles in general position cross, by the test of Guigue and Devillers (2003).
//!
//! Each triangle meets the other's plane in a stretch of the same line, and they share what those stretches
//! share. Every decision is the exact sign of a determinant, so neighbouring triangles always agree.

use glam::DVec3;

use super::predicates::orient3d;
use crate::geometry::tolerance::{EPSILON, RESOLUTION};

/// What two triangles have in common.
pub enum Crossing {
    None,
    /// They touch, so their position is not general.
    Degenerate,
    /// The ends of a segment. Seen on the first triangle, the front of the second is on its left.
    Segment([Passage; 2]),
}

/// A side of one triangle that passes through the plane of the other.
#[derive(Clone, Copy)]
pub struct Passage {
    /// 0 for a side of the first triangle, and 1 for one of the second.
    pub triangle: usize,
    /// The corner at which the side starts.
    pub corner: u32,
    /// The side starts in front of the plane.
    pub goes_down: bool,
    /// The side's ends in front of the plane and behind it, and their heights.
    pub front: DVec3,
    pub back: DVec3,
    pub heights: [f64; 2],
}

impl Passage {
    #[inline]
    pub fn new(triangle: usize, corners: [DVec3; 3], heights: [f64; 3], corner: usize) -> Self {
        let (next, goes_down) = ((corner + 1) % 3, heights[corner] > 0.0);
        let (front, back) = if goes_down { (corner, next) } else { (next, corner) };
        let (corner, heights) = (corner as u32, [heights[front], heights[back]]);
        Self { triangle, corner, goes_down, front: corners[front], back: corners[back], heights }
    }

    /// The sides of a triangle that go down through a plane and up through it.
    #[inline]
    fn both(triangle: usize, corners: [DVec3; 3], heights: [f64; 3]) -> [Self; 2] {
        let is_front = [heights[0] > 0.0, heights[1] > 0.0, heights[2] > 0.0];
        let lone = if is_front[0] == is_front[1] { 2 } else { usize::from(is_front[0] == is_front[2]) };
        let (down, up) = if is_front[lone] { (lone, (lone + 2) % 3) } else { ((lone + 2) % 3, lone) };
        [Self::new(triangle, corners, heights, down), Self::new(triangle, corners, heights, up)]
    }

    /// Positive if this side of the first triangle comes after `other`, of the second, along their line.
    #[inline]
    pub fn order(&self, other: &Self) -> f64 {
        orient3d([self.front, self.back, other.front], other.back)
    }
}

/// The plane of a triangle.
#[derive(Clone, Copy)]
pub struct Plane {
    origin: DVec3,
    /// Twice the triangle's area long.
    pub normal: DVec3,
    /// The most that rounding adds to a height, for each unit of distance.
    spread: f64,
}

impl Plane {
    #[inline]
    pub fn of([a, b, c]: [DVec3; 3]) -> Self {
        let spread = 1e-15 * (b - a).abs().element_sum() * (c - a).abs().element_sum();
        Self { origin: a, normal: (b - a).cross(c - a), spread }
    }

    /// The distance in front of the plane, times the length of the normal.
    #[inline]
    pub fn height(&self, point: DVec3) -> f64 {
        (point - self.origin).dot(self.normal)
    }

    /// The most by which [`Self::height`] is wrong.
    #[inline]
    pub fn error(&self, point: DVec3) -> f64 {
        self.spread * (point - self.origin).abs().element_sum()
    }
}

/// A triangle made ready for many tests.
#[derive(Clone, Copy)]
pub struct PreparedTriangle {
    corners: [DVec3; 3],
    plane: Plane,
}

impl PreparedTriangle {
    #[inline]
    pub fn new(corners: [DVec3; 3]) -> Self {
        Self { corners, plane: Plane::of(corners) }
    }

    /// The height of a point over the plane. The sign is exact.
    #[inline(always)]
    pub fn height(&self, point: DVec3) -> f64 {
        let height = self.plane.height(point);
        if height.abs() > self.plane.error(point) { height } else { orient3d(self.corners, point) }
    }

    /// The heights of a triangle's corners, unless all are on one side.
    #[inline(always)]
    fn straddled_by(&self, [a, b, c]: &[DVec3; 3]) -> Option<[f64; 3]> {
        let (a, b, c) = (self.height(*a), self.height(*b), self.height(*c));
        (!((a > 0.0) & (b > 0.0) & (c > 0.0) | (a < 0.0) & (b < 0.0) & (c < 0.0))).then_some([a, b, c])
    }

    /// How this triangle crosses one with which it shares no corner.
    #[inline(always)]
    pub fn crossing(&self, other: [DVec3; 3]) -> Crossing {
        let Some(b_heights) = self.straddled_by(&other) else { return Crossing::None };
        let Some(a_heights) = Self::new(other).straddled_by(&self.corners) else { return Crossing::None };
        overlap([self.corners, other], [a_heights, b_heights])
    }
}

fn overlap([a, b]: [[DVec3; 3]; 2], [a_heights, b_heights]: [[f64; 3]; 2]) -> Crossing {
    if a_heights.contains(&0.0) || b_heights.contains(&0.0) {
        // A triangle with no area at all has no plane. If it matters, its neighbours' segments will not join up.
        return if a_heights == [0.0; 3] || b_heights == [0.0; 3] { Crossing::None } else { Crossing::Degenerate };
    }
    let ([a_start, a_end], [b_end, b_start]) = (Passage::both(0, a, a_heights), Passage::both(1, b, b_heights));
    let past_start = a_end.order(&b_start);
    if past_start < 0.0 {
        return Crossing::None;
    }
    let past_end = a_start.order(&b_end);
    if past_end > 0.0 {
        return Crossing::None;
    }
    let (starts, ends) = (a_start.order(&b_start), a_end.order(&b_end));
    if [past_start, past_end, starts, ends].contains(&0.0) {
        return Crossing::Degenerate;
    }
    Crossing::Segment([if starts > 0.0 { a_start } else { b_start }, if ends > 0.0 { b_end } else { a_end }])
}

/// A segment that grazes a plane meets it far from where it did when perturbed, and maybe past other points on it.
/// Faces would then leave their planes. So a point stays where it is if it would slide by more than this
/// many epsilons, and is as good as in the plane already.
const FARTHEST_SLIDE: f64 = (1 << 18) as f64;

/// Where a segment meets the plane of a triangle, and how far it rises through that plane. `share` is where they
/// met when both were perturbed by about `epsilon`, which serves if the segment lies in the plane or grazes it.
pub fn unperturbed_point([from, to]: [DVec3; 2], corners: [DVec3; 3], share: f64, epsilon: f64) -> (DVec3, f64) {
    let plane = Plane::of(corners);
    let (start, end) = (plane.height(from), plane.height(to));
    let (length, longest) =
        (plane.normal.length(), corners[0].distance(corners[1]).max(corners[0].distance(corners[2])));
    let rise = if length > epsilon * longest { (start - end).abs() / length } else { 0.0 };
    let own = (rise > RESOLUTION / EPSILON * epsilon).then(|| (start / (start - end)).clamp(0.0, 1.0));
    let may_slide = |own: &f64| {
        let step = (own - share).abs();
        step * from.distance(to) < FARTHEST_SLIDE * epsilon || step * rise > RESOLUTION / EPSILON * epsilon
    };
    let share = own.filter(may_slide).unwrap_or(share);
    let mut point = if share > 0.5 { to + (from - to) * (1.0 - share) } else { from + (to - from) * share };
    // A face square to an axis stays exactly so.
    for axis in 0..3 {
        let level = corners[0][axis];
        if corners[1][axis] == level && corners[2][axis] == level && (point[axis] - level).abs() < epsilon {
            point[axis] = level;
        }
    }
    (point, rise)
}
