//! Free decays from random motion. Both methods are a weighted mean of the segments that begin at
//! each sample: the autocorrelation weights by the sample itself, random decrement by a trigger.

use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::modal_response::ModalResponse;
use super::settings::Trigger;
use crate::fourier::{backward, fast_length, forward};

const MOST_BLOCKS: usize = 60;
/// A class of amplitude needs this many peaks.
const LEAST_PEAKS: usize = 20;

/// A decay, and its parts from successive stretches of the record, whose scatter gives its error.
pub(super) struct Signature {
    pub(super) mean: Array1<f64>,
    /// Blocks × lags. The rows sum to the mean.
    pub(super) blocks: Array2<f64>,
}

/// The sample at which a segment begins, and the sign it is added with.
pub(super) type Start = (usize, f64);

impl Signature {
    /// Each segment is first multiplied by the `trust` at its start, if there is any.
    pub(super) fn autocorrelation(motion: &ModalResponse, trust: Option<&[f64]>) -> Self {
        let mut weights = motion.values.clone();
        weights
            .iter_mut()
            .zip(trust.unwrap_or_default())
            .for_each(|(weight, trust)| *weight *= trust);
        Self::new(motion, weights, motion.coverage.clone(), trust)
    }

    pub(super) fn triggered(
        motion: &ModalResponse,
        starts: &[Start],
        trust: Option<&[f64]>,
    ) -> Self {
        let (mut signs, mut counts) =
            (vec![0.0; motion.values.len()], vec![0.0; motion.values.len()]);
        for &(i, sign) in starts {
            signs[i] += sign;
            counts[i] += 1.0;
        }
        Self::new(motion, signs, counts, trust)
    }

    fn new(
        motion: &ModalResponse,
        mut weights: Vec<f64>,
        counts: Vec<f64>,
        trust: Option<&[f64]>,
    ) -> Self {
        weights
            .iter_mut()
            .zip(trust.unwrap_or_default())
            .for_each(|(weight, trust)| *weight *= trust);
        // A segment's size, and not its number, tells how much the mean lacks where it is cut short.
        let counts = match trust {
            None => counts,
            Some(_) => {
                weights.iter().zip(&motion.values).map(|(weight, x)| (weight * x).abs()).collect()
            }
        };
        let fit_lags = motion.fit_time(motion.pole) / motion.dt;
        let blocks =
            ((motion.values.len() as f64 / (5.0 * fit_lags)) as usize).clamp(1, MOST_BLOCKS);
        // Segments that run into a gap or off the end count only for the lags that they reach.
        let mut reached =
            correlate(&counts, &motion.coverage, motion.lags, blocks).sum_axis(Axis(0));
        let least = 0.05 * reached[0];
        reached.mapv_inplace(|count| count.max(least));
        let blocks = correlate(&weights, &motion.values, motion.lags, blocks) / reached;
        Self { mean: blocks.sum_axis(Axis(0)), blocks }
    }
}

/// Blocks × lags: the sum of `weights[t] values[t + lag]` over the `t` of each block.
fn correlate(weights: &[f64], values: &[f64], lags: usize, blocks: usize) -> Array2<f64> {
    let size = values.len().div_ceil(blocks);
    let length = fast_length(size + lags);
    let mut sums = Array2::zeros((values.len().div_ceil(size), lags));
    for (i, (block, mut row)) in weights.chunks(size).zip(sums.rows_mut()).enumerate() {
        let later = &values[i * size..values.len().min((i + 1) * size + lags)];
        let mut product = forward(later.to_vec(), length);
        product.iter_mut().zip(forward(block.to_vec(), length)).for_each(|(x, w)| *x *= w.conj());
        row.assign(&ArrayView1::from(&backward(product, length)[..lags]));
    }
    sums
}

pub(super) fn triggers(motion: &ModalResponse, trigger: Trigger) -> Vec<Start> {
    let x = &motion.values;
    let typical = motion.coverage.iter().sum::<f64>() / x.len() as f64;
    let measured = (1..x.len() - 1).filter(|&i| motion.coverage[i] > 0.5 * typical);
    match trigger {
        Trigger::Peak => {
            measured.filter(|&i| x[i] > x[i - 1] && x[i] >= x[i + 1]).map(|i| (i, 1.0)).collect()
        }
        Trigger::Level { level } => {
            let level =
                level * (x.iter().map(|v| v * v).sum::<f64>() / (typical * x.len() as f64)).sqrt();
            let crossing = |(i, sign): Start| {
                let (before, after) = (sign * x[i] - level, sign * x[i + 1] - level);
                ((before < 0.0) != (after < 0.0))
                    .then(|| (i + usize::from(after.abs() < before.abs()), sign))
            };
            measured.flat_map(|i| [(i, 1.0), (i, -1.0)]).filter_map(crossing).collect()
        }
    }
}

/// The positive peaks in `classes` of rising amplitude. Each holds the same energy, and so says as
/// much about damping as the others.
pub(super) fn ranked_peaks(motion: &ModalResponse, classes: usize) -> Vec<Vec<Start>> {
    let mut peaks = triggers(motion, Trigger::Peak);
    peaks.retain(|&(i, _)| motion.values[i] > 0.0);
    peaks.sort_by(|a, b| motion.values[a.0].total_cmp(&motion.values[b.0]));
    let energy = |start: &Start| motion.values[start.0].powi(2);
    let total: f64 = peaks.iter().map(energy).sum();
    let classes = classes.min(peaks.len() / LEAST_PEAKS).max(1);
    let (mut ranked, mut below) = (vec![Vec::new(); classes], 0.0);
    for peak in peaks {
        ranked[((below / total * classes as f64) as usize).min(classes - 1)].push(peak);
        below += energy(&peak);
    }
    ranked.retain(|class| class.len() >= LEAST_PEAKS);
    ranked
}
