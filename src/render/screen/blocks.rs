//! Pastes the marcher's blocks into the picture, where they are nearer than what is there.

use glam::Vec4;
use wgpu::BufferUsages as Usage;

use super::{Target, pipeline};
use crate::render::marcher::Blocks;
use crate::render::{Gpu, layout};

pub struct BlockPaster {
    pipeline: wgpu::RenderPipeline,
    uniforms: wgpu::Buffer,
}

impl BlockPaster {
    pub fn new(gpu: &Gpu) -> Self {
        let source = layout::declarations() + include_str!("../../../shaders/screen_blocks.wgsl");
        let module = gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some("blocks"),
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let corners = wgpu::VertexBufferLayout {
            array_stride: size_of::<[u32; 2]>() as u64,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![0 => Uint32x2],
        };
        let pipeline = pipeline(gpu, &module, None, &[Some(corners)], |primitive, _, _| {
            primitive.topology = wgpu::PrimitiveTopology::TriangleStrip
        });
        Self { pipeline, uniforms: gpu.buffer(2 * size_of::<Vec4>(), Usage::UNIFORM | Usage::COPY_DST) }
    }

    pub fn paste(&self, gpu: &Gpu, blocks: &Blocks, target: &Target) {
        let ([a, b], (start, unit)) = (target.range.coefficients(), blocks.depths);
        let divisor = if target.range.is_perspective { [unit, start] } else { [0.0, 1.0] };
        let depths = [a * unit, a * start + b, divisor[0], divisor[1]].map(|value| value as f32);
        gpu.queue.write_buffer(
            &self.uniforms,
            0,
            bytemuck::cast_slice(&[depths.into(), target.size.extend(0.0).extend(0.0)]),
        );
        let resources = [self.uniforms.as_entire_binding(), blocks.colors.clone(), blocks.details.clone()];
        let bindings = gpu.bind(&self.pipeline.get_bind_group_layout(0), resources);
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let mut pass = target.pass(&mut encoder, None);
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        pass.set_vertex_buffer(0, blocks.corners.slice(..));
        pass.draw(0..4, 0..blocks.count as u32);
        drop(pass);
        gpu.submit(encoder);
    }
}
