//! Draws a scene into a texture on the window's own device, so that no picture is read back.
//!
//! The [`meshes`] go through a raster pipeline. The marcher's blocks are then pasted over them through
//! the same depth buffer, straight from the buffers that its shader wrote. Only the [`depths`] of a few
//! pixels come back, for the lines that the window draws. This covers the pictures that people drag:
//! classic shading of opaque meshes, and whatever is wholly marched. [`Screen::can_draw`] tells which.

mod blocks;
mod depths;
mod meshes;
#[cfg(any(test, feature = "web"))]
mod readback;

use std::sync::Arc;

use glam::{DVec3, Vec2};

use super::meshed::Layer;
use super::{DrawError, Gpu, GpuError, Lens, Scene, Shading, Tracer, View};
use crate::csg::Bounds;
use blocks::BlockPaster;
use depths::DepthReader;
use meshes::MeshPainter;

/// The longest side of a texture that every device takes.
pub const LARGEST_SIDE: u32 = 8192;

/// Beyond so many triangles, our rasteriser is faster than a software driver's, upload included.
const MOST_SOFTWARE_TRIANGLES: usize = 20_000;

const COLOR_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// The pipelines and the meshes that are kept on one device.
pub struct Screen {
    gpu: Gpu,
    meshes: MeshPainter,
    blocks: Option<BlockPaster>,
    depths: Option<DepthReader>,
    /// Pictures that may be drawn over once the window has let go of them.
    textures: Vec<Arc<wgpu::Texture>>,
    depth: Option<wgpu::Texture>,
}

/// What is drawn into.
struct Target {
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
    size: Vec2,
    range: DepthRange,
}

/// Maps depths to the depth buffer, which has 1 for the nearest and 0 for nothing.
#[derive(Clone, Copy)]
struct DepthRange {
    near: f64,
    far: f64,
    is_perspective: bool,
}

impl DepthRange {
    fn new(scene: &Scene, lens: &Lens) -> Self {
        let extent = scene.meshed.extent;
        let (middle, radius) = (lens.to_view(extent.center).z, 2.0 * extent.unit);
        Self { near: (middle - radius).max(lens.near()), far: middle + radius, is_perspective: lens.perspective }
    }

    /// The buffer's value is `(a * depth + b) / w`, where `w` is the depth in perspective and else 1.
    fn coefficients(self) -> [f64; 2] {
        let length = self.far - self.near;
        if self.is_perspective { [0.0, self.near] } else { [-1.0 / length, self.far / length] }
    }

    fn depth(self, value: f32) -> f32 {
        let ([a, b], value) = (self.coefficients(), f64::from(value));
        match value > 0.0 {
            true if self.is_perspective => (b / value) as f32,
            true => ((value - b) / a) as f32,
            false => f32::INFINITY,
        }
    }
}

impl Target {
    /// A pass that draws over what is there, or over `clear`.
    fn pass<'a>(&self, encoder: &'a mut wgpu::CommandEncoder, clear: Option<super::Rgba>) -> wgpu::RenderPass<'a> {
        let color = clear.map(|color| color.map(f64::from)).map(|[r, g, b, a]| wgpu::Color { r, g, b, a });
        let store = wgpu::StoreOp::Store;
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.color,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: color.map_or(wgpu::LoadOp::Load, wgpu::LoadOp::Clear), store },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(wgpu::Operations {
                    load: clear.map_or(wgpu::LoadOp::Load, |_| wgpu::LoadOp::Clear(0.0)),
                    store,
                }),
                stencil_ops: None,
            }),
            ..Default::default()
        })
    }
}

impl Screen {
    pub fn new(gpu: Gpu) -> Self {
        Self { meshes: MeshPainter::new(&gpu), blocks: None, depths: None, textures: Vec::new(), depth: None, gpu }
    }

    /// Whether the picture is best drawn here.
    pub fn suits(&self, tracer: &Tracer) -> bool {
        let triangles =
            || tracer.scene.meshed.items.iter().map(|item| item.geometry.mesh.triangles.len()).sum::<usize>();
        Self::can_draw(tracer.scene, tracer.view)
            && tracer.view.size.iter().all(|&side| side <= LARGEST_SIDE)
            && tracer.marcher.as_ref().is_none_or(|marcher| *marcher.gpu() == self.gpu)
            && (!self.gpu.is_software() || triangles() <= MOST_SOFTWARE_TRIANGLES)
    }

    /// Whether this gives the same picture as [`draw`](super::draw). The rest is left to that.
    pub fn can_draw(scene: &Scene, view: &View) -> bool {
        let (meshed, lens) = (&scene.meshed, view.lens());
        let is_plain = |item: &super::meshed::Item| {
            let is_selected = view.selected.is_some_and(|leaf| item.instances.contains(&(leaf as usize)));
            item.layer == Layer::Opaque && !(is_selected && item.instances.len() > 1) && MeshPainter::takes(item)
        };
        let meshes_suit = || {
            view.section.is_none()
                && meshed.is_lit()
                && !meshed.shows_reversed_faces()
                && nearest_depth(meshed.extent.opaque, &lens) > lens.near()
                && meshed.items.iter().all(is_plain)
        };
        view.shading == Shading::Classic && !view.edges && (meshed.items.is_empty() || meshes_suit())
    }

    /// The picture, and the depth at each of `probes`. The tracer's marcher must be on this device.
    pub async fn draw(
        &mut self,
        tracer: &mut Tracer<'_>,
        probes: &[[u32; 2]],
    ) -> Result<(Arc<wgpu::Texture>, Vec<f32>), DrawError> {
        let (scene, view, job, gpu) = (tracer.scene, tracer.view, tracer.job, self.gpu.clone());
        let marched = tracer.marched()?;
        let work = async {
            let (texture, target) = self.target(scene, view);
            self.meshes.draw(&gpu, &scene.meshed, view, &target);
            if let Some((marcher, marched)) = marched {
                let paster = &*self.blocks.get_or_insert_with(|| BlockPaster::new(&gpu));
                marcher.draw_in_place(marched, view, |blocks| paster.paste(&gpu, &blocks, &target), job).await?;
            }
            let depths = self.depths.get_or_insert_with(|| DepthReader::new(&gpu)).read(&gpu, &target, probes).await?;
            Ok::<_, GpuError>((texture, depths))
        };
        Ok(gpu.guarded(work).await?)
    }

    /// The same picture in memory, with its depths if the view needs them.
    #[cfg(any(test, feature = "web"))]
    pub async fn image(&mut self, tracer: &mut Tracer<'_>) -> Result<super::Image, DrawError> {
        let (color, _) = self.draw(tracer, &[]).await?;
        let (view, gpu) = (tracer.view, &self.gpu);
        let work = async {
            let range = DepthRange::new(tracer.scene, &view.lens());
            let depths = match self.depth.as_ref().filter(|_| view.needs_depth()) {
                Some(depth) => {
                    readback::texels(gpu, depth).await?.into_iter().map(|value| range.depth(value)).collect()
                }
                None => Vec::new(),
            };
            Ok(super::Image { size: view.size, pixels: readback::texels(gpu, &color).await?, depths })
        };
        Ok(gpu.guarded(work).await?)
    }

    fn target(&mut self, scene: &Scene, view: &View) -> (Arc<wgpu::Texture>, Target) {
        let size = wgpu::Extent3d { width: view.size[0], height: view.size[1], depth_or_array_layers: 1 };
        let make = |format| {
            self.gpu.device.create_texture(&wgpu::TextureDescriptor {
                label: Some("screen"),
                size,
                mip_level_count: 1,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage: wgpu::TextureUsages::COPY_SRC
                    | wgpu::TextureUsages::RENDER_ATTACHMENT
                    | wgpu::TextureUsages::TEXTURE_BINDING,
                view_formats: &[],
            })
        };
        self.textures.retain(|texture| texture.size() == size);
        let texture = self
            .textures
            .iter()
            .find(|texture| Arc::strong_count(texture) == 1)
            .cloned()
            .unwrap_or_else(|| self.textures.push_mut(Arc::new(make(COLOR_FORMAT))).clone());
        self.depth.take_if(|depth| depth.size() != size);
        let depth = self.depth.get_or_insert_with(|| make(DEPTH_FORMAT));
        let [color, depth] = [&*texture, depth].map(|texture| texture.create_view(&Default::default()));
        let size = Vec2::new(size.width as f32, size.height as f32);
        (texture, Target { color, depth, size, range: DepthRange::new(scene, &view.lens()) })
    }
}

fn nearest_depth(bounds: Bounds, lens: &Lens) -> f64 {
    lens.to_view(DVec3::select(lens.basis.z_axis.cmpgt(DVec3::ZERO), bounds.max, bounds.min)).z
}

/// A pipeline of triangles into a [`Target`], from a module with one entry point of each stage.
fn pipeline(
    gpu: &Gpu,
    module: &wgpu::ShaderModule,
    layout: Option<&wgpu::PipelineLayout>,
    buffers: &[Option<wgpu::VertexBufferLayout>],
    adjust: impl FnOnce(&mut wgpu::PrimitiveState, &mut wgpu::DepthStencilState, &mut wgpu::ColorTargetState),
) -> wgpu::RenderPipeline {
    let (mut primitive, mut color) = (wgpu::PrimitiveState::default(), COLOR_FORMAT.into());
    let mut depth = wgpu::DepthStencilState {
        format: DEPTH_FORMAT,
        depth_write_enabled: Some(true),
        depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
        stencil: Default::default(),
        bias: Default::default(),
    };
    adjust(&mut primitive, &mut depth, &mut color);
    gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some("screen"),
        layout,
        vertex: wgpu::VertexState { module, entry_point: None, compilation_options: Default::default(), buffers },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(color)],
        }),
        primitive,
        depth_stencil: Some(depth),
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}
