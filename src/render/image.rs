//! A finished picture.

use super::Rgba;

/// Pixels in rows from the top.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Image {
    pub size: [u32; 2],
    /// sRGB with straight alpha.
    pub pixels: Vec<[u8; 4]>,
    /// The depth of each pixel's nearest opaque surface, as the [`Lens`](super::Lens) measures it, or
    /// infinity. It may be empty unless [`View::needs_depth`](super::View::needs_depth).
    pub depths: Vec<f32>,
}

impl Image {
    pub fn filled(size: [u32; 2], color: Rgba) -> Self {
        Self { size, pixels: vec![quantize(color); size[0] as usize * size[1] as usize], depths: Vec::new() }
    }
}

pub fn quantize(color: Rgba) -> [u8; 4] {
    color.map(|channel| (channel * 255.0 + 0.5) as u8)
}
