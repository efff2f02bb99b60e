//! The prediction-error method.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Job, Method};
use crate::error::Failure;
use crate::result::Run;

/// The prediction-error method.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Pem {}

impl Method for Pem {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["shear", "modal", "soil-layer", "cable"])?;
        job.needs_input()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}
