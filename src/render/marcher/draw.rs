//! Pictures, rays and picking.

use glam::Vec4;
use rayon::prelude::*;

use super::canvas::Canvas;
use super::pace::{Pace, scattered};
use super::passes::{Batch, Blocks, Passes, Work};
use super::setup::Setup;
use super::shader::{Output, Variant};
use super::{Scene, cover};
use crate::job::{Instant, Job};
use crate::render::layout::{BLOCK_PIXELS, Detail, Uniforms};
use crate::render::{Gpu, GpuError, Ray, Sample, View};

/// Draws scenes. It keeps the compiled shaders and the last scene on the device.
pub struct Marcher {
    gpu: Gpu,
    /// Made when first needed, and again after a failure, which may have left any of it invalid.
    passes: Option<Passes>,
}

impl Marcher {
    pub fn new(gpu: Gpu) -> Self {
        Self { gpu, passes: None }
    }

    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// Compiles a shader and uploads the scene. Drawing would
    /// otherwise do that first, and take it for the time of its first batch.
    pub async fn prepare(&mut self, scene: &Scene, view: &View, output: Output, job: &Job) -> Result<(), GpuError> {
        let (variant, setup) = (Variant::of(scene, output), Setup::new(scene, view));
        if scene.is_empty() || self.passes.as_ref().is_some_and(|passes| passes.is_ready(&variant, scene, setup.anchor))
        {
            return Ok(());
        }
        // Mesa generates machine code only at the first dispatch.
        let nothing = Uniforms { opaque_root: 0, layers_root: 0, ..setup.uniforms };
        let work = if output == Output::Rays {
            Work::Rays(&[Default::default(); BLOCK_PIXELS])
        } else {
            Work::Blocks(&[[0, 0]])
        };
        self.run(scene, &setup, &variant, &nothing, work, job).await.map(drop)
    }

    /// A picture with classic shading and no edges, and if asked, what each of its pixels shows.
    pub async fn draw(
        &mut self,
        scene: &Scene,
        view: &View,
        with_samples: bool,
        job: &Job,
    ) -> Result<Canvas, GpuError> {
        let mut canvas = Canvas::new(view, with_samples);
        let draw = async |passes: &mut Passes, variant: &Variant, setup: &Setup, blocks: &[[u32; 2]]| {
            canvas.paste(
                blocks,
                &passes.draw(variant, &setup.uniforms, Work::Blocks(blocks), job).await?,
                scene,
                setup,
            );
            Ok(())
        };
        let output = if with_samples || view.needs_depth() { Output::Details } else { Output::Pixels };
        self.for_each_batch(scene, view, output, draw, job).await?;
        Ok(canvas)
    }

    /// The same picture, handed to `take` batch by batch without leaving the device.
    pub async fn draw_in_place(
        &mut self,
        scene: &Scene,
        view: &View,
        take: impl Fn(Blocks),
        job: &Job,
    ) -> Result<(), GpuError> {
        let draw = async |passes: &mut Passes, variant: &Variant, setup: &Setup, blocks: &[[u32; 2]]| {
            passes.draw_in_place(variant, setup, blocks, job).await.map(&take)
        };
        self.for_each_batch(scene, view, Output::Details, draw, job).await
    }

    /// Gives `draw` the blocks that the scene may cover, as many at a time as are safe.
    async fn for_each_batch(
        &mut self,
        scene: &Scene,
        view: &View,
        output: Output,
        mut draw: impl AsyncFnMut(&mut Passes, &Variant, &Setup, &[[u32; 2]]) -> Result<(), GpuError>,
        job: &Job,
    ) -> Result<(), GpuError> {
        self.prepare(scene, view, output, job).await?;
        let (setup, variant) = (Setup::new(scene, view), Variant::of(scene, output));
        let blocks = scattered(&cover::blocks(scene.outline.iter().copied(), &setup.lens, view.size));
        let (mut pace, mut rest) = (Pace::default(), &blocks[..]);
        while let Some(blocks) = rest.split_off(..pace.next(rest.len())).filter(|blocks| !blocks.is_empty()) {
            let start = Instant::now();
            self.on_device(job, async |passes| draw(passes, &variant, &setup, blocks).await).await?;
            pace.note(blocks.len(), start.elapsed());
        }
        Ok(())
    }

    /// What each of `count` rays from the eye sees. With `picks`, the nearest surface counts as opaque.
    pub async fn look(
        &mut self,
        scene: &Scene,
        view: &View,
        rays: (usize, impl Fn(usize) -> Ray + Sync),
        picks: bool,
        job: &Job,
    ) -> Result<Vec<Sample>, GpuError> {
        let mut samples = vec![Sample::NOTHING; rays.0];
        let setup = Setup::new(scene, view);
        let uniforms = Uniforms { picks: picks.into(), ..setup.uniforms };
        let take = |index: usize, t: f64, detail: Detail, veil: u32| {
            samples[index] = scene.sample(detail, t);
            samples[index].set_veil(Vec4::from_array(veil.to_le_bytes().map(f32::from)) / 255.0);
        };
        self.prepare(scene, view, Output::Rays, job).await?;
        self.trace(scene, &setup, uniforms, rays, take, job).await?;
        Ok(samples)
    }

    /// Brings each of `ends` back to where its ray meets an opaque part, if that is sooner.
    pub async fn shorten(
        &mut self,
        scene: &Scene,
        view: &View,
        ends: &mut [f32],
        ray: impl Fn(usize) -> Ray + Sync,
        job: &Job,
    ) -> Result<(), GpuError> {
        let (setup, before) = (Setup::new(scene, view), ends.to_vec());
        let uniforms = Uniforms { layers_root: 0, ..setup.uniforms };
        let rays = (ends.len(), |index| Ray { far: before[index], ..ray(index) });
        let take = |index: usize, t: f64, detail: Detail, _| {
            if detail.is_hit() {
                ends[index] = (t as f32).clamp(0.0, ends[index]);
            }
        };
        self.prepare(scene, view, Output::Rays, job).await?;
        self.trace(scene, &setup, uniforms, rays, take, job).await
    }

    /// Gives `take` the index, the `t`, the details and the veil of each ray that may meet the scene.
    async fn trace(
        &mut self,
        scene: &Scene,
        setup: &Setup,
        uniforms: Uniforms,
        (count, ray): (usize, impl Fn(usize) -> Ray + Sync),
        mut take: impl FnMut(usize, f64, Detail, u32),
        job: &Job,
    ) -> Result<(), GpuError> {
        let variant = Variant::of(scene, Output::Rays);
        let wanted: Vec<_> = (0..count).into_par_iter().filter(|&index| ray(index).meets(&scene.bounds)).collect();
        let (mut pace, mut rest) = (Pace::default(), &wanted[..]);
        while !rest.is_empty() {
            let count = (pace.next(usize::MAX) * BLOCK_PIXELS).min(rest.len());
            let indices = rest.split_off(..count).unwrap_or_default();
            let (mut rays, starts): (Vec<_>, Vec<_>) =
                indices.par_iter().map(|&index| setup.listed(&ray(index))).unzip();
            rays.resize(count.next_multiple_of(BLOCK_PIXELS), rays[0]);
            let start = Instant::now();
            let batch = self.run(scene, setup, &variant, &uniforms, Work::Rays(&rays), job).await?;
            pace.note(rays.len() / BLOCK_PIXELS, start.elapsed());
            for (slot, (&index, start)) in indices.iter().zip(starts).enumerate() {
                take(index, start + setup.length(batch.details[slot].t), batch.details[slot], batch.colors[slot]);
            }
        }
        Ok(())
    }

    async fn run(
        &mut self,
        scene: &Scene,
        setup: &Setup,
        variant: &Variant,
        uniforms: &Uniforms,
        work: Work<'_>,
        job: &Job,
    ) -> Result<Batch, GpuError> {
        self.on_device(job, async |passes| {
            passes.upload(scene, setup.anchor);
            passes.draw(variant, uniforms, work, job).await
        })
        .await
    }

    pub(in crate::render) async fn on_device<T>(
        &mut self,
        job: &Job,
        work: impl AsyncFnOnce(&mut Passes) -> Result<T, GpuError>,
    ) -> Result<T, GpuError> {
        if job.is_cancelled() {
            return Err(GpuError::Cancelled);
        }
        let work = async { work(self.passes.get_or_insert_with(|| Passes::new(self.gpu.clone()))).await };
        let result = self.gpu.guarded(work).await;
        if result.as_ref().is_err_and(|error| *error != GpuError::Cancelled) {
            self.passes = None;
        }
        result
    }
}
