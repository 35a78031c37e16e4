//! The walk over the tree. It builds each node as the mesher does, and notes what the curved parts stand for.

use std::path::Path;
use std::sync::{Arc, Mutex};

use glam::{DAffine2, DAffine3, DVec2, DVec3, Vec4Swizzles};
use rustc_hash::{FxHashMap, FxHashSet};

use super::atlas::{Atlas, Placed, Sheet};
use super::fineness::Fineness;
use super::profile::{Chord, Course, Profile, Segment, Sketch};
use super::sums::{self, Operand};
use super::{blends, envelope, planar, recover, sweep};
use crate::csg::{Asset, Boolean, Bounds, Cylinder, Join, Key, Mesh, Node, Op, RotateExtrude, Shape};
use crate::diagnostic::{Diagnostic, Fallible, Span};
use crate::geometry::exact::analytic::{Curve, Surface};
use crate::geometry::parallel::try_map;
use crate::geometry::shapes::{convex, primitives};
use crate::geometry::solid::Part;
use crate::geometry::tree::build::{Builder, Value, is_implicit};
use crate::geometry::tree::mesher::inputs;
use crate::geometry::{Mesher, Options, flat};
use crate::job::{Job, Limit, guarded, lock};

/// Subtrees no deeper than this are built in parallel. That bounds the stack that a worker needs.
const PARALLEL_DEPTH: u32 = 128;

/// What is known of a subtree.
pub struct Traced {
    pub value: Value,
    /// Of a flat shape.
    chords: Vec<Chord>,
    /// Of a solid that this node makes, rather than combines.
    sheets: Vec<Arc<Sheet>>,
    /// Where it puts its children, if their faces are its own and any of them has a sheet.
    passes_on: Option<DAffine3>,
    messages: Vec<Diagnostic>,
    is_quiet: bool,
}

impl Traced {
    fn plain(value: Value) -> Self {
        Self { value, chords: Vec::new(), sheets: Vec::new(), passes_on: None, messages: Vec::new(), is_quiet: true }
    }

    fn flat(sketch: Sketch) -> Self {
        Self { chords: sketch.chords, ..Self::plain(Value::Flat(sketch.outlines)) }
    }

    fn solid(value: Value, sheet: impl FnOnce(Arc<Mesh>) -> Sheet) -> Self {
        let sheet = if let Shape::Solid(mesh) = value.unjoined() { Some(sheet(mesh)) } else { None };
        Self {
            sheets: sheet.filter(|sheet| !sheet.is_blank()).map(Arc::new).into_iter().collect(),
            ..Self::plain(value)
        }
    }

    /// A shape with no true curves that are known.
    fn faceted(value: Value) -> Self {
        match value {
            Value::Flat(outlines) => Self::flat(Sketch::uniform(outlines, Course::Facet)),
            value => Self::solid(value, |mesh| Sheet::uniform(mesh, None, |_| true)),
        }
    }

    pub fn sketch(&self) -> Option<Sketch> {
        let Value::Flat(outlines) = &self.value else { return None };
        Some(Sketch { outlines: outlines.clone(), chords: self.chords.clone() })
    }

    fn has_sheets(&self) -> bool {
        self.passes_on.is_some() || !self.sheets.is_empty()
    }
}

pub struct Tracer<'a> {
    /// `None` keeps the facets that the model asks for.
    fineness: Option<Fineness>,
    /// For its booleans and its options. It builds no node, since its shapes are not ours.
    mesher: Mesher,
    /// For the shapes that are made from distance fields.
    implicit: &'a Mesher,
    entries: Mutex<FxHashMap<Key, Arc<Traced>>>,
    job: &'a Job,
}

impl<'a> Tracer<'a> {
    /// `blended` is how curves were meshed when the model's fillets and chamfers were made.
    pub fn new(root: &Node, mesher: &'a Mesher, refinement: u32, blended: Options, job: &'a Job) -> Self {
        let fineness =
            mesher.options().curve_tolerance().map(|tolerance| Fineness::new(root, tolerance, refinement, blended));
        // The sides are chosen here, and must not be refined again.
        Self { fineness, mesher: Mesher::new(Options::default()), implicit: mesher, entries: Mutex::default(), job }
    }

    /// The solid as parts that do not touch.
    pub fn parts(&self, traced: &Traced) -> Fallible<Vec<Part>> {
        guarded(|| self.mesher.combiner.finish(&traced.value.clone().into_solid(), self.job, false))
    }

    pub fn trace(&self, node: &Node) -> Fallible<Arc<Traced>> {
        if let Some(known) = lock(&self.entries).get(&node.key()) {
            return Ok(known.clone());
        }
        self.job.proceed()?;
        let inputs = if is_implicit(node) { Vec::new() } else { inputs(node) };
        // Equal children are built once, and not by several threads at a time.
        let mut keys = FxHashSet::default();
        let distinct: Vec<&Node> = inputs.iter().copied().filter(|child| keys.insert(child.key())).collect();
        if node.depth() <= PARALLEL_DEPTH && distinct.len() > 1 {
            try_map(&distinct, |child| self.trace(child))?;
        }
        let children = inputs.iter().map(|child| self.trace(child)).collect::<Fallible<Vec<_>>>()?;
        let mut step = Step { tracer: self, node, inputs: &inputs, children: &children, messages: Vec::new() };
        let traced = guarded(|| step.make()).map_err(|error| error.at(node.span()))?;
        let is_quiet = step.messages.is_empty() && children.iter().all(|child| child.is_quiet);
        let traced = Arc::new(Traced { messages: step.messages, is_quiet, ..traced });
        Ok(lock(&self.entries).entry(node.key()).or_insert(traced).clone())
    }

    /// Reports the messages of a traced subtree in the order of the model, each once in a job.
    pub fn report(&self, root: &Node) {
        let mut said: FxHashSet<String> = self.job.messages().iter().map(Diagnostic::to_string).collect();
        let (entries, mut pending, mut seen) = (lock(&self.entries), vec![(root, false)], FxHashSet::default());
        while let Some((node, is_in_hull)) = pending.pop() {
            let is_harmless = is_in_hull && matches!(node.op(), Op::Polyhedron { .. });
            let Some(traced) = entries.get(&node.key()).filter(|traced| !traced.is_quiet && !is_harmless) else {
                continue;
            };
            if seen.insert((node.address(), is_in_hull)) {
                let messages = traced.messages.iter().map(|message| message.clone().at(node.span()));
                messages
                    .filter(|message| said.insert(message.to_string()))
                    .for_each(|message| self.job.report(message));
                let is_in_hull = matches!(node.op(), Op::Hull) || (is_in_hull && node.op().only_combines());
                pending.extend(inputs(node).into_iter().rev().map(|child| (child, is_in_hull)));
            }
        }
    }

    /// The sheets of traced subtrees, in place. With a model's path, also the statement that each is put down to: its
    /// own, or the call that leads out of that file.
    pub fn sheets(&self, roots: &[&Node], model: Option<&Path>) -> Fallible<(Vec<Placed>, Vec<Option<Span>>)> {
        let (mut sheets, mut sources) = (Vec::new(), Vec::new());
        let mut pending: Vec<_> = roots.iter().map(|&root| (root, DAffine3::IDENTITY, None)).collect();
        while let Some((node, matrix, outer)) = pending.pop() {
            let traced = self.trace(node)?;
            let origin =
                node.origin().filter(|origin| model.is_some_and(|model| origin.span.path() == model)).or(outer);
            if let Some(own) = traced.passes_on {
                pending.extend(inputs(node).into_iter().map(|child| (child, matrix * own, origin)));
            } else if !traced.sheets.is_empty() {
                let source = sources.len() as u32;
                sheets.extend(traced.sheets.iter().map(|sheet| Placed { sheet: sheet.clone(), matrix, source }));
                sources.push(origin.or(node.origin()).map(|origin| origin.span.clone()));
                self.job.proceed()?;
            }
        }
        Ok((sheets, sources))
    }
}

/// The building of one node.
struct Step<'a> {
    tracer: &'a Tracer<'a>,
    node: &'a Node,
    inputs: &'a [&'a Node],
    children: &'a [Arc<Traced>],
    messages: Vec<Diagnostic>,
}

impl Step<'_> {
    fn build_with(&mut self, mesher: &Mesher, node: &Node, values: Vec<Value>) -> Fallible<Value> {
        let mut builder = Builder { mesher, node, job: self.tracer.job, messages: Vec::new() };
        let value = builder.build(values)?;
        self.messages.append(&mut builder.messages);
        Ok(value)
    }

    fn values(&self) -> Vec<Value> {
        self.children.iter().map(|child| child.value.clone()).collect()
    }

    /// What the mesher would make of the children.
    fn build(&mut self) -> Fallible<Value> {
        self.build_with(&self.tracer.mesher, self.node, self.values())
    }

    /// What it would make of these values, if the node were another operation.
    fn build_as(&mut self, op: Op, values: Vec<Value>) -> Fallible<Value> {
        let node = Node::plain(op, vec![self.node.clone()]);
        self.build_with(&self.tracer.mesher, &node, values)
    }

    fn chords(&self) -> Vec<Chord> {
        self.children.iter().flat_map(|child| &child.chords).copied().collect()
    }

    /// The union of the flat children.
    fn flat_union(&mut self) -> Fallible<Option<Sketch>> {
        let no_offset = crate::csg::Offset { distance: 0.0, join: Join::Miter, facets: Default::default() };
        let Value::Flat(outlines) = self.build_as(Op::Offset(no_offset), self.values())? else { return Ok(None) };
        Ok(Some(Sketch { outlines, chords: self.chords() }))
    }

    fn atlas(&self, within: Bounds) -> Fallible<Atlas> {
        Ok(Atlas::new(&self.tracer.sheets(self.inputs, None)?.0, within))
    }

    fn make(&mut self) -> Fallible<Traced> {
        let tracer = self.tracer;
        if is_implicit(self.node) {
            return self.implicit();
        }
        let Some(fineness) = &tracer.fineness else { return self.build().map(Traced::plain) };
        let is_curved = self.children.iter().any(|child| child.has_sheets() || !child.chords.is_empty());
        Ok(match self.node.op() {
            op if is_curved && (op.only_combines() || matches!(op, Op::Fill | Op::Resize { .. })) => self.combine()?,
            Op::Circle { radius, facets } if !facets.is_polygon() && primitives::is_size(*radius) => {
                let facets = fineness.facets(*facets, *radius);
                match self.build_as(Op::Circle { radius: *radius, facets }, Vec::new())? {
                    Value::Flat(outlines) => {
                        Traced::flat(Sketch::uniform(outlines, Course::Curved(Curve::circle(DVec2::ZERO, *radius))))
                    }
                    other => Traced::plain(other),
                }
            }
            Op::Cylinder(cylinder) if !cylinder.facets.is_polygon() && primitives::is_solid(cylinder) => {
                let Cylinder { height, bottom_radius, top_radius, center, facets } = *cylinder;
                let facets = fineness.facets(facets, bottom_radius.max(top_radius));
                let bottom = if center { -height / 2.0 } else { 0.0 };
                let line = [DVec2::new(bottom_radius, bottom), DVec2::new(top_radius, bottom + height)];
                let surface = Some(Surface::revolved_line(line, DAffine3::IDENTITY));
                let value = self.build_as(Op::Cylinder(Cylinder { facets, ..*cylinder }), Vec::new())?;
                Traced::solid(value, |mesh| Sheet::uniform(mesh, surface, |[a, b, c]| a.z != b.z || a.z != c.z))
            }
            // Unlike the usual sphere, this has its poles and its equator, and so its full size.
            Op::Sphere { radius, facets } if !facets.is_polygon() && primitives::is_size(*radius) => {
                tracer.job.limits().check(Limit::Facets, u64::from(fineness.sides(*radius)).pow(2) / 2)?;
                let (quarter, [top, bottom]) = (std::f64::consts::FRAC_PI_2, [*radius, -radius].map(|z| DVec2::Y * z));
                let arc = Segment {
                    ends: [bottom, top],
                    ..Segment::curved(Curve::circle(DVec2::ZERO, *radius), [-quarter, quarter])
                };
                let half = Profile { contours: vec![vec![arc, Segment::straight([top, bottom], Course::Line)]] };
                self.revolve(
                    half.sketch(fineness),
                    &RotateExtrude { angle: 360.0, start: 0.0, convexity: 1, facets: *facets },
                    fineness,
                )?
            }
            Op::RotateExtrude(how) => match self.flat_union()? {
                Some(sketch) => self.revolve(sketch.settled(fineness), how, fineness)?,
                None => Traced::plain(Value::Nothing),
            },
            Op::LinearExtrude(how) if is_curved || how.twist != 0.0 || how.scale.x != how.scale.y => {
                let Some(sketch) = self.flat_union()? else { return Ok(Traced::plain(Value::Nothing)) };
                let sketch = sketch.settled(fineness);
                let outlines = vec![Value::Flat(sketch.outlines.clone())];
                let sparing = sweep::sparingly(&sketch, how, fineness.tolerance());
                let is_sparing = sparing.is_some();
                let value = match sparing {
                    Some(how) => self.build_as(Op::LinearExtrude(Box::new(how)), outlines)?,
                    None => self.build_with(tracer.implicit, &self.stand_in(), outlines)?,
                };
                Traced::solid(value, |mesh| sweep::linear(mesh, &sketch, how, is_sparing))
            }
            Op::Offset(how) if how.distance != 0.0 && how.distance.is_finite() => {
                if !is_curved && (how.join != Join::Round || how.facets.is_polygon()) {
                    return self.build().map(Traced::plain);
                }
                tracer.job.limits().check(Limit::Facets, fineness.sides(how.distance.abs()).into())?;
                let sketch = self.flat_union()?.map(|sketch| planar::offset(&sketch, how, fineness));
                sketch.map_or(Traced::plain(Value::Nothing), Traced::flat)
            }
            Op::Offset(_) => Traced { chords: self.chords(), ..Traced::plain(self.build()?) },
            Op::Hull if is_curved => match self.build()? {
                Value::Flat(_) => Traced::flat(planar::hull(
                    &self.children.iter().filter_map(|child| child.sketch()).collect::<Vec<_>>(),
                    fineness,
                )),
                value => {
                    let atlas = self.atlas(value.clone().into_solid().bounds())?;
                    Traced::solid(value, |mesh| envelope::hull(mesh, &atlas.index()))
                }
            },
            Op::Minkowski { .. } if is_curved => self.minkowski(fineness)?,
            Op::Projection { cut, .. } if is_curved => {
                let everywhere = Bounds { min: DVec3::NEG_INFINITY, max: DVec3::INFINITY };
                Traced { chords: sweep::projected(&self.atlas(everywhere)?, *cut), ..Traced::plain(self.build()?) }
            }
            Op::Roof(how) if is_curved || !how.is_straight => {
                let value = self.build_with(tracer.implicit, &self.stand_in(), self.values())?;
                Traced::solid(value, |mesh| {
                    Sheet::uniform(mesh, None, |corners| corners.iter().any(|corner| corner.z != 0.0))
                })
            }
            Op::Polyhedron { faces, .. } if self.node.origin().is_none() => {
                Traced::solid(self.build()?, |mesh| blends::sheet(mesh, faces))
            }
            Op::Polygon(polygon) if self.node.origin().is_none() => {
                Traced { chords: blends::chords(&polygon.points), ..Traced::plain(self.build()?) }
            }
            Op::Text(text, asset) if !text.facets.is_polygon() => self.asset(asset, Some(text.size.abs()), fineness)?,
            Op::Import(_, asset) | Op::Surface(_, asset) => self.asset(asset, None, fineness)?,
            _ => Traced::plain(self.build()?),
        })
    }

    /// The offset of a convex solid is a sum with a sphere, or inward from flat faces has only those.
    fn implicit(&mut self) -> Fallible<Traced> {
        let (tracer, core) = (self.tracer, Node::plain(Op::Group, self.node.children().to_vec()));
        let distance = match *self.node.op() {
            Op::Offset3d { distance } => distance,
            Op::Shell { thickness } => -thickness.abs(),
            _ => f64::NAN,
        };
        let mut is_exact = tracer.fineness.is_none();
        if !is_exact && distance.is_finite() {
            let traced = tracer.trace(&core)?;
            if let [only] = &tracer.parts(&traced)?[..]
                && let Some(paint) =
                    only.sole_paint().filter(|_| traced.is_quiet && convex::filled_hull(&only.mesh()).is_some())
            {
                if distance > 0.0 {
                    let ball = Node::plain(Op::Sphere { radius: distance, facets: Default::default() }, Vec::new());
                    let sum = tracer.trace(&Node::plain(Op::Minkowski { convexity: 1 }, vec![core, ball]))?;
                    let value = self.build_as(Op::Color(paint.color), vec![sum.value.clone()])?;
                    return Ok(Traced { sheets: sum.sheets.clone(), ..Traced::plain(value) });
                }
                is_exact = !traced.has_sheets();
            }
        }
        let value = self.build_with(tracer.implicit, self.node, Vec::new())?;
        Ok(if is_exact { Traced::plain(value) } else { Traced::faceted(value) })
    }

    /// The node under another key, for a mesher that may have built it too.
    fn stand_in(&self) -> Node {
        Node::plain(self.node.op().clone(), vec![self.node.clone()])
    }

    fn combine(&mut self) -> Fallible<Traced> {
        let value = self.build()?;
        let matrix = match self.node.op() {
            Op::Transform(matrix) => **matrix,
            Op::Resize { .. } => {
                let size = |value: &Value| match value {
                    Value::Flat(outlines) => outlines.bounds().size(),
                    other => other.clone().into_solid().bounds().size(),
                };
                let before = self.build_as(Op::Boolean(Boolean::Union), self.values())?;
                glam::DMat4::from_scale(
                    (size(&value) / size(&before)).map(|scale| if scale.is_finite() { scale } else { 1.0 }),
                )
            }
            _ => glam::DMat4::IDENTITY,
        };
        let mut traced = Traced::plain(value);
        match traced.value {
            Value::Nothing => {}
            Value::Solid(_) => traced.passes_on = Some(DAffine3::from_mat4(matrix)),
            Value::Flat(_) if matrix == glam::DMat4::IDENTITY => traced.chords = self.chords(),
            Value::Flat(_) => {
                let matrix = DAffine2::from_cols(matrix.x_axis.xy(), matrix.y_axis.xy(), matrix.w_axis.xy());
                traced.chords = planar::transformed(&self.chords(), &matrix);
            }
        }
        Ok(traced)
    }

    fn revolve(&mut self, sketch: Sketch, how: &RotateExtrude, fineness: &Fineness) -> Fallible<Traced> {
        let bounds = sketch.outlines.bounds();
        let radius = bounds.max.x.max(-bounds.min.x).max(0.0);
        let facets = fineness.facets(how.facets, radius);
        let steps = facets
            .is_polygon()
            .then(|| (f64::from(facets.sides(radius)) * how.angle.abs() / 360.0).ceil().max(1.0) as u32);
        let value = self.build_as(
            Op::RotateExtrude(RotateExtrude { facets, ..*how }),
            vec![Value::Flat(sketch.outlines.clone())],
        )?;
        Ok(Traced::solid(value, |mesh| sweep::revolved(mesh, &sketch, how, steps.filter(|_| how.facets.is_polygon()))))
    }

    fn minkowski(&mut self, fineness: &Fineness) -> Fallible<Traced> {
        let tracer = self.tracer;
        // A union says which dimension counts, and warns of the other.
        if let Value::Flat(_) = self.build_as(Op::Group, self.values())? {
            let sum = |a: Sketch, b: Sketch| {
                let plain = || Sketch::uniform(Arc::new(flat::minkowski(&a.outlines, &b.outlines)), Course::Facet);
                let is_empty = a.outlines.contours.is_empty() || b.outlines.contours.is_empty();
                match a.chords.is_empty() && b.chords.is_empty() {
                    true => Sketch { chords: Vec::new(), ..plain() },
                    false => planar::minkowski([&a, &b], fineness).filter(|_| !is_empty).unwrap_or_else(plain),
                }
            };
            let sketches = self.children.iter().map(|child| child.sketch().unwrap_or_default());
            return Ok(Traced::flat(sketches.reduce(sum).unwrap_or_default()));
        }
        let (mut sum, mut count) = (Operand::default(), 0);
        for (child, input) in self.children.iter().zip(self.inputs) {
            let next = Operand { solid: child.value.clone().into_solid(), sheets: tracer.sheets(&[input], None)?.0 };
            if !next.solid.is_empty() {
                sum = if count == 0 {
                    next
                } else {
                    sums::sum(&sum, &next, fineness, &tracer.mesher.combiner, tracer.job)?
                };
                count += 1;
            }
        }
        let traced = Traced::plain(Value::Solid(sum.solid));
        Ok(match count {
            0 | 1 => Traced { passes_on: Some(DAffine3::IDENTITY), ..traced },
            _ => Traced { sheets: sum.sheets.into_iter().map(|placed| placed.sheet).collect(), ..traced },
        })
    }

    /// `size` is that of a text.
    fn asset(&mut self, asset: &Asset, size: Option<f64>, fineness: &Fineness) -> Fallible<Traced> {
        let coarse = match self.build()? {
            Value::Flat(outlines) => outlines,
            other => return Ok(Traced::faceted(other)),
        };
        // Fine enough for every curve to have the steps that tell it.
        let tolerance = size.map_or(1e-6 * coarse.bounds().size().length(), |size| 1.5e-3 * size);
        Ok(match (tolerance > 0.0).then(|| asset.refined(tolerance)).flatten().map(|loaded| loaded.shape) {
            Some(Ok(Shape::Flat(fine))) => {
                Traced::flat(recover::sketch(&fine, coarse, size.is_some(), fineness.tolerance()))
            }
            _ => Traced::faceted(Value::Flat(coarse)),
        })
    }
}
