//! Spectra, filters, resampling and modal estimators for vibration records.

mod baseline;
mod butterworth;
mod error;
mod fourier;
mod gaps;
mod integration;
mod resample;
mod resonances;
mod spline;
mod welch;

pub use ndarray;
pub use num_complex::Complex64;

pub use baseline::{correct_baseline, remove_trend};
pub use butterworth::{Butterworth, Section};
pub use error::Error;
pub use fourier::{
    Spectrum, amplitude_spectrum, fast_length, fft, fft_band_pass, fft_frequencies, inverse_fft,
};
pub use gaps::fill_gaps;
pub use integration::{integrate, integrate_in_band, integrate_trapezoid};
pub use resample::{resample, resample_at};
pub use resonances::{Resonance, resonances};
pub use spline::resample_spline;
pub use welch::{CrossSpectra, TransferFunction, Welch, Window};
