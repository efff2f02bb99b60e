//! Each warning once, under a heading in plain words.

use yure_report::{Page, Tone};

use super::words;
use crate::error::Warning;
use crate::result::{Outcome, Status};
use crate::text::count;

/// A warning's own message says what was seen and what to try.
const HEADINGS: &[(&str, &str)] = &[
    ("failed", "The method failed"),
    ("model-mismatch", "The model does not explain all of the record"),
    ("poor-excitation", "The record shakes the structure too little"),
    ("unidentifiable", "The record does not determine every parameter"),
    ("ambiguous-causes", "Other causes explain the record as well"),
    ("missing-samples", "Samples are missing"),
    ("clipped", "A sensor reached the end of its range"),
    ("at-bound", "A parameter stopped at its limit"),
    ("out-of-bounds", "A parameter went beyond its limit"),
    ("not-converged", "The method did not converge"),
    ("validation-failed", "A validation record could not be simulated"),
    ("windows-skipped", "Some windows gave no answer"),
    ("no-surface", "The cost could not be mapped"),
    ("aligned", "The channels were cut to the time that they share"),
    ("resampled", "Channels were resampled"),
    ("interpolated", "The record was interpolated"),
    ("start-assumed", "The files are taken to start together"),
    ("clock-corrected", "A recorder's clock was wrong"),
    ("flat-stretch", "A sensor stood still for a while"),
    ("same-channel", "Two channels are the same"),
    ("unit-unchecked", "A unit could not be checked against the file"),
    ("short-record", "The record is too short"),
    ("unresolved-peak", "A peak is not resolved"),
    ("machine-tone", "A peak looks like a machine, not a mode"),
    ("not-stationary", "The excitation is not steady"),
    ("uncertain-damping", "A damping ratio is uncertain"),
    ("missing-modes", "Fewer modes were found than asked for"),
    ("ambiguous-modes", "The modes could be numbered in another way"),
    ("unused-frequencies", "Some frequencies fit no mode"),
    ("single-mode", "The answer rests on one mode"),
    ("sag", "The cable sags too far for the theory"),
    ("several-tensions", "Several tensions give these frequencies"),
    ("no-load", "No load stands out of the noise"),
    ("not-at-rest", "The structure was moving before the load"),
    ("load-cut-off", "The record cuts off the load"),
    ("load-reverses", "The load changes direction"),
    ("short-influence", "The influence coefficients end too soon"),
];

pub(super) fn add(page: &mut Page, outcome: &Outcome) {
    let mut all: Vec<(&Warning, Vec<&str>)> = Vec::new();
    let (lost, shown): (Vec<_>, Vec<_>) =
        outcome.runs.iter().partition(|run| outcome.has_lost(run));
    for run in &shown {
        if run.status == Status::NotConverged && !run.warns("not-converged") {
            let text = "Its values are where it stopped. Try another method, or a simpler model.";
            page.notice(Tone::Failure, format!("{} did not converge", run.name), [text]);
        }
        for warning in &run.warnings {
            match all.iter_mut().find(|(other, _)| *other == warning) {
                Some((_, runs)) => runs.push(&run.name),
                None => all.push((warning, vec![&run.name])),
            }
        }
    }
    // Warnings of one code share a box.
    while let Some((first, _)) = all.first() {
        let code = first.code.as_str();
        let sentence = |(warning, runs): (&Warning, Vec<&str>)| match runs.len() < shown.len() {
            true => format!("{}: {}", runs.join(", "), quoted(&warning.message)),
            false => quoted(&warning.message),
        };
        let text: Vec<_> = all.extract_if(.., |(w, _)| w.code == code).map(sentence).collect();
        let grave = ["failed", "not-converged", "diverged"].contains(&code);
        page.notice(if grave { Tone::Failure } else { Tone::Warning }, heading(code), text);
    }
    for run in lost.into_iter().filter(|run| !run.warnings.is_empty()) {
        let summary = format!(
            "{} of {}, whose model lost the comparison",
            count(run.warnings.len(), "warning"),
            run.name
        );
        page.folded(
            summary,
            run.warnings
                .iter()
                .map(|one| format!("{}. {}", heading(&one.code), quoted(&one.message))),
        );
    }
}

/// A message with the backticks of the terminal as quotation marks, if they pair up.
fn quoted(message: &str) -> String {
    if !message.matches('`').count().is_multiple_of(2) {
        return message.to_owned();
    }
    let mut marks = ['“', '”'].into_iter().cycle();
    message.chars().map(|c| if c == '`' { marks.next().unwrap_or(c) } else { c }).collect()
}

pub(super) fn heading(code: &str) -> String {
    match HEADINGS.iter().find(|(own, _)| *own == code) {
        Some((_, words)) => format!("{words} ({code})"),
        None => format!("{} ({code})", words::heading(&code.replace('-', "_"))),
    }
}
