//! Trigonometry in degrees, exact at the multiples of 30° and 45°.

use std::f64::consts::FRAC_1_SQRT_2;

/// Beyond this, a number no longer tells where in a turn it lies.
const LARGEST: f64 = 360.0 * (1u64 << 52) as f64;

/// The angle from 0° to 90° with the same sine and cosine but for their signs, and those signs.
#[inline]
fn fold(angle: f64) -> (f64, f64, f64) {
    let turn = match angle {
        0.0..360.0 => angle,
        -360.0..0.0 => angle + 360.0,
        _ if angle.abs() < LARGEST => angle - 360.0 * (angle / 360.0).floor(),
        _ => f64::NAN,
    };
    let (half, flip) = if turn >= 180.0 { (turn - 180.0, -1.0) } else { (turn, 1.0) };
    if half > 90.0 { (180.0 - half, flip, -flip) } else { (half, flip, flip) }
}

/// The sine from 0° to 45°, or the cosine.
#[inline]
fn octant(angle: f64, is_sine: bool) -> f64 {
    match (angle, is_sine) {
        (30.0, true) => 0.5,
        (30.0, false) => 0.75f64.sqrt(),
        (45.0, _) => FRAC_1_SQRT_2,
        (_, true) => angle.to_radians().sin(),
        (_, false) => angle.to_radians().cos(),
    }
}

#[inline]
fn quadrant(angle: f64, is_sine: bool) -> f64 {
    if angle > 45.0 { octant(90.0 - angle, !is_sine) } else { octant(angle, is_sine) }
}

/// The sine and the cosine. Angles that mirror each other give the same magnitudes, bit for bit.
pub fn sin_cos(angle: f64) -> (f64, f64) {
    (sin(angle), cos(angle))
}

pub fn sin(angle: f64) -> f64 {
    let (angle, sign, _) = fold(angle);
    sign * quadrant(angle, true)
}

pub fn cos(angle: f64) -> f64 {
    let (angle, _, sign) = fold(angle);
    sign * quadrant(angle, false)
}

pub fn tan(angle: f64) -> f64 {
    let (angle, sine_sign, cosine_sign) = fold(angle);
    match angle {
        0.0 => 0.0 * cosine_sign,
        90.0 => f64::INFINITY * sine_sign,
        30.0 => sine_sign * cosine_sign * 3f64.sqrt() / 3.0,
        45.0 => sine_sign * cosine_sign,
        60.0 => sine_sign * cosine_sign * 3f64.sqrt(),
        _ => sine_sign * cosine_sign * angle.to_radians().tan(),
    }
}

/// An angle in degrees, made whole if `forward` gives `value` for the whole angle.
fn inverse(radians: f64, value: f64, forward: fn(f64) -> f64) -> f64 {
    let (angle, whole) = (radians.to_degrees(), radians.to_degrees().round());
    if (angle - whole).abs() < 1e-5 && forward(whole) == value { whole } else { angle }
}

pub fn asin(sine: f64) -> f64 {
    inverse(sine.asin(), sine, sin)
}

pub fn acos(cosine: f64) -> f64 {
    inverse(cosine.acos(), cosine, cos)
}

pub fn atan(tangent: f64) -> f64 {
    inverse(tangent.atan(), tangent, tan)
}

pub fn atan2(y: f64, x: f64) -> f64 {
    let angle = y.atan2(x).to_degrees();
    if (angle - angle.round()).abs() < 3e-14 { angle.round() } else { angle }
}
