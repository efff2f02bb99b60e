//! Covariance-driven stochastic subspace identification.

mod candidate;
mod cells;
mod cluster;
mod covariances;
mod realisation;
mod stretches;

use ndarray::{ArrayView1, ArrayView2};

use super::checks::error_inflation;
use super::record::Ambient;
use crate::error::{Error, require, require_length};
use crate::modal::{Identified, Pole, Search, Warning};
use candidate::{Candidate, Suspect};
use covariances::Covariances;
use realisation::Realisation;
use stretches::Stretches;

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
        self.identify_from(Vec::from_iter(responses.columns()), dt, search)
    }

    /// The same for one slice a channel. A record of many hours then takes little more memory than
    /// its samples.
    ///
    /// # Errors
    /// As [`identify`](Self::identify), and when the channels differ in length.
    pub fn identify_channels(
        &self,
        channels: &[&[f64]],
        dt: f64,
        search: &Search,
    ) -> Result<Identified<Vec<StabilisationPole>>, Error> {
        for channel in channels {
            require_length("samples in a channel", channels[0].len(), channel.len())?;
        }
        self.identify_from(channels.iter().map(|&channel| channel.into()).collect(), dt, search)
    }

    fn identify_from(
        &self,
        channels: Vec<ArrayView1<f64>>,
        dt: f64,
        search: &Search,
    ) -> Result<Identified<Vec<StabilisationPole>>, Error> {
        self.check()?;
        let mut stretches = Stretches::new(channels, dt, search);
        let order = stretches.order.clone();
        let first = stretches.get(order[0])?.0;
        let (bands, spacing, mut tones) =
            (bands(first, dt), first.spectra.spacing(), first.tones.clone());
        let of_band = |&(rate, band): &(f64, [f64; 2])| {
            Covariances::new(first, order.len(), rate, band, self.block_rows)
        };
        let mut covariances: Vec<_> = bands.iter().map(of_band).collect::<Result<_, _>>()?;
        let (mut strong_peaks, mut measured) = (Vec::<(Pole, usize)>::new(), 0.0);
        for &stretch in &order {
            let (record, loudness) = stretches.get(stretch)?;
            covariances.iter_mut().for_each(|sums| sums.add(record, loudness));
            record.note_tones(&mut tones, record.tones.iter().copied());
            let is_new =
                |peak: &&Pole| strong_peaks.iter().all(|other| !other.0.is_within(3.0, **peak));
            let new = Vec::from_iter(
                record.strong_peaks.iter().filter(is_new).map(|&peak| (peak, stretch)),
            );
            strong_peaks.extend(new);
            measured += record.measured_time();
        }

        let realise = |covariances| Realisation::new(covariances, self.max_order);
        let realisations: Vec<_> = covariances.iter().map(realise).collect::<Result<_, _>>()?;
        let (mut diagram, mut suspects) = (Vec::new(), Vec::new());
        for (realisation, &(_, band)) in realisations.iter().zip(&bands) {
            suspects.extend(Suspect::all(realisation, band, spacing, &mut diagram)?);
        }
        for &stretch in order.iter().rev() {
            let (record, loudness) = stretches.get(stretch)?;
            suspects
                .iter_mut()
                .try_for_each(|suspect| suspect.examine(record, loudness, order.len() == 1))?;
        }
        let mut candidates = Candidate::among(suspects, spacing);

        let record = stretches.get(order[0])?.0;
        (record.elsewhere, record.tones) = (measured - record.measured_time(), tones);
        candidates.sort_by(|a, b| a.pole.frequency.total_cmp(&b.pole.frequency));
        let (tones, mut found) = record.part_tones(candidates, |c| (c.pole, c.kurtosis));
        let mut wandering: Vec<Pole> = tones.iter().map(|tone| tone.pole).collect();

        found.retain(|c| !Ambient::is_weak_burst(c.strength, c.kurtosis));
        // So vague a pole, in a record long enough for a sure one, is noise.
        found.retain(|c| {
            c.errors[1] < (5.0 * error_inflation(c.kurtosis) * record.least_error(c.pole)).max(0.3)
        });
        let is_own = |c: &&Candidate| !found.iter().any(|other| c.is_artefact_of(other));
        let found: Vec<_> = found.iter().filter(is_own).collect();
        let (mut modes, mut of_modes) = (Vec::new(), Vec::new());
        for candidate in search.choose(&found, |c| c.strength) {
            candidate.members.iter().for_each(|&i| diagram[i].mode = Some(modes.len()));
            let mode = record.mode(candidate.pole, candidate.errors, &candidate.shape);
            of_modes.extend(record.mode_warnings(&mode, candidate.kurtosis, false));
            modes.push(mode);
        }
        // A strong peak with no stable pole must not go unmentioned.
        let (removed, mut warnings) = (record.tones.clone(), Vec::new());
        for (peak, stretch) in strong_peaks {
            if !found.iter().copied().chain(&tones).any(|c| c.pole.is_within(3.0, peak)) {
                let record = stretches.get(stretch)?.0;
                let coordinate = record.isolate(peak, record.main_shape(peak)?.view(), &[])?;
                match record.is_tone(peak, record.kurtosis(peak, &coordinate)) {
                    true => wandering.push(peak),
                    false => warnings.push(Warning::UnresolvedPeak { frequency: peak.frequency }),
                }
            }
        }
        let record = stretches.get(order[0])?.0;
        record.tones = removed;
        warnings.extend(record.tone_warnings(wandering.into_iter()).into_iter().chain(of_modes));
        Ok(Identified::new(modes, warnings, diagram, search))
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
