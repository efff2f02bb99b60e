//! A record with a measured input, in the frequency domain.

use std::ops::Range;

use ndarray::{Array1, ArrayView1, ArrayView2, s};
use num_complex::Complex64;

use crate::error::{Error, require_length};
use crate::gaps::centred;
use crate::modal::{Search, Spectra};

/// The spectra of the input (first) and the responses, without the tones that the input lacks.
pub(super) struct ForcedRecord {
    pub(super) spectra: Spectra,
    pub(super) tones: Vec<f64>,
    pub(super) dt: f64,
}

/// A few neighbouring bins, projected on the input. Where the transfer function `G` and the free
/// vibration `T` vary little over them, each response is `G input + T free`, with one bin's noise.
pub(super) struct Cell {
    /// The mean frequency, weighted by the input's power, and the standard deviation about it.
    pub(super) frequency: f64,
    pub(super) spread: f64,
    pub(super) input: f64,
    pub(super) free: Complex64,
    pub(super) responses: Array1<Complex64>,
}

impl ForcedRecord {
    pub(super) fn new(
        input: ArrayView1<f64>,
        responses: ArrayView2<f64>,
        dt: f64,
        search: &Search,
    ) -> Result<Self, Error> {
        require_length("input samples", responses.nrows(), input.len())?;
        let channels = std::iter::once(input.view()).chain(responses.columns());
        let centre = |values: &mut [f64]| values.copy_from_slice(&centred((&*values).into()));
        let mut spectra = Spectra::new(&Vec::from_iter(channels), dt, search, centre)?;
        if spectra.scales[0] == 0.0 {
            return Err(Error::Flat("input"));
        }
        if spectra.scales.iter().skip(1).all(|&scale| scale == 0.0) {
            return Err(Error::Flat("responses"));
        }
        let tones = spectra.remove_tones(1);
        Ok(Self { spectra, tones, dt })
    }

    /// What turns a ratio of scaled spectra into the channels' own units.
    pub(super) fn gains(&self) -> Array1<f64> {
        &self.spectra.scales.slice(s![1..]) / self.spectra.scales[0]
    }

    pub(super) fn cell(&self, bins: Range<usize>) -> Cell {
        let input = self.spectra.values.slice(s![0, bins.clone()]).mapv(|z| z.conj());
        let (frequency, spread, power) = centroid(input.view());
        let size = power.sqrt().max(1e-150);
        let responses = self.spectra.values.slice(s![1.., bins.clone()]);
        Cell {
            frequency: (bins.start as f64 + frequency) * self.spectra.spacing(),
            spread: spread * self.spectra.spacing(),
            input: size,
            free: input.sum() / size,
            responses: responses
                .rows()
                .into_iter()
                .map(|row| row.iter().zip(&input).map(|(y, u)| y * u).sum::<Complex64>() / size)
                .collect(),
        }
    }
}

/// The mean and the standard deviation of the index, weighted by power, and the total power.
pub(super) fn centroid(spectrum: ArrayView1<Complex64>) -> (f64, f64, f64) {
    let moment = |order: i32| {
        spectrum.iter().enumerate().map(|(k, z)| z.norm_sqr() * (k as f64).powi(order)).sum::<f64>()
    };
    let power = moment(0).max(f64::MIN_POSITIVE);
    let mean = moment(1) / power;
    (mean, (moment(2) / power - mean * mean).max(0.0).sqrt(), power)
}
