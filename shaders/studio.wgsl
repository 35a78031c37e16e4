// Studio shading: one large lamp and an even sky, with rays toward both, and a floor that shows only
// the shadows on it. A picture is the mean of `STUDIO_SAMPLES` passes.

const LAMP_RAYS = 2u;
const SKY_RAYS = 3u;
const LAMP_RADIUS = 0.22;

// A point that is being lit.
struct Spot {
    point: vec3f,
    normal: vec3f,
    // The rays cast so far, and the shares that reached the lamp and the sky.
    rays: u32,
    lamp: f32,
    sky: f32,
}

// A point of the unit disc. All pixels of a pass take nearly the same one, which keeps neighbouring
// rays together, and the passes together cover the disc evenly.
fn disc_sample(ray: u32, rays: u32, pixel: vec2u) -> vec2f {
    let noise = fract(vec2f(pixel) * mat2x2f(0.7548777, 0.5698403, 0.3819660, 0.8191725));
    let index = f32(ray * STUDIO_SAMPLES + view.sample);
    let radius = sqrt((index + noise.x) / f32(rays * STUDIO_SAMPLES));
    let angle = fract(index * 0.381966 + noise.y * 0.125) * 6.2831853;
    return radius * vec2f(cos(angle), sin(angle));
}

fn frame_around(axis: vec3f) -> mat3x3f {
    let across = normalize(cross(axis, vec3f(0.2672612, 0.5345225, -0.8017837)) + vec3f(1e-9, 0.0, 0.0));
    return mat3x3f(across, cross(axis, across), axis);
}

// The direction of the spot's next ray.
fn spot_ray(spot: Spot, pixel: vec2u) -> vec3f {
    if spot.rays < LAMP_RAYS {
        let aside = disc_sample(spot.rays, LAMP_RAYS, pixel) * LAMP_RADIUS;
        return normalize(frame_around(view.lamp.xyz) * vec3f(aside, 1.0));
    }
    let disc = disc_sample(spot.rays - LAMP_RAYS, SKY_RAYS, pixel) * 0.99;
    return frame_around(spot.normal) * vec3f(disc, sqrt(1.0 - dot(disc, disc)));
}

// How far the spot's next ray looks. It is zero for a face turned away from the lamp.
fn spot_reach(spot: Spot) -> f32 {
    return select(view.sky_reach, select(0.0, FAR, dot(spot.normal, view.lamp.xyz) > 0.0), spot.rays < LAMP_RAYS);
}

// Counts the answer to the spot's last ray.
fn light_spot(before: Spot, hit: Hit) -> Spot {
    var spot = before;
    let open = hit.surface == NO_SURFACE;
    // What is far away hides less of the sky, so that the reach leaves no visible border.
    let remoteness = clamp(hit.past / view.sky_reach, 0.0, 1.0);
    spot.lamp += select(0.0, 1.0 / f32(LAMP_RAYS), open & (spot.rays < LAMP_RAYS));
    spot.sky += select(0.0, select(remoteness * remoteness, 1.0, open) / f32(SKY_RAYS), spot.rays >= LAMP_RAYS);
    spot.rays += 1;
    return spot;
}

fn studio_shade(color: vec3f, spot: Spot, direction: vec3f) -> vec3f {
    let eye = -normalize(direction);
    let lamp = spot.lamp * max(dot(spot.normal, view.lamp.xyz), 0.0);
    let sky = (0.12 + 0.88 * spot.sky) * (0.26 + 0.10 * spot.normal.z + 0.14 * dot(spot.normal, eye));
    let gloss = 0.1 * lamp * pow(max(dot(spot.normal, normalize(eye + view.lamp.xyz)), 1e-4), 40.0);
    let linear = color * color * (0.62 * lamp + sky) + gloss;
    return sqrt(min(linear, vec3f(1.0)));
}

// Where a ray meets the floor from above, or `FAR`.
fn floor_distance(origin: vec3f, direction: vec3f, near: f32) -> f32 {
    let t = (view.floor.z - origin.z) / nonzero(direction).z;
    let on_floor = distance(origin.xy + direction.xy * t, view.floor.xy) < view.floor.w;
    return select(FAR, t, (direction.z < -1e-6) & (t > near) & on_floor);
}

// How much darker the background is at a spot of the floor.
fn floor_shadow(spot: Spot) -> f32 {
    let fade = 1.0 - smoothstep(0.55, 1.0, distance(spot.point.xy, view.floor.xy) / view.floor.w);
    return fade * (0.16 * (1.0 - spot.lamp) + 0.36 * (1.0 - spot.sky));
}
