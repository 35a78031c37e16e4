//! Opaque meshes through the device's raster pipeline.
//!
//! A mesh is sent once, in its own coordinates, and drawn for all of its places in one call. Where
//! colours differ, the depths are drawn first, and the colours then in the model's order with a small
//! bias toward the viewer. So of faces that coincide, the last is seen, and nothing flickers.

use std::ops::Range;
use std::sync::{Arc, Weak};

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DMat3, Vec3, Vec4};
use rustc_hash::FxHashMap;
use wgpu::{BufferUsages as Usage, Face};

use super::{Target, pipeline};
use crate::render::meshed::{self, Geometry, Item};
use crate::render::{AMBIENT, Gpu, LIGHT, View, scheme};

/// The vertices of such a mesh fit the largest buffer of WebGPU's default limits.
const MOST_TRIANGLES: usize = (256 << 20) / (3 * size_of::<Vertex>());

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Vertex {
    /// From the middle of the mesh's box.
    position: Vec3,
    /// Zero on a flat facet.
    normal: Vec3,
}

/// One paint of a mesh in one place.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Instance {
    /// The rows of the matrix to the camera's frame, about the camera's target.
    rows: [Vec4; 3],
    color: Vec4,
}

/// A mesh on the device.
struct Resident {
    geometry: Weak<Geometry>,
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    /// Each paint, with its stretch of the indices.
    paints: Vec<(usize, Range<u32>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Writes {
    Both,
    Depth,
    Color,
}

struct Call {
    mesh: usize,
    culled: Option<Face>,
    indices: Range<u32>,
    instances: Range<u32>,
}

pub struct MeshPainter {
    module: wgpu::ShaderModule,
    bindings: wgpu::BindGroup,
    layout: wgpu::PipelineLayout,
    camera: wgpu::Buffer,
    pipelines: FxHashMap<(Writes, Option<Face>), wgpu::RenderPipeline>,
    /// By the address of the geometry.
    meshes: FxHashMap<usize, Resident>,
}

impl MeshPainter {
    pub fn new(gpu: &Gpu) -> Self {
        let camera = gpu.buffer(3 * size_of::<Vec4>(), Usage::UNIFORM | Usage::COPY_DST);
        let ty = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let entry =
            wgpu::BindGroupLayoutEntry { binding: 0, visibility: wgpu::ShaderStages::VERTEX_FRAGMENT, ty, count: None };
        let group =
            gpu.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &[entry] });
        let layout = wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&group)], ..Default::default() };
        Self {
            module: gpu.device.create_shader_module(wgpu::include_wgsl!("../../../shaders/screen_meshes.wgsl")),
            bindings: gpu.bind(&group, [camera.as_entire_binding()]),
            layout: gpu.device.create_pipeline_layout(&layout),
            camera,
            pipelines: FxHashMap::default(),
            meshes: FxHashMap::default(),
        }
    }

    pub fn takes(item: &Item) -> bool {
        item.geometry.mesh.triangles.len() <= MOST_TRIANGLES
    }

    /// Clears the target, and draws the scene's items.
    pub fn draw(&mut self, gpu: &Gpu, scene: &meshed::Scene, view: &View, target: &Target) {
        self.meshes.retain(|_, mesh| mesh.geometry.strong_count() > 0);
        let (calls, instances) = self.plan(gpu, scene, view);
        let (lens, unit, [a, b]) = (view.lens(), scene.extent.unit, target.range.coefficients());
        let zoom = (lens.middle * lens.pixel).recip() * if lens.perspective { lens.distance } else { unit };
        let depths = if lens.perspective {
            [0.0, b / unit, 1.0, lens.distance / unit]
        } else {
            [a * unit, a * lens.distance + b, 0.0, 1.0]
        };
        let camera = [
            zoom.as_vec2().extend(0.0).extend(0.0),
            depths.map(|value| value as f32).into(),
            LIGHT.as_vec3().extend(AMBIENT),
        ];
        gpu.queue.write_buffer(&self.camera, 0, bytemuck::cast_slice(&camera));

        let may_fight = scene.items.len() > 1 && instances.iter().any(|instance| instance.color != instances[0].color);
        let instances = buffer(gpu, &instances, Usage::VERTEX);
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let mut pass = target.pass(&mut encoder, Some(view.backdrop()));
        for &writes in if may_fight { &[Writes::Depth, Writes::Color][..] } else { &[Writes::Both] } {
            for call in &calls {
                pass.set_pipeline(self.pipeline(gpu, writes, call.culled));
                pass.set_bind_group(0, &self.bindings, &[]);
                let mesh = &self.meshes[&call.mesh];
                pass.set_vertex_buffer(0, mesh.vertices.slice(..));
                pass.set_vertex_buffer(1, instances.slice(..));
                pass.set_index_buffer(mesh.indices.slice(..), wgpu::IndexFormat::Uint32);
                pass.draw_indexed(call.indices.clone(), 0, call.instances.clone());
            }
        }
        drop(pass);
        gpu.submit(encoder);
    }

    /// Sends the meshes that are new. Items that follow one another with the same mesh share their calls.
    fn plan(&mut self, gpu: &Gpu, scene: &meshed::Scene, view: &View) -> (Vec<Call>, Vec<Instance>) {
        let (mut calls, mut instances, colors) = (Vec::new(), Vec::new(), scene.face_colors(view.scheme));
        let turn: DMat3 = view.camera.basis().transpose() / scene.extent.unit;
        let to_camera = DAffine3::from_mat3(turn) * DAffine3::from_translation(-view.camera.target);
        let kind = |item: &Item| {
            let hidden = if item.matrix.matrix3.determinant() < 0.0 { Face::Front } else { Face::Back };
            (Arc::as_ptr(&item.geometry).addr(), item.geometry.is_closed.then_some(hidden))
        };
        for items in scene.items.chunk_by(|a, b| kind(a) == kind(b)) {
            let (mesh, culled) = kind(&items[0]);
            let resident = self.meshes.entry(mesh).or_insert_with(|| Resident::new(gpu, &items[0].geometry));
            for (paint, indices) in &resident.paints {
                let first = instances.len() as u32;
                instances.extend(items.iter().map(|item| {
                    let matrix = to_camera * item.matrix * DAffine3::from_translation(item.geometry.bounds.center());
                    let rows =
                        [0, 1, 2].map(|axis| matrix.matrix3.row(axis).extend(matrix.translation[axis]).as_vec4());
                    let is_selected = view.selected.is_some_and(|leaf| item.instances.contains(&(leaf as usize)));
                    let color = colors.resolve(item.colors[*paint]);
                    Instance { rows, color: if is_selected { scheme::selected(color) } else { color } }
                }));
                calls.push(Call { mesh, culled, indices: indices.clone(), instances: first..instances.len() as u32 });
            }
        }
        (calls, instances)
    }

    fn pipeline(&mut self, gpu: &Gpu, writes: Writes, culled: Option<Face>) -> &wgpu::RenderPipeline {
        /// Above what snapping corners to the device's grid can move a face by. That has 16 steps to a pixel at least.
        const BIAS: wgpu::DepthBiasState = wgpu::DepthBiasState { constant: 16, slope_scale: 1.0 / 8.0, clamp: 0.0 };
        let vertex = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3];
        let instance = wgpu::vertex_attr_array![2 => Float32x4, 3 => Float32x4, 4 => Float32x4, 5 => Float32x4];
        let layout = |size: usize, step_mode, attributes| {
            Some(wgpu::VertexBufferLayout { array_stride: size as u64, step_mode, attributes })
        };
        let buffers = [
            layout(size_of::<Vertex>(), wgpu::VertexStepMode::Vertex, &vertex[..]),
            layout(size_of::<Instance>(), wgpu::VertexStepMode::Instance, &instance[..]),
        ];
        self.pipelines.entry((writes, culled)).or_insert_with(|| {
            pipeline(gpu, &self.module, Some(&self.layout), &buffers, |primitive, depth, color| {
                primitive.cull_mode = culled;
                match writes {
                    Writes::Both => {}
                    Writes::Depth => color.write_mask = wgpu::ColorWrites::empty(),
                    Writes::Color => (depth.depth_write_enabled, depth.bias) = (Some(false), BIAS),
                }
            })
        })
    }
}

impl Resident {
    fn new(gpu: &Gpu, geometry: &Arc<Geometry>) -> Self {
        let (mesh, middle) = (&geometry.mesh, geometry.bounds.center());
        let vertex =
            |index: u32, normal| Vertex { position: (mesh.vertices[index as usize] - middle).as_vec3(), normal };
        let is_smooth = !geometry.normals.is_empty();
        let vertices: Vec<_> = match is_smooth {
            true => mesh
                .triangles
                .as_flattened()
                .iter()
                .zip(geometry.normals.as_flattened())
                .map(|(&index, &normal)| vertex(index, normal))
                .collect(),
            false => (0..mesh.vertices.len() as u32).map(|index| vertex(index, Vec3::ZERO)).collect(),
        };
        let paint = |triangle: u32| mesh.paints.get(triangle as usize).map_or(0, |&paint| paint as usize);
        let mut order: Vec<_> = (0..mesh.triangles.len() as u32).collect();
        order.sort_by_key(|&triangle| paint(triangle));
        let mut end = 0;
        let paints = order.chunk_by(|&a, &b| paint(a) == paint(b)).map(|run| {
            end += 3 * run.len() as u32;
            (paint(run[0]), end - 3 * run.len() as u32..end)
        });
        let corners = |&triangle: &u32| {
            if is_smooth { [0, 1, 2].map(|corner| 3 * triangle + corner) } else { mesh.triangles[triangle as usize] }
        };
        Self {
            geometry: Arc::downgrade(geometry),
            vertices: buffer(gpu, &vertices, Usage::VERTEX),
            indices: buffer(gpu, &order.iter().map(corners).collect::<Vec<_>>(), Usage::INDEX),
            paints: paints.collect(),
        }
    }
}

fn buffer<T: Pod>(gpu: &Gpu, values: &[T], usage: Usage) -> wgpu::Buffer {
    // Filled through the queue, since mapping a buffer of a lost device would panic.
    let buffer = gpu.buffer(size_of_val(values), usage | Usage::COPY_DST);
    gpu.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(values));
    buffer
}
