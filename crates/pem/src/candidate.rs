//! Carries a point that is near a minimum to the final fit, and judges what is left over.

use yure_signal::Whiteness;

use crate::columns::Point;
use crate::noise::Noise;
use crate::objective::{Evaluation, Objective, Task};
use crate::predictor::Gain;
use crate::search::{Limits, Minimum, minimise};
use crate::validate::settle_nuisances;
use crate::{Focus, Iteration};

/// A tenth of a standard error.
const PRECISE: f64 = 0.01;
/// Innovations this far from white stay so, whatever a further search does.
const HOPELESS: f64 = 20.0;
/// A misfit, as a share of the response, that a longer search may remove.
const NEARLY: f64 = 0.01;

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
    rough: bool,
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

/// The worst channel and its misfit, if simulation errors are coloured enough to matter.
fn mismatch(verdicts: &[Whiteness]) -> Option<(usize, f64)> {
    let coloured =
        verdicts.iter().filter(|verdict| !verdict.is_white() && !verdict.is_negligible());
    coloured
        .flat_map(|verdict| verdict.misfit.iter().copied().enumerate())
        .max_by(|a, b| a.1.total_cmp(&b.1))
}

impl<'a> Candidate<'a> {
    /// Fits `parameters` from `point`: first to the simulation errors, whose spectrum gives the
    /// noise levels, and then to the prediction errors if those come out white. A fit that does
    /// not describe the record is left rough until it is [`polished`](Self::polished), since most
    /// such fits lose to another start.
    pub(crate) fn finish(
        task: Task<'a>,
        parameters: Vec<usize>,
        point: Point,
        mut history: Vec<Iteration>,
    ) -> Option<Self> {
        let (simulation, wanted) = (task.objective(parameters), task.settings.focus);
        let rough = Limits {
            iterations: task.settings.max_iterations.min(30),
            decrease: 2e-3 * task.weight(),
        };
        let near = minimise(&simulation, point, rough, &mut history)?;
        let (verdicts, simulation_cost) = (whiteness(task, &near.evaluation), near.evaluation.cost);

        let mut onward = history.clone();
        let predicted = predict(&simulation, &near, &verdicts, &mut onward);
        let explained = predicted.as_ref().is_some_and(|predicted| predicted.explains);
        let mismatch = mismatch(&verdicts).filter(|_| !explained);
        let used = wanted == Focus::Prediction || (explained && wanted == Focus::Automatic);
        if let Some(Predicted { objective, minimum, input_noise, .. }) = predicted.filter(|_| used)
        {
            let (history, focus) = (onward, Focus::Prediction);
            return Some(Self {
                objective,
                minimum,
                history,
                white: explained,
                mismatch,
                simulation_cost,
                focus,
                input_noise,
                rough: false,
            });
        }
        let (objective, focus) = (simulation, Focus::Simulation);
        let candidate = Self {
            objective,
            minimum: near,
            history,
            white: false,
            mismatch,
            simulation_cost,
            focus,
            input_noise: 0.0,
            rough: true,
        };
        // A misfit that is nearly gone may go altogether.
        Some(if mismatch.is_none_or(|(_, misfit)| misfit < NEARLY) {
            candidate.polished()
        } else {
            candidate
        })
    }

    /// The fit searched to its end.
    pub(crate) fn polished(mut self) -> Self {
        let task = self.objective.task;
        // Errors that are not white count for far less than their number, so less precision is needed.
        let decrease =
            if self.mismatch.is_none() { PRECISE } else { PRECISE.max(2e-5 * task.weight()) };
        let limits = Limits { iterations: task.settings.max_iterations, decrease };
        let search =
            || minimise(&self.objective, self.minimum.point.clone(), limits, &mut self.history);
        if let Some(minimum) = std::mem::take(&mut self.rough).then(search).flatten() {
            let verdicts = whiteness(task, &minimum.evaluation);
            self.mismatch = self.mismatch.and_then(|_| mismatch(&verdicts));
            (self.white, self.simulation_cost, self.minimum) =
                (is_white(&verdicts), minimum.evaluation.cost, minimum);
        }
        self
    }

    /// The same fit with its parameters in their usual order, if the bounds allow that.
    pub(crate) fn tidied(self) -> Self {
        let (task, mut values) = (self.objective.task, self.values().to_vec());
        task.problem.system().tidy(&mut values);
        let allowed = |index: usize| {
            (task.problem.bounds(index)[0]..=task.problem.bounds(index)[1]).contains(&values[index])
        };
        if values == self.values() || !(0..values.len()).all(allowed) {
            return self;
        }
        // The states have traded places with their parameters, so they are estimated afresh.
        let point = settle_nuisances(
            task,
            Point { origin: self.minimum.point.origin.clone(), ..task.point(values) },
        );
        point
            .and_then(|point| {
                Self::finish(task, task.problem.unknowns(), point, self.history.clone())
            })
            .unwrap_or(self)
    }

    /// Takes its place in `ranked`. It must be plainly better to pass an earlier fit, such as the user's.
    pub(crate) fn rank_among(self, ranked: &mut Vec<Self>) {
        let place =
            ranked.iter().position(|other| self.lead_over(other) > 0.1).unwrap_or(ranked.len());
        ranked.insert(place, self);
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
    verdicts: &[Whiteness],
    history: &mut Vec<Iteration>,
) -> Option<Predicted<'a>> {
    let (task, point) = (simulation.task, &near.point);
    let system = task.problem.system();
    let mut objective = Objective { correlated: true, ..simulation.clone() };
    let (mut plausible, mut input_noise) = (true, 0.0f64);
    for (index, (segment, pass)) in task.segments.iter().zip(&near.evaluation.passes).enumerate() {
        let Some(noise) = Noise::estimate(system, &point.values, segment, &pass.errors) else {
            continue;
        };
        objective.gains[index] =
            Gain::optimal(system, &point.values, &point.nuisances[index], segment, &noise)?.0;
        plausible &= noise.is_plausible(segment);
        input_noise = input_noise.max(noise.input_share(segment));
    }
    if task.settings.focus != Focus::Prediction {
        let innovations = if input_noise > 0.0 {
            &whiteness(task, &objective.evaluate(point)?)
        } else {
            verdicts
        };
        if !plausible || innovations.iter().any(|verdict| verdict.significance > HOPELESS) {
            return None;
        }
    }
    let limits = Limits { iterations: task.settings.max_iterations, decrease: PRECISE };
    let minimum = minimise(&objective, point.clone(), limits, history)?;
    let verdicts = whiteness(task, &minimum.evaluation);
    tracing::debug!(input_noise, significance = verdicts[0].significance, "prediction errors");
    Some(Predicted { objective, explains: plausible && is_white(&verdicts), minimum, input_noise })
}
