#![doc = include_str!("../README.md")]

mod basis;
mod blows;
mod calibration;
mod contact;
mod data;
mod filter;
mod influence;
mod online_convolution;
mod onset;
mod quiet_start;
mod recursion;
mod ringing;
mod smoother;
mod tuning;

use std::ops::Range;

use ndarray::{Array1, Array2};

pub use contact::Contact;
pub use filter::{Filter, FilterTuning};
pub use influence::Influence;
pub use ndarray;
pub use recursion::Matrix;
pub use smoother::Smoother;
pub use yure_dynamics as dynamics;

/// An estimated load history, in N.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// The load at each sample. It stops short of the record's end where the influence
    /// coefficients end before the structure has come to rest.
    pub load: Array1<f64>,
    /// Its standard error.
    pub std_error: Array1<f64>,
    /// The responses to that load with the sensors' offsets, samples × sensors.
    pub simulated: Array2<f64>,
    /// The largest blow, if any stands out of the noise.
    pub contact: Option<Contact>,
    /// Every blow, in order of time.
    pub blows: Vec<Contact>,
    /// The samples that the load was fitted to. Between them the responses show no blow, and the load is zero.
    pub stretches: Vec<Range<usize>>,
    /// The standard deviation taken for each sensor's noise.
    pub noise: Vec<f64>,
    /// Whether the record seems to begin with the structure already moving.
    pub starts_in_motion: bool,
    /// The samples between the points at which the load was estimated; above 1 where a long record
    /// is sampled far faster than it varies.
    pub stride: usize,
}

impl Load {
    /// The largest pull that stands out of the errors, as a share of the peak.
    pub fn pull(&self) -> f64 {
        let sure =
            self.load.iter().zip(&self.std_error).filter(|(load, error)| load.abs() > 3.0 * *error);
        self.contact.map_or(0.0, |blow| {
            sure.fold(0.0, |pull: f64, (load, _)| pull.max(-load)) / blow.peak.abs()
        })
    }

    /// Whether the load pulls by more than a blow's estimate does.
    pub fn reverses(&self) -> bool {
        self.pull() > 0.1
    }

    /// The load inside the blows, and zero elsewhere.
    fn in_blows(&self, dt: f64) -> Array1<f64> {
        let is_inside = |k: usize| {
            self.blows.iter().any(|blow| {
                let margin = 0.25 * (blow.end - blow.start) + dt;
                (blow.start - margin..=blow.end + margin).contains(&(k as f64 * dt))
            })
        };
        Array1::from_shape_fn(self.load.len(), |k| if is_inside(k) { self.load[k] } else { 0.0 })
    }
}

/// Why a load could not be estimated.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument makes no sense.
    #[error("{what} {reason}")]
    Invalid {
        /// The argument at fault.
        what: &'static str,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// The record and the influence coefficients are of different sensors.
    #[error(
        "the record has {responses} responses, but the influence coefficients are for {influences}"
    )]
    Sensors {
        /// The record's sensors.
        responses: usize,
        /// The coefficients' sensors.
        influences: usize,
    },
    /// A factorisation failed.
    #[error("the load's equations are singular or not finite")]
    Singular,
    /// The estimate grew without bound.
    #[error("the estimate grew without bound; leave the settings to be chosen, or add a sensor")]
    Diverged,
}

fn require(met: bool, what: &'static str, reason: &'static str) -> Result<(), Error> {
    if met { Ok(()) } else { Err(Error::Invalid { what, reason }) }
}

fn require_positive(what: &'static str, value: f64) -> Result<(), Error> {
    require(value > 0.0 && value.is_finite(), what, "must be positive")
}

/// The largest absolute value, without the missing ones.
fn peak<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |peak, value| peak.max(value.abs()))
}
