//! Finds where a cutter only touches a solid, so that the face there keeps its own colour.
//!
//! The mesher lets a cutter reach a hair further than it does, which is how a flush cut breaks through.
//! A cutter that rests on a face therefore leaves a cut face, although it took nothing away. Those regions
//! are the cut faces that lie on the face of a leaf, less the places where a leaf rose above that plane.
//! They become a mesh of flat patches, drawn over the part. Finding that there are none takes one look-up
//! for each triangle.

use glam::{DAffine3, DMat3, DVec3};
use rustc_hash::FxHashMap;

use crate::csg::{Boolean, Bounds, Color, Mesh, Node, Op, Outlines, Paint, Shape};
use crate::diagnostic::Fallible;
use crate::geometry::{Mesher, flat};
use crate::job::Job;
use crate::render::layout::PRECISION;

/// A leaf that adds material, in the coordinates of its part.
pub struct Material {
    pub node: Node,
    pub matrix: DAffine3,
    pub color: Color,
}

/// The triangles of one plane.
#[derive(Default)]
struct Coplanar {
    cut: Vec<[DVec3; 3]>,
    /// In the order of the model, each with its paint.
    material: Vec<([DVec3; 3], Paint)>,
}

/// The patches for the `mesh` of a part that is made of these leaves, and of cutters.
pub fn patches(mesh: &Mesh, bounds: &Bounds, leaves: &[Material], mesher: &Mesher, job: &Job) -> Fallible<Mesh> {
    let slack = bounds.size().max_element() * f64::from(PRECISION);
    let plane_of = |[a, b, c]: [DVec3; 3]| {
        let normal = (b - a).cross(c - a).try_normalize()?;
        // The odd offset keeps the planes that models like best away from the ends of a step.
        let steps = (normal / f64::from(PRECISION)).extend(normal.dot(a - bounds.min) / slack) + 0.37 + 4e6;
        Some(steps.as_ivec4())
    };
    let mut planes = FxHashMap::<_, Coplanar>::default();
    for leaf in leaves {
        let Shape::Solid(own) = mesher.leaf(&leaf.node, job)? else { continue };
        for (index, &triangle) in own.triangles.iter().enumerate() {
            let mut corners = own.corners(triangle).map(|corner| leaf.matrix.transform_point3(corner));
            if leaf.matrix.matrix3.determinant() < 0.0 {
                corners.reverse();
            }
            let paint = own.paint(index);
            let paint = Paint { color: crate::render::preview::overriding(leaf.color, paint.color), ..paint };
            plane_of(corners)
                .into_iter()
                .for_each(|plane| planes.entry(plane).or_default().material.push((corners, paint)));
        }
    }
    for (index, &triangle) in mesh.triangles.iter().enumerate() {
        let corners = mesh.corners(triangle);
        if let Some(plane) = mesh.paint(index).cut.then(|| planes.get_mut(&plane_of(corners)?)).flatten() {
            plane.cut.push(corners);
        }
    }
    let mut patches = Mesh::default();
    for plane in planes.values().filter(|plane| !plane.cut.is_empty()) {
        plane.add_patches(leaves, slack, mesher, job, &mut patches)?;
    }
    Ok(patches)
}

impl Coplanar {
    fn add_patches(&self, leaves: &[Material], slack: f64, mesher: &Mesher, job: &Job, out: &mut Mesh) -> Fallible<()> {
        let [a, b, c] = self.cut[0];
        let normal = (b - a).cross(c - a).normalize();
        let across = normal.any_orthonormal_vector();
        let from_plane = DAffine3::from_mat3_translation(DMat3::from_cols(across, normal.cross(across), normal), a);
        let to_plane = from_plane.inverse();
        let region = |triangles: &mut dyn Iterator<Item = &[DVec3; 3]>| {
            let outline =
                |corners: &[DVec3; 3]| corners.map(|corner| to_plane.transform_point3(corner).truncate()).into();
            let triangles: Vec<_> = triangles.map(|corners| Outlines { contours: vec![outline(corners)] }).collect();
            flat::combine(Boolean::Union, &triangles.iter().collect::<Vec<_>>())
        };
        let cut = region(&mut self.cut.iter());
        let mut above = None;
        for run in self.material.chunk_by(|a, b| a.1 == b.1).filter(|run| !run[0].1.cut) {
            let touched =
                flat::combine(Boolean::Intersection, &[&cut, &region(&mut run.iter().map(|(corners, _)| corners))]);
            if touched.area() <= slack * touched.bounds().size().max_element() {
                continue;
            }
            let above = match &above {
                Some(above) => above,
                None => above.insert(section(
                    leaves,
                    DAffine3::from_translation(DVec3::NEG_Z * slack) * to_plane,
                    mesher,
                    job,
                )?),
            };
            let (patch, first) = (flat::combine(Boolean::Difference, &[&touched, above]), out.vertices.len() as u32);
            out.vertices
                .extend(patch.contours.iter().flatten().map(|point| from_plane.transform_point3(point.extend(0.0))));
            out.triangles
                .extend(flat::triangulate(&patch).into_iter().map(|corners| corners.map(|corner| first + corner)));
            out.paints.resize(out.triangles.len(), out.palette.len() as u32);
            out.palette.push(run[0].1);
        }
        Ok(())
    }
}

/// Where the leaves cross the plane that `matrix` takes to z = 0.
fn section(leaves: &[Material], matrix: DAffine3, mesher: &Mesher, job: &Job) -> Fallible<Outlines> {
    let placed =
        |leaf: &Material| Node::plain(Op::Transform(Box::new((matrix * leaf.matrix).into())), vec![leaf.node.clone()]);
    let cut = Node::plain(Op::Projection { cut: true, convexity: 1 }, leaves.iter().map(placed).collect());
    Ok(if let Shape::Flat(outlines) = mesher.leaf(&cut, job)? {
        Outlines::clone(&outlines)
    } else {
        Outlines::default()
    })
}
