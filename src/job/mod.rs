//! What every stage of one piece of work shares: limits, messages, progress and cancellation.

mod limits;
mod threads;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use limits::{Limit, Limits};
pub use threads::*;

use crate::diagnostic::{Diagnostic, Fallible, Severity};

type Listener = Box<dyn Fn(&Diagnostic) + Send + Sync>;

/// A handle to one piece of work. Clones refer to the same work, from any thread.
#[derive(Clone, Default)]
pub struct Job(Arc<Shared>, Voice);

#[derive(Clone, Copy, Default, PartialEq)]
enum Voice {
    #[default]
    Heard,
    Silent,
}

#[derive(Default)]
struct Shared {
    limits: Limits,
    listener: Option<Listener>,
    messages: Mutex<Vec<Diagnostic>>,
    cancelled: AtomicBool,
    stage: Mutex<&'static str>,
    done: AtomicU64,
    total: AtomicU64,
}

/// How far a [`Job`] has come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    /// Such as `Meshing`.
    pub stage: &'static str,
    /// From 0 to 1, where the amount of work is known.
    pub share: Option<f32>,
}

impl Job {
    pub fn new(limits: Limits) -> Self {
        Self(Arc::new(Shared { limits, ..Shared::default() }), Voice::Heard)
    }

    /// A job that also hands each message to `listener` as it arises.
    pub fn with_listener(limits: Limits, listener: impl Fn(&Diagnostic) + Send + Sync + 'static) -> Self {
        Self(Arc::new(Shared { limits, listener: Some(Box::new(listener)), ..Shared::default() }), Voice::Heard)
    }

    /// The same work with its messages dropped, for going over a model a second time.
    #[must_use]
    pub fn silent(&self) -> Self {
        Self(self.0.clone(), Voice::Silent)
    }

    #[inline]
    pub fn limits(&self) -> &Limits {
        &self.0.limits
    }

    /// Records a message. An error that stops the work is returned instead, never reported here.
    pub fn report(&self, message: Diagnostic) {
        if self.1 == Voice::Silent {
            return;
        }
        if let Some(listener) = &self.0.listener {
            listener(&message);
        }
        lock(&self.0.messages).push(message);
    }

    /// The messages so far, in order.
    pub fn messages(&self) -> Vec<Diagnostic> {
        lock(&self.0.messages).clone()
    }

    /// The earliest message of a kind.
    pub fn first(&self, severity: Severity) -> Option<Diagnostic> {
        lock(&self.0.messages).iter().find(|message| message.severity == severity).cloned()
    }

    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    /// Fails once the job is cancelled. Long loops call this.
    #[inline]
    pub fn proceed(&self) -> Fallible<()> {
        if self.is_cancelled() { Err(Diagnostic::error("cancelled")) } else { Ok(()) }
    }

    /// Starts a stage of `steps` steps, or 0 where that is unknown.
    pub fn begin(&self, stage: &'static str, steps: u64) {
        *lock(&self.0.stage) = stage;
        self.0.done.store(0, Relaxed);
        self.0.total.store(steps, Relaxed);
    }

    pub fn advance(&self, steps: u64) {
        self.0.done.fetch_add(steps, Relaxed);
    }

    pub fn progress(&self) -> Progress {
        let (done, total) = (self.0.done.load(Relaxed), self.0.total.load(Relaxed));
        Progress { stage: *lock(&self.0.stage), share: (total > 0).then(|| (done as f32 / total as f32).min(1.0)) }
    }
}

/// Locks a mutex whose content stays valid even if a holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
