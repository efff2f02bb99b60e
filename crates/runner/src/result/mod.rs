//! What a study found, as result.json holds it.

mod cause;
mod change;
mod comparison;
mod estimate;
mod named;
pub(crate) mod null;
mod run;
mod shard;
mod sweep;
mod table;
mod trial;
mod undescribed;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
pub use yure_dynamics::{Description, Group, Role};

pub use cause::Cause;
pub use change::{Change, State, StateMode};
pub(crate) use comparison::ComparedMode;
pub use comparison::{Match, Rank, SharedMode};
pub(crate) use estimate::{COVERAGE_FACTOR, closest_pairs};
pub use estimate::{Correlation, Criteria, Estimate, Mode};
pub use named::Named;
pub use run::{Quality, Run, Status};
pub use shard::{InvalidShard, Shard};
pub use sweep::{QuantityKind, Statistics, SweepRow, SweepSetting, SweepSummary};
pub use table::{Column, Table};
pub(crate) use trial::{Observation, Trial, TrialId, TrialRun};

use crate::record::{Record, Source};

/// The version of result.json. Keys may be added to a format, but none changes its meaning.
const FORMAT: u32 = 1;

/// What a study found. It displays as the terminal table, and serialises as result.json.
#[derive(Debug, Clone, Serialize, Deserialize, Default)]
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
    pub(crate) study: Option<Provenance>,
}

/// What the files of an outcome need of its study.
#[derive(Debug, Clone)]
pub(crate) struct Provenance {
    pub(crate) text: String,
    /// What its paths are relative to.
    pub(crate) folder: PathBuf,
    /// What it identifies, to follow "Identification": "of a cable".
    pub(crate) subject: Option<String>,
}

impl Outcome {
    /// Whether `run` converged, and its model lost to another under the same method.
    pub(crate) fn has_lost(&self, run: &Run) -> bool {
        let place = self
            .ranking
            .iter()
            .find(|rank| rank.run == run.name)
            .and_then(|rank| rank.by_criterion.or(rank.by_fit));
        run.status == Status::Converged && place.is_some_and(|place| place > 1)
    }

    /// An outcome with no runs yet.
    pub(crate) fn new(title: String) -> Self {
        let version = env!("CARGO_PKG_VERSION").to_owned();
        Self { format: FORMAT, title, version, ..Self::default() }
    }

    /// Lists the files that are not listed yet.
    pub(crate) fn add_sources<'a>(&mut self, sources: impl IntoIterator<Item = &'a Source>) {
        for source in sources {
            if !self.sources.contains(source) {
                self.sources.push(source.clone());
            }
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
