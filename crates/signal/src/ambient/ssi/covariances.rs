//! The covariances of the responses at one sampling rate.

use ndarray::{Array1, Array2, Array3, ArrayView1, ArrayView2, Axis, s};
use ndarray_linalg::{Eigh, UPLO};

use super::cells;
use crate::ambient::record::Ambient;
use crate::error::{Error, factorisation, require_samples};

/// More channels are reduced to this many principal components of the band.
const MOST_CHANNELS: usize = 16;
/// Cells of the spectrum for each lag of the covariances, and for each hour of the record up to so many.
/// Their error must stay under the sampling noise, or the models split a pole to fit it.
const CELLS_A_LAG: (f64, f64) = (25.0, 8.0);

/// `R(lag) = Σ y(t + lag) y(t)ᵀ` up to twice the block rows, summed over the stretches of a record.
pub(super) struct Covariances {
    /// Lags × components × components.
    total: Array3<f64>,
    /// The share of pairs that gaps leave at each lag, summed likewise.
    pairs: Array1<f64>,
    pub(super) stretches: usize,
    cells: usize,
    /// Channels × components.
    pub(super) components: Array2<f64>,
    pub(super) rows: usize,
    /// Those of one stretch.
    pub(super) samples: usize,
    pub(super) dt: f64,
}

impl Covariances {
    /// With nothing summed yet, for so many `stretches` like `record`.
    pub(super) fn new(
        record: &Ambient,
        stretches: usize,
        rate: f64,
        band: [f64; 2],
        rows: Option<usize>,
    ) -> Result<Self, Error> {
        let spectra = &record.spectra;
        let samples = ((rate * spectra.duration).round() as usize).min(spectra.length);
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
        let (total, pairs) = (Array3::zeros((lags, channels, channels)), Array1::zeros(lags));
        let dt = spectra.duration / samples as f64;
        let hours = (stretches as f64 * spectra.duration / 3600.0).clamp(1.0, CELLS_A_LAG.1);
        let cells = (CELLS_A_LAG.0 * hours) as usize * lags;
        Ok(Self { total, pairs, stretches, cells, components, rows, samples, dt })
    }

    /// Adds a stretch, whose power is to be multiplied by `loudness`.
    pub(super) fn add(&mut self, record: &Ambient, loudness: f64) {
        let lags = self.pairs.len();
        let (spectra, sizes) = (record.spectra.values.view(), [lags, self.cells]);
        self.total.scaled_add(
            loudness,
            &cells::covariances(spectra, &self.components, self.samples, sizes),
        );
        let pairs = match record.has_gaps() {
            true => pairs(&record.coverage(self.samples, 1.0 / self.dt), lags),
            false => vec![1.0; lags],
        };
        self.pairs.scaled_add(loudness, &Array1::from(pairs));
    }

    /// The channels' mean variance, which every block is divided by.
    pub(super) fn variance(&self) -> f64 {
        (self.at(0).diag().sum() / self.channels() as f64).max(1e-100)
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
        matrix / self.variance()
    }

    /// The covariance of the future with the past, whose nearest samples are `lag` apart.
    pub(super) fn hankel(&self, lag: usize) -> Array2<f64> {
        self.assemble(|p, q| &self.at(p + q + lag) * (self.pairs[0] / self.pairs[p + q + lag]))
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
