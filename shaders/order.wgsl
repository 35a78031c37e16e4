// Which faces of `#` and `%` are seen.
//
// OpenSCAD draws them last, one after another, and a face hides those behind it that are drawn later.
// Classic pictures do the same. Translucent colours, and all of a studio picture, go by depth alone.

// When a face is drawn: by its surface's number, and then by its rank within that surface.
struct Turn { surface: u32, rank: f32 }

fn is_earlier(a: Turn, b: Turn) -> bool {
    return (a.surface < b.surface) | ((a.surface == b.surface) & (a.rank < b.rank));
}

// The order in which a primitive lists its faces, for a point on it in its own space.
fn listed_rank(leaf: Leaf, point: vec3f) -> f32 {
    let kind = leaf.flags & LEAF_KIND;
    let on_cap = abs(point.z) > 0.9999;
    let end = select(0.0, 1.0, point.z > 0.0);
    let wall = select(select(2.0, 4.0, point.y > 0.0), select(5.0, 3.0, point.x > 0.0), abs(point.x) > abs(point.y));
    let across = point.x / (abs(point.x) + abs(point.y) + 1e-20);
    let around = select(1.0 - across, 3.0 + across, point.y < 0.0);
    var rank = select(2.0, end, on_cap);
    rank = select(rank, select(wall, 1.0 - end, on_cap), kind == KIND_BOX);
    rank = select(rank, select(around, 5.0 + end, on_cap), kind == KIND_FRUSTUM);
    rank = select(rank, -point.z, kind == KIND_BALL);
    return select(rank, select(2.0, end, on_cap), has_flag(leaf, LEAF_FLAT));
}

// `member` is the leaf or group that was hit.
fn turn_of(hit: Hit, member: u32, origin: vec3f, direction: vec3f) -> Turn {
    let back_first = select(0.0, 1.0, dot(facing_normal(hit.facing), direction) < 0.0);
    let leaf = load_leaf(select(0u, member, link_kind(member) == LINK_LEAF));
    let listed = listed_rank(leaf, vec4f(origin + direction * hit_distance(hit), 1.0) * leaf.rows);
    let is_listed = (view.thrown_together != 0) & ((leaf.flags & LEAF_KIND) != KIND_MESH);
    let is_culled = (view.thrown_together != 0) & has_flag(leaf, LEAF_FRONT_FIRST);
    return Turn(hit.surface, select(select(back_first, listed, is_listed), -back_first, is_culled));
}
