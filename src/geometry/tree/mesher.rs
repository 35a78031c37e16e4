//! The cache by subtree.

use std::sync::{Arc, Mutex};

use rustc_hash::{FxHashMap, FxHashSet};

use super::alternation;
use super::build::{Builder, Value, is_implicit};
use super::colors;
use super::schedule::{Schedule, Step};
use crate::csg::{Boolean, Key, Node, Op, Outlines, Shape};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::geometry::boolean::combine::Combiner;
use crate::geometry::parallel::try_map;
use crate::geometry::{Options, solid};
use crate::job::{Job, guarded, lock};

/// A full cache still takes a node once in so many levels of the tree. That bounds the work of asking for any other.
const LEVELS_PER_CHECKPOINT: u32 = 256;

/// What is known of a subtree.
struct Entry {
    value: Value,
    /// The messages of its root, with no place: equal subtrees stand in different places.
    messages: Vec<Diagnostic>,
    /// No node of the subtree has a message.
    is_quiet: bool,
}

/// Turns nodes into shapes, and remembers them by subtree.
pub struct Mesher {
    options: Options,
    entries: Mutex<FxHashMap<Key, Arc<Entry>>>,
    /// What was asked for since the last [`Self::trim`].
    roots: Mutex<FxHashMap<Key, Node>>,
    pub(in crate::geometry) combiner: Combiner,
}

/// The children of a node that are part of the model.
pub(super) fn operands(node: &Node) -> Vec<&Node> {
    let mut found = Vec::with_capacity(node.children().len());
    let mut pending: Vec<&Node> = node.children().iter().rev().collect();
    while let Some(child) = pending.pop() {
        match child.op() {
            _ if child.modifiers().background => {}
            Op::List => pending.extend(child.children().iter().rev()),
            _ => found.push(child),
        }
    }
    found
}

/// What a node is built from. That is its operands, except that a long chain of differences, as a
/// recursive module makes, is one difference with all their cutters.
pub fn inputs(node: &Node) -> Vec<&Node> {
    const LONG: usize = 6;
    let own = operands(node);
    if !matches!(node.op(), Op::Boolean(Boolean::Difference)) {
        return own;
    }
    let (mut chain, mut links) = (own.iter().rev().copied().collect::<Vec<_>>(), 0);
    while let Some(&first) = chain.last() {
        let inner = match first.op() {
            Op::Boolean(Boolean::Difference) | Op::Group => operands(first),
            _ => break,
        };
        let is_link = matches!(first.op(), Op::Boolean(_));
        if inner.is_empty() || (!is_link && inner.len() > 1) {
            break;
        }
        links += usize::from(is_link);
        chain.pop();
        chain.extend(inner.into_iter().rev());
    }
    chain.reverse();
    if links < LONG { own } else { chain }
}

/// The nodes that have to be built before this one. An implicit shape asks for its children itself.
fn prerequisites(node: &Node) -> Vec<Node> {
    match alternation::balanced(node) {
        // A difference of one child is that child.
        Some(same) => vec![same],
        None if is_implicit(node) => Vec::new(),
        None => inputs(node).into_iter().cloned().collect(),
    }
}

/// The objects that `lazy-union` keeps apart.
pub fn top_level(root: &Node) -> Vec<Node> {
    match root.op() {
        Op::Group | Op::List => operands(root).into_iter().cloned().collect(),
        _ => vec![root.clone()],
    }
}

impl Mesher {
    pub fn new(options: Options) -> Self {
        Self::with_combiner(options, Combiner::default())
    }

    pub(in crate::geometry) fn with_combiner(options: Options, combiner: Combiner) -> Self {
        Self { options, entries: Mutex::default(), roots: Mutex::default(), combiner }
    }

    pub fn options(&self) -> Options {
        self.options
    }

    /// The finished shape: closed, painted, with all booleans done and `%` children left out.
    pub fn shape(&self, node: &Node, job: &Job) -> Fallible<Shape> {
        // An implicit shape asks for its children from inside a larger piece of work.
        let is_outermost = rayon::current_thread_index().is_none();
        match self.value(node, job, is_outermost)? {
            Value::Solid(solid) => {
                let parts = guarded(|| self.combiner.finish(&solid, job, is_outermost))
                    .map_err(|error| error.at(node.span()))?;
                Ok(if parts.is_empty() { Shape::Empty } else { Shape::Solid(solid::joined(&parts)) })
            }
            other => Ok(other.unjoined()),
        }
    }

    /// The shapes of the root's children, each finished by itself.
    pub fn objects(
        &self,
        root: &Node,
        finish: fn(&Self, &Node, &Job) -> Fallible<Shape>,
        job: &Job,
    ) -> Fallible<Vec<Shape>> {
        let objects = top_level(root);
        let mut shapes = try_map(&objects, |node| finish(self, node, &job.silent()))?;
        self.report(&objects, job);
        shapes.retain(|shape| !matches!(shape, Shape::Empty));
        Ok(shapes)
    }

    /// The same solid as [`Self::shape`], as closed shells of one colour each that touch but do not
    /// overlap. Where colours overlap, the later one has the volume.
    pub fn by_color(&self, node: &Node, job: &Job) -> Fallible<Shape> {
        let Value::Solid(_) = self.value(node, job, true)? else { return self.shape(node, job) };
        match guarded(|| colors::volumes(self, node, job)).map_err(|error| error.at(node.span()))? {
            Some(mesh) => Ok(Shape::Solid(mesh)),
            None => self.shape(node, job),
        }
    }

    /// The cheapest closed mesh of a node. Its unions are not done, so it may overlap itself: the
    /// inside is where the winding number is positive.
    pub fn leaf(&self, node: &Node, job: &Job) -> Fallible<Shape> {
        Ok(self.value(node, job, false)?.unjoined())
    }

    /// The union of the flat shapes among the children of an extrusion.
    pub fn outlines(&self, children: &[Node], job: &Job) -> Fallible<Arc<Outlines>> {
        let no_offset = crate::csg::Offset { distance: 0.0, join: crate::csg::Join::Miter, facets: Default::default() };
        match self.value(&Node::plain(Op::Offset(no_offset), children.to_vec()), job, false)? {
            Value::Flat(outlines) => Ok(outlines),
            _ => Ok(Arc::default()),
        }
    }

    /// Forgets what was not used since the last call. Everything below a subtree that was used is
    /// kept, since the next edit may be inside it.
    pub fn trim(&self) {
        let roots = std::mem::take(&mut *lock(&self.roots));
        let mut used = FxHashSet::default();
        let mut pending: Vec<&Node> = roots.values().collect();
        while let Some(node) = pending.pop() {
            if used.insert(node.key()) {
                pending.extend(node.children());
            }
        }
        lock(&self.entries).retain(|key, _| used.contains(key));
        self.combiner.trim();
    }

    /// The value of a node that has been built.
    pub(in crate::geometry) fn known(&self, node: &Node, job: &Job) -> Fallible<Value> {
        Ok(self.entry(node, job, false)?.value.clone())
    }

    fn value(&self, node: &Node, job: &Job, shows_progress: bool) -> Fallible<Value> {
        lock(&self.roots).insert(node.key(), node.clone());
        let entry = self.entry(node, job, shows_progress)?;
        if !entry.is_quiet {
            self.report(std::slice::from_ref(node), job);
        }
        Ok(entry.value.clone())
    }

    fn cached(&self, node: &Node) -> Option<Arc<Entry>> {
        lock(&self.entries).get(&node.key()).cloned()
    }

    fn entry(&self, node: &Node, job: &Job, shows_progress: bool) -> Fallible<Arc<Entry>> {
        let schedule = Schedule::new(node, |node| self.cached(node), prerequisites);
        if shows_progress {
            job.begin("Meshing", schedule.missing() as u64);
        }
        schedule.run(|step| self.build(step, job))
    }

    /// Once the cache is full, a node is remembered only if it is shared, is a checkpoint or has messages.
    fn build(&self, Step { node, inputs: children, is_shared }: Step<Arc<Entry>>, job: &Job) -> Fallible<Arc<Entry>> {
        // An implicit shape may have asked for it meanwhile.
        if let Some(entry) = self.cached(node) {
            return Ok(entry);
        }
        job.proceed()?;
        let mut builder = Builder { mesher: self, node, job, messages: Vec::new() };
        let values = children.iter().map(|child| child.value.clone()).collect();
        let value = guarded(|| builder.build(values)).map_err(|error| error.at(node.span()))?;
        let is_quiet = builder.messages.is_empty() && !is_implicit(node) && children.iter().all(|child| child.is_quiet);
        let entry = Arc::new(Entry { value, messages: builder.messages, is_quiet });
        job.advance(1);
        let stretch = |node: &Node| node.depth() / LEVELS_PER_CHECKPOINT;
        let is_checkpoint = || inputs(node).into_iter().map(stretch).max().is_some_and(|below| below < stretch(node));
        if is_quiet && !is_shared && self.combiner.is_full() && !is_checkpoint() {
            return Ok(entry);
        }
        Ok(lock(&self.entries).entry(node.key()).or_insert(entry).clone())
    }

    /// Reports the messages of built subtrees in the order of the model, each once in a job.
    fn report(&self, roots: &[Node], job: &Job) {
        let (mut messages, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<(&Node, bool)> = roots.iter().rev().map(|root| (root, false)).collect();
        while let Some((node, is_in_hull)) = pending.pop() {
            let entry = self.cached(node);
            let place = node.span().map(|span| (span.path().to_owned(), span.line()));
            // A hull takes only the points of a polyhedron, so nothing that is wrong with its faces matters.
            let is_harmless = is_in_hull && matches!(node.op(), Op::Polyhedron { .. });
            let is_quiet = is_harmless || entry.as_ref().is_some_and(|entry| entry.is_quiet);
            if is_quiet || !seen.insert((node.key(), place, is_in_hull)) {
                continue;
            }
            messages
                .extend(entry.iter().flat_map(|entry| &entry.messages).map(|message| message.clone().at(node.span())));
            let is_in_hull = match node.op() {
                Op::Hull => true,
                Op::Group | Op::List | Op::Part(_) | Op::Transform(_) | Op::Color(_) | Op::Render { .. } => is_in_hull,
                op => is_in_hull && matches!(op, Op::Boolean(Boolean::Union) | Op::Resize { .. }),
            };
            pending.extend(inputs(node).into_iter().rev().map(|child| (child, is_in_hull)));
        }
        if !messages.is_empty() {
            let mut said: FxHashSet<String> = job.messages().iter().map(Diagnostic::to_string).collect();
            messages
                .into_iter()
                .filter(|message| said.insert(message.to_string()))
                .for_each(|message| job.report(message));
        }
    }
}
