//! Identification from a whole record: the start, the method, and the diagnostics.

use ndarray::{Array2, Axis};
use yure_dynamics::{Mode, Problem, Record};
use yure_estimate::{Estimate, Information, Search};
use yure_signal::Whiteness;

use crate::data::Data;
use crate::linearised::compensation;
use crate::plan::Plan;
use crate::replay::simulate_path;
use crate::warm_up::{Fit, Own};
use crate::{
    Error, Filter, Finding, Noise, Pass, Settings, Smoother, Transition, Tuning, Warning, methods,
};

/// The smoother's memory, in numbers, beyond which it is refused.
const LARGEST_SMOOTHER: usize = 1 << 28;
/// The compensation for a noisy input leaves out the gain's own derivative, and in stiff, heavily
/// damped buildings it was seen to miss by about this share.
const COMPENSATION_ERROR: f64 = 0.25;

/// What [`identify`] found. The lists run over all the model's parameters, known ones included.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Identification {
    /// Whether the estimate has settled. If not, a warning says why.
    pub converged: bool,
    /// The estimates; of drifting parameters, those at the last sample. Those of an
    /// [inactive](Finding::Inactive) part only switch it off.
    pub values: Vec<f64>,
    /// Their covariance, with each sample counted once.
    pub covariance: Array2<f64>,
    /// Whether the record determines each.
    pub identified: Vec<bool>,
    /// Parameters by index, each with a value that it exceeds, such as a yield point never reached.
    pub lower_bounds: Vec<(usize, f64)>,
    /// The modes, with standard errors.
    pub modes: Vec<Mode>,
    /// The method's passes, without those of the automatic start.
    pub passes: Vec<Pass>,
    /// How far the warm-up moved the estimates, if the method began where it ended: the largest
    /// change in an identified unknown, as a share of its size, from the start that was given or
    /// else the automatic one.
    pub warm_up_moved: Option<f64>,
    /// How far the method itself moved them, in the same measure.
    pub filter_moved: f64,
    /// The noise levels, estimated or given.
    pub noise: Noise,
    /// How fast the drifting parameters were let change.
    pub drift_rate: Option<f64>,
    /// The model's state at the first sample.
    pub initial_state: Vec<f64>,
    /// A pure simulation of the responses from that state, with their offsets and without the
    /// band; samples × responses.
    pub simulated: Array2<f64>,
    /// The innovations over their standard deviations, samples × responses.
    pub innovations: Array2<f64>,
    /// How white they are.
    pub whiteness: Whiteness,
    /// What to know before trusting the answer: why it has not converged, and then the findings.
    pub warnings: Vec<Warning>,
    /// The findings in full, as every estimator gives them.
    pub findings: Vec<Finding>,
}

impl Identification {
    /// The standard error of parameter `index`.
    pub fn std_error(&self, index: usize) -> f64 {
        self.covariance[[index, index]].sqrt()
    }
}

/// Finds the unknown parameters of `problem` from `record`. It needs no starts and no tuning.
///
/// # Errors
/// If the settings or the record do not suit the problem, or the filter diverges.
pub fn identify(
    problem: &Problem,
    record: &Record,
    settings: &Settings,
) -> Result<Identification, Error> {
    settings.check(problem)?;
    let system = problem.system();
    Error::require_length(
        "a sample of the responses",
        record.outputs().ncols(),
        system.layout().outputs,
    )?;
    let data = Data::new(system, record, settings.band)?;
    let (mut plan, mut filter) = if settings.as_published {
        Plan::published(problem, &data, settings)?
    } else {
        Plan::new(problem, &data, settings)?
    };
    let (mut passes, mut tracked) = (Vec::new(), None);
    if settings.smooths() || plan.drift_rate.is_some() {
        let (pass, fit) = follow(filter, &plan, &data, settings)?;
        tracked = fit;
        passes.push(pass);
    } else {
        passes = methods::run(&mut filter, plan.trial.take(), &data, settings)?;
    }

    let mut shift = vec![0.0; plan.start.len()];
    let answer = match tracked {
        Some(fit) => fit,
        None => {
            let mut values = passes.last().map_or(&plan.start, |pass| &pass.values).clone();
            system.tidy(&mut values);
            // The check is ours, whatever the method was.
            let mut tuning = Tuning { transition: Transition::Exact, ..plan.tuning.clone() };
            tuning.motion_variance =
                data.tuning(system, &values, tuning.noise.clone())?.motion_variance;
            let origin = plan.warm_up.as_ref().map_or(&plan.start, |found| &found.best.origin);
            let fit = data.judge(&plan.problem, values, origin, &tuning)?;
            // What the record still asks for is part of the error.
            let changes = fit.information.normal().correction().unwrap_or_default();
            plan.problem.unknowns().into_iter().zip(changes).for_each(|(i, by)| shift[i] = by);
            fit
        }
    };
    let constant = plan.drift_rate.is_none();
    // Only a better fit tells a filter that has gone astray from a model that is wrong. It moves nothing.
    let is_doubtful = settings.as_published && answer.residuals.mismatch.is_some();
    let other = is_doubtful.then(|| Search::default().run(&data, problem).ok()).flatten();
    let best =
        plan.warm_up.as_ref().filter(|_| constant).or(other.as_ref()).map(|found| &found.best);
    let unsettled = data.unsettled(&answer, &shift, best);
    widen_for_compensation(&mut shift, &answer, &data);
    let origin = plan.warm_up.as_ref().filter(|_| settings.warms_up()).map(|found| {
        let starts = problem.given().into_iter().zip(&found.best.origin);
        Vec::from_iter(starts.map(|(given, automatic)| given.unwrap_or(*automatic)))
    });
    let estimate = match plan.warm_up {
        Some(estimate) => estimate.ending_at(answer, constant && unsettled.is_none()),
        None => Estimate::alone(answer),
    };
    let found = estimate.diagnose(std::slice::from_ref(&data.raw), Some(&shift))?;

    for pass in &mut passes {
        pass.history = pass.history.take().filter(|_| settings.history);
        let off = problem
            .anchored(&plan.start)
            .unknowns()
            .into_iter()
            .filter(|i| !plan.problem.unknowns().contains(i));
        off.for_each(|index| pass.blank(index));
    }
    let named = found.findings.iter().filter_map(|finding| Warning::of(finding, system));
    let Fit { values, mut initial_states, own, .. } = estimate.best;
    let moved = |from: &[f64], to: &[f64]| {
        let identified = plan.problem.unknowns().into_iter().filter(|&i| found.identified[i]);
        identified.map(|i| (to[i] - from[i]).abs() / system.size(&values, i)).fold(0.0, f64::max)
    };
    let (warm_up_moved, filter_moved) =
        (origin.map(|origin| moved(&origin, &plan.start)), moved(&plan.start, &values));
    Ok(Identification {
        converged: unsettled.is_none(),
        values,
        covariance: found.covariance,
        identified: found.identified,
        lower_bounds: (0..).zip(found.lower_bounds).filter_map(|(i, b)| Some((i, b?))).collect(),
        modes: found.modes,
        passes,
        warm_up_moved,
        filter_moved,
        noise: own.tuning.noise,
        drift_rate: plan.drift_rate,
        initial_state: initial_states.remove(0),
        simulated: own.simulated,
        innovations: own.innovations,
        whiteness: own.whiteness,
        warnings: unsettled.into_iter().chain(named).collect(),
        findings: found.findings,
    })
}

/// Adds to each entry of `shift` what may be wrong with the [`compensation`] behind `answer`.
fn widen_for_compensation(shift: &mut [f64], answer: &Fit, data: &Data) {
    let Fit { problem, values, own, .. } = answer;
    let lacking = compensation(problem, values, data, &own.tuning.noise);
    let Some((lacking, covariance)) = lacking.zip(answer.covariance()) else { return };
    let moves = covariance.full().select(Axis(1), &problem.unknowns()).dot(&lacking);
    for (shift, moved) in shift.iter_mut().zip(moves).filter(|(_, moved)| *moved != 0.0) {
        *shift = shift.hypot(COMPENSATION_ERROR * moved).copysign(moved);
    }
}

/// One pass whose history is part of the answer. Where parameters drift, it gives the fit too: the
/// filter's at the last sample, with a simulation along the history.
fn follow(
    mut filter: Filter,
    plan: &Plan,
    data: &Data,
    settings: &Settings,
) -> Result<(Pass, Option<Fit>), Error> {
    let mut innovations = Array2::zeros(data.raw.outputs().dim());
    let mut start = vec![0.0; filter.motion().len()];
    let pass = if settings.smooths() {
        let fits = 3 * filter.factor.shape.states().pow(2) * data.samples() <= LARGEST_SMOOTHER;
        let reason = "would need over 2 GB for this model and record; use a shorter window, or switch it off";
        Error::require(fits, "smooth", reason)?;
        let mut smoother = Smoother::new(filter);
        for k in 0..data.samples() {
            smoother.feed_all(data.pieces(k), data.inputs(k, false), data.responses(k))?;
            smoother.filter().note_innovations(&mut innovations, k);
        }
        let smoothed = smoother.smooth();
        (start, filter) = (smoothed.motion.values.row(0).to_vec(), smoother.into_filter());
        Pass::ending_at(&filter, Some(smoothed.parameters))
    } else {
        Pass::run(&mut filter, data, true, |filter, sample| {
            filter.note_innovations(&mut innovations, sample);
            Ok(())
        })?
    };
    let Some(path) = pass.history.as_ref().filter(|_| plan.drift_rate.is_some()) else {
        return Ok((pass, None));
    };
    let simulated = simulate_path(plan.problem.system(), path.values.view(), 0, &start, data)?;
    let whiteness = data.whiteness(innovations.view());
    let fit = Fit {
        problem: plan.problem.clone(),
        values: pass.values.clone(),
        origin: plan.start.clone(),
        initial_states: vec![start],
        information: Information::of_covariance(filter.covariance()),
        cost: f64::NAN,
        residuals: data.residuals(&simulated, &whiteness),
        converged: true,
        rough: false,
        own: Own { tuning: plan.tuning.clone(), simulated, innovations, whiteness },
    };
    Ok((pass, Some(fit)))
}
