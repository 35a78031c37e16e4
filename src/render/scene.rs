//! A model with each part given to one of the two renderers, and the questions that both answer.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::DVec2;
use rayon::prelude::*;

use super::marcher::{self, Marcher};
use super::meshed::{self, raster};
use super::{GpuError, Hit, Ray, Sample, View};
use crate::diagnostic::{Code, Diagnostic};
use crate::job::Job;

/// What a picture shows. If any translucent part is marched, all parts are, since the shader must know
/// everything that hides a layer. Translucent meshes blend over marched parts as over any others.
pub struct Scene {
    /// Tells scenes apart.
    pub id: u64,
    pub meshed: meshed::Scene,
    /// `None` where no device is needed.
    pub marched: Option<marcher::Scene>,
}

/// Why there is no picture.
#[derive(Debug)]
pub enum DrawError {
    /// Another device, or none, may still draw it.
    Device(GpuError),
    Other(Diagnostic),
}

impl From<GpuError> for DrawError {
    fn from(error: GpuError) -> Self {
        match error {
            GpuError::Cancelled => Self::Other(Diagnostic::error(error.to_string()).code(Code::Cancelled)),
            _ => Self::Device(error),
        }
    }
}

impl From<Diagnostic> for DrawError {
    fn from(error: Diagnostic) -> Self {
        Self::Other(error)
    }
}

impl Scene {
    pub fn new(meshed: meshed::Scene, marched: Option<marcher::Scene>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self { id: NEXT_ID.fetch_add(1, Relaxed), meshed, marched }
    }
}

/// Follows rays through a scene, whichever renderer has the part that they meet.
pub struct Tracer<'a> {
    pub scene: &'a Scene,
    /// Needed only if the scene has marched parts.
    pub marcher: Option<&'a mut Marcher>,
    pub view: &'a View,
    pub job: &'a Job,
}

impl<'a> Tracer<'a> {
    /// The marcher and its share of the scene, if it has any.
    pub(super) fn marched(&mut self) -> Result<Option<(&mut Marcher, &'a marcher::Scene)>, GpuError> {
        let Some(scene) = &self.scene.marched else { return Ok(None) };
        Ok(Some((self.marcher.as_deref_mut().ok_or(GpuError::NoAdapter)?, scene)))
    }

    /// What the pixels of the query show.
    pub async fn samples(&mut self, query: raster::Query<'_>) -> Result<Vec<Sample>, DrawError> {
        let (view, job, lens, [width, height]) = (self.view, self.job, self.view.lens(), self.view.size);
        let Some((marcher, marched)) = self.marched()? else {
            return Ok(raster::samples(&self.scene.meshed, view, &query, None, job)?);
        };
        let ray = |slot: usize| {
            let pixel = query.pixels.map_or(slot as u32, |pixels| pixels[slot]);
            let (origin, direction) =
                lens.ray(DVec2::new((pixel % width).into(), (pixel / width).into()) + 0.5 + query.offset);
            Ray { origin, direction: direction.as_vec3(), near: lens.near() as f32, far: f32::INFINITY }
        };
        let count = query.pixels.map_or(width as usize * height as usize, <[u32]>::len);
        let others = marcher.look(marched, view, (count, ray), query.picks, job).await?;
        Ok(raster::samples(&self.scene.meshed, view, &query, Some(others), job)?)
    }

    /// For each of `count` rays, the `t` at which it first meets an opaque part, or its far end. With
    /// `any`, the answer for a ray that meets one may be any `t` before that end.
    pub async fn distances(
        &mut self,
        count: usize,
        ray: impl Fn(usize) -> Ray + Sync,
        any: bool,
    ) -> Result<Vec<f32>, DrawError> {
        let (view, job, cast) = (self.view, self.job, self.scene.meshed.caster(self.view.section));
        let unless_cancelled = |index| if job.is_cancelled() { 0.0 } else { cast(&ray(index), any) };
        let mut ends: Vec<_> = (0..count).into_par_iter().with_max_len(4096).map(unless_cancelled).collect();
        job.proceed()?;
        if let Some((marcher, marched)) = self.marched()? {
            marcher.shorten(marched, view, &mut ends, &ray, job).await?;
        }
        Ok(ends)
    }

    /// The nearest surface at a pixel, translucent or not.
    pub async fn pick(&mut self, [x, y]: [u32; 2]) -> Result<Option<Hit>, DrawError> {
        let pixels = [y * self.view.size[0] + x];
        let sample = self.samples(raster::Query { pixels: Some(&pixels), picks: true, ..Default::default() }).await?[0];
        if !sample.is_hit() {
            return Ok(None);
        }
        let (origin, direction) = self.view.lens().ray(DVec2::new(x.into(), y.into()) + 0.5);
        let (point, normal) = (origin + direction * f64::from(sample.depth), sample.normal.as_dvec3());
        let slack = f64::from(sample.depth.abs() * 4.0 * f32::EPSILON);
        let marched = self.scene.marched.as_ref().and_then(|scene| {
            let leaf = scene.preview.inventory.owner(sample.surface)?;
            Some(Hit { point, normal, path: scene.preview.path(leaf), leaf: leaf as u32 })
        });
        Ok(self.scene.meshed.identify(sample.surface, point, normal, slack, self.job)?.or(marched))
    }
}
