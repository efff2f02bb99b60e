//! Cubic-spline resampling, for samples at uneven times.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use crate::error::{Error, require_length, require_samples};

/// Samples are a spline's if their fourth differences are within this share of its pattern, which
/// leaves room for the rounding of a file.
const EXACT: f64 = 0.01;
/// The fewest knots that prove a spline, and the most samples that are looked at.
const FEWEST_KNOTS: usize = 50;
const MOST_SAMPLES: usize = 50_000;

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

/// The first knot and the samples between knots, if `samples` lie on a cubic spline through every
/// second to every hundredth of them. A spline loses the highest frequencies of its knots and adds
/// false ones, so the knots alone are the better record.
///
/// Five samples of one cubic have no fourth difference, which shows only at and beside the knots.
pub fn spline_knots(samples: ArrayView1<f64>) -> Option<(usize, usize)> {
    let fourth = samples.iter().take(MOST_SAMPLES).copied().collect::<Array1<f64>>();
    let fourth = (fourth.len() > 4).then(|| fourth.diff(4, Axis(0)).to_vec())?;
    // A jump in the third derivative gives the differences 1, 4, 1 around its knot, so the largest is at one.
    let largest = (0..fourth.len()).max_by(|&a, &b| fourth[a].abs().total_cmp(&fourth[b].abs()))?;
    let is_spline = |&stride: &usize| {
        let (mut left, mut all) = (0.0, 0.0);
        let knots = (largest..fourth.len())
            .step_by(stride)
            .chain((largest % stride..largest).step_by(stride));
        knots.filter_map(|knot| fourth.get(knot..=knot + stride)).all(|span| {
            for (i, difference) in span.iter().enumerate().take(stride).skip(1) {
                let beside =
                    f64::from(i == 1) * span[0] + f64::from(i == stride - 1) * span[stride];
                left += (difference - 0.25 * beside).powi(2);
            }
            all += span[0] * span[0];
            left < EXACT * EXACT * all
        })
    };
    let stride = (2..=100.min(fourth.len() / FEWEST_KNOTS)).rev().find(is_spline)?;
    Some(((largest + 2) % stride, stride))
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
