//! Band-limited resampling with a Kaiser-windowed sinc.

use std::f64::consts::PI;
use std::sync::LazyLock;

use ndarray::{Array2, ArrayView1, ArrayView2};

use crate::error::{Error, require, require_positive, require_samples};
use crate::gaps::{continued, filled};

/// Zero crossings of the kernel on each side.
const REACH: usize = 32;
/// Table entries between two zero crossings.
const PHASES: usize = 512;
/// The Kaiser parameter, for errors near 1e-5 outside the transition band.
const KAISER: f64 = 10.0;

static KERNEL: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let bessel =
        |x: f64| (1..25).rev().fold(1.0, |sum, k| 1.0 + sum * (0.5 * x / f64::from(k)).powi(2));
    let peak = bessel(KAISER);
    let entry = |i: usize| {
        let x = i as f64 / PHASES as f64;
        let window = bessel(KAISER * (1.0 - (x / REACH as f64).powi(2)).sqrt()) / peak;
        if i == 0 { 1.0 } else { window * (PI * x).sin() / (PI * x) }
    };
    (0..=REACH * PHASES).map(entry).collect()
});

/// The channels at the step `new_dt`, from the first sample to the last.
///
/// Frequencies up to 0.4 times the lower of the two rates pass unchanged, and those that a lower
/// rate cannot hold are removed first. Gaps stay gaps.
///
/// # Errors
/// When a step is not positive, or there are no samples.
pub fn resample(signals: ArrayView2<f64>, dt: f64, new_dt: f64) -> Result<Array2<f64>, Error> {
    require_positive("dt", dt)?;
    require_positive("new_dt", new_dt)?;
    let steps = signals.nrows().saturating_sub(1) as f64 * dt / new_dt;
    require(steps < 1e10, "new_dt", new_dt, "large enough for the result to fit in memory")?;
    resample_at(signals, dt, 0.0, new_dt, (steps + 1e-6) as usize + 1)
}

/// The channels at the `count` times `start + i new_dt`, in seconds from the first sample.
///
/// With `new_dt` equal to `dt` this shifts a record by any fraction of a sample. Times more than
/// one sample outside the record give NaN. Otherwise as [`resample`].
///
/// # Errors
/// When a step is not positive, or there are no samples.
pub fn resample_at(
    signals: ArrayView2<f64>,
    dt: f64,
    start: f64,
    new_dt: f64,
    count: usize,
) -> Result<Array2<f64>, Error> {
    require_positive("dt", dt)?;
    require_positive("new_dt", new_dt)?;
    require(start.is_finite(), "start", start, "a number")?;
    require_samples(signals.nrows(), 1)?;
    let (start, step, last) = (start / dt, new_dt / dt, (signals.nrows() - 1) as f64);
    let mut out = Array2::zeros((count, signals.ncols()));
    for (channel, mut target) in signals.columns().into_iter().zip(out.columns_mut()) {
        for (i, value) in interpolate(&filled(channel), start, step, count).into_iter().enumerate()
        {
            let position = start + i as f64 * step;
            let measured = |index: f64| channel[index.clamp(0.0, last) as usize].is_finite();
            let known = (-1.0..=last + 1.0).contains(&position)
                && measured(position + 1e-6)
                && measured(position + 1.0 - 1e-6);
            target[i] = if known { value } else { f64::NAN };
        }
    }
    Ok(out)
}

/// A series without gaps at `count` positions `start + i step`, counted in samples.
pub(crate) fn interpolate(values: &[f64], start: f64, step: f64, count: usize) -> Vec<f64> {
    // At a lower rate the transition band must end at the new Nyquist frequency.
    let cutoff = if step > 1.0 + 1e-3 { 0.9 / step } else { 1.0 };
    let reach = ((REACH as f64 / cutoff).ceil() as usize).min(REACH * values.len());
    let mut weights = vec![0.0; 2 * reach];
    let mut weights_for = f64::NAN;
    let value_at = |i: usize| {
        let position = (start + i as f64 * step).clamp(-1.0, values.len() as f64);
        let whole = (position + 1e-9).floor();
        let fraction = position - whole;
        if weights_for.is_nan() || (fraction - weights_for).abs() > 1e-9 {
            fill_weights(&mut weights, fraction, cutoff);
            weights_for = fraction;
        }
        let first = whole as isize + 1 - reach as isize;
        match usize::try_from(first).ok().and_then(|first| values.get(first..first + 2 * reach)) {
            Some(inside) => ArrayView1::from(inside).dot(&ArrayView1::from(&weights)),
            None => weights.iter().zip(first..).map(|(w, j)| w * continued(values, j)).sum(),
        }
    };
    (0..count).map(value_at).collect()
}

fn fill_weights(weights: &mut [f64], fraction: f64, cutoff: f64) {
    let (kernel, centre) = (&*KERNEL, (weights.len() / 2 - 1) as f64 + fraction);
    for (j, weight) in weights.iter_mut().enumerate() {
        let place = (j as f64 - centre).abs() * cutoff * PHASES as f64;
        let index = place as usize;
        *weight = match kernel.get(index..index + 2) {
            Some(&[left, right]) => left + (right - left) * (place - index as f64),
            _ => 0.0,
        };
    }
    // An offset, which can dwarf the motion, must pass exactly.
    let scale = weights.iter().sum::<f64>().recip();
    weights.iter_mut().for_each(|weight| *weight *= scale);
}
