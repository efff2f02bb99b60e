//! Turns what a filter found into a run.

use yure_dynamics::Problem;
use yure_kalman::{History, Identification, Noise, Whiteness};

use crate::error::Failure;
use crate::methods::Job;
use crate::models::{Answer, Replay, Structure, unit_of};
use crate::record::Record;
use crate::result::{Named, Run, Status, Table};

/// Stands in for a model whose parameters drift. Its loops and peaks would be worked out with the
/// last values, and so be wrong.
struct Drifting;

impl Structure for Drifting {}

pub(super) fn report(
    job: &Job<'_>,
    problem: &Problem,
    found: &Identification,
    faults: &yure_pem::Causes,
) -> Result<Run, Failure> {
    let record = job.record();
    let mut run = Run::new(if found.converged { Status::Converged } else { Status::NotConverged });
    for warning in found.warnings.iter().filter(|warning| warning.is_fatal()) {
        run.warn(warning.code(), warning.to_string());
    }
    let answer = Answer {
        problem,
        values: &found.values,
        covariance: found.covariance.view(),
        identified: &found.identified,
        lower_bounds: &found.lower_bounds,
        modes: &found.modes,
        findings: &found.findings,
        causes: &faults.given(),
        fitted: vec![Replay::in_band(record, &found.initial_state, found.simulated.clone())?],
        validation: Vec::new(),
    };
    let structure = if found.drift_rate.is_some() { &Drifting } else { job.model.structure() };
    answer.report(structure, job.brief, &mut run)?;

    run.detail("passes", found.passes.len());
    movement_details(&mut run, found.warm_up_moved, found.filter_moved);
    if let Some(rate) = found.drift_rate {
        run.detail("drift_rate", rate);
    }
    noise_details(&mut run, record, &found.noise, &found.whiteness);
    if job.brief {
        return Ok(run);
    }
    let in_time = |history: &History| {
        let table = Table::default().with("time", "s", record.times());
        with_estimates(table, problem, |i| {
            [&history.values, &history.std_errors].map(|all| all.column(i).to_vec())
        })
    };
    if let Some(history) = found.passes.last().and_then(|pass| pass.history.as_ref()) {
        run.tables.insert("history", in_time(history));
    }
    if let [first, _, ..] = &found.passes[..] {
        first.history.iter().for_each(|history| run.tables.insert("first-pass", in_time(history)));
        let numbers = (1..=found.passes.len()).map(|number| number as f64);
        let table = with_estimates(Table::default().with("iteration", "", numbers), problem, |i| {
            let ends = found.passes.iter().map(|pass| (pass.values[i], pass.std_errors[i]));
            <(Vec<f64>, Vec<f64>)>::from_iter(ends).into()
        });
        run.tables.insert("passes", table);
    }
    let mut innovations = Table::default().with("time", "s", record.times());
    for (response, column) in record.responses.iter().zip(found.innovations.columns()) {
        innovations.push(format!("{}.innovation", response.name), "", column);
    }
    run.tables.insert("innovations", innovations);
    Ok(run)
}

/// Adds how far the warm-up, if there was one, and then the filter moved the estimates.
pub(crate) fn movement_details(run: &mut Run, warm_up: Option<f64>, filter: f64) {
    warm_up.into_iter().for_each(|share| run.detail("warm_up_moved", share));
    run.detail("filter_moved", filter);
}

/// Adds the noise's standard deviation on each channel, and the check of the innovations.
pub(crate) fn noise_details(run: &mut Run, record: &Record, noise: &Noise, whiteness: &Whiteness) {
    let responses = record.responses.iter().zip(&noise.responses);
    let responses: Named<f64> =
        responses.map(|(response, variance)| (&response.name, variance.sqrt())).collect();
    run.detail("input_noise", noise.input.sqrt());
    run.detail("response_noise", responses);
    run.detail("innovations_white", whiteness.is_white());
    run.detail("innovations_colour", whiteness.significance);
}

/// Adds two columns for each unknown parameter: the values and the standard errors of `columns`.
fn with_estimates(
    mut table: Table,
    problem: &Problem,
    columns: impl Fn(usize) -> [Vec<f64>; 2],
) -> Table {
    for index in problem.unknowns() {
        let (parameter, [values, errors]) = (&problem.system().parameters()[index], columns(index));
        table.push(&parameter.name, unit_of(parameter), values);
        table.push(format!("{}.std_error", parameter.name), unit_of(parameter), errors);
    }
    table
}
