//! What a sweep keeps of one case with one seed.

use serde::{Deserialize, Serialize};

use super::{Estimate, Named, QuantityKind, Status, undescribed};
use crate::record::Source;

/// Names a trial by what it computes, so that it is found again after the sweep has been extended.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct TrialId {
    /// The digest of the case.
    pub(crate) case: String,
    pub(crate) seed: Option<u64>,
}

/// What every method found in one trial.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trial {
    pub(crate) id: TrialId,
    pub(crate) runs: Vec<TrialRun>,
    /// Why no method ran, as when one seed makes the true structure collapse.
    pub(crate) refusal: Option<String>,
    pub(crate) sources: Vec<Source>,
}

/// What is kept of a [`Run`](super::Run).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct TrialRun {
    pub(crate) name: String,
    pub(crate) method: String,
    pub(crate) status: Status,
    /// The codes, each once.
    pub(crate) warnings: Vec<String>,
    /// Why it failed.
    pub(crate) failure: Option<String>,
    #[serde(deserialize_with = "undescribed::fill")]
    pub(crate) values: Named<Observation>,
}

/// One finite figure of a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Observation {
    pub(crate) kind: QuantityKind,
    #[serde(flatten)]
    pub(crate) estimate: Estimate,
    /// The Cramér-Rao bound on its standard deviation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) bound: Option<f64>,
}
