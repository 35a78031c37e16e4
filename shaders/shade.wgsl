// Colours and light. Values are sRGB, as in OpenSCAD.

// A surface is a texel: its colour, where a negative part is left to the scheme.
fn surface_color(surface: u32, is_cap: bool) -> vec4f {
    let given = bitcast<vec4f>(load_texel(view.surfaces + surface));
    let scheme = select(view.face_color, view.cut_color, is_cap | (given.x == SCHEME_CUT));
    var color = select(given, scheme, given < vec4f(0.0));
    // A cap shows both whose it is and that it is one.
    color = select(color, vec4f(mix(color.rgb, scheme.rgb, 0.5), color.a), is_cap);
    let selected = (surface >= view.selected_start) & (surface < view.selected_end);
    return select(color, vec4f(mix(color.rgb, view.selection_color.rgb, view.selection_color.a), max(color.a, 0.5)), selected);
}

// The normal on the side that the ray sees. A ray that starts inside a solid sees the section's cap.
fn seen_normal(hit: Hit, direction: vec3f) -> vec3f {
    let cap = select(-normalize(direction), view.section.xyz, view.capped != 0);
    let normal = select(facing_normal(hit.facing), cap, hit.facing == WITHIN);
    return select(normal, -normal, dot(normal, direction) > 0.0);
}

fn hit_color(hit: Hit, direction: vec3f) -> vec4f {
    let is_cap = hit.facing == WITHIN;
    let color = surface_color(hit.surface, is_cap);
    let from_behind = !is_cap & (dot(facing_normal(hit.facing), direction) > 0.01);
    let reversed = (view.thrown_together != 0) & (color.a == 1.0) & from_behind;
    return select(color, view.reversed_color, reversed);
}

fn classic_shade(hit: Hit, direction: vec3f) -> vec4f {
    let color = hit_color(hit, direction);
    let light = AMBIENT + abs(dot(seen_normal(hit, direction), view.light.xyz));
    return vec4f(min(color.rgb * light, vec3f(1.0)), color.a);
}
