// Leaves that are sphere-traced. `trace_field` is generated for the scene's implicit shapes.

struct Traced { t: f32, found: bool, inside: bool, normal: vec3f, paint: u32, work: u32 }

#if RESUMABLE
var<private> paused_trace: f32;
#endif

fn field_texel(index: u32) -> vec4u {
    return load_texel(view.fields + index);
}

fn cross_field(shape: u32, probe: Probe) -> Crossing {
    let in_cube = probe.cube.enter <= probe.start;
    var t = max(probe.cube.enter, probe.start);
    let end = max(min(probe.cube.leave, probe.end), t);
#if RESUMABLE
    t = select(t, paused_trace, paused_leaf);
#endif
    var crossing = Crossing(false, FAR, vec3f(0.0), 0, FAR);
    var searching = probe.wants_entry | in_cube;
    // Inside the cube, one step may show that the next crossing is not wanted.
    var glances = in_cube & !(probe.wants_entry & probe.wants_exit);
    while searching & (fuel > 0) {
        let traced = trace_field(shape, probe.origin, probe.direction, t, end, select(u32(fuel), 0u, glances));
        crossing = Crossing(traced.inside, select(FAR, traced.t, traced.found), traced.normal, traced.paint, FAR);
        t = traced.t;
        searching = !traced.found & (t < end) & select(probe.wants_entry, probe.wants_exit, traced.inside);
        glances = false;
        fuel -= i32(traced.work) + 1;
    }
    paused_leaf = searching;
#if RESUMABLE
    paused_trace = t;
#endif
    return crossing;
}
