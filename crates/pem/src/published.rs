//! The method as Furukawa has it (equations 2.72 to 2.78, and section 6.2.2): one Gauss-Newton search
//! with step halving, from the user's start, on the values themselves, with no gain.

use ndarray_linalg::Solve;
use yure_estimate::{Estimate, Information};

use crate::columns::Point;
use crate::criterion::Weighting;
use crate::local::{Own, PRECISE, judged};
use crate::objective::{Objective, Task};
use crate::predictor::Gaps;
use crate::search::Minimum;
use crate::{Error, Reason};

/// The thesis halves a step until the criterion falls. After so many halvings it is given up.
const HALVINGS: i32 = 20;
/// A whole step under this share of every unknown's size is rounding.
const NO_STEP: f64 = 1e-6;

pub(crate) fn search(task: Task) -> Result<Estimate<Own>, Error> {
    let start: Vec<f64> = task.problem.given().into_iter().flatten().collect();
    let problem = task.problem.anchored(&start);
    let task = Task { problem: &problem, ..task };
    task.tally.count_start();
    let objective = Objective { weighting: Weighting::Published, ..task.objective() };
    let diverged = || {
        Error::Argument(
            "the search as published diverged: the model cannot be run where it went; try another `start`",
        )
    };
    let mut point = task.point(start);
    let mut evaluation = objective.evaluate(&point).ok_or(Error::NoUsableStart)?;
    let mut history = vec![objective.iteration(0, &point, &evaluation)];
    let (normal, scores, reason) = loop {
        let (normal, scores) =
            objective.normal(&point, &evaluation, Gaps::Exact).ok_or_else(diverged)?;
        // Equation 2.76, in units of each unknown's size, which changes nothing but the rounding.
        let step = normal.information().solve(&normal.gradient()).ok();
        let Some(step) = step.filter(|step| step.sum().is_finite()) else {
            break (normal, scores, Reason::Stalled);
        };
        let promise = step.dot(&normal.gradient());
        if promise.abs() < PRECISE {
            break (normal, scores, Reason::SmallDecrease);
        } else if history.len() > task.settings.max_iterations {
            break (normal, scores, Reason::IterationLimit);
        }
        let moved = |halvings: i32| {
            let mut values = point.values.clone();
            for ((&index, step), axis) in
                objective.columns.parameters.iter().zip(&step).zip(normal.axes())
            {
                values[index] += 0.5f64.powi(halvings) * step * axis.unit();
            }
            let moved = Point { values, ..point.clone() };
            Some((objective.evaluate(&moved).filter(|found| found.cost < evaluation.cost)?, moved))
        };
        let is_tiny = step.iter().all(|step| step.abs() < NO_STEP);
        let Some(lower) = (0..=HALVINGS).filter(|_| !is_tiny).find_map(moved) else {
            let is_rough = is_tiny || promise.abs() < objective.roughness();
            break (normal, scores, if is_rough { Reason::RoughCost } else { Reason::Stalled });
        };
        (evaluation, point) = lower;
        history.push(objective.iteration(0, &point, &evaluation));
    };
    let minimum =
        Minimum { point, evaluation, information: Information::new(normal, scores), reason };
    Ok(Estimate::alone(judged(objective, minimum, history)))
}
