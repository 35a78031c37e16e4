//! Puts a picture on the screen with a shader that does nothing else.
//!
//! egui could show it as a texture. But a software adapter runs every branch of egui's general
//! shader for every pixel, which for a whole viewport costs more than marching a draft.

use std::sync::Arc;

use eframe::egui::{self, Rect};
use eframe::egui_wgpu::{Callback, CallbackResources, CallbackTrait, RenderState, ScreenDescriptor};

use super::Rendering;
use crate::render::Image;

struct Resources {
    pipeline: wgpu::RenderPipeline,
    sampler: wgpu::Sampler,
    /// For pictures that are in memory.
    texture: Option<wgpu::Texture>,
    bound: Option<(Arc<Rendering>, wgpu::BindGroup)>,
}

pub fn install(state: &RenderState) {
    let module = &state.device.create_shader_module(wgpu::include_wgsl!("blit.wgsl"));
    let constants = [("SURFACE_ENCODES", f64::from(state.target_format.is_srgb()))];
    let pipeline = state.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some("picture"),
        layout: None,
        vertex: wgpu::VertexState { module, entry_point: None, compilation_options: Default::default(), buffers: &[] },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions { constants: &constants, ..Default::default() },
            targets: &[Some(state.target_format.into())],
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    });
    let linear = wgpu::FilterMode::Linear;
    let filtering = wgpu::SamplerDescriptor { mag_filter: linear, min_filter: linear, ..Default::default() };
    let resources =
        Resources { pipeline, sampler: state.device.create_sampler(&filtering), texture: None, bound: None };
    state.renderer.write().callback_resources.insert(resources);
}

/// Fills `rect` with `image`. A frame has room for one such picture.
pub fn paint(painter: &egui::Painter, rect: Rect, image: Arc<Rendering>) {
    painter.add(Callback::new_paint_callback(rect, Blit(image)));
}

struct Blit(Arc<Rendering>);

impl Resources {
    fn bind(&mut self, device: &wgpu::Device, queue: &wgpu::Queue, rendering: &Arc<Rendering>) {
        let view = match &**rendering {
            Rendering::Memory(image) => self.upload(device, queue, image).create_view(&Default::default()),
            Rendering::Device(texture, _) => texture.create_view(&Default::default()),
        };
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("picture"),
            layout: &self.pipeline.get_bind_group_layout(0),
            entries: &[
                wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(&view) },
                wgpu::BindGroupEntry { binding: 1, resource: wgpu::BindingResource::Sampler(&self.sampler) },
            ],
        });
        self.bound = Some((rendering.clone(), bindings));
    }

    fn upload(&mut self, device: &wgpu::Device, queue: &wgpu::Queue, image: &Image) -> &wgpu::Texture {
        let [width, height] = image.size;
        let size = wgpu::Extent3d { width, height, depth_or_array_layers: 1 };
        self.texture.take_if(|old| old.size() != size);
        let texture = self.texture.get_or_insert_with(|| {
            device.create_texture(&wgpu::TextureDescriptor {
                label: Some("picture"),
                size,
                mip_level_count: 1,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format: wgpu::TextureFormat::Rgba8Unorm,
                usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
                view_formats: &[],
            })
        });
        let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(width * 4), rows_per_image: None };
        queue.write_texture(texture.as_image_copy(), image.pixels.as_flattened(), layout, size);
        texture
    }
}

impl CallbackTrait for Blit {
    fn prepare(
        &self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        _: &ScreenDescriptor,
        _: &mut wgpu::CommandEncoder,
        resources: &mut CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        if let Some(resources) = resources.get_mut::<Resources>()
            && !resources.bound.as_ref().is_some_and(|(old, _)| Arc::ptr_eq(old, &self.0))
        {
            resources.bind(device, queue, &self.0);
        }
        Vec::new()
    }

    fn paint(&self, _: egui::PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, resources: &CallbackResources) {
        if let Some(Resources { pipeline, bound: Some((_, bindings)), .. }) = resources.get() {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, bindings, &[]);
            pass.draw(0..3, 0..1);
        }
    }
}
