//! Long chains that add and cut by turns, as a recursive module makes, rebuilt as shallow trees.
//!
//! Done link by link, such a chain copies its whole solid at every cut, so the time grows with the square of its length.
//! But each link does to the solid X below it no more than this:
//!
//! ```text
//! before ∪ (place(X) − cutter) ∪ after
//! ```
//!
//! Two such links make one of the same form, in which the upper cutter has cut what the lower link adds. So links can
//! be joined in pairs, and those in pairs again, as in parallel tree contraction (Miller and Reif, 1985). Each triangle
//! is then in a logarithmic number of booleans, most of them small and independent.

use glam::{DAffine3, DMat4};

use super::mesher::operands;
use crate::csg::{Boolean, Color, Node, Op};
use crate::geometry::solid::Placement;

/// A chain that cuts fewer times than this is as quick link by link.
const FEWEST_CUTS: usize = 24;

/// What a stretch of a chain does to the solid below it. The order of the lists decides whose colour a shared face has.
#[derive(Default)]
struct Link {
    before: Vec<Node>,
    placement: Placement,
    cutters: Vec<Node>,
    after: Vec<Node>,
}

impl Link {
    /// The link that a node is, and the child that holds most of the node. `None` where the chain ends.
    fn of(node: &Node) -> Option<(Self, &Node)> {
        let placement = match node.op() {
            Op::Group | Op::List | Op::Part(_) | Op::Render { .. } => Placement::default(),
            Op::Boolean(Boolean::Union | Boolean::Difference) => Placement::default(),
            Op::Color(color) => {
                Placement { color: (*color != Color::default()).then_some(*color), ..Default::default() }
            }
            Op::Transform(matrix) => Placement { matrix: DAffine3::from_mat4(**matrix), color: None },
            _ => return None,
        };
        // A transform that flattens does not carry a difference to the difference of its images.
        (placement.matrix.is_finite() && placement.matrix.matrix3.determinant() != 0.0).then_some(())?;
        let children = operands(node);
        let at = children.iter().position(|child| child.count() > node.count() / 2)?;
        let others = |nodes: &[&Node]| placed(nodes.iter().copied().cloned().collect(), &placement);
        let (before, after) = (others(&children[..at]), others(&children[at + 1..]));
        let link = match node.op() {
            Op::Boolean(Boolean::Difference) => Self { cutters: (at == 0).then_some(after)?, ..Self::default() },
            _ => Self { before, placement, cutters: Vec::new(), after },
        };
        Some((link, children[at]))
    }

    /// The link that does `lower` and then this one. `top` tells where the booleans stand in the model.
    fn over(mut self, lower: Self, top: &Node) -> Self {
        self.cutters = grouped(self.cutters);
        self.before.extend(self.cut(lower.before, top));
        let after = [self.cut(lower.after, top), self.after].concat();
        let cutters = [placed(lower.cutters, &self.placement), self.cutters].concat();
        Self { before: self.before, placement: self.placement.after(&lower.placement), cutters, after }
    }

    /// What this link leaves of some nodes below it.
    fn cut(&self, nodes: Vec<Node>, top: &Node) -> Vec<Node> {
        let mut operands = grouped(placed(nodes, &self.placement));
        if operands.is_empty() || self.cutters.is_empty() {
            return operands;
        }
        operands.extend_from_slice(&self.cutters);
        vec![Node::new(Op::Boolean(Boolean::Difference), operands, Default::default(), top.origin().cloned())]
    }
}

/// The nodes as at most one.
fn grouped(nodes: Vec<Node>) -> Vec<Node> {
    if nodes.len() < 2 { nodes } else { vec![Node::plain(Op::Group, nodes)] }
}

fn placed(mut nodes: Vec<Node>, placement: &Placement) -> Vec<Node> {
    let moves = placement.matrix != DAffine3::IDENTITY;
    let transform = moves.then(|| Op::Transform(Box::new(DMat4::from(placement.matrix))));
    for op in transform.into_iter().chain(placement.color.map(Op::Color)) {
        if !nodes.is_empty() {
            nodes = vec![Node::plain(op, nodes)];
        }
    }
    nodes
}

/// The same solid as a shallow tree, if the node is a difference at the top of a long chain.
pub fn balanced(top: &Node) -> Option<Node> {
    // Where flat shapes and solids are mixed, the first child decides for the others, so their order has to stay.
    let may_be_long = matches!(top.op(), Op::Boolean(Boolean::Difference)) && top.depth() as usize > 2 * FEWEST_CUTS;
    (may_be_long && top.is_surely_solid()).then_some(())?;
    let (mut links, mut bottom) = (Vec::<Link>::new(), top);
    let (mut cuts, mut is_new_turn) = (0, true);
    while let Some((link, below)) = Link::of(bottom) {
        bottom = below;
        let adds_or_moves = !link.before.is_empty() || !link.after.is_empty() || link.placement != Placement::default();
        if adds_or_moves || !link.cutters.is_empty() {
            // Cuts that follow each other are one turn, since they are done as one boolean anyway.
            cuts += usize::from(is_new_turn && !adds_or_moves);
            is_new_turn = adds_or_moves;
            links.push(link);
        }
    }
    (cuts >= FEWEST_CUTS).then_some(())?;
    // The pairs are counted from the bottom, so a chain that grows at its top keeps most of them.
    links.reverse();
    while links.len() > 1 {
        let mut rest = links.into_iter();
        let pair =
            || rest.next().map(|lower| rest.next().into_iter().fold(lower, |lower, upper| upper.over(lower, top)));
        links = std::iter::from_fn(pair).collect();
    }
    let whole = links.pop()?;
    let middle = whole.cut(vec![bottom.clone()], top);
    Some(Node::plain(Op::Group, [whole.before, middle, whole.after].concat()))
}
