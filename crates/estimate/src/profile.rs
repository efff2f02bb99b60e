//! Checks the standard error of a faint yield point against the criterion itself.
//!
//! The criterion of a yield point that was passed only a few times is no parabola: it can be steep
//! at the minimum and level a little further out. One that was passed on one side alone, for
//! instance, trades exactly against a force locked in at the start.

use ndarray::{Array1, aview1};

use crate::search::Task;
use crate::{Coordinates, Estimator, LocalFit, Start};

/// The errors are made so large that the criterion rules out this many of them.
const REACH: f64 = 5.0;
/// Once the criterion has risen by this much, a parabola may be trusted for the rest.
const RISEN: f64 = 16.0;
/// A parameter that is not ruled out this many times its size away is not identified.
const FURTHEST: f64 = 3.0;

/// For each of `parameters`, the error to add so that a parabola rises no more than the criterion.
pub(crate) fn excess_errors<E: Estimator>(
    task: &Task<E>,
    best: &LocalFit<E::Own>,
    parameters: &[usize],
) -> Vec<Vec<f64>> {
    // With errors that are not white the criterion's rise has no scale.
    let wanted = best.residuals.white && !parameters.is_empty();
    let Some(covariance) = wanted.then(|| best.covariance()).flatten() else { return Vec::new() };
    let (mut covariance, mut errors) = (covariance.clone(), Vec::new());
    for &index in parameters {
        let full = covariance.full();
        if best.problem.identified(&best.values, full.view())[index] {
            let one = &full.column(index) / covariance.std_error(index);
            let [down, up] = [-&one, one].map(|one| reach(task, best, index, one));
            let (reach, one) = if down.0 > up.0 { down } else { up };
            let error = (one * ((reach / REACH).powi(2) - 1.0).max(0.0).sqrt()).to_vec();
            covariance.widen(&error);
            errors.push(error);
        }
    }
    errors
}

/// How many times `one` standard error parameter `index` must move before the criterion rules it
/// out, with the others fitted again; and how far each of them moves for one such error.
fn reach<E: Estimator>(
    task: &Task<E>,
    best: &LocalFit<E::Own>,
    index: usize,
    mut one: Array1<f64>,
) -> (f64, Array1<f64>) {
    let coordinates = Coordinates::new(&best.problem, &best.origin);
    let furthest = FURTHEST * best.problem.system().size(&best.values, index) / one[index].abs();
    let changes = best.problem.unknowns().into_iter().map(|i| (i, REACH * one[i]));
    let mut values = coordinates.moved(&best.values, changes);
    let (mut last, mut allowed, mut distance) = (None, 0.0, REACH);
    while last.is_none() || distance < furthest {
        let held = best.problem.holding(&[(index, values[index])]);
        let start = Start::Profile(last.as_ref().unwrap_or(best));
        let Some(fit) = task.estimator.fit(&held, values, start) else { break };
        let rise = fit.cost - best.cost;
        tracing::debug!(index, distance, rise, "profile");
        values = coordinates.moved(&fit.values, [(index, distance * one[index])].into_iter());
        // A bound rules out what lies beyond it.
        if rise >= RISEN || values[index] == fit.values[index] {
            return ((distance * REACH / rise.max(RISEN).sqrt()).max(allowed), one);
        }
        one = (&aview1(&fit.values) - &aview1(&best.values)) / distance;
        (last, allowed, distance) = (Some(fit), distance, 2.0 * distance);
    }
    (distance, one)
}
