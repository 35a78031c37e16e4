//! The tree whose mesh looks like a part of a preview.
//!
//! It is the part's own subtree wherever it can be, so that the mesher's cache serves equal subtrees,
//! later edits and exports alike. Only the nodes that a preview treats differently are replaced: a 2D
//! shape becomes a slab, and a leaf gets a colour where the mesher's rules would give it another.

use std::sync::Arc;

use glam::DAffine3;
use rustc_hash::FxHashMap;

use crate::csg::{Asset, Boolean, Color, Key, Loaded, Mesh, Modifiers, Node, Op, Paint, Shape};
use crate::render::layout::{SCHEME_CUT, SCHEME_FACE};
use crate::render::preview::{Content, Data, Preview, Role, Subtree, TermId, overriding, role};

/// A tree to mesh, and what applies to its mesh afterwards.
pub struct Placed {
    pub node: Node,
    pub matrix: DAffine3,
    pub color: Color,
    pub cut: bool,
}

/// What decides the colours below a node.
#[derive(Clone, Copy, Default)]
struct Context {
    /// From `color()` calls that give only some channels. The mesher would not merge those.
    color: Color,
    flags: Flags,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Flags {
    /// A whole colour above replaces every paint.
    is_covered: bool,
    /// A preview shows cut faces here. What is cut from a cutter has plain ones again.
    cut: bool,
    /// The mesher gives cut faces here, as it does anywhere below a cutter.
    in_cutter: bool,
    rendered: bool,
}

pub struct Trees<'a> {
    preview: &'a Preview,
    known: FxHashMap<(Key, Flags), Node>,
}

impl<'a> Trees<'a> {
    pub fn new(preview: &'a Preview) -> Self {
        Self { preview, known: FxHashMap::default() }
    }

    pub fn placed(&mut self, term: TermId) -> Placed {
        match self.preview.terms[term].subtree {
            Some(Subtree { path, matrix, color, cut, rendered }) => {
                let context = Context { flags: Flags { rendered, ..Flags::default() }, ..Context::default() };
                Placed { node: self.rewritten(self.preview.terms.paths.node(path), context), matrix, color, cut }
            }
            None => Placed {
                node: self.assembled(term, false),
                matrix: DAffine3::IDENTITY,
                color: Color::default(),
                cut: false,
            },
        }
    }

    /// A term in the model's coordinates, put together from the subtrees of its members.
    fn assembled(&mut self, id: TermId, in_cutter: bool) -> Node {
        let terms = &self.preview.terms;
        match (terms[id].subtree, &terms[id].content) {
            (Some(Subtree { path, matrix, color, cut, rendered }), _) => {
                let flags = Flags { is_covered: false, cut, in_cutter, rendered };
                let painted = wrapped(Op::Color(color), terms.paths.node(path));
                let node = self.rewritten(&painted, Context { color: Color::default(), flags });
                Node::plain(Op::Transform(Box::new(matrix.into())), vec![node])
            }
            (None, Content::Boolean(boolean, members)) => {
                let cuts = |index| *boolean == Boolean::Difference && index > 0;
                let members =
                    members.iter().enumerate().map(|(index, &id)| self.assembled(id, in_cutter || cuts(index)));
                Node::plain(Op::Boolean(*boolean), members.collect())
            }
            (None, Content::Leaf(_)) => unreachable!("every leaf has a subtree"),
        }
    }

    fn rewritten(&mut self, node: &Node, context: Context) -> Node {
        let key = (node.key(), context.flags);
        let is_plain = context.color == Color::default();
        if let Some(known) = self.known.get(&key).filter(|_| is_plain) {
            return known.clone();
        }
        let result = match role(node, self.preview.options) {
            Role::Branch => self.branch(node, context),
            // The colours inside must be merged with this one.
            _ if !is_plain && matches!(node.op(), Op::Render { .. }) => self.branch(node, context),
            role => self.leaf(node, &role, context),
        };
        if is_plain {
            self.known.insert(key, result.clone());
        }
        result
    }

    fn branch(&mut self, node: &Node, mut context: Context) -> Node {
        let mut drops_op = false;
        match *node.op() {
            Op::Color(_) if context.flags.is_covered => {}
            Op::Color(Color { rgb: Some(_), alpha: Some(_) }) if context.color == Color::default() => {
                context.flags = Flags { is_covered: true, ..Flags::default() };
            }
            Op::Color(color) => (context.color, drops_op) = (overriding(context.color, color), true),
            Op::Render { .. } => context.flags.rendered = true,
            _ => {}
        }
        let subtracts = matches!(node.op(), Op::Boolean(Boolean::Difference)) && !context.flags.is_covered;
        let mut operands = Vec::with_capacity(node.children().len());
        list_operands(node, &mut operands);
        let children = operands.iter().enumerate().map(|(index, child)| {
            let Flags { cut, rendered, .. } = context.flags;
            let flags = Flags { cut: rendered || !cut, in_cutter: true, ..context.flags };
            self.rewritten(child, if subtracts && index > 0 { Context { flags, ..context } } else { context })
        });
        let children: Vec<_> = children.collect();
        match drops_op {
            true => Node::plain(Op::Group, children),
            false if children.iter().zip(operands).all(|(new, old)| new.key() == old.key()) => node.clone(),
            false => Node::plain(node.op().clone(), children),
        }
    }

    fn leaf(&self, node: &Node, role: &Role, Context { color, flags }: Context) -> Node {
        let solid = self.preview.bodies.solid(node, role);
        let is_flat = solid.is_some_and(|solid| solid.flat) && !matches!(node.op(), Op::LinearExtrude(_));
        let node = if is_flat { bare(node).slab(1.0) } else { node.clone() };
        let has_paints = solid.is_some_and(|solid| self.preview.bodies.paints(solid.form) != [Paint::default()]);
        if flags.is_covered || (color == Color::default() && (flags.cut == flags.in_cutter || has_paints)) {
            return node;
        }
        if has_paints
            && let Op::Import(import, _) = node.op()
            && let Some(Data::Mesh { mesh, .. }) =
                solid.and_then(|solid| self.preview.bodies.get(solid.form)).map(|body| &body.data)
        {
            let palette = mesh.palette.iter().map(|&paint| Paint { color: overriding(color, paint.color), ..paint });
            let shape = Ok(Shape::Solid(Arc::new(Mesh { palette: palette.collect(), ..Mesh::clone(mesh) })));
            let asset = Asset::new(Key::of(&(&node, color)), move || Loaded::new(shape, Vec::new()));
            return Node::plain(Op::Import(import.clone(), asset), Vec::new());
        }
        let scheme = [if flags.cut { SCHEME_CUT } else { SCHEME_FACE }; 3];
        wrapped(Op::Color(Color { rgb: color.rgb.or(Some(scheme)), ..color }), &node)
    }
}

/// The paint of a face in the mesh of such a tree, where a colour may stand for one of the scheme's.
pub fn decoded(paint: Paint) -> Paint {
    match paint.color.rgb {
        Some([mark, ..]) if mark == SCHEME_CUT || mark == SCHEME_FACE => {
            Paint { color: Color { rgb: None, ..paint.color }, cut: mark == SCHEME_CUT }
        }
        _ => paint,
    }
}

/// The children of a list count as those of its parent.
fn list_operands<'a>(node: &'a Node, out: &mut Vec<&'a Node>) {
    for child in node.children() {
        if matches!(child.op(), Op::List) { list_operands(child, out) } else { out.push(child) }
    }
}

fn wrapped(op: Op, child: &Node) -> Node {
    Node::plain(op, vec![bare(child)])
}

/// The mesher leaves out a child that is marked with `%`.
fn bare(node: &Node) -> Node {
    match node.modifiers().background {
        true => Node::new(node.op().clone(), node.children().to_vec(), Modifiers::default(), node.origin().cloned()),
        false => node.clone(),
    }
}
