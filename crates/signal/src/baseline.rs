//! Removal of offsets and slow drift.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use crate::gaps::map_channels;
use crate::integration::running_trapezoid;
use crate::least_squares::least_squares;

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
        let weights = least_squares(basis, &mut measured(channel.view()));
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
        for (power, weight) in
            powers.iter().zip(least_squares(basis.clone(), &mut integral(&values)))
        {
            values.scaled_add(-weight, power);
        }
        values.to_vec()
    })
}

/// [`remove_trend`] of degree 1 in two passes, for the longest records. Returns the count of
/// samples that are not missing.
pub(crate) fn remove_line(values: &mut [f64]) -> usize {
    let middle = 0.5 * values.len() as f64;
    // Several sums side by side, since each addition must wait for the one before.
    const LANES: usize = 4;
    let (mut times, mut sums): ([f64; LANES], _) =
        (std::array::from_fn(|i| i as f64 - middle), [[0.0; LANES]; 5]);
    let (whole, rest) = values.as_chunks::<LANES>();
    for chunk in whole.iter().chain([&std::array::from_fn(|i| *rest.get(i).unwrap_or(&f64::NAN))]) {
        for i in 0..LANES {
            let (present, value) =
                if chunk[i].abs() < f64::INFINITY { (1.0, chunk[i]) } else { (0.0, 0.0) };
            let time = present * times[i];
            for (sum, term) in
                sums.iter_mut().zip([present, time, time * time, value, value * time])
            {
                sum[i] += term;
            }
            times[i] += LANES as f64;
        }
    }
    let [count, time, square, value, product] = sums.map(|lanes| lanes.iter().sum::<f64>());
    let slope = (count * product - time * value) / (count * square - time * time);
    let offset = (value - slope * time) / count;
    for (k, value) in values.iter_mut().enumerate() {
        *value -= offset + slope * (k as i64 as f64 - middle);
    }
    count as usize
}

/// Powers of a time that runs from -1 to 1.
fn powers(samples: usize, degree: usize) -> Vec<Array1<f64>> {
    let time = Array1::<f64>::linspace(-1.0, 1.0, samples);
    (0..=degree.min(samples)).map(|k| time.powi(k as i32)).collect()
}
