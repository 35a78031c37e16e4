//! Blends, 3D offsets, shells and formulas as meshes.
//!
//! Formulas and the fillets of blends are sampled from a field. The fillets then join the exact children in an
//! ordinary boolean. Offsets and shells are built from the children's own faces. On flat children each does the
//! same in the plane.

use std::sync::Arc;

use super::mesher::operands;
use crate::csg::{self, Boolean, Facets, Join, Mesh, Node, Op, Shape};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::geometry::Mesher;
use crate::geometry::operations::painted::combined;
use crate::geometry::operations::rounding::Offsetter;
use crate::geometry::operations::sampled;
use crate::geometry::parallel::try_map;
use crate::implicit::{self, Fillet, Joint, Level};
use crate::job::Job;

/// The sides of a full circle in a flat offset, unless there is a tolerance.
const FLAT_SIDES: f64 = 96.0;

/// The children of an offset or a shell, joined.
pub struct Core {
    /// The node that stands for them.
    pub node: Node,
    pub mesh: Arc<Mesh>,
}

/// A blend as its plain boolean and the joints to be rounded.
pub struct Blend {
    pub plain: Core,
    pub joints: Vec<Joint>,
}

/// The shape of a blend, a 3D offset, a shell or a formula.
pub fn shape(mesher: &Mesher, node: &Node, job: &Job) -> Fallible<Shape> {
    let tolerance = mesher.options().tolerance;
    let mesh = match *node.op() {
        Op::Implicit { ref formula, bounds } => sampled::mesh(&Level::new(formula, bounds), tolerance, job)?,
        Op::Smooth { boolean, radius } => {
            let Some(Blend { plain, joints }) = blend(mesher, node, boolean, radius, job)? else {
                return flat_shape(mesher, node, job);
            };
            let fillets = try_map(&joints, |joint| sampled::mesh(&Fillet::new(joint), tolerance, job))?;
            combined(if boolean == Boolean::Union { boolean } else { Boolean::Difference }, plain.mesh, fillets, job)?
        }
        Op::Offset3d { .. } => {
            let (distances, innermost) = offset_chain(node);
            let Some(Core { mesh, .. }) = core(mesher, innermost, job)? else { return flat_shape(mesher, node, job) };
            Offsetter { tolerance, job }.chain(mesh, &distances)?
        }
        Op::Shell { thickness } => {
            let Some(Core { mesh, .. }) = core(mesher, node, job)? else { return flat_shape(mesher, node, job) };
            Offsetter { tolerance, job }.shell(mesh, thickness)?
        }
        _ => return mesher.shape(node, job),
    };
    Ok(if mesh.triangles.is_empty() { Shape::Empty } else { Shape::Solid(Arc::new(mesh)) })
}

/// The distances of offsets that are applied straight to each other, innermost first, and the innermost node.
fn offset_chain(node: &Node) -> (Vec<f64>, &Node) {
    let (mut distances, mut innermost, mut current) = (Vec::new(), node, node);
    loop {
        match *current.op() {
            Op::Offset3d { distance } => {
                distances.insert(0, distance);
                innermost = current;
            }
            Op::Group | Op::Part(_) | Op::Render { .. } | Op::Boolean(Boolean::Union) => {}
            _ => return (distances, innermost),
        }
        let [only] = operands(current)[..] else { return (distances, innermost) };
        current = only;
    }
}

fn plain(mesher: &Mesher, node: &Node, boolean: Boolean, job: &Job) -> Fallible<Option<Core>> {
    let node = Node::new(Op::Boolean(boolean), node.children().to_vec(), Default::default(), node.origin().cloned());
    Ok(if let Shape::Solid(mesh) = mesher.shape(&node, job)? { Some(Core { node, mesh }) } else { None })
}

/// The union of a node's children. `None` where that is no solid.
pub fn core(mesher: &Mesher, node: &Node, job: &Job) -> Fallible<Option<Core>> {
    plain(mesher, node, Boolean::Union, job)
}

/// `None` where the plain boolean of the node's children is no solid.
pub fn blend(mesher: &Mesher, node: &Node, boolean: Boolean, radius: f64, job: &Job) -> Fallible<Option<Blend>> {
    let Some(plain) = plain(mesher, node, boolean, job)? else { return Ok(None) };
    if radius == 0.0 {
        return Ok(Some(Blend { plain, joints: Vec::new() }));
    }
    let shapes = try_map(&operands(node), |child| mesher.shape(child, job))?;
    let solids = shapes.iter().filter_map(|shape| if let Shape::Solid(mesh) = shape { Some(&**mesh) } else { None });
    let joints = implicit::joints(boolean, &plain.mesh, &solids.collect::<Vec<_>>(), radius, job)?;
    Ok(Some(Blend { plain, joints }))
}

/// The shape of a node whose children are flat, or empty.
fn flat_shape(mesher: &Mesher, node: &Node, job: &Job) -> Fallible<Shape> {
    let children: Vec<_> = operands(node).into_iter().cloned().collect();
    let whole = Node::plain(Op::Group, children.clone());
    if !matches!(mesher.leaf(&whole, job)?, Shape::Flat(_)) {
        return Ok(Shape::Empty);
    }
    let grown = |distance: f64| {
        let facets = match mesher.options().tolerance {
            Some(tolerance) => Facets::default().refined(distance.abs(), tolerance),
            None => Facets { count: FLAT_SIDES, ..Facets::default() },
        };
        Node::plain(Op::Offset(csg::Offset { distance, join: Join::Round, facets }), children.clone())
    };
    let flat = match *node.op() {
        Op::Offset3d { distance } => grown(distance),
        Op::Shell { thickness } => Node::plain(Op::Boolean(Boolean::Difference), vec![whole, grown(-thickness)]),
        Op::Smooth { boolean, radius: 0.0 } => Node::plain(Op::Boolean(boolean), children),
        Op::Smooth { boolean, radius } => {
            // The outlines are extruded, blended and cut through the middle, too far from their rims for those to matter.
            let slabs = children.iter().map(|child| child.clone().slab(4.0 * radius)).collect();
            let blend = Node::plain(Op::Smooth { boolean, radius }, slabs);
            Node::plain(Op::Projection { cut: true, convexity: 1 }, vec![blend])
        }
        _ => return Err(Diagnostic::error("this operation needs 3D children")),
    };
    mesher.shape(&flat, job)
}
