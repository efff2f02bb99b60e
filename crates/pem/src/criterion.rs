//! The determinant criterion (Furukawa, equation 2.72) of one segment, and the weights that go with it.

use ndarray::Array2;
use ndarray_linalg::{Cholesky, Inverse, UPLO};
use yure_estimate::Segment;

use crate::band::{Band, stride};
use crate::kernel::{LONG, Padded, Rows, Write, product};

/// Errors under this share of a response are rounding. It keeps the determinant of noise-free data above zero.
const ROUNDING: f64 = 1e-7;
/// Added to the diagonal, as a share of it, so that nearly dependent channels cannot make the determinant vanish.
const SHRINKAGE: f64 = 1e-4;
/// Correlations between channels cannot be told with fewer independent samples than this for each channel.
const SAMPLES_PER_CHANNEL: f64 = 12.0;

/// Samples gathered before their products are summed.
const BATCH: usize = 128;

/// How the channels' errors add up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Weighting {
    /// The determinant as the thesis has it, with nothing to keep it above zero.
    Published,
    /// The determinant, guarded.
    Correlated,
    /// Its diagonal alone.
    Separate,
    /// Every channel counts alike for its size, whatever its errors.
    Even,
}

impl Weighting {
    /// That of prediction errors, or else of a simulation's.
    pub(crate) fn of(predicted: bool) -> Self {
        if predicted { Self::Correlated } else { Self::Separate }
    }
}

pub(crate) struct Criterion {
    /// The log determinant times the number of independent samples: minus twice the log likelihood.
    pub cost: f64,
    /// A square root of W in equation 2.76: `root rootᵀ` weighs one sample's errors.
    pub root: Array2<f64>,
}

impl Criterion {
    pub(crate) fn of(
        segment: &Segment,
        errors: &Array2<f64>,
        weighting: Weighting,
    ) -> Option<Self> {
        let m = errors.ncols();
        let is_long = segment.weight() >= SAMPLES_PER_CHANNEL * (m * m) as f64;
        let (correlated, shrinkage, rounding) = match weighting {
            Weighting::Published => (true, 0.0, 0.0),
            _ => (weighting == Weighting::Correlated && is_long, SHRINKAGE, ROUNDING),
        };
        let norms: Vec<f64> = segment
            .counts
            .iter()
            .zip(&segment.scales)
            .map(|(&count, scale)| (count.max(1) as f64).sqrt() * scale)
            .collect();
        let mut covariance = products(segment, errors)?;
        for ((i, j), value) in covariance.indexed_iter_mut() {
            let relative = *value / (norms[i] * norms[j]);
            *value = if i == j {
                relative * (1.0 + shrinkage) + rounding * rounding
            } else {
                f64::from(correlated) * relative
            };
        }
        if weighting == Weighting::Even {
            covariance = Array2::eye(m) * covariance.diag().mean()?;
        }
        if covariance.iter().any(|v| !v.is_finite()) {
            return None;
        }
        // Each pivot counts as often as its channel has samples, which is the likelihood when channels have gaps.
        let factor = covariance.cholesky(UPLO::Lower).ok()?;
        let mut inverse = factor.inv().ok()?;
        let mut cost = 0.0;
        for (i, mut row) in inverse.rows_mut().into_iter().enumerate() {
            let count = segment.share * segment.counts[i] as f64;
            cost += 2.0 * count * factor[[i, i]].ln();
            row *= count.sqrt();
        }
        let mut weight = inverse.t().dot(&inverse);
        weight.diag_mut().mapv_inplace(|w| w * (1.0 + shrinkage) + f64::MIN_POSITIVE);
        let mut root = weight.cholesky(UPLO::Lower).ok()?;
        root.indexed_iter_mut().for_each(|((i, _), value)| *value /= norms[i]);
        Some(Self { cost, root })
    }
}

/// The errors' products with each other inside the band, summed over time. A missing one is zero.
fn products(segment: &Segment, errors: &Array2<f64>) -> Option<Array2<f64>> {
    let (m, stride) = (errors.ncols(), stride(segment));
    let length = BATCH.next_multiple_of(stride);
    let (mut band, mut batch) = (Band::new(segment, m), Padded::zeros(length, m, LONG));
    let (mut sum, width) = (Padded::zeros(batch.width, m, LONG), batch.width);
    for errors in errors.as_slice()?.chunks(length * m) {
        let batch = &mut batch[..errors.len() / m * width];
        for (row, errors) in batch.chunks_exact_mut(width).zip(errors.chunks_exact(m)) {
            row.iter_mut()
                .zip(errors)
                .for_each(|(to, &error)| *to = if error.is_nan() { 0.0 } else { error });
        }
        band.pass(batch);
        // The first of each stride is kept.
        let kept = (batch.len() / width).div_ceil(stride);
        for row in (1..kept).filter(|_| stride > 1) {
            batch.copy_within(row * stride * width..(row * stride + 1) * width, row * width);
        }
        let rows = Rows { data: &batch[..kept * width], width };
        product(Write::AddLower, &mut sum, rows, rows);
    }
    Some(Array2::from_shape_fn((m, m), |(i, j)| stride as f64 * sum[i.max(j) * width + i.min(j)]))
}
