//! The Kalman filters that identify a model's parameters.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Job, Method};
use crate::error::Failure;
use crate::result::Run;

/// The extended Kalman filter.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Ekf {}

impl Method for Ekf {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["shear", "modal", "soil-layer", "cable"])?;
        job.needs_one_record()?;
        job.needs_input()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}

/// The unscented Kalman filter.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Ukf {}

impl Method for Ukf {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["shear", "modal", "soil-layer", "cable"])?;
        job.needs_one_record()?;
        job.needs_input()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}

/// The extended Kalman filter with weighted global iteration.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EkWgi {}

impl Method for EkWgi {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["shear", "modal", "soil-layer", "cable"])?;
        job.needs_one_record()?;
        job.needs_input()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}

/// The adaptive extended Kalman filter.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AdaptiveEkf {}

impl Method for AdaptiveEkf {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["shear", "modal", "soil-layer", "cable"])?;
        job.needs_one_record()?;
        job.needs_input()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}

/// AF-AWP.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AfAwp {}

impl Method for AfAwp {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["shear", "modal", "soil-layer", "cable"])?;
        job.needs_one_record()?;
        job.needs_input()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}
