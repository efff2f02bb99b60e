//! The autocorrelation of a series, and the shift in time between two.

use ndarray::{Array1, ArrayView1, Axis};

use crate::baseline::remove_trend;
use crate::fourier::{backward, fast_length, forward};

/// Power under this share of a spectrum's mean is not raised any further.
const WATER_LEVEL: f64 = 1e-2;
/// A shift counts if its correlation is so many times that at any shift further off than the reach.
/// Among unrelated series the ratio seldom passes 1.4.
const STANDS_OUT: f64 = 1.7;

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

/// The number of samples by which `second` shows the same motion later than `first`, if one shift
/// stands out from all that differ from it by more than `reach` samples.
///
/// Both spectra are levelled first, so that a resonance does not repeat the peak (the phase transform
/// of Knapp and Carter). The series may differ in length and in sign.
pub fn time_shift<'a>(
    first: ArrayView1<'a, f64>,
    second: ArrayView1<'a, f64>,
    reach: usize,
) -> Option<isize> {
    let length = fast_length(first.len() + second.len());
    let [a, b] = [first, second].map(|series| {
        let centred = remove_trend(series.insert_axis(Axis(1)), 0);
        // Ends that are cut off sharply would match each other.
        let fade =
            |k: usize| (20.0 * k.min(series.len() - 1 - k) as f64 / series.len() as f64).min(1.0);
        let values =
            centred.iter().enumerate().map(|(k, &v)| if v.is_finite() { v * fade(k) } else { 0.0 });
        let spectrum = Array1::from(forward(values.collect(), length));
        let least = WATER_LEVEL * spectrum.mapv(|z| z.norm_sqr()).mean().unwrap_or(0.0);
        spectrum.mapv(|z| z / (z.norm_sqr() + least).sqrt())
    });
    let mut sums = backward((a.mapv(|z| z.conj()) * b).to_vec(), length);
    sums.rotate_right(first.len());
    let highest = |lags: &mut dyn Iterator<Item = usize>| {
        lags.max_by(|&i, &j| sums[i].abs().total_cmp(&sums[j].abs()))
    };
    let peak = highest(&mut (0..length))?;
    let other = highest(&mut (0..length).filter(|lag| lag.abs_diff(peak) > reach))?;
    (sums[peak].abs() > STANDS_OUT * sums[other].abs())
        .then(|| peak as isize - first.len() as isize)
}
