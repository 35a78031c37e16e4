//! Nodes of the tree.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Content, Digest, Key, LinearExtrude, Op, content};
use crate::diagnostic::Span;

/// The marks before a statement that change how it is drawn. `*` and `!` act during evaluation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Modifiers {
    /// `#`: part of the model, and also drawn translucent.
    pub highlight: bool,
    /// `%`: drawn translucent, and no part of the model.
    pub background: bool,
}
content!(Modifiers: highlight, background);

/// The statement that made a node. The origins from the root down to a leaf are its call trace.
#[derive(Clone, Debug)]
pub struct Origin {
    /// The module called, or the keyword.
    pub name: Arc<str>,
    pub span: Span,
}

/// A shared, immutable subtree.
#[derive(Clone, Debug)]
pub struct Node(Arc<Data>);

#[derive(Debug)]
struct Data {
    op: Op,
    children: SmallVec<[Node; 2]>,
    modifiers: Modifiers,
    origin: Option<Origin>,
    key: Key,
    count: u64,
    depth: u32,
    is_surely_solid: bool,
}

impl Node {
    pub fn new(op: Op, children: Vec<Node>, modifiers: Modifiers, origin: Option<Origin>) -> Self {
        Self::over(op, children.into(), modifiers, origin)
    }

    /// As [`Node::new`], with no allocation for one or two children.
    pub fn over(op: Op, children: SmallVec<[Node; 2]>, modifiers: Modifiers, origin: Option<Origin>) -> Self {
        let key = Key::of(&(&op, &children[..], modifiers));
        let count = children.iter().fold(1u64, |sum, child| sum.saturating_add(child.count()));
        let depth = 1 + children.iter().map(Node::depth).max().unwrap_or(0);
        let is_surely_solid = match op {
            Op::Square { .. } | Op::Circle { .. } | Op::Polygon(_) | Op::Text(..) | Op::Import(..) => false,
            Op::Offset(_) | Op::Projection { .. } => false,
            Op::LinearExtrude(_) | Op::RotateExtrude(_) | Op::Roof(_) => true,
            _ => children.iter().all(Node::is_surely_solid),
        };
        Self(Arc::new(Data { op, children, modifiers, origin, key, count, depth, is_surely_solid }))
    }

    /// A node that no statement made.
    pub fn plain(op: Op, children: Vec<Node>) -> Self {
        Self::new(op, children, Modifiers::default(), None)
    }

    /// The same subtree with other origins: `children` have the keys of this node's children.
    #[must_use]
    pub fn with_origins(&self, origin: Option<Origin>, children: Vec<Node>) -> Self {
        let Data { ref op, modifiers, key, count, depth, is_surely_solid, .. } = *self.0;
        Self(Arc::new(Data {
            op: op.clone(),
            children: children.into(),
            modifiers,
            origin,
            key,
            count,
            depth,
            is_surely_solid,
        }))
    }

    /// The same for clones of one node, and for no other node that is alive.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// This 2D shape, extruded to a height that is centred on its plane.
    pub fn slab(self, height: f64) -> Self {
        let extrude = LinearExtrude { center: true, ..LinearExtrude::upright(height) };
        Self::plain(Op::LinearExtrude(Box::new(extrude)), vec![self])
    }

    pub fn op(&self) -> &Op {
        &self.0.op
    }

    pub fn children(&self) -> &[Node] {
        &self.0.children
    }

    pub fn modifiers(&self) -> Modifiers {
        self.0.modifiers
    }

    pub fn origin(&self) -> Option<&Origin> {
        self.0.origin.as_ref()
    }

    /// Where a message about this node points.
    pub fn span(&self) -> Option<Span> {
        self.origin().map(|origin| origin.span.clone())
    }

    /// The hash of the whole subtree, without its origins.
    pub fn key(&self) -> Key {
        self.0.key
    }

    /// The nodes in the subtree, counting a shared one each time that it appears.
    pub fn count(&self) -> u64 {
        self.0.count
    }

    /// The nodes on the longest way down, this one included.
    pub fn depth(&self) -> u32 {
        self.0.depth
    }

    /// Whether no flat shape can come of the subtree or be mixed with its solids. An import may be either.
    pub fn is_surely_solid(&self) -> bool {
        self.0.is_surely_solid
    }
}

impl Content for Node {
    fn feed(&self, digest: &mut Digest) {
        self.key().feed(digest);
    }
}

impl Drop for Data {
    /// Takes the subtree apart in a loop, so that its depth cannot overflow the stack.
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.children);
        while let Some(node) = pending.pop() {
            if let Some(mut data) = Arc::into_inner(node.0) {
                pending.append(&mut data.children);
            }
        }
    }
}
