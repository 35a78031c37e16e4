// Asks one leaf where a ray next crosses its surface.
//
// A leaf is three rows of a matrix, which takes the scene to a space where the shape fills the cube
// from -1 to 1, and a fourth texel with its kind and flags, its last surface, and two parameters.

// A stretch of a ray, with the outward normal at each end.
struct Span { enter: f32, leave: f32, enter_normal: vec3f, leave_normal: vec3f }

// A question to a shape, in its own space.
struct Probe {
    origin: vec3f,
    direction: vec3f,
    start: f32,
    end: f32,
    // A crossing that is not wanted need not be found.
    wants_entry: bool,
    wants_exit: bool,
    wants_until: bool,
    cube: Span,
}

struct Crossing {
    // The state at the probe's start.
    inside: bool,
    // `FAR` if there is none.
    t: f32,
    // Outward, of any length.
    normal: vec3f,
    paint: u32,
    // Where the ray leaves a convex shape.
    until: f32,
}

fn cube_span(origin: vec3f, direction: vec3f) -> Span {
    let inverse = 1.0 / nonzero(direction);
    let ahead = select(vec3f(-1.0), vec3f(1.0), inverse > vec3f(0.0));
    let near = (-ahead - origin) * inverse;
    let far = (ahead - origin) * inverse;
    let enter = max(max(near.x, near.y), near.z);
    let leave = min(min(far.x, far.y), far.z);
    return Span(enter, leave, -ahead * one_axis(near == vec3f(enter)), ahead * one_axis(far == vec3f(leave)));
}

fn one_axis(chosen: vec3<bool>) -> vec3f {
    return select(vec3f(0.0), vec3f(1.0), vec3(!chosen.z & !chosen.y, !chosen.z & chosen.y, chosen.z));
}

fn cross_span(span: Span, start: f32) -> Crossing {
    let met = (span.enter < span.leave) & (start < span.leave);
    let inside = met & (span.enter <= start);
    let t = select(FAR, select(span.enter, span.leave, inside), met);
    return Crossing(inside, t, select(span.enter_normal, span.leave_normal, inside), 0, span.leave);
}

struct Leaf { rows: mat3x4f, flags: u32, surface: u32, parameters: vec2u }

fn load_leaf(link: u32) -> Leaf {
    let record = load_record(view.leaves + link_address(link));
    let rows = mat3x4f(bitcast<vec4f>(record.a), bitcast<vec4f>(record.b), bitcast<vec4f>(record.c));
    return Leaf(rows, record.d.x, record.d.y, record.d.zw);
}

fn has_flag(leaf: Leaf, flag: u32) -> bool {
    return (leaf.flags & flag) != 0;
}

fn cross_shape(leaf: Leaf, probe: Probe) -> Crossing {
    let kind = leaf.flags & LEAF_KIND;
    var crossing = cross_span(probe.cube, probe.start);
    if crossing.t < FAR {
#if ROUND
        if (kind == KIND_FRUSTUM) | (kind == KIND_BALL) {
            let parameters = bitcast<vec2f>(leaf.parameters);
            crossing = cross_round(probe, Round(kind == KIND_BALL, parameters.x, parameters.y));
        }
#endif
#if MESHES
        if (kind == KIND_MESH) | (kind == KIND_PRISM) {
            crossing = cross_mesh(leaf, probe, kind == KIND_PRISM);
        }
#endif
#if FIELDS
        if kind == KIND_FIELD {
            crossing = cross_field(leaf.parameters.x, probe);
        }
#endif
    }
    return crossing;
}

struct Answer { hit: Hit, until: f32 }

// Where the leaf, or for a negated one the space around it, begins within `stretch`.
// With `any_side`, the next crossing of either kind.
fn ask_leaf(leaf: Leaf, origin: vec3f, direction: vec3f, stretch: vec2f, any_side: bool, wants_until: bool) -> Answer {
    let start = stretch.x;
    let negated = has_flag(leaf, LEAF_NEGATED);
    let far_origin = vec4f(origin, 1.0) * leaf.rows;
    let heading = vec4f(direction, 0.0) * leaf.rows;
    // The shape is given a ray of unit speed from the point nearest its middle, so that its own
    // arithmetic is as precise for a tiny leaf as for a large one.
    let pace = inverseSqrt(dot(heading, heading));
    let local = heading * pace;
    let shift = -dot(far_origin, local);
    let near_origin = far_origin + local * shift;
    let span = stretch / pace - shift;
    let wants = vec2(any_side | !negated, any_side | negated);
    let probe = Probe(near_origin, local, span.x, span.y, wants.x, wants.y, wants_until, cube_span(near_origin, local));
    let crossing = cross_shape(leaf, probe);

    let t = max((crossing.t + shift) * pace, start);
    let turned = (leaf.rows * crossing.normal).xyz;
    let normal = turned * select(1.0, -1.0, negated) * inverseSqrt(dot(turned, turned) + 1e-30);
    // Rounding moves a face along its normal, so the slack along the ray grows as the ray grazes it.
    let slack = (view.uncertainty + abs(t) * PRECISION) / max(abs(dot(normal, direction)), 0.004);
    let rounded = bitcast<f32>(bitcast<u32>(slack * 1.5) & 0x7f800000u);

    let within = !any_side & (crossing.inside != negated);
    let found = (crossing.t < FAR) & (t < stretch.y);
    let surface = select(NO_SURFACE, leaf.surface - crossing.paint, found);
    let hit = Hit(
        select(t + rounded, start, within),
        select(surface, select(leaf.surface, UNKNOWN_SURFACE, negated), within),
        select(pack_facing(normal, rounded), WITHIN, within),
    );
    return Answer(hit, (crossing.until + shift) * pace);
}
