//! The Fourier transform of real series, and what follows from it directly.

use std::cell::RefCell;
use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut1, s};
use num_complex::Complex64;
use realfft::RealFftPlanner;

use crate::error::{Error, require_band};
use crate::gaps::{filled, map_channels, remove_mean};

thread_local! {
    // The planner keeps its plans, so that a repeated length costs only the transform.
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

/// A real spectrum of each channel.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// Frequencies in Hz, evenly spaced from zero.
    pub frequencies: Array1<f64>,
    /// Frequencies × channels.
    pub values: Array2<f64>,
}

/// The one-sided transform `X[k] = Σ x[n] exp(-2πi k n / length)`, with `length / 2 + 1` values.
///
/// The series is cut or padded with zeros to `length`, which may be any number, as in NumPy's
/// `rfft(series, length)`. Plans are kept for each thread.
pub fn fft(series: ArrayView1<f64>, length: usize) -> Array1<Complex64> {
    forward(series.to_vec(), length).into()
}

/// The real series of `length` samples whose [`fft`] is `spectrum`.
///
/// The spectrum is cut or padded with zeros to `length / 2 + 1` values.
pub fn inverse_fft(spectrum: ArrayView1<Complex64>, length: usize) -> Array1<f64> {
    backward(spectrum.to_vec(), length).into()
}

/// The frequencies in Hz of the values that [`fft`] returns.
pub fn fft_frequencies(length: usize, dt: f64) -> Array1<f64> {
    (0..=length / 2).map(|k| k as f64 / (length.max(1) as f64 * dt)).collect()
}

/// The smallest even length of at least `samples` with no prime factor above 5.
pub fn fast_length(samples: usize) -> usize {
    let mut best = samples.max(2).next_power_of_two();
    let mut fives = 2;
    while fives < best {
        let mut base = fives;
        while base < best {
            best = best.min(base * samples.div_ceil(base).next_power_of_two());
            base *= 3;
        }
        fives *= 5;
    }
    best
}

/// The length to transform where padding will not do, because it would set the free vibration at
/// the record's end apart from that at its start. A long record gives up a few samples for speed.
pub(crate) fn unpadded_length(samples: usize) -> usize {
    let is_fast = |&length: &usize| {
        let strip = |mut rest: usize, prime: usize| {
            while rest.is_multiple_of(prime) {
                rest /= prime;
            }
            rest
        };
        length.is_multiple_of(2) && [2, 3, 5, 7, 11, 13].into_iter().fold(length, strip) == 1
    };
    (20_000..=samples).rev().find(is_fast).unwrap_or(samples)
}

/// The Fourier amplitude `dt |X|` of each channel, in the channel's unit times seconds.
///
/// Gaps are bridged first.
pub fn amplitude_spectrum(signals: ArrayView2<f64>, dt: f64) -> Spectrum {
    let frequencies = fft_frequencies(signals.nrows(), dt);
    let mut values = Array2::zeros((frequencies.len(), signals.ncols()));
    for (channel, target) in signals.columns().into_iter().zip(values.columns_mut()) {
        for (target, value) in target.into_iter().zip(forward(filled(channel), signals.nrows())) {
            *target = dt * value.norm();
        }
    }
    Spectrum { frequencies, values }
}

/// Keeps the frequencies inside `band` (Hz) and removes all others, with no phase shift.
///
/// The record is padded so that its end does not wrap round to its start. Gaps stay gaps. The
/// edges are sharp, so a strong component next to one rings; [`Butterworth`](crate::Butterworth)
/// is gentler.
///
/// # Errors
/// When the band is empty.
pub fn fft_band_pass(
    signals: ArrayView2<f64>,
    dt: f64,
    band: [f64; 2],
) -> Result<Array2<f64>, Error> {
    require_band(band, dt)?;
    let gain = |frequency| Complex64::from(f64::from((band[0]..=band[1]).contains(&frequency)));
    Ok(map_channels(signals, |values| apply_gain(values, dt, gain)))
}

/// Multiplies the spectrum of a series by `gain(frequency)`.
pub(crate) fn apply_gain(
    mut values: Vec<f64>,
    dt: f64,
    gain: impl Fn(f64) -> Complex64,
) -> Vec<f64> {
    let samples = values.len();
    let length = fast_length(2 * samples);
    // Padding would turn the mean into a pulse with power at every frequency.
    let mean = remove_mean(&mut values) * gain(0.0).re;
    let mut spectrum = forward(values, length);
    for (k, value) in spectrum.iter_mut().enumerate() {
        *value *= gain(k as f64 / (length as f64 * dt));
    }
    backward(spectrum, length)[..samples].iter().map(|v| v + mean).collect()
}

pub(crate) fn forward(mut values: Vec<f64>, length: usize) -> Vec<Complex64> {
    let mut spectrum = vec![Complex64::ZERO; length / 2 + 1];
    if length > 0 {
        values.resize(length, 0.0);
        forward_into(&mut values, &mut spectrum, &mut Vec::new());
    }
    spectrum
}

/// The same into `spectrum`, with `scratch` for many long transforms to share. It spoils the `values`.
pub(crate) fn forward_into(
    values: &mut [f64],
    spectrum: &mut [Complex64],
    scratch: &mut Vec<Complex64>,
) {
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(values.len()));
    scratch.resize(plan.get_scratch_len(), Complex64::ZERO);
    plan.process_with_scratch(values, spectrum, scratch)
        .expect("the buffers have the plan's lengths");
}

pub(crate) fn backward(mut spectrum: Vec<Complex64>, length: usize) -> Vec<f64> {
    let mut values = vec![0.0; length];
    if length > 0 {
        spectrum.resize(length / 2 + 1, Complex64::ZERO);
        spectrum[0].im = 0.0;
        if length.is_multiple_of(2) {
            spectrum[length / 2].im = 0.0;
        }
        let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_inverse(length));
        plan.process(&mut spectrum, &mut values).expect("the buffers have the plan's lengths");
        values.iter_mut().for_each(|v| *v /= length as f64);
    }
    values
}

/// The sum of the squared magnitudes.
pub(crate) fn energy<'a>(values: impl IntoIterator<Item = &'a Complex64>) -> f64 {
    values.into_iter().map(Complex64::norm_sqr).sum()
}

/// Scales a spectrum to unit power in `bins`, and returns what it was divided by: zero if it is flat.
pub(crate) fn normalise(mut spectrum: ArrayViewMut1<Complex64>, bins: Range<usize>) -> f64 {
    let size = spectrum.slice(s![bins]).fold(0.0, |sum, z| sum + z.norm_sqr()).sqrt();
    if !size.is_normal() {
        spectrum.fill(Complex64::ZERO);
        return 0.0;
    }
    let factor = size.recip();
    spectrum.mapv_inplace(|z| z * factor);
    size
}
