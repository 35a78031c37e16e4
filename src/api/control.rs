//! Following and stopping work from another thread.

use std::fmt;
use std::sync::{Arc, Mutex};

use crate::job::{Job, Progress, lock};

/// Watches the work of a [`Compiler::controlled_by`](super::Compiler::controlled_by) it, and can cancel it.
/// Clones refer to the same control.
///
/// ```
/// use rayscad::{Compiler, Control, Settings};
///
/// let control = Control::new();
/// let compiler = Compiler::new(Settings::default())?.controlled_by(&control);
/// let endless = "for (a = [0:9999], b = [0:9999], c = [0:9999]) assert(a + b + c >= 0);";
/// let work = std::thread::spawn(move || compiler.compile_text(endless, &[]));
/// control.cancel();
/// assert!(work.join().unwrap().is_err_and(|error| error.is_cancelled()));
/// # Ok::<(), rayscad::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Control(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    is_cancelled: bool,
    /// The oldest first.
    running: Vec<Job>,
}

impl Control {
    /// A control that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the work that is running, and refuses more until [`Self::reset`]. Such calls fail with an
    /// error that [`is_cancelled`](super::Error::is_cancelled), and write no file.
    pub fn cancel(&self) {
        let mut state = lock(&self.0);
        state.is_cancelled = true;
        state.running.iter().for_each(Job::cancel);
    }

    /// Allows new work after [`Self::cancel`]. What was cancelled stays so.
    pub fn reset(&self) {
        lock(&self.0).is_cancelled = false;
    }

    /// How far the newest of the running calls has come, if there is one.
    pub fn progress(&self) -> Option<Progress> {
        lock(&self.0).running.last().map(Job::progress)
    }

    /// Follows `job` while `work` runs.
    pub(super) fn follow<T>(&self, job: &Job, work: impl FnOnce() -> T) -> T {
        let mut state = lock(&self.0);
        if state.is_cancelled {
            job.cancel();
        }
        state.running.push(job.clone());
        drop(state);
        let result = work();
        lock(&self.0).running.retain(|other| !other.is_same_work(job));
        result
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Control").field("is_cancelled", &lock(&self.0).is_cancelled).finish_non_exhaustive()
    }
}
