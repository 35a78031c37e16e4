//! Which nodes meet in a preview's booleans, which are the shader's own shapes, and which need the mesher.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::Options;
use super::forms::Primitive;
use crate::csg::{Boolean, LinearExtrude, Modifiers, Node, Op};

/// How a preview takes a node.
pub enum Role {
    /// Its children meet in the preview's booleans.
    Branch,
    Primitive(Primitive),
    Body,
}

pub fn role(node: &Node, options: Options) -> Role {
    match node.op() {
        Op::Render { .. } if is_worth_meshing(node, options) => Role::Body,
        op if op.only_combines() => Role::Branch,
        op => {
            let extruded = || extruded_primitive(node, options);
            Primitive::of(op, options.exact_curves).or_else(extruded).map_or(Role::Body, Role::Primitive)
        }
    }
}

/// OpenSCAD frames `render()` by the box of its mesh, which a cut can make far smaller than the box
/// of its leaves. That is worth a boolean of outlines, or of meshes so small that nobody waits, and
/// any boolean at all in a picture that is drawn from meshes anyway.
fn is_worth_meshing(render: &Node, options: Options) -> bool {
    const MOST_FACES: u64 = 2000;
    if options.meshes_renders {
        return has_cuts(render);
    }
    let (mut pending, mut faces, mut cuts) = (vec![render], 0, false);
    while let Some(node) = pending.pop().filter(|_| faces <= MOST_FACES) {
        faces += match node.op() {
            op if op.only_combines() => {
                cuts |= matches!(node.op(), Op::Boolean(Boolean::Difference | Boolean::Intersection));
                pending.extend(node.children());
                1
            }
            Op::Sphere { radius, facets } => u64::from(facets.sides(*radius)).pow(2) / 2,
            Op::Cylinder(cylinder) => cylinder.facets.sides(cylinder.bottom_radius.max(cylinder.top_radius)).into(),
            Op::Cube { .. } => 6,
            // The boolean costs little beside the sum itself.
            Op::Minkowski { .. } => 100,
            Op::Square { .. }
            | Op::Circle { .. }
            | Op::Polygon(_)
            | Op::Text(..)
            | Op::Offset(_)
            | Op::Projection { .. } => 1,
            _ => MOST_FACES + 1,
        };
    }
    cuts && faces <= MOST_FACES && !options.exact_curves
}

fn has_cuts(node: &Node) -> bool {
    match node.op() {
        Op::Boolean(Boolean::Difference | Boolean::Intersection) => true,
        op => op.only_combines() && node.children().iter().any(has_cuts),
    }
}

/// Whether the facets of a body stand for curves, where they are not just what the model gave.
pub fn has_curves(body: &Node) -> bool {
    !matches!(body.op(), Op::Polyhedron { .. } | Op::Polygon(_) | Op::Import(..) | Op::Surface(..))
}

/// A straight extrusion of one circle or square is a primitive too.
fn extruded_primitive(node: &Node, options: Options) -> Option<Primitive> {
    let (Op::LinearExtrude(extrude), [child]) = (node.op(), node.children()) else { return None };
    let is_plain =
        matches!(child.op(), Op::Circle { .. } | Op::Square { .. }) && child.modifiers() == Modifiers::default();
    let stretch = straight(extrude).filter(|_| is_plain)?;
    Some(match Primitive::of(child.op(), options.exact_curves)? {
        Primitive::Some(model) => Primitive::Some(model.transformed(stretch).with_flat(false)),
        Primitive::Empty => Primitive::Empty,
    })
}

/// The matrix that takes a slab of height 1 about z = 0 to the extrusion, if there is one.
pub fn straight(extrude: &LinearExtrude) -> Option<DAffine3> {
    let LinearExtrude { vector, center, twist, scale, .. } = *extrude;
    let middle = if center { DVec3::ZERO } else { vector / 2.0 };
    let matrix = DAffine3::from_mat3_translation(DMat3::from_cols(DVec3::X, DVec3::Y, vector), middle);
    (twist == 0.0 && scale == DVec2::ONE && vector.z > 0.0 && vector.is_finite()).then_some(matrix)
}

/// Whether what is at and below `node` is seen through, given that for its parent.
pub fn is_seen_through(node: &Node, above: bool) -> bool {
    let translucent = matches!(node.op(), Op::Color(color) if color.alpha.is_some_and(|alpha| alpha < 1.0));
    above || translucent || node.modifiers() != Modifiers::default()
}
