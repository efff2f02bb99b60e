//! Whether a peak of an ambient record is a mode, and how far its damping can be trusted.

use std::ops::Range;

use ndarray::{Array1, s};
use num_complex::Complex64;

use super::record::{Ambient, Coordinate};
use crate::error::Error;
use crate::fourier::{backward, fast_length};
use crate::modal::{MOST_DAMPING, Mode, Pole, Warning};
use crate::resonances::peaks::{Peak, Power, prominent};

/// With fewer decay times than this in the record, no method has damping to better than a fifth.
const LEAST_DECAY_TIMES: f64 = 25.0;
/// Motion with an envelope kurtosis above this is not steady.
const MOST_KURTOSIS: f64 = 4.0;

/// The factor on an error that counts every bin as independent. Bursts leave fewer that are.
pub(super) fn error_inflation(kurtosis: f64) -> f64 {
    (0.5 * kurtosis).max(1.0).sqrt()
}

impl Ambient {
    /// Whether the spectrum falls away on both sides of the pole. A model also spends poles on the
    /// edges of the excitation's band and of the recorder's filter, where it falls on one side only.
    pub(super) fn has_peak(&self, pole: Pole, coordinate: &Coordinate) -> bool {
        let width = pole.width.max(2.0 * self.spectra.spacing());
        let level = |centre: f64, reach: f64| {
            let bins = self.spectra.bins([centre - reach, centre + reach]);
            (self.level(&coordinate.weights, bins.clone()), bins.len() as f64)
        };
        // Chance makes many weak peaks, and none that holds much of the motion.
        let significance = if self.strength(pole, coordinate) > 0.2 { 1.5 } else { 3.3 };
        let (top, count) = level(pole.frequency, width);
        [-1.0, 1.0].into_iter().all(|side| {
            [2.0, 4.0, 8.0].into_iter().any(|distance| {
                let (flank, bins) =
                    level(pole.frequency + side * distance * width, 0.4 * distance * width);
                let scatter = (1.0 / count + 1.0 / bins).sqrt();
                pole.frequency + side * distance * width > 0.0
                    && (top / flank).ln() > (significance * scatter).max(0.4)
            })
        })
    }

    /// Whether the second singular value peaks with the first, as it does for two modes at nearly
    /// one frequency.
    pub(super) fn has_second_shape(&self, pole: Pole) -> Result<bool, Error> {
        let values = |pole: Pole| {
            let bins = self.near(pole, 1.5, 8.0);
            self.decompose(bins.clone()).map(|(values, _)| values / bins.len() as f64)
        };
        let (top, flanks) =
            (values(pole)?, [values(pole.moved([-5.0, 0.0]))?, values(pole.moved([5.0, 0.0]))?]);
        Ok(top.len() > 1
            && top[1] > 0.05 * top[0]
            // A neighbour's skirt also turns the shape across the peak, but is no higher there
            // than beside it.
            && top[1] > 0.5 * (flanks[0][0] + flanks[1][0])
            && flanks.iter().all(|flank| top[1] > 3.0 * flank[1]))
    }

    pub(super) fn find_strong_peaks(&self) -> impl Iterator<Item = Pole> {
        let bins = self.spectra.bins(self.spectra.band);
        let mut sums = Array1::<f64>::zeros(bins.len());
        for row in self.spectra.values.slice(s![.., bins.clone()]).rows() {
            sums.zip_mut_with(&row, |sum, z| *sum += z.norm_sqr());
        }
        let least = 0.05 * sums.sum();
        let power = Power::from_bins(bins.start, sums.into_iter());
        let peaks = prominent(&power, None)
            .into_iter()
            .filter(move |peak| power.in_peak(peak, 2.0) > least);
        peaks
            .map(|peak| self.pole_of(&peak))
            .filter(|pole| pole.damping_ratio() < 0.5 * MOST_DAMPING)
    }

    pub(super) fn pole_of(&self, peak: &Peak) -> Pole {
        let spacing = self.spectra.spacing();
        Pole { frequency: peak.centre * spacing, width: peak.half_width * spacing }
    }

    /// Whether a peak is weak and comes in bursts. Those make ripples in a spectrum that pass the
    /// tests for steady motion.
    pub(super) fn is_weak_burst(strength: f64, kurtosis: f64) -> bool {
        kurtosis > MOST_KURTOSIS && strength < 0.02
    }

    /// The mean fourth power of the mode's envelope over its squared mean square: 1 for a tone,
    /// 2 for steady random motion, and more for bursts.
    pub(super) fn kurtosis(&self, pole: Pole, coordinate: &Coordinate) -> f64 {
        // A tone that wanders has a steady envelope only in a band that holds all its range.
        let wide = |share: f64| {
            self.near(Pole { width: pole.width.max(share * pole.frequency), ..pole }, 5.0, 40.0)
        };
        let steady = [0.005, 0.001, 0.0]
            .into_iter()
            .map(|share| self.band_kurtosis(coordinate, wide(share)))
            .find(|&own| own < 1.2);
        steady.unwrap_or_else(|| self.band_kurtosis(coordinate, self.near(pole, 5.0, 12.0)))
    }

    fn band_kurtosis(&self, coordinate: &Coordinate, bins: Range<usize>) -> f64 {
        let spectrum = self.spectra.combine(&coordinate.weights, bins);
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

    /// The mode in the channels' own units. No error is below the statistical limit,
    /// `1 / sqrt(2π ζ f T)`, which an estimate of the error can undercut by chance.
    pub(super) fn mode(&self, pole: Pole, errors: [f64; 2], shape: &Array1<f64>) -> Mode {
        let least_error = self.least_error(pole);
        // A damping that came out low also understates its error, which grows as its root.
        let skew = 1.0 + least_error.min(0.5);
        Mode::new(
            pole,
            errors.map(|error| skew * error.max(least_error)),
            shape * &self.spectra.scales,
        )
    }

    pub(super) fn least_error(&self, pole: Pole) -> f64 {
        // In a record of a few decay times, the limit is its resolution.
        let share = pole.decay_time().abs() / self.measured_time();
        share.sqrt().max(2.0 * share)
    }

    /// What the record's length and steadiness mean for a mode, and whether its peak is `unresolved`.
    pub(super) fn mode_warnings(
        &self,
        mode: &Mode,
        kurtosis: f64,
        unresolved: bool,
    ) -> Vec<Warning> {
        let frequency = mode.frequency;
        let mut warnings =
            Vec::from_iter(mode.short_record(self.measured_time(), LEAST_DECAY_TIMES));
        warnings.extend((kurtosis > MOST_KURTOSIS).then_some(Warning::NotStationary { frequency }));
        warnings.extend(unresolved.then_some(Warning::UnresolvedPeak { frequency }));
        warnings
    }
}
