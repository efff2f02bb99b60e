//! A structure's response to a unit load at one sample.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use yure_signal::{fast_length, fft, inverse_fft};

use crate::calibration::Calibration;
use crate::{Error, peak, require, require_positive};

/// The influence coefficients of a linear structure: Shibata's `h`, equation 12.
#[derive(Debug, Clone, PartialEq)]
pub struct Influence {
    /// Lags × sensors.
    pub(crate) coefficients: Array2<f64>,
    /// The rows that come before the load. A recorder's filters spread a response both ways.
    pub(crate) lead: usize,
    /// What limits coefficients that come from a calibration hit.
    pub(crate) calibration: Option<Box<Calibration>>,
    dt: f64,
}

impl Influence {
    /// From the responses (samples × sensors) to a load of 1 N at the first sample, which runs
    /// straight to zero at the samples on either side. They are `dt` seconds apart.
    ///
    /// # Errors
    /// If the step is not positive, a value is not finite, or a sensor does not respond.
    pub fn new(coefficients: Array2<f64>, dt: f64) -> Result<Self, Error> {
        const WHAT: &str = "the influence coefficients";
        require_positive("the time step", dt)?;
        require(coefficients.iter().all(|h| h.is_finite()), WHAT, "must all be finite")?;
        let responds = coefficients.columns().into_iter().all(|sensor| peak(sensor) > 0.0);
        require(responds && !coefficients.is_empty(), WHAT, "are zero for a sensor")?;
        Ok(Self { coefficients, lead: 0, calibration: None, dt })
    }

    /// From the responses to a load of 1 N that comes on at the first sample and stays.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn from_step(responses: ArrayView2<f64>, dt: f64) -> Result<Self, Error> {
        // The response to a triangle is the change in the step response's mean over one interval.
        let mean = |k: usize, sensor| 0.5 * (responses[[k, sensor]] + responses[[k + 1, sensor]]);
        let shape = (responses.nrows().saturating_sub(1), responses.ncols());
        let change = |(k, sensor)| mean(k, sensor) - if k > 0 { mean(k - 1, sensor) } else { 0.0 };
        Self::new(Array2::from_shape_fn(shape, change), dt)
    }

    /// From the responses to an impulse of 1 N s at the first sample.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn from_impulse(responses: ArrayView2<f64>, dt: f64) -> Result<Self, Error> {
        // Half of the triangle comes after the first sample.
        let share = |(k, sensor)| responses[[k, sensor]] * if k == 0 { 0.5 * dt } else { dt };
        Self::new(Array2::from_shape_fn(responses.dim(), share), dt)
    }

    /// The coefficients for a record sampled every `dt` seconds.
    ///
    /// # Errors
    /// If that is finer than their own step.
    pub fn resampled(&self, dt: f64) -> Result<Self, Error> {
        require_positive("the time step", dt)?;
        let ratio = dt / self.dt;
        if (ratio - 1.0).abs() < 1e-5 {
            return Ok(Self { dt, ..self.clone() });
        }
        require(
            ratio > 1.0,
            "the influence coefficients",
            "are sampled more coarsely than the record",
        )?;
        let (rows, sensors) = self.coefficients.dim();
        let lead = (self.lead as f64 / ratio).ceil() as usize;
        let count = (((rows - self.lead) as f64 / ratio) as usize).saturating_sub(1) + lead;
        // A wide triangle is a sum of narrow ones.
        let coefficient = |(k, sensor): (usize, usize)| {
            let centre = (k as f64 - lead as f64) * ratio + self.lead as f64;
            let near = (centre - ratio).ceil() as usize..rows.min((centre + ratio) as usize + 1);
            let weight = |row: usize| (1.0 - (row as f64 - centre).abs() / ratio).max(0.0);
            near.map(|row| weight(row) * self.coefficients[[row, sensor]]).sum()
        };
        let calibration =
            self.calibration.as_ref().map(|own| own.resampled(dt)).transpose()?.map(Box::new);
        Ok(Self {
            lead,
            calibration,
            ..Self::new(Array2::from_shape_fn((count, sensors), coefficient), dt)?
        })
    }

    /// The time between samples, in s.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// The responses (samples × sensors) to a history of loads, from rest.
    pub fn respond(&self, load: ArrayView1<f64>) -> Array2<f64> {
        let mut responses = Array2::zeros((load.len(), self.coefficients.ncols()));
        for (mut response, own) in
            responses.columns_mut().into_iter().zip(self.coefficients.columns())
        {
            response.assign(&convolve(own, load, self.lead + load.len()).slice(s![self.lead..]));
        }
        responses
    }

    /// Whether the responses have died out by the last coefficient.
    pub(crate) fn dies_out(&self) -> bool {
        let tail = self.coefficients.nrows() * 19 / 20;
        let mut sensors = self.coefficients.columns().into_iter();
        sensors.all(|own| peak(own.slice(s![tail..])) < 0.02 * peak(own))
    }
}

/// The first `count` values of the convolution.
pub(crate) fn convolve(a: ArrayView1<f64>, b: ArrayView1<f64>, count: usize) -> Array1<f64> {
    let [a, b] =
        [a.view(), b.view()].map(|series| series.slice_move(s![..count.min(series.len())]));
    let length = fast_length((a.len() + b.len()).max(count).max(2));
    inverse_fft((fft(a, length) * fft(b, length)).view(), length).slice_move(s![..count])
}
