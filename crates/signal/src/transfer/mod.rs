//! Modes from the transfer function between a measured input and the responses.

mod curve_fit;
mod group;
mod grouping;
mod half_power;
mod model;
mod plain;
mod record;

use ndarray::{Array1, Array2};
use num_complex::Complex64;

pub use curve_fit::CurveFit;
pub use half_power::HalfPower;
pub use plain::{PlainFit, Response};

/// The curves behind [`CurveFit`] and [`HalfPower`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TransferCurves {
    /// Frequencies in Hz.
    pub frequencies: Array1<f64>,
    /// Frequencies × responses: the cross spectrum over the input's spectrum, in narrow bands.
    pub measured: Array2<Complex64>,
    /// The same from the fitted modes, and NaN away from them.
    pub fitted: Array2<Complex64>,
    /// Each mode's peak, where the answer was read from the amplitude ratio.
    pub peaks: Vec<PeakReading>,
}

/// The amplitude ratio around one mode, at the response that shows the mode best.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PeakReading {
    /// The index of that response.
    pub response: usize,
    /// Frequencies in Hz.
    pub frequencies: Array1<f64>,
    /// The measured ratio.
    pub measured: Array1<f64>,
    /// What was drawn through it: the fitted magnification, or the half-power level between its
    /// two crossings and NaN outside.
    pub fitted: Array1<f64>,
}

impl PeakReading {
    /// From each frequency with its ratio, before anything is drawn through them.
    fn new(response: usize, points: impl Iterator<Item = (f64, f64)>) -> Self {
        let (frequencies, measured): (Vec<f64>, Vec<f64>) = points.unzip();
        let (frequencies, measured) = (frequencies.into(), measured.into());
        Self { response, frequencies, measured, fitted: Array1::zeros(0) }
    }
}
