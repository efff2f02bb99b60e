//! The prediction-error method's local fit: from a start to the nearest minimum.

use yure_dynamics::Problem;
use yure_estimate::{
    Coordinates, Estimator, LocalFit, Mismatch, Noise, Residuals, Route, Segment, Start,
};
use yure_signal::Whiteness;

use crate::approach::{self, Approach};
use crate::columns::Point;
use crate::criterion::Weighting;
use crate::objective::{Evaluation, Objective, Tally, Task};
use crate::predictor::Gain;
use crate::search::Minimum;
use crate::validate::settle_nuisances;
use crate::{Evaluations, Focus, Iteration, Reason};

/// A tenth of a standard error.
pub(crate) const PRECISE: f64 = 0.01;
/// Innovations this far from white stay so, whatever a further search does.
const HOPELESS: f64 = 20.0;
/// So many steps must leave at most this share of their colour, where the model is far from the record.
const TRIAL: (usize, f64) = (3, 0.7);
/// A misfit, as a share of the response, that a longer search may remove.
const NEARLY: f64 = 0.01;
/// Beyond this misfit, a channel's errors are the model's and not its sensor's. Weighed by them, a yielding
/// model gains by giving one floor up, and that floor's drift with it.
const FAR: f64 = 0.25;

/// Beside errors of this share of the responses, those of a rough integration are nothing.
const COARSE: f64 = 0.1;

/// What the method keeps of a fit.
#[derive(Debug, Clone)]
pub(crate) struct Own {
    pub point: Point,
    gains: Vec<Gain>,
    pub history: Vec<Iteration>,
    pub reason: Reason,
    pub input_noise: f64,
    /// What it took.
    work: Evaluations,
}

impl Estimator for Task<'_> {
    type Own = Own;

    fn segments(&self) -> &[Segment] {
        self.segments
    }

    fn fit(&self, problem: &Problem, values: Vec<f64>, start: Start<Own>) -> Option<LocalFit<Own>> {
        let tally = &Tally::default();
        if !matches!(start, Start::Rough(_) | Start::Profile(_)) {
            tally.count_start();
        }
        let mut fit = Task { problem, tally, ..*self }.search(values, start)?;
        fit.own.work = tally.read();
        self.tally.book(fit.own.work, true);
        Some(fit)
    }

    fn discard(&self, fit: &LocalFit<Own>) {
        self.tally.book(fit.own.work, false);
    }
}

impl Task<'_> {
    /// Whether a simulation with this `deviance` need only be integrated roughly.
    fn is_coarse(&self, deviance: f64) -> bool {
        (0.5 * deviance / self.weight()).exp() >= COARSE
    }

    fn search(self, values: Vec<f64>, start: Start<Own>) -> Option<LocalFit<Own>> {
        let (task, mut history) = (self, Vec::new());
        match start {
            Start::Far(Route::Straight) | Start::Rival(Route::Straight, _) => {
                finish(task, approach::straight(task, values, &mut history)?, history)
            }
            Start::Far(route) | Start::Rival(route, _) => {
                finish(task, Approach::new(task)?.run(task, values, route, &mut history)?, history)
            }
            Start::Twin { route, may_yield } => twin(task, values, route, may_yield),
            Start::Near(fit) | Start::Alike(fit) => {
                finish(task, near(task, fit, values)?, fit.own.history.clone())
            }
            Start::Rough(fit) => polish(task, fit),
            Start::Profile(fit) => {
                let (gains, weighting) =
                    (fit.own.gains.clone(), Weighting::of(fit.residuals.predicted));
                let objective = Objective { gains, weighting, ..task.objective() };
                let point = Point { values, ..fit.own.point.clone() };
                let minimum = objective.minimise(point, (8, 0.5), &mut history)?;
                Some(local_fit(objective, minimum, history))
            }
        }
    }
}

/// With nothing yet said of the errors but their size.
fn local_fit(objective: Objective, minimum: Minimum, history: Vec<Iteration>) -> LocalFit<Own> {
    let Minimum { point, evaluation: Evaluation { cost, deviance, .. }, information, reason } =
        minimum;
    let predicted = objective.weighting == Weighting::Correlated;
    LocalFit {
        problem: objective.task.problem.clone(),
        values: point.values.clone(),
        origin: point.origin.clone(),
        initial_states: point.nuisances.iter().map(|nuisance| nuisance.state.clone()).collect(),
        information,
        cost,
        residuals: Residuals { predicted, deviance, simulation_deviance: cost, ..<_>::default() },
        converged: reason.converged(),
        rough: false,
        own: Own {
            point,
            gains: objective.gains,
            history,
            reason,
            input_noise: 0.0,
            work: Evaluations::default(),
        },
    }
}

/// The normal equations of the criterion of `fit` at other `values`, which are no minimum.
pub(crate) fn at_values(
    task: Task,
    fit: &LocalFit<Own>,
    values: Vec<f64>,
) -> Option<LocalFit<Own>> {
    let objective = Objective {
        gains: fit.own.gains.clone(),
        weighting: Weighting::of(fit.residuals.predicted),
        ..task.objective()
    };
    let minimum =
        objective.minimise(Point { values, ..fit.own.point.clone() }, (0, 0.0), &mut Vec::new())?;
    Some(LocalFit { residuals: fit.residuals, ..local_fit(objective, minimum, Vec::new()) })
}

fn twin(task: Task, start: Vec<f64>, route: Route, may_yield: bool) -> Option<LocalFit<Own>> {
    let (system, approach) = (task.problem.system(), Approach::new(task)?);
    let point = approach.run(task, start, route, &mut Vec::new())?;
    let mut objective = task.objective();
    objective.columns.offsets = 0;
    objective.columns.states *= usize::from(approach.starts_in_motion);
    if system.is_linear() && may_yield {
        let gain = |segment| Gain::artificial(system, &point.values, segment, 1.0);
        objective.gains = task.segments.iter().map(gain).collect::<Option<_>>()?;
    }
    let minimum = objective.minimise(point, (15, 0.01 * task.weight()), &mut Vec::new())?;
    Some(local_fit(objective, minimum, Vec::new()))
}

/// The point of `fit`, moved to `values`.
fn near(task: Task, fit: &LocalFit<Own>, values: Vec<f64>) -> Option<Point> {
    let (system, mut point) = (task.problem.system(), Point { values, ..fit.own.point.clone() });
    if system.is_linear() {
        // The states may have traded places with their parameters, and cost one step to find again.
        return settle_nuisances(task, point);
    }
    // The sliders' positions are shares of yield displacements that have moved.
    for nuisance in &mut point.nuisances {
        system.layout().sliders.iter().for_each(|&slider| nuisance.state[slider] = 0.0);
    }
    Some(point)
}

fn whiteness(task: Task, evaluation: &Evaluation) -> Vec<Whiteness> {
    let pairs = task.segments.iter().zip(&evaluation.passes);
    pairs.map(|(segment, pass)| segment.whiteness(pass.errors.view())).collect()
}

fn worst(colours: &[Whiteness]) -> f64 {
    colours.iter().map(|one| one.significance).fold(0.0, f64::max)
}

/// Fits from `point`: first to the simulation errors, whose spectrum gives the noise levels, and then
/// to the prediction errors if those come out white.
fn finish(task: Task, point: Point, mut history: Vec<Iteration>) -> Option<LocalFit<Own>> {
    let (simulation, wanted) = (task.objective(), task.settings.focus);
    let rough = (task.settings.max_iterations.min(30), 2e-3 * task.weight());
    let is_rough = !task.problem.system().layout().linear_equations;
    let mut first = Objective { is_rough, ..task.objective() };
    // A state that is all but rest can wait for the last search.
    if is_rough && !approach::any_starts_in_motion(task) {
        first.columns.states = 0;
    }
    let mut near = first.minimise(point, rough, &mut history)?;
    if is_rough && !task.is_coarse(near.evaluation.deviance) {
        near = simulation.minimise(near.point, rough, &mut history)?;
    }
    let colours = whiteness(task, &near.evaluation);

    let predicted = predict(&simulation, &near, &colours, history.clone());
    let explained = predicted.as_ref().is_some_and(|predicted| predicted.residuals.white);
    let used = wanted == Focus::Prediction || (explained && wanted == Focus::Automatic);
    let mut fit = predicted
        .filter(|_| used)
        .unwrap_or_else(|| LocalFit { rough: true, ..local_fit(simulation, near, history) });
    fit.residuals.mismatch = Mismatch::of(&colours).filter(|_| !explained);
    // A misfit that is nearly gone may go altogether.
    let is_close = fit.residuals.mismatch.is_none_or(|mismatch| mismatch.misfit < NEARLY);
    (fit.rough && is_close).then(|| polish(task, &fit)).flatten().or(Some(fit))
}

/// A fit to the simulation errors, searched to its end.
fn polish(task: Task, fit: &LocalFit<Own>) -> Option<LocalFit<Own>> {
    let is_far = fit.residuals.mismatch.is_some_and(|mismatch| mismatch.misfit > FAR);
    let is_even = is_far && !task.problem.system().is_linear();
    let weighting = if is_even { Weighting::Even } else { Weighting::Separate };
    let (mut objective, mut history) = (
        Objective { weighting, is_rough: task.is_coarse(fit.cost), ..task.objective() },
        fit.own.history.clone(),
    );
    // Errors that are not white count for far less than their number, so less precision is needed.
    let tolerance = fit.residuals.mismatch.map_or(PRECISE, |_| PRECISE.max(2e-5 * task.weight()));
    let limits = (task.settings.max_iterations, tolerance);
    let mut minimum = objective.minimise(fit.own.point.clone(), limits, &mut history)?;
    // Rough steps pass over corners, so their slopes may promise a fall that is not there.
    if minimum.reason == Reason::Stalled
        && objective.is_rough
        && !task.problem.system().layout().linear_equations
    {
        objective.is_rough = false;
        minimum = objective.minimise(minimum.point, limits, &mut history)?;
    }
    let mut polished = judged(objective, minimum, history);
    polished.residuals.mismatch = fit.residuals.mismatch.and(polished.residuals.mismatch);
    Some(polished)
}

/// A fit to the simulation errors, with what their colour says.
pub(crate) fn judged(
    objective: Objective,
    minimum: Minimum,
    history: Vec<Iteration>,
) -> LocalFit<Own> {
    let colours = whiteness(objective.task, &minimum.evaluation);
    let mut fit = local_fit(objective, minimum, history);
    fit.residuals.white = colours.iter().all(Whiteness::is_white);
    fit.residuals.mismatch = Mismatch::of(&colours);
    fit
}

/// The fit to the prediction errors, unless it plainly would not be used. It counts as white only
/// with a believable level of noise on the input.
fn predict(
    simulation: &Objective,
    near: &Minimum,
    colours: &[Whiteness],
    mut history: Vec<Iteration>,
) -> Option<LocalFit<Own>> {
    let (task, mut point) = (simulation.task, near.point.clone());
    let limits = (task.settings.max_iterations, PRECISE);
    let mut tuned = Tuned::new(simulation, &point, &near.evaluation)?;
    if !tuned.biasing.is_empty() {
        // The simulation fit's bias colours the errors and spoils the levels, so both wait for a better fit.
        let rough = (limits.0.min(10), 2e-3 * task.weight());
        point = tuned.objective.minimise(point, rough, &mut history)?.point;
        let settled = settle_nuisances(task, point.clone())?;
        tuned = Tuned::new(simulation, &settled, &simulation.evaluate(&settled)?)?;
    }
    let Tuned { mut objective, plausible, biasing, input_noise } = tuned;
    if !biasing.is_empty() && task.problem.system().is_linear() {
        let excess = |values: &[f64]| {
            biasing.iter().map(|(on, noise)| noise.excess(task.problem.system(), values, on)).sum()
        };
        let slopes = Coordinates::new(task.problem, &point.origin).slopes(&point.values, excess)?;
        objective.tilt = task.problem.unknowns().into_iter().zip(slopes).collect();
    }
    if task.settings.focus != Focus::Prediction {
        let innovations = if input_noise > 0.0 {
            &whiteness(task, &objective.evaluate(&point)?)
        } else {
            colours
        };
        if !plausible || worst(innovations) > HOPELESS {
            return None;
        }
        // A short or narrow record cannot make even a gross misfit that significant.
        let is_far = Mismatch::of(colours).is_some_and(|mismatch| mismatch.misfit > COARSE);
        if is_far && biasing.is_empty() && !innovations.iter().all(Whiteness::is_white) {
            let trial =
                objective.minimise(point, (TRIAL.0.min(limits.0), PRECISE), &mut history)?;
            let left = whiteness(task, &trial.evaluation);
            if !left.iter().all(Whiteness::is_white) && worst(&left) > TRIAL.1 * worst(innovations)
            {
                return None;
            }
            point = trial.point;
        }
    }
    let minimum = objective.minimise(point, limits, &mut history)?;
    let colours = whiteness(task, &minimum.evaluation);
    tracing::debug!(input_noise, significance = colours[0].significance, "prediction errors");
    let mut fit = local_fit(objective, minimum, history);
    fit.residuals.white = plausible && colours.iter().all(Whiteness::is_white);
    (fit.residuals.simulation_deviance, fit.own.input_noise) = (near.evaluation.cost, input_noise);
    Some(fit)
}

/// The predictor for the noise levels behind a simulation's errors.
struct Tuned<'a> {
    objective: Objective<'a>,
    plausible: bool,
    /// The segments whose input surely has noise enough to bias a fit, with their levels.
    biasing: Vec<(&'a Segment, Noise)>,
    input_noise: f64,
}

impl<'a> Tuned<'a> {
    fn new(simulation: &Objective<'a>, point: &Point, errors: &Evaluation) -> Option<Self> {
        let (system, values) = (simulation.task.problem.system(), &point.values);
        let objective = Objective { weighting: Weighting::Correlated, ..simulation.clone() };
        let mut tuned = Self { objective, plausible: true, biasing: Vec::new(), input_noise: 0.0 };
        for (i, (segment, pass)) in simulation.task.segments.iter().zip(&errors.passes).enumerate()
        {
            let noise = Noise::estimate(system, values, segment, pass.errors.view(), f64::INFINITY);
            let Some(noise) = noise else { continue };
            let is_optional = simulation.task.settings.focus != Focus::Prediction;
            if is_optional && !noise.is_plausible(segment) && !noise.is_biasing(segment) {
                return None;
            }
            tuned.objective.gains[i] =
                Gain::optimal(system, values, &point.nuisances[i], segment, &noise)?.0;
            tuned.plausible &= noise.is_plausible(segment);
            if noise.is_biasing(segment) {
                tuned.biasing.push((segment, noise.clone()));
            }
            tuned.input_noise = tuned.input_noise.max(noise.input_share(segment));
        }
        Some(tuned)
    }
}
