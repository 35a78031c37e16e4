//! Fallible work on all cores, with a result that does not depend on their timing.

use rayon::prelude::*;

use crate::diagnostic::Fallible;

/// The results of `work` on all cores, or the error that comes first in order.
pub fn try_map<T: Sync, U: Send>(items: &[T], work: impl Fn(&T) -> Fallible<U> + Sync) -> Fallible<Vec<U>> {
    match items {
        [only] => Ok(vec![work(only)?]),
        _ => items.par_iter().map(&work).collect::<Vec<_>>().into_iter().collect(),
    }
}
