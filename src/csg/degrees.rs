//! Trigonometry in degrees, exact at the multiples of 30° and 45°.

/// Sine and cosine within the first octant.
fn octant(angle: f64) -> (f64, f64) {
    if angle == 30.0 {
        (0.5, 0.75f64.sqrt())
    } else if angle == 45.0 {
        (std::f64::consts::FRAC_1_SQRT_2, std::f64::consts::FRAC_1_SQRT_2)
    } else {
        angle.to_radians().sin_cos()
    }
}

/// The sine and the cosine. Angles that mirror each other give the same magnitudes, bit for bit.
pub fn sin_cos(angle: f64) -> (f64, f64) {
    let turn = if (0.0..360.0).contains(&angle) { angle } else { angle.rem_euclid(360.0) };
    let (half, flip) = if turn >= 180.0 { (turn - 180.0, -1.0) } else { (turn, 1.0) };
    let (quarter, mirror) = if half > 90.0 { (180.0 - half, -1.0) } else { (half, 1.0) };
    let (sin, cos) = if quarter > 45.0 {
        let (cos, sin) = octant(90.0 - quarter);
        (sin, cos)
    } else {
        octant(quarter)
    };
    (sin * flip, cos * flip * mirror)
}

pub fn sin(angle: f64) -> f64 {
    sin_cos(angle).0
}

pub fn cos(angle: f64) -> f64 {
    sin_cos(angle).1
}
