//! Reuse of results, within one evaluation and from one to the next.
//!
//! A call of a top-level function or childless module, a top-level assignment and a top-level
//! statement can each be recorded. The [`Memo`] keeps the result with the arguments, the variables
//! that were read from outside, and the messages. Where all those inputs recur, the result is taken
//! and the messages are replayed. Which definitions a result depends on is settled when the text
//! changes, in [`edits`].
//!
//! Recording costs about as much as a few calls, so each routine has a [`Watch`] that stops it where
//! it does not pay.

mod edits;
mod memo;
mod recording;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::rc::Rc;

pub use memo::Memo;
use memo::{Entry, Product};
pub use recording::Effects;

use super::call::Body;
use super::machine::{Machine, Outcome};
use super::value::Value;

/// The cost of recording one call, in steps.
const OVERHEAD: i64 = 6;

/// Cheaper results are not kept.
const LEAST_COST: u64 = 24;

/// One step in this many may be spent on recording the others.
const SHARE: u64 = 24;

/// Elements of values that can be weighed or compared in one step.
const ELEMENTS_PER_STEP: u64 = 16;

/// Decides which calls of one routine are recorded.
pub struct Watch {
    /// Calls to let pass before the next is recorded.
    pause: Cell<u32>,
    next_pause: Cell<u32>,
    /// Steps that recording has saved or may spend, less those that it has spent.
    credit: Cell<i64>,
    /// Recorded calls that are running.
    running: Cell<u32>,
}

impl Watch {
    const DEEPEST: u32 = 48;

    pub fn new(is_reusable: bool) -> Self {
        let pause = Cell::new(if is_reusable { 0 } else { u32::MAX });
        Self { next_pause: Cell::new(pause.get().max(4)), pause, credit: Cell::new(300), running: Cell::new(0) }
    }

    /// Whether to record this call.
    #[inline(always)]
    pub fn is_due(&self) -> bool {
        let pause = self.pause.get();
        self.pause.set(pause.saturating_sub(1));
        pause == 0
    }

    /// Forgets the calls that a failure has cut short.
    pub fn abandon(&self) {
        self.running.set(0);
    }

    fn account(&self, steps: i64) {
        let credit = (self.credit.get() + steps).min(1 << 20);
        self.credit.set(credit.max(0));
        if credit < 0 {
            self.pause.set(self.next_pause.get());
            self.next_pause.set(self.next_pause.get().saturating_mul(2).min(1 << 24));
        } else if steps > 0 {
            self.next_pause.set((self.next_pause.get() / 2).max(4));
        }
    }

    /// Whether a call that is due can be recorded.
    fn admits(&self) -> bool {
        let is_reusable = self.next_pause.get() != u32::MAX;
        if !is_reusable {
            self.pause.set(u32::MAX);
        }
        is_reusable && self.running.get() < Self::DEEPEST
    }
}

impl Machine {
    /// As [`Self::run_function`], with reuse.
    #[inline(never)]
    pub fn call_watched(&mut self, body: &Body, frame: usize) -> Outcome {
        self.watched(body, frame, |machine| {
            let mark = machine.cells.mark();
            let value = machine.run_function(body, frame)?;
            machine.cells.unwind(mark);
            Ok(value)
        })
    }

    /// As [`Self::run_module`], with reuse. The module has no children.
    #[inline(never)]
    pub fn instantiate_watched(&mut self, body: &Body, frame: usize) -> Outcome<()> {
        self.watched(body, frame, |machine| machine.run_module(body, frame).map(|()| Value::UNDEF)).map(drop)
    }

    #[inline]
    fn watched(&mut self, body: &Body, frame: usize, run: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let watch = &body.watch;
        if !watch.admits() {
            return run(self);
        }
        let arguments: Box<[Value]> = self.stack[frame..frame + body.parameters.len()].into();
        let hash = Memo::hash(body.identity, &arguments);
        let (found, effort) = self.recall(hash, body, &arguments);
        if let Some(entry) = found {
            watch.account(entry.cost as i64 - OVERHEAD - effort);
            self.pop_frame(frame);
            return self.replay(&entry, body);
        }
        let (recording, first) = (self.start_recording(), self.nodes.len());
        watch.running.update(|running| running + 1);
        let value = run(self);
        watch.running.update(|running| running - 1);
        let (value, record) = (value?, self.finish_recording(recording));
        // An outer call of the same routine earns for this one's steps too.
        let earned = if watch.running.get() == 0 { record.cost / SHARE } else { 0 };
        let mut spent = 0;
        if record.cost >= LEAST_COST && record.is_repeatable {
            let allowance = (watch.credit.get() as u64 + record.cost / 2).min(record.cost * 2) * ELEMENTS_PER_STEP;
            let product = Product { value: value.clone(), nodes: self.nodes[first..].to_vec() };
            spent = self.memo.keep_if_light(hash, Entry::new(body, arguments, record, product), allowance)
                / ELEMENTS_PER_STEP;
        }
        watch.account(earned as i64 - OVERHEAD - effort - spent as i64);
        Ok(value)
    }

    /// Runs a top-level assignment or statement, with reuse.
    pub fn run_item(&mut self, body: &Body) -> Outcome {
        let hash = Memo::hash(body.identity, &[]);
        if let (Some(entry), _) = self.recall(hash, body, &[]) {
            return self.replay(&entry, body);
        }
        let (recording, first) = (self.start_recording(), self.nodes.len());
        let frame = self.push_frame(body.size);
        let value = body.code.run(self, frame)?;
        self.pop_frame(frame);
        let record = self.finish_recording(recording);
        // A function that is made anew would differ from the one that later statements have read.
        if record.is_repeatable && (record.cost >= LEAST_COST || record.has_closures) {
            let product = Product { value: value.clone(), nodes: self.nodes[first..].to_vec() };
            self.memo.keep(hash, Entry::new(body, Box::default(), record, product));
        }
        Ok(value)
    }

    /// A kept result whose inputs are the present ones, and the steps spent on looking.
    fn recall(&self, hash: u64, body: &Body, arguments: &[Value]) -> (Option<Rc<Entry>>, i64) {
        let mut walk = self.walk;
        let found = self
            .memo
            .candidates(hash)
            .find(|entry| entry.fits(body, arguments, &mut walk) && self.meets(&entry.record, &mut walk));
        (found.cloned(), ((self.walk.elements_left() - walk.elements_left()) / ELEMENTS_PER_STEP) as i64)
    }

    fn replay(&mut self, entry: &Entry, body: &Body) -> Outcome {
        self.memo.note_use(entry);
        self.repeat_effects(&entry.record)?;
        for node in &entry.product.nodes {
            self.count_nodes(node.count(), body.place)?;
            self.nodes.push(node.clone());
        }
        Ok(entry.product.value.clone())
    }
}
