//! The covariances of the responses at one sampling rate.

use ndarray::{Array2, Array3, Array4, ArrayView1, ArrayView2, Axis, s};
use ndarray_linalg::{Eigh, UPLO};

use crate::ambient::record::Ambient;
use crate::error::{Error, factorisation, require_samples};
use crate::fourier::{backward, fast_length};

/// More channels are reduced to this many principal components of the band.
const MOST_CHANNELS: usize = 16;
const MOST_BLOCKS: usize = 50;

/// `R(lag) = Σ y(t + lag) y(t)ᵀ` up to twice the block rows, with unit mean variance.
pub(super) struct Covariances {
    /// Lags × components × components.
    pub(super) total: Array3<f64>,
    /// The same for successive stretches of the record, which sum to the total.
    pub(super) blocks: Array4<f64>,
    /// The share of pairs that gaps leave at each lag, relative to zero lag.
    pub(super) pairs: Vec<f64>,
    /// Channels × components.
    pub(super) components: Array2<f64>,
    pub(super) rows: usize,
    pub(super) samples: usize,
    pub(super) dt: f64,
}

impl Covariances {
    pub(super) fn new(
        record: &Ambient,
        rate: f64,
        band: [f64; 2],
        rows: Option<usize>,
    ) -> Result<Self, Error> {
        let spectra = &record.spectra;
        let samples = fast_length((rate * spectra.duration).round() as usize).min(spectra.length);
        let components = components(record, band)?;
        let channels = components.ncols();
        let rows = match rows {
            Some(rows) => {
                require_samples(spectra.length, 4 * rows)?;
                rows.min(samples / 4)
            }
            None => (120 / channels).clamp(20, 100).min(samples / (20 * channels)).max(4),
        };
        let lags = 2 * rows + 1;
        // Several samples to a row make the products square enough for a fast matrix kernel.
        let fold = 32usize.div_ceil(channels);
        let (folded, shifts) = (samples.div_ceil(fold), (lags - 1).div_ceil(fold) + 1);
        let mut series = Array2::<f64>::zeros(((folded + shifts) * fold, channels));
        for (weights, mut column) in components.columns().into_iter().zip(series.columns_mut()) {
            let spectrum = spectra.combine(&weights.to_owned(), 0..samples / 2 + 1);
            column
                .slice_mut(s![..samples])
                .assign(&ArrayView1::from(&backward(spectrum.to_vec(), samples)));
        }
        let series = series
            .into_shape_with_order((folded + shifts, fold * channels))
            .expect("the sizes are equal");

        let count = (samples / (4 * lags)).clamp(1, MOST_BLOCKS);
        let mut blocks = Array4::<f64>::zeros((count, lags, channels, channels));
        for (b, mut block) in blocks.outer_iter_mut().enumerate() {
            let (from, to) = (b * folded / count, (b + 1) * folded / count);
            for shift in 0..shifts {
                let products = series
                    .slice(s![from + shift..to + shift, ..])
                    .t()
                    .dot(&series.slice(s![from..to, ..]));
                for ((i, j), product) in products.indexed_iter() {
                    let lag = (shift * fold + i / channels).checked_sub(j / channels);
                    if let Some(lag) = lag.filter(|&lag| lag < lags) {
                        block[[lag, i % channels, j % channels]] += product;
                    }
                }
            }
        }
        let variance =
            blocks.slice(s![.., 0, .., ..]).sum_axis(Axis(0)).diag().sum() / channels as f64;
        blocks /= variance.max(f64::MIN_POSITIVE);
        let dt = spectra.duration / samples as f64;
        let pairs = if record.has_gaps() {
            pairs(&record.coverage(samples, 1.0 / dt), lags)
        } else {
            vec![1.0; lags]
        };
        Ok(Self { total: blocks.sum_axis(Axis(0)), blocks, pairs, components, rows, samples, dt })
    }

    pub(super) fn channels(&self) -> usize {
        self.components.ncols()
    }

    fn at(&self, lag: usize) -> ArrayView2<'_, f64> {
        self.total.index_axis(Axis(0), lag)
    }

    fn assemble(&self, block: impl Fn(usize, usize) -> Array2<f64>) -> Array2<f64> {
        let c = self.channels();
        let mut matrix = Array2::zeros((self.rows * c, self.rows * c));
        for (p, q) in ndarray::indices((self.rows, self.rows)) {
            matrix.slice_mut(s![p * c..(p + 1) * c, q * c..(q + 1) * c]).assign(&block(p, q));
        }
        matrix
    }

    /// The covariance of the future with the past, whose nearest samples are `lag` apart.
    pub(super) fn hankel(&self, lag: usize) -> Array2<f64> {
        self.assemble(|p, q| &self.at(p + q + lag) / self.pairs[p + q + lag])
    }

    /// The covariance of the future, or of the past, with itself.
    pub(super) fn toeplitz(&self, future: bool) -> Array2<f64> {
        self.assemble(|p, q| {
            let block = self.at(p.abs_diff(q));
            if (p >= q) == future { block.to_owned() } else { block.t().to_owned() }
        })
    }
}

/// The channels that are not flat, or the band's leading principal components if there are many.
fn components(record: &Ambient, band: [f64; 2]) -> Result<Array2<f64>, Error> {
    let scales = &record.spectra.scales;
    let live: Vec<usize> = (0..scales.len()).filter(|&c| scales[c] > 0.0).collect();
    if live.len() <= MOST_CHANNELS {
        return Ok(Array2::eye(scales.len()).select(Axis(1), &live));
    }
    let matrix = record.matrix(record.spectra.bins(band)).mapv(|z| z.re);
    let (_, vectors) = matrix.eigh(UPLO::Lower).map_err(factorisation)?;
    Ok(vectors.slice(s![.., scales.len() - MOST_CHANNELS..]).to_owned())
}

fn pairs(coverage: &[f64], lags: usize) -> Vec<f64> {
    let mean = |lag: usize| {
        let count = coverage.len() - lag;
        ArrayView1::from(&coverage[lag..]).dot(&ArrayView1::from(&coverage[..count])) / count as f64
    };
    let all = mean(0);
    (0..lags).map(|lag| (mean(lag) / all).max(0.05)).collect()
}
