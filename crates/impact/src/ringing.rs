//! Free vibration, which its own past predicts whatever the structure is.

use ndarray::{Array1, Array2, ArrayView1, s};
use ndarray_linalg::SolveC;

use crate::peak;

/// Enough for some dozens of modes.
const LONGEST_ORDER: usize = 120;
/// The most samples that a predictor is fitted to.
pub(crate) const HISTORY: usize = 2048;

/// The weights, oldest first, that give a sample from those before it.
pub(crate) struct Predictor {
    weights: Array1<f64>,
    mean: f64,
    /// The share of the mean that the weights do not carry over.
    constant: f64,
}

impl Predictor {
    /// By least squares on `history`, which has no gaps.
    pub(crate) fn fit(history: ArrayView1<f64>) -> Self {
        let (mean, order) = (history.mean().unwrap_or(0.0), LONGEST_ORDER.min(history.len() / 4));
        let centred = &history - mean;
        let past = Array2::from_shape_fn((history.len() - order, order), |(k, j)| centred[k + j]);
        let normal =
            past.t().dot(&past) + Array2::<f64>::eye(order) * (1e-10 * centred.dot(&centred));
        let weights =
            (order > 0).then(|| normal.solvec_into(centred.slice(s![order..]).dot(&past)).ok());
        let weights = weights.flatten().unwrap_or_else(|| Array1::zeros(order));
        Self { constant: mean * (1.0 - weights.sum()), weights, mean }
    }

    fn next(&self, before: ArrayView1<f64>) -> f64 {
        let recent = before.slice(s![before.len() - self.weights.len()..]);
        self.constant + recent.dot(&self.weights)
    }

    /// What sample `k` holds that those before it do not foretell.
    pub(crate) fn surprise(&self, samples: ArrayView1<f64>, k: usize) -> f64 {
        if k < self.weights.len() {
            f64::NAN
        } else {
            samples[k] - self.next(samples.slice(s![..k]))
        }
    }
}

/// The next `count` samples of the free vibration in `history`, or its mean if that would grow.
pub(crate) fn continued(history: ArrayView1<f64>, count: usize) -> Array1<f64> {
    let (predictor, known) = (Predictor::fit(history), history.len());
    let mut all = Array1::from_iter(history.iter().copied().chain(std::iter::repeat_n(0.0, count)));
    for k in known..known + count {
        all[k] = predictor.next(all.slice(s![..k]));
    }
    let ahead = all.slice_move(s![known..]);
    let is_bounded = ahead.iter().all(|y| y.is_finite())
        && peak(&(&ahead - predictor.mean)) < 2.0 * peak(&(&history - predictor.mean));
    if is_bounded { ahead } else { Array1::from_elem(count, predictor.mean) }
}
