//! Where the surface crosses a segment.

use glam::DVec3;

use crate::implicit::field::{Field, Sample, Tangent};

/// A point with the field there.
#[derive(Clone, Copy)]
pub struct Probe {
    pub point: DVec3,
    pub sample: Sample,
}

impl Probe {
    pub fn at(field: &impl Field, point: DVec3) -> Self {
        Self { point, sample: field.sample(point) }
    }

    /// How far along `direction` the tangent plane is, if the field rises that way.
    fn step(&self, direction: DVec3) -> Option<f64> {
        let slope = self.sample.normal.dot(direction);
        (slope > 1e-6).then(|| -self.sample.value / slope)
    }

    pub fn tangent(&self) -> Tangent {
        let Sample { value, normal, paint } = self.sample;
        Tangent { point: self.point - normal * value, normal, paint }
    }
}

/// The crossing between two points of which one is inside: Newton's method within a shrinking bracket.
pub fn crossing(field: &impl Field, a: Probe, b: Probe, precision: f64) -> Tangent {
    let (mut inside, mut outside) = if a.sample.is_inside() { (a, b) } else { (b, a) };
    let (direction, length) = (outside.point - inside.point).normalize_and_length();
    let mut width = length;
    for round in 0..64 {
        let forward = inside.step(direction).filter(|&step| step <= width + precision).map(|step| (step, step, inside));
        let backward = outside.step(direction).filter(|&step| -step <= width + precision);
        let guess = match (forward, backward.map(|step| (-step, width + step, outside))) {
            (Some(first), Some(second)) => Some(if first.0 < second.0 { first } else { second }),
            (first, second) => first.or(second),
        };
        if let Some((_, _, from)) = guess.filter(|guess| guess.0 <= precision) {
            return from.tangent();
        }
        if width <= precision {
            break;
        }
        let trusted = guess.filter(|_| round < 4 || round % 2 == 1);
        let along = trusted.map_or(width / 2.0, |guess| guess.1.clamp(precision / 2.0, width - precision / 2.0));
        let probe = Probe::at(field, inside.point + direction * along);
        *(if probe.sample.is_inside() { &mut inside } else { &mut outside }) = probe;
        width = inside.point.distance(outside.point);
    }
    let nearer = if -inside.sample.value < outside.sample.value { inside } else { outside };
    if nearer.sample.value.abs() <= 2.0 * precision {
        return nearer.tangent();
    }
    let point = bisect(field, inside.point, outside.point, 8);
    Tangent { point, normal: cliff_normal(field, point, direction, length / 16.0), paint: inside.sample.paint }
}

fn bisect(field: &impl Field, mut inside: DVec3, mut outside: DVec3, steps: u32) -> DVec3 {
    for _ in 0..steps {
        let middle = (inside + outside) / 2.0;
        *(if field.sample(middle).is_inside() { &mut inside } else { &mut outside }) = middle;
    }
    (inside + outside) / 2.0
}

/// Where a formula jumps across zero its gradient says nothing, so two more crossings give the plane.
fn cliff_normal(field: &impl Field, point: DVec3, outward: DVec3, spacing: f64) -> DVec3 {
    let rise = |across: DVec3| {
        let slopes = [1.0, -1.0].into_iter().filter_map(|side: f64| {
            let beside = point + across * (side * spacing);
            let (inside, outside) = (beside - outward * 8.0 * spacing, beside + outward * 8.0 * spacing);
            let is_bracket = field.sample(inside).is_inside() && !field.sample(outside).is_inside();
            is_bracket.then(|| (bisect(field, inside, outside, 14) - beside).dot(outward) / spacing * side)
        });
        across * { slopes }.next().unwrap_or(0.0)
    };
    let (first, second) = outward.any_orthonormal_pair();
    (outward - rise(first) - rise(second)).normalize()
}
