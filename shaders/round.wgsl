// Spheres, cylinders and cones, exact or with OpenSCAD's facets.
//
// The facets form a convex solid inside the exact one, and the facet nearest a point follows from
// the point's angles. So a ray starts where it meets the exact surface and moves on to the plane of
// the nearest facet until that no longer changes, which takes two or three steps for any `$fn`.

struct Round {
    is_ball: bool,
    // Zero for the exact shape.
    sides: f32,
    // The radius of a frustum is 1 - |slope| + slope * z.
    slope: f32,
}

// The cosine and sine of an angle in turns, from -1/2 to 1/2. The built-in functions may be wrong
// by 2^-11, which would keep faces from coinciding.
fn unit_vector(turns: f32) -> vec2f {
    let x = turns * 3.14159265;
    let x2 = x * x;
    let x4 = x2 * x2;
    let low = vec2f(1.0, 1.0) + x2 * vec2f(-0.5, -0.16666667);
    let middle = vec2f(4.1666642e-2, 8.3333310e-3) + x2 * vec2f(-1.3888397e-3, -1.9840874e-4);
    let high = vec2f(2.47609e-5, 2.7525562e-6) + x2 * vec2f(-2.605e-7, -2.3889859e-8);
    let halved = (low + x4 * (middle + x4 * high)) * vec2f(1.0, x);
    return vec2f(1.0 - 2.0 * halved.y * halved.y, 2.0 * halved.x * halved.y);
}

// The angle of `v` in turns, from -1/2 to 1/2.
fn turns_of(v: vec2f) -> f32 {
    let size = abs(v);
    let steep = size.y > size.x;
    let x = select(size.y, size.x, steep) / (select(size.x, size.y, steep) + 1e-30);
    let x2 = x * x;
    let x4 = x2 * x2;
    let high = 0.03080340 - 0.01853087 * x2 + x4 * (0.00838004 - 0.00186549 * x2);
    let octant = x * (0.15915132 - 0.05293867 * x2 + x4 * high);
    let quadrant = select(octant, 0.25 - octant, steep);
    let upper = select(quadrant, 0.5 - quadrant, v.x < 0.0);
    return select(upper, -upper, v.y < 0.0);
}

// The stretch of a ray inside the exact shape.
fn round_span(probe: Probe, shape: Round) -> Span {
    let o = probe.origin;
    let d = probe.direction;
    // The surface is x² + y² + k z² + 2 m z = waist².
    let waist = 1.0 - abs(shape.slope);
    let k = select(-shape.slope * shape.slope, 1.0, shape.is_ball);
    let m = -waist * shape.slope;
    let raw_a = dot(d.xy, d.xy) + k * d.z * d.z;
    let a = select(raw_a, 1e-12, abs(raw_a) < 1e-12);
    let b = dot(o.xy, d.xy) + (k * o.z + m) * d.z;
    let c = dot(o.xy, o.xy) + (k * o.z + 2.0 * m) * o.z - waist * waist;
    let discriminant = b * b - a * c;
    let root = sqrt(max(discriminant, 1e-30));
    let q = -b - select(root, -root, b < 0.0);
    var span = vec2f(min(q / a, c / q), max(q / a, c / q));
    // A ray steeper than a cone's side is inside it on one side of the roots, not between them.
    span = select(span, select(vec2f(-FAR, span.x), vec2f(span.y, FAR), shape.slope * d.z > 0.0), a < 0.0);
    span = select(span, vec2f(FAR, -FAR), (a > 0.0) & (discriminant < 0.0));

    let inverse = 1.0 / nonzero(d).z;
    let ahead = select(-1.0, 1.0, inverse > 0.0);
    let caps = (vec2f(-ahead, ahead) - o.z) * inverse;
    let capped = vec2(caps.x > span.x, caps.y < span.y);
    span = select(span, caps, capped);
    let first = o + d * span.x;
    let last = o + d * span.y;
    let enter_normal = select(vec3f(first.xy, k * first.z + m), vec3f(0.0, 0.0, -ahead), capped.x);
    return Span(span.x, span.y, enter_normal, select(vec3f(last.xy, k * last.z + m), vec3f(0.0, 0.0, ahead), capped.y));
}

// The plane that `point` is furthest outside of, or least inside: normal · p <= w.
// `apothems` are those of the cross-section and of a ball's profile.
fn nearest_facet(point: vec3f, shape: Round, apothems: vec2f, rings: f32) -> vec4f {
    let turns = (floor(turns_of(point.xy) * shape.sides) + 0.5) / shape.sides;
    let across = unit_vector(turns) / apothems.x;
    let side = vec4f(across, -shape.slope, 1.0 - abs(shape.slope));
#if BALLS
    let band = floor(turns_of(vec2f(point.z, abs(dot(across, point.xy)))) * 2.0 * rings + 0.5);
    let tilt = unit_vector(band / (2.0 * rings));
    return select(side, vec4f(across * tilt.y, tilt.x, apothems.y), shape.is_ball);
#else
    return side;
#endif
}

fn cross_round(probe: Probe, shape: Round) -> Crossing {
    let span = round_span(probe, shape);
    var crossing = cross_span(span, probe.start);
    let sides = max(shape.sides, 1.0);
    let rings = floor((sides + 1.0) / 2.0);
    let apothems = vec2f(unit_vector(0.5 / sides).x, unit_vector(0.25 / rings).x);

    var t = max(span.enter, probe.start);
    var normal = span.enter_normal;
    // Until the point has moved, it tells whether the ray starts inside.
    var at_start = crossing.inside;
    var inside = false;
    let faceted = (shape.sides > 0.0) & (crossing.t < FAR);
    var steps = select(0, 32, faceted & (probe.wants_entry | at_start));
    t = select(FAR, t, steps > 0);
    while steps > 0 {
        let plane = nearest_facet(probe.origin + probe.direction * t, shape, apothems, rings);
        let speed = dot(plane.xyz, probe.direction);
        let gap = plane.w - dot(plane.xyz, probe.origin);
        let meeting = gap / nonzero(vec3f(speed)).x;
        // From inside, the search runs backward from the far end.
        let approaches = select(-speed, speed, inside) > 0.0;
        let outside = select(speed * t > gap, select(meeting - t, t - meeting, inside) > 0.0, approaches);
        let advances = outside & approaches & (meeting < span.leave) & (meeting > probe.start);
        let turns_back = !outside & at_start;
        let fresh = t == select(span.enter, span.leave, inside);
        // On an edge of two facets, the exact surface is also the faceted one.
        let on_side = !outside & fresh & any(normal.xy != vec2f(0.0));
        normal = select(select(normal, plane.xyz, advances | on_side), span.leave_normal, turns_back);
        let missed = select(FAR, probe.start, inside);
        t = select(select(t, span.leave, turns_back), select(missed, meeting, advances), outside);
        inside |= turns_back;
        at_start = false;
        steps = select(0, steps - 1, advances | (turns_back & probe.wants_exit));
        fuel -= 1;
    }
    if faceted {
        crossing = Crossing(inside, t, normal, 0, FAR);
    }
    return crossing;
}
