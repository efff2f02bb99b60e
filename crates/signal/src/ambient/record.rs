//! An ambient record in the frequency domain, and what every output-only method asks of it.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, ShapeBuilder, s};
use ndarray_linalg::{Eigh, UPLO};
use num_complex::Complex64;

use crate::baseline::remove_trend;
use crate::error::{Error, factorisation};
use crate::fourier::{backward, fast_length};
use crate::modal::{Mode, Pole, Search, Spectra, Warning, mac};

/// With fewer decay times than this in the record, no method has damping to better than a fifth.
const LEAST_DECAY_TIMES: f64 = 25.0;

/// The spectra of the responses, with gaps as silence and steady tones taken out.
pub(super) struct Ambient {
    pub(super) spectra: Spectra,
    pub(super) tones: Vec<f64>,
    /// The running sum of the share of channels measured, if any sample is missing.
    measured: Option<Vec<f64>>,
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
        let mut missing = vec![0.0; responses.nrows()];
        let mut live = 0.0;
        let channels = responses.columns().into_iter().map(|channel| {
            let first = channel.iter().find(|v| v.is_finite());
            if channel.iter().all(|v| !v.is_finite() || Some(v) == first) {
                return Vec::new();
            }
            live += 1.0;
            let (mut values, _) =
                remove_trend(channel.insert_axis(Axis(1)), 1).into_raw_vec_and_offset();
            for (value, missing) in
                values.iter_mut().zip(&mut missing).filter(|(v, _)| !v.is_finite())
            {
                (*value, *missing) = (0.0, *missing + 1.0);
            }
            values
        });
        let mut spectra = Spectra::new(channels, responses.nrows(), dt, search)?;
        if spectra.scales.sum() == 0.0 {
            return Err(Error::Flat("responses"));
        }
        let measured = missing.iter().any(|&count| count > 0.0).then(|| {
            let running = missing[..spectra.length].iter().scan(0.0, |sum, count| {
                *sum += 1.0 - count / live;
                Some(*sum)
            });
            std::iter::once(0.0).chain(running).collect()
        });
        let tones = spectra.remove_tones(0);
        Ok(Self { spectra, tones, measured })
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
    fn measured_time(&self) -> f64 {
        let share = |sums: &Vec<f64>| sums[self.spectra.length] / self.spectra.length as f64;
        self.spectra.duration * self.measured.as_ref().map_or(1.0, share)
    }

    /// The spectral matrix summed over `bins`.
    pub(super) fn matrix(&self, bins: Range<usize>) -> Array2<Complex64> {
        let values = self.spectra.values.slice(s![.., bins]);
        values.dot(&values.mapv(|z| z.conj()).t())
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

    /// The bins within `widths` of the pole, and at least `least` on each side.
    pub(super) fn near(&self, pole: Pole, widths: f64, least: f64) -> Range<usize> {
        let reach =
            (widths * pole.width).min(0.6 * pole.frequency).max(least * self.spectra.spacing());
        self.spectra.bins(pole.around(reach, self.spectra.band))
    }

    /// The sum of channels that holds most of its power in the peak and least around it, which
    /// cancels neighbouring modes as far as the sensors allow. `guess` tells close modes apart.
    pub(super) fn isolate(&self, pole: Pole, guess: ArrayView1<f64>) -> Result<Coordinate, Error> {
        let peak = self.matrix(self.near(pole, 1.5, 2.0)).mapv(|z| z.re);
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

    /// The mean fourth power of the mode's envelope over its squared mean square: 1 for a tone,
    /// 2 for steady random motion, and more for bursts.
    pub(super) fn kurtosis(&self, pole: Pole, coordinate: &Coordinate) -> f64 {
        let spectrum = self.spectra.combine(&coordinate.weights, self.near(pole, 5.0, 12.0));
        let count = fast_length(4 * spectrum.len() + 4);
        // Moved down to just above zero frequency, the band keeps its envelope.
        let [direct, quadrature] = [Complex64::ONE, Complex64::I].map(|turn| {
            backward(
                std::iter::once(Complex64::ZERO).chain(spectrum.iter().map(|z| z * turn)).collect(),
                count,
            )
        });
        let coverage = self.coverage(count, spectrum.len() as f64 * self.spectra.spacing());
        let typical = coverage.iter().sum::<f64>() / count as f64;
        let measured = (0..count).filter(|&i| coverage[i] >= 0.95 * typical);
        let power: Array1<f64> =
            measured.map(|i| direct[i].powi(2) + quadrature[i].powi(2)).collect();
        power.len() as f64 * power.dot(&power) / power.sum().powi(2)
    }

    /// Whether a peak is a tone whose frequency wanders, or what is left of one that was removed.
    pub(super) fn is_tone(&self, pole: Pole, kurtosis: f64) -> bool {
        let spacing = self.spectra.spacing();
        let remnant = |tone: &f64| {
            (tone - pole.frequency).abs() < 4.0 * spacing && pole.width < 1.5 * spacing
        };
        // Over few decay times a mode's envelope can be fairly steady by chance.
        let steady = (1.04 + 0.006 * self.measured_time() / pole.decay_time()).min(1.4);
        kurtosis < steady || self.tones.iter().any(remnant)
    }

    /// One warning for each tone: those removed, and the `wandering` ones that are not among them.
    pub(super) fn tone_warnings(&self, wandering: impl Iterator<Item = Pole>) -> Vec<Warning> {
        let mut tones = self.tones.clone();
        for pole in wandering {
            let reach = (5.0 * self.spectra.spacing()).max(0.01 * pole.frequency);
            if tones.iter().all(|tone| (tone - pole.frequency).abs() > reach) {
                tones.push(pole.frequency);
            }
        }
        tones.into_iter().map(|frequency| Warning::Tone { frequency }).collect()
    }

    /// The mode in the channels' own units. No error is below the statistical limit,
    /// `1 / sqrt(2π ζ f T)`, which an estimate of the error can undercut by chance.
    pub(super) fn mode(&self, pole: Pole, errors: [f64; 2], shape: &Array1<f64>) -> Mode {
        let limit = self.limit(pole);
        Mode::new(pole, errors.map(|error| error.max(limit)), shape * &self.spectra.scales)
    }

    pub(super) fn limit(&self, pole: Pole) -> f64 {
        (pole.decay_time() / self.measured_time()).sqrt()
    }

    /// What the record's length and steadiness mean for a mode.
    pub(super) fn doubts(
        &self,
        mode: &Mode,
        kurtosis: f64,
    ) -> impl Iterator<Item = Warning> + use<> {
        let (frequency, needed) =
            (mode.frequency, LEAST_DECAY_TIMES * mode.pole().decay_time().abs());
        let short =
            (self.measured_time() < needed).then_some(Warning::ShortRecord { frequency, needed });
        short.into_iter().chain((kurtosis > 4.0).then_some(Warning::NotStationary { frequency }))
    }
}
