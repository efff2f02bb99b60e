//! A cable's tension from its natural frequencies.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Job, Method};
use crate::error::Failure;
use crate::result::Run;

/// Tension and rigidity from natural frequencies.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CableFrequencies {}

impl Method for CableFrequencies {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["cable"])
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}
