//! Removal of offsets and slow drift.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use crate::gaps::map_channels;
use crate::integration::running_trapezoid;

/// Subtracts from each channel its least-squares polynomial of `degree`: 0 for the mean, 1 for a
/// straight line. Gaps take no part in the fit and stay gaps.
pub fn remove_trend(signals: ArrayView2<f64>, degree: usize) -> Array2<f64> {
    let mut out = signals.as_standard_layout().into_owned();
    let powers = powers(signals.nrows(), degree);
    for mut channel in out.columns_mut() {
        let measured = |values: ArrayView1<f64>| -> Array1<f64> {
            values.iter().zip(&channel).map(|(&v, x)| if x.is_finite() { v } else { 0.0 }).collect()
        };
        let basis = powers.iter().map(|power| measured(power.view())).collect();
        let weights = least_squares(basis, measured(channel.view()));
        for (power, weight) in powers.iter().zip(weights) {
            channel.scaled_add(-weight, power);
        }
    }
    out
}

/// Subtracts from each acceleration the polynomial of `degree` that leaves the least mean-square
/// velocity, so that its integral does not drift. Degree 2 is the usual parabolic baseline.
///
/// The velocity at the first sample is left free, so the record may start in motion. Gaps are
/// bridged for the fit and stay gaps.
pub fn correct_baseline(accelerations: ArrayView2<f64>, degree: usize) -> Array2<f64> {
    let powers = powers(accelerations.nrows(), degree);
    let integral = |values: &Array1<f64>| Array1::from(running_trapezoid(values.to_vec(), 1.0));
    let mut basis: Vec<_> = powers.iter().map(integral).collect();
    basis.push(Array1::ones(accelerations.nrows()));
    map_channels(accelerations, |values| {
        let mut values = Array1::from(values);
        for (power, weight) in powers.iter().zip(least_squares(basis.clone(), integral(&values))) {
            values.scaled_add(-weight, power);
        }
        values.to_vec()
    })
}

/// Powers of a time that runs from -1 to 1.
fn powers(samples: usize, degree: usize) -> Vec<Array1<f64>> {
    let time = Array1::<f64>::linspace(-1.0, 1.0, samples);
    (0..=degree.min(samples)).map(|k| time.powi(k as i32)).collect()
}

/// The weights of `basis` that come closest to `target`, by Gram-Schmidt. A vector that depends on
/// the ones before it gets none.
fn least_squares(mut basis: Vec<Array1<f64>>, mut target: Array1<f64>) -> Vec<f64> {
    let count = basis.len();
    let sizes: Vec<f64> = basis.iter().map(|vector| vector.dot(vector)).collect();
    let mut overlaps = Array2::zeros((count, count));
    let mut weights = vec![0.0; count];
    for i in 0..count {
        let (done, rest) = basis.split_at_mut(i + 1);
        let (vector, size) = (&done[i], done[i].dot(&done[i]));
        if size > 1e-24 * sizes[i] {
            for (j, later) in rest.iter_mut().enumerate() {
                overlaps[[i, i + 1 + j]] = vector.dot(later) / size;
                later.scaled_add(-overlaps[[i, i + 1 + j]], vector);
            }
            weights[i] = vector.dot(&target) / size;
            target.scaled_add(-weights[i], vector);
        }
    }
    for i in (0..count).rev() {
        weights[i] -= (i + 1..count).map(|j| overlaps[[i, j]] * weights[j]).sum::<f64>();
    }
    weights
}
