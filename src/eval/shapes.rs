//! Lets a running model see the finished shape of what it has made.

use std::sync::Arc;

use super::machine::{Machine, Outcome};
use super::program::Place;
use crate::csg::{Node, Op, Shape};
use crate::diagnostic::{Diagnostic, Fallible, Severity};
use crate::job::Job;

/// Meshes a tree. The engine gives one that shares its cache with pictures and exports.
pub type Shaper = Arc<dyn Fn(&Node, &Job) -> Fallible<Shape> + Send + Sync>;

impl Machine {
    pub fn shape(&mut self, node: &Node, place: Place) -> Outcome<Shape> {
        // The result depends on how curves are meshed, which may be otherwise in the next evaluation.
        self.effects.outside = self.cells.now;
        let shape = match &self.shaper {
            Some(shaper) => shaper(node, &self.job.silent()),
            None => Err(Diagnostic::error("shapes cannot be measured here")),
        };
        self.job.begin("Evaluating", 0);
        shape.map_err(|error| self.raise(error.at(self.program.span(place))))
    }

    /// The shape of the nodes that `run` makes, which do not join the model. Nor does what it echoes.
    pub fn shape_of(&mut self, place: Place, run: impl FnOnce(&mut Self) -> Outcome<bool>) -> Outcome<Shape> {
        let (first, said, was_entering) = (self.nodes.len(), self.messages.len(), self.is_entering_module);
        let job = self.job.clone();
        self.job = job.silent();
        let result = run(self);
        (self.job, self.is_entering_module) = (job, was_entering);
        let messages = self.messages.split_off(said).into_iter().map(|reported| reported.message);
        messages.filter(|message| message.severity != Severity::Echo).try_for_each(|message| self.report(message))?;
        result?;
        let node = Node::plain(Op::Group, self.nodes.split_off(first));
        self.shape(&node, place)
    }
}
