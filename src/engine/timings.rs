//! Where the time went.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::job::{Instant, lock};

/// The time spent in each stage so far. Clones add to the same totals.
#[derive(Clone, Default)]
pub struct Timings(Arc<Mutex<Vec<(&'static str, Duration)>>>);

impl Timings {
    pub fn time<T>(&self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        let mut totals = lock(&self.0);
        match totals.iter_mut().find(|(name, _)| *name == stage) {
            Some((_, total)) => *total += start.elapsed(),
            None => totals.push((stage, start.elapsed())),
        }
        result
    }

    /// In the order in which the stages first ended. Stages can overlap.
    pub fn totals(&self) -> Vec<(&'static str, Duration)> {
        lock(&self.0).clone()
    }
}
