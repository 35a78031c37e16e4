//! The rasteriser alone.

use glam::DVec3;

use super::*;
use crate::csg::{Color, Mesh, Paint};
use crate::render::quantize;

/// A square of side 20 about the origin, facing up.
fn square(alpha: f32) -> Shape {
    let vertices = [(-10.0, -10.0), (10.0, -10.0), (10.0, 10.0), (-10.0, 10.0)].map(|(x, y)| DVec3::new(x, y, 0.0));
    let palette = vec![Paint { color: Color { rgb: Some([1.0; 3]), alpha: Some(alpha) }, cut: false }];
    Shape::Solid(Arc::new(Mesh {
        vertices: vertices.into(),
        triangles: vec![[0, 1, 2], [0, 2, 3]],
        paints: vec![0; 2],
        palette,
    }))
}

#[test]
fn a_translucent_face_covers_each_of_its_pixels_once() {
    let image = draw_shape(&square(0.5), &View { background: Some([0.0, 0.0, 0.0, 1.0]), ..from_above(40.0, 80) });
    let lit = quantize([(0.2 + 3f32.sqrt().recip()) / 2.0; 4])[0];
    assert_eq!(image.pixels.iter().filter(|pixel| **pixel == [lit, lit, lit, 255]).count(), 400);
    assert_eq!(image.pixels.iter().filter(|pixel| **pixel == [0, 0, 0, 255]).count(), 6000);
}

#[test]
fn a_floor_that_passes_under_the_eye_fills_the_bottom_row() {
    let camera = Camera { fov: 90.0, ..Camera::looking(DVec3::new(0.0, -2.0, 1.0), DVec3::Z) };
    let image = draw_shape(&square(1.0), &View { camera, ..from_above(40.0, 80) });
    assert!(image.depths[79 * 80..].iter().all(|depth| (depth - 1.0).abs() < 0.02));
    assert!(image.depths[..40 * 80].iter().all(|depth| depth.is_infinite()));
}

#[test]
fn a_mesh_of_many_tasks_and_bands_has_no_gaps() {
    let view = View { size: [301, 203], ..from_above(6.0, 0) };
    let image = draw(&scene_by(&trees::sphere(5.0, 200), Way::Meshed), &view);
    for (at, depth) in image.depths.iter().enumerate() {
        let point = view.lens().ray(glam::DVec2::new((at % 301) as f64, (at / 301) as f64) + 0.5).0.truncate();
        let height = (25.0 - point.length_squared()).sqrt();
        assert!(point.length() > 4.9 || (height + f64::from(*depth)).abs() < 0.02, "{depth} at {point}");
        assert!(point.length() <= 5.0 || depth.is_infinite());
    }
}
