//! The `[sweep]` table: a study repeated over settings and seeds.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::Refusal;
use crate::key::Key;
use crate::output::File;
use crate::result::Outcome;
use crate::study::Study;

/// Repeats the study over settings and seeds.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Sweep")]
pub(crate) struct Settings {}

/// How a sweep is carried out. None of it changes the result.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SweepOptions {}

/// The statistics of a sweep.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepSummary {}

impl Settings {
    /// Checks the study as far as can be done without running a method.
    pub(crate) fn check(&self, _study: &Study) -> Result<(), Refusal> {
        Err(Refusal::at(&Key::new("sweep"), "this build cannot sweep"))
    }

    /// Runs every variant of the study.
    pub(crate) fn run(&self, study: &Study, _options: &SweepOptions) -> Result<Outcome, Refusal> {
        self.check(study).map(|()| Outcome::new(study))
    }
}

impl SweepSummary {
    /// Whether every run converged.
    pub fn converged(&self) -> bool {
        true
    }

    /// The files to write beside result.json.
    pub(crate) fn files(&self) -> Vec<File> {
        Vec::new()
    }
}

/// The sweep's part of the terminal table.
impl fmt::Display for SweepSummary {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}
