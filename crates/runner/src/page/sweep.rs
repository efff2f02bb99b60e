//! The report of a sweep.

use yure_report::{Page, Table, Tone};

use super::units::Unit;
use super::{figures, warnings, words};
use crate::result::{Named, SweepSummary};
use crate::text;

/// The page lists this many rows of statistics, and sweep.csv all of them.
const MOST_ROWS: usize = 1200;

pub(super) fn headlines(summary: &SweepSummary) -> Vec<[String; 3]> {
    let cases = format!("in {}", text::count(summary.cases().count(), "case"));
    let headline = |label: &str, of, remark: &str| {
        [label, &summary.total(of).to_string(), remark].map(str::to_owned)
    };
    vec![
        headline("Runs", |row| row.runs, &cases),
        headline("Not converged", |row| row.not_converged, "kept in the statistics"),
        headline("Failed", |row| row.failed, "gave no value"),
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
    for (row, remarks) in summary.rows.iter().filter_map(|row| Some((row, row.remarks()?))) {
        for (code, count) in row.warnings.iter() {
            *totals.entry(code) += count;
        }
        let [runs, short, failed] =
            [row.runs, row.not_converged, row.failed].map(|n| n.to_string());
        table.row([summary.choices(row).join(", "), row.run.clone(), runs, short, failed, remarks]);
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
    for rows in summary.cases() {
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
            for (i, (_, own)) in row.headline().enumerate() {
                let run = if i == 0 { row.run.clone() } else { String::new() };
                let unit =
                    Unit::fitting(&own.description.quantity, &own.unit, own.truth.or(own.median));
                let cells = own.cells((&unit.symbol, unit.size), row.runs);
                table.row([run, words::label(&own.description)].into_iter().chain(cells));
                listed += 1;
            }
        }
        let (seeds, case) =
            (text::count(rows[0].runs, "seed"), summary.choices(&rows[0]).join(", "));
        let with = if case.is_empty() { "" } else { ", with " };
        page.table(format!("Over {seeds}{with}{case}."), table.without_empty_columns());
    }
}
