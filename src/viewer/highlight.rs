//! Shows what one statement made, by marking its nodes as a `#` before it would.

use std::path::PathBuf;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::compile::{Built, Compiled, Compiler, RunInputs};
use super::worker::Task;
use crate::csg::{Modifiers, Node, Shape};
use crate::diagnostic::Fallible;
use crate::edges::{Surface, selector_near};
use crate::engine::{Model, Style, Workload};
use crate::job::Job;

/// A statement, by the place of its name.
#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub path: PathBuf,
    pub offset: usize,
}

/// The compiler, which can also mark or ask a model that it has compiled, without running it again.
pub struct Marker(pub Compiler);

pub enum Order {
    Run(Box<RunInputs>),
    Mark(Box<Built>, Style, Statement),
    /// Find a selector for the edge that is nearest to a point.
    NameEdge(Box<Built>, Style, DVec3),
}

pub enum Output {
    Run(Box<Compiled>),
    /// Only its stage is marked.
    Marked(Box<Built>),
    Selector(String),
}

impl Task for Marker {
    type Order = Order;
    type Output = Output;

    fn run(&mut self, order: &Order, job: &Job) -> Fallible<Output> {
        match order {
            Order::Run(inputs) => self.0.run(inputs, job).map(|compiled| Output::Run(compiled.into())),
            Order::NameEdge(built, style, point) => {
                let shapes = self.0.session.shapes(&built.model, style.curves, false, job)?;
                let [Shape::Solid(mesh)] = &shapes[..] else {
                    return Err("the model is not one solid".to_owned().into());
                };
                let selector = selector_near(&Surface::new(mesh), *point);
                Ok(Output::Selector(selector.ok_or_else(|| "the model has no edge".to_owned())?))
            }
            Order::Mark(built, style, statement) => {
                let mut built = built.clone();
                let model = Model { root: marked(&built.model.root, statement), ..built.model.clone() };
                if model.root.key() != built.model.root.key() {
                    built.stage = self.0.session.stage_for(&model, *style, &Workload::Window, job)?;
                }
                Ok(Output::Marked(built))
            }
        }
    }
}

/// The tree with the statement's nodes marked. All else is shared with `root`. It needs a large stack.
fn marked(root: &Node, statement: &Statement) -> Node {
    mark(root, statement, &mut FxHashMap::default()).unwrap_or_else(|| root.clone())
}

/// None for a subtree that holds none of them. `seen` keeps a shared subtree from being walked twice.
fn mark(node: &Node, statement: &Statement, seen: &mut FxHashMap<usize, Option<Node>>) -> Option<Node> {
    let rebuilt = |children, modifiers| Node::new(node.op().clone(), children, modifiers, node.origin().cloned());
    if node.origin().is_some_and(|it| it.span.range().start == statement.offset && it.span.path() == statement.path) {
        return Some(rebuilt(node.children().to_vec(), Modifiers { highlight: true, ..node.modifiers() }));
    }
    if node.children().is_empty() {
        return None;
    }
    if let Some(known) = seen.get(&node.address()) {
        return known.clone();
    }
    let changed: Vec<_> = node.children().iter().map(|child| mark(child, statement, seen)).collect();
    let result = changed.iter().any(Option::is_some).then(|| {
        let children = changed.into_iter().zip(node.children()).map(|(new, old)| new.unwrap_or_else(|| old.clone()));
        rebuilt(children.collect(), node.modifiers())
    });
    seen.insert(node.address(), result.clone());
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::viewer::testing::built;

    #[test]
    fn it_is_the_tree_that_a_hash_sign_gives() {
        let text = "module hole() @cylinder(9); difference() { cube(5); for (x = [1, 3]) translate([x, 0]) hole(); }";
        let statement = Statement { path: "/model.scad".into(), offset: text.find('@').unwrap() };
        let [plain, hashed] = ["", "#"].map(|mark| built(&text.replace('@', mark)).model.root);
        assert_ne!(plain.key(), hashed.key());
        assert_eq!(marked(&plain, &statement).key(), hashed.key());
    }
}
