//! A finished picture of a scene, by the least work that gives it.

use rayon::prelude::*;

use super::marcher::Output;
use super::meshed::raster::{self, Query};
use super::scene::{DrawError, Tracer};
use super::studio::{self, LightCache};
use super::{Image, LIGHT, Sample, Shading, edges};

/// Compiles the shader that [`draw`] will use, and sends the scene to the device.
pub async fn prepare(tracer: &mut Tracer<'_>) -> Result<(), DrawError> {
    let (view, job, is_mixed) = (tracer.view, tracer.job, !tracer.scene.meshed.items.is_empty());
    let output = match view.shading {
        Shading::Studio => Output::Rays,
        _ if is_mixed || view.edges || view.needs_depth() => Output::Details,
        _ => Output::Pixels,
    };
    if let Some((marcher, marched)) = tracer.marched()? {
        marcher.prepare(marched, view, output, job).await?;
    }
    Ok(())
}

/// The picture without its overlays. `lights` carries the studio's light from one picture to the next.
pub async fn draw(tracer: &mut Tracer<'_>, lights: &mut LightCache) -> Result<Image, DrawError> {
    let view = tracer.view;
    match view.shading {
        _ if !tracer.scene.meshed.is_lit() => Ok(raster::draw(&tracer.scene.meshed, view, tracer.job)?),
        Shading::Studio => studio::draw(tracer, lights, studio::STRIP_PIXELS).await,
        Shading::Classic => {
            let (mut image, samples) = classic(tracer).await?;
            if view.edges {
                edges::draw(&mut image.pixels, &samples, view, 0);
            }
            Ok(image)
        }
    }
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
    let depths = if view.needs_depth() { samples.iter().map(|sample| sample.depth).collect() } else { Vec::new() };
    Ok((Image { size: view.size, pixels, depths }, samples))
}
