//! Frequency and damping from a decay.

use std::f64::consts::TAU;

use ndarray::{Array1, ArrayView1, s};
use num_complex::Complex64;

use super::modal_response::ModalResponse;
use super::signature::Signature;
use crate::fourier::{backward, fast_length};
use crate::least_squares::least_squares;
use crate::modal::{Pole, fit_poles};

pub(super) struct CurveFit {
    pub(super) pole: Pole,
    pub(super) errors: [f64; 2],
    pub(super) fitted: Array1<f64>,
}

/// Fits a damped cosine and sine as the filter shows them, beside the filtered noise and
/// neighbours, which shape the first lags. The range follows the decay found.
pub(super) fn curve(signature: &Signature, motion: &ModalResponse, start: Pole) -> CurveFit {
    let first = over_range(signature, motion, start);
    over_range(signature, motion, first.pole)
}

fn over_range(signature: &Signature, motion: &ModalResponse, start: Pole) -> CurveFit {
    let lags = ((motion.fit_time(start) / motion.dt) as usize + 1).min(motion.lags);
    // Each term is the inverse transform of its spectrum, over a time long enough not to wrap round.
    let length = fast_length(2 * lags + (20.0 * start.decay_time() / motion.dt) as usize);
    let spacing = 1.0 / (length as f64 * motion.dt);
    let [low, high] = motion.around.band;
    let passed: Vec<(usize, f64)> = ((low / spacing) as usize
        ..=((high / spacing) as usize).min(length / 2))
        .map(|k| (k, motion.gain(k as f64 * spacing).powi(2)))
        .collect();
    // The error of a decay grows with the lag.
    let taper: Array1<f64> = (0..lags).map(|i| 1.0 - i as f64 / lags as f64).collect();
    let decay = |term: &dyn Fn(f64) -> f64| -> Array1<f64> {
        let mut spectrum = vec![Complex64::ZERO; length / 2 + 1];
        for &(k, gain) in &passed {
            spectrum[k].re = gain * term(k as f64 * spacing);
        }
        &taper * &ArrayView1::from(&backward(spectrum, length)[..lags])
    };
    let mut background: Vec<_> = (0..motion.around.background(low).len())
        .map(|j| decay(&|f| motion.around.background(f)[j]))
        .collect();
    // Peaks are likelier in the faster part of the noise, which weights it by frequency squared.
    background.push(decay(&|f| f * f));
    // The record cannot tell a peak this narrow from a line.
    let least_width = 0.1 / (motion.values.len() as f64 * motion.dt);
    let measured = &taper * &signature.mean.slice(s![..lags]);
    let fit = fit_poles(&[start], (start.width / 3.0).max(least_width), |poles| {
        let own = [0, 1].map(|j| decay(&|f| poles[0].power_terms(f)[j]));
        let mut residual = measured.clone();
        least_squares(own.into_iter().chain(background.iter().cloned()).collect(), &mut residual);
        residual
    });
    let moves = (fit.influence() * &taper).dot(&signature.blocks.slice(s![.., ..lags]).t());
    let blocks = moves.ncols() as f64;
    let errors =
        [0, 1].map(|i| if blocks > 1.0 { moves.row(i).std(1.0) * blocks.sqrt() } else { 0.0 });
    CurveFit { pole: fit.poles[0], errors, fitted: (measured - &fit.residual) / taper }
}

/// The thesis's reading: a straight line through the logarithms of the peaks, and the mean time
/// between zero crossings. Also returns the decay that they stand for.
pub(super) fn peaks(
    decay: &Array1<f64>,
    dt: f64,
    rough: Pole,
    range: Option<[usize; 2]>,
) -> Option<(Pole, Array1<f64>)> {
    let period = 1.0 / (rough.frequency * dt);
    // Each peak is the highest point about a period after the last, so that ripples are passed over.
    let mut tops = vec![(0.0, decay[0])];
    let mut last = 0;
    while last + ((1.4 * period) as usize) + 1 < decay.len() {
        let window = last + (0.6 * period).ceil() as usize..=last + (1.4 * period) as usize;
        last = window.max_by(|&a, &b| decay[a].total_cmp(&decay[b]))?;
        let (slope, bend) = (
            0.5 * (decay[last + 1] - decay[last - 1]),
            2.0 * decay[last] - decay[last + 1] - decay[last - 1],
        );
        let offset = if bend > 0.0 { (slope / bend).clamp(-0.5, 0.5) } else { 0.0 };
        if decay[last] <= 0.0 {
            break;
        }
        tops.push((last as f64 + offset, decay[last] + 0.5 * slope * offset));
    }
    let strong = tops.iter().take_while(|top| top.1 > decay[0] / std::f64::consts::E).count();
    let [first, last] = range.unwrap_or([1, strong.max(3).min(tops.len()).max(2)]);
    let tops = tops.get(first - 1..last)?;
    let basis = vec![Array1::ones(tops.len()), tops.iter().map(|top| top.0).collect()];
    let line = least_squares(basis, &mut tops.iter().map(|top| top.1.ln()).collect());

    // One crossing lies between each peak and the trough after it, and one before the next peak.
    let crossing = |from: f64| {
        let i = (from as usize + 1..decay.len() - 1)
            .find(|&i| (decay[i] < 0.0) != (decay[i + 1] < 0.0))?;
        Some(i as f64 + decay[i] / (decay[i] - decay[i + 1]))
    };
    let (from, to) = (tops[0].0, tops[tops.len() - 1].0);
    let span = crossing(to - 0.5 * period)? - crossing(from)?;
    let frequency = (tops.len() as f64 - 1.5) / (span * dt);
    let value = |i: usize| {
        let lag = i as f64;
        let wave = (line[0] + line[1] * lag).exp() * (TAU * frequency * dt * (lag - from)).cos();
        if lag + 1.0 < from { f64::NAN } else { wave }
    };
    let pole = Pole::from_damped(frequency, -line[1] / (TAU * dt));
    (pole.frequency.is_finite() && span > 0.0)
        .then(|| (pole, (0..=to.round() as usize).map(value).collect()))
}
