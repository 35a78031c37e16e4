//! Plain geometric data, as it passes between the modules.

use glam::{DVec2, DVec3};

use super::content;
use crate::math::UnionFind;

/// What `color()` sets. A part that is `None` is left to the colour scheme.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Color {
    /// sRGB, nominally from 0 to 1.
    pub rgb: Option<[f32; 3]>,
    pub alpha: Option<f32>,
}
content!(Color: rgb, alpha);

/// How a face of a [`Mesh`] is coloured.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Paint {
    pub color: Color,
    /// The face was left by a subtracted shape.
    pub cut: bool,
}

/// Triangles that wind counter-clockwise seen from outside.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, its index in `palette`. Empty where nothing is painted.
    pub paints: Vec<u32>,
    pub palette: Vec<Paint>,
}

impl Mesh {
    #[inline]
    pub fn corners(&self, [a, b, c]: [u32; 3]) -> [DVec3; 3] {
        [self.vertices[a as usize], self.vertices[b as usize], self.vertices[c as usize]]
    }

    pub fn paint(&self, triangle: usize) -> Paint {
        self.paints.get(triangle).map_or_else(Paint::default, |&index| self.palette[index as usize])
    }

    pub fn volume(&self) -> f64 {
        // Measuring from a vertex keeps the precision of a part far from the origin.
        let apex = self.vertices.first().copied().unwrap_or_default();
        let corners = self.triangles.iter().map(|&triangle| self.corners(triangle).map(|corner| corner - apex));
        corners.map(|[a, b, c]| a.dot(b.cross(c))).sum::<f64>() / 6.0
    }

    pub fn area(&self) -> f64 {
        let corners = self.triangles.iter().map(|&triangle| self.corners(triangle));
        corners.map(|[a, b, c]| (b - a).cross(c - a).length()).sum::<f64>() / 2.0
    }

    pub fn bounds(&self) -> Bounds {
        self.vertices.iter().copied().collect()
    }

    /// For each vertex, the least vertex that triangles connect it with.
    pub fn shells(&self) -> Vec<u32> {
        let mut sets = UnionFind::new(self.vertices.len());
        for &[a, b, c] in &self.triangles {
            sets.join(a, b);
            sets.join(a, c);
        }
        sets.names()
    }
}

/// A flat region: contours that do not cross, counter-clockwise around material and clockwise
/// around holes. The last point of a contour joins its first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outlines {
    pub contours: Vec<Vec<DVec2>>,
}

impl Outlines {
    /// Every edge, with the material on its left.
    pub fn edges(&self) -> impl Iterator<Item = [DVec2; 2]> {
        self.contours
            .iter()
            .flat_map(|contour| contour.iter().zip(contour.iter().cycle().skip(1)).map(|(&a, &b)| [a, b]))
    }

    pub fn area(&self) -> f64 {
        let apex = self.contours.iter().flatten().next().copied().unwrap_or_default();
        self.edges().map(|[a, b]| (a - apex).perp_dot(b - apex)).sum::<f64>() / 2.0
    }

    pub fn bounds(&self) -> Bounds {
        self.contours.iter().flatten().map(|point| point.extend(0.0)).collect()
    }
}

/// Faces as a person or a file gave them: perhaps concave, bent, unwelded, open or inside out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Faces {
    pub points: Vec<DVec3>,
    /// The corners of all faces, one face after another, each a valid index in `points`.
    pub corners: Vec<u32>,
    /// For each face, where its corners end.
    pub ends: Vec<u32>,
}
content!(Faces: points, corners, ends);

impl Faces {
    pub fn push(&mut self, face: impl IntoIterator<Item = u32>) {
        self.corners.extend(face);
        self.ends.push(self.corners.len() as u32);
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.corners[start as usize..end as usize])
    }
}

/// A box along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}
content!(Bounds: min, max);

impl Bounds {
    pub const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    pub fn is_empty(&self) -> bool {
        !self.min.cmple(self.max).all()
    }

    pub fn size(&self) -> DVec3 {
        (self.max - self.min).max(DVec3::ZERO)
    }

    pub fn center(&self) -> DVec3 {
        (self.min + self.max) / 2.0
    }

    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        let both = Self { min: self.min.max(other.min), max: self.max.min(other.max) };
        if both.is_empty() { Self::EMPTY } else { both }
    }

    /// The largest coordinate in the box, by size, which the rounding of any point in it goes by.
    pub fn reach(&self) -> f64 {
        self.min.abs().max(self.max.abs()).max_element()
    }

    pub fn contains(&self, point: DVec3) -> bool {
        self.min.cmple(point).all() && point.cmple(self.max).all()
    }

    /// Whether the boxes overlap or touch.
    pub fn meets(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    #[must_use]
    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// The box around this box after an affine transform.
    #[must_use]
    pub fn transformed(self, matrix: &glam::DMat4) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        let offset = matrix.w_axis.truncate();
        (0..3).fold(Self { min: offset, max: offset }, |sum, axis| {
            let column = matrix.col(axis).truncate();
            let (a, b) = (column * self.min[axis], column * self.max[axis]);
            Self { min: sum.min + a.min(b), max: sum.max + a.max(b) }
        })
    }
}

impl FromIterator<DVec3> for Bounds {
    fn from_iter<I: IntoIterator<Item = DVec3>>(points: I) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }
}
