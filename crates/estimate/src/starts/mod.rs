//! The automatic start: which starts to try, and when to stop trying.

mod proposals;

use crate::queue::in_order;
use crate::rivals::{Rival, try_look_alikes};
use crate::search::Task;
use crate::{Estimator, LocalFit, Route, Start};

/// Fits that do not describe the record have reached one minimum if their deviances differ by less
/// than this for each measurement, which is 1 % of the error.
const AGREEMENT: f64 = 0.02;

/// With few sensors, so many starts are always tried, and so many where the unknowns are many and
/// the model cannot list its look-alikes.
const FOR_RIVALS: [usize; 2] = [3, 10];

/// A start, and the way from it to the minimum.
type Attempt = (Vec<f64>, Route);

/// The fits from all starts that were tried, the best first, and the rival that stands for its
/// look-alikes.
pub(crate) fn explore<E: Estimator>(task: &Task<E>) -> (Vec<LocalFit<E::Own>>, Option<Rival>) {
    let mut search = Exploration { task, found: Vec::new(), tried: 0, look_alikes: None };
    let (given, unknowns) = (task.problem.given(), task.problem.unknowns());
    if let Some(start) = given.iter().copied().collect::<Option<Vec<f64>>>() {
        // A user's start is usually near, and then the stages are not needed.
        let routes: &[Route] = match (task.search.staged, task.search.starts) {
            (true, Some(1)) => &[Route::Staged],
            (true, _) if !unknowns.is_empty() => &[Route::Straight, Route::Staged],
            _ => &[Route::Straight],
        };
        search.try_all(routes.iter().map(|&route| (start.clone(), route)).collect());
    } else if unknowns.iter().any(|&index| given[index].is_some()) {
        // Starts for only some parameters leave the model several proposals for the rest.
        search.try_all(search.attempts(task.starts(task.problem).into_iter().take(3)));
    }
    if !unknowns.is_empty() && !search.is_done() {
        search.try_all(search.attempts(task.starts(&task.problem.without_starts()).into_iter()));
    }
    let mut found = search.found;
    let wanted = found.first().filter(|_| task.search.starts != Some(1) && task.has_few_sensors());
    let look_alikes = search.look_alikes.or_else(|| wanted?.look_alikes());
    let alike = look_alikes.and_then(|values| try_look_alikes(task, &mut found, values));
    (found, alike)
}

impl<E: Estimator> Task<'_, E> {
    /// Whether different structures may fit equally well.
    fn has_few_sensors(&self) -> bool {
        let system = self.problem.system();
        let layout = system.layout();
        !layout.unseen.is_empty() || system.is_linear() && layout.states > 2 * layout.outputs
    }
}

struct Exploration<'a, E: Estimator> {
    task: &'a Task<'a, E>,
    found: Vec<LocalFit<E::Own>>,
    tried: usize,
    /// Those of the best fit, where they take the place of further starts.
    look_alikes: Option<Vec<Vec<f64>>>,
}

impl<E: Estimator> Exploration<'_, E> {
    /// High gains can lead a model that is only roughly right astray, so the first start also goes straight.
    fn attempts(&self, starts: impl Iterator<Item = Vec<f64>>) -> Vec<Attempt> {
        let layout = self.task.problem.system().layout();
        let (staged, mut attempts) = (self.task.search.staged && !layout.starts_near, Vec::new());
        for (rank, start) in starts.enumerate() {
            if staged {
                let route = if rank % 3 == 2 { Route::Gentle } else { Route::Staged };
                attempts.push((start.clone(), route));
            }
            if rank == 0 || !staged {
                attempts.push((start, Route::Straight));
            }
        }
        if staged && attempts.len() > 2 {
            attempts.swap(1, 2);
        }
        if staged && layout.first_start_near && attempts.len() > 1 {
            let straight = attempts.len().min(3) - 1;
            attempts.swap(0, straight);
        }
        attempts
    }

    fn try_all(&mut self, attempts: Vec<Attempt>) {
        let task = self.task;
        // The first attempt usually settles the matter, and would then have to wait for the second.
        let (alone, others) = attempts.split_at(usize::from(self.tried == 0).min(attempts.len()));
        for attempts in [alone, others] {
            if attempts.is_empty() || self.is_done() {
                continue;
            }
            let known =
                self.found.first().filter(|best| best.residuals.white && best.converged).cloned();
            let attempt = |(values, route): &Attempt| {
                let start =
                    known.as_ref().map_or(Start::Far(*route), |fit| Start::Rival(*route, fit));
                task.estimator.fit(&task.problem.anchored(values), values.clone(), start)
            };
            in_order(task.estimator, attempts, attempt, |(_, route), fit| {
                self.tried += 1;
                if let Some(fit) = fit {
                    tracing::debug!(?route, ?fit.values, ?fit.residuals, fit.converged, "fitted");
                    fit.rank_among(&mut self.found);
                }
                tracing::info!("tried start {}", self.tried);
                !self.is_done()
            });
        }
    }

    fn is_done(&mut self) -> bool {
        let (system, unknowns) = (self.task.problem.system(), self.task.problem.unknowns().len());
        let layout = system.layout();
        let most = self.task.search.starts.unwrap_or((400 / layout.states.max(1)).clamp(4, 30));
        let Some(best) = self.found.first().filter(|_| self.tried < most.max(1)) else {
            return self.tried >= most.max(1);
        };
        if best.residuals.mismatch.is_none() && best.converged {
            let needed = match unknowns as f64 / layout.outputs as f64 {
                _ if !self.task.has_few_sensors() => 1,
                each if each > 4.0 || layout.outputs == 1 || !layout.unseen.is_empty() => {
                    FOR_RIVALS[1]
                }
                each if each > 2.0 => FOR_RIVALS[0],
                _ => 1,
            };
            if (FOR_RIVALS[0]..needed).contains(&self.tried) && self.look_alikes.is_none() {
                self.look_alikes = best.look_alikes();
            }
            return self.tried >= needed || self.look_alikes.is_some();
        }
        if self.task.search.patience.is_some_and(|most| self.tried >= most) {
            return true;
        }
        // A model that does not describe the record still has a best fit, which many starts reach.
        let agrees = |other: &&LocalFit<_>| best.lead_over(other) < AGREEMENT * self.task.weight();
        self.found.iter().filter(agrees).count() >= 4
            && self.tried >= if system.is_linear() { 7 } else { 14 }
    }
}
