// What every stage shares: the scene's data, the budget of work, and the record of a surface.

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
// The whole scene. On a software driver a texel costs a tenth of what an element of a buffer does.
@group(0) @binding(1) var heap: texture_storage_2d<rgba32uint, read>;

// A copy of `uniforms`, made where all lanes still run together.
var<private> view: Uniforms;
// The loop iterations that this invocation may still spend.
var<private> fuel: i32;

const FAR = 1e30;

fn heap_place(address: u32) -> vec2u {
    return vec2u(address % HEAP_WIDTH, address / HEAP_WIDTH);
}

fn load_texel(address: u32) -> vec4u {
    return textureLoad(heap, heap_place(address));
}

// A node, a leaf or a quad: four texels, which never straddle two rows.
struct Record { a: vec4u, b: vec4u, c: vec4u, d: vec4u }

fn load_record(address: u32) -> Record {
    let place = heap_place(address);
    return Record(
        textureLoad(heap, place),
        textureLoad(heap, place + vec2u(1, 0)),
        textureLoad(heap, place + vec2u(2, 0)),
        textureLoad(heap, place + vec2u(3, 0)),
    );
}

fn link_kind(link: u32) -> u32 {
    return link >> LINK_KIND_SHIFT;
}

fn link_address(link: u32) -> u32 {
    return (link & LINK_BODY) >> LINK_ADDRESS_SHIFT;
}

// Never zero, so that it can be divided by.
fn nonzero(v: vec3f) -> vec3f {
    return select(v, vec3f(1e-20), abs(v) < vec3f(1e-20));
}

// Where a solid begins along a ray.
struct Hit {
    // Just past the surface: far enough to be past all others that coincide with it.
    past: f32,
    // `NO_SURFACE` if the solid never begins.
    surface: u32,
    // The normal and the slack, packed, or `WITHIN` if the ray was inside from the start.
    facing: u32,
}

const WITHIN = 0u;

// A normal as 12 + 12 bits on an octahedron, under the exponent of `slack`, which is a power of two.
fn pack_facing(normal: vec3f, slack: f32) -> u32 {
    let n = normal / (abs(normal.x) + abs(normal.y) + abs(normal.z));
    let folded = (1.0 - abs(n.yx)) * select(vec2f(-1.0), vec2f(1.0), n.xy >= vec2f(0.0));
    let cell = vec2u(vec2i(select(n.xy, folded, n.z < 0.0) * 2047.0 + 2047.5)) & vec2u(0xfff);
    return (bitcast<u32>(slack) << 1) | (cell.y << 12) | cell.x;
}

fn facing_slack(facing: u32) -> f32 {
    return bitcast<f32>((facing & 0xff000000u) >> 1);
}

fn facing_normal(facing: u32) -> vec3f {
    let p = vec2f(vec2i(vec2u(facing, facing >> 12) & vec2u(0xfff))) / 2047.0 - 1.0;
    let z = 1.0 - abs(p.x) - abs(p.y);
    return normalize(vec3f(p - sign(p) * max(-z, 0.0), z));
}

fn hit_distance(hit: Hit) -> f32 {
    return hit.past - facing_slack(hit.facing);
}
