//! The angle between the two faces of a joint, as a smooth function of the place.
//!
//! The faces' own normals would serve, but they jump from facet to facet, and the fillet would too.
//! Whatever angle is assumed, the fillet meets both faces smoothly; the right one makes it a circle.

use glam::{DAffine3, DMat3, DVec3};

use super::seam::Seam;
use crate::math::Interval;

/// A fit is used if its cosine is this near at every seam.
const FIT: f64 = 0.2;

/// Each face's normal is taken to be an affine function of the point, as on planes, cylinders and spheres.
#[derive(Clone, Copy, Debug)]
pub struct Angle {
    pub normals: [DAffine3; 2],
    /// The cosine is kept within these.
    pub limits: Interval,
}

impl Angle {
    /// Sharper joints get a smaller fillet than the radius asks, and flatter ones none.
    const LIMITS: Interval = Interval { low: -0.87, high: 0.97 };

    /// `smooth` tells that there is one smooth face on either side.
    pub fn new(seams: &[Seam], smooth: bool) -> Option<Self> {
        let seen = seams.iter().map(|seam| Interval::point(seam.cosine())).reduce(Interval::hull)?;
        if seen.low > Self::LIMITS.high {
            return None;
        }
        let fitted = Self { normals: [0, 1].map(|bank| fit(seams, bank)), limits: Self::LIMITS };
        let fitted = Self { limits: fitted.limited(seen), ..fitted };
        let fits = |seam: &Seam| (fitted.cosine(seam.middle()).0 - seam.cosine()).abs() < FIT;
        if smooth && seen.high - seen.low > FIT && seams.iter().all(fits) {
            return Some(fitted);
        }
        let nearest_to_square = 0f64.clamp(fitted.limits.low, fitted.limits.high);
        Some(Self {
            normals: [DAffine3::from_mat3_translation(DMat3::ZERO, DVec3::X); 2],
            limits: Interval::point(nearest_to_square),
        })
    }

    pub fn limited(&self, cosines: Interval) -> Interval {
        let [low, high] = [cosines.low, cosines.high].map(|end| end.clamp(self.limits.low, self.limits.high));
        Interval { low, high }
    }

    /// The cosine between the normals, and its gradient.
    pub fn cosine(&self, point: DVec3) -> (f64, DVec3) {
        if self.limits.low == self.limits.high {
            return (self.limits.low, DVec3::ZERO);
        }
        let [(a, a_length), (b, b_length)] = self.normals.map(|map| map.transform_point3(point).normalize_and_length());
        let cosine = a.dot(b);
        let gradient = self.normals[0].matrix3.transpose() * (b - a * cosine) / a_length
            + self.normals[1].matrix3.transpose() * (a - b * cosine) / b_length;
        let limited = cosine.clamp(self.limits.low, self.limits.high);
        (limited, if limited == cosine && gradient.is_finite() { gradient } else { DVec3::ZERO })
    }

    /// How far along flat faces a fillet of radius 1 reaches from a seam.
    pub fn width(&self, seam: &Seam) -> f64 {
        let sine = (1.0 - seam.cosine().powi(2)).max(0.0).sqrt();
        (1.0 - self.cosine(seam.middle()).0) / sine.max(0.3)
    }
}

/// Least squares, with no change in a direction that the joint does not spread in.
fn fit(seams: &[Seam], bank: usize) -> DAffine3 {
    let weight = |seam: &Seam| seam.ends[0].distance(seam.ends[1]);
    let total: f64 = seams.iter().map(weight).sum();
    let center = seams.iter().map(|seam| seam.middle() * weight(seam)).sum::<DVec3>() / total;
    let mean = seams.iter().map(|seam| seam.banks[bank].normal * weight(seam)).sum::<DVec3>() / total;
    let outer = |a: DVec3, b: DVec3| DMat3::from_cols(a * b.x, a * b.y, a * b.z);
    let (mut spread, mut change) = (DMat3::ZERO, DMat3::ZERO);
    for seam in seams {
        let offset = seam.middle() - center;
        spread += outer(offset, offset) * weight(seam);
        change += outer(seam.banks[bank].normal - mean, offset) * weight(seam);
    }
    let ridge = (spread.diagonal().element_sum() * 2e-3).max(1e-60);
    let linear = change * (spread + DMat3::IDENTITY * ridge).inverse();
    DAffine3::from_mat3_translation(linear, mean - linear * center)
}
