//! Each warning once, under a heading in plain words.

use yure_report::{Page, Tone};

use super::words;
use crate::result::{Outcome, Status, Warning};

/// A warning's own message says what was seen and what to try.
const HEADINGS: &[(&str, &str)] = &[
    ("failed", "The method failed"),
    ("model-mismatch", "The model does not explain all of the record"),
    ("poor-excitation", "The record shakes the structure too little"),
    ("unidentifiable", "The record does not determine every parameter"),
    ("missing-samples", "Samples are missing"),
    ("clipped", "A sensor reached the end of its range"),
    ("at-bound", "A parameter stopped at its limit"),
];

pub(super) fn add(page: &mut Page, outcome: &Outcome) {
    let mut all: Vec<(&Warning, Vec<&str>)> = Vec::new();
    for run in &outcome.runs {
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
        let sentence =
            |(warning, runs): (&Warning, Vec<&str>)| match runs.len() < outcome.runs.len() {
                true => format!("{}: {}", runs.join(", "), warning.message),
                false => warning.message.clone(),
            };
        let text: Vec<_> = all.extract_if(.., |(w, _)| w.code == code).map(sentence).collect();
        let grave = ["failed", "not-converged", "diverged"].contains(&code);
        page.notice(if grave { Tone::Failure } else { Tone::Warning }, heading(code), text);
    }
}

pub(super) fn heading(code: &str) -> String {
    match HEADINGS.iter().find(|(own, _)| *own == code) {
        Some((_, words)) => format!("{words} ({code})"),
        None => format!("{} ({code})", words::quantity(&code.replace('-', "_"))),
    }
}
