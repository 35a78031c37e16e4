//! Studio shading: one large lamp, an even sky, a floor that shows only shadows, and smooth outlines.
//!
//! It is deferred: one ray for each pixel finds the [`spots`] to light, whichever renderer has them.
//! [`light`] then measures how much of the lamp and the sky each spot sees, with a few rays that it
//! shares with its neighbours. Only pixels on an outline get more rays from the eye, and those borrow
//! the light of the pixel beside them that lies on the same face. That makes about five rays a pixel.

mod light;
mod spots;

use glam::{DVec2, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::meshed::raster::Query;
use super::sample::{pixel, premultiplied};
use super::scene::{DrawError, Tracer};
use super::{Rgba, Sample};
pub use light::LightCache;
use light::Lit;
use spots::{Rig, Spot, Spots};

/// Where a pixel on an outline is sampled besides its centre, in sixteenths: one to each row and column.
const SUBSAMPLES: [[i8; 2]; 8] = [[1, -3], [-1, 3], [5, 1], [-3, -5], [-5, 5], [-7, -1], [3, 7], [7, -7]];

/// Neighbours that differ by more than this in some channel, of 255, lie on an outline.
const CONTRAST: u8 = 5;

/// The lit scene, from which any sample gets its colour.
struct Shader<'a> {
    rig: &'a Rig,
    lit: Lit,
    backdrop: Rgba,
}

/// The pixels for one sample at the centre of each.
pub async fn shade(
    tracer: &mut Tracer<'_>,
    samples: &[Sample],
    cache: &mut LightCache,
) -> Result<Vec<[u8; 4]>, DrawError> {
    let (view, width) = (tracer.view, tracer.view.size[0] as usize);
    let rig = Rig::new(view, &tracer.scene.meshed.extent);
    let lit = light::measure(tracer, &rig, Spots::new(&rig, samples, view.size), cache).await?;
    let shader = Shader { rig: &rig, lit, backdrop: view.backdrop() };
    let centre = |index: usize| shader.color(&samples[index], [index % width, index / width], DVec2::ZERO);
    let mut pixels: Vec<_> =
        (0..samples.len()).into_par_iter().map(|index| pixel(centre(index), shader.backdrop)).collect();
    if !view.antialiased {
        return Ok(pixels);
    }

    let outline = outline(&pixels, width);
    // Light adds up in linear values, for which the square serves.
    let linear = |color: Vec4| if color.w > 0.0 { (color * color / color.w).with_w(color.w) } else { Vec4::ZERO };
    let mut sums: Vec<_> = outline.par_iter().map(|&index| linear(centre(index as usize))).collect();
    for offset in SUBSAMPLES.map(|[x, y]| DVec2::new(x.into(), y.into()) / 16.0) {
        let samples = tracer.samples(Query { pixels: Some(&outline), offset, picks: false }).await?;
        sums.par_iter_mut().zip(&outline).zip(&samples).for_each(|((sum, &index), sample)| {
            *sum += linear(shader.color(sample, [index as usize % width, index as usize / width], offset));
        });
    }
    for (&index, sum) in outline.iter().zip(sums) {
        let mean = sum / (SUBSAMPLES.len() + 1) as f32;
        pixels[index as usize] = pixel((mean * mean.w).map(f32::sqrt), shader.backdrop);
    }
    Ok(pixels)
}

/// The indices of the pixels that differ from one beside, above or below them.
fn outline(pixels: &[[u8; 4]], width: usize) -> Vec<u32> {
    let differs = |index: usize| {
        let (own, x) = (pixels[index], index % width);
        let beside =
            [index - usize::from(x > 0), index + usize::from(x + 1 < width), index.wrapping_sub(width), index + width];
        let mut others = beside.into_iter().filter_map(|other| pixels.get(other)).filter(|&&other| other != own);
        others.any(|other| own.iter().zip(other).any(|(a, &b)| a.abs_diff(b) > CONTRAST))
    };
    (0..pixels.len() as u32).into_par_iter().filter(|&index| differs(index as usize)).collect()
}

impl Shader<'_> {
    /// For a sample at `offset` from the centre of a pixel. The colour is multiplied by its alpha.
    fn color(&self, sample: &Sample, [x, y]: [usize; 2], offset: DVec2) -> Vec4 {
        let at = DVec2::new(x as f64, y as f64) + 0.5 + offset;
        let index = y * self.lit.spots.size[0] + x;
        let spot = if offset == DVec2::ZERO { self.lit.spots.list[index] } else { Spot::of(self.rig, sample, at) };
        let light = if offset == DVec2::ZERO { self.lit.light[index] } else { self.lit.beside(&spot, [x, y]) };
        if !sample.is_hit() {
            let floor = self.rig.floor.as_ref().filter(|_| spot.exists() && light != Vec2::ONE);
            let shadow =
                floor.map_or(0.0, |floor| floor.fade(&spot) * (0.16 * (1.0 - light.x) + 0.36 * (1.0 - light.y)));
            return sample.veiled(premultiplied(self.backdrop.into()).lerp(Vec4::W, shadow));
        }
        let eye = -self.rig.lens.ray(at).1.as_vec3().normalize();
        sample.veiled(surface_color(sample.color(), sample.normal, eye, self.rig.lamp, light).extend(1.0))
    }
}

/// `light` is the share of the lamp, and of the sky, that the point sees.
fn surface_color(color: Vec3, normal: Vec3, eye: Vec3, lamp: Vec3, light: Vec2) -> Vec3 {
    let direct = light.x * normal.dot(lamp).max(0.0);
    let sky = (0.12 + 0.88 * light.y) * (0.26 + 0.10 * normal.z + 0.14 * normal.dot(eye));
    let gloss = 0.1 * direct * normal.dot((eye + lamp).normalize()).max(0.5).powi(40);
    (color * color * (0.62 * direct + sky) + gloss).clamp(Vec3::ZERO, Vec3::ONE).map(f32::sqrt)
}
