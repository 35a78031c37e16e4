// Meshes, and prisms: outlines that are extruded straight.
//
// Both are a hierarchy of quads, each two triangles (a, b, c) and (a, c, d). A prism has only its
// walls. The ray is flattened onto its outline, and its caps are the planes z = -1 and z = 1.

// A search through the quads.
struct Search {
    walk: Walk,
    t: f32,
    normal: vec3f,
    quad: u32,
    // 1 if the nearest face is seen from behind, or else -1.
    side: i32,
    // The sum of `side` over all faces met.
    winding: i32,
    furthest: f32,
}

#if RESUMABLE
var<private> paused_search: Search;
#endif

// Whether the origin is to the left of the edge. Reversing the edge always reverses the answer, even
// through rounding and ties, so no ray slips between two triangles or meets both.
fn is_left(a: vec2f, b: vec2f) -> bool {
    // A compiler with fast maths could fuse one product into the comparison, unrounded. It cannot see through this zero.
    let products = bitcast<vec2f>(bitcast<vec2u>(a * b.yx) | vec2u(bitcast<u32>(view.origin.w)));
    let one = products.x;
    let other = products.y;
    return (one > other) | ((one == other) & ((a.y < b.y) | ((a.y == b.y) & (a.x < b.x))));
}

fn quad_corners(record: Record) -> mat4x3f {
    let last = bitcast<vec3f>(vec3u(record.a.w, record.b.w, record.c.w));
    return mat4x3f(bitcast<vec3f>(record.a.xyz), bitcast<vec3f>(record.b.xyz), bitcast<vec3f>(record.c.xyz), last);
}

#if SMOOTH
// The normal at a point of a quad, from those at its corners.
fn blended_normal(quad: u32, point: vec3f, face: vec3f) -> vec3f {
    let record = load_record(quad);
    let corners = quad_corners(record);
    let a = corners[0] - point;
    let c = corners[2] - point;
    let in_first = dot(cross(c, a), face) >= 0.0;
    let b = select(corners[3], corners[1], in_first) - point;
    let weights = abs(face * mat3x3f(cross(b, c), cross(c, a), cross(a, b)));
    let at_b = facing_normal(select(record.d.w, record.d.y, in_first));
    let normals = mat3x3f(facing_normal(record.d.x), at_b, facing_normal(record.d.z));
    let sum = weights.x + weights.y + weights.z;
    return select(face, normals * (weights / sum), sum > 0.0);
}
#endif

struct Triangle { met: bool, behind: bool, corner: vec3f, normal: vec3f, depths: vec3f }

fn meet_triangle(search: ptr<function, Search>, triangle: Triangle, quad: u32, direction: vec3f, start: f32) {
    let depths = triangle.depths;
    let plane = dot(triangle.normal, triangle.corner) / nonzero(vec3f(dot(triangle.normal, direction))).x;
    let t = clamp(plane, min(min(depths.x, depths.y), depths.z), max(max(depths.x, depths.y), depths.z));
    let side = select(0, select(-1, 1, triangle.behind), triangle.met & (t > start));
    let nearest = (side != 0) & (t < (*search).t);
    (*search).winding += side;
    (*search).furthest = select((*search).furthest, t, (side != 0) & (t > (*search).furthest));
    (*search).t = select((*search).t, t, nearest);
    (*search).normal = select((*search).normal, triangle.normal, nearest);
    (*search).quad = select((*search).quad, quad, nearest);
    (*search).side = select((*search).side, side, nearest);
}

// `frame` has two columns across the ray and one along it.
fn meet_quad(search: ptr<function, Search>, address: u32, present: bool, origin: vec3f, frame: mat3x3f, start: f32) {
    let corners = quad_corners(load_record(address));
    let a = corners[0];
    let b = corners[1];
    let c = corners[2];
    let d = corners[3];
    let corner = a - origin;
    let pa = corner * frame;
    let pb = (b - origin) * frame;
    let pc = (c - origin) * frame;
    let pd = (d - origin) * frame;
    let diagonal = is_left(pc.xy, pa.xy);
    let first = present & (is_left(pa.xy, pb.xy) == diagonal) & (is_left(pb.xy, pc.xy) == diagonal);
    let second = present & (is_left(pc.xy, pd.xy) != diagonal) & (is_left(pd.xy, pa.xy) != diagonal);
    let one = Triangle(first, diagonal, corner, cross(b - a, c - b), vec3f(pa.z, pb.z, pc.z));
    let other = Triangle(second & any(c != d), !diagonal, corner, cross(d - c, a - d), vec3f(pa.z, pc.z, pd.z));
    meet_triangle(search, one, address, frame[2], start);
    meet_triangle(search, other, address, frame[2], start);
}

// Finds the nearest face between `start` and `end`. With `counts`, it meets all the others too.
fn search_quads(
    leaf: Leaf, origin: vec3f, direction: vec3f, start: f32, end: f32, wanted: bool, counts: bool,
) -> Search {
    let base = leaf.parameters.x;
    let top = group.walk.top;
    var search = Search(Walk(select(0, leaf.parameters.y, wanted), top, top), end, vec3f(0.0), base, 0, 0, start);
#if RESUMABLE
    if paused_leaf {
        search = paused_search;
    }
#endif
    let ray = grid_ray(origin, direction);
    let d = direction;
    let across = select(vec3f(0.0, -d.z, d.y), vec3f(-d.y, d.x, 0.0), abs(d.x) > abs(d.z));
    let frame = mat3x3f(across, cross(d, across), d);
    var walk = search.walk;
    while (walk.cursor != 0) & (fuel > 0) {
        let link = walk_step(&walk, base, ray, start, select(search.t, FAR, counts), 0);
        meet_quad(&search, base + link_address(link), link != 0, origin, frame, start);
    }
    search.walk = walk;
    paused_leaf = walk.cursor != 0;
#if RESUMABLE
    paused_search = search;
#endif
    return search;
}

fn cross_mesh(leaf: Leaf, probe: Probe, is_prism: bool) -> Crossing {
    let cube = probe.cube;
    let in_cube = cube.enter <= probe.start;
    let start = max(cube.enter, probe.start);
    let any_side = probe.wants_entry & probe.wants_exit;
    // In a mesh that overlaps itself, the nearest face does not tell whether the ray is inside.
    let counts = has_flag(leaf, LEAF_OVERLAPPING) & in_cube & !any_side;

    let speed = length(probe.direction.xy);
    let level = select(vec2f(1.0, 0.0), probe.direction.xy / max(speed, 1e-12), speed > 1e-12);
    let origin = select(probe.origin, vec3f(probe.origin.xy + probe.direction.xy * start, 0.25), is_prism);
    let direction = select(probe.direction, vec3f(level, 0.0), is_prism);
    let end = select(probe.end, FAR, is_prism | (in_cube & !any_side));
    let wanted = probe.wants_entry | in_cube;
    // A mesh may touch the sides of its cube, so its search does not start there.
    let first = select(probe.start, 0.0, is_prism);
    let search = search_quads(leaf, origin, direction, first, end, wanted, counts | probe.wants_until);

    var normal = search.normal;
#if SMOOTH
    let blended = blended_normal(search.quad, origin + direction * search.t, normal);
    normal = select(normal, blended, has_flag(leaf, LEAF_SMOOTH));
#endif
    var crossing = Crossing(select(search.side, search.winding, counts) > 0, FAR, normal, 0, search.furthest);
    if is_prism {
        let wall = select(FAR, start + search.t / max(speed, 1e-12), search.side != 0);
        let through_cap = crossing.inside & (!in_cube | (wall > cube.leave));
        crossing.t = select(select(FAR, wall, wall < cube.leave), select(cube.enter, cube.leave, in_cube), through_cap);
        crossing.normal = select(normal, select(cube.enter_normal, cube.leave_normal, in_cube), through_cap);
    } else {
        crossing.t = select(FAR, search.t, search.side != 0);
#if PAINTS
        let bytes = load_texel(search.quad + 3) >> vec4u(24);
        crossing.paint = bytes.x | (bytes.y << 8) | (bytes.z << 16) | (bytes.w << 24);
#endif
    }
    crossing.inside &= in_cube;
    return crossing;
}
