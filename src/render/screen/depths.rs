//! Reads the depths of chosen pixels. Waiting for them is also how a picture is known to be done.

use wgpu::BufferUsages as Usage;

use super::Target;
use crate::render::{Gpu, GpuError};

/// As in the shader.
const WORKGROUP: usize = 64;

pub struct DepthReader(wgpu::ComputePipeline);

impl DepthReader {
    pub fn new(gpu: &Gpu) -> Self {
        Self(gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some("depths"),
            layout: None,
            module: &gpu.device.create_shader_module(wgpu::include_wgsl!("../../../shaders/screen_depths.wgsl")),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        }))
    }

    pub async fn read(&self, gpu: &Gpu, target: &Target, pixels: &[[u32; 2]]) -> Result<Vec<f32>, GpuError> {
        let mut words: Vec<_> = pixels.iter().map(|[x, y]| y << 16 | x).collect();
        words.resize((words.len() + 1).next_multiple_of(WORKGROUP), 0);
        let size = size_of_val(&words[..]);
        let [written, readable] =
            [Usage::STORAGE | Usage::COPY_SRC, Usage::MAP_READ].map(|usage| gpu.buffer(size, usage | Usage::COPY_DST));
        gpu.queue.write_buffer(&written, 0, bytemuck::cast_slice(&words));
        let resources = [wgpu::BindingResource::TextureView(&target.depth), written.as_entire_binding()];
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.0);
        pass.set_bind_group(0, &gpu.bind(&self.0.get_bind_group_layout(0), resources), &[]);
        pass.dispatch_workgroups((words.len() / WORKGROUP) as u32, 1, 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&written, 0, &readable, 0, size as u64);
        gpu.submit(encoder);
        // The shader sets the sign bit, which no depth has, to show that it has run.
        let values: Vec<f32> = gpu.read(&readable, words.len()).await?;
        if !values.iter().all(|value| value.is_sign_negative()) {
            return Err(GpuError::Unfinished);
        }
        Ok(values[..pixels.len()].iter().map(|value| target.range.depth(value.abs())).collect())
    }
}
