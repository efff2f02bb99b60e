//! The whole identification, from records to a fit.

use yure_dynamics::{Problem, Record};

use crate::objective::{Tally, Task};
use crate::segment::Segment;
use crate::validate::{settle_nuisances, simulate};
use crate::verdict::Verdict;
use crate::{Error, Fit, Settings, features, noise, start};

/// Identifies the unknown parameters of `problem` from one record, or from several together.
///
/// Each record gets its own initial state, offsets and noise levels.
///
/// # Errors
/// If a record does not suit the model or is too short, or the model cannot be run from any start.
pub fn identify(problem: &Problem, records: &[Record], settings: &Settings) -> Result<Fit, Error> {
    let system = problem.system();
    let segments = Segment::split(system, records, settings)?;
    let task = Task { problem, segments: &segments, settings, tally: &Tally::default() };
    let unknowns = task.objective(problem.unknowns()).columns.of_segment(segments.len()).start;
    if task.weight() < 1.5 * unknowns as f64 + 2.0 {
        let reason = format!(
            "{:.0} independent samples are too few for {unknowns} unknowns, counting the initial state and offsets",
            task.weight()
        );
        return Err(Error::Record { record: 0, reason });
    }

    let mut rivals = start::explore(task);
    if rivals.is_empty() {
        return Err(Error::NoUsableStart);
    }
    let features = features::rethink(&mut rivals);
    let (best, inactive) = features::prune(rivals.remove(0).polished(), features.clone());
    let verdict = Verdict::new(&best, &inactive, &features::faint(&best, &features), &rivals)?;

    // A predictor soon forgets its initial state, so its estimate does not suit a simulation.
    let point = best.minimum.point.clone();
    let point = if best.input_noise > 0.0 {
        settle_nuisances(task, point.clone()).unwrap_or(point)
    } else {
        point
    };
    let records = simulate(task, &point, records)?;
    let deviance = |segment: &Segment| {
        let errors = &segment.outputs()
            - &records[segment.origin.0].simulated.slice(ndarray::s![segment.origin.1.clone(), ..]);
        noise::deviance(system, &point.values, segment, &errors).unwrap_or(f64::NAN)
    };
    let (deviance, count) =
        (segments.iter().map(deviance).sum::<f64>(), problem.unknowns().len() as f64);
    Ok(Fit {
        stop: best.minimum.stop,
        covariance: verdict.covariance,
        identified: verdict.identified,
        lower_bounds: verdict.lower_bounds,
        modes: verdict.modes,
        findings: verdict.findings,
        history: best.history,
        focus: best.focus,
        input_noise: best.input_noise,
        aic: deviance + 2.0 * count,
        bic: deviance + task.weight().ln() * count,
        evaluations: task.tally.read(),
        values: point.values,
        records,
    })
}
