//! The history of an impact load.

mod report;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_impact::{Filter, Matrix, Smoother};

use super::{Job, Method};
use crate::error::{Failure, Refusal};
use crate::result::Run;
use crate::settings::quantity::{Force, Quantity};

/// The load by a Kalman filter over a moving window.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ImpactKalman {
    /// The observation matrix: 1 (the default) updates the window's loads together, 2 one by one.
    matrix: Option<u8>,
    /// m, how many of the latest loads a sample corrects. By default it is chosen.
    window: Option<usize>,
    /// a, by which each older load's coefficient is scaled in the gain; 1 by default.
    influence_factor: Option<f64>,
    /// The standard deviation of a load before anything is measured. By default it is chosen.
    prior: Option<Quantity<Force>>,
    /// The prior's correlation of consecutive loads; 0 in the paper. By default it is chosen.
    prior_correlation: Option<f64>,
    /// Whether a second pass lowers the prior between contacts; true by default.
    find_contacts: Option<bool>,
    /// The standard deviation of every response's noise, in SI. By default each is estimated.
    noise: Option<f64>,
}

/// The load from the whole record.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ImpactSmoother {
    /// Whether the load can only push.
    non_negative: bool,
    /// Whether to hold the load at zero between contacts where the record supports it; true by default.
    find_contacts: Option<bool>,
    /// A factor on the automatic weight of the prior; 1 by default.
    smoothing: Option<f64>,
    /// The standard deviation of every response's noise, in SI. By default each is estimated.
    noise: Option<f64>,
}

/// What both methods refuse.
fn check(job: &Job<'_>, noise: Option<f64>) -> Result<(), Refusal> {
    let record = job.record();
    job.key.require_positive(&[("noise", noise)])?;
    if noise.is_some() && record.responses.iter().any(|r| r.measure != record.responses[0].measure)
    {
        let cause = "one `noise` cannot serve responses of different quantities";
        return Err(job.key.refusal("noise", cause).with_help("leave it out"));
    }
    if record.band.is_some() {
        let cause = "a zero-phase filter would spread the response to before the blow";
        return Err(record
            .key
            .refusal("band", cause)
            .with_help("leave `band` out; the impact methods smooth the load themselves"));
    }
    job.model.structure().check_influence(record, job.folder)
}

impl Method for ImpactKalman {
    fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        job.key.require_positive(&[("prior", self.prior.map(|prior| prior.si()))])?;
        let (key, correlation) = (job.key, self.prior_correlation.unwrap_or(0.0));
        key.require(matches!(self.matrix, None | Some(1 | 2)), "matrix", "must be 1 or 2")?;
        let window = self.window.is_none_or(|m| (1..=1000).contains(&m));
        key.require(window, "window", "must be from 1 to 1000")?;
        let factor = self.influence_factor.is_none_or(|a| a > 0.0 && a <= 1.0);
        key.require(factor, "influence_factor", "must be above 0 and at most 1")?;
        let is_correlation = (0.0..1.0).contains(&correlation);
        key.require(is_correlation, "prior_correlation", "must be from 0 to below 1")?;
        let suits = self.matrix != Some(2) || correlation == 0.0;
        key.require(suits, "prior_correlation", "must be 0 for matrix 2")?;
        check(job, self.noise)
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let mut filter = Filter::default();
        filter.matrix = if self.matrix == Some(2) { Matrix::Columns } else { Matrix::Joint };
        filter.window = self.window;
        filter.influence_factor = self.influence_factor.unwrap_or(filter.influence_factor);
        filter.prior = self.prior.map(|prior| prior.si());
        filter.prior_correlation = self.prior_correlation;
        filter.find_contacts = self.find_contacts.unwrap_or(filter.find_contacts);
        filter.noise = self.noise;
        let (influence, sources) = job.model.structure().influence(job.record(), job.folder)?;
        let (load, tuning) = filter.estimate(&influence, job.record().outputs().view())?;
        let mut run = Run { sources, ..report::run(job, &load, f64::NEG_INFINITY) };
        run.detail("window", tuning.window);
        run.detail("prior", tuning.prior);
        run.detail("background", tuning.background);
        run.detail("prior_correlation", tuning.prior_correlation);
        Ok(run)
    }
}

impl Method for ImpactSmoother {
    fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        job.key.require_positive(&[("smoothing", self.smoothing)])?;
        check(job, self.noise)
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let mut smoother = Smoother::default();
        smoother.non_negative = self.non_negative;
        smoother.find_contacts = self.find_contacts.unwrap_or(smoother.find_contacts);
        smoother.smoothing = self.smoothing.unwrap_or(smoother.smoothing);
        smoother.noise = self.noise;
        let (influence, sources) = job.model.structure().influence(job.record(), job.folder)?;
        let load = smoother.estimate(&influence, job.record().outputs().view())?;
        let least = if self.non_negative { 0.0 } else { f64::NEG_INFINITY };
        Ok(Run { sources, ..report::run(job, &load, least) })
    }
}
