// Walks a hierarchy of boxes, nearest first. Groups of leaves and the quads of meshes both use it.
//
// A node has four children, each one texel: the two ends of its box along x, y and z as 16-bit
// cells of a grid, and a link. A cursor is a node's address with a bit for each child still to visit.

#if RESUMABLE
var<private> stack: array<u32, STACK_SIZE>;

fn read_stack(index: u32) -> u32 {
    return stack[index % STACK_SIZE];
}

fn write_stack(index: u32, cursor: u32) {
    stack[index % STACK_SIZE] = cursor;
}
#else
// Indexing an array by lane is slow on every device, so the usual shader has a short stack in
// registers. It leaves the rare ray that outgrows it to the resumable shader.
var<private> stack_low: vec4u;
var<private> stack_middle: vec4u;
var<private> stack_high: vec4u;

// Such a ray has its work budget, `fuel`, set to this, which stops it.
const OVERFLOWED = -1000000;

fn read_stack(index: u32) -> u32 {
    let four = select(select(stack_low, stack_middle, (index & 4) != 0), stack_high, (index & 8) != 0);
    let two = select(four.xy, four.zw, (index & 2) != 0);
    return select(two.x, two.y, (index & 1) != 0);
}

fn write_stack(index: u32, cursor: u32) {
    stack_low = select(stack_low, vec4u(cursor), vec4u(index) == vec4u(0, 1, 2, 3));
    stack_middle = select(stack_middle, vec4u(cursor), vec4u(index) == vec4u(4, 5, 6, 7));
    stack_high = select(stack_high, vec4u(cursor), vec4u(index) == vec4u(8, 9, 10, 11));
    fuel = select(fuel, OVERFLOWED, index > 12);
}
#endif

struct Walk {
    // Zero when nothing is left.
    cursor: u32,
    // This walk's entries in `stack` are those from `bottom` up to `top`.
    bottom: u32,
    top: u32,
}

// A ray in the cells of the grid.
struct GridRay { origin: vec3f, inverse: vec3f }

// `origin` and `direction` are in units where the grid covers the cube from -1 to 1.
fn grid_ray(origin: vec3f, direction: vec3f) -> GridRay {
    return GridRay(origin * GRID_SCALE + GRID_MIDDLE, 1.0 / nonzero(direction * GRID_SCALE));
}

struct Spans { enter: vec4f, leave: vec4f }

fn slab_spans(ends: vec4u, origin: f32, inverse: f32) -> Spans {
    let low = (vec4f(vec4i(ends & vec4u(0xffff))) - origin) * inverse;
    let high = (vec4f(vec4i(ends >> vec4u(16))) - origin) * inverse;
    return Spans(select(low, high, low > high), select(high, low, low > high));
}

// No NaN comes here, so these can be one instruction where `min` and `max` are three.
fn later(a: vec4f, b: vec4f) -> vec4f {
    return select(b, a, a > b);
}

fn earlier(a: vec4f, b: vec4f) -> vec4f {
    return select(b, a, a < b);
}

// Looks at one node. Returns the link of a child that is no node, if that is the next thing that the
// ray meets between `near` and `far`, or else zero. The link `skip` is passed over.
fn walk_step(walk: ptr<function, Walk>, base: u32, ray: GridRay, near: f32, far: f32, skip: u32) -> u32 {
    let cursor = (*walk).cursor;
    let top = (*walk).top;
    let node = load_record(base + (cursor >> LINK_ADDRESS_SHIFT));
    let waiting = select(read_stack(top - 1), 0u, top == (*walk).bottom);

    let x = slab_spans(vec4u(node.a.x, node.b.x, node.c.x, node.d.x), ray.origin.x, ray.inverse.x);
    let y = slab_spans(vec4u(node.a.y, node.b.y, node.c.y, node.d.y), ray.origin.y, ray.inverse.y);
    let z = slab_spans(vec4u(node.a.z, node.b.z, node.c.z, node.d.z), ray.origin.z, ray.inverse.z);
    let links = vec4u(node.a.w, node.b.w, node.c.w, node.d.w);
    let enter = later(later(x.enter, y.enter), later(z.enter, vec4f(near)));
    let leave = earlier(earlier(x.leave, y.leave), earlier(z.leave, vec4f(far)));
    // A group gives up bits of its own link as it goes, so those do not count.
    let skipped = select(skip | 15, 0u, skip == 0);
    let wanted = ((vec4u(cursor) & vec4u(1, 2, 4, 8)) != vec4u(0)) & ((links | vec4u(15)) != vec4u(skipped));
    let met = (enter <= leave) & wanted;
    let bits = select(vec4u(0), vec4u(1, 2, 4, 8), met);
    let order = select(vec4f(FAR), enter, met);

    let odd = order.yw < order.xz;
    let pair_order = select(order.xz, order.yw, odd);
    let pair_links = select(links.xz, links.yw, odd);
    let pair_bits = select(bits.xz, bits.yw, odd);
    let second = pair_order.y < pair_order.x;
    let bit = select(pair_bits.x, pair_bits.y, second);
    let child = select(select(pair_links.x, pair_links.y, second), 0u, bit == 0);

    let others = (bits.x | bits.y | bits.z | bits.w) ^ bit;
    let rest = (cursor & ~15u) | others;
    let descends = (bit != 0) & (link_kind(child) == LINK_NODE);
    let pushes = descends & (others != 0);
    let pops = !descends & (others == 0) & (waiting != 0);
    write_stack(top, rest);
    (*walk).top = top + u32(pushes) - u32(pops);
    (*walk).cursor = select(select(rest, waiting, others == 0), child, descends);
    fuel -= 1;
    return select(child, 0u, descends);
}
