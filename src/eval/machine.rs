//! The state of a running evaluation: frames, variables, nodes and guards.

use std::rc::Rc;
use std::sync::Arc;

use super::Options;
use super::builtins::Random;
use super::cells::{CellId, Cells};
use super::compile::Block;
use super::messages::{CallSite, Failure, Reported};
use super::operators::{self, Fault};
use super::program::{BodyId, MODEL, Place, Program};
use super::reuse::{Effects, Memo};
use super::value::{FreeList, List, Value, Walk};
use crate::csg::{Assets, Modifiers, Node, Op, Origin};
use crate::diagnostic::{Code, Diagnostic};
use crate::host::Host;
use crate::job::{Job, Limit, Limits, StackRoom};
use crate::syntax::Name;
use crate::syntax::ast::Binary;

/// The evaluation has failed; the reason is in the [`Machine`].
pub struct Stop;

pub type Outcome<T = Value> = Result<T, Stop>;

/// Steps between two looks at whether the job was cancelled.
const STEPS_PER_POLL: u64 = 1 << 12;

/// All lists together may take the memory of so many of the longest, which are taken to have at least this length.
const LONGEST_LISTS_HELD: usize = 4;
const LEAST_LIST_HELD: usize = 1 << 16;

/// A running call of a user's module.
pub struct Activation {
    pub name: Name,
    /// The statements that `children()` runs, and the frame that they belong to.
    pub children: Option<(Rc<Block>, usize)>,
}

/// A call whose frame is ready, and which replaces the running one.
#[derive(Clone, Copy, Default)]
pub struct TailCall {
    pub body: BodyId,
    pub frame: usize,
    pub place: Place,
}

/// A closure that waits for a variable which its `let` has yet to assign.
pub struct Awaited {
    /// The variable's index in the stack.
    pub address: usize,
    pub closure: Value,
    pub capture: usize,
}

/// The statement marked with `!`.
pub struct Root {
    pub place: Place,
    pub node: Option<Node>,
    pub has_rival: bool,
}

pub struct Machine {
    /// The frames of all running routines. Every slot from `top` on is `undef`.
    pub stack: Vec<Value>,
    pub top: usize,
    /// Calls and rounds of loops so far: the measure of work.
    pub steps: u64,
    next_poll: u64,
    calls_left: u64,
    stack_room: StackRoom,
    pub tail: TailCall,
    pub cells: Cells,
    pub program: Program,
    pub longest_list: usize,
    /// A fresh allowance for walking a value.
    pub walk: Walk,
    pub activations: Vec<Activation>,
    /// The last of `activations` is still having its arguments evaluated.
    pub is_entering_module: bool,
    /// The running calls, outermost first, for the traces of warnings.
    pub calls: Vec<CallSite>,
    /// Finished nodes that wait for their parent.
    pub nodes: Vec<Node>,
    node_count: u64,
    pub root: Option<Root>,
    pub awaited: Vec<Awaited>,
    /// Closures that may hold themselves. They are emptied with the program, so as not to leak.
    pub closure_cycles: Vec<Value>,
    /// For each unit, whether its variables need no evaluating before a call into it.
    pub settled: Vec<bool>,
    pub messages: Vec<Reported>,
    pub failure: Option<Failure>,
    pub effects: Effects,
    pub memo: Memo,
    pub random: Random,
    /// `$fn`, `$fa` and `$fs`.
    pub facet_cells: [CellId; 3],
    pub job: Job,
    pub options: Options,
    pub host: Arc<dyn Host>,
    pub assets: Arc<dyn Assets>,
    pub shaper: Option<super::Shaper>,
    /// Last, so that it is dropped after every value.
    _free_list: FreeList,
}

impl Machine {
    pub fn new(host: Arc<dyn Host>, assets: Arc<dyn Assets>, options: Options) -> Self {
        let mut cells = Cells::default();
        Self {
            stack: Vec::new(),
            top: 0,
            steps: 0,
            next_poll: 0,
            calls_left: 0,
            stack_room: StackRoom::default(),
            tail: TailCall::default(),
            facet_cells: ["$fn", "$fa", "$fs"].map(|name| cells.id(MODEL, Name::new(name))),
            cells,
            program: Program::default(),
            longest_list: 0,
            walk: Walk::of_elements(0),
            activations: Vec::new(),
            is_entering_module: false,
            calls: Vec::new(),
            nodes: Vec::new(),
            node_count: 0,
            root: None,
            awaited: Vec::new(),
            closure_cycles: Vec::new(),
            settled: Vec::new(),
            messages: Vec::new(),
            failure: None,
            effects: Effects::default(),
            memo: Memo::default(),
            random: Random::default(),
            job: Job::default(),
            options,
            host,
            assets,
            shaper: None,
            _free_list: FreeList,
        }
    }

    /// Prepares for an evaluation of the program, whatever state the last one ended in.
    pub fn reset(&mut self, job: &Job) {
        self.job = job.clone();
        (self.top, self.steps, self.next_poll, self.node_count) = (0, 0, 0, 0);
        self.calls_left = job.limits().get(Limit::Recursion);
        self.stack_room = StackRoom::here();
        self.longest_list = job.limits().get(Limit::ListLength).min(List::LONGEST as u64) as usize;
        self.walk = Walk::new(job.limits());
        self.settled = self.program.assignments.iter().map(|assignments| assignments.is_empty()).collect();
        self.settled[MODEL as usize] = true;
        (self.stack, self.activations, self.nodes, self.awaited, self.messages) = Default::default();
        (self.root, self.failure, self.effects, self.random) = Default::default();
        (self.is_entering_module, self.calls) = Default::default();
        self.cells.reset();
    }

    pub fn break_closure_cycles(&mut self) {
        for cycle in self.closure_cycles.drain(..) {
            cycle.as_closure().into_iter().for_each(|closure| drop(closure.captures.take()));
        }
    }

    /// `$parent_modules`. A module counts only once its arguments are there, though `parent_module` sees it before.
    pub fn module_depth(&self) -> usize {
        self.activations.len() - usize::from(self.is_entering_module)
    }

    pub fn limits(&self) -> &Limits {
        self.job.limits()
    }

    /// Makes room for a frame, and returns its first slot.
    #[inline(always)]
    pub fn push_frame(&mut self, size: u32) -> usize {
        let frame = self.top;
        self.top += size as usize;
        if self.top > self.stack.len() {
            self.grow_stack();
        }
        frame
    }

    #[cold]
    fn grow_stack(&mut self) {
        self.stack.resize(self.top + 256, Value::UNDEF);
    }

    #[inline(always)]
    pub fn pop_frame(&mut self, frame: usize) {
        for slot in &mut self.stack[frame..self.top] {
            *slot = Value::UNDEF;
        }
        self.top = frame;
    }

    /// The frame that lies so many links outward.
    #[inline]
    pub fn outer_frame(&self, frame: usize, hops: u32) -> usize {
        (0..hops).fold(frame, |frame, _| self.stack[frame].as_number().unwrap_or_default() as usize)
    }

    /// Counts one step, and now and then looks at whether to go on.
    #[inline(always)]
    pub fn step(&mut self) -> Outcome<()> {
        self.steps += 1;
        if self.steps >= self.next_poll { self.poll() } else { Ok(()) }
    }

    #[cold]
    fn poll(&mut self) -> Outcome<()> {
        self.next_poll = self.steps + STEPS_PER_POLL;
        if List::words_held() / LONGEST_LISTS_HELD > self.longest_list.max(LEAST_LIST_HELD) {
            let reason = self.limits().refusal(Limit::ListLength);
            return Err(self.raise(Diagnostic::error(format!(
                "the lists in use are together as large as {LONGEST_LISTS_HELD} lists of {reason}"
            ))));
        }
        self.job.proceed().map_err(|error| self.raise(error))
    }

    /// Counts a call. It is false where there is no room for one more.
    #[inline(always)]
    pub fn descend(&mut self) -> bool {
        let has_room = self.calls_left > 0 && self.stack_room.has_room();
        self.calls_left -= u64::from(has_room);
        has_room
    }

    #[inline(always)]
    pub fn ascend(&mut self) {
        self.calls_left += 1;
    }

    /// The error for a call that [`Self::descend`] refused. With no `place` it gets that of the call.
    #[cold]
    pub fn too_deep(&mut self, what: &str, name: Name, place: impl Into<Option<Place>>) -> Stop {
        let reason =
            if self.calls_left == 0 { self.limits().refusal(Limit::Recursion) } else { "the stack is full".into() };
        let span = place.into().map(|place| self.program.span(place));
        let error = Diagnostic::error(format!("Recursion detected calling {what} '{name}': {reason}")).at(span);
        self.raise(Diagnostic { code: Code::Recursion, ..error })
    }

    /// Any operator on any operands.
    #[inline(never)]
    pub fn binary(&mut self, operator: Binary, left: Value, right: Value, place: &Place) -> Outcome {
        let mut walk = self.walk;
        let result = operators::binary(operator, left, right, &mut walk);
        self.steps += (self.walk.elements_left() - walk.elements_left()) / 16;
        result.or_else(|fault| self.fault(fault, *place))
    }

    #[cold]
    pub fn fault(&mut self, fault: Fault, place: Place) -> Outcome {
        match fault {
            Fault::Undefined(reason) => self.warn_as(Code::UndefinedOperation, place, reason),
            Fault::Excess(limit) => Err(self.exceed(place, limit)),
        }
    }

    /// Counts nodes that join the tree.
    pub fn count_nodes(&mut self, count: u64, place: Place) -> Outcome<()> {
        self.node_count = self.node_count.saturating_add(count);
        self.limits().check(Limit::Nodes, self.node_count).map_err(|reason| self.fail(place, reason))
    }

    /// Makes a node whose children are the finished nodes from `first` on.
    pub fn finish_node(&mut self, op: Op, first: usize, label: &Label) -> Outcome<()> {
        let node = Node::over(op, self.nodes.drain(first..).collect(), label.modifiers, Some(label.origin.clone()));
        self.limits().check(Limit::Depth, node.depth().into()).map_err(|reason| self.fail(label.place, reason))?;
        self.nodes.push(node);
        self.steps += 4;
        self.count_nodes(1, label.place)
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        self.break_closure_cycles();
    }
}

/// What a statement's nodes say of where they came from.
#[derive(Clone)]
pub struct Label {
    pub name: Name,
    pub place: Place,
    pub origin: Origin,
    pub modifiers: Modifiers,
}
