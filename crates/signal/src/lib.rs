#![doc = include_str!("../README.md")]

mod ambient;
mod baseline;
mod butterworth;
mod correlation;
mod delay;
mod error;
mod fourier;
mod gaps;
mod integration;
mod least_squares;
mod lines;
mod modal;
mod noise_floor;
mod resample;
mod resonances;
mod spikes;
mod spline;
mod transfer;
mod welch;
mod whiteness;

pub use ndarray;
pub use num_complex::Complex64;

pub use ambient::{
    AmplitudeDamping, Autocorrelation, Bell, Decay, DecayFit, DecaySettings, Decays, Fdd, Filter,
    RandomDecrement, Separation, SingularValues, Ssi, StabilisationPole, StoreyStiffness, Trigger,
};
pub use baseline::{correct_baseline, remove_trend};
pub use butterworth::{Butterworth, Section};
pub use correlation::{autocorrelation, time_shift};
pub use delay::delayed;
pub use error::Error;
pub use fourier::{
    Spectrum, amplitude_spectrum, fast_length, fft, fft_band_pass, fft_frequencies, inverse_fft,
};
pub use gaps::fill_gaps;
pub use integration::{integrate, integrate_in_band, integrate_trapezoid};
pub use lines::{Line, spectral_lines};
pub use modal::{Identified, Mode, Search, Warning, mac};
pub use noise_floor::NoiseFloor;
pub use resample::{resample, resample_at};
pub use resonances::{Resonance, resonances};
pub use spikes::spikes;
pub use spline::{resample_spline, spline_knots};
pub use transfer::{CurveFit, HalfPower, PeakReading, PlainFit, Response, TransferCurves};
pub use welch::{CrossSpectra, TransferFunction, Welch, Window};
pub use whiteness::Whiteness;
