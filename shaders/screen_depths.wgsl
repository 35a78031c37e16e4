// Replaces the place of each listed pixel by its value in the depth buffer, with the sign bit set.

@group(0) @binding(0) var depths: texture_depth_2d;
@group(0) @binding(1) var<storage, read_write> pixels: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let place = vec2u(pixels[id.x] & 0xffffu, pixels[id.x] >> 16u);
    pixels[id.x] = bitcast<u32>(textureLoad(depths, place, 0)) | 0x80000000u;
}
