//! Threads with stacks deep enough for any model within the limits.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::diagnostic::{Code, Diagnostic, Fallible};

/// The stack of a thread started by [`on_large_stack`]. Only the pages in use take memory.
pub const LARGE_STACK: usize = 512 << 20;

/// The stack of each of rayon's threads.
pub const WORKER_STACK: usize = 64 << 20;

thread_local! {
    static HAS_LARGE_STACK: Cell<bool> = const { Cell::new(false) };
}

/// Sets up rayon. A program that embeds us may have done so already, and then its pool serves.
pub fn start_workers() {
    static WORKERS: Once = Once::new();
    WORKERS.call_once(|| drop(rayon::ThreadPoolBuilder::new().stack_size(WORKER_STACK).build_global()));
}

/// Runs `work` with [`LARGE_STACK`] bytes of stack, as everything that walks a model needs.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    if HAS_LARGE_STACK.get() {
        return work();
    }
    start_workers();
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(LARGE_STACK).spawn_scoped(scope, || {
            HAS_LARGE_STACK.set(true);
            work()
        });
        thread.expect("no memory for a thread's stack").join().unwrap_or_else(|panic| panic::resume_unwind(panic))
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
