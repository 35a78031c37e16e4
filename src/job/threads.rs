//! The one place where the engine starts threads or reads the clock.
//!
//! Anything that walks a model needs a deep stack, so it runs on a thread made here. A browser has no
//! threads, and there the same calls run on the caller's, as rayon's parallel iterators do too.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::thread;
// The standard clock panics in a browser.
#[cfg(not(target_family = "wasm"))]
pub use std::time::{Instant, UNIX_EPOCH};

#[cfg(target_family = "wasm")]
pub use web_time::{Instant, UNIX_EPOCH};

use crate::diagnostic::{Code, Diagnostic, Fallible};

/// The stack that work has inside [`on_large_stack`] or a [`Resident`]. Only the pages in use take memory.
pub const LARGE_STACK: usize = 512 << 20;

/// The stack of each of rayon's threads.
pub const WORKER_STACK: usize = 64 << 20;

thread_local! {
    static HAS_LARGE_STACK: Cell<bool> = const { Cell::new(false) };
    /// A cell, so that tests can do without threads too.
    static MAY_SPAWN: Cell<bool> = const { Cell::new(!cfg!(target_family = "wasm")) };
    /// Where there are no threads, the state of each [`Resident`] by its number.
    static LOCAL_STATES: RefCell<BTreeMap<u64, Box<dyn Any>>> = RefCell::default();
}

/// Sets up rayon. A program that embeds us may have done so already, and then its pool serves.
pub fn start_workers() {
    static WORKERS: Once = Once::new();
    WORKERS.call_once(|| drop(rayon::ThreadPoolBuilder::new().stack_size(WORKER_STACK).build_global()));
}

/// Runs `work` with [`LARGE_STACK`] bytes of stack, as everything that walks a model needs.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    if HAS_LARGE_STACK.get() || !MAY_SPAWN.get() {
        return work();
    }
    start_workers();
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(LARGE_STACK).spawn_scoped(scope, || {
            HAS_LARGE_STACK.set(true);
            work()
        });
        thread.expect("no memory for a thread's stack").join().unwrap_or_else(|panic| panic::resume_unwind(panic))
    })
}

/// Runs `work` as a browser would, where this module starts no thread.
#[cfg(test)]
pub fn without_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    on_large_stack(|| {
        let before = MAY_SPAWN.replace(false);
        (work(), MAY_SPAWN.set(before)).0
    })
}

/// Turns a panic in `work` into an error.
pub fn guarded<T>(work: impl FnOnce() -> Fallible<T>) -> Fallible<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        let error = Diagnostic::error(format!("internal error: {}", text.unwrap_or("no reason given")));
        Err(error.code(Code::Internal).hint("this is a fault in rayscad, not in the model"))
    })
}

type Call<S> = Box<dyn FnOnce(&mut Option<S>) + Send>;

/// Keeps a state that cannot move between threads, and lets any thread have work done on it.
pub struct Resident<S: 'static>(Home<S>);

enum Home<S> {
    /// A thread of its own, with a large stack, which takes one call at a time.
    Thread(Sender<Call<S>>),
    /// Its number in [`LOCAL_STATES`].
    Local(u64),
}

impl<S> Resident<S> {
    pub fn start(name: &str) -> Fallible<Self> {
        if !MAY_SPAWN.get() {
            static NEXT_NUMBER: AtomicU64 = AtomicU64::new(0);
            return Ok(Self(Home::Local(NEXT_NUMBER.fetch_add(1, Relaxed))));
        }
        start_workers();
        let (sender, calls) = channel::<Call<S>>();
        let serve = move || {
            let mut state = None;
            calls.into_iter().for_each(|call| call(&mut state));
        };
        let thread = thread::Builder::new().name(name.into()).stack_size(LARGE_STACK);
        thread.spawn(serve).map_err(|error| format!("cannot start the {name}: {error}"))?;
        Ok(Self(Home::Thread(sender)))
    }

    /// Runs `work` on the state and waits for it. `fresh` makes the state for the first call, and again
    /// after a panic, which may have left it half changed.
    pub fn call<T: Send + 'static>(
        &self,
        fresh: impl FnOnce() -> S + Send + 'static,
        work: impl FnOnce(&mut S) -> Fallible<T> + Send + 'static,
    ) -> Fallible<T> {
        let run = |kept: &mut Option<S>| {
            guarded(|| {
                let mut state = kept.take().unwrap_or_else(fresh);
                let result = work(&mut state);
                *kept = Some(state);
                result
            })
        };
        match &self.0 {
            Home::Thread(calls) => {
                let (reply, answer) = channel();
                calls.send(Box::new(move |kept| drop(reply.send(run(kept))))).ok();
                answer.recv().unwrap_or_else(|_| Err(Diagnostic::error("a thread has stopped").code(Code::Internal)))
            }
            Home::Local(number) => {
                let stored = LOCAL_STATES.with_borrow_mut(|states| states.remove(number));
                let mut kept = stored.and_then(|state| state.downcast().ok()).map(|state| *state);
                let result = run(&mut kept);
                LOCAL_STATES.with_borrow_mut(|states| states.extend(kept.map(|state| (*number, Box::new(state) as _))));
                result
            }
        }
    }
}

impl<S> Drop for Resident<S> {
    fn drop(&mut self) {
        if let Home::Local(number) = self.0 {
            LOCAL_STATES.try_with(|states| states.borrow_mut().remove(&number)).ok();
        }
    }
}

/// Work that goes on beside the caller's. Where no thread can be had, it is done when its result is wanted.
pub struct Background<T>(Box<dyn FnOnce() -> Fallible<T> + Send>);

impl<T: Send + 'static> Background<T> {
    pub fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        let work = || guarded(|| Ok(work()));
        if !MAY_SPAWN.get() {
            return Self(Box::new(work));
        }
        let thread = thread::spawn(work);
        Self(Box::new(|| thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic))))
    }

    /// The result, or an error if the work panicked.
    pub fn wait(self) -> Fallible<T> {
        self.0()
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::*;

    /// Counts calls in a state that is not `Send`, and tells which threads did the work.
    fn threads_at_work() -> [thread::ThreadId; 2] {
        let resident = Resident::<Rc<Cell<u32>>>::start("counter").unwrap();
        let count = || resident.call(Rc::default, |count| Ok(count.replace(count.get() + 1))).unwrap();
        assert_eq!([count(), count()], [0, 1]);
        let error = resident.call::<()>(Rc::default, |_| panic!("half way")).unwrap_err();
        assert_eq!((error.message.as_str(), count()), ("internal error: half way", 0));
        let here = || thread::current().id();
        [resident.call(Rc::default, move |_| Ok(here())).unwrap(), Background::start(here).wait().unwrap()]
    }

    #[test]
    fn work_is_the_same_with_threads_and_without() {
        assert!(!threads_at_work().contains(&thread::current().id()));
        without_threads(|| {
            assert_eq!(threads_at_work(), [thread::current().id(); 2]);
            assert!(LOCAL_STATES.with_borrow(BTreeMap::is_empty));
        });
    }
}
