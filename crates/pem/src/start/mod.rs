//! The automatic start: which starts to try, and when to stop trying.

mod approach;
mod proposals;

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::candidate::Candidate;
use crate::objective::Task;
use approach::{Approach, Route};
use proposals::Proposals;

/// Two fits whose deviances differ by less than this are equally good.
pub(crate) const EQUAL: f64 = 12.0;

/// A start, and the way from it to the minimum.
type Attempt = (Vec<f64>, Route);

/// The fits from all starts that were tried, the best first.
pub(crate) fn explore(task: Task<'_>) -> Vec<Candidate<'_>> {
    let proposals = Proposals::new(task);
    let mut search = Exploration {
        task,
        proposals: &proposals,
        approach: OnceLock::new(),
        found: Vec::new(),
        tried: 0,
    };
    let (given, unknowns) = (task.problem.given(), task.problem.unknowns());
    if let Some(start) = given.iter().copied().collect::<Option<Vec<f64>>>() {
        // A user's start is usually near, and then the stages are not needed.
        let routes: &[Route] = match (task.settings.staged, task.settings.starts) {
            (true, Some(1)) => &[Route::Staged],
            (true, _) if !unknowns.is_empty() => &[Route::Straight, Route::Staged],
            _ => &[Route::Straight],
        };
        search.try_all(routes.iter().map(|&route| (start.clone(), route)).collect());
    } else if unknowns.iter().any(|&index| given[index].is_some()) {
        // Starts for only some parameters leave the model several proposals for the rest.
        search.try_all(search.attempts(proposals.starts(task.problem).into_iter().take(3)));
    }
    if !unknowns.is_empty() && !search.is_done() {
        search
            .try_all(search.attempts(proposals.starts(&task.problem.without_starts()).into_iter()));
    }
    search.found
}

struct Exploration<'a, 'b> {
    task: Task<'a>,
    proposals: &'b Proposals<'a>,
    /// Made when a start first needs the stages.
    approach: OnceLock<Approach>,
    found: Vec<Candidate<'a>>,
    tried: usize,
}

impl<'a> Exploration<'a, '_> {
    /// High gains can lead a model that is only roughly right astray, so the first start also goes straight.
    fn attempts(&self, starts: impl Iterator<Item = Vec<f64>>) -> Vec<Attempt> {
        let mut attempts = Vec::new();
        for (rank, start) in starts.enumerate() {
            if self.task.settings.staged {
                attempts.push((
                    start.clone(),
                    if rank % 3 == 2 { Route::Gentle } else { Route::Staged },
                ));
            }
            if rank == 0 || !self.task.settings.staged {
                attempts.push((start, Route::Straight));
            }
        }
        if self.task.settings.staged && attempts.len() > 2 {
            attempts.swap(1, 2);
        }
        attempts
    }

    /// Runs as many attempts at once as there are threads, but takes their results strictly in
    /// order, so that the answer does not depend on that number.
    fn try_all(&mut self, attempts: Vec<Attempt>) {
        let mut waiting = &attempts[..];
        while !waiting.is_empty() && !self.is_done() {
            // The first attempt usually settles the matter, and inside a sweep the other threads are busy.
            let alone = self.tried == 0 || rayon::current_thread_index().is_some();
            let (batch, rest) = waiting.split_at(if alone {
                1
            } else {
                rayon::current_num_threads().min(waiting.len())
            });
            let run = |(start, route): &Attempt| self.attempt(start.clone(), *route);
            let results: Vec<_> = if batch.len() == 1 {
                batch.iter().map(run).collect()
            } else {
                batch.par_iter().map(run).collect()
            };
            for result in results {
                if !self.is_done() {
                    self.take(result);
                }
            }
            waiting = rest;
        }
    }

    fn attempt(&self, start: Vec<f64>, route: Route) -> Option<Candidate<'a>> {
        self.task.tally.starts.fetch_add(1, Relaxed);
        let (unknowns, mut history) = (self.task.problem.unknowns(), Vec::new());
        let point = match route {
            Route::Straight => approach::straight(self.task, start, &mut history)?,
            _ => self
                .approach
                .get_or_init(|| Approach::new(self.task, self.proposals.longest_period()))
                .run(self.task, &unknowns, start, route, &mut history)?,
        };
        let candidate = Candidate::finish(self.task, unknowns, point, history)?;
        tracing::debug!(?route, cost = candidate.simulation_cost, white = candidate.white, stop = ?candidate.minimum.stop,  "tried a start");
        Some(candidate)
    }

    fn take(&mut self, result: Option<Candidate<'a>>) {
        self.tried += 1;
        if let Some(candidate) = result {
            candidate.rank_among(&mut self.found);
        }
    }

    fn is_done(&self) -> bool {
        let (system, unknowns) = (self.task.problem.system(), self.task.problem.unknowns().len());
        let layout = system.layout();
        let most = self.task.settings.starts.unwrap_or((400 / layout.states.max(1)).clamp(4, 30));
        let Some(best) = self.found.first().filter(|_| self.tried < most.max(1)) else {
            return self.tried >= most.max(1);
        };
        if best.mismatch.is_none() && best.minimum.stop.converged() {
            // With few sensors, different structures can fit equally well. Only more starts show that.
            let unknowns_per_sensor =
                if system.is_linear() { unknowns as f64 / layout.outputs as f64 } else { 0.0 };
            let needed = match layout.states > 2 * layout.outputs {
                true if unknowns_per_sensor > 4.0
                    || (system.is_linear() && layout.outputs == 1) =>
                {
                    10
                }
                true if unknowns_per_sensor > 2.0 => 3,
                _ => 1,
            };
            return self.tried >= needed;
        }
        // A model that does not describe the record still has a best fit, which many starts reach.
        let agreeing = self
            .found
            .iter()
            .filter(|other| best.lead_over(other) < 0.02 * self.task.weight())
            .count();
        agreeing >= 4 && self.tried >= if system.is_linear() { 7 } else { 14 }
    }
}
