//! A sweep's part of the terminal table.

use std::fmt;

use super::Grid;
use crate::result::{Statistics, SweepRow, SweepSummary};
use crate::text::{engineering_unit, printable, significant};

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
        let total = |of: fn(&SweepRow) -> usize| self.rows.iter().map(of).sum::<usize>();
        let (runs, short) = (total(|row| row.runs), total(|row| row.not_converged));
        let tally =
            format!("{runs} runs, {short} not converged, {} failed", total(|row| row.failed));
        if let Some(shard) = self.shard {
            // The statistics of a part would be taken for those of the whole.
            return writeln!(f, "\nShard {shard}: {tally}. `yure merge` joins the shards.");
        }
        for rows in self.rows.chunk_by(|a, b| a.case == b.case) {
            let labels = self.settings.iter().zip(&rows[0].case);
            let mut title: Vec<_> =
                labels.map(|(s, label)| format!("{} = {label}", s.name)).collect();
            title.extend((rows[0].runs > 1).then(|| format!("{} seeds", rows[0].runs)));
            if !title.is_empty() {
                writeln!(f, "\n{}", printable(&title.join(", ")))?;
            }
            write!(f, "{}{}", statistics(rows), troubles(rows))?;
        }
        writeln!(f, "\nIn all {tally}.")
    }
}

fn statistics(rows: &[SweepRow]) -> Grid {
    let mut grid = Grid::new("<<<>", HEADING);
    for row in rows {
        for (index, (name, statistics)) in row.headline().enumerate() {
            let run = if index == 0 { &row.run } else { "" };
            grid.row([run.to_owned(), name.to_owned()].into_iter().chain(cells(statistics, row)));
        }
    }
    grid
}

fn cells(s: &Statistics, row: &SweepRow) -> [String; 11] {
    let (unit, size) = engineering_unit(&s.unit, s.truth.or(s.median).unwrap_or(1.0));
    let value = |value: Option<f64>, digits| value.map(|value| significant(value / size, digits));
    let percent = |ratio: Option<f64>| ratio.map(|ratio| significant(100.0 * ratio, 2));
    let count = |count: usize| (count > 0).then(|| count.to_string());
    [
        Some(unit.to_owned()),
        value(s.truth, 4),
        value(s.mean, 4),
        value(s.std_dev.filter(|_| s.scatter.is_none()), 2),
        percent(s.bias),
        percent(s.scatter),
        percent(s.std_error),
        percent(s.bound),
        s.coverage.map(|share| format!("{:.0}", 100.0 * share)),
        count(row.runs.saturating_sub(s.count)),
        count(s.unidentified),
    ]
    .map(Option::unwrap_or_default)
}

/// The runs that failed, stopped short or warned.
fn troubles(rows: &[SweepRow]) -> Grid {
    let mut grid = Grid::new("<>><", ["run", "not converged", "failed", "warnings"]);
    for row in rows.iter().filter(|r| r.failed + r.not_converged > 0 || !r.warnings.is_empty()) {
        let warnings = row.warnings.iter().filter(|(code, _)| *code != "failed");
        let mut notes: Vec<_> = warnings.map(|(code, count)| format!("{code} ({count})")).collect();
        notes.extend(row.first_failure.iter().map(|cause| format!("first failure: {cause}")));
        let counts = [row.not_converged, row.failed].map(|count| count.to_string());
        grid.row([&row.run, &counts[0], &counts[1], &notes.join(", ")]);
    }
    grid
}
