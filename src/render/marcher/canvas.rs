//! Puts batches of blocks together into a picture, draws its edges, and averages the studio's passes.

use glam::{Vec3, Vec4};

use super::Scene;
use super::frame::Frame;
use super::layout::{BLOCK, BLOCK_PIXELS, Detail, NO_SURFACE};
use super::passes::Batch;
use crate::render::{Image, View, quantize};

/// Facets at a smaller angle than this, in radians, are one face: the shader's normals are no finer.
const FLAT: f32 = 0.003;
/// The same for a surface that is curved.
const SMOOTH: f32 = 0.5;

pub struct Canvas {
    pub image: Image,
    /// Empty unless they were asked for.
    details: Vec<Detail>,
}

impl Canvas {
    pub fn new(view: &View, detailed: bool) -> Self {
        let image = Image::filled(view.size, view.backdrop());
        Self { details: vec![Detail::default(); if detailed { image.pixels.len() } else { 0 }], image }
    }

    pub fn paste(&mut self, blocks: &[[u32; 2]], batch: &Batch) {
        paste(&mut self.image.pixels, self.image.size, blocks, bytemuck::cast_slice(&batch.colors));
        paste(&mut self.details, self.image.size, blocks, &batch.details);
    }

    pub fn depths(&self, frame: &Frame) -> Vec<f32> {
        let depth =
            |detail: &Detail| if detail.surface == NO_SURFACE { f32::INFINITY } else { frame.depth(detail.t) as f32 };
        self.details.iter().map(depth).collect()
    }

    /// Lightens each pixel whose neighbour to the right or below shows another face.
    pub fn draw_edges(&mut self, scene: &Scene, frame: &Frame) {
        let [width, height] = self.image.size;
        let detail = |[x, y]: [u32; 2]| self.details[y as usize * width as usize + x as usize];
        let parts = |place, other_place| {
            let (own, other) = (detail(place), detail(other_place));
            let step = frame.point(other_place, other.t) - frame.point(place, own.t);
            let tilt = own.normal().distance(other.normal());
            let rise = step.normalize_or_zero().as_vec3().dot(own.normal() + other.normal()).abs() / 2.0;
            let bends =
                tilt > SMOOTH || (tilt > FLAT && (own.surface != other.surface || !scene.is_curved(own.surface)));
            other.surface == NO_SURFACE || bends || rise > 0.2
        };
        let places = (0..height).flat_map(|y| (0..width).map(move |x| [x, y]));
        for (pixel, [x, y]) in
            self.image.pixels.iter_mut().zip(places).filter(|(_, place)| detail(*place).surface != NO_SURFACE)
        {
            if (x + 1 < width && parts([x, y], [x + 1, y])) || (y + 1 < height && parts([x, y], [x, y + 1])) {
                *pixel = pixel.map(|channel| channel.midpoint(255));
            }
        }
    }
}

fn paste<T: Copy>(picture: &mut [T], size: [u32; 2], blocks: &[[u32; 2]], values: &[T]) {
    for (&[x, y], block) in blocks.iter().zip(values.chunks(BLOCK_PIXELS)) {
        let width = BLOCK.min(size[0] - x) as usize;
        for (y, row) in (y..size[1]).zip(block.chunks(BLOCK as usize)) {
            picture[y as usize * size[0] as usize + x as usize..][..width].copy_from_slice(&row[..width]);
        }
    }
}

/// The sum of several pictures, as light: squared, and weighted by alpha.
#[derive(Default)]
pub struct Exposure {
    sums: Vec<Vec4>,
    count: u32,
}

impl Exposure {
    pub fn add(&mut self, image: &Image) {
        self.sums.resize(image.pixels.len(), Vec4::ZERO);
        for (sum, pixel) in self.sums.iter_mut().zip(&image.pixels) {
            let color = Vec4::from_array(pixel.map(f32::from)) / 255.0;
            *sum += (color * color).with_w(1.0) * color.w;
        }
        self.count += 1;
    }

    /// Replaces the pixels of `image` by the mean. One that was always transparent keeps its colour.
    pub fn develop(&self, image: &mut Image) {
        for (pixel, sum) in image.pixels.iter_mut().zip(&self.sums).filter(|(_, sum)| sum.w > 0.0) {
            let color: Vec3 = (sum.truncate() / sum.w).map(f32::sqrt);
            *pixel = quantize(color.extend(sum.w / self.count as f32).to_array());
        }
    }
}
