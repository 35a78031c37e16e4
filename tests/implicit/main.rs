//! Blends, 3D offsets and formulas, through the binary.

#[path = "../common/mod.rs"]
mod common;
mod formulas;
mod solids;

use common::{Solid, assert_near, solid_of};
use glam::DVec3;

/// What a shape is calculated to be.
struct Expected {
    volume: f64,
    area: f64,
    bounds: [[f64; 3]; 2],
}

/// Holds the volume, the area and the box within half a percent, with `s` in the model set to `scale`.
#[track_caller]
fn assert_measures(model: &str, scale: f64, expected: &Expected) -> Solid {
    let solid = solid_of(&format!("s = {scale};\n{model}"), &[]);
    assert!(solid.is_closed(), "{model}");
    assert_near(solid.volume(), expected.volume * scale.powi(3), 0.005);
    assert_near(solid.area(), expected.area * scale.powi(2), 0.005);
    let [min, max] = expected.bounds.map(|corner| DVec3::from_array(corner) * scale);
    for (found, corner) in solid.bounds().into_iter().zip([min, max]) {
        assert!((found - corner).abs().cmple((max - min) * 0.0025).all(), "{found} is not {corner} in {model}");
    }
    solid
}

#[track_caller]
fn assert_measures_at_all_sizes(model: &str, expected: &Expected) {
    for scale in [0.02, 1.0, 40.0] {
        assert_measures(model, scale, expected);
    }
}
