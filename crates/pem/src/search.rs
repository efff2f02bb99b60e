//! Gauss-Newton with step halving (Furukawa, equations 2.76 to 2.78).

use crate::columns::{Axis, Point};
use crate::normal::Normal;
use crate::objective::{Evaluation, Objective};
use crate::predictor::Gain;
use crate::step::Scaled;
use crate::{Iteration, Stop};

/// The longest step, in units of the axes: a factor of e on a positive parameter.
const LONGEST: f64 = 1.0;
const MOST_HALVINGS: i32 = 9;
/// So many iterations together must gain so many times the least fall of [`Limits`].
const PATIENCE: usize = 10;
const CREEP: f64 = 50.0;

/// When a search may end.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub iterations: usize,
    /// The fall in the criterion that is not worth another iteration. A fall of one is a move of one standard error.
    pub decrease: f64,
}

/// Where a search ended.
#[derive(Debug, Clone)]
pub(crate) struct Minimum {
    pub point: Point,
    pub evaluation: Evaluation,
    /// The normal equations and their axes, from before the last step, which is too small to change them.
    pub normal: Normal,
    pub axes: Vec<Axis>,
    pub stop: Stop,
}

/// Searches from `point`, and adds the path to `history` as a new stage.
pub(crate) fn minimise(
    objective: &Objective,
    mut point: Point,
    limits: Limits,
    history: &mut Vec<Iteration>,
) -> Option<Minimum> {
    let (task, stage) = (objective.task, history.last().map_or(0, |last| last.stage + 1));
    let mut note = |point: &Point, evaluation: &Evaluation| {
        let cost = (evaluation.deviance / task.weight()).exp();
        tracing::trace!(stage, cost, values = ?point.values);
        history.push(Iteration { stage, cost, values: point.values.clone() });
    };
    let mut evaluation = objective.evaluate(&point)?;
    note(&point, &evaluation);
    // A simulation goes out of phase long before a predictor does.
    let simulates = objective.gains.iter().all(|gain| matches!(gain, Gain::None));
    let (mut radius, mut iteration) = (if simulates { 0.3 } else { LONGEST }, 0);
    let mut falls = Vec::new();
    loop {
        let normal = objective.normal(&point, &evaluation)?;
        let axes = objective.axes(&point, &evaluation);
        let scaled = Scaled::new(&normal, &axes);
        let whole = scaled.step(LONGEST)?;
        let (promise, small) = (whole.decrease, whole.decrease < limits.decrease);
        let step = if whole.length > radius && !small { scaled.step(radius)? } else { whole };

        let halvings = if iteration == limits.iterations {
            0
        } else if small {
            1
        } else {
            MOST_HALVINGS
        };
        let better = (0..halvings).map(|halvings| 0.5f64.powi(halvings)).find_map(|fraction| {
            let moved =
                objective.columns.moved(task.problem, &point, &axes, &step.change, fraction);
            let found = objective.evaluate(&moved).filter(|found| found.cost < evaluation.cost)?;
            Some((moved, found, fraction))
        });
        let mut fall = 0.0;
        if let Some((moved, found, fraction)) = better {
            fall = evaluation.cost - found.cost;
            let kept_promise = fraction == 1.0 && fall > 0.2 * step.decrease;
            radius = if kept_promise { 3.0 * radius } else { fraction.min(0.5) * step.length }
                .clamp(1e-6, LONGEST);
            (point, evaluation) = (moved, found);
            note(&point, &evaluation);
        }
        // Corners in a loop, and the integrator's own error, can leave a promise that no step keeps.
        let stuck = iteration < limits.iterations && fall < 0.01 * limits.decrease;
        let rough =
            promise < (2e-3 * task.weight()).max(1.0) || (step.length < 1e-4 && radius > 1e-6);
        // Along a flat, curved valley the steps go on and on, to no purpose.
        falls.push(fall);
        let creeps = falls
            .last_chunk::<PATIENCE>()
            .is_some_and(|last| last.iter().sum::<f64>() < CREEP * limits.decrease);
        let stop = match () {
            () if small
                || (stuck && rough)
                || (creeps && promise < 10.0 * CREEP * limits.decrease) =>
            {
                Some(Stop::Converged)
            }
            () if stuck => Some(Stop::Stalled),
            () if iteration == limits.iterations => Some(Stop::IterationLimit),
            () => None,
        };
        if let Some(stop) = stop {
            return Some(Minimum { point, evaluation, normal, axes, stop });
        }
        iteration += 1;
    }
}
