//! Covariance-driven stochastic subspace identification.

mod cluster;
mod covariances;
mod realisation;

use ndarray::{Array1, ArrayView2};

use super::checks::error_inflation;
use super::record::{Ambient, Coordinate};
use crate::error::{Error, require};
use crate::modal::{Identified, Pole, Search, Warning, mac, real_shape};
use covariances::Covariances;
use realisation::Realisation;

/// Each band reaches this factor lower than the last, at a rate as much lower.
const BAND_RATIO: f64 = 5.0;
/// No band is analysed with fewer samples.
const LEAST_SAMPLES: f64 = 300.0;

/// Covariance-driven stochastic subspace identification, with canonical-variate weighting.
///
/// The record is analysed in bands, each at its own rate, so that modes far apart in frequency need
/// no choice of decimation. Poles that persist over the model orders are clustered, and a cluster
/// is a mode when it stands above the sampling noise and has a peak in the spectrum.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Ssi {
    /// Block rows of the Hankel matrix. By default 20 to 100, the more the fewer the channels.
    pub block_rows: Option<usize>,
    /// The highest model order. By default, 24 above the count of significant singular values.
    pub max_order: Option<usize>,
}

/// A point of the stabilisation diagram.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct StabilisationPole {
    /// The model order.
    pub order: usize,
    /// The natural frequency in Hz.
    pub frequency: f64,
    /// The share of critical damping.
    pub damping_ratio: f64,
    /// The order before has a pole of nearly the same frequency, damping and shape.
    pub stable: bool,
    /// The index of the mode that it belongs to.
    pub mode: Option<usize>,
}

/// A cluster that has passed for a mode or a tone.
struct Candidate {
    pole: Pole,
    errors: [f64; 2],
    shape: Array1<f64>,
    coordinate: Coordinate,
    kurtosis: f64,
    /// Its points in the diagram.
    members: Vec<usize>,
}

impl Candidate {
    /// Whether its peak in the spectrum is really that of a much surer mode beside it.
    fn is_artefact_of(&self, other: &Self) -> bool {
        self.pole.is_within(1.5, other.pole)
            && self.errors[0] * self.pole.width > 5.0 * other.errors[0] * other.pole.width
            && mac(self.coordinate.shape.view(), other.coordinate.shape.view()) > 0.9
    }
}

impl Ssi {
    /// Checks the settings, as `identify` does first.
    ///
    /// # Errors
    /// When one is out of range.
    pub fn check(&self) -> Result<(), Error> {
        if let Some(rows) = self.block_rows {
            require((4..=200).contains(&rows), "block_rows", rows as f64, "from 4 to 200")?;
        }
        if let Some(order) = self.max_order {
            require((6..=300).contains(&order), "max_order", order as f64, "from 6 to 300")?;
        }
        Ok(())
    }

    /// The modes of `responses` (samples × channels, NaN where missing), sampled every `dt` s, and
    /// the stabilisation diagram.
    ///
    /// # Errors
    /// When the record is flat or has too few samples, or a setting is out of range.
    pub fn identify(
        &self,
        responses: ArrayView2<f64>,
        dt: f64,
        search: &Search,
    ) -> Result<Identified<Vec<StabilisationPole>>, Error> {
        self.check()?;
        let record = Ambient::new(responses, dt, search)?;
        let (mut diagram, mut candidates) = (Vec::new(), Vec::new());
        for (rate, band) in bands(&record, dt) {
            self.search_band(&record, rate, band, &mut diagram, &mut candidates)?;
        }
        candidates.sort_by(|a, b| a.pole.frequency.total_cmp(&b.pole.frequency));
        let (tones, mut found) = record.part_tones(candidates, |c| (c.pole, c.kurtosis));
        let mut wandering: Vec<Pole> = tones.iter().map(|tone| tone.pole).collect();
        let mut warnings = Vec::new();
        found.retain(|c| !record.is_weak_burst(c.pole, &c.coordinate, c.kurtosis));
        // So vague a pole, in a record long enough for a sure one, is noise.
        found.retain(|c| {
            c.errors[1] < (5.0 * error_inflation(c.kurtosis) * record.least_error(c.pole)).max(0.3)
        });
        let is_own = |c: &&Candidate| !found.iter().any(|other| c.is_artefact_of(other));
        let found: Vec<_> = found.iter().filter(is_own).collect();
        // A strong peak with no stable pole must not go unmentioned.
        for &peak in &record.strong_peaks {
            let covers = |c: &Candidate| c.pole.is_within(3.0, peak);
            if !found.iter().copied().chain(&tones).any(covers) {
                let coordinate = record.isolate(peak, record.main_shape(peak)?.view(), &[])?;
                match record.is_tone(peak, record.kurtosis(peak, &coordinate)) {
                    true => wandering.push(peak),
                    false => warnings.push(Warning::UnresolvedPeak { frequency: peak.frequency }),
                }
            }
        }
        warnings.extend(record.tone_warnings(wandering.into_iter()));
        let mut modes = Vec::new();
        for candidate in search.choose(&found, |c| record.strength(c.pole, &c.coordinate)) {
            candidate.members.iter().for_each(|&i| diagram[i].mode = Some(modes.len()));
            let mode = record.mode(candidate.pole, candidate.errors, &candidate.shape);
            warnings.extend(record.mode_warnings(&mode, candidate.kurtosis, false));
            modes.push(mode);
        }
        Ok(Identified::new(modes, warnings, diagram, search))
    }

    fn search_band(
        &self,
        record: &Ambient,
        rate: f64,
        band: [f64; 2],
        diagram: &mut Vec<StabilisationPole>,
        candidates: &mut Vec<Candidate>,
    ) -> Result<(), Error> {
        let covariances = Covariances::new(record, rate, band, self.block_rows)?;
        let realisation = Realisation::new(&covariances, self.max_order)?;
        let mut poles = realisation.poles()?;
        poles.retain(|point| (band[0]..=band[1]).contains(&point.pole.frequency));
        let spacing = record.spectra.spacing();
        let stable = cluster::stable(&poles, spacing);
        let first = diagram.len();
        diagram.extend(poles.iter().zip(&stable).map(|(point, &stable)| StabilisationPole {
            order: point.order,
            frequency: point.pole.frequency,
            damping_ratio: point.pole.damping_ratio(),
            stable,
            mode: None,
        }));
        for cluster in cluster::clusters(&poles, &stable, spacing, realisation.orders()) {
            let (pole, typical) = (cluster.pole, &poles[cluster.typical]);
            let shape = real_shape(typical.shape.view());
            let coordinate = record.isolate(pole, shape.view(), &[])?;
            if !record.has_peak(pole, &coordinate) {
                continue;
            }
            // At an order that splits the pole in two its errors are far too large.
            let members = cluster.members.iter().step_by(cluster.members.len().div_ceil(3));
            let mut errors: Vec<f64> =
                members.map(|&i| realisation.error(record, &poles[i])).collect();
            errors.sort_by(f64::total_cmp);
            let kurtosis = record.kurtosis(pole, &coordinate);
            let sampling = errors[(errors.len() - 1) / 2] * error_inflation(kurtosis);
            let candidate = Candidate {
                pole,
                errors: cluster.spread.map(|spread| sampling.hypot(spread)),
                kurtosis,
                members: cluster.members.iter().map(|i| first + i).collect(),
                shape,
                coordinate,
            };
            // Bands overlap, and a high order can split a pole in two.
            let same = |other: &&mut Candidate| {
                other.pole.distance(pole) < other.pole.width.max(pole.width).max(spacing)
                    && mac(other.shape.view(), candidate.shape.view()) > 0.8
            };
            match candidates.iter_mut().find(same) {
                Some(other) => other.members.extend(candidate.members),
                None => candidates.push(candidate),
            }
        }
        Ok(())
    }
}

/// The sampling rate and the frequencies of each band, from the highest down.
fn bands(record: &Ambient, dt: f64) -> Vec<(f64, [f64; 2])> {
    let [low, mut high] = record.spectra.band;
    let mut bands = Vec::new();
    loop {
        let rate = (2.5 * high).max(LEAST_SAMPLES / record.spectra.duration).min(1.0 / dt);
        let next = rate / (2.5 * BAND_RATIO);
        let last = next < 1.2 * low || 2.5 * next * record.spectra.duration < LEAST_SAMPLES;
        bands.push((rate, [if last { low } else { 0.9 * next }, high.min(0.48 * rate)]));
        if last {
            return bands;
        }
        high = next;
    }
}
