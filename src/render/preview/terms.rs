//! The tree with its transforms and colours applied: booleans of placed leaves.
//!
//! This is also where `#` and `%` take effect, and where the box that frames a picture comes from.

use glam::{DAffine3, DMat3, DVec3};
use smallvec::SmallVec;

use super::Options;
use super::bodies::Bodies;
use super::forms::{Model, Primitive, Solid};
use super::roles::{Role, is_seen_through, role};
use crate::csg::{Boolean, Bounds, Color, Modifiers, Node, Op};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::job::{Job, Limit};

/// An index in [`Terms::terms`].
pub type TermId = u32;

pub struct Term {
    pub content: Content,
    /// Holds the solid.
    pub bounds: Bounds,
    /// The looser box that OpenSCAD's preview has.
    pub frame: Bounds,
    pub translucent: bool,
    /// The subtree whose mesh is this solid. A leaf always has one. A boolean has none if `#` or `%`
    /// took an operand out of it, or if [`Terms::parts`] made it.
    pub subtree: Option<Subtree>,
}

/// A node in its place, with what it takes from the nodes above it.
#[derive(Clone, Copy)]
pub struct Subtree {
    /// An index in [`Paths`].
    pub path: u32,
    pub matrix: DAffine3,
    pub color: Color,
    /// Its faces are cut faces.
    pub cut: bool,
    /// It lies below `render()`.
    pub rendered: bool,
}

pub enum Content {
    Leaf(Solid),
    Boolean(Boolean, Vec<TermId>),
}

/// The ways from the root to each node, as each node with the index of its parent.
#[derive(Default)]
pub struct Paths(Vec<(Node, Option<u32>)>);

impl Paths {
    /// The node at the end of a path.
    pub fn node(&self, path: u32) -> &Node {
        &self.0[path as usize].0
    }

    /// The nodes from the end of a path up to the end of `top`, or else to the root.
    pub fn upward(&self, path: u32, top: Option<u32>) -> impl Iterator<Item = &Node> {
        let steps =
            std::iter::successors(Some(path), move |&step| self.0[step as usize].1.filter(|_| Some(step) != top));
        steps.map(|step| self.node(step))
    }

    pub fn nodes(&self, path: u32) -> Vec<Node> {
        let mut nodes: Vec<_> = self.upward(path, None).cloned().collect();
        nodes.reverse();
        nodes
    }
}

#[derive(Default)]
pub struct Terms {
    terms: Vec<Term>,
    pub paths: Paths,
    pub model: Option<TermId>,
    /// What `%` and `#` draw.
    pub backgrounds: Vec<TermId>,
    pub highlights: Vec<TermId>,
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.terms[id as usize]
    }
}

/// What a node takes from those above it.
#[derive(Clone, Copy, Default)]
struct Context {
    matrix: DAffine3,
    color: Color,
    path: Option<u32>,
    seen_through: bool,
    /// Below a cutter or an intersection, where a part that is left out changes other parts.
    shapes_others: bool,
    cut: bool,
    /// Below `render()`, where a cut face stays one when its solid is subtracted, as in a mesh.
    rendered: bool,
}

impl Context {
    fn subtree(&self) -> Subtree {
        let Self { matrix, color, cut, rendered, .. } = *self;
        Subtree { path: self.path.unwrap_or(0), matrix, color, cut, rendered }
    }
}

/// A term, or nothing, with the marks that have yet to take effect.
#[derive(Clone, Copy, Default)]
struct Marked {
    term: Option<TermId>,
    marks: Modifiers,
}

struct Lowering<'a> {
    out: Terms,
    bodies: &'a Bodies,
    options: Options,
    job: &'a Job,
    /// How many nodes with `#` or `%` have been lowered.
    marks: usize,
}

impl Terms {
    pub fn of(root: &Node, bodies: &Bodies, options: Options, job: &Job) -> Fallible<Self> {
        job.limits().check(Limit::Nodes, root.count()).map_err(Diagnostic::error)?;
        let mut lowering = Lowering { out: Self::default(), bodies, options, job, marks: 0 };
        let whole = lowering.lower(root, Context::default())?;
        let mut terms = lowering.out;
        terms.show_marks(whole);
        terms.model = whole.term.filter(|_| !whole.marks.background);
        Ok(terms)
    }

    fn push(&mut self, term: Term) -> TermId {
        self.terms.push(term);
        self.terms.len() as TermId - 1
    }

    fn show_marks(&mut self, marked: Marked) {
        self.backgrounds.extend(marked.term.filter(|_| marked.marks.background));
        self.highlights.extend(marked.term.filter(|_| marked.marks.highlight));
    }

    /// `None` stands for an empty solid, in `operands` as in the result.
    pub fn boolean(&mut self, boolean: Boolean, operands: &[Option<TermId>]) -> Option<TermId> {
        let needed = match boolean {
            Boolean::Union => &[],
            Boolean::Difference => operands.get(..1)?,
            Boolean::Intersection => operands,
        };
        let members: SmallVec<[TermId; 4]> = operands.iter().copied().flatten().collect();
        if needed.contains(&None) || members.len() < 2 {
            return members.first().copied().filter(|_| !needed.contains(&None));
        }
        let join = |bounds: fn(&Term) -> Bounds| {
            let boxes = members.iter().map(|&member| bounds(&self[member]));
            boxes.reduce(|all, next| match boolean {
                Boolean::Union => all.union(next),
                Boolean::Difference => all,
                Boolean::Intersection => all.intersection(next),
            })
        };
        let (bounds, frame) = (join(|term| term.bounds)?, join(|term| term.frame)?);
        let translucent = members.iter().any(|&member| self[member].translucent);
        let term =
            Term { content: Content::Boolean(boolean, members.into_vec()), bounds, frame, translucent, subtree: None };
        (!frame.is_empty()).then(|| self.push(term))
    }

    /// Whether a term stands for an implicit shape, whose members have no meshes of their own.
    pub fn is_implicit(&self, id: TermId) -> bool {
        self[id].subtree.is_some_and(|subtree| {
            let op = self.paths.node(subtree.path).op();
            matches!(op, Op::Smooth { .. } | Op::Offset3d { .. } | Op::Shell { .. } | Op::Implicit { .. })
        })
    }

    /// The members of the outermost unions, as they are.
    pub fn union_members(&self, id: TermId, out: &mut Vec<TermId>) {
        match &self[id].content {
            Content::Boolean(Boolean::Union, members) if !self.is_implicit(id) => {
                members.iter().for_each(|&member| self.union_members(member, out));
            }
            _ => out.push(id),
        }
    }

    /// The members of the outermost unions, which are drawn each for itself where `chosen` holds. A
    /// boolean is applied to each part of its first operand, so that one is seen through another.
    pub fn parts(&mut self, id: TermId, chosen: fn(&Term) -> bool, out: &mut Vec<TermId>) {
        /// Each part gets its own copy of the other operands.
        const MOST_COPIES: usize = 32;
        let (boolean, members) = match &self[id].content {
            Content::Boolean(boolean, members) if chosen(&self[id]) && !self.is_implicit(id) => {
                (*boolean, members.clone())
            }
            _ => return out.push(id),
        };
        if boolean == Boolean::Union {
            return members.into_iter().for_each(|member| self.parts(member, chosen, out));
        }
        let mut firsts = Vec::new();
        self.parts(members[0], chosen, &mut firsts);
        let (mut apart, together): (Vec<_>, Vec<_>) =
            firsts.into_iter().map(Some).partition(|first| first.is_some_and(|id| chosen(&self[id])));
        apart.extend(self.boolean(Boolean::Union, &together).map(Some));
        if apart.len() < 2 || apart.len() > MOST_COPIES {
            return out.push(id);
        }
        let mut operands: Vec<_> = members.into_iter().map(Some).collect();
        for first in apart {
            operands[0] = first;
            out.extend(self.boolean(boolean, &operands));
        }
    }
}

impl Lowering<'_> {
    fn lower(&mut self, node: &Node, mut context: Context) -> Fallible<Marked> {
        self.job.proceed()?;
        self.out.paths.0.push((node.clone(), context.path));
        context.path = Some(self.out.paths.0.len() as u32 - 1);
        context.seen_through = is_seen_through(node, context.seen_through);
        let mut marked = match role(node, self.options) {
            Role::Branch => self.lower_branch(node, context)?,
            Role::Primitive(Primitive::Empty) => Marked::default(),
            Role::Primitive(Primitive::Some(model)) => self.place(model, &context),
            Role::Body => self.lower_body(node, context)?,
        };
        self.marks += usize::from(node.modifiers() != Modifiers::default());
        marked.marks.highlight |= node.modifiers().highlight;
        marked.marks.background |= node.modifiers().background;
        Ok(marked)
    }

    fn lower_body(&mut self, node: &Node, context: Context) -> Fallible<Marked> {
        let implicit = self.bodies.implicit(node);
        let mut base = Marked::default();
        if let Some(subtree) = implicit.and_then(|implicit| implicit.base.as_ref()) {
            base = self.lower(subtree, Context { shapes_others: true, ..context })?;
        } else if self.bodies.holds_marks(node) {
            for child in node.children() {
                let child = self.lower(child, context)?;
                self.out.show_marks(child);
            }
        }
        let Some(implicit) = implicit else {
            let model = self.bodies.model((node.key(), context.seen_through));
            return Ok(model.map_or_else(Marked::default, |model| self.place(model, &context)));
        };
        let frame =
            base.term.map_or_else(|| implicit.bounds.transformed(&context.matrix.into()), |term| self.out[term].frame);
        let fields = implicit.fields.iter().map(|&field| self.place(field, &context).term);
        let operands: Vec<_> = std::iter::once(base.term).chain(fields).collect();
        let term = self.out.boolean(if implicit.removes { Boolean::Difference } else { Boolean::Union }, &operands);
        if let Some(term) = term.map(|term| &mut self.out.terms[term as usize]) {
            term.frame = frame;
            if !implicit.fields.is_empty() {
                term.subtree = Some(context.subtree());
            }
        }
        Ok(Marked { term, ..base })
    }

    fn place(&mut self, model: Model, context: &Context) -> Marked {
        let Model { solid, bounds: frame } = model.transformed(context.matrix);
        let mut subtree = context.subtree();
        let is_squashed = !solid.is_regular();
        let Some(solid) = thickened(solid) else { return Marked::default() };
        if is_squashed {
            subtree.matrix = solid.placement * model.solid.placement.inverse();
        }
        let is_translucent = |alpha: Option<f32>| context.color.alpha.or(alpha).is_some_and(|alpha| alpha < 1.0);
        let translucent = self.bodies.paints(solid.form).iter().any(|paint| is_translucent(paint.color.alpha));
        // An implicit shape's cube is larger than its box.
        let bounds = solid.bounds().intersection(frame.grown(frame.size().max_element() * 1e-5));
        let term = Term { content: Content::Leaf(solid), bounds, frame, translucent, subtree: Some(subtree) };
        Marked { term: Some(self.out.push(term)), marks: Modifiers::default() }
    }

    fn lower_branch(&mut self, node: &Node, mut context: Context) -> Fallible<Marked> {
        let (mut boolean, subtree, marks_before) = (Boolean::Union, context.subtree(), self.marks);
        match node.op() {
            Op::Transform(matrix) => context.matrix *= DAffine3::from_mat4(**matrix),
            Op::Color(inner) => context.color = overriding(context.color, *inner),
            Op::Render { .. } => context.rendered = true,
            Op::Boolean(chosen) => boolean = *chosen,
            _ => {}
        }
        let mut operands = SmallVec::new();
        self.lower_operands(node, boolean, context, &mut operands)?;
        if let [only] = operands[..] {
            return Ok(only);
        }
        let count = self.out.terms.len();
        let marked = self.combine(boolean, operands, &context);
        if let Some(new) = self.out.terms.get_mut(count).filter(|_| self.marks == marks_before) {
            new.subtree = Some(subtree);
        }
        Ok(marked)
    }

    fn lower_operands(
        &mut self,
        node: &Node,
        boolean: Boolean,
        context: Context,
        out: &mut SmallVec<[Marked; 4]>,
    ) -> Fallible<()> {
        for child in node.children() {
            if matches!(child.op(), Op::List) && child.modifiers() == Modifiers::default() {
                self.lower_operands(child, boolean, context, out)?;
                continue;
            }
            let cuts = boolean == Boolean::Difference && out.iter().any(|operand| !operand.marks.background);
            let shapes_others = context.shapes_others || cuts || boolean == Boolean::Intersection;
            let cut = if context.rendered { context.cut || cuts } else { context.cut != cuts };
            out.push(self.lower(child, Context { shapes_others, cut, ..context })?);
        }
        Ok(())
    }

    fn combine(&mut self, boolean: Boolean, mut operands: SmallVec<[Marked; 4]>, context: &Context) -> Marked {
        let all_background = !operands.is_empty() && operands.iter().all(|operand| operand.marks.background);
        operands.iter().filter(|operand| operand.marks.background).for_each(|&operand| self.out.show_marks(operand));
        operands.retain(|operand| !operand.marks.background && (boolean != Boolean::Union || operand.term.is_some()));
        // The operands whose highlight passes to the result.
        let passing = match boolean {
            Boolean::Difference => usize::from(operands.first().is_some_and(|first| first.marks.highlight)),
            _ if operands.iter().all(|operand| operand.marks.highlight) => operands.len(),
            _ => 0,
        };
        for operand in &mut operands[passing..] {
            self.out.show_marks(*operand);
            // A highlighted part that is only added is drawn as the highlight alone.
            if operand.marks.highlight && boolean == Boolean::Union && !context.shapes_others {
                operand.term = None;
            }
        }
        let terms: SmallVec<[_; 4]> = operands.iter().map(|operand| operand.term).collect();
        let marks = Modifiers { highlight: passing > 0, background: all_background };
        Marked { term: self.out.boolean(boolean, &terms), marks }
    }
}

/// An outer `color()` wins over an inner one.
pub fn overriding(outer: Color, inner: Color) -> Color {
    Color { rgb: outer.rgb.or(inner.rgb), alpha: outer.alpha.or(inner.alpha) }
}

/// A solid that a transform has squashed flat is drawn as a thin sheet. One that is less is not drawn.
fn thickened(solid: Solid) -> Option<Solid> {
    if solid.is_regular() {
        return Some(solid);
    }
    let axes = [0, 1, 2].map(|axis| solid.placement.matrix3.col(axis));
    let areas = [0, 1, 2].map(|axis| axes[(axis + 1) % 3].cross(axes[(axis + 2) % 3]));
    let widest = DVec3::from_array(areas.map(DVec3::length)).max_position();
    let mut matrix3: DMat3 = solid.placement.matrix3;
    *matrix3.col_mut(widest) += areas[widest] / areas[widest].length().sqrt() * 1e-5;
    Some(Solid { placement: DAffine3 { matrix3, ..solid.placement }, ..solid }).filter(Solid::is_regular)
}
