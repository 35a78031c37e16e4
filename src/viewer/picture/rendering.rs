//! A finished picture for the window, in memory or on the window's device.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::render::Image;

pub enum Rendering {
    Memory(Image),
    /// With the depths of the pixels that the axes pass through.
    Device(Arc<wgpu::Texture>, FxHashMap<[u32; 2], f32>),
}

impl Rendering {
    pub fn size(&self) -> [u32; 2] {
        match self {
            Self::Memory(image) => image.size,
            Self::Device(texture, _) => [texture.width(), texture.height()],
        }
    }

    /// The depth at a pixel, or at one beside it. It is infinite where nothing is there or none is known.
    pub fn depth(&self, [x, y]: [u32; 2]) -> f32 {
        let depth = match self {
            Self::Memory(image) => image.depths.get(y as usize * image.size[0] as usize + x as usize),
            Self::Device(_, depths) => [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)]
                .into_iter()
                .find_map(|(right, down)| depths.get(&[x.wrapping_add_signed(right), y.wrapping_add_signed(down)])),
        };
        depth.copied().unwrap_or(f32::INFINITY)
    }
}
