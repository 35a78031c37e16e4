//! What a stretch of evaluation depended on and what it did, besides giving its result.

use crate::eval::builtins::Seeding;
use crate::eval::cells::{CellId, Time};
use crate::eval::machine::{Machine, Outcome};
use crate::eval::messages::Reported;
use crate::eval::value::{Value, Walk, identical};
use crate::syntax::Name;

/// When each thing last happened that a recording has to know of.
pub struct Effects {
    /// Something that may go otherwise next time, such as `rands` with no seed.
    pub unrepeatable: Time,
    /// A look at a file or a font, which holds for this evaluation only.
    pub outside: Time,
    pub closure: Time,
    pub seeding: Time,
    /// A look at how many modules are running.
    pub depth: Time,
    /// The outermost running module whose name was looked at.
    pub outermost_caller: usize,
    /// The steps that reused results would have taken.
    pub saved: u64,
}

impl Default for Effects {
    fn default() -> Self {
        Self { unrepeatable: 0, outside: 0, closure: 0, seeding: 0, depth: 0, outermost_caller: usize::MAX, saved: 0 }
    }
}

/// A recording in progress.
pub struct Recording {
    outer_since: Time,
    outer_caller: usize,
    reads: usize,
    messages: usize,
    steps: u64,
}

/// A finished recording.
#[derive(Clone)]
pub struct Record {
    /// The variables from outside, each with its value, or `None` where any transform would do.
    pub variables: Vec<(CellId, Option<Value>)>,
    depth: Option<(usize, usize)>,
    /// The names of the innermost modules that were running.
    callers: Vec<Name>,
    pub messages: Vec<Reported>,
    seeding: Option<Seeding>,
    pub cost: u64,
    pub is_repeatable: bool,
    pub looks_outside: bool,
    pub has_closures: bool,
}

impl Record {
    /// Whether it depended on nothing and did nothing.
    pub fn is_constant(&self) -> bool {
        let depends =
            !self.variables.is_empty() || self.depth.is_some() || !self.callers.is_empty() || self.looks_outside;
        self.is_repeatable && !depends && self.messages.is_empty() && self.seeding.is_none()
    }
}

impl Machine {
    pub fn start_recording(&mut self) -> Recording {
        self.cells.now += 1;
        Recording {
            outer_since: std::mem::replace(&mut self.cells.since, self.cells.now),
            outer_caller: std::mem::replace(&mut self.effects.outermost_caller, usize::MAX),
            reads: self.cells.reads.len(),
            messages: self.messages.len(),
            steps: self.steps.wrapping_add(self.effects.saved),
        }
    }

    /// Ends the innermost recording. Its bindings have been unwound, so cells are as it found them.
    pub fn finish_recording(&mut self, recording: Recording) -> Record {
        /// A result with more messages is cheaper to make again than to keep at each level of calls.
        const MOST_MESSAGES: usize = 1000;
        let since = std::mem::replace(&mut self.cells.since, recording.outer_since);
        let mut reads = self.cells.reads.split_off(recording.reads);
        reads.sort_unstable();
        reads.dedup_by_key(|read| (read.cell, read.is_shape_only));
        let variables =
            reads.iter().map(|read| (read.cell, (!read.is_shape_only).then(|| self.cells.peek(read.cell).clone())));
        let variables = variables.collect();
        self.cells.reads.extend(reads.iter().filter(|read| read.earlier < recording.outer_since));
        let outermost = self.effects.outermost_caller;
        self.effects.outermost_caller = outermost.min(recording.outer_caller);
        let messages = &self.messages[recording.messages..];
        Record {
            variables,
            depth: (self.effects.depth >= since).then_some((self.activations.len(), self.module_depth())),
            callers: self.activations.get(outermost..).unwrap_or_default().iter().map(|caller| caller.name).collect(),
            messages: if messages.len() <= MOST_MESSAGES {
                messages.iter().map(|message| message.below(self.calls.len())).collect()
            } else {
                Vec::new()
            },
            seeding: self.random.seeding().filter(|_| self.effects.seeding >= since),
            cost: self.steps.wrapping_add(self.effects.saved).wrapping_sub(recording.steps).min(1 << 40),
            is_repeatable: self.effects.unrepeatable < since && messages.len() <= MOST_MESSAGES,
            looks_outside: self.effects.outside >= since,
            has_closures: self.effects.closure >= since,
        }
    }

    /// Whether all that a record depended on is the same now.
    pub(super) fn meets(&self, record: &Record, walk: &mut Walk) -> bool {
        let callers = self.activations.iter().rev().map(|caller| caller.name).take(record.callers.len());
        record.depth.is_none_or(|depth| depth == (self.activations.len(), self.module_depth()))
            && callers.eq(record.callers.iter().rev().copied())
            && record.variables.iter().all(|(cell, value)| match value {
                Some(value) => identical(value, self.cells.peek(*cell), walk) == Ok(true),
                None => self.cells.peek(*cell).as_transform().is_some(),
            })
    }

    /// Does again what a record did, so that the recordings around it see no difference.
    pub(super) fn repeat_effects(&mut self, record: &Record) -> Outcome<()> {
        for (cell, value) in &record.variables {
            match value {
                Some(_) => _ = self.cells.read(*cell),
                None => self.cells.read_shape(*cell),
            }
        }
        let (effects, now) = (&mut self.effects, self.cells.now);
        for (happened, time) in [
            (record.depth.is_some(), &mut effects.depth),
            (record.looks_outside, &mut effects.outside),
            (record.has_closures, &mut effects.closure),
            (record.seeding.is_some(), &mut effects.seeding),
        ] {
            *time = if happened { now } else { *time };
        }
        if !record.callers.is_empty() {
            effects.outermost_caller = effects.outermost_caller.min(self.activations.len() - record.callers.len());
        }
        effects.saved = effects.saved.wrapping_add(record.cost);
        record.seeding.into_iter().for_each(|seeding| self.random.restore(seeding));
        record.messages.iter().try_for_each(|message| self.repeat(message.clone()))
    }
}
