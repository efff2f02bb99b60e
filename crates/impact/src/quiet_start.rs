//! What the quiet start of a record says of its sensors' offsets and noise.

use ndarray::{ArrayView1, ArrayView2, s};

use crate::{Error, require};

/// Fewer quiet samples than this give no usable mean or spread.
const FEWEST_QUIET: usize = 8;

#[derive(Debug, Clone)]
pub(crate) struct QuietStart {
    /// The samples before any sensor moves.
    pub quiet: usize,
    pub offsets: Vec<f64>,
    /// Standard deviations.
    pub noise: Vec<f64>,
    pub in_motion: bool,
}

impl QuietStart {
    /// Reads `record`, samples × sensors.
    pub(crate) fn of(record: ArrayView2<f64>) -> Result<Self, Error> {
        require(
            record.nrows() >= 8 && record.ncols() > 0,
            "the record",
            "needs 8 samples or more",
        )?;
        require(!record.iter().any(|y| y.is_infinite()), "the record", "has an infinite sample")?;
        let quiet = record.columns().into_iter().map(onset).min().unwrap_or(0);
        let mut rest = Self { quiet, offsets: Vec::new(), noise: Vec::new(), in_motion: false };
        for sensor in record.columns() {
            let all = present(sensor);
            let swing = all.iter().fold(0.0, |most: f64, y| most.max((y - all[0]).abs()));
            require(swing > 0.0, "a sensor", "never changes")?;
            // A slow start hides in the noise, so the last of the quiet samples are not trusted.
            let before = present(sensor.slice(s![..quiet * 4 / 5]));
            let (count, rough) = (before.len() as f64, white_noise_level(&all));
            let mean = before.iter().sum::<f64>() / count;
            let spread =
                (before.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt();
            // Motion is smooth, and noise is not.
            let moving = before.len() >= FEWEST_QUIET
                && spread > (0.03 * swing).max(3.0 * white_noise_level(&before)).max(1.5 * rough);
            // The crest of a swing is flat too, but only briefly.
            let at_crest = before.len() < 3 * FEWEST_QUIET && mean.abs() > 0.3 * swing;
            if before.len() < FEWEST_QUIET || moving || at_crest {
                rest.in_motion |= moving || all[0].abs() > (0.03 * swing).max(5.0 * rough);
                rest.offsets.push(0.0);
                rest.noise.push(rough);
                continue;
            }
            // The whole record gives the better figure, if the quiet samples bear it out.
            let agrees = (rough / spread).ln().abs() < 3.0 / (2.0 * count).sqrt();
            let noise = if agrees { rough } else { spread };
            rest.offsets.push(if mean.abs() > 3.0 * noise / count.sqrt() { mean } else { 0.0 });
            rest.noise.push(noise);
        }
        Ok(rest)
    }
}

fn present(sensor: ArrayView1<f64>) -> Vec<f64> {
    sensor.iter().copied().filter(|y| !y.is_nan()).collect()
}

/// The fourth differences, scaled so that white noise keeps its standard deviation.
pub(crate) fn fourth_differences(values: &[f64]) -> impl Iterator<Item = f64> {
    let difference = |y: &[f64]| y[0] - 4.0 * y[1] + 6.0 * y[2] - 4.0 * y[3] + y[4];
    values.windows(5).map(move |y| difference(y).abs() / 70f64.sqrt())
}

/// The standard deviation of the white noise on a smooth signal.
fn white_noise_level(values: &[f64]) -> f64 {
    const MEDIAN_OF_NORMAL: f64 = 0.6745;
    let mut differences: Vec<f64> = fourth_differences(values).collect();
    let middle = differences.len() / 2;
    if differences.is_empty() {
        return 0.0;
    }
    *differences.select_nth_unstable_by(middle, f64::total_cmp).1 / MEDIAN_OF_NORMAL
}

/// The sample at which the sensor starts to move: the likeliest change of variance before it first
/// makes a large swing (Akaike's picker).
fn onset(sensor: ArrayView1<f64>) -> usize {
    let samples: Vec<(usize, f64)> =
        sensor.iter().copied().enumerate().filter(|y| !y.1.is_nan()).collect();
    let Some(&(_, first)) = samples.first() else { return 0 };
    let swing = samples.iter().fold(0.0, |most: f64, y| most.max((y.1 - first).abs()));
    let large = samples.iter().position(|y| (y.1 - first).abs() > 0.5 * swing).unwrap_or(0);
    let mut samples = &samples[..samples.len().min(large + 4)];
    let mut onset = 0;
    // A lesser blow may come before the largest, so the quiet part is split again.
    for (round, needed) in [0.0, 60.0, 60.0, 60.0].into_iter().enumerate() {
        let mut sums = vec![[0.0; 2]];
        for y in samples.iter().map(|y| (y.1 - first) / swing) {
            let [sum, squares] = sums[sums.len() - 1];
            sums.push([sum + y, squares + y * y]);
        }
        let variance = |from: usize, to: usize| {
            let [sum, squares] = [0, 1].map(|i| (sums[to][i] - sums[from][i]) / (to - from) as f64);
            (squares - sum * sum).max(1e-12)
        };
        let (n, least) = (samples.len(), if round == 0 { 4 } else { FEWEST_QUIET * 2 });
        let cost = |k: usize| k as f64 * variance(0, k).ln() + (n - k) as f64 * variance(k, n).ln();
        let splits =
            (least..n.saturating_sub(2)).filter(|&k| variance(k, n) > 4.0 * variance(0, k));
        match splits.map(|k| (k, cost(k))).min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((k, cost)) if cost < n as f64 * variance(0, n).ln() - needed => {
                (onset, samples) = (samples[k].0, &samples[..k]);
            }
            // Nothing changes: the sensor moves from the start, or is all noise.
            _ if round == 0 => return samples.last().map_or(0, |y| y.0),
            _ => break,
        }
    }
    onset
}
