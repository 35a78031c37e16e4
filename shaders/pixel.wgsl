// One pixel from start to finish: the opaque model, its light, then the translucent layers in front.
//
// The usual shader takes blocks of pixels, and gives up on a ray whose fuel runs out. The resumable
// one takes those pixels singly, and keeps all of a ray's state from one pass to the next.

// The top left corner of each block, or each single pixel.
@group(0) @binding(2) var<storage> corners: array<vec2u>;
@group(0) @binding(3) var<storage, read_write> colors: array<u32>;
// The distance, number and normal of the nearest opaque surface, or when picking, of any kind.
@group(0) @binding(4) var<storage, read_write> details: array<vec4u>;

const UNSTARTED = 0u;
const SEEING = 1u;
const LIGHTING = 2u;
const LAYERING = 3u;
const FINISHED = 4u;

struct Pixel {
    stage: u32,
    opaque: Hit,
#if STUDIO
    spot: Spot,
#endif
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

struct Ray { origin: vec3f, direction: vec3f }

fn eye_ray(place: vec2u) -> Ray {
    let at = vec2f(vec2i(place)) + view.first_pixel.xy;
    let origin = view.origin.xyz + view.origin_x.xyz * at.x + view.origin_y.xyz * at.y;
    return Ray(origin, view.direction.xyz + view.direction_x.xyz * at.x + view.direction_y.xyz * at.y);
}

fn begin_pixel(eye: Ray) {
    pixel.stage = SEEING;
    begin_query(view.opaque_root, eye.origin, eye.direction, view.near, FAR);
}

#if STUDIO
// Takes the answer to a query, and starts the next one that lighting needs. Returns whether there is one.
fn continue_lighting(hit: Hit, eye: Ray, place: vec2u) -> bool {
    if pixel.stage == SEEING {
        let on_model = hit.surface != NO_SURFACE;
        let t = select(floor_distance(eye.origin, eye.direction, view.near), hit_distance(hit), on_model);
        let normal = select(vec3f(0.0, 0.0, 1.0), seen_normal(hit, eye.direction), on_model);
        let point = eye.origin + eye.direction * select(0.0, t, t < FAR) + normal * view.lift;
        pixel.spot = Spot(point, normal, select(LAMP_RAYS + SKY_RAYS + 1, 0u, t < FAR), 0.0, 0.0);
        pixel.stage = LIGHTING;
    } else if pixel.stage == LIGHTING {
        pixel.spot = light_spot(pixel.spot, hit);
    }
    let continues = pixel.spot.rays < LAMP_RAYS + SKY_RAYS;
    if continues {
        begin_query(view.opaque_root, pixel.spot.point, spot_ray(pixel.spot, place), 0.0, spot_reach(pixel.spot));
    }
    return continues;
}
#endif

#if LAYERS
// The same for the translucent layers, from front to back.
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
    let far = select(pixel.opaque.past, FAR, pixel.opaque.surface == NO_SURFACE);
    begin_query(view.layers_root, eye.origin, eye.direction, select(query.behind.x, view.near, first), far);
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
fn continue_pixel(eye: Ray, place: vec2u) {
    let hit = group_hit();
    if pixel.stage == SEEING {
        pixel.opaque = hit;
    }
    var continues = false;
#if STUDIO
    continues = continue_lighting(hit, eye, place);
#endif
#if LAYERS
    if !continues {
        continues = continue_layering(hit, eye);
    }
#endif
    pixel.stage = select(FINISHED, pixel.stage, continues);
}

fn work_on_pixel(eye: Ray, place: vec2u) {
#if QUERIES
    while (pixel.stage != FINISHED) & (fuel > 0) {
#else
    if pixel.stage != FINISHED {
#endif
        march();
        if query.depth < 0 {
            continue_pixel(eye, place);
        }
        fuel -= 1;
    }
}

// With straight alpha.
fn pixel_color(eye: Ray) -> vec4f {
    var solid = classic_shade(pixel.opaque, eye.direction).rgb;
    var backdrop = vec4f(view.backdrop.rgb, 1.0) * view.backdrop.a;
#if STUDIO
    solid = studio_shade(hit_color(pixel.opaque, eye.direction).rgb, pixel.spot, eye.direction);
    let shadow = select(0.0, floor_shadow(pixel.spot), pixel.spot.rays == LAMP_RAYS + SKY_RAYS);
    backdrop = mix(backdrop, vec4f(0.0, 0.0, 0.0, 1.0), shadow);
#endif
    var color = select(vec4f(solid, 1.0), backdrop, pixel.opaque.surface == NO_SURFACE);
#if LAYERS
    color = pixel.veil + color * (1.0 - pixel.veil.a);
#endif
    return select(view.backdrop, vec4f(color.rgb / color.a, color.a), color.a > 0.002);
}

fn write_pixel(slot: u32, eye: Ray, finished: bool) {
    let bytes = vec4u(vec4i(saturate(pixel_color(eye)) * 255.0 + 0.5));
    let color = bytes.r | (bytes.g << 8) | (bytes.b << 16) | (bytes.a << 24);
    colors[slot] = select(UNFINISHED, color ^ u32(color == UNFINISHED), finished);
    var seen = pixel.opaque;
#if LAYERS
    if pixel.front.surface != NO_SURFACE {
        seen = pixel.front;
    }
#endif
    if view.detailed != 0 {
        let normal = bitcast<vec3u>(vec3i(seen_normal(seen, eye.direction) * 32767.0)) & vec3u(0xffff);
        details[slot] = vec4u(bitcast<u32>(hit_distance(seen)), seen.surface, normal.x | (normal.y << 16), normal.z);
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

@group(0) @binding(5) var<storage, read_write> saved: array<Saved>;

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
    let place = corners[id.x];
    let eye = eye_ray(place);
    restore(id.x);
    if pixel.stage == UNSTARTED {
        begin_pixel(eye);
    }
    work_on_pixel(eye, place);
    save(id.x);
    write_pixel(id.x, eye, pixel.stage == FINISHED);
}
#else
@compute @workgroup_size(BLOCK * BLOCK)
fn main(@builtin(workgroup_id) block: vec3u, @builtin(local_invocation_index) lane: u32) {
    view = uniforms;
    fuel = FUEL;
    // Eight lanes in a row, which is what a processor runs together, take four pixels by two.
    let inner = vec2u((lane & 3) | ((lane >> 1) & 4), ((lane >> 2) & 1) | ((lane >> 3) & 6));
    let place = corners[block.x] + inner;
    let eye = eye_ray(place);
    begin_pixel(eye);
    work_on_pixel(eye, place);
    let finished = (pixel.stage == FINISHED) & (fuel > OVERFLOWED) & loops_still_run();
    write_pixel((block.x * BLOCK + inner.y) * BLOCK + inner.x, eye, finished);
}
#endif
