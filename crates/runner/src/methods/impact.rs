//! The history of an impact load.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Job, Method};
use crate::error::Failure;
use crate::result::Run;

/// The load by a Kalman filter over a moving window.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ImpactKalman {}

impl Method for ImpactKalman {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["beam"])?;
        job.needs_one_record()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}

/// The load from the whole record.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ImpactSmoother {}

impl Method for ImpactSmoother {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["beam"])?;
        job.needs_one_record()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}
