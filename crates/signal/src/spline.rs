//! Cubic-spline resampling, for samples at uneven times.

use ndarray::{Array2, ArrayView1, ArrayView2};

use crate::error::{Error, require_length, require_samples};

/// The channels, sampled at `times`, evaluated at `new_times` on a not-a-knot cubic spline.
///
/// The result is NaN inside a gap and more than one step outside the record. Nothing is filtered,
/// so lower the rate with [`resample`](crate::resample()).
///
/// # Errors
/// When the times do not ascend or do not match the samples, or there are fewer than two.
pub fn resample_spline(
    times: ArrayView1<f64>,
    signals: ArrayView2<f64>,
    new_times: ArrayView1<f64>,
) -> Result<Array2<f64>, Error> {
    require_length("times", signals.nrows(), times.len())?;
    require_samples(times.len(), 2)?;
    let times = times.to_vec();
    let ascends = |pair: &[f64]| pair[1] > pair[0] && (pair[1] - pair[0]).is_finite();
    if let Some(before) = times.windows(2).position(|pair| !ascends(pair)) {
        return Err(Error::TimeOrder { index: before + 1 });
    }
    let mut out = Array2::zeros((new_times.len(), signals.ncols()));
    for (channel, target) in signals.columns().into_iter().zip(out.columns_mut()) {
        let values = channel.to_vec();
        // Each stretch between gaps gets a spline of its own.
        let mut slopes = Vec::with_capacity(values.len());
        for stretch in values.chunk_by(|a, b| a.is_finite() && b.is_finite()) {
            slopes.extend(knot_slopes(&times[slopes.len()..][..stretch.len()], stretch));
        }
        for (target, &time) in target.into_iter().zip(new_times) {
            let i = times.partition_point(|&t| t <= time).clamp(1, times.len() - 1) - 1;
            let step = times[i + 1] - times[i];
            let x = (time - times[i]) / step;
            *target = if x.abs() < 1e-9 {
                values[i]
            } else if (x - 1.0).abs() < 1e-9 {
                values[i + 1]
            } else if (-1.0..=2.0).contains(&x) {
                let rise = values[i + 1] - values[i];
                let (left, right) = (slopes[i] * step - rise, slopes[i + 1] * step - rise);
                values[i] + x * (rise + (1.0 - x) * ((1.0 - x) * left - x * right))
            } else {
                f64::NAN
            };
        }
    }
    Ok(out)
}

/// The spline's slope at each knot.
fn knot_slopes(times: &[f64], values: &[f64]) -> Vec<f64> {
    let n = times.len();
    let h: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let chord: Vec<f64> = values.windows(2).zip(&h).map(|(v, h)| (v[1] - v[0]) / h).collect();
    match n {
        1 => return vec![0.0],
        2 => return vec![chord[0]; 2],
        3 => {
            let bend = (chord[1] - chord[0]) / (h[0] + h[1]);
            return vec![chord[0] - bend * h[0], chord[0] + bend * h[0], chord[1] + bend * h[1]];
        }
        _ => {}
    }
    // The third derivative is continuous at the second knot from each end.
    let end = |outer: usize, inner: usize| {
        let span = h[outer] + h[inner];
        ((h[outer] + 2.0 * span) * h[inner] * chord[outer] + h[outer].powi(2) * chord[inner]) / span
    };
    // Rows of the tridiagonal system: below, on and above the diagonal, and the right-hand side.
    let mut rows = vec![[0.0, h[1], h[0] + h[1], end(0, 1)]];
    rows.extend((1..n - 1).map(|i| {
        [h[i], 2.0 * (h[i - 1] + h[i]), h[i - 1], 3.0 * (h[i] * chord[i - 1] + h[i - 1] * chord[i])]
    }));
    rows.push([h[n - 2] + h[n - 3], h[n - 3], 0.0, end(n - 2, n - 3)]);
    for i in 1..n {
        let factor = rows[i][0] / rows[i - 1][1];
        rows[i][1] -= factor * rows[i - 1][2];
        rows[i][3] -= factor * rows[i - 1][3];
    }
    let mut slopes = vec![0.0; n + 1];
    for i in (0..n).rev() {
        slopes[i] = (rows[i][3] - rows[i][2] * slopes[i + 1]) / rows[i][1];
    }
    slopes.truncate(n);
    slopes
}
