//! EK-WLI, which follows a soil layer in time.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Job, Method};
use crate::error::Failure;
use crate::result::Run;

/// The extended Kalman filter with weighted local iteration.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EkWli {}

impl Method for EkWli {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["soil-layer"])?;
        job.needs_one_record()?;
        job.needs_input()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}
