// The signed distance to the triangles that a cell lists.
//
// A triangle is three texels of corners, with its normal in their last words, and seven of features:
// the corners, the sides and the face. A feature is its normal, and its paint or the address of a rim.
// A rim is two normals, with the paint and the bend, and two walls.

struct FieldReading {
    height: f32,
    normal: vec3f,
    paint: u32,
    // How far the point is past the end of a sheet, and in which direction.
    overhang: f32,
    wall: vec3f,
}

// From a part of a triangle to a point.
struct FieldOffset { offset: vec3f, squared: f32, part: u32 }

const FIELD_FAR = 1e30;

fn field_vector(address: u32) -> vec4f {
    return bitcast<vec4f>(field_texel(address));
}

fn field_nearer(a: FieldOffset, b: FieldOffset) -> FieldOffset {
    let takes = b.squared < a.squared;
    return FieldOffset(select(a.offset, b.offset, takes), min(a.squared, b.squared), select(a.part, b.part, takes));
}

// Endlessly far unless the point lies beyond the side. `offset` is from the side's start.
fn field_from_side(offset: vec3f, edge: vec3f, normal: vec3f, side: u32) -> FieldOffset {
    let along = saturate(dot(offset, edge) / max(dot(edge, edge), 1e-30));
    let rest = offset - edge * along;
    let part = select(select(3u + side, (side + 1u) % 3u, along >= 1.0), side, along <= 0.0);
    return FieldOffset(rest, select(FIELD_FAR, dot(rest, rest), dot(cross(edge, normal), offset) > 0.0), part);
}

// The part is given as the address of its feature.
fn field_from_triangle(address: u32, p: vec3f) -> FieldOffset {
    let a = field_vector(address);
    let b = field_vector(address + 1u);
    let c = field_vector(address + 2u);
    let normal = vec3f(a.w, b.w, c.w);
    var side = field_from_side(p - a.xyz, b.xyz - a.xyz, normal, 0u);
    side = field_nearer(side, field_from_side(p - b.xyz, c.xyz - b.xyz, normal, 1u));
    side = field_nearer(side, field_from_side(p - c.xyz, a.xyz - c.xyz, normal, 2u));
    let height = dot(normal, p - a.xyz);
    let face = FieldOffset(normal * height, select(FIELD_FAR, height * height, side.squared >= FIELD_FAR), 6u);
    let nearest = field_nearer(side, face);
    return FieldOffset(nearest.offset, nearest.squared, address + 3u + nearest.part);
}

// Past its rim a sheet goes on as the two planes that meet there.
fn field_past_rim(address: u32, offset: vec3f) -> FieldReading {
    let head = field_texel(address);
    let tail = field_vector(address + 1u);
    let first = bitcast<vec3f>(head.xyz) * tail.w;
    let second = tail.xyz * tail.w;
    let a = dot(first, offset);
    let b = dot(second, offset);
    let cosine = dot(first, second);
    let across = (first * (a - cosine * b) + second * (b - cosine * a)) / max(1.0 - cosine * cosine, 1e-6);
    let is_round = (abs(cosine) < 0.9999) & (a > cosine * b) & (b > cosine * a);
    let height = select(max(a, b), length(across), is_round);
    let normal = select(select(second, first, a > b), across / max(height, 1e-20), is_round);
    let near_wall = field_vector(address + 2u).xyz;
    let far_wall = field_vector(address + 3u).xyz;
    let past_near = select(-FIELD_FAR, dot(near_wall, offset), any(near_wall != vec3f(0.0)));
    let past_far = select(-FIELD_FAR, dot(far_wall, offset), any(far_wall != vec3f(0.0)));
    let wall = select(far_wall, near_wall, past_near > past_far);
    return FieldReading(height * tail.w, normal * tail.w, head.w, max(past_near, past_far), wall);
}

// `list` holds the addresses of triangles, four to a texel.
fn field_read(list: u32, first: u32, count: u32, p: vec3f) -> FieldReading {
    var nearest = FieldOffset(vec3f(0.0), FIELD_FAR, 0u);
    for (var index = first; index < first + count; index++) {
        let four = field_texel(list + index / 4u);
        let two = select(four.xy, four.zw, (index & 2u) != 0u);
        nearest = field_nearer(nearest, field_from_triangle(select(two.x, two.y, (index & 1u) != 0u), p));
    }
    let feature = field_texel(nearest.part);
    let normal = bitcast<vec3f>(feature.xyz);
    let apart = sqrt(nearest.squared);
    let height = select(apart, -apart, dot(normal, nearest.offset) < 0.0);
    let direction = select(normal, nearest.offset / height, apart > 1e-5);
    var reading = FieldReading(height, direction, feature.w, -FIELD_FAR, vec3f(0.0));
    if FIELD_SHEETS == 2u && (feature.w & FIELD_RIM) != 0u {
        reading = field_past_rim(feature.w & ~FIELD_RIM, nearest.offset);
    }
    return reading;
}
