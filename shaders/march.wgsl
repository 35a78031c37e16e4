// The booleans: finds where a ray first is inside a tree of leaves.
//
// Differences have been turned into intersections with negated leaves, so there are two kinds of
// group. A union begins where the earliest of its members begins. An intersection asks its members
// in turn, and jumps to wherever one begins, until all agree. The members of each hang in a
// hierarchy of boxes: a union needs those that the rest of the ray meets, an intersection only the
// cutters around one point.

struct Group {
    link: u32,
    walk: Walk,
    // An intersection moves `start` forward, and a union brings `end` back.
    start: f32,
    end: f32,
    surface: u32,
    facing: u32,
    // The member that gave the surface, which need not be asked again.
    leader: u32,
}

struct Query {
    origin: vec3f,
    direction: vec3f,
    // The leaf that is to be asked next.
    leaf: u32,
    // The groups around `group`, or -1 once the answer is there.
    depth: i32,
#if LAYERS
    // The translucent surface seen last. The next lies beyond `behind.y`, or coincides with this one
    // (so lies beyond `behind.x`) and has a lower number.
    behind: vec2f,
    behind_surface: u32,
    layered: u32,
    eye: f32,
#endif
}

var<private> query: Query;
var<private> group: Group;
// The fuel ran out inside a leaf.
var<private> paused_leaf: bool;

fn open_group(link: u32, start: f32, end: f32, top: u32) {
    let surface = select(NO_SURFACE, UNKNOWN_SURFACE, link_kind(link) == LINK_ALL);
    group = Group(link, Walk(link & LINK_BODY, top, top), start, end, surface, WITHIN, 0);
}

fn is_intersection() -> bool {
    return link_kind(group.link) == LINK_ALL;
}

fn group_hit() -> Hit {
    let past = select(group.end, group.start, is_intersection() | (group.facing == WITHIN));
    return Hit(past, group.surface, group.facing);
}

// Starts on the group `root`, as far as the ray is in the grid and not cut away by the section.
fn begin_query(root: u32, origin: vec3f, direction: vec3f, near: f32, far: f32) {
    let grid = cube_span(origin + view.grid.xyz, direction);
    let speed = nonzero(vec3f(dot(view.section.xyz, direction))).x;
    let plane = clamp((view.section.w - dot(view.section.xyz, origin)) / speed, -FAR, FAR);
    let start = max(max(near, grid.enter), select(-FAR, plane, speed < 0.0));
    let end = min(min(far, grid.leave), select(plane, FAR, speed < 0.0));
    open_group(select(0, root, start < end), start, end, 0);
    query.origin = origin;
    query.direction = direction;
    query.leaf = 0;
    query.depth = 0;
}

#if LAYERS
fn is_between_layers() -> bool {
    return (query.layered != 0) & (query.depth == 0);
}

// From where on a surface is still to be seen.
fn layer_start(surface: u32) -> f32 {
    return select(query.behind.y, query.behind.x, surface < query.behind_surface);
}
#endif

// Gives the group the answer of one member.
fn absorb(hit: Hit, member: u32) {
    var found = hit.surface != NO_SURFACE;
    let within = hit.facing == WITHIN;
#if LAYERS
    found &= !is_between_layers() | (!within & (hit_distance(hit) > layer_start(hit.surface)));
#endif
    let all = is_intersection();
    // Of surfaces that coincide in a union, the one that comes last in the model is seen.
    let clearly_nearer = hit.past < group.end - facing_slack(group.facing);
    let improves = !all & found & (within | clearly_nearer | (hit.surface > group.surface));
    let overshoots = !within & ((group.link & LINK_CLOSED) != 0) & (hit.past > group.end);
    let fails = all & (!found | overshoots);
    let jumps = all & !fails & !within;
    let names = all & found & (group.surface == UNKNOWN_SURFACE);
    let settles = fails | (improves & within);

    group.surface = select(select(group.surface, hit.surface, improves | jumps | names), NO_SURFACE, fails);
    group.facing = select(group.facing, hit.facing, improves | jumps);
    group.end = select(group.end, hit.past, improves);
    group.start = select(group.start, hit.past, jumps);
    group.leader = select(group.leader, member, improves | jumps);
    group.walk.cursor = select(select(group.walk.cursor, group.link & LINK_BODY & ~LINK_CLOSED, jumps), 0u, settles);
    group.walk.top = select(group.walk.top, group.walk.bottom, jumps | settles);
}

#if GROUPS
fn enter_group(link: u32) {
    let span = vec4u(bitcast<u32>(group.start), bitcast<u32>(group.end), group.surface, group.facing);
    push_outer(Outer(span, vec4u(group.link, group.walk.cursor, group.walk.bottom, group.leader)));
    var start = group.start;
#if LAYERS
    // Of a part with booleans, only the surface nearest the eye is seen.
    start = select(start, query.eye, is_between_layers());
#endif
    open_group(link, start, group.end, group.walk.top);
    query.depth += 1;
}

fn leave_group() {
    let hit = group_hit();
    let member = group.link & ~LINK_CLOSED;
    let outer = pop_outer();
    let span = outer.span;
    let walk = outer.walk;
    let resumed = Walk(walk.y, walk.z, group.walk.bottom);
    group = Group(walk.x, resumed, bitcast<f32>(span.x), bitcast<f32>(span.y), span.z, span.w, walk.w);
    absorb(hit, member);
}
#endif

// The next member of the group that the ray may meet, or zero.
fn next_member(ray: GridRay) -> u32 {
    let far = select(max(group.start, group.end), group.start, is_intersection());
    var walk = group.walk;
    var member = 0u;
    while (walk.cursor != 0) & (member == 0) & (fuel > 0) {
        member = walk_step(&walk, view.nodes, ray, group.start, far, group.leader);
    }
    group.walk = walk;
    return member;
}

fn find_leaf(ray: GridRay) {
#if GROUPS
    while (query.leaf == 0) & (query.depth >= 0) & (fuel > 0) {
#else
    if query.leaf == 0 {
#endif
        let member = next_member(ray);
        let finished = (member == 0) & (group.walk.cursor == 0);
        query.leaf = select(0, member, link_kind(member) == LINK_LEAF);
        query.depth -= i32(finished);
#if GROUPS
        if link_kind(member) >= LINK_ANY {
            enter_group(member);
        } else if finished & (query.depth >= 0) {
            leave_group();
        }
        fuel -= 1;
#endif
    }
}

fn visit_leaf() {
    let leaf = load_leaf(query.leaf);
    // Where no boolean applies, a face is seen from either side, and an open mesh is drawn as it is.
    var any_side = (query.depth == 0) & !is_intersection() & (view.capped == 0);
    var start = group.start;
#if LAYERS
    any_side |= is_between_layers();
    start = select(start, layer_start(leaf.surface), is_between_layers());
#endif
    let encloses = (query.leaf & LINK_ENCLOSES) != 0;
    let answer = ask_leaf(leaf, query.origin, query.direction, vec2f(start, group.end), any_side, encloses);
    if !paused_leaf {
        // Past one face of a mesh that overlaps itself, the ray may still be inside it.
        let doubtful = (leaf.flags & (LEAF_OVERLAPPING | LEAF_NEGATED)) == (LEAF_OVERLAPPING | LEAF_NEGATED);
        absorb(answer.hit, select(query.leaf, 0u, doubtful));
        // A convex member of an intersection has no more to say once it has told where it ends.
        let closes = encloses & (answer.until < group.end);
        group.end = select(group.end, answer.until, closes);
        group.link = (group.link & ~(query.leaf & LINK_ENCLOSES)) | select(0u, LINK_CLOSED, closes);
        // If that was the last member of the root, there is no need for another turn of the loop.
        query.depth -= i32((query.depth == 0) & (group.walk.cursor == 0));
        query.leaf = 0;
    }
    fuel -= 1;
}

// Works on the query until it is answered, in `group`, or the fuel runs out.
fn march() {
    let ray = grid_ray(query.origin + view.grid.xyz, query.direction);
    loop {
        find_leaf(ray);
        if (query.leaf == 0) | (fuel <= 0) {
            break;
        }
        visit_leaf();
        continuing {
            break if query.depth < 0;
        }
    }
}
