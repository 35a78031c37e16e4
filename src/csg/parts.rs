//! The parts that `part()` names, each taken out of the tree with all that moves, colours and cuts it.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{Boolean, Key, Node, Op};
use crate::diagnostic::Span;

/// The named parts of a tree. A shape belongs to the innermost `part()` around it.
pub struct Parts<'a> {
    root: &'a Node,
    /// Each with the first statement that gives it.
    names: IndexMap<Arc<str>, Option<Span>>,
    holds_parts: FxHashMap<Key, bool>,
}

impl<'a> Parts<'a> {
    pub fn of(root: &'a Node) -> Self {
        let mut parts = Self { root, names: IndexMap::new(), holds_parts: FxHashMap::default() };
        parts.search(root);
        parts
    }

    /// In the order in which they first appear.
    pub fn names(&self) -> impl Iterator<Item = &Arc<str>> {
        self.names.keys()
    }

    /// Each name with its tree.
    pub fn each(&self) -> impl Iterator<Item = (&Arc<str>, Node)> {
        self.names().filter_map(|name| Some((name, self.only(Some(name))?)))
    }

    pub fn span(&self, name: &str) -> Option<Span> {
        self.names.get(name)?.clone()
    }

    /// The tree of one part, or with no name of what is in no part. `None` if nothing is left.
    pub fn only(&self, name: Option<&str>) -> Option<Node> {
        self.keeping(&|own| own == name)
    }

    /// The tree of the parts that pass a test.
    pub fn keeping(&self, test: Test) -> Option<Node> {
        self.prune(self.root, test, test(None), &mut FxHashMap::default())
    }

    fn search(&mut self, node: &Node) -> bool {
        if node.children().is_empty() || node.modifiers().background {
            return false;
        }
        if let Some(&known) = self.holds_parts.get(&node.key()) {
            return known;
        }
        let mut found = false;
        if let Op::Part(name) = node.op() {
            self.names.entry(name.clone()).or_insert_with(|| node.span());
            found = true;
        }
        for child in node.children().iter().filter(|child| !child.modifiers().background).take(material(node)) {
            found |= self.search(child);
        }
        self.holds_parts.insert(node.key(), found);
        found
    }

    /// `is_wanted` tells whether the shapes here are kept, unless another `part()` claims them.
    fn prune(&self, node: &Node, test: Test, is_wanted: bool, done: &mut Pruned) -> Option<Node> {
        if self.holds_parts.get(&node.key()) != Some(&true) {
            return is_wanted.then(|| node.clone());
        }
        if let Some(known) = done.get(&(node.address(), is_wanted)) {
            return known.clone();
        }
        let inside = if let Op::Part(own) = node.op() { test(Some(own)) } else { is_wanted };
        let mut operands = node.children().iter().filter(|child| !child.modifiers().background);
        let mut children: Vec<_> =
            operands.by_ref().take(material(node)).filter_map(|child| self.prune(child, test, inside, done)).collect();
        let pruned = (!children.is_empty()).then(|| {
            children.extend(operands.cloned());
            Node::new(node.op().clone(), children, node.modifiers(), node.origin().cloned())
        });
        done.insert((node.address(), is_wanted), pruned.clone());
        pruned
    }
}

type Test<'a> = &'a dyn Fn(Option<&str>) -> bool;

type Pruned = FxHashMap<(usize, bool), Option<Node>>;

/// How many of a node's first operands keep their identity in its result. A hull and its like keep none.
fn material(node: &Node) -> usize {
    match node.op() {
        Op::Boolean(Boolean::Difference | Boolean::Intersection) => 1,
        Op::LinearExtrude(_) | Op::RotateExtrude(_) => usize::MAX,
        op if op.only_combines() => usize::MAX,
        _ => 0,
    }
}

/// A part's name for use in a file's. A model chooses it, so nothing is left that could lead to another folder.
pub fn file_name(part: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || " -_+,()".contains(letter);
    let safe = |(index, letter)| if is_plain(letter) || (letter == '.' && index > 0) { letter } else { '_' };
    part.char_indices().map(safe).collect()
}
