//! What a study found, as result.json holds it.

mod comparison;
mod estimate;
mod named;
pub(crate) mod null;
mod run;
mod table;

use serde::{Deserialize, Serialize};

pub use comparison::{Match, Rank, SharedMode};
pub use estimate::{Correlation, Criteria, Estimate, Mode};
pub use named::Named;
pub use run::{Run, Source, Status, Warning};
pub use table::{Column, Table};

use crate::record::Record;
use crate::study::Study;
use crate::sweep::SweepSummary;

/// The version of result.json. Keys may be added to a format, but none changes its meaning.
const FORMAT: u32 = 1;

/// What a study found. It displays as the terminal table, and serialises as result.json.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The version of the result's layout.
    pub format: u32,
    /// The study's title.
    pub title: String,
    /// The version of yure that ran it.
    #[serde(default)]
    pub version: String,
    /// Whether the records were simulated by the study.
    #[serde(default)]
    pub simulated: bool,
    /// One for each model and method.
    pub runs: Vec<Run>,
    /// The modes of several runs, matched.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub comparison: Vec<SharedMode>,
    /// The candidate models, the best first for each method.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ranking: Vec<Rank>,
    /// The summary of a sweep.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<SweepSummary>,
    /// The record files.
    #[serde(default)]
    pub sources: Vec<Source>,
    /// The records that were fitted. They are not part of result.json.
    #[serde(skip)]
    pub records: Vec<Record>,
    /// The validation records. They are not part of result.json.
    #[serde(skip)]
    pub validation: Vec<Record>,
    /// Absent from a result that was read back from JSON.
    #[serde(skip)]
    pub(crate) study: Option<Study>,
}

impl Outcome {
    /// An outcome of `study` with no runs yet.
    pub(crate) fn new(study: &Study) -> Self {
        Self {
            format: FORMAT,
            title: study.title(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            simulated: study.spec.simulation.is_some(),
            runs: Vec::new(),
            comparison: Vec::new(),
            ranking: Vec::new(),
            sweep: None,
            sources: Vec::new(),
            records: Vec::new(),
            validation: Vec::new(),
            study: Some(study.clone()),
        }
    }

    /// The run of that name.
    pub fn run(&self, name: &str) -> Option<&Run> {
        self.runs.iter().find(|run| run.name == name)
    }

    /// Whether every method converged.
    pub fn converged(&self) -> bool {
        self.runs.iter().all(|run| run.status == Status::Converged)
            && self.sweep.as_ref().is_none_or(SweepSummary::converged)
    }

    /// The text of result.json.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key of a result is text") + "\n"
    }
}
