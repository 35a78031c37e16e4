//! Walks a BVH along a ray, on the CPU. The four boxes of a node are tested at once.

use glam::{Mat4, UVec4, Vec3A, Vec4};
use smallvec::SmallVec;

use super::Quads;
use crate::render::layout::{
    GRID_MIDDLE, GRID_SCALE, LINK_ADDRESS_SHIFT, LINK_BODY, LINK_KIND_SHIFT, LINK_NODE, Texel,
};

/// The points `origin + t * direction` for `t` from 0 to `far`, in the cube that a BVH fills.
#[derive(Clone, Copy)]
pub struct Segment {
    pub origin: Vec3A,
    pub direction: Vec3A,
    pub far: f32,
}

/// Calls `meet` with the address of each leaf whose box the segment meets, nearer boxes first, and
/// with the segment's end so far. `meet` returns the new end, which is 0 to stop. Returns the last end.
#[inline]
pub fn walk(texels: &[Texel], root: u32, segment: &Segment, mut meet: impl FnMut(usize, f32) -> f32) -> f32 {
    // A zero would give NaN in the slab test.
    let direction =
        Vec3A::select(segment.direction.abs().cmplt(Vec3A::splat(1e-20)), Vec3A::splat(1e-20), segment.direction);
    let inverse = (direction * GRID_SCALE).recip().to_array().map(Vec4::splat);
    let origin = (segment.origin * GRID_SCALE + GRID_MIDDLE).to_array().map(Vec4::splat);
    let (mut far, mut link) = (segment.far, root);
    let mut pending = SmallVec::<[(f32, u32); 48]>::new();
    loop {
        let address = ((link & LINK_BODY) >> LINK_ADDRESS_SHIFT) as usize;
        let mut nearest = None;
        if link >> LINK_KIND_SHIFT == LINK_NODE {
            let children: [Texel; 4] = texels[address..address + 4].try_into().expect("four texels");
            // A child is a texel: its box along x, y and z as two 16-bit cells each, and its link.
            let columns: [UVec4; 4] = bytemuck::cast(bytemuck::cast::<_, Mat4>(children).transpose());
            let (mut enter, mut leave) = (Vec4::ZERO, Vec4::splat(far));
            for axis in 0..3 {
                let [low, high] = [columns[axis] & 0xffff, columns[axis] >> 16u32]
                    .map(|cells| (cells.as_ivec4().as_vec4() - origin[axis]) * inverse[axis]);
                (enter, leave) = (enter.max(low.min(high)), leave.min(low.max(high)));
            }
            // The low four bits of a link say which children the node has.
            let (mut met, enter) = (enter.cmple(leave).bitmask() & link & 15, enter.to_array());
            while met != 0 {
                let child = met.trailing_zeros() as usize & 3;
                met &= met - 1;
                let entry = (enter[child], children[child][3]);
                match &mut nearest {
                    None => nearest = Some(entry),
                    Some(other) if entry.0 < other.0 => pending.push(std::mem::replace(other, entry)),
                    Some(_) => pending.push(entry),
                }
            }
        } else {
            far = meet(address, far);
        }
        match nearest.or_else(|| std::iter::from_fn(|| pending.pop()).find(|entry| entry.0 < far)) {
            Some((_, next)) => link = next,
            None => return far,
        }
    }
}

impl Quads {
    /// Where the segment first meets a face from either side, or its end. With `any`, as for a shadow,
    /// the search stops at the first face that it finds, and gives 0.
    pub fn cast(&self, segment: &Segment, any: bool) -> f32 {
        walk(&self.texels, self.root, segment, |address, far| {
            let [a, b, c] = [0, 1, 2].map(|corner| bytemuck::cast::<_, Vec4>(self.texels[address + corner]));
            let d = Vec3A::new(a.w, b.w, c.w);
            let [a, b, c] = [a, b, c].map(Vec3A::from_vec4);
            // The method of Möller and Trumbore, for two triangles that share the edge from `a` to `c`.
            let (diagonal, offset) = (c - a, segment.origin - a);
            let (across, turned) = (segment.direction.cross(diagonal), offset.cross(diagonal));
            let toward_corner = offset.dot(across);
            let meeting = |corner: Vec3A, far: f32| {
                let edge = corner - a;
                let scale = edge.dot(across).recip();
                let u = toward_corner * scale;
                if !(0.0..=1.0).contains(&u) {
                    return far;
                }
                let (v, t) = (segment.direction.dot(offset.cross(edge)) * scale, -edge.dot(turned) * scale);
                if v >= 0.0 && u + v <= 1.0 && t > 0.0 && t < far { t } else { far }
            };
            let t = meeting(d, meeting(b, far));
            if any && t < far { 0.0 } else { t }
        })
    }
}
