//! Work on all cores, with a result that does not depend on their timing.

use rayon::prelude::*;

use crate::diagnostic::Fallible;

/// The results of `work` on all cores, or the error that comes first in order.
pub fn try_map<T: Sync, U: Send>(items: &[T], work: impl Fn(&T) -> Fallible<U> + Sync) -> Fallible<Vec<U>> {
    match items {
        [only] => Ok(vec![work(only)?]),
        _ => items.par_iter().map(&work).collect::<Vec<_>>().into_iter().collect(),
    }
}

/// A mesh with fewer triangles is gone through before another thread would have woken.
const TRIANGLES_WORTH_A_THREAD: usize = 1500;

/// Two passes over so many triangles, side by side if that pays.
pub fn both<A: Send, B: Send>(triangles: usize, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if triangles < TRIANGLES_WORTH_A_THREAD { (a(), b()) } else { rayon::join(a, b) }
}
