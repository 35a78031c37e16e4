// Stretches a finished picture over the viewport.

@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var filtering: sampler;

// The picture is in sRGB already, so that is undone for a surface that applies it.
override SURFACE_ENCODES: bool;

struct Corner {
    @builtin(position) position: vec4f,
    @location(0) at: vec2f,
}

// One triangle that covers the viewport.
@vertex
fn corner(@builtin(vertex_index) index: u32) -> Corner {
    let at = vec2f(f32(index & 1u), f32(index >> 1u)) * 2.0;
    return Corner(vec4f(at.x * 2.0 - 1.0, 1.0 - at.y * 2.0, 0.0, 1.0), at);
}

@fragment
fn color(in: Corner) -> @location(0) vec4f {
    let color = textureSample(picture, filtering, in.at);
    if SURFACE_ENCODES {
        let curve = pow((color.rgb + 0.055) / 1.055, vec3f(2.4));
        return vec4f(select(curve, color.rgb / 12.92, color.rgb < vec3f(0.04045)), color.a);
    }
    return color;
}
