//! Builds the nodes of a tree on all cores, each as soon as its inputs are there.
//!
//! Equal subtrees are one task, so the tasks form a graph with no cycles. Each counts the inputs that it still waits
//! for, and the thread that delivers the last one goes on with it. Nothing recurses, so no tree is too deep for a
//! worker's stack, and no thread waits while there is a task that could run.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::AcqRel};

use rustc_hash::FxHashMap;

use crate::csg::{Key, Node};
use crate::diagnostic::Fallible;
use crate::geometry::mesh::topology::Buckets;
use crate::job::lock;

struct Task<T> {
    node: Node,
    /// The numbers of the tasks whose results it takes, in order.
    inputs: Vec<u32>,
    /// How many of those have not run.
    waiting: AtomicU32,
    /// The result, and how many more times it will be taken.
    result: Mutex<(Option<Fallible<T>>, u32)>,
}

/// A node that is due to be built.
pub struct Step<'a, T> {
    pub node: &'a Node,
    /// The results of its inputs.
    pub inputs: Vec<T>,
    /// It is the root, or stands in several places.
    pub is_shared: bool,
}

/// What is left to do for one tree. The first task is the root's.
pub struct Schedule<T> {
    tasks: Vec<Task<T>>,
    /// For each task, those that wait for it.
    parents: Buckets<u32>,
    /// The tasks that can start at once, in the order of the model.
    ready: Vec<u32>,
    missing: usize,
}

impl<T: Clone + Send> Schedule<T> {
    /// Goes down through the `inputs` of each node whose result is not `known`.
    pub fn new(root: &Node, known: impl Fn(&Node) -> Option<T>, inputs: impl Fn(&Node) -> Vec<Node>) -> Self {
        let task =
            |node| Task { result: Mutex::new((known(&node).map(Ok), 0)), node, inputs: Vec::new(), waiting: 0.into() };
        let mut tasks = vec![task(root.clone())];
        let mut numbers = FxHashMap::<Key, u32>::default();
        let (mut links, mut ready, mut missing) = (Vec::new(), Vec::new(), 0);
        let mut pending = Vec::from_iter(lock(&tasks[0].result).0.is_none().then_some(0));
        while let Some(number) = pending.pop() {
            let (mut own, first_link, first_new) = (Vec::new(), links.len(), pending.len());
            for node in inputs(&tasks[number as usize].node) {
                let input = *numbers.entry(node.key()).or_insert(tasks.len() as u32);
                let is_new = input as usize == tasks.len();
                tasks.extend(is_new.then(|| task(node)));
                let (result, takers) = &mut *lock(&tasks[input as usize].result);
                *takers += 1;
                if result.is_none() {
                    links.push((input, number));
                    pending.extend(is_new.then_some(input));
                }
                own.push(input);
            }
            pending[first_new..].reverse();
            ready.extend((links.len() == first_link).then_some(number));
            tasks[number as usize].inputs = own;
            tasks[number as usize].waiting = ((links.len() - first_link) as u32).into();
            missing += 1;
        }
        Self { parents: Buckets::new(tasks.len(), links.iter().copied()), tasks, ready, missing }
    }

    /// How many nodes have to be built.
    pub fn missing(&self) -> usize {
        self.missing
    }

    /// The root's result. Where inputs of a node have failed, it fails as the first of them did.
    pub fn run(self, build: impl Fn(Step<T>) -> Fallible<T> + Sync) -> Fallible<T> {
        match self.ready[..] {
            [] => {}
            // One leaf is not worth waking a thread for.
            [_] => rayon::in_place_scope(|scope| self.follow(self.ready.clone(), scope, &build)),
            _ => rayon::scope(|scope| self.follow(self.ready.clone(), scope, &build)),
        }
        lock(&self.tasks[0].result).0.take().expect("every task has run")
    }

    /// Runs tasks that are ready and all that they make ready, and offers half of them to other threads.
    fn follow<'s>(
        &'s self,
        mut ready: Vec<u32>,
        scope: &rayon::Scope<'s>,
        build: &'s (impl Fn(Step<T>) -> Fallible<T> + Sync),
    ) {
        loop {
            while ready.len() > 1 {
                let later = ready.split_off(ready.len() / 2);
                scope.spawn(move |scope| self.follow(later, scope, build));
            }
            let Some(number) = ready.pop() else { return };
            self.build(number, build);
            let is_ready = |parent: &&u32| self.tasks[**parent as usize].waiting.fetch_sub(1, AcqRel) == 1;
            ready.extend(self.parents.get(number).iter().filter(is_ready));
        }
    }

    fn build(&self, number: u32, build: &impl Fn(Step<T>) -> Fallible<T>) {
        let task = &self.tasks[number as usize];
        // The last taker leaves no copy, so a long chain of booleans holds only one link's mesh at a time.
        let take = |&input: &u32| {
            let (result, takers) = &mut *lock(&self.tasks[input as usize].result);
            *takers -= 1;
            if *takers == 0 { result.take() } else { result.clone() }.expect("an input runs before its parents")
        };
        let inputs: Fallible<Vec<T>> = task.inputs.iter().map(take).collect();
        let is_shared = self.parents.get(number).len() != 1;
        let result = inputs.and_then(|inputs| build(Step { node: &task.node, inputs, is_shared }));
        lock(&task.result).0 = Some(result);
    }
}
