//! Names from the result, in the words of a report.

use crate::record::Record;
use crate::result::{Outcome, Run, Status};
use crate::text::significant;

const METHODS: &[(&str, &str)] = &[
    ("pem", "Prediction-error method"),
    ("ekf", "Extended Kalman filter"),
    ("ukf", "Unscented Kalman filter"),
    ("ek-wgi", "Kalman filter with weighted global iteration"),
    ("ek-wli", "Kalman filter with weighted local iteration"),
    ("adaptive-ekf", "Adaptive extended Kalman filter"),
    ("af-awp", "Two-stage adaptive filter"),
    ("curve-fit", "Curve fit of the transfer function"),
    ("half-power", "Half-power method"),
    ("autocorrelation", "Autocorrelation method"),
    ("random-decrement", "Random decrement"),
    ("ssi", "Stochastic subspace identification"),
    ("fdd", "Frequency-domain decomposition"),
    ("cable-frequencies", "Fit of the cable's frequencies"),
    ("impact-kalman", "Kalman filter for the load"),
    ("impact-smoother", "Smoother for the load"),
];

fn method(name: &str) -> &str {
    METHODS.iter().find(|(own, _)| *own == name).map_or(name, |(_, words)| words)
}

/// `storey1.yield_displacement` as `Storey 1 yield displacement`.
pub(super) fn quantity(name: &str) -> String {
    let word = |word: &str| match word {
        "xi" => "ξ".to_owned(),
        "youngs" => "Young's".to_owned(),
        _ => match numbered(word) {
            Some((stem @ ("storey" | "mode" | "response" | "value"), number)) => {
                format!("{stem} {number}")
            }
            _ => word.to_owned(),
        },
    };
    let words: Vec<_> = name.trim_end_matches("_hz").split(['.', '_']).map(word).collect();
    let mut text = words.join(" ").replace("post yield", "post-yield");
    if let Some(first) = text.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    text
}

/// `storey12` as `storey` and 12.
pub(super) fn numbered(word: &str) -> Option<(&str, usize)> {
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((stem, word[stem.len()..].parse().ok()?))
}

/// What comes after the last dot: `stiffness` in `storey1.stiffness`.
pub(super) fn kind(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

pub(super) fn subtitle(outcome: &Outcome) -> String {
    let subject = outcome.study.as_ref().and_then(|study| study.subject.as_ref());
    let subject = subject.map(|subject| format!(" {subject}")).unwrap_or_default();
    format!("Identification{subject} · yure {}", outcome.version)
}

/// A record in running text. The only record of a study need not have a name of its own.
pub(super) fn record(record: &Record) -> String {
    match record.name.as_str() {
        "record" => "the record".to_owned(),
        name => format!("“{name}”"),
    }
}

pub(super) fn run_heading(run: &Run) -> String {
    let method = method(&run.method);
    // A name such as `random-decrement` would only repeat the words.
    match method.to_lowercase().replace(' ', "-").starts_with(&run.name) && run.name == run.method {
        true => method.to_owned(),
        false => format!("{method} ({})", run.name),
    }
}

/// Whether the run's mode changes in time, and is given for the moment of the largest displacement.
pub(super) fn modes_are_at_peak(run: &Run) -> bool {
    run.method == "ek-wli"
}

pub(super) fn status(status: Status) -> &'static str {
    match status {
        Status::Converged => "Converged",
        Status::NotConverged => "Not converged",
        Status::Failed => "Failed",
    }
}

/// How a run ended, in a sentence.
pub(super) fn ending(run: &Run) -> String {
    let (method, seconds) = (method(&run.method), significant(run.seconds, 2));
    match run.status {
        Status::Converged => format!("{method}: converged in {seconds} s."),
        Status::NotConverged => format!(
            "{method}: stopped after {seconds} s without converging. The values below are where \
             it stood, and are no answer."
        ),
        Status::Failed => format!("{method}: failed after {seconds} s. The warnings say why."),
    }
}
