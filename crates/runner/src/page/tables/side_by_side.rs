//! Several runs in one table: their standing, their parameters and their modes.

use yure_report::{Page, Table};

use super::with_interval;
use crate::page::units::Unit;
use crate::page::words;
use crate::result::{ComparedMode, Estimate, Named, Outcome, Run};
use crate::text::{percent, significant, tenths, whole};

/// More columns of runs than this do not fit a printed page.
const MOST_RUNS: usize = 4;

pub(in crate::page) fn side_by_side(page: &mut Page, outcome: &Outcome) {
    let caption = "The candidate models, the best first. A Bayesian information criterion (BIC) \
                   more than 10 above the best is decisively worse.";
    let heading = [
        "Run",
        "Unknowns",
        "Place by BIC",
        "BIC above best",
        "Place by fit",
        "Fit (%)",
        "Validation fit (%)",
    ];
    page.table(caption, outcome.ranking_table(heading).without_empty_columns());
    let runs: Vec<_> = outcome.runs.iter().filter(|run| compared(run).next().is_some()).collect();
    if runs.len() > 1 {
        let each = runs.len().div_ceil(runs.len().div_ceil(MOST_RUNS));
        for runs in runs.chunks(each) {
            page.table("What each run identified, with 95 % intervals.", parameters(outcome, runs));
        }
    }
    let caption = "The modes of each run, with 95 % intervals. The modal assurance criterion (MAC) \
                   is 1 for a shape equal to the first run's.";
    page.table(caption, modes(outcome));
    page.table("How each run ended.", statuses(outcome));
}

/// The parameters, and the figures that belong to no group.
fn compared(run: &Run) -> impl Iterator<Item = (&str, &Estimate)> {
    run.parameters.iter().chain(run.figures.iter().filter(|(_, e)| e.description.group.is_none()))
}

fn parameters(outcome: &Outcome, runs: &[&Run]) -> Table {
    let names = runs.iter().map(|run| run.name.as_str());
    let mut table = Table::new(["", "Unit"].into_iter().chain(names)).align("<<>");
    let all: Named<_> = runs.iter().flat_map(|run| compared(run)).collect();
    for (name, first) in all.iter() {
        let unit = Unit::shared(first, outcome.runs.iter().flat_map(compared).map(|(_, e)| e));
        let cells =
            runs.iter().map(|run| match run.parameters.get(name).or(run.figures.get(name)) {
                Some(estimate) if estimate.identified => with_interval(
                    unit.show(estimate.value),
                    estimate.std_error.map(|e| unit.show(e)),
                ),
                Some(_) => "not identified".to_owned(),
                None => String::new(),
            });
        table.row([words::label(&first.description), unit.symbol.clone()].into_iter().chain(cells));
    }
    table.without_empty_columns()
}

fn modes(outcome: &Outcome) -> Table {
    let mut table =
        Table::new(["Mode", "Run", "Frequency (Hz)", "Damping ratio (%)", "MAC"]).align("<<>");
    for ComparedMode { place, run, mode, mac } in outcome.compared_modes() {
        table.row([
            whole(place.map(|place| mode.number.unwrap_or(place))),
            run.to_owned(),
            with_interval(mode.frequency_hz, mode.frequency_std_error),
            with_interval(100.0 * mode.damping_ratio, percent(mode.damping_std_error)),
            mac,
        ]);
    }
    table.without_empty_columns()
}

fn statuses(outcome: &Outcome) -> Table {
    let mut table =
        Table::new(["Run", "Status", "Warnings", "Lowest fit (%)", "Time (s)"]).align("<<<>");
    for run in &outcome.runs {
        let codes: Named<()> = run.warnings.iter().map(|warning| (&warning.code, ())).collect();
        table.row([
            &run.name,
            &words::capitalised(&run.status.words()),
            &codes.iter().map(|(code, ())| code).collect::<Vec<_>>().join(", "),
            &tenths(run.fit.values().copied().reduce(f64::min)),
            &significant(run.seconds, 2),
        ]);
    }
    table.without_empty_columns()
}
