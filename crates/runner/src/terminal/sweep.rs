//! A sweep's part of the terminal table.

use std::fmt;

use yure_report::Table;

use super::aligned;
use crate::result::{SweepRow, SweepSummary};
use crate::text::{engineering_unit, printable};

const HEADING: [&str; 13] = [
    "run",
    "quantity",
    "unit",
    "truth",
    "mean",
    "std dev",
    "bias %",
    "scatter %",
    "stated %",
    "bound %",
    "covered %",
    "no value",
    "unidentified",
];

impl fmt::Display for SweepSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (runs, failed) = (self.total(|row| row.runs), self.total(|row| row.failed));
        let short = self.total(|row| row.not_converged);
        let tally = format!("{runs} runs, {short} not converged, {failed} failed");
        if let Some(shard) = self.shard {
            // The statistics of a part would be taken for those of the whole.
            return writeln!(f, "\nShard {shard}: {tally}. `yure merge` joins the shards.");
        }
        for rows in self.cases() {
            let mut title = self.choices(&rows[0]);
            title.extend((rows[0].runs > 1).then(|| format!("{} seeds", rows[0].runs)));
            if !title.is_empty() {
                writeln!(f, "\n{}", printable(title.join(", ")))?;
            }
            write!(f, "{}{}", aligned(statistics(rows)), aligned(warnings(rows)))?;
        }
        writeln!(f, "\nIn all {tally}.")
    }
}

fn statistics(rows: &[SweepRow]) -> Table {
    let mut grid = Table::new(HEADING).align("<<<>");
    for row in rows {
        for (index, (name, own)) in row.headline().enumerate() {
            let run = if index == 0 { &row.run } else { "" };
            let unit = engineering_unit(&own.unit, own.truth.or(own.median).unwrap_or(1.0));
            grid.row(
                [run.to_owned(), name.to_owned()].into_iter().chain(own.cells(unit, row.runs)),
            );
        }
    }
    grid
}

/// The runs that failed, stopped short or warned.
fn warnings(rows: &[SweepRow]) -> Table {
    let mut grid = Table::new(["run", "not converged", "failed", "warnings"]).align("<>><");
    for (row, remarks) in rows.iter().filter_map(|row| Some((row, row.remarks()?))) {
        let counts = [row.not_converged, row.failed].map(|count| count.to_string());
        grid.row([&row.run, &counts[0], &counts[1], &remarks]);
    }
    grid
}
