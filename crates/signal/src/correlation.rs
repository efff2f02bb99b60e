//! The autocorrelation of a series.

use ndarray::{Array1, ArrayView1, Axis};

use crate::baseline::remove_trend;
use crate::fourier::{backward, fast_length, forward};

/// The autocorrelation at lags 0 to `lags`, divided by that at zero lag.
///
/// The mean is removed, and missing samples count as the mean. A series of zeros gives NaN.
pub fn autocorrelation(series: ArrayView1<f64>, lags: usize) -> Array1<f64> {
    let centred = remove_trend(series.insert_axis(Axis(1)), 0);
    let values = centred.iter().map(|&v| if v.is_finite() { v } else { 0.0 }).collect();
    let length = fast_length(series.len() + lags + 1);
    let power = forward(values, length).into_iter().map(|z| z.norm_sqr().into()).collect();
    let sums = backward(power, length);
    sums[..=lags].iter().map(|sum| sum / sums[0]).collect()
}
