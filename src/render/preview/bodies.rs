//! The leaves that take work to make: meshes, outlines and implicit shapes.
//!
//! They are found first and made in parallel, each once however often the model uses it.

use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DVec2, DVec3};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Options;
use super::forms::{Form, Model, Primitive, Solid, scaling};
use super::roles::{Role, has_curves, is_seen_through, role, straight};
use crate::csg::{Bounds, Faces, Key, Mesh, Modifiers, Node, Op, Outlines, Paint, Shape};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::geometry::{self, Mesher};
use crate::job::{Job, Limit};
use crate::render::bvh::{self, Quads};
use crate::render::implicit::{Drawing, Fields};

/// A node, and whether it is seen through, in which case faces inside it would show.
pub type BodyKey = (Key, bool);

pub struct Body {
    /// From the cube to the node's coordinates.
    placement: DAffine3,
    bounds: Bounds,
    pub data: Data,
    /// At least one.
    pub paints: Vec<Paint>,
    /// Its facets stand for curves, and are lit as those.
    pub is_smooth: bool,
    /// Made when the marcher first needs it.
    quads: OnceLock<Option<Quads>>,
}

/// What is known of a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeshKind {
    Convex,
    Simple,
    /// It may overlap itself.
    Overlapping,
}

pub enum Data {
    Mesh { mesh: Arc<Mesh>, kind: MeshKind },
    Prism(Arc<Outlines>),
    Field { shape: u32 },
}

#[derive(Default)]
pub struct Bodies {
    pub list: Vec<Arc<Body>>,
    /// An empty node has no entry.
    models: FxHashMap<BodyKey, Model>,
    pub fields: Fields,
    implicits: FxHashMap<Key, Option<Implicit>>,
    /// Whether a node has a `#` or `%` somewhere below it.
    marks: FxHashMap<Key, bool>,
    /// Some `render()` was taken as a plain group, not as its mesh.
    pub skips_render: bool,
}

/// An implicit node: a plain subtree, with sphere-traced leaves added to it or taken from it.
pub struct Implicit {
    pub base: Option<Node>,
    pub removes: bool,
    pub fields: Vec<Model>,
    /// What frames a picture, if there is no base.
    pub bounds: Bounds,
}

/// Finds the bodies, and makes the implicit ones on the way, since those bring subtrees of their own.
struct Search<'a> {
    bodies: Bodies,
    seen: FxHashSet<BodyKey>,
    meshed: Vec<(Node, bool)>,
    mesher: &'a Mesher,
    options: Options,
    job: &'a Job,
}

impl Search<'_> {
    fn visit(&mut self, node: &Node, above: bool) -> Fallible<()> {
        let seen_through = is_seen_through(node, above);
        let role = role(node, self.options);
        if matches!(role, Role::Primitive(Primitive::Some(_))) {
            self.check_facets(node.children().first().unwrap_or(node))?;
        }
        self.bodies.skips_render |= matches!((&role, node.op()), (Role::Branch, Op::Render { .. }));
        // Looking a small branch up would cost more than walking it again.
        let remembers = matches!(role, Role::Body) || node.count() > 8;
        if remembers && !self.seen.insert((node.key(), seen_through)) {
            return Ok(());
        }
        if matches!(role, Role::Body) {
            self.add_implicit(node)?;
            match self.bodies.implicit(node).map(|implicit| implicit.base.clone()) {
                Some(Some(base)) => return self.visit(&base, seen_through),
                Some(None) => {}
                None => self.meshed.push((node.clone(), seen_through)),
            }
        }
        if matches!(role, Role::Branch) || self.find_marks(node) {
            node.children().iter().try_for_each(|child| self.visit(child, seen_through))?;
        }
        Ok(())
    }

    /// The shader would draw any number of facets, but a preview refuses what an export would.
    fn check_facets(&self, primitive: &Node) -> Fallible<()> {
        let (facets, radius) = match *primitive.op() {
            Op::Sphere { radius, facets } | Op::Circle { radius, facets } => (facets, radius),
            Op::Cylinder(cylinder) => (cylinder.facets, cylinder.bottom_radius.max(cylinder.top_radius)),
            _ => return Ok(()),
        };
        let sides = if self.options.exact_curves { 0 } else { u64::from(facets.sides(radius)) };
        let count = if matches!(primitive.op(), Op::Sphere { .. }) { sides * sides.div_ceil(2) } else { sides };
        self.job.limits().check(Limit::Facets, count).map_err(|reason| Diagnostic::error(reason).at(primitive.span()))
    }

    fn add_implicit(&mut self, node: &Node) -> Fallible<()> {
        let is_implicit =
            matches!(node.op(), Op::Smooth { .. } | Op::Offset3d { .. } | Op::Shell { .. } | Op::Implicit { .. });
        if !is_implicit || self.bodies.implicits.contains_key(&node.key()) {
            return Ok(());
        }
        let drawing = self.bodies.fields.add(node, self.mesher, self.job)?;
        let implicit = drawing.map(|Drawing { base, removes, fields, bounds }| {
            let fields = fields.into_iter().map(|field| {
                let placement = scaling(DVec3::splat(field.bounds.size().max_element() / 2.0), field.bounds.center());
                let data = Data::Field { shape: field.shape };
                self.bodies.push(Arc::new(Body::new(placement, field.bounds, data, field.paints, false)))
            });
            Implicit { base, removes, fields: fields.collect(), bounds }
        });
        self.bodies.implicits.insert(node.key(), implicit);
        Ok(())
    }

    fn find_marks(&mut self, node: &Node) -> bool {
        if node.children().is_empty() {
            return false;
        }
        if let Some(&known) = self.bodies.marks.get(&node.key()) {
            return known;
        }
        let holds =
            node.children().iter().any(|child| child.modifiers() != Modifiers::default() || self.find_marks(child));
        self.bodies.marks.insert(node.key(), holds);
        holds
    }
}

impl Bodies {
    /// Takes over from `earlier` the bodies that are still needed.
    pub fn of(root: &Node, mesher: &Mesher, options: Options, earlier: Option<&Self>, job: &Job) -> Fallible<Self> {
        let mut search =
            Search { bodies: Self::default(), seen: FxHashSet::default(), meshed: Vec::new(), mesher, options, job };
        search.visit(root, false)?;
        let Search { mut bodies, meshed, .. } = search;

        job.begin("Preparing", meshed.len() as u64);
        let make = |(node, seen_through): &(Node, bool)| {
            let key = (node.key(), *seen_through);
            // The mesher is asked in any case: it repeats the node's warnings, and keeps its result.
            let geometry = Geometry::of(node, *seen_through, mesher, options, job)?;
            let known = earlier.and_then(|earlier| earlier.get(earlier.model(key)?.solid.form).cloned());
            let body = known.or_else(|| geometry.body(options.exact_curves && has_curves(node)).map(Arc::new));
            job.advance(1);
            Ok(body.map(|body| (key, body)))
        };
        let made: Vec<_> = meshed.par_iter().with_max_len(1).map(make).collect::<Fallible<_>>()?;
        for (key, body) in made.into_iter().flatten() {
            let model = bodies.push(body);
            bodies.models.insert(key, model);
        }
        Ok(bodies)
    }

    fn push(&mut self, body: Arc<Body>) -> Model {
        let index = self.list.len() as u32;
        let flat = matches!(body.data, Data::Prism(_)) && (body.bounds.min.z, body.bounds.max.z) == (-0.5, 0.5);
        let form = match body.data {
            Data::Mesh { .. } => Form::Mesh(index),
            Data::Prism(_) => Form::Prism(index),
            Data::Field { .. } => Form::Field(index),
        };
        let model = Model { solid: Solid { form, placement: body.placement, flat }, bounds: body.bounds };
        self.list.push(body);
        model
    }

    pub fn model(&self, key: BodyKey) -> Option<Model> {
        self.models.get(&key).copied()
    }

    /// The shape of a node that is a leaf in this role, unless it is empty or implicit.
    pub fn solid(&self, node: &Node, role: &Role) -> Option<Solid> {
        match role {
            Role::Primitive(Primitive::Some(model)) => Some(model.solid),
            _ => [false, true].into_iter().find_map(|seen_through| Some(self.model((node.key(), seen_through))?.solid)),
        }
    }

    pub fn implicit(&self, node: &Node) -> Option<&Implicit> {
        self.implicits.get(&node.key())?.as_ref()
    }

    pub fn holds_marks(&self, node: &Node) -> bool {
        self.marks.get(&node.key()) == Some(&true)
    }

    pub fn get(&self, form: Form) -> Option<&Arc<Body>> {
        Some(&self.list[form.body()?])
    }

    /// `None` for all but meshes.
    pub fn kind(&self, form: Form) -> Option<MeshKind> {
        if let Data::Mesh { kind, .. } = self.get(form)?.data { Some(kind) } else { None }
    }

    pub fn is_smooth(&self, form: Form) -> bool {
        self.get(form).is_some_and(|body| body.is_smooth)
    }

    pub fn paints(&self, form: Form) -> &[Paint] {
        const PLAIN: Paint = Paint { color: crate::csg::Color { rgb: None, alpha: None }, cut: false };
        self.get(form).map_or(&[PLAIN], |body| &body.paints)
    }
}

impl Body {
    fn new(placement: DAffine3, bounds: Bounds, data: Data, paints: Vec<Paint>, is_smooth: bool) -> Self {
        Self { placement, bounds, data, paints, is_smooth, quads: OnceLock::new() }
    }

    /// The BVH of a mesh, or of the walls of a prism.
    pub fn quads(&self) -> Option<&Quads> {
        if self.quads.get().is_none() {
            // Not `get_or_init`: while it waits, rayon may give this thread a task that comes here again.
            self.quads.set(self.make_quads()).ok();
        }
        self.quads.get()?.as_ref()
    }

    fn make_quads(&self) -> Option<Quads> {
        match &self.data {
            Data::Mesh { mesh, kind: MeshKind::Convex } => {
                Some(Quads::of_mesh(&bvh::retriangulate(mesh), &self.bounds, self.is_smooth))
            }
            Data::Mesh { mesh, .. } => Some(Quads::of_mesh(mesh, &self.bounds, self.is_smooth)),
            Data::Prism(outlines) => Some(Quads::of_outlines(outlines, &outlines.bounds(), self.is_smooth)),
            Data::Field { .. } => None,
        }
    }
}

/// What the mesher gives for a node.
enum Geometry {
    Empty,
    Mesh {
        mesh: Arc<Mesh>,
        kind: MeshKind,
    },
    /// With the matrix that applies to its slab.
    Outlines(Arc<Outlines>, DAffine3),
}

impl Geometry {
    fn of(node: &Node, seen_through: bool, mesher: &Mesher, options: Options, job: &Job) -> Fallible<Self> {
        job.proceed()?;
        let shape = match node.op() {
            Op::LinearExtrude(extrude) if let Some(stretch) = straight(extrude) => {
                return Ok(Self::Outlines(mesher.outlines(node.children(), job)?, stretch));
            }
            _ if seen_through && !matches!(node.op(), Op::Polyhedron { .. } | Op::Import(..)) => {
                mesher.shape(node, job)?
            }
            Op::Polyhedron { faces, .. } if options.thrown_together => match as_given(faces) {
                Some(mesh) => Shape::Solid(Arc::new(mesh)),
                None => mesher.leaf(node, job)?,
            },
            _ => mesher.leaf(node, job)?,
        };
        let kind = match node.op() {
            Op::Hull => MeshKind::Convex,
            Op::Surface(..) => MeshKind::Simple,
            _ => MeshKind::Overlapping,
        };
        Ok(match shape {
            Shape::Empty => Self::Empty,
            Shape::Flat(outlines) => Self::Outlines(outlines, DAffine3::IDENTITY),
            Shape::Solid(mesh) => Self::Mesh { mesh, kind },
        })
    }

    fn body(self, smooth: bool) -> Option<Body> {
        let has_size = |bounds: &Bounds| bounds.size().is_finite() && bounds.size().max_element() > 0.0;
        match self {
            Self::Empty => None,
            Self::Mesh { mesh, kind } => {
                let bounds = Some(mesh.bounds()).filter(|bounds| has_size(bounds) && !mesh.triangles.is_empty())?;
                let paints = if mesh.paints.is_empty() { vec![Paint::default()] } else { mesh.palette.clone() };
                Some(Body::new(Quads::placement(&bounds), bounds, Data::Mesh { mesh, kind }, paints, smooth))
            }
            Self::Outlines(outlines, stretch) => {
                let flat = Some(outlines.bounds()).filter(has_size)?;
                let mut placement = Quads::placement(&flat);
                placement.matrix3.z_axis = DVec3::Z * 0.5;
                let bounds =
                    Bounds { min: flat.min.with_z(-0.5), max: flat.max.with_z(0.5) }.transformed(&stretch.into());
                Some(Body::new(stretch * placement, bounds, Data::Prism(outlines), vec![Paint::default()], smooth))
            }
        }
    }
}

/// A polyhedron with its faces wound as the model gave them, if any of them is the wrong way round.
/// Showing those is what a thrown-together picture is for.
fn as_given(faces: &Faces) -> Option<Mesh> {
    let mut outward = Faces { points: faces.points.clone(), ..Faces::default() };
    faces.iter().for_each(|face| outward.push(face.iter().rev().copied()));
    if geometry::repair(&outward).1.flipped == 0 {
        return None;
    }
    let triangles = outward.iter().flat_map(|face| {
        let corners: Vec<_> = face.iter().map(|&corner| faces.points[corner as usize]).collect();
        let fan = corners.windows(2).map(|edge| (edge[0] - corners[0]).cross(edge[1] - corners[0]));
        let normal = fan.sum::<DVec3>().normalize_or(DVec3::Z);
        let right = normal.any_orthonormal_vector();
        let contour = corners.iter().map(|corner| DVec2::new(corner.dot(right), corner.dot(normal.cross(right))));
        let triangles = geometry::flat::triangulate(&Outlines { contours: vec![contour.collect()] });
        triangles.into_iter().map(|triangle| triangle.map(|index| face[index as usize]))
    });
    Some(Mesh { vertices: faces.points.clone(), triangles: triangles.collect(), ..Mesh::default() })
}
