//! The settings that `autocorrelation` and `random-decrement` share.

use schemars::JsonSchema;
use serde::Deserialize;
use yure_signal as signal;

use crate::error::Refusal;
use crate::methods::Job;
use crate::settings::quantity::{Frequency, Quantity, Time};

/// How modes are separated and their decays fitted.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct DecaySettings {
    /// How channels are combined for each mode. Left out, it is `mode-matrix` where the model and
    /// the record allow that, and `shapes` otherwise.
    separation: Option<Separation>,
    /// The band-pass around each mode.
    filter: Filter,
    /// The full width of that band. Left out, it follows the peak and its neighbours.
    bandwidth: Option<Quantity<Frequency>>,
    /// The length of the decay. Left out, four decay times.
    segment: Option<Quantity<Time>>,
    /// How frequency and damping are read from the decay. Left out, `curve`, unless `peaks` is given.
    fit: Option<Fit>,
    /// The first and last peak to fit, where peak 1 is at zero lag. Left out, those above 1/e.
    peaks: Option<[usize; 2]>,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "ModeSeparation")]
enum Separation {
    /// By mode shapes taken from the data.
    Shapes,
    /// By the band-pass alone, in the channel that shows the mode best.
    BandPass,
    /// By the mode matrix of a two-storey shear building with known masses.
    ModeMatrix,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "ModeFilter")]
enum Filter {
    /// Flat in the middle, with cosine flanks.
    #[default]
    Smooth,
    /// Cut off at the band's edges.
    Sharp,
    /// No filter.
    None,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "DecayFit")]
enum Fit {
    /// Least squares on the whole curve, allowing for the filter and for noise.
    Curve,
    /// The logarithmic decrement of the peaks, and the mean time between zero crossings.
    Peaks,
}

impl DecaySettings {
    pub(super) fn resolve(&self, job: &Job<'_>) -> Result<signal::DecaySettings, Refusal> {
        let refuse =
            |key: &str, cause: &str, help: &str| job.key.refusal(key, cause).with_help(help);
        let mut settings = signal::DecaySettings::default();
        settings.separation = match (self.separation, mode_matrix(job)) {
            (None | Some(Separation::ModeMatrix), Some(matrix)) => matrix,
            (None | Some(Separation::Shapes), _) => signal::Separation::Shapes,
            (Some(Separation::BandPass), _) => signal::Separation::BandPass,
            (Some(Separation::ModeMatrix), None) => {
                let cause = "the mode matrix needs a two-storey shear model with both masses, and one response of the same kind on each floor";
                return Err(refuse(
                    "separation",
                    cause,
                    "`shapes` and `band-pass` need none of these",
                ));
            }
        };
        settings.filter = match self.filter {
            Filter::Smooth => signal::Filter::Smooth,
            Filter::Sharp => signal::Filter::Sharp,
            Filter::None => signal::Filter::Off,
        };
        if self.filter == Filter::None && self.bandwidth.is_some() {
            return Err(refuse(
                "bandwidth",
                "there is no filter to have a `bandwidth`",
                "leave out `bandwidth` or `filter`",
            ));
        }
        settings.fit = match (self.fit, self.peaks) {
            (None | Some(Fit::Curve), None) => signal::DecayFit::Curve,
            (None | Some(Fit::Peaks), range) => signal::DecayFit::Peaks { range },
            (Some(Fit::Curve), Some(_)) => {
                return Err(refuse(
                    "peaks",
                    "the fit of the whole curve takes no `peaks`",
                    "leave out `peaks` or `fit`",
                ));
            }
        };
        settings.bandwidth = self.bandwidth.map(|width| width.si());
        settings.segment = self.segment.map(|length| length.si());
        Ok(settings)
    }
}

/// The separation by the mode matrix, if the model and the record allow it.
fn mode_matrix(job: &Job<'_>) -> Option<signal::Separation> {
    let [a, b] = &job.record().responses[..] else { return None };
    let masses = job.model.structure().masses()?.try_into().ok()?;
    let alike = a.measure == b.measure && a.frame == b.frame && a.floor != b.floor;
    alike
        .then_some(signal::Separation::ModeMatrix { masses, lower: usize::from(b.floor < a.floor) })
}
