//! How the errors of a ratio are weighted.
//!
//! Noise is largest where a sensor moves least. What a column cannot describe grows with the frequency, and runs on
//! from band to band, so that a real ratio holds far fewer independent values than bands.

use ndarray::{Array, Array1, Axis, RemoveAxis};

#[derive(Debug, Clone)]
pub(crate) struct Weights {
    /// Each row's standard deviation; infinite if it is left out.
    pub(crate) deviations: Array1<f64>,
    /// The correlation of a row with the one before it: zero at the start of each curve.
    pub(crate) ties: Array1<f64>,
}

impl Weights {
    /// The rows, made independent and of unit variance.
    pub(crate) fn whiten<D: RemoveAxis>(&self, mut rows: Array<f64, D>) -> Array<f64, D> {
        for (mut row, deviation) in rows.outer_iter_mut().zip(&self.deviations) {
            row /= *deviation;
        }
        for (i, &tie) in self.ties.iter().enumerate().rev().filter(|(_, tie)| **tie > 0.0) {
            let (before, mut own) = rows.view_mut().split_at(Axis(0), i);
            let scale = (1.0 - tie * tie).sqrt().recip();
            own.index_axis_mut(Axis(0), 0)
                .zip_mut_with(&before.index_axis(Axis(0), i - 1), |own, before| {
                    *own = (*own - tie * before) * scale
                });
        }
        rows
    }

    /// That of the rows' covariance.
    pub(crate) fn log_determinant(&self) -> f64 {
        self.deviations
            .iter()
            .zip(&self.ties)
            .map(|(deviation, tie)| (deviation * deviation * (1.0 - tie * tie)).ln())
            .sum()
    }
}
