//! Carries a point that is near a minimum to the final fit, and judges what is left over.

use yure_signal::Whiteness;

use crate::columns::Point;
use crate::noise::Noise;
use crate::objective::{Evaluation, Objective, Task};
use crate::predictor::Gain;
use crate::search::{Limits, Minimum, minimise};
use crate::{Focus, Iteration};

/// A tenth of a standard error.
const PRECISE: f64 = 0.01;
/// Innovations this far from white stay so, whatever a further search does.
const HOPELESS: f64 = 25.0;

/// A finished fit from one start.
#[derive(Clone)]
pub(crate) struct Candidate<'a> {
    pub objective: Objective<'a>,
    pub minimum: Minimum,
    pub history: Vec<Iteration>,
    /// Whether the errors that were made small are white.
    pub white: bool,
    /// The worst channel and its misfit, if the model does not describe the record.
    pub mismatch: Option<(usize, f64)>,
    /// The criterion of the simulation errors, which ranks fits that do not describe the record.
    pub simulation_cost: f64,
    pub focus: Focus,
    pub input_noise: f64,
}

fn whiteness(task: Task, evaluation: &Evaluation) -> Vec<Whiteness> {
    let pairs = task.segments.iter().zip(&evaluation.passes);
    pairs
        .map(|(segment, pass)| {
            Whiteness::of(pass.errors.view(), segment.outputs(), segment.dt(), segment.band)
        })
        .collect()
}

fn is_white(verdicts: &[Whiteness]) -> bool {
    verdicts.iter().all(Whiteness::is_white)
}

impl<'a> Candidate<'a> {
    /// Fits `parameters` from `point`: first to the simulation errors, whose spectrum gives the
    /// noise levels, and then to the prediction errors if those come out white.
    pub(crate) fn finish(
        task: Task<'a>,
        parameters: Vec<usize>,
        point: Point,
        mut history: Vec<Iteration>,
    ) -> Option<Self> {
        let (simulation, wanted) = (task.objective(parameters), task.settings.focus);
        let precise = Limits { iterations: task.settings.max_iterations, decrease: PRECISE };
        let rough =
            Limits { iterations: precise.iterations.min(40), decrease: 2e-3 * task.weight() };
        let near = minimise(&simulation, point, rough, &mut history)?;

        let mut predicted_history = history.clone();
        let predicted = predict(&simulation, &near, precise, &mut predicted_history);
        let explained = predicted.as_ref().is_some_and(|predicted| predicted.explains);
        let candidate =
            |objective, minimum, history, white, simulated: &Evaluation, focus, input_noise| {
                let verdicts = if explained { Vec::new() } else { whiteness(task, simulated) };
                let coloured = verdicts
                    .iter()
                    .filter(|verdict| !verdict.is_white() && !verdict.is_negligible());
                let mismatch = coloured
                    .flat_map(|verdict| verdict.misfit.iter().copied().enumerate())
                    .max_by(|a, b| a.1.total_cmp(&b.1));
                Self {
                    objective,
                    minimum,
                    history,
                    white,
                    mismatch,
                    simulation_cost: simulated.cost,
                    focus,
                    input_noise,
                }
            };
        match predicted {
            Some(Predicted { objective, minimum, input_noise, .. })
                if wanted == Focus::Prediction || (explained && wanted == Focus::Automatic) =>
            {
                Some(candidate(
                    objective,
                    minimum,
                    predicted_history,
                    explained,
                    &near.evaluation,
                    Focus::Prediction,
                    input_noise,
                ))
            }
            _ => {
                // Errors that are not white count for far less than their number, so less precision is needed.
                let limits = Limits {
                    decrease: if explained { PRECISE } else { PRECISE.max(1e-5 * task.weight()) },
                    ..precise
                };
                let minimum = minimise(&simulation, near.point, limits, &mut history)?;
                let (white, simulated) =
                    (is_white(&whiteness(task, &minimum.evaluation)), minimum.evaluation.clone());
                Some(candidate(
                    simulation,
                    minimum,
                    history,
                    white,
                    &simulated,
                    Focus::Simulation,
                    0.0,
                ))
            }
        }
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.minimum.point.values
    }

    /// How much worse `other` fits, as a difference of deviance; negative if it is better.
    pub(crate) fn lead_over(&self, other: &Self) -> f64 {
        if self.focus == other.focus && self.white && other.white {
            return other.minimum.evaluation.deviance - self.minimum.evaluation.deviance;
        }
        match (self.white, other.white, other.simulation_cost - self.simulation_cost) {
            (true, false, lead) => lead.abs(),
            (false, true, lead) => -lead.abs(),
            (_, _, lead) => lead,
        }
    }
}

struct Predicted<'a> {
    objective: Objective<'a>,
    minimum: Minimum,
    /// Whether the innovations are white, with a believable level of input noise.
    explains: bool,
    input_noise: f64,
}

/// The fit to the prediction errors, unless it plainly would not be used.
fn predict<'a>(
    simulation: &Objective<'a>,
    near: &Minimum,
    limits: Limits,
    history: &mut Vec<Iteration>,
) -> Option<Predicted<'a>> {
    let (task, point) = (simulation.task, &near.point);
    let system = task.problem.system();
    let mut objective = Objective { correlated: true, ..simulation.clone() };
    let (mut plausible, mut input_noise) = (true, 0.0f64);
    for (index, (segment, pass)) in task.segments.iter().zip(&near.evaluation.passes).enumerate() {
        let Some(noise) =
            Noise::estimate(system, &point.values, segment, &pass.errors).map(|fit| fit.noise)
        else {
            continue;
        };
        objective.gains[index] =
            Gain::optimal(system, &point.values, &point.nuisances[index], segment, &noise)?.0;
        plausible &= noise.is_plausible(segment);
        input_noise = input_noise.max(noise.input_share(segment));
    }
    if task.settings.focus != Focus::Prediction {
        let verdicts = if input_noise > 0.0 {
            whiteness(task, &objective.evaluate(point)?)
        } else {
            whiteness(task, &near.evaluation)
        };
        if !plausible || verdicts.iter().any(|verdict| verdict.significance > HOPELESS) {
            return None;
        }
    }
    let minimum = minimise(&objective, point.clone(), limits, history)?;
    let verdicts = whiteness(task, &minimum.evaluation);
    tracing::debug!(input_noise, significance = verdicts[0].significance, "prediction errors");
    Some(Predicted { objective, explains: plausible && is_white(&verdicts), minimum, input_noise })
}
