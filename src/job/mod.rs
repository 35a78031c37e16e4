//! What every stage of one piece of work shares: limits, messages, progress and cancellation.

mod limits;
mod stack;
mod threads;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use limits::{Limit, Limits};
pub use stack::*;
pub use threads::*;

use crate::diagnostic::{Code, Diagnostic, Fallible, Severity};

type Listener = Box<dyn Fn(&Diagnostic) + Send + Sync>;
type Watcher = Box<dyn Fn(&dyn Fn() -> Progress) -> bool + Send + Sync>;

/// A handle to one piece of work. Clones refer to the same work, from any thread.
#[derive(Clone, Default)]
pub struct Job {
    shared: Arc<Shared>,
    /// Whether this handle drops the messages that it is given.
    is_silent: bool,
    /// The code for those of its messages that have none.
    code: Option<Code>,
    /// From then on, this handle counts as cancelled.
    deadline: Option<Instant>,
}

#[derive(Default)]
struct Shared {
    limits: Limits,
    listener: Option<Listener>,
    watcher: Option<Watcher>,
    messages: Mutex<Vec<Diagnostic>>,
    cancelled: AtomicBool,
    stage: Mutex<&'static str>,
    done: AtomicU64,
    total: AtomicU64,
}

/// How far a piece of work has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// A word or two to show, such as `Meshing`.
    pub stage: &'static str,
    /// The share of that stage that is done, from 0 to 1, where the amount of work is known.
    pub share: Option<f32>,
}

impl Job {
    pub fn new(limits: Limits) -> Self {
        Self { shared: Arc::new(Shared { limits, ..Shared::default() }), ..Self::default() }
    }

    /// A job that also hands each message to `listener` as it arises.
    pub fn with_listener(limits: Limits, listener: impl Fn(&Diagnostic) + Send + Sync + 'static) -> Self {
        let shared = Arc::new(Shared { limits, listener: Some(Box::new(listener)), ..Shared::default() });
        Self { shared, ..Self::default() }
    }

    /// A job for where no other thread can follow it. The work itself calls `goes_on` whenever it could stop, with a
    /// way to get the progress. An answer of false cancels it.
    #[cfg(any(test, feature = "web"))]
    pub fn with_watcher(
        limits: Limits,
        goes_on: impl Fn(&dyn Fn() -> Progress) -> bool + Send + Sync + 'static,
    ) -> Self {
        let shared = Arc::new(Shared { limits, watcher: Some(Box::new(goes_on)), ..Shared::default() });
        Self { shared, ..Self::default() }
    }

    /// The same work with its messages dropped, for going over a model a second time.
    #[must_use]
    pub fn silent(&self) -> Self {
        Self { is_silent: true, ..self.clone() }
    }

    /// The same work, for an attempt that is given up after `timeout` while the rest goes on.
    #[must_use]
    pub fn with_deadline(&self, timeout: std::time::Duration) -> Self {
        Self { deadline: Instant::now().checked_add(timeout), ..self.clone() }
    }

    /// Runs one stage of the work. Its messages and its error get `code`, unless they have a more exact one.
    pub fn coded<T>(&self, code: Code, work: impl FnOnce(&Self) -> Fallible<T>) -> Fallible<T> {
        work(&Self { code: Some(code), ..self.clone() }).map_err(|error| error.code(code))
    }

    pub fn is_same_work(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    #[inline]
    pub fn limits(&self) -> &Limits {
        &self.shared.limits
    }

    /// Records a message. An error that stops the work is returned instead, never reported here.
    pub fn report(&self, message: Diagnostic) {
        if self.is_silent {
            return;
        }
        let message = message.code(self.code.unwrap_or(Code::Other));
        if let Some(listener) = &self.shared.listener {
            listener(&message);
        }
        lock(&self.shared.messages).push(message);
    }

    /// The messages so far, in order.
    pub fn messages(&self) -> Vec<Diagnostic> {
        lock(&self.shared.messages).clone()
    }

    /// The earliest message of a kind.
    pub fn first(&self, severity: Severity) -> Option<Diagnostic> {
        lock(&self.shared.messages).iter().find(|message| message.severity == severity).cloned()
    }

    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }

    #[inline]
    pub fn is_cancelled(&self) -> bool {
        if self.shared.watcher.as_ref().is_some_and(|goes_on| !goes_on(&|| self.progress())) {
            self.cancel();
        }
        self.shared.cancelled.load(Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    /// Fails once the job is cancelled. Long loops call this.
    #[inline]
    pub fn proceed(&self) -> Fallible<()> {
        if self.is_cancelled() { Err(Diagnostic::error("cancelled").code(Code::Cancelled)) } else { Ok(()) }
    }

    /// Starts a stage of `steps` steps, or 0 where that is unknown.
    pub fn begin(&self, stage: &'static str, steps: u64) {
        *lock(&self.shared.stage) = stage;
        self.shared.done.store(0, Relaxed);
        self.shared.total.store(steps, Relaxed);
    }

    pub fn advance(&self, steps: u64) {
        self.shared.done.fetch_add(steps, Relaxed);
    }

    pub fn progress(&self) -> Progress {
        let (done, total) = (self.shared.done.load(Relaxed), self.shared.total.load(Relaxed));
        Progress { stage: *lock(&self.shared.stage), share: (total > 0).then(|| (done as f32 / total as f32).min(1.0)) }
    }
}

/// Locks a mutex whose content stays valid even if a holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
