// One ray from start to finish: the opaque model, then the translucent layers in front of it.
//
// The usual shader takes blocks of pixels, or a list of any rays, and gives up on a ray whose fuel runs
// out. The resumable one takes those rays singly, and keeps all of a ray's state from one pass to the next.

struct Ray { origin: vec3f, near: f32, direction: vec3f, far: f32 }

#if LISTED
@group(0) @binding(2) var<storage> rays: array<Ray>;
#else
// The top left corner of each block, or each single pixel.
@group(0) @binding(2) var<storage> corners: array<vec2u>;
#endif
// The finished pixel, or for a listed ray the translucent layers alone.
@group(0) @binding(3) var<storage, read_write> colors: array<u32>;
// For each block, the stamps of the last dispatch that did it, and of the last that left a ray unfinished.
@group(0) @binding(4) var<storage, read_write> statuses: array<u32>;
#if DETAILS
// The distance, number, normal and colour of the nearest opaque surface, or when picking, of any kind.
@group(0) @binding(5) var<storage, read_write> details: array<vec4u>;
#endif

const UNSTARTED = 0u;
const SEEING = 1u;
const LAYERING = 2u;
const FINISHED = 3u;

struct Pixel {
    stage: u32,
    opaque: Hit,
#if LAYERS
    // The layers so far, multiplied by their alpha.
    veil: vec4f,
    // What depth and picking go by, if it is one of the layers.
    front: Hit,
    // That of the layer so far that OpenSCAD would draw first.
    earliest: Turn,
#endif
}

var<private> pixel: Pixel;

fn eye_ray(place: vec2u) -> Ray {
    let at = vec2f(vec2i(place)) + view.first_pixel.xy;
    let origin = view.origin.xyz + view.origin_x.xyz * at.x + view.origin_y.xyz * at.y;
    return Ray(origin, view.near, view.direction.xyz + view.direction_x.xyz * at.x + view.direction_y.xyz * at.y, FAR);
}

fn begin_pixel(eye: Ray) {
    pixel.stage = SEEING;
    begin_query(view.opaque_root, eye.origin, eye.direction, eye.near, eye.far);
}

#if LAYERS
// Takes the answer to a query, and asks for the next translucent layer. Returns whether there may be one.
fn continue_layering(hit: Hit, eye: Ray) -> bool {
    let first = pixel.stage != LAYERING;
    let found = !first & (hit.surface != NO_SURFACE);
    if found {
        let turn = turn_of(hit, group.leader, eye.origin, eye.direction);
        let overtaken = is_earlier(pixel.earliest, turn);
        if !overtaken {
            pixel.earliest = turn;
        }
        var color = classic_shade(hit, eye.direction);
        color.a = select(color.a, 0.0, overtaken & (hit.surface >= view.first_ghost));
        pixel.veil += vec4f(color.rgb, 1.0) * color.a * (1.0 - pixel.veil.a);
        if (pixel.front.surface == NO_SURFACE) & ((color.a == 1.0) | (view.picks != 0)) {
            pixel.front = hit;
        }
        query.behind = max(query.behind, vec2f(hit_distance(hit) - facing_slack(hit.facing), hit.past));
        query.behind_surface = hit.surface;
    }
    let far = select(pixel.opaque.past, eye.far, pixel.opaque.surface == NO_SURFACE);
    begin_query(view.layers_root, eye.origin, eye.direction, select(query.behind.x, eye.near, first), far);
    if first {
        query.eye = group.start;
        query.behind = vec2f(group.start);
        query.layered = 1;
        pixel.earliest = Turn(0xffffffffu, 0.0);
    }
    pixel.stage = LAYERING;
    return (first | found) & (pixel.veil.a < 0.998);
}
#endif

// Takes the answer to a query, and starts the next or finishes the pixel.
fn continue_pixel(eye: Ray) {
    let hit = group_hit();
    if pixel.stage == SEEING {
        pixel.opaque = hit;
    }
#if LAYERS
    let continues = continue_layering(hit, eye);
    pixel.stage = select(FINISHED, pixel.stage, continues);
#else
    pixel.stage = FINISHED;
#endif
}

fn work_on_pixel(eye: Ray) {
#if LAYERS
    while (pixel.stage != FINISHED) & (fuel > 0) {
#else
    if pixel.stage != FINISHED {
#endif
        march();
        if query.depth < 0 {
            continue_pixel(eye);
        }
        fuel -= 1;
    }
}

fn pack_color(color: vec4f) -> u32 {
    let bytes = vec4u(vec4i(saturate(color) * 255.0 + 0.5));
    return bytes.r | (bytes.g << 8) | (bytes.b << 16) | (bytes.a << 24);
}

// A pixel has straight alpha, and a listed ray's layers are multiplied by theirs.
fn pixel_color(eye: Ray) -> vec4f {
    var color = vec4f(0.0);
#if LISTED
#else
    let solid = vec4f(classic_shade(pixel.opaque, eye.direction).rgb, 1.0);
    color = select(solid, vec4f(view.backdrop.rgb, 1.0) * view.backdrop.a, pixel.opaque.surface == NO_SURFACE);
#endif
#if LAYERS
    color = pixel.veil + color * (1.0 - pixel.veil.a);
#endif
#if LISTED
    return color;
#else
    return select(view.backdrop, vec4f(color.rgb / max(color.a, 0.002), color.a), color.a > 0.002);
#endif
}

fn write_pixel(slot: u32, eye: Ray, finished: bool) {
    let color = pack_color(pixel_color(eye));
    colors[slot] = select(UNFINISHED, color ^ u32(color == UNFINISHED), finished);
#if DETAILS
    var seen = pixel.opaque;
#if LAYERS
    if pixel.front.surface != NO_SURFACE {
        seen = pixel.front;
    }
#endif
    let normal = pack_facing(seen_normal(seen, eye.direction), 0.0);
    let unlit = pack_color(hit_color(seen, eye.direction));
    details[slot] = vec4u(bitcast<u32>(hit_distance(seen)), seen.surface, normal, unlit);
#endif
    if !finished | (slot % (BLOCK * BLOCK) == 0) {
        statuses[slot / (BLOCK * BLOCK) * 2 + u32(!finished)] = view.stamp;
    }
}

// Mesa's software driver ends every loop after its first turn, silently, once the lanes of an
// invocation have run 65,535 turns between them. This loop tells whether that has happened.
fn loops_still_run() -> bool {
    var left = view.capped | 2u;
    while left != 0 {
        left = left >> 1;
    }
    return left == 0;
}

#if RESUMABLE
struct Saved {
    pixel: Pixel,
    query: Query,
    group: Group,
    stack: array<u32, STACK_SIZE>,
    paused_leaf: u32,
#if GROUPS
    outers: array<Outer, NESTING>,
#endif
#if MESHES
    search: Search,
#endif
#if FIELDS
    trace: f32,
#endif
}

#if DETAILS
@group(0) @binding(6) var<storage, read_write> saved: array<Saved>;
#else
@group(0) @binding(5) var<storage, read_write> saved: array<Saved>;
#endif

fn restore(slot: u32) {
    pixel = saved[slot].pixel;
    query = saved[slot].query;
    group = saved[slot].group;
    paused_leaf = saved[slot].paused_leaf != 0;
    for (var level = 0u; level < STACK_SIZE; level++) {
        stack[level] = saved[slot].stack[level];
    }
#if GROUPS
    for (var level = 0; level < query.depth; level++) {
        outers[level] = saved[slot].outers[level];
    }
#endif
#if MESHES
    paused_search = saved[slot].search;
#endif
#if FIELDS
    paused_trace = saved[slot].trace;
#endif
}

fn save(slot: u32) {
    saved[slot].pixel = pixel;
    saved[slot].query = query;
    saved[slot].group = group;
    saved[slot].paused_leaf = u32(paused_leaf);
    for (var level = 0u; level < STACK_SIZE; level++) {
        saved[slot].stack[level] = stack[level];
    }
#if GROUPS
    for (var level = 0; level < query.depth; level++) {
        saved[slot].outers[level] = outers[level];
    }
#endif
#if MESHES
    saved[slot].search = paused_search;
#endif
#if FIELDS
    saved[slot].trace = paused_trace;
#endif
}

@compute @workgroup_size(BLOCK * BLOCK)
fn main(@builtin(global_invocation_id) id: vec3u) {
    view = uniforms;
    fuel = RESUMED_FUEL;
#if LISTED
    let eye = rays[id.x];
#else
    let eye = eye_ray(corners[id.x]);
#endif
    restore(id.x);
    if pixel.stage == UNSTARTED {
        begin_pixel(eye);
    }
    work_on_pixel(eye);
    save(id.x);
    write_pixel(id.x, eye, pixel.stage == FINISHED);
}
#else
@compute @workgroup_size(BLOCK * BLOCK)
fn main(@builtin(workgroup_id) block: vec3u, @builtin(local_invocation_index) lane: u32) {
    view = uniforms;
    fuel = FUEL;
#if LISTED
    let slot = block.x * BLOCK * BLOCK + lane;
    let eye = rays[slot];
#else
    // Eight lanes in a row, which is what a processor runs together, take four pixels by two.
    let inner = vec2u((lane & 3) | ((lane >> 1) & 4), ((lane >> 2) & 1) | ((lane >> 3) & 6));
    let slot = (block.x * BLOCK + inner.y) * BLOCK + inner.x;
    let eye = eye_ray(corners[block.x] + inner);
#endif
    begin_pixel(eye);
    work_on_pixel(eye);
    let finished = (pixel.stage == FINISHED) & (fuel > OVERFLOWED) & loops_still_run();
    write_pixel(slot, eye, finished);
}
#endif
