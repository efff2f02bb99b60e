//! Runs set beside each other.

use serde::{Deserialize, Serialize};
use yure_report::Table;

use super::{Mode, Named, Outcome, null};
use crate::text::{tenths, whole};

/// One mode, as each of several runs found it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SharedMode {
    /// The frequency in the first run that found it.
    #[serde(deserialize_with = "null::as_nan")]
    pub frequency_hz: f64,
    /// By the name of each run that found it.
    pub runs: Named<Match>,
}

/// A run's part in a [`SharedMode`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Match {
    /// The index in the run's `modes`, counted from 0.
    pub mode: usize,
    /// The modal assurance criterion against the first run, where both shapes have two sensors.
    pub mac: Option<f64>,
}

/// A candidate model's standing among those fitted by the same method.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rank {
    /// The run's name.
    pub run: String,
    /// How many parameters it identified.
    pub unknowns: usize,
    /// The place by the Bayesian information criterion, from 1.
    pub by_criterion: Option<usize>,
    /// How far that criterion lies above the best model's. Above 10 is decisive.
    pub bic_above_best: Option<f64>,
    /// The place by mean fit, from 1: on the validation records, where there are any.
    pub by_fit: Option<usize>,
    /// The mean fit over the responses.
    pub fit: Option<f64>,
    /// The mean fit over the responses of the validation records.
    pub validation_fit: Option<f64>,
}

/// One run's mode, for a row of the table that compares them.
pub(crate) struct ComparedMode<'a> {
    /// Counted from 1, and only in the first row of each mode.
    pub(crate) place: Option<usize>,
    pub(crate) run: &'a str,
    pub(crate) mode: &'a Mode,
    pub(crate) mac: String,
}

impl Outcome {
    pub(crate) fn compared_modes(&self) -> impl Iterator<Item = ComparedMode<'_>> {
        (1..).zip(&self.comparison).flat_map(move |(place, shared)| {
            shared.runs.iter().enumerate().filter_map(move |(i, (run, found))| {
                let mode = self.run(run)?.modes.get(found.mode)?;
                let mac = found.mac.map(|mac| format!("{mac:.3}")).unwrap_or_default();
                Some(ComparedMode { place: (i == 0).then_some(place), run, mode, mac })
            })
        })
    }

    /// Each run with its unknowns, its place and lead by BIC, and its place and fits.
    pub(crate) fn ranking_table(&self, heading: [&str; 7]) -> Table {
        let mut table = Table::new(heading).align("<>");
        for rank in &self.ranking {
            table.row([
                rank.run.clone(),
                rank.unknowns.to_string(),
                whole(rank.by_criterion),
                tenths(rank.bic_above_best),
                whole(rank.by_fit),
                tenths(rank.fit),
                tenths(rank.validation_fit),
            ]);
        }
        table
    }
}
