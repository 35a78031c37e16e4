//! The cross-section of a fillet or a chamfer.

use glam::DVec3;

use super::chains::Segment;

/// A tool reaches this share of its size past the faces, so that it crosses them and any roughness in them.
const MARGIN: f64 = 0.1;

/// But no further than this, in millimetres, which is less than any gap that is meant to print.
const WIDEST_MARGIN: f64 = 0.04;

/// What replaces an edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Blend {
    /// An arc that touches both faces, with as many facets as a full circle of `sides` has there.
    Fillet { radius: f64, sides: u32 },
    /// A flat face that begins so far from the edge on both sides.
    Chamfer { distance: f64 },
}

impl Blend {
    pub fn size(self) -> f64 {
        match self {
            Self::Fillet { radius: size, .. } | Self::Chamfer { distance: size } => size,
        }
    }

    pub(super) fn with_size(self, size: f64) -> Self {
        match self {
            Self::Fillet { sides, .. } => Self::Fillet { radius: size, sides },
            Self::Chamfer { .. } => Self::Chamfer { distance: size },
        }
    }

    pub(super) fn margin(self) -> f64 {
        (self.size() * MARGIN).min(WIDEST_MARGIN)
    }

    /// Steps in a face that are lower than this count as roughness.
    pub(super) fn roughness(self) -> f64 {
        self.margin() * 0.8
    }

    /// How far from the edge the blend meets the faces, for each unit of its size.
    pub(super) fn setback(self, segment: &Segment) -> f64 {
        match self {
            Self::Fillet { .. } => (segment.turn() / 2.0).tan(),
            Self::Chamfer { .. } => 1.0,
        }
    }

    /// The facets across the blend.
    pub(super) fn steps(self, segment: &Segment) -> usize {
        match self {
            Self::Fillet { sides, .. } => {
                (segment.turn() / std::f64::consts::TAU * f64::from(sides) - 1e-6).ceil().max(1.0) as usize
            }
            Self::Chamfer { .. } => 1,
        }
    }

    /// The outline of the tool, from a point of the edge: the blend from the left face to the right one,
    /// and three points back around the edge.
    pub(super) fn section(self, segment: &Segment, steps: usize) -> Vec<DVec3> {
        let ([left, right], outward) = (segment.normals, segment.sign());
        let [first, last] = [0, 1].map(|side| segment.across(side) * self.setback(segment) * self.size());
        let mut points: Vec<_> = match self {
            Self::Fillet { radius, .. } => {
                arc(left, right, steps).map(|normal| first + (normal - left) * radius * outward).collect()
            }
            Self::Chamfer { .. } => vec![first, last],
        };
        let margin = self.margin() * outward;
        points.extend([last + right * margin, miter(left, right) * margin, first + left * margin]);
        points
    }
}

/// Unit vectors at even angles from one to another, both included.
pub(super) fn arc(from: DVec3, to: DVec3, steps: usize) -> impl Iterator<Item = DVec3> {
    let (angle, aside) = (from.angle_between(to), to.reject_from_normalized(from).normalize_or_zero());
    (0..steps)
        .map(move |step| (angle * step as f64 / steps as f64).sin_cos())
        .map(move |(sin, cos)| from * cos + aside * sin)
        .chain([to])
}

/// The nearest point that is 1 above two planes through the origin with these normals.
pub(super) fn miter(one: DVec3, other: DVec3) -> DVec3 {
    (one + other) / (1.0 + one.dot(other)).max(1e-3)
}
