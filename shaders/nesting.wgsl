// The groups that a ray is in, around the innermost one. A few levels stay in registers.

struct Outer { span: vec4u, walk: vec4u }

var<private> outers: array<Outer, NESTING>;

fn push_outer(outer: Outer) {
#if DEEP
    outers[u32(query.depth) % NESTING] = outer;
#else
#if NESTED
    outers[3] = outers[2];
    outers[2] = outers[1];
#endif
    outers[1] = outers[0];
    outers[0] = outer;
#endif
}

fn pop_outer() -> Outer {
#if DEEP
    return outers[u32(query.depth) % NESTING];
#else
    let outer = outers[0];
    outers[0] = outers[1];
#if NESTED
    outers[1] = outers[2];
    outers[2] = outers[3];
#endif
    return outer;
#endif
}
