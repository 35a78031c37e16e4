//! From a point of a finished solid back to the statement that made the face there.

use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DMat4, DVec3};

use crate::csg::{Bounds, Mesh, Node, Op, Shape};
use crate::diagnostic::{Fallible, Span};
use crate::geometry::Mesher;
use crate::job::Job;

/// No more shapes than this are looked at. Faces of the others are put down to the nearest of these.
const MOST_LEAVES: usize = 200_000;

/// The shapes that a tree's booleans combine, in place.
pub struct Blame(Vec<Leaf>);

struct Leaf {
    mesh: Arc<Mesh>,
    placement: DMat4,
    bounds: Bounds,
    span: Option<Span>,
}

impl Blame {
    /// A shape from another file than `model` is put down to the call that leads there.
    pub fn new(root: &Node, model: &Path, mesher: &Mesher, job: &Job) -> Fallible<Self> {
        let (mut leaves, mut pending, quiet) = (Vec::new(), vec![(root, DMat4::IDENTITY, None)], job.silent());
        while let Some((node, placement, outer)) = pending.pop().filter(|_| leaves.len() < MOST_LEAVES) {
            job.proceed()?;
            let span = node.span().filter(|span| span.path() == model).or(outer);
            if node.op().only_combines() {
                let placement = match node.op() {
                    Op::Transform(matrix) => placement * DMat4::from(DAffine3::from_mat4(**matrix)),
                    _ => placement,
                };
                let children = node.children().iter().rev().filter(|child| !child.modifiers().background);
                pending.extend(children.map(|child| (child, placement, span.clone())));
            } else if let Shape::Solid(mesh) = mesher.leaf(node, &quiet)? {
                let bounds = mesh.bounds().transformed(&placement);
                leaves.push(Leaf { mesh, placement, bounds, span });
            }
        }
        Ok(Self(leaves))
    }

    /// Of the shapes with a face at the point, the last, as in a preview.
    pub fn span(&self, point: DVec3) -> Option<Span> {
        let epsilon = 1e-5 * (1.0 + point.abs().max_element());
        let near = self.0.iter().rev().filter(|leaf| leaf.bounds.grown(epsilon).contains(point));
        near.clone().find(|leaf| leaf.has_face_at(point, epsilon)).or(near.clone().next())?.span.clone()
    }
}

impl Leaf {
    fn has_face_at(&self, point: DVec3, epsilon: f64) -> bool {
        self.mesh.triangles.iter().any(|&triangle| {
            let [a, b, c] = self.mesh.corners(triangle).map(|corner| self.placement.transform_point3(corner) - point);
            let Some(normal) = (b - a).cross(c - a).try_normalize() else { return false };
            let is_inside = |(from, to): (DVec3, DVec3)| from.cross(to).dot(normal) >= -epsilon * from.distance(to);
            a.dot(normal).abs() <= epsilon && [(a, b), (b, c), (c, a)].into_iter().all(is_inside)
        })
    }
}
