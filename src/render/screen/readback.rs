//! Copies a whole picture from the device, for a caller that has no surface on it.

use wgpu::BufferUsages as Usage;

use crate::render::{Gpu, GpuError};

/// The texels of a texture that has four bytes in each, row by row.
pub async fn texels<T: bytemuck::Pod>(gpu: &Gpu, texture: &wgpu::Texture) -> Result<Vec<T>, GpuError> {
    let (width, height) = (texture.width() as usize, texture.height() as usize);
    let row_bytes = (width * size_of::<T>()).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize);
    let buffer = gpu.buffer(row_bytes * height, Usage::MAP_READ | Usage::COPY_DST);
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes as u32), ..Default::default() };
    let mut encoder = gpu.device.create_command_encoder(&Default::default());
    let destination = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
    encoder.copy_texture_to_buffer(texture.as_image_copy(), destination, texture.size());
    gpu.submit(encoder);
    let stride = row_bytes / size_of::<T>();
    let mut texels: Vec<T> = gpu.read(&buffer, stride * height).await?;
    // A browser would keep it until its next collection of garbage.
    buffer.destroy();
    (1..height).for_each(|row| texels.copy_within(row * stride..row * stride + width, row * width));
    texels.truncate(width * height);
    Ok(texels)
}
