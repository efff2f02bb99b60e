//! Missing samples, which are written as NaN.

use ndarray::{Array2, ArrayView1, ArrayView2};

/// Bridges every gap (a run of samples that are not finite) with a straight line.
///
/// A gap at either end takes the nearest value, and a channel with no value at all becomes zero.
pub fn fill_gaps(signals: ArrayView2<f64>) -> Array2<f64> {
    let mut out = Array2::zeros(signals.dim());
    for (channel, mut target) in signals.columns().into_iter().zip(out.columns_mut()) {
        target.assign(&ArrayView1::from(&filled(channel)));
    }
    out
}

/// One channel with its gaps bridged.
pub(crate) fn filled(series: ArrayView1<f64>) -> Vec<f64> {
    let mut values = series.to_vec();
    let mut next = 0;
    while let Some(offset) = values[next..].iter().position(|v| !v.is_finite()) {
        let start = next + offset;
        next = start + values[start..].iter().take_while(|v| !v.is_finite()).count();
        let (before, after) = (start.checked_sub(1).map(|i| values[i]), values.get(next).copied());
        let (from, to) = (before.or(after).unwrap_or(0.0), after.or(before).unwrap_or(0.0));
        let slope = (to - from) / (next - start + 1) as f64;
        for (i, value) in values[start..next].iter_mut().enumerate() {
            *value = from + slope * (i + 1) as f64;
        }
    }
    values
}

/// One channel with its gaps bridged and its mean removed.
pub(crate) fn centred(series: ArrayView1<f64>) -> Vec<f64> {
    let mut values = filled(series);
    remove_mean(&mut values);
    values
}

/// Removes the mean and returns it. A constant series becomes exactly zero.
pub(crate) fn remove_mean(values: &mut [f64]) -> f64 {
    let Some(&first) = values.first() else { return 0.0 };
    let mean = first + values.iter().map(|v| v - first).sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|v| *v -= mean);
    mean
}

/// Applies `operation` to each channel with its gaps bridged, then opens the gaps again.
pub(crate) fn map_channels(
    signals: ArrayView2<f64>,
    mut operation: impl FnMut(Vec<f64>) -> Vec<f64>,
) -> Array2<f64> {
    let mut out = Array2::zeros(signals.dim());
    if signals.nrows() == 0 {
        return out;
    }
    for (channel, target) in signals.columns().into_iter().zip(out.columns_mut()) {
        let values = operation(filled(channel));
        for ((target, value), measured) in target.into_iter().zip(values).zip(channel) {
            *target = if measured.is_finite() { value } else { f64::NAN };
        }
    }
    out
}

/// The series continued past its ends by turning it about its end points, which keeps the value
/// and the slope.
pub(crate) fn continued(values: &[f64], index: isize) -> f64 {
    let last = values.len() as isize - 1;
    if index < 0 {
        2.0 * values[0] - values[(-index).min(last) as usize]
    } else if index > last {
        2.0 * values[last as usize] - values[(2 * last - index).max(0) as usize]
    } else {
        values[index as usize]
    }
}
