// Opaque meshes with classic shading, for the window.

struct Camera {
    // From the camera's frame to the screen, across and up.
    zoom: vec4f,
    // For a distance `d` beyond the target, the clip coordinates are z = x * d + y and w = z * d + w.
    depths: vec4f,
    // Toward the light, and the ambient share.
    light: vec4f,
}

@group(0) @binding(0) var<uniform> camera: Camera;

struct Corner {
    // The depths and the colours are drawn by two pipelines, which must agree to the bit.
    @builtin(position) @invariant position: vec4f,
    @location(0) point: vec3f,
    @location(1) normal: vec3f,
    @location(2) @interpolate(flat) color: vec4f,
}

@vertex
fn corner(
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) x: vec4f,
    @location(3) y: vec4f,
    @location(4) z: vec4f,
    @location(5) color: vec4f,
) -> Corner {
    let point = vec4f(position, 1.0) * mat3x4f(x, y, z);
    // Normals go by the cofactors of the matrix. Their length and their sign make no difference.
    let turned = normal * mat3x3f(cross(y.xyz, z.xyz), cross(z.xyz, x.xyz), cross(x.xyz, y.xyz));
    let depth = camera.depths.yw - camera.depths.xz * point.z;
    return Corner(vec4f(point.xy * camera.zoom.xy, depth), point, turned / max(length(turned), 1e-30), color);
}

@fragment
fn color(in: Corner) -> @location(0) vec4f {
    let facet = cross(normalize(dpdx(in.point)), normalize(dpdy(in.point)));
    let normal = normalize(select(facet, in.normal, dot(in.normal, in.normal) > 0.0));
    return vec4f(in.color.rgb * (camera.light.w + abs(dot(normal, camera.light.xyz))), 1.0);
}
