//! Pictures and picking.

use std::time::{Duration, Instant};

use glam::DVec3;

use super::canvas::{Canvas, Exposure};
use super::frame::Frame;
use super::layout::{STUDIO_SAMPLES, Uniforms};
use super::passes::{BATCH_BLOCKS, Passes};
use super::shader::Variant;
use super::{Gpu, Scene, cover};
use crate::csg::Node;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::job::Job;
use crate::render::{Image, Shading, View};

/// Draws scenes. It keeps the compiled shaders and the last scene on the device.
pub struct Marcher {
    gpu: Gpu,
    /// Made when first needed, and again after a failure, which may have left any of it invalid.
    passes: Option<Passes>,
}

/// What a pixel shows.
#[derive(Clone, Debug)]
pub struct Hit {
    pub point: DVec3,
    /// Toward the viewer's side.
    pub normal: DVec3,
    /// The nodes from the root down to the leaf. For a cut face, that is the cutter.
    pub path: Vec<Node>,
    /// For [`View::selected`].
    pub leaf: u32,
}

impl Marcher {
    pub fn new(gpu: Gpu) -> Self {
        Self { gpu, passes: None }
    }

    /// Compiles the shader and uploads the scene, which [`Self::draw`] would otherwise do first.
    pub fn prepare(&mut self, scene: &Scene, view: &View, job: &Job) -> Fallible<()> {
        if scene.is_empty() {
            return Ok(());
        }
        let frame = Frame::new(scene, view);
        self.on_device(job, |passes| {
            passes.upload(scene, frame.anchor);
            // Mesa generates machine code only at the first dispatch.
            let nothing = Uniforms { opaque_root: 0, layers_root: 0, ..frame.uniforms };
            passes.draw(&Variant::of(scene, view), &nothing, &[[0, 0]], job).map(drop)
        })
    }

    pub fn draw(&mut self, scene: &Scene, view: &View, job: &Job) -> Fallible<Image> {
        let (frame, variant) = (Frame::new(scene, view), Variant::of(scene, view));
        let blocks = dealt(&cover::blocks(scene.outline.iter().copied().chain(frame.floor), &frame.lens, view.size));
        let mut canvas = Canvas::new(view, view.edges || view.needs_depth());
        let samples = if variant.studio { STUDIO_SAMPLES } else { 1 };
        let (mut exposure, mut depths) = (Exposure::default(), Vec::new());
        let mut pace = Pace(if variant.studio { BATCH_BLOCKS / 16 } else { BATCH_BLOCKS / 4 });
        for sample in 0..samples {
            let gives_depths = view.needs_depth() && sample == samples / 2;
            let uniforms = if variant.studio { frame.sampled(sample) } else { frame.uniforms };
            let uniforms = Uniforms { detailed: (view.edges || gives_depths).into(), ..uniforms };
            let mut rest = &blocks[..];
            while !rest.is_empty() {
                let (start, (blocks, later)) = (Instant::now(), rest.split_at(pace.next(rest.len())));
                let batch = self.on_device(job, |passes| {
                    passes.upload(scene, frame.anchor);
                    passes.draw(&variant, &uniforms, blocks, job)
                })?;
                pace.note(blocks.len(), start.elapsed());
                canvas.paste(blocks, &batch);
                rest = later;
            }
            if view.edges {
                canvas.draw_edges(scene, &frame);
            }
            if gives_depths {
                depths = canvas.depths(&frame);
            }
            if variant.studio {
                exposure.add(&canvas.image);
            }
        }
        exposure.develop(&mut canvas.image);
        Ok(Image { depths, ..canvas.image })
    }

    /// The nearest surface at a pixel, translucent or not.
    pub fn pick(&mut self, scene: &Scene, view: &View, pixel: [u32; 2], job: &Job) -> Fallible<Option<Hit>> {
        if scene.is_empty() {
            return Ok(None);
        }
        let view = View { shading: Shading::Classic, ..view.clone() };
        let frame = Frame::new(scene, &view);
        let batch = self.on_device(job, |passes| {
            passes.upload(scene, frame.anchor);
            passes.draw(
                &Variant::of(scene, &view),
                &Uniforms { detailed: 1, picks: 1, ..frame.uniforms },
                &[pixel],
                job,
            )
        })?;
        let detail = batch.details[0];
        Ok(scene.inventory.owner(detail.surface).map(|leaf| Hit {
            point: frame.point(pixel, detail.t),
            normal: detail.normal().as_dvec3(),
            path: scene.path(leaf),
            leaf: leaf as u32,
        }))
    }

    pub(super) fn on_device<T>(
        &mut self,
        job: &Job,
        work: impl FnOnce(&mut Passes) -> Result<T, String>,
    ) -> Fallible<T> {
        job.proceed()?;
        let result = self.gpu.guarded(|| work(self.passes.get_or_insert_with(|| Passes::new(self.gpu.clone()))));
        if result.is_err() && !job.is_cancelled() {
            self.passes = None;
        }
        result.map_err(Diagnostic::error)
    }
}

/// The blocks in the next batch. Batches are kept short, so that a picture can be cancelled at once
/// and a slow GPU is not taken for a hung one.
struct Pace(usize);

impl Pace {
    const BATCH_TIME: Duration = Duration::from_millis(50);

    /// A small remainder is not worth a batch of its own.
    fn next(&self, left: usize) -> usize {
        if left <= (self.0 * 3 / 2).min(BATCH_BLOCKS) { left } else { self.0 }
    }

    fn note(&mut self, blocks: usize, took: Duration) {
        let fitting = blocks as f64 * Self::BATCH_TIME.div_duration_f64(took);
        self.0 = (fitting as usize).clamp(BATCH_BLOCKS / 64, BATCH_BLOCKS);
    }
}

/// Deals short runs of blocks into several piles, one after the other. A software driver gives each
/// thread one stretch of the list, and the hard parts of a picture lie together.
fn dealt(blocks: &[[u32; 2]]) -> Vec<[u32; 2]> {
    const RUN: usize = 4;
    const PILES: usize = 16;
    (0..PILES).flat_map(|pile| blocks.chunks(RUN).skip(pile).step_by(PILES).flatten().copied()).collect()
}
