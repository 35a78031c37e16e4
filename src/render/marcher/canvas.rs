//! Puts batches of blocks together into a picture.

use super::Scene;
use super::passes::Batch;
use super::setup::Setup;
use crate::render::layout::{BLOCK, BLOCK_PIXELS, NO_SURFACE};
use crate::render::{Image, Sample, View};

pub struct Canvas {
    pub image: Image,
    /// Empty unless they were asked for. They have no veils, which are in the image alone.
    pub samples: Vec<Sample>,
}

impl Canvas {
    pub fn new(view: &View, with_samples: bool) -> Self {
        let mut image = Image::filled(view.size, view.backdrop());
        image.depths = vec![f32::INFINITY; if view.needs_depth() { image.pixels.len() } else { 0 }];
        Self { samples: vec![Sample::NOTHING; if with_samples { image.pixels.len() } else { 0 }], image }
    }

    pub fn paste(&mut self, blocks: &[[u32; 2]], batch: &Batch, scene: &Scene, setup: &Setup) {
        let Image { size, pixels, depths } = &mut self.image;
        paste(pixels, *size, blocks, &batch.colors, u32::to_le_bytes);
        paste(depths, *size, blocks, &batch.details, |detail| match detail.surface {
            NO_SURFACE => f32::INFINITY,
            _ => setup.depth(detail.t) as f32,
        });
        paste(&mut self.samples, *size, blocks, &batch.details, |detail| scene.sample(detail, setup.depth(detail.t)));
    }
}

fn paste<T: Copy, U>(picture: &mut [U], size: [u32; 2], blocks: &[[u32; 2]], values: &[T], convert: impl Fn(T) -> U) {
    if picture.is_empty() {
        return;
    }
    for (&[x, y], block) in blocks.iter().zip(values.chunks(BLOCK_PIXELS)) {
        let width = BLOCK.min(size[0] - x) as usize;
        for (y, row) in (y..size[1]).zip(block.chunks(BLOCK as usize)) {
            let places = &mut picture[y as usize * size[0] as usize + x as usize..][..width];
            places.iter_mut().zip(row).for_each(|(place, &value)| *place = convert(value));
        }
    }
}
