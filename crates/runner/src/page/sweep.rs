//! The report of a sweep.

use yure_report::{Page, Table, Tone};

use super::tables::cell;
use super::units::Unit;
use super::{figures, warnings, words};
use crate::result::{Named, Statistics, SweepRow, SweepSummary};
use crate::text;

/// The page lists this many rows of statistics, and sweep.csv all of them.
const MOST_ROWS: usize = 1200;

pub(super) fn headlines(summary: &SweepSummary) -> Vec<[String; 3]> {
    let total = |of: fn(&SweepRow) -> usize| summary.rows.iter().map(of).sum::<usize>().to_string();
    let cases = text::count(summary.rows.chunk_by(|a, b| a.case == b.case).count(), "case");
    vec![
        ["Runs".to_owned(), total(|row| row.runs), format!("in {cases}")],
        [
            "Not converged".to_owned(),
            total(|row| row.not_converged),
            "kept in the statistics".to_owned(),
        ],
        ["Failed".to_owned(), total(|row| row.failed), "gave no value".to_owned()],
    ]
}

/// How many runs gave each warning.
pub(super) fn warnings(page: &mut Page, summary: &SweepSummary) {
    if let Some(shard) = summary.shard {
        page.notice(
            Tone::Warning,
            format!("Only shard {shard}"),
            ["“yure merge” joins the shards."],
        );
    }
    let mut table =
        Table::new(["Case", "Run", "Runs", "Not converged", "Failed", "Warnings"]).align("<<>>><");
    let mut totals = Named::<usize>::default();
    for row in summary
        .rows
        .iter()
        .filter(|row| row.failed + row.not_converged > 0 || !row.warnings.is_empty())
    {
        let mut notes = Vec::new();
        for (code, count) in row.warnings.iter() {
            totals.insert(code, totals.get(code).unwrap_or(&0) + count);
            notes.push(format!("{code} ({count})"));
        }
        notes.extend(row.first_failure.iter().map(|cause| format!("first failure: {cause}")));
        let [runs, short, failed] =
            [row.runs, row.not_converged, row.failed].map(|n| n.to_string());
        table.row([case(summary, row), row.run.clone(), runs, short, failed, notes.join(", ")]);
    }
    for (code, &count) in totals.iter() {
        let text = format!(
            "In {}. Run one such case without the sweep to read what was seen and what to try.",
            text::count(count, "run")
        );
        page.notice(Tone::Warning, warnings::heading(code), [text]);
    }
    page.table("The runs that failed, stopped short or warned.", table.without_empty_columns());
}

pub(super) fn results(page: &mut Page, summary: &SweepSummary) {
    page.section("Errors");
    figures::of_sweep(summary).into_iter().for_each(|figure| page.figure(figure));
    page.section("Statistics");
    page.paragraph(
        "Bias, scatter, the standard error that the method stated and the Cramér-Rao bound are \
         shares of the truth. “Covered” is how often the 95 % interval held the truth.",
    );
    let mut listed = 0;
    for rows in summary.rows.chunk_by(|a, b| a.case == b.case) {
        if listed > MOST_ROWS {
            return page.paragraph("The other cases are in sweep.csv.");
        }
        let heading = [
            "Run",
            "Quantity",
            "Unit",
            "Truth",
            "Mean",
            "Std. dev.",
            "Bias (%)",
            "Scatter (%)",
            "Stated (%)",
            "Bound (%)",
            "Covered (%)",
            "No value",
            "Not identified",
        ];
        let mut table = Table::new(heading).align("<<<>");
        for row in rows {
            for (i, (_, statistics)) in row.headline().enumerate() {
                let names = [
                    if i == 0 { row.run.clone() } else { String::new() },
                    words::label(&statistics.description),
                ];
                table.row(names.into_iter().chain(cells(statistics, row.runs)));
                listed += 1;
            }
        }
        let (seeds, case) = (text::count(rows[0].runs, "seed"), case(summary, &rows[0]));
        let with = if case.is_empty() { "" } else { ", with " };
        page.table(format!("Over {seeds}{with}{case}."), table.without_empty_columns());
    }
}

fn case(summary: &SweepSummary, row: &SweepRow) -> String {
    let labels = summary.settings.iter().zip(&row.case);
    labels
        .map(|(setting, label)| format!("{} = {label}", setting.name))
        .collect::<Vec<_>>()
        .join(", ")
}

fn cells(statistics: &Statistics, runs: usize) -> [String; 11] {
    let unit = Unit::fitting(
        &statistics.description.quantity,
        &statistics.unit,
        statistics.truth.or(statistics.median),
    );
    let value = |value: Option<f64>, digits| cell(value.map(|value| unit.show(value)), digits);
    let percent = |ratio: Option<f64>| cell(ratio.map(|ratio| 100.0 * ratio), 2);
    let count = |count: usize| if count > 0 { count.to_string() } else { String::new() };
    [
        unit.symbol.clone(),
        value(statistics.truth, 4),
        value(statistics.mean, 4),
        value(statistics.std_dev.filter(|_| statistics.scatter.is_none()), 2),
        percent(statistics.bias),
        percent(statistics.scatter),
        percent(statistics.std_error),
        percent(statistics.bound),
        percent(statistics.coverage),
        count(runs.saturating_sub(statistics.count)),
        count(statistics.unidentified),
    ]
}
