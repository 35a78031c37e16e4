//! The triangles of a surface that can be nearest to some point of a cell.
//!
//! Halving the cell and filtering the list again takes the place of a bounding hierarchy, and leaves
//! a handful of triangles where samples are taken.

use glam::DVec3;
use smallvec::SmallVec;

use super::field::{Sample, reach, scattered};
use super::surface::{Rim, Surface, Triangle};
use crate::csg::Bounds;
use crate::math::Interval;

/// A surface as seen from one cell.
#[derive(Clone)]
pub struct Near<'a> {
    pub surface: &'a Surface,
    /// The one nearest to the cell's centre is first.
    pub candidates: SmallVec<[u32; 12]>,
}

/// How a point stands to a surface.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// The signed distance.
    pub sample: Sample,
    /// How far the point is past the end of a sheet, and in which direction.
    pub overhang: Option<(f64, DVec3)>,
    pub triangle: u32,
}

impl<'a> Near<'a> {
    /// The surface must have a triangle with an area.
    pub fn all(surface: &'a Surface) -> Self {
        let proper = (0..).zip(&surface.triangles).filter(|(_, triangle)| !triangle.degenerate);
        Self { surface, candidates: proper.map(|(index, _)| index).collect() }
    }

    pub fn triangles(&self) -> impl Iterator<Item = (u32, &'a Triangle)> {
        self.candidates.iter().map(|&index| (index, &self.surface.triangles[index as usize]))
    }

    /// The triangle, the point on it and its part. Ties go by index, so that every list agrees.
    fn nearest(&self, point: DVec3) -> (u32, DVec3, usize) {
        let (mut best, mut least, mut bound) = ((0, point, 6), f64::INFINITY, f64::INFINITY);
        for (index, triangle) in self.triangles() {
            let height = triangle.normal.dot(point - triangle.center);
            if height.abs() > bound || point.distance_squared(triangle.center) > (bound + triangle.radius).powi(2) {
                continue;
            }
            let (nearest, part) = triangle.nearest(point);
            let distance = nearest.distance_squared(point);
            if (distance, index) < (least, best.0) {
                (best, least) = ((index, nearest, part), distance);
                bound = distance.sqrt() * (1.0 + 1e-9) + triangle.radius * 1e-9;
            }
        }
        best
    }

    pub fn read(&self, point: DVec3) -> Reading {
        let (triangle, nearest, part) = self.nearest(point);
        let (feature, offset) = (self.surface.feature(triangle, part), point - nearest);
        let ((value, normal), overhang) = match feature.rim.map(|index| &self.surface.rims[index as usize]) {
            Some(rim) => (rim.height(offset), rim.overhang(offset)),
            None if part == 6 => ((feature.normal.dot(offset), feature.normal), None),
            None => {
                let value = offset.length().copysign(feature.normal.dot(offset));
                let is_apart = value.abs() > self.surface.triangles[triangle as usize].radius * 1e-9;
                ((value, if is_apart { offset / value } else { feature.normal }), None)
            }
        };
        Reading { sample: Sample { value, normal, paint: feature.paint }, overhang, triangle }
    }

    pub fn is_costly(&self) -> bool {
        self.candidates.len() > 4
    }

    /// Readings at many points.
    pub fn read_all(&self, points: &[DVec3]) -> Vec<Reading> {
        let place = |&point: &DVec3| Bounds { min: point, max: point };
        let narrow = |near: &Self, cell| near.is_costly().then(|| near.within(cell));
        scattered(self, &narrow, points, place, &|near, &point| near.read(point))
    }

    #[must_use]
    pub fn within(&self, cell: Bounds) -> Self {
        let (center, half, reach) = (cell.center(), cell.size() / 2.0, reach(cell));
        let (first, nearest, _) = self.nearest(center);
        let least = nearest.distance(center);
        let slack = (least + reach + center.abs().max_element()) * 1e-9;
        let (toward, farthest) = ((center - nearest) / least, least + 2.0 * reach + slack);
        let mut candidates = SmallVec::from_slice(&[first]);
        for (index, triangle) in self.triangles() {
            if index == first || center.distance_squared(triangle.center) > (farthest + triangle.radius).powi(2) {
                continue;
            }
            let offset = center - triangle.nearest(center).0;
            let distance = offset.length();
            // This distance is convex, so it stays above its tangent plane, and the least stays below
            // the distance to its point. Far from a fine mesh that rules out many more than `farthest`.
            let gain = (offset / distance - toward).abs().dot(half) + reach * reach / (2.0 * least);
            if distance <= farthest && (least == 0.0 || distance - least <= gain + slack) {
                candidates.push(index);
            }
        }
        Self { surface: self.surface, candidates }
    }

    /// Bounds on how fast the distance changes along a direction.
    pub fn slope(&self, direction: DVec3) -> Interval {
        let slopes = self.triangles().map(|(_, triangle)| Interval::point(triangle.normal.dot(direction)));
        slopes.reduce(Interval::hull).unwrap_or(Interval::ZERO)
    }
}

impl Rim {
    /// The signed distance to the two faces, taken as endless, and its direction.
    fn height(&self, offset: DVec3) -> (f64, DVec3) {
        let [first, second] = self.normals.map(|normal| normal * self.bend);
        let (a, b, cosine) = (first.dot(offset), second.dot(offset), first.dot(second));
        let (height, direction) = if cosine.abs() < 0.999_999 && a > cosine * b && b > cosine * a {
            let across = (first * (a - cosine * b) + second * (b - cosine * a)) / (1.0 - cosine * cosine);
            (across.length(), across.normalize_or(first))
        } else if a > b {
            (a, first)
        } else {
            (b, second)
        };
        (height * self.bend, direction * self.bend)
    }

    fn overhang(&self, offset: DVec3) -> Option<(f64, DVec3)> {
        let walls = self.walls.into_iter().filter(|&wall| wall != DVec3::ZERO);
        walls.map(|wall| (wall.dot(offset), wall)).max_by(|a, b| a.0.total_cmp(&b.0))
    }
}
