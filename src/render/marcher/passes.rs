//! What lives on the device, and the dispatches that turn pixels' places into colours.

use bytemuck::Pod;
use glam::DVec3;
use rustc_hash::FxHashMap;
use wgpu::BufferUsages as Usage;

use super::layout::{BLOCK, BLOCK_PIXELS, Detail, HEAP_WIDTH, Texel, UNFINISHED, Uniforms};
use super::shader::Variant;
use super::{Gpu, Scene};
use crate::job::Job;

/// The most blocks in one dispatch. A picture of any size is drawn in such batches, which bounds
/// the buffers and the time that the device is busy at a stretch.
pub const BATCH_BLOCKS: usize = 4096;
const BATCH_PIXELS: usize = BATCH_BLOCKS * BLOCK_PIXELS;

/// The most pixels that the resumable shader works on at once.
const RESUMED_PIXELS: usize = 8192;
const PASSES_BETWEEN_LOOKS: usize = 8;

/// The rows of the heap that are sent at once.
const UPLOAD_ROWS: usize = 16;

/// Each implicit shape makes a shader of its own, so an editing session would collect them without end.
const MOST_PIPELINES: usize = 32;

/// The results of a batch, block after block and row after row in each.
#[derive(Default)]
pub struct Batch {
    pub colors: Vec<u32>,
    /// Empty unless the uniforms ask for them.
    pub details: Vec<Detail>,
}

struct Heap {
    scene: u64,
    anchor: DVec3,
    depth: u32,
    view: wgpu::TextureView,
}

pub struct Passes {
    gpu: Gpu,
    pipelines: FxHashMap<Variant, wgpu::ComputePipeline>,
    heap: Option<Heap>,
    uniforms: wgpu::Buffer,
    corners: wgpu::Buffer,
    colors: Output,
    details: Output,
}

/// A buffer that the shader writes, and its twin that can be read here.
struct Output {
    written: wgpu::Buffer,
    readable: wgpu::Buffer,
}

fn buffer(gpu: &Gpu, size: usize, usage: Usage) -> wgpu::Buffer {
    gpu.device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: size as u64,
        usage,
        mapped_at_creation: false,
    })
}

impl Output {
    fn new(gpu: &Gpu, size: usize) -> Self {
        let readable = buffer(gpu, size, Usage::MAP_READ | Usage::COPY_DST);
        Self { written: buffer(gpu, size, Usage::STORAGE | Usage::COPY_SRC), readable }
    }

    fn copy<T>(&self, count: usize, encoder: &mut wgpu::CommandEncoder) {
        if count > 0 {
            encoder.copy_buffer_to_buffer(&self.written, 0, &self.readable, 0, (count * size_of::<T>()) as u64);
        }
    }

    /// Waits for the device.
    fn read<T: Pod>(&self, gpu: &Gpu, count: usize, out: &mut Vec<T>) -> Result<(), String> {
        out.clear();
        if count == 0 {
            return Ok(());
        }
        let slice = self.readable.slice(..(count * size_of::<T>()) as u64);
        let (sender, receiver) = std::sync::mpsc::channel();
        slice.map_async(wgpu::MapMode::Read, move |mapped| drop(sender.send(mapped)));
        gpu.device.poll(wgpu::PollType::wait_indefinitely()).map_err(|error| error.to_string())?;
        receiver.recv().map_err(|error| error.to_string())?.map_err(|error| error.to_string())?;
        out.extend_from_slice(bytemuck::cast_slice(&slice.get_mapped_range().map_err(|error| error.to_string())?));
        self.readable.unmap();
        Ok(())
    }
}

impl Passes {
    pub fn new(gpu: Gpu) -> Self {
        Self {
            pipelines: FxHashMap::default(),
            heap: None,
            uniforms: buffer(&gpu, size_of::<Uniforms>(), Usage::UNIFORM | Usage::COPY_DST),
            corners: buffer(
                &gpu,
                BATCH_BLOCKS.max(RESUMED_PIXELS) * size_of::<[u32; 2]>(),
                Usage::STORAGE | Usage::COPY_DST,
            ),
            colors: Output::new(&gpu, BATCH_PIXELS * size_of::<u32>()),
            details: Output::new(&gpu, BATCH_PIXELS * size_of::<Detail>()),
            gpu,
        }
    }

    /// Compiles `source` as the shader for `variant`.
    pub fn compile(&mut self, variant: &Variant, source: String) -> wgpu::ComputePipeline {
        let descriptor =
            wgpu::ShaderModuleDescriptor { label: Some("marcher"), source: wgpu::ShaderSource::Wgsl(source.into()) };
        let module = self.gpu.device.create_shader_module(descriptor);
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

    pub fn pipeline(&mut self, variant: &Variant) -> wgpu::ComputePipeline {
        self.pipelines.get(variant).cloned().unwrap_or_else(|| self.compile(variant, variant.source()))
    }

    /// Puts the scene on the device, unless it is there.
    pub fn upload(&mut self, scene: &Scene, anchor: DVec3) {
        if self.heap.as_ref().is_some_and(|heap| heap.scene == scene.id && heap.anchor == anchor) {
            return;
        }
        let (width, format) = (HEAP_WIDTH as usize, wgpu::TextureFormat::Rgba32Uint);
        let extent = |rows: usize| wgpu::Extent3d { width: HEAP_WIDTH, height: rows as u32, depth_or_array_layers: 1 };
        let rows = scene.starts().end.div_ceil(width);
        let texture = self.gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some("heap"),
            size: extent(rows),
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: wgpu::TextureUsages::STORAGE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
        });
        let (mut texels, mut slab) = (scene.texels(anchor), Vec::new());
        for row in (0..rows).step_by(UPLOAD_ROWS) {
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
        });
    }

    /// Draws the blocks with these top left corners, of the scene uploaded last.
    pub fn draw(
        &mut self,
        variant: &Variant,
        uniforms: &Uniforms,
        blocks: &[[u32; 2]],
        job: &Job,
    ) -> Result<Batch, String> {
        self.gpu.queue.write_buffer(&self.uniforms, 0, bytemuck::bytes_of(uniforms));
        self.gpu.queue.write_buffer(&self.corners, 0, bytemuck::cast_slice(blocks));
        let detailed = uniforms.detailed != 0;
        let mut batch = self.run(variant, blocks.len(), 1, detailed, None)?;
        if batch.colors.contains(&UNFINISHED) {
            let slots: Vec<_> = (0..batch.colors.len()).filter(|&slot| batch.colors[slot] == UNFINISHED).collect();
            let variant = variant.resumable(self.heap.as_ref().map_or(0, |heap| heap.depth));
            for slots in slots.chunks(RESUMED_PIXELS) {
                let done =
                    self.finish(&variant, slots.iter().map(|&slot| place(blocks, slot)).collect(), detailed, job)?;
                slots.iter().zip(done.colors).for_each(|(&slot, color)| batch.colors[slot] = color);
                slots.iter().zip(done.details).for_each(|(&slot, detail)| batch.details[slot] = detail);
            }
        }
        Ok(batch)
    }

    /// Runs the resumable shader on single pixels until all are done.
    fn finish(
        &mut self,
        variant: &Variant,
        mut places: Vec<[u32; 2]>,
        detailed: bool,
        job: &Job,
    ) -> Result<Batch, String> {
        places.resize(places.len().next_multiple_of(BLOCK_PIXELS), places[0]);
        self.gpu.queue.write_buffer(&self.corners, 0, bytemuck::cast_slice(&places));
        let saved = buffer(&self.gpu, places.len() * variant.saved_size() as usize, Usage::STORAGE);
        loop {
            job.proceed().map_err(|cancelled| cancelled.message)?;
            let batch = self.run(variant, places.len() / BLOCK_PIXELS, PASSES_BETWEEN_LOOKS, detailed, Some(&saved))?;
            if !batch.colors.contains(&UNFINISHED) {
                return Ok(batch);
            }
        }
    }

    fn run(
        &mut self,
        variant: &Variant,
        workgroups: usize,
        passes: usize,
        detailed: bool,
        saved: Option<&wgpu::Buffer>,
    ) -> Result<Batch, String> {
        let pipeline = self.pipeline(variant);
        let heap = self.heap.as_ref().ok_or("no scene is on the device")?;
        let pixels = workgroups * BLOCK_PIXELS;
        let details = if detailed { pixels } else { 0 };
        // wgpu clears whatever is bound before its first use.
        let size = wgpu::BufferSize::new((details.max(1) * size_of::<Detail>()) as u64);
        let resources = [
            self.uniforms.as_entire_binding(),
            wgpu::BindingResource::TextureView(&heap.view),
            self.corners.as_entire_binding(),
            self.colors.written.as_entire_binding(),
            wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.details.written, offset: 0, size }),
        ];
        let resources = resources.into_iter().chain(saved.map(wgpu::Buffer::as_entire_binding));
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        let layout = &pipeline.get_bind_group_layout(0);
        let bindings =
            self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries });

        let mut encoder = self.gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default());
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        (0..passes).for_each(|_| pass.dispatch_workgroups(workgroups as u32, 1, 1));
        drop(pass);
        self.colors.copy::<u32>(pixels, &mut encoder);
        self.details.copy::<Detail>(details, &mut encoder);
        self.gpu.queue.submit([encoder.finish()]);

        let mut batch = Batch::default();
        self.colors.read(&self.gpu, pixels, &mut batch.colors)?;
        self.details.read(&self.gpu, details, &mut batch.details)?;
        Ok(batch)
    }
}

/// The pixel that a slot of a batch stands for.
fn place(blocks: &[[u32; 2]], slot: usize) -> [u32; 2] {
    let ([x, y], inner) = (blocks[slot / BLOCK_PIXELS], (slot % BLOCK_PIXELS) as u32);
    [x + inner % BLOCK, y + inner / BLOCK]
}
