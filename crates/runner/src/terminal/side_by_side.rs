//! Several runs in one table: their parameters, their modes, and the ranking of models.

use std::fmt;

use yure_report::Table;

use super::aligned;
use super::run::shared_unit;
use crate::result::{ComparedMode, Named, Outcome};
use crate::text::{cell, percent, significant, to_precision, whole};

pub(super) fn write(f: &mut fmt::Formatter<'_>, outcome: &Outcome) -> fmt::Result {
    let tables = [parameters(outcome), modes(outcome)].map(aligned).concat();
    if !tables.is_empty() {
        write!(f, "\nSide by side\n{tables}")?;
    }
    if !outcome.ranking.is_empty() {
        let heading = ["run", "unknowns", "by BIC", "ΔBIC", "by fit", "fit %", "validation fit %"];
        write!(f, "\nModels, the best first\n{}", aligned(outcome.ranking_table(heading)))?;
    }
    Ok(())
}

fn parameters(outcome: &Outcome) -> Table {
    let runs: Vec<_> = outcome.runs.iter().filter(|run| !run.parameters.is_empty()).collect();
    let names = runs.iter().map(|run| run.name.as_str());
    let mut grid = Table::new(["parameter", "unit"].into_iter().chain(names)).align("<<>");
    if runs.len() < 2 {
        return grid;
    }
    let mut all = Named::default();
    for (name, estimate) in runs.iter().flat_map(|run| run.parameters.iter()) {
        if estimate.identified || all.get(name).is_none() {
            all.insert(name, estimate.clone());
        }
    }
    for (name, first) in all.iter().filter(|(_, first)| !first.description.is_of_modes()) {
        let (unit, size) = shared_unit(first, &all);
        let values = runs.iter().map(|run| match run.parameters.get(name) {
            Some(estimate) if estimate.identified => significant(estimate.value / size, 4),
            Some(_) => "?".to_owned(),
            None => "-".to_owned(),
        });
        grid.row([name.to_owned(), unit.to_owned()].into_iter().chain(values));
    }
    grid
}

fn modes(outcome: &Outcome) -> Table {
    let heading = ["mode", "run", "frequency Hz", "± 1σ", "damping %", "± 1σ", "MAC"];
    let mut grid = Table::new(heading).align("><>");
    for ComparedMode { place, run, mode, mac } in outcome.compared_modes() {
        let damping_error = percent(mode.damping_std_error);
        grid.row([
            whole(place),
            run.to_owned(),
            to_precision(mode.frequency_hz, mode.frequency_std_error),
            cell(mode.frequency_std_error, 2),
            to_precision(100.0 * mode.damping_ratio, damping_error),
            cell(damping_error, 2),
            mac,
        ]);
    }
    grid
}
