//! The Kalman filters that identify a model's parameters.

mod report;
mod shared;
mod variance;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::Problem;
use yure_kalman::{self as kalman, Settings};

use super::{Job, Method};
use crate::error::{Failure, Refusal};
use crate::models::check_given;
use crate::result::Run;
pub(super) use report::{movement_details, noise_details};
use shared::{Adaptation, Drift, Shared};
pub(super) use variance::Variance;

/// The extended Kalman filter.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Ekf {
    #[serde(rename = "*")]
    #[schemars(!rename, flatten)]
    drift: Drift,
}

/// The unscented Kalman filter.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Ukf {
    /// The spread of the sigma points. By default they lie √3 standard deviations out.
    alpha: Option<f64>,
    /// The extra weight of the centre in the covariance. Default 2.
    beta: Option<f64>,
    /// The secondary spread. Default 0.
    kappa: Option<f64>,
    #[serde(rename = "*")]
    #[schemars(!rename, flatten)]
    drift: Drift,
}

/// The extended Kalman filter with weighted global iteration.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EkWgi {
    /// The weight on the parameters' covariance between passes (W). Default 100.
    weight: Option<f64>,
    /// The most passes. Default 10.
    passes: Option<usize>,
    /// Passes end once no estimate changes by this share; 0 makes them all. By default they end at
    /// a fiftieth of a standard error.
    tolerance: Option<f64>,
    #[serde(rename = "*")]
    #[schemars(!rename, flatten)]
    shared: Shared,
}

/// The adaptive extended Kalman filter.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AdaptiveEkf {
    #[serde(rename = "*")]
    #[schemars(!rename, flatten)]
    adaptation: Adaptation,
}

/// The adaptive filter with appropriate weighting.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AfAwp {
    /// The samples in the adaptive stage, and in each later section (S_n). Default 300.
    first_stage: Option<usize>,
    /// The weight on the parameters' covariance after that stage and between passes (W). Default 100.
    weight: Option<f64>,
    /// The most passes. Default 10.
    passes: Option<usize>,
    /// Passes end once no estimate changes by this share; 0 makes them all. By default they end at
    /// a fiftieth of a standard error.
    tolerance: Option<f64>,
    #[serde(rename = "*")]
    #[schemars(!rename, flatten)]
    adaptation: Adaptation,
}

/// A method's table, as the settings of the numerical crate.
trait Filter {
    fn settings(&self, job: &Job<'_>, problem: &Problem) -> Result<Settings, Refusal>;
}

impl Filter for Ekf {
    fn settings(&self, job: &Job<'_>, problem: &Problem) -> Result<Settings, Refusal> {
        self.drift.settings(kalman::Method::Ekf, job, problem)
    }
}

impl Filter for Ukf {
    fn settings(&self, job: &Job<'_>, problem: &Problem) -> Result<Settings, Refusal> {
        let mut settings = self.drift.settings(kalman::Method::Ukf, job, problem)?;
        let points = &mut settings.sigma_points;
        points.alpha = self.alpha;
        points.beta = self.beta.unwrap_or(points.beta);
        points.kappa = self.kappa.unwrap_or(points.kappa);
        Ok(settings)
    }
}

impl Filter for EkWgi {
    fn settings(&self, job: &Job<'_>, problem: &Problem) -> Result<Settings, Refusal> {
        let mut settings = self.shared.settings(kalman::Method::EkWgi, job, problem)?;
        settings.weight = self.weight.unwrap_or(settings.weight);
        settings.passes = self.passes.unwrap_or(settings.passes);
        settings.tolerance = self.tolerance;
        Ok(settings)
    }
}

impl Filter for AdaptiveEkf {
    fn settings(&self, job: &Job<'_>, problem: &Problem) -> Result<Settings, Refusal> {
        self.adaptation.settings(kalman::Method::AdaptiveEkf, job, problem)
    }
}

impl Filter for AfAwp {
    fn settings(&self, job: &Job<'_>, problem: &Problem) -> Result<Settings, Refusal> {
        let mut settings = self.adaptation.settings(kalman::Method::AfAwp, job, problem)?;
        settings.first_stage = self.first_stage.unwrap_or(settings.first_stage);
        settings.weight = self.weight.unwrap_or(settings.weight);
        settings.passes = self.passes.unwrap_or(settings.passes);
        settings.tolerance = self.tolerance;
        Ok(settings)
    }
}

impl<T: Filter> Method for T {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_one_record()?;
        job.needs_input()
    }

    fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        job.check_problem()?;
        check_given(
            &job.faults()?,
            job.model_key,
            "a Kalman filter",
            &["delay", "gain", "spikes", "coloured-noise"],
        )?;
        // A model that cannot be built fails its run, with the reason.
        let Ok(problem) = job.model.structure().problem(job.record()) else { return Ok(()) };
        self.settings(job, &problem)?.check(&problem).map_err(|error| refusal(job, error))
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let problem = job.model.structure().problem(job.record())?;
        let settings = self.settings(job, &problem)?;
        let faults = job.faults()?;
        let job = &Job { records: &[job.record().corrected(&faults)], ..*job };
        let found = kalman::identify(&problem, &job.record().arrays()?, &settings);
        report::report(job, &problem, &found.map_err(|error| failure(job, error))?, &faults)
    }
}

/// Places a bad setting at its key, which has the name of the library's field.
pub(super) fn refusal(job: &Job<'_>, error: kalman::Error) -> Refusal {
    match error {
        kalman::Error::Invalid { what, reason } => {
            let what = if what == "drifting" { "drift" } else { what };
            job.key.refusal(what, format!("`{what}` {reason}"))
        }
        other => Refusal::at(job.key, other),
    }
}

/// Gives the time of a divergence on the record's own clock.
pub(super) fn failure(job: &Job<'_>, error: kalman::Error) -> Failure {
    match error {
        kalman::Error::Diverged { time, cause } => {
            let time = job.record().start + time;
            Failure::new(format!("the filter diverged at {time:.3} s: {cause}"))
        }
        other => other.into(),
    }
}
