//! Puts a picture on the screen with a shader that does nothing else.
//!
//! egui could show it as a texture. But a software adapter runs every branch of egui's general
//! shader for every pixel, which for a whole viewport costs more than marching a draft.

use std::sync::Arc;

use eframe::egui::{self, Rect};
use eframe::egui_wgpu::{Callback, CallbackResources, CallbackTrait, RenderState, ScreenDescriptor};

use crate::render::Image;

/// The longest side of a texture that every device takes.
pub const LARGEST: u32 = 8192;

struct Resources {
    pipeline: wgpu::RenderPipeline,
    sampler: wgpu::Sampler,
    /// Decodes sRGB only if the surface encodes it again.
    format: wgpu::TextureFormat,
    uploaded: Option<Uploaded>,
}

struct Uploaded {
    image: Arc<Image>,
    texture: wgpu::Texture,
    bindings: wgpu::BindGroup,
}

pub fn install(state: &RenderState) {
    let module = &state.device.create_shader_module(wgpu::include_wgsl!("blit.wgsl"));
    let pipeline = state.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some("picture"),
        layout: None,
        vertex: wgpu::VertexState { module, entry_point: None, compilation_options: Default::default(), buffers: &[] },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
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
    let plain = wgpu::TextureFormat::Rgba8Unorm;
    let format = if state.target_format.is_srgb() { plain.add_srgb_suffix() } else { plain };
    let resources = Resources { pipeline, sampler: state.device.create_sampler(&filtering), format, uploaded: None };
    state.renderer.write().callback_resources.insert(resources);
}

/// Fills `rect` with `image`. A frame has room for one such picture.
pub fn paint(painter: &egui::Painter, rect: Rect, image: Arc<Image>) {
    painter.add(Callback::new_paint_callback(rect, Blit(image)));
}

struct Blit(Arc<Image>);

impl Resources {
    fn upload(&mut self, device: &wgpu::Device, queue: &wgpu::Queue, image: &Arc<Image>) {
        let [width, height] = image.size;
        let size = wgpu::Extent3d { width, height, depth_or_array_layers: 1 };
        let (texture, bindings) = match self.uploaded.take().filter(|old| old.image.size == image.size) {
            Some(old) => (old.texture, old.bindings),
            None => self.texture(device, size),
        };
        let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(width * 4), rows_per_image: None };
        queue.write_texture(texture.as_image_copy(), image.pixels.as_flattened(), layout, size);
        self.uploaded = Some(Uploaded { image: image.clone(), texture, bindings });
    }

    fn texture(&self, device: &wgpu::Device, size: wgpu::Extent3d) -> (wgpu::Texture, wgpu::BindGroup) {
        let texture = device.create_texture(&wgpu::TextureDescriptor {
            label: Some("picture"),
            size,
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: self.format,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
        });
        let view = texture.create_view(&Default::default());
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("picture"),
            layout: &self.pipeline.get_bind_group_layout(0),
            entries: &[
                wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(&view) },
                wgpu::BindGroupEntry { binding: 1, resource: wgpu::BindingResource::Sampler(&self.sampler) },
            ],
        });
        (texture, bindings)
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
            && !resources.uploaded.as_ref().is_some_and(|old| Arc::ptr_eq(&old.image, &self.0))
        {
            resources.upload(device, queue, &self.0);
        }
        Vec::new()
    }

    fn paint(&self, _: egui::PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, resources: &CallbackResources) {
        if let Some(Resources { pipeline, uploaded: Some(uploaded), .. }) = resources.get() {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &uploaded.bindings, &[]);
            pass.draw(0..3, 0..1);
        }
    }
}
