//! Lightens the lines where two faces meet, found by comparing each pixel with its neighbours.

use glam::DVec2;
use rayon::prelude::*;

use super::{Sample, View};

/// Facets at a smaller angle than this, in radians, are one face: the shader's normals are no finer.
const FLAT: f32 = 0.003;
/// The same for a surface that is curved.
const SMOOTH: f32 = 0.5;
/// Two points are on parallel faces, not on one, if the line between them leaves it by this sine.
const STEP: f32 = 0.2;

/// Lightens each pixel whose neighbour to the right or below shows another face. The pixels begin at row `top`.
pub fn draw(pixels: &mut [[u8; 4]], samples: &[Sample], view: &View, top: usize) {
    let (lens, width) = (view.lens(), view.size[0] as usize);
    let point = |index: usize| {
        let (origin, direction) = lens.ray(DVec2::new((index % width) as f64, (top + index / width) as f64) + 0.5);
        origin + direction * f64::from(samples[index].depth)
    };
    let differ = |index: usize, other_index: usize| {
        let Some(other) = samples.get(other_index) else { return false };
        let own = &samples[index];
        let tilt = own.normal.distance(other.normal);
        let bends = tilt > SMOOTH || (tilt > FLAT && (own.surface != other.surface || !own.is_curved));
        let step = || (point(other_index) - point(index)).normalize_or_zero().as_vec3();
        !other.is_hit() || bends || step().dot(own.normal + other.normal).abs() / 2.0 > STEP
    };
    pixels.par_chunks_mut(width).enumerate().for_each(|(y, row)| {
        for (x, pixel) in row.iter_mut().enumerate() {
            let index = y * width + x;
            if samples[index].is_hit() && ((x + 1 < width && differ(index, index + 1)) || differ(index, index + width))
            {
                *pixel = pixel.map(|channel| channel.midpoint(255));
            }
        }
    });
}
