//! A finished picture of a scene, by the least work that gives it.

use rayon::prelude::*;

use super::meshed::raster::{self, Query};
use super::scene::{DrawError, Tracer};
use super::studio::{self, LightCache};
use super::{Image, LIGHT, Sample, Shading, View, edges};

/// The picture without its overlays. `lights` carries the studio's light from one picture to the next.
pub async fn draw(tracer: &mut Tracer<'_>, lights: &mut LightCache) -> Result<Image, DrawError> {
    let view = tracer.view;
    let (mut image, samples) = match view.shading {
        _ if !tracer.scene.meshed.is_lit() => (raster::draw(&tracer.scene.meshed, view, tracer.job)?, Vec::new()),
        Shading::Classic => classic(tracer).await?,
        Shading::Studio => {
            let samples = tracer.samples(Query::default()).await?;
            (image_of(view, studio::shade(tracer, &samples, lights).await?, &samples), samples)
        }
    };
    if view.edges && !samples.is_empty() {
        edges::draw(&mut image.pixels, &samples, view.size[0] as usize, &view.lens());
    }
    Ok(image)
}

/// Either renderer alone gives pixels at once. The samples are kept where they are mixed, or for edges.
async fn classic(tracer: &mut Tracer<'_>) -> Result<(Image, Vec<Sample>), DrawError> {
    let (meshed, view, job) = (&tracer.scene.meshed, tracer.view, tracer.job);
    let others = match tracer.marched()? {
        None if !view.edges => return Ok((raster::draw(meshed, view, job)?, Vec::new())),
        None => None,
        Some((marcher, marched)) if meshed.items.is_empty() => {
            let canvas = marcher.draw(marched, view, view.edges, job).await?;
            return Ok((canvas.image, canvas.samples));
        }
        Some((marcher, marched)) => Some(marcher.draw(marched, view, true, job).await?.samples),
    };
    let samples = raster::samples(meshed, view, &Query::default(), others, job)?;
    let (light, backdrop) = ((view.camera.basis() * LIGHT).as_vec3(), view.backdrop());
    let pixels = samples.par_iter().map(|sample| sample.classic(light, backdrop)).collect();
    Ok((image_of(view, pixels, &samples), samples))
}

fn image_of(view: &View, pixels: Vec<[u8; 4]>, samples: &[Sample]) -> Image {
    let depths = if view.needs_depth() { samples.iter().map(|sample| sample.depth).collect() } else { Vec::new() };
    Image { size: view.size, pixels, depths }
}
