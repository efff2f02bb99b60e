//! One run in the terminal: parameters, modes, figures, fit and warnings.

use std::fmt;

use yure_report::Table;

use super::grid::{aligned, wrapped};
use crate::result::{Change, Estimate, Named, Role, Run};
use crate::text::{cell, engineering_unit, percent, printable, significant, to_precision};

/// Beyond so many changes, those that are not significant are left to the report.
const MOST_CHANGES: usize = 30;

/// The warnings of a model that `has_lost` to another are only named.
pub(super) fn write(f: &mut fmt::Formatter<'_>, run: &Run, has_lost: bool) -> fmt::Result {
    let (name, status) = (printable(&run.name), run.status.words());
    writeln!(f, "\n{name}: {status} in {} s", significant(run.seconds, 2))?;
    for sentence in run.verdicts() {
        writeln!(f, "  {}", wrapped(&sentence, "    "))?;
    }
    if let Some(quality) = run.quality {
        writeln!(
            f,
            "  {}",
            wrapped(&format!("quality {}: {}", quality.name(), run.quality_reason), "    ")
        )?;
    }
    for sentence in run.conclusion() {
        writeln!(f, "  {}", wrapped(&sentence, "    "))?;
    }
    let (parameters, figures) =
        (estimates("parameter", &run.parameters), estimates("figure", &run.figures));
    f.write_str(&[changes(run), parameters, modes(run), figures, fit(run)].map(aligned).concat())?;
    if has_lost && !run.warnings.is_empty() {
        let mut codes = Vec::from_iter(run.warnings.iter().map(|warning| warning.code.as_str()));
        codes.dedup();
        return writeln!(
            f,
            "\n  This model lost. The report has its warnings: {}.",
            codes.join(", ")
        );
    }
    for warning in &run.warnings {
        let text = format!("warning [{}]: {}", warning.code, warning.message);
        writeln!(f, "\n  {}", wrapped(&text, "    "))?;
    }
    Ok(())
}

/// The unit for `estimate`, which it shares with its like among `all`.
pub(super) fn shared_unit<'a>(estimate: &'a Estimate, all: &Named<Estimate>) -> (&'a str, f64) {
    engineering_unit(&estimate.unit, estimate.largest_alike(all.values()))
}

/// The table of modes stands for their parameters, but a pole that was not found is named.
fn is_listed(Estimate { description, identified, .. }: &Estimate) -> bool {
    !description.is_of_modes() || !identified && description.role == Role::Modal
}

fn estimates(heading: &str, all: &Named<Estimate>) -> Table {
    let heading = [heading, "value", "± 1σ", "unit", "truth", "error %", ""];
    let mut grid = Table::new(heading).align("<>><>><");
    for (name, estimate) in all.iter().filter(|(_, estimate)| is_listed(estimate)) {
        let (unit, size) = shared_unit(estimate, all);
        let std_error = estimate.std_error.map(|error| error / size);
        let truth = cell(estimate.truth.map(|truth| truth / size), 4);
        if estimate.identified {
            let value = to_precision(estimate.value / size, std_error);
            let error = estimate.error.map(|e| format!("{:+.2}", 100.0 * e)).unwrap_or_default();
            grid.row([name, &value, &cell(std_error, 2), unit, &truth, &error]);
        } else {
            let bound = estimate.lower_bound.map(|bound| significant(bound / size, 3));
            let value = bound.map_or("?".to_owned(), |bound| format!("> {bound}"));
            grid.row([name, &value, "", unit, &truth, "", "not identified"]);
        }
    }
    grid
}

/// The storeys' changes, or else the frequencies'; of many states, only what is significant.
fn changes(run: &Run) -> Table {
    let mut grid = Table::new(["state", "changed", "ratio", "± 1σ", "smallest loss seen %", ""])
        .align("<<>>><");
    let is_located = run.changes.iter().any(Change::is_of_structure);
    let is_main =
        |change: &Change| if is_located { change.is_of_structure() } else { change.is_frequency() };
    let are_few = run.changes.iter().filter(|change| is_main(change)).count() <= MOST_CHANGES;
    for change in
        run.changes.iter().filter(|change| change.significant || are_few && is_main(change))
    {
        let (ratio, flag) = (
            to_precision(change.ratio, change.std_error),
            if change.significant { "significant" } else { "" },
        );
        grid.row([
            change.state.as_str(),
            &change.parameter,
            &ratio,
            &cell(change.std_error, 2),
            &cell(percent(change.smallest_loss_seen), 2),
            flag,
        ]);
    }
    grid
}

fn modes(run: &Run) -> Table {
    let heading = [
        "mode",
        "frequency Hz",
        "± 1σ",
        "truth",
        "period s",
        "damping %",
        "± 1σ",
        "truth",
        "x/y/twist %",
    ];
    let mut grid = Table::new(heading).align(">");
    for (i, mode) in run.modes.iter().enumerate() {
        let number = mode.number.unwrap_or(i + 1).to_string();
        if !mode.is_located() {
            grid.row([&number, "?", "", &cell(mode.true_frequency_hz, 5), "?", "?"]);
            continue;
        }
        let damping = percent(Some(mode.damping_ratio)).filter(|ratio| ratio.is_finite());
        let damping_error = percent(mode.damping_std_error);
        grid.row([
            number,
            to_precision(mode.frequency_hz, mode.frequency_std_error),
            cell(mode.frequency_std_error, 2),
            cell(mode.true_frequency_hz, 5),
            significant(1.0 / mode.frequency_hz, 4),
            damping.map(|damping| to_precision(damping, damping_error)).unwrap_or_default(),
            cell(damping_error, 2),
            cell(percent(mode.true_damping_ratio), 4),
            mode.shares_in_percent(),
        ]);
    }
    grid
}

fn fit(run: &Run) -> Table {
    let mut grid = Table::new(["response", "fit %", ""]).align("<><");
    for (fits, note) in [(&run.fit, ""), (&run.validation_fit, "not fitted")] {
        fits.iter().for_each(|(name, fit)| grid.row([name, &format!("{fit:.1}"), note]));
    }
    grid
}
