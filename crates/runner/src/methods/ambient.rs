//! Modes from responses alone.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Job, Method};
use crate::error::Failure;
use crate::result::Run;

/// The decay of the autocorrelation.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Autocorrelation {}

impl Method for Autocorrelation {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["modal", "shear"])?;
        job.needs_one_record()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}

/// The random decrement technique.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RandomDecrement {}

impl Method for RandomDecrement {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["modal", "shear"])?;
        job.needs_one_record()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}

/// Covariance-driven stochastic subspace identification.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Ssi {}

impl Method for Ssi {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["modal", "shear"])?;
        job.needs_one_record()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}

/// Frequency-domain decomposition.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Fdd {}

impl Method for Fdd {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(&["modal", "shear"])?;
        job.needs_one_record()
    }

    fn run(&self, _job: &Job<'_>) -> Result<Run, Failure> {
        Err(Failure::new("this build does not have the method"))
    }
}
