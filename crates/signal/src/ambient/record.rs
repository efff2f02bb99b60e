//! An ambient record in the frequency domain, and what every output-only method asks of it.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ShapeBuilder};
use ndarray_linalg::{Eigh, UPLO};
use num_complex::Complex64;

use crate::baseline::remove_line;
use crate::error::{Error, factorisation};
use crate::modal::{Pole, Search, Spectra, mac, real_shape};

/// This many bins give a spectral matrix to about 2 %.
const MOST_BINS: usize = 2500;

/// The spectra of the responses, with gaps as silence and steady tones taken out.
pub(super) struct Ambient {
    pub(super) spectra: Spectra,
    pub(super) tones: Vec<f64>,
    /// The peaks of the channels' summed power that hold a twentieth of it or more.
    pub(super) strong_peaks: Vec<Pole>,
    /// The running sum of the share of channels measured, if any sample is missing.
    measured: Option<Vec<f64>>,
    /// The time measured in the other stretches of a long record, once this one speaks for them.
    pub(super) elsewhere: f64,
}

/// A weighted sum of channels that isolates a mode.
#[derive(Clone)]
pub(super) struct Coordinate {
    pub(super) weights: Array1<f64>,
    /// The mode's shape over the scaled channels.
    pub(super) shape: Array1<f64>,
}

impl Ambient {
    pub(super) fn new(responses: ArrayView2<f64>, dt: f64, search: &Search) -> Result<Self, Error> {
        Self::of_channels(&Vec::from_iter(responses.columns()), dt, search)
    }

    pub(super) fn of_channels(
        channels: &[ArrayView1<f64>],
        dt: f64,
        search: &Search,
    ) -> Result<Self, Error> {
        if channels.is_empty() {
            return Err(Error::Flat("responses"));
        }
        let mut missing = Vec::new();
        let mut live = 0.0;
        let mut spectra = Spectra::new(channels, dt, search, |values| {
            let first = values.iter().find(|v| v.is_finite());
            if values.iter().all(|v| !v.is_finite() || Some(v) == first) {
                return values.fill(0.0);
            }
            live += 1.0;
            if remove_line(values) < values.len() {
                missing.resize(values.len(), 0.0);
                for (value, missing) in
                    values.iter_mut().zip(&mut missing).filter(|(v, _)| !v.is_finite())
                {
                    (*value, *missing) = (0.0, *missing + 1.0);
                }
            }
        })?;
        if spectra.scales.sum() == 0.0 {
            return Err(Error::Flat("responses"));
        }
        let measured = (!missing.is_empty()).then(|| {
            let running = missing.iter().scan(0.0, |sum, count| {
                *sum += 1.0 - count / live;
                Some(*sum)
            });
            std::iter::once(0.0).chain(running).collect()
        });
        let tones = spectra.remove_tones(0);
        let mut record =
            Self { spectra, tones, measured, elsewhere: 0.0, strong_peaks: Vec::new() };
        record.strong_peaks = record.find_strong_peaks().collect();
        for &peak in &record.strong_peaks {
            let bins = record.near(peak, 3.0, 20.0);
            record.tones.extend(record.spectra.remove_tone_from(bins));
        }
        Ok(record)
    }

    pub(super) fn has_gaps(&self) -> bool {
        self.measured.is_some()
    }

    /// The share that was measured around each of `count` evenly spaced times, blurred as a filter
    /// of `bandwidth` (Hz) blurs the gaps.
    pub(super) fn coverage(&self, count: usize, bandwidth: f64) -> Vec<f64> {
        let Some(sums) = &self.measured else { return vec![1.0; count] };
        let length = self.spectra.length;
        let span = ((length as f64 / (self.spectra.duration * bandwidth)).round() as usize)
            .clamp(1, length);
        let share = |i: usize| {
            let from = (i * length / count).saturating_sub(span / 2).min(length - span);
            (sums[from + span] - sums[from]) / span as f64
        };
        (0..count).map(share).collect()
    }

    /// The time that was measured, in s.
    pub(super) fn measured_time(&self) -> f64 {
        let share = |sums: &Vec<f64>| sums[self.spectra.length] / self.spectra.length as f64;
        self.spectra.duration * self.measured.as_ref().map_or(1.0, share) + self.elsewhere
    }

    /// The spectral matrix summed over `bins`, or estimated from an even sample of very many.
    pub(super) fn matrix(&self, bins: Range<usize>) -> Array2<Complex64> {
        let step = bins.len().div_ceil(MOST_BINS);
        let (first, count) = (bins.start, bins.len().div_ceil(step));
        let pick = |(channel, i): (usize, usize)| self.spectra.values[[channel, first + i * step]];
        let values = Array2::from_shape_fn((self.spectra.scales.len(), count), pick);
        values.dot(&values.mapv(|z| z.conj() * step as f64).t())
    }

    /// The singular values of that matrix, descending, and the first singular vector.
    pub(super) fn decompose(
        &self,
        bins: Range<usize>,
    ) -> Result<(Array1<f64>, Array1<Complex64>), Error> {
        let matrix = self.matrix(bins);
        // For a row-major matrix the eigenvectors would come back conjugated.
        let matrix = Array2::from_shape_fn(matrix.dim().f(), |index| matrix[index]);
        let (values, vectors) = matrix.eigh(UPLO::Lower).map_err(factorisation)?;
        Ok((
            values.iter().rev().map(|v| v.max(0.0)).collect(),
            vectors.column(values.len() - 1).to_owned(),
        ))
    }

    /// The power in each of `bins` along a singular vector.
    pub(super) fn power_along(
        &self,
        vector: &Array1<Complex64>,
        bins: Range<usize>,
    ) -> Array1<f64> {
        self.spectra.combine(&vector.mapv(|z| z.conj()), bins).mapv(|z| z.norm_sqr())
    }

    /// The shape that holds most of the power in a peak.
    pub(super) fn main_shape(&self, pole: Pole) -> Result<Array1<f64>, Error> {
        Ok(real_shape(self.decompose(self.near(pole, 1.5, 2.0))?.1.view()))
    }

    /// The bins within `widths` of the pole, and at least `least` on each side.
    pub(super) fn near(&self, pole: Pole, widths: f64, least: f64) -> Range<usize> {
        let reach =
            (widths * pole.width).min(0.6 * pole.frequency).max(least * self.spectra.spacing());
        self.spectra.bins(pole.around(reach, self.spectra.band))
    }

    /// The sum of channels that holds most of its power in the peak and least around it, which
    /// cancels neighbouring modes as far as the sensors allow. `guess` tells close modes apart.
    pub(super) fn isolate(
        &self,
        pole: Pole,
        guess: ArrayView1<f64>,
        others: &[Pole],
    ) -> Result<Coordinate, Error> {
        // The flank away from a mode in the same peak is where the two differ most.
        let partner = others.iter().find(|other| other.is_within(1.5, pole));
        let away = partner.map_or(0.0, |other| (pole.frequency - other.frequency).signum());
        let peak = self.matrix(self.near(pole.moved([1.5 * away, 0.0]), 1.5, 2.0)).mapv(|z| z.re);
        let mut around = self.matrix(self.near(pole, 25.0, 20.0)).mapv(|z| z.re);
        // Without this, directions that hold only noise would be used to sharpen the peak.
        let ridge = 0.01 * guess.dot(&peak.dot(&guess)) / guess.dot(&guess) + 1e-14;
        around.diag_mut().mapv_inplace(|value| value + ridge);
        let (ratios, (vectors, _)) =
            (peak.clone(), around).eigh(UPLO::Lower).map_err(factorisation)?;
        let shapes = peak.dot(&vectors);
        let merit = |i: usize| (ratios[i] * mac(shapes.column(i), guess)).max(0.0);
        let best = (0..ratios.len()).max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap_or(0);
        let shape = &shapes.column(best) / shapes.column(best).dot(&shapes.column(best)).sqrt();
        Ok(Coordinate { weights: &vectors.column(best) / vectors.column(best).dot(&shape), shape })
    }

    /// The mean power of a weighted sum of channels over `bins`.
    pub(super) fn level(&self, weights: &Array1<f64>, bins: Range<usize>) -> f64 {
        self.spectra.combine(weights, bins).mapv(|z| z.norm_sqr()).mean().unwrap_or(0.0)
    }

    /// The power in a mode's peak.
    pub(super) fn strength(&self, pole: Pole, coordinate: &Coordinate) -> f64 {
        let bins = self.near(pole, 3.0, 2.0);
        bins.len() as f64 * self.level(&coordinate.weights, bins)
    }
}
