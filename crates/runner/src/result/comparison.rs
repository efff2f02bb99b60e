//! Runs set beside each other.

use serde::{Deserialize, Serialize};

use super::{Named, null};
use crate::text::tenths;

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

impl Rank {
    /// Its row in a table: the run, its unknowns, its place and lead by BIC, and its place and fits.
    pub(crate) fn cells(&self) -> [String; 7] {
        let place = |place: Option<usize>| place.map(|place| place.to_string()).unwrap_or_default();
        [
            self.run.clone(),
            self.unknowns.to_string(),
            place(self.by_criterion),
            tenths(self.bic_above_best),
            place(self.by_fit),
            tenths(self.fit),
            tenths(self.validation_fit),
        ]
    }
}
