//! The history of an impact load.

mod report;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_impact::{Filter, Matrix, Smoother};

use super::kalman::Variance;
use super::{Job, Method};
use crate::error::{Failure, Refusal};
use crate::result::Run;
use crate::settings::quantity::{Force, Quantity};

/// The load by a Kalman filter over a moving window.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ImpactKalman {
    /// Whether to run the paper's equations on the record as it is, and nothing else. It needs
    /// `initial_variance` and `response_variance`, or their roots `prior` and `noise`, and it may diverge.
    as_published: bool,
    /// P₀, the square of `prior`, in its place.
    initial_variance: Option<Variance>,
    /// R, the square of `noise`, in its place.
    response_variance: Option<Variance>,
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

impl ImpactKalman {
    /// The prior and the noise as standard deviations, however they are given.
    fn deviations(&self, job: &Job<'_>) -> Result<[Option<f64>; 2], Refusal> {
        let either = |(name, deviation): (&str, Option<f64>),
                      (square, variance): (&str, &Option<Variance>),
                      unit: &str| {
            let Some(variance) = variance else { return Ok(deviation) };
            job.key.require(
                deviation.is_none(),
                square,
                &format!("is the square of `{name}`, so give only one of them"),
            )?;
            let variance = variance.si(unit, &job.key.join(square))?;
            job.key.require_positive(&[(square, Some(variance))])?;
            Ok::<_, Refusal>(Some(variance.sqrt()))
        };
        let unit = job.record().responses.first().map_or("1", |response| response.measure.unit());
        Ok([
            either(
                ("prior", self.prior.map(|prior| prior.si())),
                ("initial_variance", &self.initial_variance),
                "N",
            )?,
            either(("noise", self.noise), ("response_variance", &self.response_variance), unit)?,
        ])
    }

    fn check_published(&self, job: &Job<'_>, deviations: [Option<f64>; 2]) -> Result<(), Refusal> {
        let departs = "departs from the paper, so leave it out or drop `as_published`";
        job.key.require(
            self.prior_correlation.is_none_or(|given| given == 0.0),
            "prior_correlation",
            departs,
        )?;
        job.key.require(self.find_contacts != Some(true), "find_contacts", departs)?;
        let names = ["`initial_variance` (or `prior`)", "`response_variance` (or `noise`)"];
        let lacking = Vec::from_iter((0..2).filter(|&i| deviations[i].is_none()).map(|i| names[i]));
        let cause = format!("needs what the paper needs, and lacks {}", lacking.join("; "));
        job.key.require(lacking.is_empty(), "as_published", &cause)
    }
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
        let deviations = self.deviations(job)?;
        if self.as_published {
            self.check_published(job, deviations)?;
        }
        check(job, deviations[1])
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let mut filter = Filter::default();
        filter.matrix = if self.matrix == Some(2) { Matrix::Columns } else { Matrix::Joint };
        filter.window = self.window;
        filter.influence_factor = self.influence_factor.unwrap_or(filter.influence_factor);
        [filter.prior, filter.noise] = self.deviations(job)?;
        filter.prior_correlation = self.prior_correlation;
        filter.find_contacts = self.find_contacts.unwrap_or(filter.find_contacts);
        filter.as_published = self.as_published;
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
