// Sphere tracing of formulas, offsets and fillets, in box units.
//
// A ray steps as far as the field shows to be safe, and one stride more, so that it crosses the surface
// and does not creep up to it. A change of sign is then narrowed down by false position.

// The first six texels at a shape's address. A fillet has seven more, for its angle.
struct FieldShape {
    address: u32,
    // 0 for a formula, 1 for an offset and 2 for a fillet.
    sheets: u32,
    program: u32,
    cells: u32,
    corner: vec3f,
    cells_per_unit: f32,
    counts: vec3f,
    stride: f32,
    // The box that cuts the field off.
    low: vec3f,
    high: vec3f,
    // An offset's distance or a fillet's radius.
    amount: f32,
    // From box units to the model's.
    center: vec3f,
    unit: f32,
}

// A cell is one texel: its state, with the size of its block above the lowest two bits; the address
// of its list; the number of triangles of each sheet; and the factor that makes a value a safe step.
const FIELD_INSIDE = 1u;
const FIELD_CROSSED = 2u;

// The normal of a formula is left zero, and found at the end.
struct FieldSample { value: f32, normal: vec3f, paint: u32 }

// By the bits, since a compiler may assume that no comparison meets a NaN.
fn field_is_number(value: f32) -> bool {
    return (bitcast<u32>(value) & 0x7fffffffu) <= 0x7f800000u;
}

// Graphics cards promise their precision only within half a turn.
fn field_radians(angle: f32) -> f32 {
    return radians(angle - 360.0 * round(angle / 360.0));
}

fn field_asin(sine: f32) -> f32 {
    return atan2(sine, sqrt(max(1.0 - sine * sine, 1e-30)));
}

fn field_shape(address: u32) -> FieldShape {
    let head = field_texel(address);
    let grid = field_vector(address + 1u);
    let counts = field_vector(address + 2u);
    let low = field_vector(address + 3u);
    let high = field_vector(address + 4u);
    let frame = field_vector(address + 5u);
    field_load_constants(head.w);
    return FieldShape(
        address, head.x, head.y, head.z, grid.xyz, grid.w, counts.xyz, counts.w, low.xyz, high.xyz, low.w, frame.xyz, frame.w
    );
}

fn field_place(shape: FieldShape, p: vec3f) -> vec3u {
    return vec3u(clamp((p - shape.corner) * shape.cells_per_unit, vec3f(0.0), shape.counts - 1.0));
}

fn field_cell(shape: FieldShape, place: vec3u) -> vec4u {
    let counts = vec3u(shape.counts);
    return field_texel(shape.cells + (place.z * counts.y + place.y) * counts.x + place.x);
}

fn field_fitted_normal(address: u32, p: vec3f) -> vec3f {
    let q = vec4f(p, 1.0);
    return normalize(vec3f(dot(field_vector(address), q), dot(field_vector(address + 1u), q), dot(field_vector(address + 2u), q)));
}

fn field_cosine(shape: FieldShape, p: vec3f) -> f32 {
    let limits = field_vector(shape.address + 12u);
    let cosine = dot(field_fitted_normal(shape.address + 6u, p), field_fitted_normal(shape.address + 9u, p));
    return clamp(cosine, limits.x, limits.y);
}

fn field_sample(shape: FieldShape, cell: vec4u, p: vec3f) -> FieldSample {
    let gain = bitcast<f32>(cell.w);
    var sample = FieldSample(0.0, vec3f(0.0), 0u);
    var inputs = shape.center + clamp(p, shape.low, shape.high) * shape.unit;
    var scale = gain;
    var wall = vec4f(0.0, 0.0, 0.0, -FIELD_FAR);
    if FIELD_SHEETS > 0u && shape.sheets > 0u {
        let a = field_read(cell.y, 0u, cell.z & 0xffffu, p);
        sample = FieldSample(a.height - shape.amount, a.normal, a.paint);
        if FIELD_SHEETS == 2u && shape.sheets == 2u {
            let b = field_read(cell.y, cell.z & 0xffffu, cell.z >> 16u, p);
            inputs = vec3f(a.height / shape.amount, b.height / shape.amount, field_cosine(shape, p));
            scale *= shape.amount;
            let to_center = 1.0 - inputs.xy - inputs.z * (1.0 - inputs.yx);
            sample.normal = a.normal * to_center.x + b.normal * to_center.y;
            sample.paint = select(b.paint, a.paint, a.height < b.height);
            wall = select(vec4f(b.wall, b.overhang), vec4f(a.wall, a.overhang), a.overhang > b.overhang);
        }
    }
    if shape.sheets != 1u {
        sample.value = field_formula(shape.program, inputs) * scale;
    }
    let beyond = max(shape.low - p, p - shape.high);
    let outmost = max(beyond.x, max(beyond.y, beyond.z));
    let face = select(vec3f(0.0), sign(p + p - shape.low - shape.high), beyond == vec3f(outmost));
    wall = select(wall, vec4f(face, outmost), outmost > wall.w);
    // A value that is no number counts as outside.
    let value = select(FIELD_FAR, clamp(sample.value, -FIELD_FAR, FIELD_FAR), field_is_number(sample.value));
    let certain = select(FIELD_FAR, -FIELD_FAR, (cell.x & FIELD_INSIDE) != 0u);
    let is_crossed = (cell.x & FIELD_CROSSED) != 0u;
    return FieldSample(select(certain, max(value, wall.w), is_crossed), select(sample.normal, wall.xyz, wall.w > value), sample.paint);
}

// Differences over the corners of a tetrahedron.
fn field_gradient(shape: FieldShape, p: vec3f) -> vec3f {
    var gradient = vec3f(0.0);
    for (var corner = 0u; corner < 4u; corner++) {
        let way = vec3f(vec3u(corner & 1u, corner >> 1u, (corner ^ (corner >> 1u)) & 1u)) * 2.0 - 1.0;
        gradient += way * field_formula(shape.program, shape.center + (p + way * 3e-4) * shape.unit);
    }
    return gradient / max(max(abs(gradient.x), abs(gradient.y)), max(abs(gradient.z), 1e-30));
}

// How far along a ray the block of cells around `place` ends.
fn field_block_end(shape: FieldShape, place: vec3u, size: u32, origin: vec3f, inverse: vec3f) -> f32 {
    let far = (place & vec3u(~(size - 1u))) + select(vec3u(0u), vec3u(size), inverse > vec3f(0.0));
    let ends = (shape.corner + vec3f(far) / shape.cells_per_unit - origin) * inverse;
    return min(ends.x, min(ends.y, ends.z));
}

fn trace_field(address: u32, ray_origin: vec3f, ray_direction: vec3f, start: f32, end: f32, budget: u32) -> Traced {
    let shape = field_shape(address);
    // Lengths are from the start, in box units, which keeps their precision.
    let speed = length(ray_direction);
    let origin = ray_origin + ray_direction * start;
    let direction = ray_direction / speed;
    let inverse = 1.0 / select(direction, vec3f(1e-20), abs(direction) < vec3f(1e-20));
    let near_ends = (shape.corner - origin) * inverse;
    let far_ends = near_ends + shape.counts / shape.cells_per_unit * inverse;
    let enters = min(near_ends, far_ends);
    let leaves = max(near_ends, far_ends);
    let span = min(min((end - start) * speed, leaves.x), min(leaves.y, leaves.z));
    let hair = max(2e-6, max(abs(start), abs(end)) * speed * 2.5e-7);

    var here = max(max(0.0, enters.x), max(enters.y, enters.z));
    let first = here;
    // The surface is between `low` and `high` once `found`.
    var low = here;
    var high = 0.0;
    var root = 0.0;
    var before = FieldSample(FIELD_FAR, vec3f(0.0), 0u);
    var after = before;
    var inside = false;
    var started = here > 0.0;
    var found = false;
    var rounds = 0u;
    var work = 0u;
    var going = here <= span;
    while going {
        var cell: vec4u;
        var leave: f32;
        loop {
            let place = field_place(shape, origin + direction * here);
            cell = field_cell(shape, place);
            leave = max(field_block_end(shape, place, cell.x >> 2u, origin, inverse), here) + 4.0 * hair;
            work++;
            let is_full = (cell.x & FIELD_INSIDE) != 0u;
            inside = select(is_full, inside, started);
            if found | ((cell.x & FIELD_CROSSED) != 0u) | (is_full != inside) | (leave >= span) {
                break;
            }
            started = true;
            before.value = select(FIELD_FAR, -FIELD_FAR, inside);
            low = leave - 8.0 * hair;
            here = leave;
        }
        let sample = field_sample(shape, cell, origin + direction * here);
        work += FIELD_WORK + (cell.z & 0xffffu) + (cell.z >> 16u);
        inside = select(sample.value < 0.0, inside, started);
        started = true;
        if (sample.value < 0.0) == inside {
            low = here;
            before = sample;
        } else {
            high = here;
            after = sample;
            found = true;
        }
        if found {
            root = mix(low, high, abs(before.value) / max(abs(before.value) + abs(after.value), 1e-35));
            let is_there = (high - root <= 3.0 * hair) & (abs(after.value) <= 8.0 * hair) & (abs(before.value) < FIELD_FAR);
            rounds++;
            going = !is_there & (high - low > 4.0 * hair) & (rounds < 40u);
            let halves = (rounds > 3u) & ((rounds & 1u) == 0u);
            here = select(min(root + hair, high - hair), (low + high) / 2.0, halves);
        } else {
            // A formula's slope is bounded only within its block.
            let is_local = (shape.sheets == 0u) | ((cell.x & FIELD_CROSSED) == 0u);
            let next = min(here + abs(sample.value) + max(shape.stride, 4.0 * hair), select(FIELD_FAR, leave, is_local));
            going = (here < span) & ((work < budget) | ((here == first) & (budget > 0u)));
            here = select(here, min(next, span), going);
        }
    }
    let is_before = abs(before.value) < abs(after.value);
    var normal = select(after.normal, before.normal, is_before);
    if FIELD_LEVELS && all(normal == vec3f(0.0)) {
        normal = field_gradient(shape, origin + direction * high);
    }
    normal = select(normal, select(-direction, direction, inside), !field_is_number(dot(normal, normal)) | (dot(normal, normal) == 0.0));
    // The best guess, and not the end of the bracket, so that a face that lies on another coincides with it.
    let t = select(select(start + here / speed, end, here >= span), start + root / speed, found);
    return Traced(t, found, inside, normal, select(after.paint, before.paint, is_before), work + 4u);
}
