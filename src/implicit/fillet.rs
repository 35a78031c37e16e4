//! The material that a fillet adds along one joint.
//!
//! A point's heights above the two faces, and the angle between those, place it in the joint's
//! cross-section. There the fillet is the corner outside a circle that touches both faces. It reaches
//! a little way under them, so that it overlaps the solid, and stops square where either face ends.

use glam::DVec3;

use super::field::{CellSamples, Field, Sample, reach};
use super::{Clipped, Joint, Near};
use crate::csg::{Bounds, DualInterval, Paint};
use crate::math::Interval;

/// The field of one [`Joint`].
pub struct Fillet<'a> {
    pub joint: &'a Joint,
    pub near: [Near<'a>; 2],
    /// For each sheet, its walls that may pass through the cell.
    walls: Vec<&'a ([DVec3; 2], DVec3)>,
    /// The cell is wholly under a sheet.
    is_buried: bool,
}

impl<'a> Fillet<'a> {
    pub fn new(joint: &'a Joint) -> Clipped<Self> {
        let walls = joint.sheets.iter().flat_map(|sheet| &sheet.walls).collect();
        Clipped::new(
            Self { joint, near: joint.sheets.each_ref().map(Near::all), walls, is_buried: false },
            joint.bounds,
        )
    }

    /// Whether a sheet may end within the cell that this field was narrowed to.
    fn has_walls(&self) -> bool {
        !self.walls.is_empty()
    }

    /// The profile's three inputs throughout a cell, and how far its centre is past the sheets' ends.
    fn survey(&self, cell: Bounds) -> ([Interval; 3], f64) {
        let (center, reach) = (cell.center(), reach(cell));
        let readings = self.near.each_ref().map(|near| near.read(center));
        let [a, b] = readings
            .map(|reading| Interval::around(reading.sample.value / self.joint.radius, reach / self.joint.radius));
        let (cosine, gradient) = self.joint.angle.cosine(center);
        let cosine = self.joint.angle.limited(Interval::around(cosine, 1.5 * gradient.length() * reach));
        let overhang = readings.iter().filter_map(|reading| reading.overhang).fold(0.0, |most, past| past.0.max(most));
        ([a, b, cosine], overhang)
    }
}

impl Field for Fillet<'_> {
    fn bounds(&self) -> Bounds {
        self.joint.bounds
    }

    fn palette(&self) -> &[Paint] {
        &self.joint.palette
    }

    fn fitting_tolerance(&self) -> f64 {
        self.joint.radius / 125.0
    }

    fn finest_detail(&self) -> f64 {
        self.joint.depth
    }

    fn hidden_error(&self) -> f64 {
        if self.is_buried { self.joint.depth / 5.0 } else { 0.0 }
    }

    fn sample(&self, point: DVec3) -> Sample {
        let readings = self.near.each_ref().map(|near| near.read(point));
        let ([a, b], radius) = (readings.map(|reading| reading.sample), self.joint.radius);
        let (cosine, turning) = self.joint.angle.cosine(point);
        let (value, slopes) = self.joint.program.run(DVec3::new(a.value / radius, b.value / radius, cosine));
        let gradient = a.normal * slopes.x + b.normal * slopes.y + turning * slopes.z * radius;
        let paint = if a.value < b.value { a.paint } else { b.paint };
        let mut sample = Sample::normalized(value * radius, gradient, paint);
        for (value, normal) in readings.iter().filter_map(|reading| reading.overhang) {
            if value > sample.value {
                sample = Sample { value, normal, paint };
            }
        }
        sample
    }

    fn within(&self, cell: Bounds) -> (Self, Option<bool>) {
        let (center, reach) = (cell.center(), reach(cell));
        let may_cross = |&&(ends, normal): &&([DVec3; 2], DVec3)| {
            normal.dot(center - ends[0]).abs() <= normal.abs().dot(cell.size()) / 2.0
                && ends.into_iter().collect::<Bounds>().grown(2.0 * self.joint.radius).meets(&cell)
                && is_abreast(ends, center, reach)
        };
        let walls = self.walls.iter().copied().filter(may_cross).collect();
        let near = self.near.each_ref().map(|near| near.within(cell));
        let mut narrowed = Self { joint: self.joint, near, walls, is_buried: false };
        let (inputs, overhang) = narrowed.survey(cell);
        narrowed.is_buried = inputs[0].high.min(inputs[1].high) < 0.0 && !narrowed.has_walls();
        let side = match self.joint.profile.range(inputs).is_negative() {
            _ if overhang > reach => Some(false),
            Some(true) if narrowed.has_walls() || overhang > 0.0 => None,
            side => side,
        };
        (narrowed, side)
    }

    fn is_costly(&self) -> bool {
        self.near.iter().any(Near::is_costly)
    }

    /// An end that is flush with a face to within rounding would leave films in the boolean. So it is
    /// made exactly flush where the face is square to an axis, and set back a little elsewhere.
    fn settled(&self, point: DVec3, near: f64) -> DVec3 {
        self.walls.iter().fold(point, |point, &&(ends, normal)| {
            let (past, axis) = (normal.dot(point - ends[0]), normal.abs().max_position());
            if past.abs() > near || !is_abreast(ends, point, near) {
                point
            } else if normal[axis].abs() > 1.0 - 1e-15 {
                DVec3::select(DVec3::AXES[axis].cmpgt(DVec3::ZERO), ends[0], point)
            } else {
                point - normal * (past + near / 2.0)
            }
        })
    }

    fn is_plain(&self, samples: &CellSamples) -> bool {
        // No part of a fillet is thinner than its depth, unless it is cut off so.
        if !self.has_walls() && samples.cell.size().max_element() < self.joint.depth * 0.75 {
            return true;
        }
        let (values, _) = self.survey(samples.cell);
        let [a, b] = self.near.each_ref().map(|near| near.slope(samples.outward));
        let inputs =
            [(0, a), (1, b), (2, Interval::ZERO)].map(|(at, slope)| DualInterval { value: values[at], along: [slope] });
        let profile = self.joint.profile.slopes(inputs);
        self.walls.iter().all(|(_, normal)| normal.dot(samples.outward) > 0.0)
            && (profile.along[0].low > 0.0 || profile.value.high < 0.0)
    }
}

/// Whether a ball reaches between the planes across the ends of an edge.
fn is_abreast([from, to]: [DVec3; 2], center: DVec3, reach: f64) -> bool {
    let (direction, length) = (to - from).normalize_and_length();
    (-reach..=length + reach).contains(&direction.dot(center - from))
}
