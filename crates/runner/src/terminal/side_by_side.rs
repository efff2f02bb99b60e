//! Several runs in one table: their parameters, their modes, and the ranking of models.

use std::fmt;

use super::Grid;
use super::run::shared_unit;
use crate::result::{Named, Outcome};
use crate::text::{cell, percent, significant, to_precision};

pub(super) fn write(f: &mut fmt::Formatter<'_>, outcome: &Outcome) -> fmt::Result {
    let tables = format!("{}{}", parameters(outcome), modes(outcome));
    if !tables.is_empty() {
        write!(f, "\nSide by side\n{tables}")?;
    }
    if !outcome.ranking.is_empty() {
        write!(f, "\nModels, the best first\n{}", ranking(outcome))?;
    }
    Ok(())
}

fn parameters(outcome: &Outcome) -> Grid {
    let runs: Vec<_> = outcome.runs.iter().filter(|run| !run.parameters.is_empty()).collect();
    let names = runs.iter().map(|run| run.name.as_str());
    let mut grid = Grid::new("<<>", ["parameter", "unit"].into_iter().chain(names));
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

fn modes(outcome: &Outcome) -> Grid {
    let heading = ["mode", "run", "frequency Hz", "± 1σ", "damping %", "± 1σ", "MAC"];
    let mut grid = Grid::new("><>", heading);
    for (number, shared) in (1..).zip(&outcome.comparison) {
        for (i, (name, found)) in shared.runs.iter().enumerate() {
            let Some(mode) = outcome.run(name).and_then(|run| run.modes.get(found.mode)) else {
                continue;
            };
            let damping_error = percent(mode.damping_std_error);
            grid.row([
                if i == 0 { format!("{number}") } else { String::new() },
                name.to_owned(),
                to_precision(mode.frequency_hz, mode.frequency_std_error),
                cell(mode.frequency_std_error, 2),
                to_precision(100.0 * mode.damping_ratio, damping_error),
                cell(damping_error, 2),
                found.mac.map(|mac| format!("{mac:.3}")).unwrap_or_default(),
            ]);
        }
    }
    grid
}

fn ranking(outcome: &Outcome) -> Grid {
    let heading = ["run", "unknowns", "by BIC", "ΔBIC", "by fit", "fit %", "validation fit %"];
    let mut grid = Grid::new("<>", heading);
    for rank in &outcome.ranking {
        grid.row(rank.cells());
    }
    grid
}
