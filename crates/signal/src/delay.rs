//! A series as a late sensor reads it.

use std::f64::consts::PI;

use ndarray::{Array1, ArrayView1};

/// The samples on each side that count. With them the shift is right to 0.42 of the sampling rate.
const REACH: isize = 24;

/// `series` later by so many `samples`, which may be negative and need not be whole.
///
/// Beyond its ends the series is mirrored through its last value, for as far as the interpolation
/// reaches. A missing sample spreads as far.
pub fn delayed(series: ArrayView1<f64>, samples: f64) -> Array1<f64> {
    let (whole, last) = (samples.round() as isize, series.len() as isize - 1);
    let (fraction, at) = (samples - samples.round(), |k: isize| series[k.clamp(0, last) as usize]);
    if fraction == 0.0 {
        return Array1::from_shape_fn(series.len(), |k| at((k as isize).saturating_sub(whole)));
    }
    let extended = Vec::from_iter((-REACH..=last + REACH).map(|k| {
        let k = k.saturating_sub(whole).clamp(-REACH, last + REACH);
        let end = k.clamp(0, last);
        if k == end { at(k) } else { 2.0 * at(end) - at(2 * end - k) }
    }));
    let mut shifted = vec![0.0; series.len()];
    for (offset, from) in (-REACH..=REACH).zip(0..) {
        let x = PI * (offset as f64 + fraction);
        let turn = x / (REACH + 1) as f64;
        // A sinc under Blackman's window.
        let tap = x.sin() / x * (0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos());
        shifted.iter_mut().zip(&extended[from..]).for_each(|(sum, value)| *sum += tap * value);
    }
    shifted.into()
}
