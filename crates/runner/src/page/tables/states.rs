//! The states of a structure, and their changes.

use yure_records::Start;
use yure_report::{Page, Table};

use super::with_interval;
use crate::page::words;
use crate::result::{Change, Run};
use crate::text::{cell, percent, significant, tenths};

pub(in crate::page) fn of_states(page: &mut Page, run: &Run) {
    let mut table = Table::new(["State", "Quantity", "Ratio", "Smallest loss seen (%)", "Verdict"])
        .align("<<>><");
    let is_listed =
        |change: &&Change| change.significant || change.is_of_structure() || change.is_frequency();
    let mut changes = Vec::from_iter(run.changes.iter().filter(is_listed));
    changes.sort_by_key(|change| !change.significant);
    for change in changes {
        let others =
            change.or.iter().map(|what| format!(", or else {}", words::label(what).to_lowercase()));
        table.row([
            change.state.clone(),
            words::label(&change.description),
            if change.ratio.is_finite() {
                with_interval(change.ratio, change.std_error)
            } else {
                "not identified".to_owned()
            },
            cell(percent(change.smallest_loss_seen), 2),
            if change.significant {
                "changed".to_owned() + &others.collect::<String>()
            } else {
                "no change seen".to_owned()
            },
        ]);
    }
    page.table("Each value over what the baseline predicts, with 95 % intervals. A loss of the given size would be seen nine times in ten.", table);

    let unit = run.states.first().map_or("", |state| &state.amplitude_unit);
    let mut table = Table::new([
        "State",
        "Role",
        "Date",
        &format!("Peak ({unit})"),
        "First frequency (Hz)",
        "Predicted (Hz)",
        "Fit (%)",
    ])
    .align("<<<>");
    for state in &run.states {
        let role = if state.baseline {
            "baseline"
        } else if state.outside_baseline {
            "outside its amplitudes"
        } else {
            "compared"
        };
        let first = state.modes.first();
        table.row([
            state.name.clone(),
            role.to_owned(),
            state.date.map(|date| Start::Date(date.round()).to_string()).unwrap_or_default(),
            significant(state.amplitude, 3),
            first
                .map(|mode| with_interval(mode.frequency_hz, mode.frequency_std_error))
                .unwrap_or_default(),
            cell(first.map(|mode| mode.expected_hz), 4),
            tenths(Some(state.fit)),
        ]);
    }
    page.table(
        "The states. All that follows below is of the first.",
        table.without_empty_columns(),
    );
}
