//! The lowest level of a spectrum, which white noise on the series cannot exceed.

use std::f64::consts::PI;

use ndarray::{Array1, ArrayView1, Axis};

use crate::{fast_length, fft, fill_gaps};

/// The spectrum is looked at in this many bands, and has a floor if the lowest few are level.
const BANDS: usize = 16;
const LEVEL_BANDS: usize = 3;

/// The lowest level of a series' spectrum.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct NoiseFloor {
    /// The variance of the white noise that has this level.
    pub variance: f64,
    /// Whether the spectrum is level there, as noise would leave it.
    pub is_level: bool,
}

impl NoiseFloor {
    /// The floor of `series`, whose gaps are bridged.
    pub fn of(series: ArrayView1<f64>) -> Self {
        let (samples, filled) = (series.len(), fill_gaps(series.insert_axis(Axis(1))));
        let mean = filled.mean().unwrap_or(0.0);
        let hann = |k: usize| (PI * (k as f64 + 0.5) / samples as f64).sin().powi(2);
        let tapered = Array1::from_shape_fn(samples, |k| hann(k) * (filled[[k, 0]] - mean));
        let spectrum = fft(tapered.view(), fast_length(samples));
        let power: Vec<f64> =
            spectrum.iter().map(|v| v.norm_sqr() / (0.375 * samples as f64)).collect();
        let width = (power.len() / BANDS).max(1);
        let mut bands: Vec<f64> =
            power.chunks_exact(width).map(|band| band.iter().sum::<f64>() / width as f64).collect();
        let lowest = bands.iter().copied().fold(f64::INFINITY, f64::min);
        // The taper leaves about half of a band's bins independent.
        bands.retain(|&band| band <= lowest * (4.0 * (2.0 / width as f64).sqrt()).exp());
        let variance = bands.iter().sum::<f64>() / bands.len() as f64;
        Self { variance, is_level: bands.len() >= LEVEL_BANDS }
    }
}
