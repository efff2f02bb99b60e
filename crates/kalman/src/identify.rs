//! Identification from a whole record: the start, the method, and the verdict.

use ndarray::{Array2, ArrayView1};
use yure_dynamics::{Problem, Record};
use yure_signal::Whiteness;

use crate::assess::Assessment;
use crate::data::Data;
use crate::drift::note_innovations;
use crate::plan::Plan;
use crate::replay::{Replay, simulate_path};
use crate::verdict::{self, Evidence};
use crate::{Error, Filter, Noise, Pass, Settings, Smoother, Warning, methods};

/// The smoother's memory, in numbers, beyond which it is refused.
const LARGEST_SMOOTHER: usize = 1 << 28;

/// What [`identify`] found. The lists run over all the model's parameters, known ones included.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Identification {
    /// Whether the estimate has settled. If not, a warning says why.
    pub converged: bool,
    /// The estimates; of drifting parameters, those at the last sample.
    pub values: Vec<f64>,
    /// Their covariance, with each sample counted once.
    pub covariance: Array2<f64>,
    /// Whether the record determines each.
    pub identified: Vec<bool>,
    /// Parameters by index, each with a value that it exceeds, such as a yield point never reached.
    pub lower_bounds: Vec<(usize, f64)>,
    /// The method's passes, without those of the automatic start.
    pub passes: Vec<Pass>,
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
    /// What to know before trusting the answer.
    pub warnings: Vec<Warning>,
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
    let data = Data::new(record, settings.band, system.is_linear())?;
    let (plan, filter) = Plan::new(problem, &data, settings)?;
    let mut ending = match settings.smooths() || plan.drift_rate.is_some() {
        true => follow(filter, &data, settings)?,
        false => run(filter, &data, settings)?,
    };
    let mut values = ending.filter.values().to_vec();
    let mut tuning = plan.tuning.clone();

    let (replay, assessment, simulated, in_band);
    if let Some((path, start, innovations)) =
        ending.path.take().filter(|_| plan.drift_rate.is_some())
    {
        in_band = simulate_path(system, path.view(), 0, &start, &data)?;
        simulated =
            simulate_path(system, path.view(), 0, &start, &Data::new(record, None, false)?)?;
        replay = Replay::from_state(system, &values, record, &tuning, start)?;
        let (whiteness, covariance) =
            (data.whiteness(innovations.view()), ending.filter.covariance());
        assessment = Assessment {
            innovations,
            whiteness,
            covariance,
            shift: vec![0.0; values.len()],
            cost: f64::NAN,
        };
    } else {
        system.tidy(&mut values);
        tuning.motion_variance =
            data.tuning(system, &values, tuning.noise.clone())?.motion_variance;
        replay = Replay::fit(system, &values, &data, &tuning)?;
        in_band = replay.outputs.clone();
        simulated = match settings.band {
            Some(_) => {
                Replay::from_state(system, &values, record, &tuning, replay.initial_state.clone())?
                    .outputs
            }
            None => in_band.clone(),
        };
        assessment = Assessment::new(&plan.problem, &values, &data, &tuning)?;
    }
    let evidence = Evidence {
        problem,
        plan: &plan,
        data: &data,
        values: &values,
        assessment: &assessment,
        simulated: in_band.view(),
        states: replay.states.view(),
    };
    let verdict = verdict::judge(&evidence);

    // What the record still asks for is part of the error.
    let shift = ArrayView1::from(&assessment.shift);
    let mut covariance = assessment.covariance;
    covariance.indexed_iter_mut().for_each(|((i, j), entry)| *entry += shift[i] * shift[j]);
    if !settings.history {
        ending.passes.iter_mut().for_each(|pass| pass.history = None);
    }
    Ok(Identification {
        converged: !verdict.warnings.iter().any(Warning::is_fatal),
        values,
        covariance,
        identified: verdict.identified,
        lower_bounds: verdict.lower_bounds,
        passes: ending.passes,
        noise: tuning.noise,
        drift_rate: plan.drift_rate,
        initial_state: replay.initial_state,
        simulated,
        innovations: assessment.innovations,
        whiteness: assessment.whiteness,
        warnings: verdict.warnings,
    })
}

/// Where a method stopped.
struct Ending {
    filter: Filter,
    passes: Vec<Pass>,
    /// From [`follow`]: the parameters in time, the initial state, and the innovations.
    path: Option<(Array2<f64>, Vec<f64>, Array2<f64>)>,
}

fn run(mut filter: Filter, data: &Data, settings: &Settings) -> Result<Ending, Error> {
    let passes = methods::run(&mut filter, data, settings)?;
    Ok(Ending { filter, passes, path: None })
}

/// One pass whose history is part of the answer.
fn follow(mut filter: Filter, data: &Data, settings: &Settings) -> Result<Ending, Error> {
    let mut innovations = Array2::zeros(data.record.outputs().dim());
    let mut start = vec![0.0; filter.motion().len()];
    let pass = if settings.smooths() {
        let fits = 3 * filter.factor.shape.states().pow(2) * data.samples() <= LARGEST_SMOOTHER;
        let reason = "would need over 2 GB for this model and record; use a shorter window, or switch it off";
        Error::require(fits, "smooth", reason)?;
        let mut smoother = Smoother::new(filter);
        for (k, piece) in data.pieces.iter().enumerate() {
            smoother.feed_along(piece, data.record.input()[k], data.responses(k))?;
            note_innovations(&mut innovations, k, smoother.filter());
        }
        let smoothed = smoother.smooth();
        (start, filter) = (smoothed.motion.values.row(0).to_vec(), smoother.into_filter());
        Pass::ending_at(&filter, Some(smoothed.parameters))
    } else {
        Pass::run(&mut filter, data, true, |filter, sample| {
            note_innovations(&mut innovations, sample, filter);
            Ok(())
        })?
    };
    let path = pass.history.as_ref().map(|history| (history.values.clone(), start, innovations));
    Ok(Ending { filter, passes: vec![pass], path })
}
