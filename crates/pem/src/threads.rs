//! Work that free threads may share. How it is cut never depends on them, so neither does a result.

use rayon::prelude::*;

/// Whether some work is large enough to be handed to another thread, which takes a while to wake.
#[derive(Clone, Copy)]
pub(crate) struct Threads {
    are_used: bool,
}

impl Threads {
    pub(crate) fn used_if(is_large: bool) -> Self {
        Self { are_used: is_large && rayon::current_num_threads() > 1 }
    }

    /// Does `work` inside the pool, from where its parts are handed over far more quickly.
    pub(crate) fn enter<R: Send>(self, work: impl FnOnce() -> R + Send) -> R {
        if self.are_used { rayon::scope(|_| work()) } else { work() }
    }

    pub(crate) fn join<A: Send, B: Send>(
        self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.are_used { rayon::join(first, second) } else { (first(), second()) }
    }

    /// What `work` makes of each of `items`, in their order.
    pub(crate) fn map<T: Send, R: Send>(
        self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Send + Sync,
    ) -> Vec<R> {
        match self.are_used {
            true => Vec::from_iter(items).into_par_iter().with_max_len(1).map(work).collect(),
            false => items.into_iter().map(work).collect(),
        }
    }

    pub(crate) fn are_used(self) -> bool {
        self.are_used
    }
}
