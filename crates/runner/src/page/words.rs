//! Names from the result, in the words of a report.

use crate::methods::MethodType;
use crate::record::Record;
use crate::result::{Description, Outcome, Run, Status};
use crate::text::significant;

/// A parameter or a figure in words: `Storey 1 yield displacement`.
pub(super) fn label(what: &Description) -> String {
    capitalised(format!("{} {}", owner(what), what.label).trim_start())
}

/// The record and the group that it belongs to: `Storey 1`.
pub(super) fn owner(what: &Description) -> String {
    let record = what.record.iter().map(|record| record.replace(['.', '_'], " "));
    let group = what.group.iter().map(|group| format!("{} {}", group.kind, group.number));
    capitalised(&record.chain(group).collect::<Vec<_>>().join(" "))
}

/// The name of a column, a detail or a warning in words: `mode2.frequency_hz` as `Mode 2 frequency`.
pub(super) fn heading(name: &str) -> String {
    let word = |word| numbered(word).map_or(word.to_owned(), |(stem, n)| format!("{stem} {n}"));
    let words: Vec<_> = name.trim_end_matches("_hz").split(['.', '_']).map(word).collect();
    capitalised(&words.join(" "))
}

pub(super) fn capitalised(text: &str) -> String {
    let mut text = text.to_owned();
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

/// What a column's name ends in: `measured` in `roof.measured`.
pub(super) fn ending_of(name: &str) -> &str {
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
    let method = MethodType::title(&run.method);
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

/// How a run ended, in a sentence.
pub(super) fn ending(run: &Run) -> String {
    let (method, seconds) = (MethodType::title(&run.method), significant(run.seconds, 2));
    match run.status {
        Status::Converged => format!("{method}: converged in {seconds} s."),
        Status::NotConverged => format!(
            "{method}: stopped after {seconds} s without converging. The values below are where \
             it stood, and are no answer."
        ),
        Status::Failed => format!("{method}: failed after {seconds} s. The warnings say why."),
    }
}
