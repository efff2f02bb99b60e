//! Spectra averaged over overlapping segments (Welch's method), and transfer functions from them.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, Array3, ArrayView1, ArrayView2, Axis, concatenate, s};
use num_complex::Complex64;

use crate::error::{Error, require, require_length, require_positive, require_samples};
use crate::fourier::{Spectrum, fft_frequencies, forward};
use crate::gaps::centred;

/// The taper applied to each segment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Window {
    /// The raised cosine.
    #[default]
    Hann,
    /// No taper, for transients that begin and end at rest.
    Rectangular,
}

/// Settings of Welch's method. Each segment has its gaps bridged and its mean removed.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Welch {
    /// Samples in a segment. By default, the largest power of two within a quarter of the record.
    pub segment: Option<usize>,
    /// The share of a segment that the next one repeats; one half by default.
    pub overlap: f64,
    /// The taper.
    pub window: Window,
}

impl Default for Welch {
    fn default() -> Self {
        Self { segment: None, overlap: 0.5, window: Window::Hann }
    }
}

/// The one-sided spectral density matrix at each frequency.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CrossSpectra {
    /// Frequencies in Hz.
    pub frequencies: Array1<f64>,
    /// Frequencies × channels × channels; element `[k, i, j]` is the mean of `Xᵢ conj(Xⱼ)`.
    pub density: Array3<Complex64>,
}

/// Estimates of the transfer function from one input, each as frequencies × outputs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TransferFunction {
    /// Frequencies in Hz.
    pub frequencies: Array1<f64>,
    /// Cross spectrum over input spectrum, which noise on the outputs does not bias.
    pub h1: Array2<Complex64>,
    /// Output spectrum over cross spectrum, which noise on the input does not bias.
    pub h2: Array2<Complex64>,
    /// The share of each output's power that the input explains, from 0 to 1.
    pub coherence: Array2<f64>,
}

impl Welch {
    /// The default settings with segments of `samples`.
    pub fn with_segment(samples: usize) -> Self {
        Self { segment: Some(samples), ..Self::default() }
    }

    /// The one-sided power spectral density of each channel, in its unit squared per Hz.
    ///
    /// # Errors
    /// When a setting is out of range, or the record is shorter than a segment.
    pub fn power(&self, signals: ArrayView2<f64>, dt: f64) -> Result<Spectrum, Error> {
        let length = self.length(signals.nrows(), dt)?;
        let mut values = Array2::zeros((length / 2 + 1, signals.ncols()));
        self.each_segment(signals, dt, length, |spectra| {
            values.zip_mut_with(spectra, |sum, x| *sum += x.norm_sqr());
        });
        Ok(Spectrum { frequencies: fft_frequencies(length, dt), values })
    }

    /// The cross-spectral density of every pair of channels.
    ///
    /// # Errors
    /// As for [`power`](Self::power).
    pub fn cross(&self, signals: ArrayView2<f64>, dt: f64) -> Result<CrossSpectra, Error> {
        let length = self.length(signals.nrows(), dt)?;
        let channels = signals.ncols();
        let mut density = Array3::zeros((length / 2 + 1, channels, channels));
        self.each_segment(signals, dt, length, |spectra| {
            for (mut matrix, x) in density.outer_iter_mut().zip(spectra.rows()) {
                for (mut row, left) in matrix.outer_iter_mut().zip(x) {
                    row.zip_mut_with(&x, |sum, right| *sum += left * right.conj());
                }
            }
        });
        Ok(CrossSpectra { frequencies: fft_frequencies(length, dt), density })
    }

    /// The transfer function from `input` to each output. It is NaN where the input has no power.
    ///
    /// # Errors
    /// As for [`power`](Self::power), and when input and outputs differ in length.
    pub fn transfer(
        &self,
        input: ArrayView1<f64>,
        outputs: ArrayView2<f64>,
        dt: f64,
    ) -> Result<TransferFunction, Error> {
        require_length("input samples", outputs.nrows(), input.len())?;
        let length = self.length(input.len(), dt)?;
        let signals = concatenate![Axis(1), input.insert_axis(Axis(1)), outputs];
        let shape = (length / 2 + 1, outputs.ncols());
        let mut power = Array2::<f64>::zeros((shape.0, shape.1 + 1));
        let mut cross = Array2::<Complex64>::zeros(shape);
        self.each_segment(signals.view(), dt, length, |spectra| {
            power.zip_mut_with(spectra, |sum, x| *sum += x.norm_sqr());
            for ((k, c), sum) in cross.indexed_iter_mut() {
                *sum += spectra[[k, c + 1]] * spectra[[k, 0]].conj();
            }
        });
        let h1 = Array2::from_shape_fn(shape, |(k, c)| cross[[k, c]] / power[[k, 0]]);
        let h2 = Array2::from_shape_fn(shape, |(k, c)| power[[k, c + 1]] / cross[[k, c]].conj());
        let coherence = Array2::from_shape_fn(shape, |(k, c)| {
            cross[[k, c]].norm_sqr() / (power[[k, 0]] * power[[k, c + 1]])
        });
        Ok(TransferFunction { frequencies: fft_frequencies(length, dt), h1, h2, coherence })
    }

    fn length(&self, samples: usize, dt: f64) -> Result<usize, Error> {
        require_positive("dt", dt)?;
        require((0.0..1.0).contains(&self.overlap), "overlap", self.overlap, "from 0 to below 1")?;
        let length = self.segment.unwrap_or(1 << (samples / 4).max(4).ilog2());
        require(length >= 2, "segment", length as f64, "at least 2 samples")?;
        require_samples(samples, length)?;
        Ok(length)
    }

    /// Hands over each segment's spectra (frequencies × channels), scaled so that the sum of their
    /// products over the segments is a one-sided density.
    fn each_segment(
        &self,
        signals: ArrayView2<f64>,
        dt: f64,
        length: usize,
        mut add: impl FnMut(&Array2<Complex64>),
    ) {
        let taper: Vec<f64> = (0..length)
            .map(|i| match self.window {
                Window::Hann => 0.5 - 0.5 * (TAU * i as f64 / length as f64).cos(),
                Window::Rectangular => 1.0,
            })
            .collect();
        let hop = length - (self.overlap * length as f64) as usize;
        let count = (signals.nrows() - length) / hop + 1;
        let scale = dt / (count as f64 * taper.iter().map(|w| w * w).sum::<f64>());
        let (unpaired, paired) = (scale.sqrt(), (2.0 * scale).sqrt());
        let mut spectra = Array2::zeros((length / 2 + 1, signals.ncols()));
        for start in (0..count).map(|i| i * hop) {
            for c in 0..signals.ncols() {
                let mut values = centred(signals.slice(s![start..start + length, c]));
                values.iter_mut().zip(&taper).for_each(|(v, w)| *v *= w);
                for (k, x) in forward(values, length).into_iter().enumerate() {
                    spectra[[k, c]] = x * if k == 0 || 2 * k == length { unpaired } else { paired };
                }
            }
            add(&spectra);
        }
    }
}
