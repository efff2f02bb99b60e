//! Removal of offsets and slow drift.

use multiversion::multiversion;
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
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
pub(crate) fn remove_line(values: &mut [f64]) -> usize {
    let (length, middle) = (values.len() as f64, 0.5 * (values.len() as f64 - 1.0));
    // Several sums side by side, since each addition must wait for the one before.
    const LANES: usize = 16;
    let mut times: [f64; LANES] = std::array::from_fn(|i| i as f64 - middle);
    let (mut sums, mut products) = ([0.0; LANES], [0.0; LANES]);
    // Those of a whole record are known, and the missing samples are taken off them.
    let [mut count, mut time, mut square] = [length, 0.0, length * (length * length - 1.0) / 12.0];
    for chunk in values.chunks(LANES) {
        let is_whole = chunk.iter().fold(true, |all, value| all & (value.abs() < f64::INFINITY));
        let present: [f64; LANES] = match chunk.first_chunk().filter(|_| is_whole) {
            Some(whole) => *whole,
            None => {
                for (_, at) in chunk.iter().zip(times).filter(|(value, _)| !value.is_finite()) {
                    [count, time, square] = [count - 1.0, time - at, square - at * at];
                }
                std::array::from_fn(|i| *chunk.get(i).filter(|v| v.is_finite()).unwrap_or(&0.0))
            }
        };
        for i in 0..LANES {
            sums[i] += present[i];
            products[i] += present[i] * times[i];
            times[i] += LANES as f64;
        }
    }
    let [value, product] = [sums, products].map(|lanes| lanes.iter().sum::<f64>());
    let slope = (count * product - time * value) / (count * square - time * time);
    let offset = (value - slope * time) / count;
    let mut times: [f64; LANES] = std::array::from_fn(|i| i as f64 - middle);
    for chunk in values.chunks_mut(LANES) {
        chunk.iter_mut().zip(times).for_each(|(value, time)| *value -= offset + slope * time);
        times = times.map(|time| time + LANES as f64);
    }
    count as usize
}

/// Powers of a time that runs from -1 to 1.
fn powers(samples: usize, degree: usize) -> Vec<Array1<f64>> {
    let time = Array1::<f64>::linspace(-1.0, 1.0, samples);
    (0..=degree.min(samples)).map(|k| time.powi(k as i32)).collect()
}
