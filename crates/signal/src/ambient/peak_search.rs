//! Finds the modes in the singular values of the spectral matrix, and a coordinate for each.

use ndarray::{Array1, Array2};

use super::record::{Ambient, Coordinate};
use super::single_mode_fit::{self, FitBand, SingleModeFit};
use crate::error::Error;
use crate::fourier::energy;
use crate::modal::{MOST_DAMPING, Pole, Search, Warning, largest_index, mac, real_shape};
use crate::resonances::peaks::{Power, prominent};

/// A mode is fitted over this many half-widths on each side.
const FIT_WIDTHS: f64 = 14.0;
/// The errors that a neighbour adds, in units of a fit's own, where the two half-power widths touch.
const CROWDING: f64 = 3.0;

/// One peak of the record.
#[derive(Clone)]
pub(super) struct ModePeak {
    pub(super) pole: Pole,
    pub(super) coordinate: Coordinate,
    /// Missing where no oscillator fits the peak.
    pub(super) fit: Option<SingleModeFit>,
    pub(super) crowded: bool,
    pub(super) kurtosis: f64,
    /// The factor on its errors for the peaks and tones beside it, which a fit of one mode does not count.
    pub(super) crowding: f64,
}

/// The record's modes.
pub(super) struct PeakSearch {
    /// Those asked for, by ascending frequency.
    pub(super) modes: Vec<ModePeak>,
    /// Every peak, with tones and the modes not asked for.
    peaks: Vec<Pole>,
    pub(super) warnings: Vec<Warning>,
    pub(super) frequencies: Array1<f64>,
    /// Frequencies × singular values.
    pub(super) singular_values: Array2<f64>,
}

impl PeakSearch {
    pub(super) fn new(record: &Ambient, search: &Search) -> Result<Self, Error> {
        let spectra = &record.spectra;
        let cells = spectra.cells(0.005, 4);
        let mut singular_values = Array2::zeros((cells.len(), spectra.scales.len()));
        // The power along a cell's first singular vector averages to its first singular value, and
        // keeps the detail of single bins.
        let mut first = Vec::new();
        for (cell, mut row) in cells.iter().zip(singular_values.rows_mut()) {
            let (values, vector) = record.decompose(cell.clone())?;
            row.assign(&(values * spectra.duration / cell.len() as f64));
            first.extend(record.power_along(&vector, cell.clone()));
        }
        let peaks = prominent(&Power::from_bins(cells[0].start, first.into_iter()), None);
        let mut found = Vec::new();
        for pole in peaks.iter().map(|peak| record.pole_of(peak)) {
            found.push(ModePeak::new(record, pole, &record.main_shape(pole)?, &[])?);
        }
        refine(record, &mut found)?;
        for i in 0..found.len() {
            found.extend(hidden_by(record, &found, i)?);
        }
        refine(record, &mut found)?;
        drop_unfitted(record, &mut found);
        refine(record, &mut found)?;
        drop_unfitted(record, &mut found);
        found.sort_by(|a, b| a.pole.frequency.total_cmp(&b.pole.frequency));
        let peaks: Vec<Pole> = found.iter().map(|peak| peak.pole).collect();
        for peak in &mut found {
            peak.kurtosis = record.kurtosis(peak.pole, &peak.coordinate);
            let others = Vec::from_iter(peaks.iter().copied().filter(|&other| other != peak.pole));
            let overlap = |other: Pole| (other.width + peak.pole.width) / other.distance(peak.pole);
            // Little is left of a tone, even on the peak itself.
            let tones = record
                .tones
                .iter()
                .map(|&frequency| overlap(Pole { frequency, width: 0.0 }).min(0.3));
            let most = others
                .iter()
                .map(|&other| overlap(other).min(1.0))
                .chain(tones)
                .fold(0.0, f64::max);
            peak.crowding = (CROWDING * most).hypot(1.0);
            // Only the peaks that stayed count, not the humps that were tried on the way.
            let around =
                FitBand::new(record, &peak.coordinate.weights, peak.pole, FIT_WIDTHS, &others);
            let is_alone = !others.iter().any(|other| other.is_within(3.0, peak.pole));
            peak.crowded = around.crowded || (is_alone && record.has_second_shape(peak.pole)?);
        }
        let (tones, mut modes) = record.part_tones(found, |peak| (peak.pole, peak.kurtosis));

        let strength = |mode: &ModePeak| record.strength(mode.pole, &mode.coordinate);
        modes.retain(|mode| !Ambient::is_weak_burst(strength(mode), mode.kurtosis));
        Ok(Self {
            modes: search.choose(&modes, strength).into_iter().cloned().collect(),
            peaks,
            warnings: record.tone_warnings(tones.iter().map(|tone| tone.pole)),
            frequencies: cells.iter().map(|cell| spectra.centre(cell)).collect(),
            singular_values,
        })
    }

    /// The peaks other than `mode`.
    pub(super) fn others(&self, mode: &ModePeak) -> Vec<Pole> {
        self.peaks.iter().copied().filter(|&pole| pole != mode.pole).collect()
    }
}

impl ModePeak {
    fn new(
        record: &Ambient,
        pole: Pole,
        guess: &Array1<f64>,
        others: &[Pole],
    ) -> Result<Self, Error> {
        let coordinate = record.isolate(pole, guess.view(), others)?;
        Ok(Self { pole, coordinate, fit: None, crowded: false, kurtosis: 2.0, crowding: 1.0 })
    }

    /// The peak that a fit from `start` finds among the `others`.
    fn fitted(
        record: &Ambient,
        start: Pole,
        guess: &Array1<f64>,
        others: &[Pole],
    ) -> Result<Self, Error> {
        let mut peak = Self::new(record, start, guess, others)?;
        let weights = &peak.coordinate.weights;
        let around = FitBand::new(record, weights, start, FIT_WIDTHS, others);
        if let Some((pole, fit)) = single_mode_fit::fit(record, weights, start, &around) {
            (peak.pole, peak.fit) = (pole, Some(fit));
        }
        Ok(peak)
    }

    /// Whether another mode shares the peak, or no oscillator fits it well.
    pub(super) fn is_unresolved(&self) -> bool {
        self.crowded || self.fit.as_ref().is_none_or(|fit| fit.poor)
    }

    fn is_same(&self, other: &Self) -> bool {
        self.pole.distance(other.pole) < 1.2 * self.pole.width.max(other.pole.width)
            && mac(self.coordinate.shape.view(), other.coordinate.shape.view()) > 0.8
    }
}

/// Fits every peak once more, given the others, and merges those that turn out to be one.
fn refine(record: &Ambient, found: &mut Vec<ModePeak>) -> Result<(), Error> {
    let mut i = 0;
    while i < found.len() {
        let old = found.remove(i);
        let others: Vec<Pole> = found.iter().map(|peak| peak.pole).collect();
        let mut peak = ModePeak::fitted(record, old.pole, &old.coordinate.shape, &others)?;
        // A random spike on top of a broad peak can pass for a narrow mode in a band that holds
        // little else.
        let (narrow, spacing) = (peak.pole, record.spectra.spacing());
        if peak.fit.is_none() || narrow.width < 3.0 * spacing {
            let width = (3.0 * narrow.width).max(10.0 * spacing).min(0.05 * narrow.frequency);
            let broad =
                ModePeak::fitted(record, Pole { width, ..narrow }, &old.coordinate.shape, &others)?;
            if broad.fit.is_some()
                && broad.pole.width > broad.pole.distance(narrow).max(2.0 * narrow.width)
            {
                peak = broad;
            }
        }
        if !found.iter().any(|other| other.is_same(&peak)) {
            found.insert(i, peak);
            i += 1;
        }
    }
    Ok(())
}

/// Drops the humps of the excitation, and the peaks that no oscillator fits unless they stand alone
/// and hold much of the motion.
fn drop_unfitted(record: &Ambient, found: &mut Vec<ModePeak>) {
    found.retain(|peak| peak.pole.damping_ratio() < MOST_DAMPING);
    let fitted: Vec<Pole> =
        found.iter().filter(|peak| peak.fit.is_some()).map(|peak| peak.pole).collect();
    found.retain(|ModePeak { pole, coordinate, fit, .. }| {
        fit.is_some()
            || (fitted.iter().all(|other| other.distance(*pole) > 3.0 * pole.width)
                && record.strength(*pole, coordinate) > 0.1
                && record.has_peak(*pole, coordinate))
    });
}

/// A mode that lies under `found[index]`, where it shows only in the second singular value.
fn hidden_by(
    record: &Ambient,
    found: &[ModePeak],
    index: usize,
) -> Result<Option<ModePeak>, Error> {
    let (spectra, main) = (&record.spectra, &found[index]);
    let (values, vector) = record.decompose(record.near(main.pole, 1.5, 2.0))?;
    let bins = record.near(main.pole, 25.0, 30.0);
    let along = bins.clone().zip(record.power_along(&vector, bins.clone()));
    let rest = along.map(|(k, along)| (energy(spectra.values.column(k)) - along).max(0.0));
    let rest = Power::from_bins(bins.start, rest);
    for peak in prominent(&rest, None) {
        let pole = record.pole_of(&peak);
        let known = |(i, other): (usize, &ModePeak)| i != index && other.pole.is_within(2.0, pole);
        if rest.in_peak(&peak, 1.5) < 0.01 * values[0] || found.iter().enumerate().any(known) {
            continue;
        }
        let across = Array2::from_shape_fn((vector.len(), vector.len()), |(i, j)| {
            f64::from(i == j) - vector[i] * vector[j].conj()
        });
        let matrix = across.dot(&record.matrix(record.near(pole, 1.5, 2.0))).dot(&across);
        // The strongest column of a matrix of nearly rank one is its singular vector.
        let column = largest_index(matrix.diag().mapv(|z| z.re).view());
        let hidden = ModePeak::new(record, pole, &real_shape(matrix.column(column)), &[main.pole])?;
        if !hidden.is_same(main) {
            return Ok(Some(hidden));
        }
    }
    Ok(None)
}
