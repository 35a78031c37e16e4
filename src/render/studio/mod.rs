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
use super::{Image, Rgba, Sample, edges};
pub use light::LightCache;
use light::Lit;
use spots::{Rig, Spot, Spots};

/// A pixel takes about a hundred bytes while it is lit, so a larger picture is made strip by strip.
pub const STRIP_PIXELS: usize = 3 << 20;

/// The rows beyond a strip that its light depends on.
const MARGIN: usize = 24;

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

/// The picture, made in strips of about `strip_pixels`.
pub async fn draw(tracer: &mut Tracer<'_>, cache: &mut LightCache, strip_pixels: usize) -> Result<Image, DrawError> {
    let (view, [width, height]) = (tracer.view, tracer.view.size.map(|side| side as usize));
    let mut image = Image { size: view.size, ..Image::default() };
    let rows = (strip_pixels / width).max(1).next_multiple_of(MARGIN);
    for first in (0..height).step_by(rows) {
        let (top, end) = (first.saturating_sub(MARGIN), height.min(first + rows));
        let listed: Option<Vec<_>> =
            (rows < height).then(|| ((top * width) as u32..(height.min(end + MARGIN) * width) as u32).collect());
        let samples = tracer.samples(Query { pixels: listed.as_deref(), ..Query::default() }).await?;
        let mut pixels = shade(tracer, &samples, top, cache).await?;
        if view.edges {
            edges::draw(&mut pixels, &samples, view, top);
        }
        let own = (first - top) * width..(end - top) * width;
        image.pixels.extend(&pixels[own.clone()]);
        image.depths.extend(samples[own].iter().map(|sample| sample.depth).take_while(|_| view.needs_depth()));
    }
    Ok(image)
}

/// The pixels of the rows from `top` on, given a sample at the centre of each.
async fn shade(
    tracer: &mut Tracer<'_>,
    samples: &[Sample],
    top: usize,
    cache: &mut LightCache,
) -> Result<Vec<[u8; 4]>, DrawError> {
    let (view, width) = (tracer.view, tracer.view.size[0] as usize);
    let mut rig = Rig::new(view, &tracer.scene.meshed.extent);
    rig.lens.middle.y -= top as f64;
    let lit = light::measure(tracer, &rig, Spots::new(&rig, samples, width), cache).await?;
    let shader = Shader { rig: &rig, lit, backdrop: view.backdrop() };
    let centre = |index: usize| shader.color(&samples[index], [index % width, index / width], DVec2::ZERO);
    let mut pixels: Vec<_> =
        (0..samples.len()).into_par_iter().map(|index| pixel(centre(index), shader.backdrop)).collect();
    if !view.antialiased {
        return Ok(pixels);
    }

    let outline = outline(&pixels, width);
    let listed: Vec<_> = outline.iter().map(|&index| index + (top * width) as u32).collect();
    // Light adds up in linear values, for which the square serves.
    let linear = |color: Vec4| if color.w > 0.0 { (color * color / color.w).with_w(color.w) } else { Vec4::ZERO };
    let mut sums: Vec<_> = outline.par_iter().map(|&index| linear(centre(index as usize))).collect();
    for offset in SUBSAMPLES.map(|[x, y]| DVec2::new(x.into(), y.into()) / 16.0) {
        let samples = tracer.samples(Query { pixels: Some(&listed), offset, picks: false }).await?;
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
