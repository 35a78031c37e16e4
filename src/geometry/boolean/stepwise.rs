//! Booleans of operands that may cross themselves, as a few [`arrangement`](super::arrangement)s.
//!
//! The parts that add are joined, and so are those that cut. Then two solids are intersected by keeping the region
//! of winding number 2, and one is subtracted by turning it inside out. The operands are dilated as in
//! [`one_pass`](super::one_pass), so the tolerance is the same. It takes some five times as long.

use super::arrangement::Soup;
use super::dilation::dilations;
use super::operands::{Operands, Role};
use crate::csg::{Key, Mesh};
use crate::geometry::solid::{Palette, Part};
use crate::job::Job;

/// The boolean, unless it has too many crossings.
pub fn boolean(operands: &Operands, job: &Job) -> Option<Mesh> {
    with_epsilon(operands, operands.epsilon()?, job)
}

/// [`boolean`], also for operands that are too large for the epsilon of their result.
pub fn with_epsilon(operands: &Operands, epsilon: f64, job: &Job) -> Option<Mesh> {
    let resolve = |operands: &Operands, level: i32| soup(operands, epsilon).resolve(level, job);
    // The outer option is for failure, and the inner one for emptiness.
    let union = |parts: &[Part]| Some(Part::new(resolve(&Operands::union(parts.to_vec()), 0)?, Key::of(&parts)));
    let mut result = resolve(&Operands::union(operands.added.clone()), 0)?;
    let others = operands.kept.chunks(1).map(|kept| (Role::Keep, kept));
    for (role, parts) in others.chain((!operands.cut.is_empty()).then_some((Role::Cut, &operands.cut[..]))) {
        let Some(so_far) = Part::new(result, Key::of(operands)) else { return Some(Mesh::default()) };
        let (step, other) = (Operands::union(vec![so_far]), Vec::from_iter(union(parts)?));
        result = match role {
            Role::Keep => resolve(&Operands { kept: other, ..step }, 1)?,
            _ => resolve(&Operands { cut: other, ..step }, 0)?,
        };
    }
    Some(result)
}

/// All the operands as one surface, with the cutters inside out.
fn soup(operands: &Operands, epsilon: f64) -> Soup {
    let (mut soup, mut palette) = (Soup { epsilon, ..Soup::default() }, Palette::default());
    for ((role, part), dilation) in operands.iter().zip(dilations(operands, epsilon, 2)) {
        let (first, paints) = (soup.mesh.vertices.len() as u32, palette.paint_map(part, role == Role::Cut));
        soup.mesh.vertices.extend(part.points());
        soup.bias.extend(dilation.apply(part).into_iter().zip(part.points()).map(|(moved, point)| moved - point));
        let triangles = part.triangles().map(|[a, b, c]| if role == Role::Cut { [a, c, b] } else { [a, b, c] });
        soup.mesh.triangles.extend(triangles.map(|triangle| triangle.map(|vertex| first + vertex)));
        soup.mesh.paints.extend((0..part.triangle_count()).map(|triangle| paints.of(triangle)));
    }
    palette.apply(&mut soup.mesh);
    soup
}
