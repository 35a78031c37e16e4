//! Where the time went.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::job::{Instant, lock};

/// The time spent in each stage so far. Clones add to the same totals.
#[derive(Clone, Default)]
pub struct Timings(Arc<Mutex<Vec<(&'static str, Duration)>>>);

impl Timings {
    pub fn time<T>(&self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let _timer = self.start(stage);
        work()
    }

    /// Counts the time until the result is dropped.
    pub fn start(&self, stage: &'static str) -> Timer<'_> {
        Timer { timings: self, stage, start: Instant::now() }
    }

    /// In the order in which the stages first ended. Stages can overlap.
    pub fn totals(&self) -> Vec<(&'static str, Duration)> {
        lock(&self.0).clone()
    }
}

pub struct Timer<'a> {
    timings: &'a Timings,
    stage: &'static str,
    start: Instant,
}

impl Drop for Timer<'_> {
    fn drop(&mut self) {
        let mut totals = lock(&self.timings.0);
        match totals.iter_mut().find(|(name, _)| *name == self.stage) {
            Some((_, total)) => *total += self.start.elapsed(),
            None => totals.push((self.stage, self.start.elapsed())),
        }
    }
}
