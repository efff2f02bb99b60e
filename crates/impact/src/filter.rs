//! The Kalman filter for loads.

use std::ops::Range;

use ndarray::ArrayView2;

use crate::data::{Data, Preparation};
use crate::recursion::{Pass, pass};
use crate::tuning::{Stretch, noise_responses};
use crate::{Error, Influence, Load, Matrix, blows, peak, require, require_positive};

const LONGEST_WINDOW: usize = 1000;
/// The samples over which the effect of one noisy sample is followed.
const NOISE_LAGS: usize = 1000;

/// The Kalman filter of Shibata, Sutoh, Mikami and Nirasawa. Its state is the load history, and
/// each sample corrects the last `window` loads.
///
/// Settings that are left out are chosen from the record.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Filter {
    /// Whether to run the paper's equations on the record as it is, and nothing else. It needs the
    /// `prior` and the `noise`, and may diverge.
    pub as_published: bool,
    /// The observation matrix.
    pub matrix: Matrix,
    /// m, in samples, up to 1000.
    pub window: Option<usize>,
    /// a of equation 18, above 0 and up to 1. The default of 1 leaves the matrix as it is.
    pub influence_factor: f64,
    /// The standard deviation of a load before anything is measured, √P₀, in N.
    pub prior: Option<f64>,
    /// The correlation of consecutive loads in P₀, from 0 (the paper's) to below 1. It must be 0 for
    /// [`Matrix::Columns`].
    pub prior_correlation: Option<f64>,
    /// The standard deviation of every sensor's noise, √R, in the responses' unit.
    pub noise: Option<f64>,
    /// Whether a second pass lowers P₀ between the contacts that the first one finds; the paper has
    /// no such pass. On by default, but only taken if the window and the prior are left to be
    /// chosen, with the first matrix and no influence factor.
    pub find_contacts: bool,
}

impl Default for Filter {
    fn default() -> Self {
        Self {
            as_published: false,
            matrix: Matrix::default(),
            window: None,
            influence_factor: 1.0,
            prior: None,
            prior_correlation: None,
            noise: None,
            find_contacts: true,
        }
    }
}

/// The settings that a [`Filter`] ran with.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FilterTuning {
    /// The observation matrix.
    pub matrix: Matrix,
    /// m, in steps of [`Load::stride`] samples.
    pub window: usize,
    /// a.
    pub influence_factor: f64,
    /// √P₀, in N.
    pub prior: f64,
    /// √P₀ between contacts, in N.
    pub background: f64,
    /// The correlation of consecutive loads in P₀.
    pub prior_correlation: f64,
    /// Whether the gains were held once they had settled.
    pub freezes_gains: bool,
}

impl Filter {
    /// The load behind `responses` (samples × sensors, NaN where missing), and the settings used.
    ///
    /// # Errors
    /// If a setting is out of range, the responses do not suit `influence`, or the filter diverges.
    pub fn estimate(
        &self,
        influence: &Influence,
        responses: ArrayView2<f64>,
    ) -> Result<(Load, FilterTuning), Error> {
        self.check()?;
        if self.as_published {
            return self.fit_as_published(influence, responses);
        }
        blows::estimate(influence, responses, |own| self.fit_stretch(influence, own))
    }

    fn fit_as_published(
        &self,
        influence: &Influence,
        responses: ArrayView2<f64>,
    ) -> Result<(Load, FilterTuning), Error> {
        let lacking = Error::Invalid {
            what: "the filter as published",
            reason: "needs the prior and the noise",
        };
        let (prior, noise) = self.prior.zip(self.noise).ok_or(lacking)?;
        let is_independent = self.prior_correlation.is_none_or(|correlation| correlation == 0.0);
        require(is_independent, "the prior's correlation", "must be 0 as published")?;
        let tuning = FilterTuning {
            matrix: self.matrix,
            // The windows of the paper's section 3.3.
            window: self.window.unwrap_or(if self.matrix == Matrix::Joint { 5 } else { 10 }),
            influence_factor: self.influence_factor,
            prior,
            background: prior,
            prior_correlation: 0.0,
            freezes_gains: false,
        };
        let (preparation, data) = Preparation::as_recorded(influence, responses, noise)?;
        let mut load = with_errors(preparation, &data, &tuning, &[], &pass(&data, &tuning, &[]))?;
        influence.add_own_error(responses, &mut load)?;
        Ok((load, tuning))
    }

    fn fit_stretch(
        &self,
        influence: &Influence,
        responses: ArrayView2<f64>,
    ) -> Result<(Load, FilterTuning), Error> {
        let (preparation, data) =
            Preparation::new(influence, responses, self.noise, &[], self.window.is_none())?;
        let stretch = Stretch::of(&data);
        let mut tuning = stretch.tune(self);
        let (mut found, mut in_contact) = (pass(&data, &tuning, &[]), Vec::new());
        if self.is_exact()
            && self.prior.is_none()
            && self.find_contacts
            && let Some(sharper) = stretch.with_contacts(self, &tuning, &found)
        {
            (tuning, in_contact, found) = sharper;
        }
        Ok((with_errors(preparation, &data, &tuning, &in_contact, &found)?, tuning))
    }

    /// Whether the filter is all but the exact Kalman filter of the whole load history.
    pub(crate) fn is_exact(&self) -> bool {
        self.matrix == Matrix::Joint && self.influence_factor == 1.0 && self.window.is_none()
    }

    fn check(&self) -> Result<(), Error> {
        let window = self.window.is_none_or(|m| (1..=LONGEST_WINDOW).contains(&m));
        require(window, "the window", "must be from 1 to 1000 samples")?;
        let factor = self.influence_factor > 0.0 && self.influence_factor <= 1.0;
        require(factor, "the influence factor", "must be above 0 and at most 1")?;
        let correlation = self.prior_correlation.unwrap_or(0.0);
        require(
            (0.0..1.0).contains(&correlation),
            "the prior's correlation",
            "must be from 0 to below 1",
        )?;
        let suits = self.matrix == Matrix::Joint || correlation == 0.0;
        require(suits, "the prior's correlation", "must be 0 for the second matrix")?;
        self.prior.map_or(Ok(()), |prior| require_positive("the prior", prior))
    }
}

/// The load that a pass `found`, with its errors.
fn with_errors(
    preparation: Preparation,
    data: &Data,
    tuning: &FilterTuning,
    in_contact: &[bool],
    found: &Pass,
) -> Result<Load, Error> {
    let simulated = data.respond(&found.load);
    let misfit = peak(&(&simulated - &data.responses));
    if !found.cost.is_finite() || misfit > 10.0 * peak(&data.responses) {
        return Err(Error::Diverged);
    }

    // The filter's own variance forgets the errors of the loads that have left the window. So
    // it is also run on a spike of noise, and on the responses to its own answer for its bias.
    let scale = found.variance_ratio.max(1.0);
    let noise_responses = noise_responses(data, tuning, NOISE_LAGS);
    let scatter = scale * noise_responses.iter().flatten().map(|g| g * g).sum::<f64>();
    // The spike meets a prior that never falls, which overstates the scatter of a second pass.
    let scatter = if in_contact.is_empty() { scatter } else { 0.0 };
    let again = pass(&data.with_responses(simulated), tuning, in_contact).load;
    let bias: Vec<f64> = again.iter().zip(&found.load).map(|(a, b)| a - b).collect();
    let error = |(bias, own): (&f64, &f64)| (scatter + bias * bias).max(scale * own).sqrt();
    let std_error: Vec<f64> = bias.iter().zip(&found.variance).map(error).collect();
    let sum_error = |samples: Range<usize>| {
        let sums = noise_responses
            .iter()
            .flat_map(|response| response.windows(samples.len().min(response.len())));
        let scatter: f64 = sums.map(|stretch| stretch.iter().sum::<f64>().powi(2)).sum();
        (scale * scatter).sqrt().hypot(bias[samples].iter().sum())
    };
    Ok(preparation.finish(&found.load, &std_error, sum_error))
}
