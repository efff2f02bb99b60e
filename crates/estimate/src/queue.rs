//! Fits that run side by side, but count strictly in order, so that no result depends on the number
//! of threads.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use crate::{Estimator, LocalFit};

struct Queue<Own, Take> {
    begun: usize,
    taken: usize,
    /// Fits that have ended before their turn.
    early: BTreeMap<usize, Option<LocalFit<Own>>>,
    /// Gone once it wants no more.
    take: Option<Take>,
}

/// Hands the fit of each of `jobs` to `take` for as long as that asks for more, and gives the number
/// taken. Free threads work ahead, and what they find in vain is [discarded](Estimator::discard).
pub(crate) fn in_order<E: Estimator, Job: Sync>(
    estimator: &E,
    jobs: &[Job],
    fit: impl Fn(&Job) -> Option<LocalFit<E::Own>> + Sync,
    take: impl FnMut(&Job, Option<LocalFit<E::Own>>) -> bool + Send,
) -> usize {
    let queue = Mutex::new(Queue { begun: 0, taken: 0, early: BTreeMap::new(), take: Some(take) });
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let work = || {
        let mut queue = lock();
        while queue.take.is_some() && queue.begun < jobs.len() {
            let index = queue.begun;
            queue.begun += 1;
            drop(queue);
            let found = fit(&jobs[index]);
            queue = lock();
            let Queue { taken, early, take, .. } = &mut *queue;
            early.insert(index, found);
            while let Some(more) = take
                && let Some(found) = early.remove(taken)
            {
                if !more(&jobs[*taken], found) {
                    *take = None;
                }
                *taken += 1;
            }
        }
    };
    // Inside a sweep the other threads are busy.
    let threads =
        if rayon::current_thread_index().is_some() { 1 } else { rayon::current_num_threads() };
    match threads.min(jobs.len()) {
        0 | 1 => work(),
        threads => rayon::scope(|scope| (0..threads).for_each(|_| scope.spawn(|_| work()))),
    }
    let queue = lock();
    queue.early.values().flatten().for_each(|fit| estimator.discard(fit));
    queue.taken
}
