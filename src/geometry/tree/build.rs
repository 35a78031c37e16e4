//! What each kind of node makes of its children.

use std::sync::Arc;

use glam::{DAffine2, DAffine3, DMat4, DVec2, DVec3, Vec4Swizzles};

use super::implicit;
use crate::csg::{
    Asset, Boolean, Bounds, Carving, Color, Faces, Facets, Join, Key, Mesh, Node, Offset, Op, Outlines, RotateExtrude,
    Shape,
};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::geometry::cleanup::repair;
use crate::geometry::mesh::topology;
use crate::geometry::operations::{minkowski, overlaps, projection};
use crate::geometry::shapes::{extrude, hull, primitives, roof};
use crate::geometry::solid::{self, Body, Part, Placement, Solid};
use crate::geometry::{Defects, Mesher, flat};
use crate::job::{Job, Limit};

/// The shape of a node. An empty shape still has a dimension, which decides that of its siblings,
/// unless it was made of nothing but empty shapes.
#[derive(Clone)]
pub enum Value {
    Nothing,
    Flat(Arc<Outlines>),
    Solid(Solid),
}

impl Value {
    fn flat(outlines: Outlines) -> Self {
        Self::Flat(Arc::new(outlines))
    }

    fn is_empty(&self) -> bool {
        match self {
            Self::Nothing => true,
            Self::Flat(outlines) => outlines.contours.is_empty(),
            Self::Solid(solid) => solid.is_empty(),
        }
    }

    /// The shape with the parts of its unions side by side.
    pub fn unjoined(&self) -> Shape {
        match self {
            Self::Flat(outlines) if !outlines.contours.is_empty() => Shape::Flat(outlines.clone()),
            Self::Solid(solid) if !solid.is_empty() => Shape::Solid(solid::joined(&solid.parts())),
            _ => Shape::Empty,
        }
    }

    pub fn into_solid(self) -> Solid {
        if let Self::Solid(solid) = self { solid } else { Solid::Empty }
    }
}

/// Whether a node is meshed from a distance field, children and all.
pub fn is_implicit(node: &Node) -> bool {
    matches!(node.op(), Op::Smooth { .. } | Op::Offset3d { .. } | Op::Shell { .. } | Op::Implicit { .. })
}

/// Children of one dimension. Those of the other count as empty.
enum Children {
    None,
    Flat(Vec<Arc<Outlines>>),
    Solid(Vec<Solid>),
}

/// Builds one node.
pub struct Builder<'a> {
    pub mesher: &'a Mesher,
    pub node: &'a Node,
    pub job: &'a Job,
    pub messages: Vec<Diagnostic>,
}

impl Builder<'_> {
    pub fn build(&mut self, children: Vec<Value>) -> Fallible<Value> {
        let is_void = !children.is_empty() && children.iter().all(Value::is_empty);
        let value = self.make(children)?;
        if let Value::Flat(outlines) = &value {
            outlines.contours.iter().flatten().flat_map(DVec2::to_array).try_for_each(solid::check_size)?;
        }
        Ok(if is_void { Value::Nothing } else { value })
    }

    fn make(&mut self, children: Vec<Value>) -> Fallible<Value> {
        let (options, limits) = (self.mesher.options(), self.job.limits());
        Ok(match self.node.op() {
            Op::Group | Op::List | Op::Part(_) | Op::Render { .. } => self.boolean(Boolean::Union, children)?,
            Op::Boolean(boolean) => self.boolean(*boolean, children)?,
            Op::Transform(matrix) => {
                let union = self.boolean(Boolean::Union, children)?;
                self.transform(union, matrix)
            }
            Op::Color(color) => match self.boolean(Boolean::Union, children)? {
                Value::Solid(solid) if *color != Color::default() => {
                    Value::Solid(solid.placed(&Placement { color: Some(*color), ..Placement::default() }))
                }
                other => other,
            },
            Op::Resize { size, auto, .. } => self.resize(children, *size, *auto)?,
            Op::Hull => self.hull(children)?,
            Op::Minkowski { .. } => self.minkowski(children)?,
            Op::Fill => match self.boolean(Boolean::Union, children)? {
                Value::Flat(outlines) => Value::flat(flat::fill_holes(&outlines)),
                Value::Nothing => Value::Nothing,
                solid => {
                    self.warn("fill() works on 2D shapes, and leaves a 3D shape as it is");
                    solid
                }
            },
            Op::Offset(offset) => {
                self.flat_union(children).map_or(Ok(Value::Nothing), |shape| self.offset(shape, offset))?
            }
            Op::Projection { cut, .. } => Value::flat(projection::project(&Solid::union(self.solids(children)), *cut)),
            Op::LinearExtrude(how) => match self.flat_union(children) {
                Some(outlines) => {
                    let is_upright =
                        how.twist == 0.0 && how.scale == DVec2::ONE && how.vector.truncate() == DVec2::ZERO;
                    self.prism(extrude::linear(&outlines, how, options, limits)?, is_upright.then_some(outlines))
                }
                None => Value::Nothing,
            },
            Op::RotateExtrude(how) => {
                self.flat_union(children).map_or(Ok(Value::Nothing), |shape| self.revolve(&shape, how))?
            }
            Op::Roof(how) => match self.flat_union(children) {
                Some(outlines) => self.solid(roof::mesh(&outlines, how, options, self.job)?),
                None => Value::Nothing,
            },
            Op::Cube { size, center } => self
                .prism(primitives::cube(*size, *center), Some(Arc::new(primitives::square(size.truncate(), *center)))),
            Op::Sphere { radius, facets } if primitives::is_size(*radius) => {
                // A sphere has the error of its rings and that of their sides, so each gets half the tolerance.
                let sides = self.sides(options.facets(*facets, 2.0 * radius), *radius)?;
                limits.check(Limit::Facets, u64::from(sides) * u64::from(sides.div_ceil(2)))?;
                self.solid(primitives::sphere(*radius, sides))
            }
            Op::Cylinder(cylinder) if primitives::is_solid(cylinder) => {
                let radius = cylinder.bottom_radius.max(cylinder.top_radius);
                let sides = self.sides(cylinder.facets, radius)?;
                let profile = (cylinder.bottom_radius == cylinder.top_radius)
                    .then(|| Arc::new(primitives::circle(radius, sides)));
                self.prism(primitives::cylinder(cylinder, sides), profile)
            }
            Op::Sphere { .. } | Op::Cylinder(_) => Value::Solid(Solid::Empty),
            Op::Polyhedron { faces, .. } => self.polyhedron(faces)?,
            Op::Square { size, center } => Value::flat(primitives::square(*size, *center)),
            Op::Circle { radius, facets } if primitives::is_size(*radius) => {
                Value::flat(primitives::circle(*radius, self.sides(*facets, *radius)?))
            }
            Op::Circle { .. } => Value::Flat(Arc::default()),
            Op::Polygon(polygon) => Value::flat(primitives::polygon(polygon)),
            Op::Text(_, asset) => self.asset(asset, Value::Flat(Arc::default()))?,
            Op::Import(_, asset) | Op::Surface(_, asset) => self.asset(asset, Value::Nothing)?,
            Op::Smooth { .. } | Op::Offset3d { .. } | Op::Shell { .. } | Op::Implicit { .. } => {
                match implicit::shape(self.mesher, self.node, self.job)? {
                    Shape::Empty => Value::Nothing,
                    Shape::Flat(outlines) => Value::Flat(outlines),
                    Shape::Solid(mesh) => Value::Solid(body(mesh, self.node.key(), true)),
                }
            }
        })
    }

    fn warn(&mut self, message: impl Into<String>) {
        self.messages.push(Diagnostic::warning(message));
    }

    fn solid(&self, mesh: Mesh) -> Value {
        Value::Solid(Solid::of_mesh(mesh, self.node.key()))
    }

    /// A solid that may be known to be the upright prism of `profile`.
    fn prism(&self, mesh: Mesh, profile: Option<Arc<Outlines>>) -> Value {
        Value::Solid(
            Part::of_body(Body { profile, ..Body::new(mesh, self.node.key()) }).map_or(Solid::Empty, Solid::One),
        )
    }

    fn sides(&self, facets: Facets, radius: f64) -> Fallible<u32> {
        let sides = self.mesher.options().facets(facets, radius).sides(radius);
        self.job.limits().check(Limit::Facets, sides.into())?;
        Ok(sides)
    }

    /// The first child that has a dimension decides that of all.
    fn sort(&mut self, children: Vec<Value>) -> Children {
        match children.iter().find(|child| !matches!(child, Value::Nothing)) {
            None => Children::None,
            Some(Value::Solid(_)) => Children::Solid(self.solids(children)),
            Some(_) => Children::Flat(self.flats(children)),
        }
    }

    fn solids(&mut self, children: Vec<Value>) -> Vec<Solid> {
        if children.iter().any(|child| matches!(child, Value::Flat(outlines) if !outlines.contours.is_empty())) {
            self.warn("2D and 3D shapes cannot be mixed: a 2D child of a 3D operation is left out");
        }
        children.into_iter().map(Value::into_solid).collect()
    }

    fn flats(&mut self, children: Vec<Value>) -> Vec<Arc<Outlines>> {
        if children.iter().any(|child| matches!(child, Value::Solid(solid) if !solid.is_empty())) {
            self.warn("2D and 3D shapes cannot be mixed: a 3D child of a 2D operation is left out");
        }
        children
            .into_iter()
            .map(|child| if let Value::Flat(outlines) = child { outlines } else { Arc::default() })
            .collect()
    }

    fn flat_union(&mut self, children: Vec<Value>) -> Option<Arc<Outlines>> {
        let is_flat = children.iter().any(|child| matches!(child, Value::Flat(_)));
        let flats = self.flats(children);
        is_flat.then(|| flat_boolean(Boolean::Union, &flats))
    }

    fn boolean(&mut self, boolean: Boolean, children: Vec<Value>) -> Fallible<Value> {
        Ok(match self.sort(children) {
            Children::None => Value::Nothing,
            Children::Flat(flats) => Value::Flat(flat_boolean(boolean, &flats)),
            Children::Solid(solids) => Value::Solid(self.mesher.combiner.boolean(boolean, solids, self.job)?),
        })
    }

    fn transform(&mut self, value: Value, matrix: &DMat4) -> Value {
        let affine = DAffine3::from_mat4(*matrix);
        match value {
            Value::Nothing => Value::Nothing,
            _ if !affine.is_finite() => {
                self.warn("a transform with an infinite or undefined number removes its children");
                Value::Nothing
            }
            Value::Solid(solid) => Value::Solid(solid.transformed(affine)),
            Value::Flat(outlines) => {
                let affine = DAffine2::from_cols(matrix.x_axis.xy(), matrix.y_axis.xy(), matrix.w_axis.xy());
                if affine.matrix2.determinant() == 0.0 {
                    self.warn("a transform that flattens a 2D shape to a line removes it");
                    return Value::Flat(Arc::default());
                }
                Value::flat(flat::transformed(&outlines, &affine))
            }
        }
    }

    fn resize(&mut self, children: Vec<Value>, size: DVec3, auto: [bool; 3]) -> Fallible<Value> {
        let union = self.boolean(Boolean::Union, children)?;
        let (bounds, size) = match &union {
            Value::Nothing => (Bounds::EMPTY, size),
            Value::Flat(outlines) => (outlines.bounds(), size.with_z(0.0)),
            Value::Solid(solid) => (solid.bounds(), size),
        };
        if bounds.is_empty() {
            return Ok(union);
        }
        let given =
            |axis: usize| (size[axis] > 0.0 && bounds.size()[axis] > 0.0).then(|| size[axis] / bounds.size()[axis]);
        let largest = given(size.max_position());
        let scale = [0, 1, 2].map(|axis| given(axis).or(largest.filter(|_| auto[axis])).unwrap_or(1.0));
        Ok(self.transform(union, &DMat4::from_scale(scale.into())))
    }

    fn hull(&mut self, children: Vec<Value>) -> Fallible<Value> {
        Ok(match self.sort(children) {
            Children::None => Value::Nothing,
            Children::Flat(flats) => {
                Value::flat(flat::hull(flats.iter().flat_map(|flat| &flat.contours).flatten().copied().collect()))
            }
            Children::Solid(solids) => {
                let parts: Vec<Part> = solids.iter().flat_map(Solid::parts).collect();
                parts.iter().try_for_each(Part::check_size)?;
                self.solid(hull::hull(&parts.iter().flat_map(Part::points).collect::<Vec<_>>()))
            }
        })
    }

    fn minkowski(&mut self, children: Vec<Value>) -> Fallible<Value> {
        Ok(match self.sort(children) {
            Children::None => Value::Nothing,
            Children::Flat(flats) => Value::Flat(
                flats.into_iter().reduce(|sum, next| Arc::new(flat::minkowski(&sum, &next))).unwrap_or_default(),
            ),
            Children::Solid(solids) => {
                let mut solids = solids.into_iter().filter(|solid| !solid.is_empty());
                let first = solids.next().unwrap_or_default();
                Value::Solid(
                    solids.try_fold(first, |sum, next| minkowski::sum(&sum, &next, &self.mesher.combiner, self.job))?,
                )
            }
        })
    }

    fn offset(&self, outlines: Arc<Outlines>, offset: &Offset) -> Fallible<Value> {
        if offset.distance == 0.0 || !offset.distance.is_finite() {
            return Ok(Value::Flat(outlines));
        }
        let sides = if offset.join == Join::Round { self.sides(offset.facets, offset.distance.abs())? } else { 0 };
        self.job.limits().check(Limit::Facets, u64::from(sides) * outlines.contours.len() as u64)?;
        Ok(Value::flat(flat::offset(&outlines, offset.distance, offset.join, sides)))
    }

    fn revolve(&mut self, outlines: &Outlines, how: &RotateExtrude) -> Fallible<Value> {
        if how.angle == 0.0 {
            return Ok(Value::Solid(Solid::Empty));
        }
        let Bounds { min, max } = outlines.bounds();
        // A profile that was turned or moved onto the axis may pass it by a rounding error.
        if (-min.x).min(max.x) > 1e-9 * (max.x - min.x).abs() {
            let (from, to) = (min.x, max.x);
            self.messages.push(Diagnostic::error(format!(
                "rotate_extrude() needs a shape on one side of the y axis, and this one reaches from x = {from} to {to}"
            )));
            return Ok(Value::Nothing);
        }
        Ok(self.solid(extrude::rotate(outlines, how, self.mesher.options(), self.job.limits())?))
    }

    fn polyhedron(&mut self, faces: &Faces) -> Fallible<Value> {
        let (mesh, defects) = repair::polyhedron(faces);
        if defects.open_edges > 0 {
            self.warn(format!("the polyhedron is not closed, and so is no solid: it has {defects}"));
            return Ok(Value::Solid(body(Arc::new(mesh), self.node.key(), false)));
        }
        if defects != Defects::default() {
            self.warn(format!("the polyhedron was repaired: it had {defects}"));
        }
        self.closed_bodies(Arc::new(mesh), self.node.key()).map(Value::Solid)
    }

    /// The bodies in one polyhedron or file stay as they are, unless they share some volume or a face.
    fn closed_bodies(&self, mesh: Arc<Mesh>, key: Key) -> Fallible<Solid> {
        let Some(bodies) = overlaps::overlapping(&mesh, key) else {
            return Ok(body(mesh, key, true));
        };
        let joined = self.mesher.combiner.settle(&bodies, self.job)?;
        let buried = mesh.area() - joined.iter().map(|part| part.mesh().area()).sum::<f64>();
        Ok(Solid::of_separate(if buried > 1e-7 * mesh.area() { joined } else { bodies.parts() }))
    }

    fn asset(&mut self, asset: &Asset, empty: Value) -> Fallible<Value> {
        let refined = self.mesher.options().curve_tolerance().and_then(|tolerance| asset.refined(tolerance));
        let loaded = refined.as_ref().unwrap_or_else(|| asset.load());
        self.messages.extend(loaded.messages.iter().cloned());
        let value = match loaded.shape.clone()? {
            Shape::Empty => empty,
            Shape::Flat(outlines) => Value::Flat(outlines),
            Shape::Solid(mesh) => Value::Solid(self.imported(mesh, self.node.key())?),
        };
        let Some(Carving { objects, center }) = &loaded.carving else { return Ok(value) };
        let mut solids = vec![value.into_solid()];
        for (index, object) in objects.iter().enumerate() {
            let operand =
                |side: usize| self.imported(object[side].clone(), Key::of(&(self.node.key(), 2 * index + side)));
            solids.push(self.mesher.combiner.boolean(Boolean::Difference, vec![operand(0)?, operand(1)?], self.job)?);
        }
        let whole = Solid::union(solids);
        let shift = if *center && !whole.is_empty() { -whole.bounds().center() } else { DVec3::ZERO };
        Ok(Value::Solid(whole.transformed(DAffine3::from_translation(shift))))
    }

    fn imported(&self, mesh: Arc<Mesh>, key: Key) -> Fallible<Solid> {
        match topology::open_sides(&mesh).is_empty() {
            true => self.closed_bodies(mesh, key),
            false => Ok(body(mesh, key, false)),
        }
    }
}

fn body(mesh: Arc<Mesh>, key: Key, is_closed: bool) -> Solid {
    Part::of_body(Body { is_closed, ..Body::new(mesh, key) }).map_or(Solid::Empty, Solid::One)
}

fn flat_boolean(boolean: Boolean, flats: &[Arc<Outlines>]) -> Arc<Outlines> {
    match flats {
        [only] => only.clone(),
        _ => Arc::new(flat::combine(boolean, &flats.iter().map(Arc::as_ref).collect::<Vec<_>>())),
    }
}
