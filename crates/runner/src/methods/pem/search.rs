//! How the search went: its path, the cost around it, and the work done.

use serde_json::json;
use yure_dynamics::{self as dynamics, Problem};
use yure_pem::{Fit, Focus, Reason, Settings};

use crate::methods::Job;
use crate::models::{Answer, unit_of};
use crate::result::{Named, Run, Table};

/// The lines of the surface's grid, each way.
const GRID: usize = 25;
/// Every point of the grid is one simulation, so a longer record gets no surface unasked.
const QUICK_SAMPLES: usize = 10_000;

pub(super) fn details(fit: &Fit, job: &Job<'_>, run: &mut Run) {
    run.detail("focus", if fit.focus == Focus::Simulation { "simulation" } else { "prediction" });
    run.detail("stopped_by", stopped_by(fit.reason));
    run.detail("input_noise", fit.input_noise);
    run.detail("iterations", fit.history.len().saturating_sub(1));
    let work = fit.evaluations;
    run.detail(
        "evaluations",
        json!({ "starts": work.starts, "costs": work.costs, "jacobians": work.jacobians }),
    );
    let mut offsets = Named::default();
    for (record, fit) in job.records.iter().zip(&fit.records) {
        let prefix =
            if job.records.len() > 1 { format!("{}.", record.name) } else { String::new() };
        for (response, offset) in record.responses.iter().zip(&fit.offsets) {
            offsets.insert(format!("{prefix}{}", response.name), offset);
        }
    }
    run.detail("offsets", offsets);
}

/// The name of the test that ended the search.
fn stopped_by(reason: Reason) -> &'static str {
    match reason {
        Reason::SmallDecrease => "small-decrease",
        Reason::RoughCost => "rough-cost",
        Reason::FlatValley => "flat-valley",
        Reason::IterationLimit => "iteration-limit",
        _ => "stalled",
    }
}

/// The cost and the unknowns at each iteration from the start that won.
pub(super) fn history(answer: &Answer<'_>, fit: &Fit) -> Table {
    let steps = || fit.history.iter();
    let mut table = Table::default()
        .with("iteration", "", (0..fit.history.len()).map(|i| i as f64))
        .with("stage", "", steps().map(|step| step.stage as f64))
        .with("cost", "", steps().map(|step| step.cost));
    for index in answer.problem.unknowns() {
        let parameter = &answer.problem.system().parameters()[index];
        let values = steps().map(|step| answer.unless_placeholder(index, step.values[index]));
        table.push(&parameter.name, unit_of(parameter), values);
    }
    table
}

/// Adds the cost over a grid of the two unknowns, if it is `wanted`, or by default if it is quick.
pub(super) fn surface(
    wanted: Option<bool>,
    problem: &Problem,
    records: &[dynamics::Record],
    fit: &Fit,
    settings: &Settings,
    run: &mut Run,
) {
    let samples: usize = records.iter().map(dynamics::Record::samples).sum();
    if !wanted.unwrap_or(problem.system().is_linear() && samples <= QUICK_SAMPLES) {
        return;
    }
    let [first, second] = problem.unknowns()[..] else {
        if wanted.is_some() {
            run.warn(
                "no-surface",
                "`surface` needs exactly two unknowns. Give the others as known.",
            );
        }
        return;
    };
    let [rows, columns] = [first, second].map(|index| grid(problem, fit, index));
    let grids = [(first, &rows[..]), (second, &columns[..])];
    match yure_pem::cost_surface(problem, records, &fit.values, grids, settings) {
        Ok(costs) => {
            let [first, second] =
                [first, second].map(|index| &problem.system().parameters()[index]);
            let table = Table::default()
                .with(&first.name, unit_of(first), rows.iter().flat_map(|&value| [value; GRID]))
                .with(&second.name, unit_of(second), columns.repeat(GRID))
                .with("cost", "", costs);
            run.tables.insert("surface", table);
        }
        Err(error) => run.warn("no-surface", format!("The cost could not be mapped: {error}.")),
    }
}

/// Values of one parameter that span the search path with a margin, evenly on the search's scale.
fn grid(problem: &Problem, fit: &Fit, index: usize) -> Vec<f64> {
    let logarithmic = problem.system().parameters()[index].is_logarithmic();
    let place = |value: f64| if logarithmic { value.ln() } else { value };
    let margin = 0.4 * if logarithmic { 1.0 } else { problem.system().size(&fit.values, index) };
    let centre = place(fit.values[index]);
    // One wild step must not push the minimum between the lines.
    let path = fit
        .history
        .iter()
        .map(|step| (place(step.values[index]) - centre).clamp(-8.0 * margin, 8.0 * margin));
    let (low, high) = path.fold((0.0, 0.0), |(low, high), x| (x.min(low), x.max(high)));
    let step = (high - low + 2.0 * margin) / (GRID - 1) as f64;
    // The answer lies on a line, so that the contours close around it.
    let first = ((low - margin) / step).round();
    let lines = (0..GRID).map(|i| centre + (first + i as f64) * step);
    lines.map(|x| if logarithmic { x.exp() } else { x }).collect()
}
