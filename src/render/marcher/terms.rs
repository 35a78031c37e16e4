//! The tree with its transforms and colours applied: booleans of placed leaves.
//!
//! This is also where `#` and `%` take effect, and where the box that frames a picture comes from.

use glam::{DAffine3, DMat3, DVec3};
use smallvec::SmallVec;

use super::SceneOptions;
use super::bodies::Bodies;
use super::roles::{Role, is_seen_through, role};
use super::solid::{Model, Primitive, Solid};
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
}

pub enum Content {
    Leaf(Leaf),
    Boolean(Boolean, Vec<TermId>),
}

pub struct Leaf {
    pub solid: Solid,
    pub color: Color,
    /// Its faces are cut faces.
    pub cut: bool,
    /// An index in [`Trails`].
    pub trail: u32,
}

/// The ways from the root to each node, as each node with the index of its parent.
#[derive(Default)]
pub struct Trails(Vec<(Node, Option<u32>)>);

impl Trails {
    pub fn path(&self, trail: u32) -> Vec<Node> {
        let steps = std::iter::successors(Some(trail), |&step| self.0[step as usize].1);
        let mut path: Vec<_> = steps.map(|step| self.0[step as usize].0.clone()).collect();
        path.reverse();
        path
    }
}

#[derive(Default)]
pub struct Terms {
    terms: Vec<Term>,
    pub trails: Trails,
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
    trail: Option<u32>,
    seen_through: bool,
    /// Below a cutter or an intersection, where a part that is left out changes other parts.
    shapes_others: bool,
    cut: bool,
    /// Below `render()`, where a cut face stays one when its solid is subtracted, as in a mesh.
    rendered: bool,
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
    options: SceneOptions,
    job: &'a Job,
}

impl Terms {
    pub fn of(root: &Node, bodies: &Bodies, options: SceneOptions, job: &Job) -> Fallible<Self> {
        job.limits().check(Limit::Nodes, root.count()).map_err(Diagnostic::error)?;
        let mut lowering = Lowering { out: Self::default(), bodies, options, job };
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
        let term = Term { content: Content::Boolean(boolean, members.into_vec()), bounds, frame, translucent };
        (!frame.is_empty()).then(|| self.push(term))
    }

    /// The members of the outermost unions, which are drawn each for itself where `chosen` holds. A
    /// boolean is applied to each part of its first operand, so that one is seen through another.
    pub fn parts(&mut self, id: TermId, chosen: fn(&Term) -> bool, out: &mut Vec<TermId>) {
        /// Each part gets its own copy of the other operands.
        const MOST_COPIES: usize = 32;
        let (boolean, members) = match &self[id].content {
            Content::Boolean(boolean, members) if chosen(&self[id]) => (*boolean, members.clone()),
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
        self.out.trails.0.push((node.clone(), context.trail));
        context.trail = Some(self.out.trails.0.len() as u32 - 1);
        context.seen_through = is_seen_through(node, context.seen_through);
        let mut marked = match role(node, self.options) {
            Role::Branch => self.lower_branch(node, context)?,
            Role::Primitive(Primitive::Empty) => Marked::default(),
            Role::Primitive(Primitive::Some(model)) => self.place(model, &context),
            Role::Body => self.lower_body(node, context)?,
        };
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
        term.into_iter().for_each(|term| self.out.terms[term as usize].frame = frame);
        Ok(Marked { term, ..base })
    }

    fn place(&mut self, model: Model, context: &Context) -> Marked {
        let Model { solid, bounds: frame } = model.transformed(context.matrix);
        let Some(solid) = thickened(solid) else { return Marked::default() };
        let is_translucent = |alpha: Option<f32>| context.color.alpha.or(alpha).is_some_and(|alpha| alpha < 1.0);
        let translucent = self.bodies.paints(solid.form).iter().any(|paint| is_translucent(paint.color.alpha));
        // An implicit shape's cube is larger than its box.
        let bounds = solid.bounds().intersection(frame.grown(frame.size().max_element() * 1e-5));
        let content =
            Content::Leaf(Leaf { solid, color: context.color, cut: context.cut, trail: context.trail.unwrap_or(0) });
        Marked { term: Some(self.out.push(Term { content, bounds, frame, translucent })), marks: Modifiers::default() }
    }

    fn lower_branch(&mut self, node: &Node, mut context: Context) -> Fallible<Marked> {
        let mut boolean = Boolean::Union;
        match node.op() {
            Op::Transform(matrix) => context.matrix *= DAffine3::from_mat4(**matrix),
            Op::Color(inner) => context.color = overriding(context.color, *inner),
            Op::Render { .. } => context.rendered = true,
            Op::Boolean(chosen) => boolean = *chosen,
            _ => {}
        }
        let mut operands = SmallVec::new();
        self.lower_operands(node, boolean, context, &mut operands)?;
        Ok(if let [only] = operands[..] { only } else { self.combine(boolean, operands, &context) })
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
