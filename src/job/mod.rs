//! What every stage of one piece of work shares: limits, messages, progress and cancellation.

mod limits;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};

pub use limits::{Limit, Limits};

use crate::diagnostic::{Diagnostic, Fallible};

/// The stack of a thread started by [`on_large_stack`]. Only the pages in use take memory.
pub const LARGE_STACK: usize = 512 << 20;

/// The stack of each of rayon's threads.
pub const WORKER_STACK: usize = 64 << 20;

type Listener = Box<dyn Fn(&Diagnostic) + Send + Sync>;

/// A handle to one piece of work. Clones refer to the same work, from any thread.
#[derive(Clone, Default)]
pub struct Job(Arc<Shared>);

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
        Self(Arc::new(Shared { limits, ..Shared::default() }))
    }

    /// A job that also hands each message to `listener` as it arises.
    pub fn with_listener(limits: Limits, listener: impl Fn(&Diagnostic) + Send + Sync + 'static) -> Self {
        Self(Arc::new(Shared { limits, listener: Some(Box::new(listener)), ..Shared::default() }))
    }

    #[inline]
    pub fn limits(&self) -> &Limits {
        &self.0.limits
    }

    /// Records a message. An error that stops the work is returned instead, never reported here.
    pub fn report(&self, message: Diagnostic) {
        if let Some(listener) = &self.0.listener {
            listener(&message);
        }
        lock(&self.0.messages).push(message);
    }

    /// The messages so far, in order.
    pub fn messages(&self) -> Vec<Diagnostic> {
        lock(&self.0.messages).clone()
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

/// Runs `work` with [`LARGE_STACK`] bytes of stack, as everything that walks a model needs.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static WORKERS: Once = Once::new();
    // A program that embeds us may have set up rayon already, and then its pool serves.
    WORKERS.call_once(|| drop(rayon::ThreadPoolBuilder::new().stack_size(WORKER_STACK).build_global()));
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(LARGE_STACK).spawn_scoped(scope, work);
        thread.expect("no memory for a thread's stack").join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
