//! The `[simulation]` table: a record made from a true model.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Refusal;
use crate::key::Key;
use crate::result::Outcome;
use crate::run::Records;
use crate::study::Study;

/// Simulates the record instead of reading one.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Simulation")]
pub(crate) struct Settings {}

impl Settings {
    /// Checks the study as far as can be done without running a method.
    pub(crate) fn check(&self, study: &Study) -> Result<(), Refusal> {
        study.check_on(&self.records(study)?)
    }

    /// Simulates, identifies, and then sets the truth beside the estimates.
    pub(crate) fn run(&self, study: &Study, brief: bool) -> Result<Outcome, Refusal> {
        study.identify(self.records(study)?, brief)
    }

    fn records(&self, _study: &Study) -> Result<Records, Refusal> {
        Err(Refusal::at(&Key::new("simulation"), "this build cannot simulate"))
    }
}
