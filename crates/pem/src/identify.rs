//! The whole identification, from records to a fit.

use yure_dynamics::{Problem, Record};
use yure_estimate::{Noise, Search, Segment};

use crate::causes::{Explained, explain};
use crate::objective::{Tally, Task};
use crate::validate::{settle_nuisances, simulate};
use crate::{Causes, Error, Fit, Focus, Settings, published};

/// Identifies the unknown parameters of `problem` from one record, or from several together.
///
/// Each record gets its own initial state, offsets and noise levels.
///
/// # Errors
/// If a record does not suit the model or is too short, or the model cannot be run from any start.
pub fn identify(problem: &Problem, records: &[Record], settings: &Settings) -> Result<Fit, Error> {
    settings.check(problem)?;
    let system = problem.system();
    let segments = Segment::split(system, records, settings.band)?;
    let task = Task { problem, segments: &segments, settings, tally: &Tally::default() };
    let unknowns = task.objective().columns.of_segment(segments.len()).start;
    if task.weight() < 1.5 * unknowns as f64 + 2.0 {
        let reason = format!(
            "{:.0} independent samples are too few for {unknowns} unknowns, counting the initial state and offsets",
            task.weight()
        );
        return Err(Error::Record { record: 0, reason });
    }

    let is_stated = |wishes: &Causes| !wishes.demanded.is_empty() || !wishes.given().is_empty();
    let is_searched =
        settings.causes.as_ref().is_some_and(|wishes| !wishes.only_if_plain || is_stated(wishes));
    let plain = (!is_searched).then(|| as_given(task, records)).transpose()?;
    let explained =
        match settings.causes.as_ref().map(|wishes| explain(task, records, wishes, plain.as_ref()))
        {
            // A search that was not asked for must not cost the plain fit.
            Some(Err(Error::NoUsableStart)) | None => None,
            Some(explained) => explained?,
        };
    let Explained { estimate, records, causes, findings, of_sensors, .. } =
        explained.or(plain).ok_or(Error::NoUsableStart)?;
    let (mut diagnostics, best) = (estimate.diagnose(&segments, None)?, estimate.best);
    diagnostics.findings.extend(findings);
    let deviance = |segment: &Segment| {
        let errors = &segment.outputs()
            - &records[segment.origin.0].simulated.slice(ndarray::s![segment.origin.1.clone(), ..]);
        Noise::deviance(system, &best.values, segment, errors.view()).unwrap_or(f64::NAN)
    };
    let of_causes = best
        .problem
        .unknowns()
        .into_iter()
        .filter(|index| !problem.unknowns().contains(index))
        .count()
        + of_sensors;
    let (deviance, count) =
        (segments.iter().map(deviance).sum::<f64>(), (problem.unknowns().len() + of_causes) as f64);
    Ok(Fit {
        stop: best.own.reason.into(),
        reason: best.own.reason,
        covariance: diagnostics.covariance,
        identified: diagnostics.identified,
        lower_bounds: diagnostics.lower_bounds,
        modes: diagnostics.modes,
        findings: diagnostics.findings,
        history: best.own.history,
        focus: if best.residuals.predicted { Focus::Prediction } else { Focus::Simulation },
        input_noise: best.own.input_noise,
        aic: deviance + 2.0 * count,
        bic: deviance + task.weight().ln() * count,
        evaluations: task.tally.read(),
        values: best.values,
        causes,
        records,
    })
}

/// With the sensors and the model taken at their word.
fn as_given(task: Task, records: &[Record]) -> Result<Explained, Error> {
    let mut search = Search::default();
    (search.starts, search.staged) = (task.settings.starts, task.settings.staged);
    let estimate = match task.settings.as_published {
        true => published::search(task)?,
        false => search.run(&task, task.problem)?,
    };
    // A predictor soon forgets its initial state, so its estimate does not suit a simulation.
    let own = &estimate.best.own;
    let settled =
        (own.input_noise > 0.0).then(|| settle_nuisances(task, own.point.clone())).flatten();
    let point = settled.as_ref().unwrap_or(&own.point);
    let (records, states) = (
        simulate(task, point, records)?,
        point.nuisances.iter().map(|one| one.state.clone()).collect(),
    );
    Ok(Explained {
        estimate,
        records,
        states,
        causes: Vec::new(),
        findings: Vec::new(),
        of_sensors: 0,
    })
}
