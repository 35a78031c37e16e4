// Pastes the marcher's blocks of pixels into the window's picture, with their depths.

struct Paste {
    // For a distance `t` along a pixel's ray, the depth buffer has (x * t + y) / (z * t + w).
    depths: vec4f,
    // Of the picture, in pixels.
    size: vec4f,
}

@group(0) @binding(0) var<uniform> paste: Paste;
@group(0) @binding(1) var<storage> colors: array<u32>;
@group(0) @binding(2) var<storage> details: array<vec4u>;

struct Corner {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat) block: u32,
}

@vertex
fn corner(@builtin(vertex_index) index: u32, @builtin(instance_index) block: u32, @location(0) first: vec2u) -> Corner {
    let at = vec2f(first + vec2u(index & 1u, index >> 1u) * BLOCK) / paste.size.xy;
    return Corner(vec4f(at.x * 2.0 - 1.0, 1.0 - at.y * 2.0, 0.5, 1.0), block);
}

struct Pixel {
    @location(0) color: vec4f,
    @builtin(frag_depth) depth: f32,
}

// A marched part is mostly the one that was just edited, so it wins over a mesh that it coincides with.
const TOWARD_VIEWER = 1.00001;

@fragment
fn pixel(in: Corner) -> Pixel {
    let inner = vec2u(in.position.xy) % BLOCK;
    let slot = (in.block * BLOCK + inner.y) * BLOCK + inner.x;
    let detail = details[slot].xy;
    let is_hit = detail.y != NO_SURFACE;
    let terms = paste.depths.xz * select(0.0, bitcast<f32>(detail.x), is_hit) + paste.depths.yw;
    return Pixel(unpack4x8unorm(colors[slot]), select(0.0, saturate(terms.x / terms.y * TOWARD_VIEWER), is_hit));
}
