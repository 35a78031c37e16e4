//! What lives on the device, and the dispatches that turn pixels' places into colours.

use glam::DVec3;
use rustc_hash::FxHashMap;
use wgpu::BufferUsages as Usage;

use super::Scene;
use super::setup::Setup;
use super::shader::{Output, Variant};
use crate::job::Job;
use crate::render::layout::{
    BATCH_BLOCKS, BLOCK, BLOCK_PIXELS, Detail, HEAP_WIDTH, ListedRay, Status, Texel, UNFINISHED, Uniforms,
};
use crate::render::{Gpu, GpuError};

const BATCH_PIXELS: usize = BATCH_BLOCKS as usize * BLOCK_PIXELS;

/// The most pixels that the resumable shader works on at once.
const RESUMED_PIXELS: usize = 8192;
const PASSES_BETWEEN_LOOKS: usize = 8;

/// The rows of the heap that are sent at once.
const UPLOAD_ROWS: usize = 16;

/// Each implicit shape makes a shader of its own, so an editing session would collect them without end.
const MOST_PIPELINES: usize = 32;

/// What a batch is to do.
#[derive(Clone, Copy)]
pub enum Work<'a> {
    /// The top left corner of each.
    Blocks(&'a [[u32; 2]]),
    /// As many as fill some number of blocks.
    Rays(&'a [ListedRay]),
}

/// The results of a batch, block after block and row after row in each.
#[derive(Default)]
pub struct Batch {
    pub colors: Vec<u32>,
    /// Empty unless the variant asks for them.
    pub details: Vec<Detail>,
}

/// The results of a batch where they are, on the device.
pub struct Blocks<'a> {
    pub count: usize,
    pub corners: &'a wgpu::Buffer,
    pub colors: wgpu::BindingResource<'a>,
    pub details: wgpu::BindingResource<'a>,
    /// The lens's depth where a ray's `t` is 0, and how it grows with `t`.
    pub depths: (f64, f64),
}

struct Heap {
    scene: u64,
    anchor: DVec3,
    depth: u32,
    texture: wgpu::Texture,
    view: wgpu::TextureView,
}

pub struct Passes {
    gpu: Gpu,
    pipelines: FxHashMap<Variant, wgpu::ComputePipeline>,
    heap: Option<Heap>,
    uniforms: wgpu::Buffer,
    /// The work of a batch. It grows when it must.
    input: wgpu::Buffer,
    colors: Results,
    details: Results,
    statuses: Results,
    /// The number of the last dispatch, which the shader writes with its results.
    stamp: u32,
    /// A dispatch with this stamp is dropped, as the system may drop one.
    #[cfg(test)]
    dropped_stamp: Option<u32>,
}

/// A buffer that the shader writes, and its twin that can be read here.
struct Results {
    written: wgpu::Buffer,
    readable: wgpu::Buffer,
}

impl Results {
    fn new(gpu: &Gpu, size: usize) -> Self {
        let readable = gpu.buffer(size, Usage::MAP_READ | Usage::COPY_DST);
        Self { written: gpu.buffer(size, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST), readable }
    }

    /// wgpu clears whatever is bound before its first use, so only what is needed is bound.
    fn binding<T>(&self, count: usize) -> wgpu::BindingResource<'_> {
        let size = wgpu::BufferSize::new((count.max(1) * size_of::<T>()) as u64);
        wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.written, offset: 0, size })
    }

    fn copy<T>(&self, count: usize, encoder: &mut wgpu::CommandEncoder) {
        if count > 0 {
            encoder.copy_buffer_to_buffer(&self.written, 0, &self.readable, 0, (count * size_of::<T>()) as u64);
        }
    }
}

impl Passes {
    pub fn new(gpu: Gpu) -> Self {
        Self {
            pipelines: FxHashMap::default(),
            heap: None,
            uniforms: gpu.buffer(size_of::<Uniforms>(), Usage::UNIFORM | Usage::COPY_DST),
            input: gpu.buffer(RESUMED_PIXELS * size_of::<[u32; 2]>(), Usage::STORAGE | Usage::VERTEX | Usage::COPY_DST),
            colors: Results::new(&gpu, BATCH_PIXELS * size_of::<u32>()),
            details: Results::new(&gpu, BATCH_PIXELS * size_of::<Detail>()),
            statuses: Results::new(&gpu, BATCH_BLOCKS as usize * size_of::<Status>()),
            stamp: 0,
            #[cfg(test)]
            dropped_stamp: None,
            gpu,
        }
    }

    /// Drops the dispatch that is so many from now.
    #[cfg(test)]
    pub fn drop_dispatch(&mut self, later: u32) {
        self.dropped_stamp = Some(self.stamp + later);
    }

    /// Whether a batch would have neither to compile nor to upload.
    pub fn is_ready(&self, variant: &Variant, scene: &Scene, anchor: DVec3) -> bool {
        self.pipelines.contains_key(variant) && self.holds(scene, anchor)
    }

    fn holds(&self, scene: &Scene, anchor: DVec3) -> bool {
        self.heap.as_ref().is_some_and(|heap| heap.scene == scene.id && heap.anchor == anchor)
    }

    /// Compiles `source` as the shader for `variant`.
    pub fn compile(&mut self, variant: &Variant, source: String) -> wgpu::ComputePipeline {
        let descriptor =
            wgpu::ShaderModuleDescriptor { label: Some("marcher"), source: wgpu::ShaderSource::Wgsl(source.into()) };
        let checks = wgpu::ShaderRuntimeChecks { force_loop_bounding: false, ..Default::default() };
        // SAFETY: every loop of the shader ends, since it spends fuel or counts to a bound. wgpu's own
        // counters would only take registers and time.
        let module = unsafe { self.gpu.device.create_shader_module_trusted(descriptor, checks) };
        let pipeline = self.gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some("marcher"),
            layout: None,
            module: &module,
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions::default(),
            cache: None,
        });
        if self.pipelines.len() >= MOST_PIPELINES {
            self.pipelines.clear();
        }
        self.pipelines.insert(variant.clone(), pipeline.clone());
        pipeline
    }

    fn pipeline(&mut self, variant: &Variant) -> wgpu::ComputePipeline {
        self.pipelines.get(variant).cloned().unwrap_or_else(|| self.compile(variant, variant.source()))
    }

    /// Puts the scene on the device, unless it is there.
    pub fn upload(&mut self, scene: &Scene, anchor: DVec3) {
        if self.holds(scene, anchor) {
            return;
        }
        let (width, format) = (HEAP_WIDTH as usize, wgpu::TextureFormat::Rgba32Uint);
        let extent = |rows: usize| wgpu::Extent3d { width: HEAP_WIDTH, height: rows as u32, depth_or_array_layers: 1 };
        let starts = scene.starts();
        // Only the leaves go by the anchor. The meshes are in their own coordinates.
        let same = self.heap.take().filter(|heap| heap.scene == scene.id).map(|heap| heap.texture);
        let (first, end) = if same.is_some() { (starts.leaves, starts.surfaces) } else { (0, starts.end) };
        let (first, rows) = (first / width, end.div_ceil(width));
        let descriptor = wgpu::TextureDescriptor {
            label: Some("heap"),
            size: extent(rows),
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: wgpu::TextureUsages::STORAGE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
        };
        let texture = same.unwrap_or_else(|| self.gpu.device.create_texture(&descriptor));
        let (mut texels, mut slab) = (scene.texels(anchor).skip(first * width), Vec::new());
        for row in (first..rows).step_by(UPLOAD_ROWS) {
            let count = UPLOAD_ROWS.min(rows - row);
            slab.clear();
            slab.extend(texels.by_ref().take(count * width));
            slab.resize(count * width, [0; 4]);
            let place = wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x: 0, y: row as u32, z: 0 },
                ..texture.as_image_copy()
            };
            let layout = wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some((width * size_of::<Texel>()) as u32),
                ..Default::default()
            };
            self.gpu.queue.write_texture(place, bytemuck::cast_slice(&slab), layout, extent(count));
        }
        self.heap = Some(Heap {
            scene: scene.id,
            anchor,
            depth: scene.depth,
            view: texture.create_view(&wgpu::TextureViewDescriptor::default()),
            texture,
        });
    }

    /// Does a batch in the scene that was uploaded last.
    pub async fn draw(
        &mut self,
        variant: &Variant,
        uniforms: &Uniforms,
        work: Work<'_>,
        job: &Job,
    ) -> Result<Batch, GpuError> {
        let blocks = match work {
            Work::Blocks(corners) => self.send(corners),
            Work::Rays(rays) => self.send(rays) / BLOCK_PIXELS,
        };
        let (mut batch, is_finished) = self.run(variant, uniforms, blocks, None).await?;
        if is_finished {
            return Ok(batch);
        }
        let slots: Vec<_> = (0..batch.colors.len()).filter(|&slot| batch.colors[slot] == UNFINISHED).collect();
        let variant = variant.resumable(self.heap.as_ref().map_or(0, |heap| heap.depth));
        for slots in slots.chunks(RESUMED_PIXELS) {
            let padded = slots.iter().cycle().take(slots.len().next_multiple_of(BLOCK_PIXELS));
            let count = match work {
                Work::Blocks(corners) => self.send(&padded.map(|&slot| place(corners, slot)).collect::<Vec<_>>()),
                Work::Rays(rays) => self.send(&padded.map(|&slot| rays[slot]).collect::<Vec<_>>()),
            };
            let done = self.finish(&variant, uniforms, count, job).await?;
            slots.iter().zip(done.colors).for_each(|(&slot, color)| batch.colors[slot] = color);
            slots.iter().zip(done.details).for_each(|(&slot, detail)| batch.details[slot] = detail);
        }
        Ok(batch)
    }

    /// As [`Self::draw`], with nothing read back unless a ray needs the resumable shader.
    pub async fn draw_in_place(
        &mut self,
        variant: &Variant,
        setup: &Setup,
        corners: &[[u32; 2]],
        job: &Job,
    ) -> Result<Blocks<'_>, GpuError> {
        let (uniforms, count) = (setup.uniforms, self.send(corners));
        let encoder = self.dispatch(variant, &uniforms, count, None)?;
        if !self.submit(encoder, count).await? {
            let batch = self.draw(variant, &uniforms, Work::Blocks(corners), job).await?;
            self.gpu.queue.write_buffer(&self.colors.written, 0, bytemuck::cast_slice(&batch.colors));
            self.gpu.queue.write_buffer(&self.details.written, 0, bytemuck::cast_slice(&batch.details));
            self.send(corners);
        }
        let (colors, details) =
            (self.colors.binding::<u32>(count * BLOCK_PIXELS), self.details.binding::<Detail>(count * BLOCK_PIXELS));
        Ok(Blocks { count, corners: &self.input, colors, details, depths: (setup.depth(0.0), setup.length(1.0)) })
    }

    /// Returns the number of values.
    fn send<T: bytemuck::Pod>(&mut self, values: &[T]) -> usize {
        if size_of_val(values) as u64 > self.input.size() {
            self.input = self.gpu.buffer(size_of_val(values).next_power_of_two(), self.input.usage());
        }
        self.gpu.queue.write_buffer(&self.input, 0, bytemuck::cast_slice(values));
        values.len()
    }

    /// Runs the resumable shader on `count` single rays until all are done.
    async fn finish(
        &mut self,
        variant: &Variant,
        uniforms: &Uniforms,
        count: usize,
        job: &Job,
    ) -> Result<Batch, GpuError> {
        let saved = self.gpu.buffer(count * variant.saved_size() as usize, Usage::STORAGE);
        while !job.is_cancelled() {
            let (batch, _) = self.run(variant, uniforms, count / BLOCK_PIXELS, Some(&saved)).await?;
            if !batch.colors.contains(&UNFINISHED) {
                return Ok(batch);
            }
        }
        Err(GpuError::Cancelled)
    }

    /// Also tells whether every ray came to its end.
    async fn run(
        &mut self,
        variant: &Variant,
        uniforms: &Uniforms,
        blocks: usize,
        saved: Option<&wgpu::Buffer>,
    ) -> Result<(Batch, bool), GpuError> {
        let pixels = blocks * BLOCK_PIXELS;
        let details = if variant.output != Output::Pixels { pixels } else { 0 };
        let mut encoder = self.dispatch(variant, uniforms, blocks, saved)?;
        self.colors.copy::<u32>(pixels, &mut encoder);
        self.details.copy::<Detail>(details, &mut encoder);
        let is_finished = self.submit(encoder, blocks).await?;
        let colors = self.gpu.read(&self.colors.readable, pixels).await?;
        Ok((Batch { colors, details: self.gpu.read(&self.details.readable, details).await? }, is_finished))
    }

    fn dispatch(
        &mut self,
        variant: &Variant,
        uniforms: &Uniforms,
        blocks: usize,
        saved: Option<&wgpu::Buffer>,
    ) -> Result<wgpu::CommandEncoder, GpuError> {
        let (pipeline, pixels) = (self.pipeline(variant), blocks * BLOCK_PIXELS);
        let heap = self.heap.as_ref().ok_or_else(|| GpuError::Failed("no scene is on it".into()))?;
        self.stamp = self.stamp.checked_add(1).unwrap_or(1);
        self.gpu.queue.write_buffer(
            &self.uniforms,
            0,
            bytemuck::bytes_of(&Uniforms { stamp: self.stamp, ..*uniforms }),
        );
        let resources = [
            self.uniforms.as_entire_binding(),
            wgpu::BindingResource::TextureView(&heap.view),
            self.input.as_entire_binding(),
            self.colors.binding::<u32>(pixels),
            self.statuses.binding::<Status>(blocks),
        ];
        let details = (variant.output != Output::Pixels).then(|| self.details.binding::<Detail>(pixels));
        let resources = resources.into_iter().chain(details).chain(saved.map(wgpu::Buffer::as_entire_binding));
        let bindings = self.gpu.bind(&pipeline.get_bind_group_layout(0), resources);
        let mut encoder = self.gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default());
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        let passes = if saved.is_some() { PASSES_BETWEEN_LOOKS } else { 1 };
        #[cfg(test)]
        let passes = if self.dropped_stamp == Some(self.stamp) { 0 } else { passes };
        (0..passes).for_each(|_| pass.dispatch_workgroups(blocks as u32, 1, 1));
        drop(pass);
        Ok(encoder)
    }

    /// Waits for the last dispatch, and tells whether every ray came to its end. Metal reports work that
    /// the system has killed as complete, so each block must show the stamp.
    async fn submit(&self, mut encoder: wgpu::CommandEncoder, blocks: usize) -> Result<bool, GpuError> {
        self.statuses.copy::<Status>(blocks, &mut encoder);
        self.gpu.submit(encoder);
        let statuses: Vec<Status> = self.gpu.read(&self.statuses.readable, blocks).await?;
        if statuses.iter().any(|status| status.done != self.stamp && status.unfinished != self.stamp) {
            return Err(GpuError::Unfinished);
        }
        Ok(statuses.iter().all(|status| status.unfinished != self.stamp))
    }
}

/// The pixel that a slot of a batch stands for.
fn place(blocks: &[[u32; 2]], slot: usize) -> [u32; 2] {
    let ([x, y], inner) = (blocks[slot / BLOCK_PIXELS], (slot % BLOCK_PIXELS) as u32);
    [x + inner % BLOCK, y + inner / BLOCK]
}
