//! The place that gives a name its meaning.

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use super::{Document, Namespace};
use crate::syntax::cst::{self, Kind, Node, Token};

/// An assignment, a definition, a parameter, or a variable of a `let` or a `for`.
#[derive(Clone)]
pub struct Declaration {
    pub document: Rc<Document>,
    pub name: Token,
    pub node: Node,
}

impl Declaration {
    pub fn of(document: &Rc<Document>, node: Node) -> Option<Self> {
        Some(Self { document: document.clone(), name: cst::name_of(&node)?, node })
    }

    /// By the offset of its name.
    pub fn at(document: &Rc<Document>, offset: usize) -> Option<Self> {
        Self::of(document, cst::token_at(&document.root(), offset)?.parent()?)
    }

    pub fn bytes(&self) -> Range<usize> {
        cst::bytes(self.name.text_range())
    }

    pub fn id(&self) -> (&Path, usize) {
        (self.document.path(), self.bytes().start)
    }

    pub fn namespace(&self) -> Namespace {
        Namespace::of(self.node.kind())
    }

    pub fn is_top_level(&self) -> bool {
        self.node
            .ancestors()
            .skip(1)
            .all(|outer| matches!(outer.kind(), Kind::File | Kind::Block) || outer.kind().is_group())
    }

    /// The parameter list of a definition, or of the function literal that is a variable's whole value.
    pub fn parameter_list(&self) -> Option<Node> {
        cst::child(
            &cst::child(&self.node, Kind::Lambda)
                .filter(|_| self.namespace() == Namespace::Variable)
                .unwrap_or(self.node.clone()),
            Kind::Parameters,
        )
    }
}
