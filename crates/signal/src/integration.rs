//! Integration in time, as from acceleration to velocity.

use std::f64::consts::TAU;

use ndarray::{Array2, ArrayView2};
use num_complex::Complex64;

use crate::error::{Error, require_band};
use crate::fourier::apply_gain;
use crate::gaps::map_channels;
use crate::resample::interpolate;

/// The running integral from zero of band-limited channels.
///
/// It is Simpson's rule on band-limited midpoints, within 0.1 % up to a fifth of the sampling
/// rate. Gaps are bridged and stay gaps. An offset makes the result drift: see
/// [`correct_baseline`](crate::correct_baseline) and [`integrate_in_band`].
pub fn integrate(signals: ArrayView2<f64>, dt: f64) -> Array2<f64> {
    map_channels(signals, |values| {
        let middles = interpolate(&values, 0.5, 1.0, values.len() - 1);
        let mut sums = vec![0.0; values.len()];
        for (i, middle) in middles.into_iter().enumerate() {
            sums[i + 1] = sums[i] + dt / 6.0 * (values[i] + 4.0 * middle + values[i + 1]);
        }
        sums
    })
}

/// The running integral from zero by the trapezoidal rule, which is exact for channels that are
/// straight between samples. Gaps are bridged and stay gaps.
pub fn integrate_trapezoid(signals: ArrayView2<f64>, dt: f64) -> Array2<f64> {
    map_channels(signals, |values| running_trapezoid(values, dt))
}

/// The integral of what lies inside `band` (Hz), taken in the frequency domain, so without drift.
///
/// The gain rises smoothly from half the lower edge to the edge. Gaps are bridged and stay gaps.
///
/// # Errors
/// When the band is empty.
pub fn integrate_in_band(
    signals: ArrayView2<f64>,
    dt: f64,
    band: [f64; 2],
) -> Result<Array2<f64>, Error> {
    require_band(band, dt)?;
    let gain = |frequency: f64| {
        if frequency <= 0.5 * band[0] || frequency > band[1] {
            return Complex64::ZERO;
        }
        let taper = 0.5 + 0.5 * (TAU * (frequency / band[0]).min(1.0)).cos();
        Complex64::new(0.0, -taper / (TAU * frequency))
    };
    Ok(map_channels(signals, |values| apply_gain(values, dt, gain)))
}

pub(crate) fn running_trapezoid(mut values: Vec<f64>, dt: f64) -> Vec<f64> {
    let (mut sum, mut previous) = (0.0, None);
    for value in &mut values {
        sum += previous.replace(*value).map_or(0.0, |before| 0.5 * dt * (before + *value));
        *value = sum;
    }
    values
}
