//! Modes from the transfer function.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Job, Method};
use crate::error::Failure;
use crate::result::Run;

/// A curve fit to the transfer function.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CurveFit {}

impl Method for CurveFit {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["modal", "shear"])?;
        job.needs_one_record()?;
        job.needs_input()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}

/// The half-power width of the transfer function's peaks.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct HalfPower {}

impl Method for HalfPower {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["modal", "shear"])?;
        job.needs_one_record()?;
        job.needs_input()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}
