//! Which peaks of an ambient record are machines that a sinusoid does not fit: they wander, beat, start and stop.

use super::record::Ambient;
use crate::modal::{Pole, Warning};

/// The structure's own damping is judged from so many of its lowest peaks, which lie below most machines.
const LOWEST: usize = 5;
/// Where a machine is known to run, a line is one too if the structure is surely this many times more damped. A
/// harmonic needs half of that, and a line that only its lack of width speaks against, twice.
const SHARPER: f64 = 3.0;
const HIGHEST_HARMONIC: f64 = 6.0;

impl Ambient {
    /// Parts `peaks`, by ascending frequency, into tones and modes. `look` gives a peak's pole and kurtosis.
    pub(super) fn part_tones<T>(
        &self,
        peaks: Vec<T>,
        look: impl Fn(&T) -> (Pole, f64),
    ) -> (Vec<T>, Vec<T>) {
        let (steady, others): (Vec<_>, Vec<_>) =
            peaks.iter().map(&look).partition(|&(pole, kurtosis)| self.is_tone(pole, kurtosis));
        let running = Vec::from_iter(
            self.tones.iter().copied().chain(steady.iter().map(|peak| peak.0.frequency)),
        );
        let mut lowest =
            Vec::from_iter(others.iter().take(LOWEST).map(|peak| peak.0.damping_ratio()));
        lowest.sort_by(f64::total_cmp);
        let typical = lowest.get(lowest.len() / 2).copied().unwrap_or(0.0);
        peaks.into_iter().partition(|peak| {
            let (pole, kurtosis) = look(peak);
            let most = pole.damping_ratio() * (1.0 + 2.0 * self.least_error(pole));
            let is_harmonic = |&tone: &f64| {
                let order = (pole.frequency / tone).round();
                (2.0..=HIGHEST_HARMONIC).contains(&order)
                    && (pole.frequency - order * tone).abs()
                        < pole.width + order * self.spectra.spacing()
            };
            self.is_tone(pole, kurtosis)
                || (!running.is_empty() && SHARPER * most < typical)
                || (pole.width < self.spectra.spacing() && 2.0 * SHARPER * most < typical)
                || (running.iter().any(is_harmonic) && 0.5 * SHARPER * most < typical)
        })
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

    /// Adds those of the `others` that are new to `tones`.
    pub(super) fn note_tones(&self, tones: &mut Vec<f64>, others: impl Iterator<Item = f64>) {
        for other in others {
            let reach = (5.0 * self.spectra.spacing()).max(0.01 * other);
            if tones.iter().all(|tone| (tone - other).abs() > reach) {
                tones.push(other);
            }
        }
    }

    /// One warning for each tone: those removed, and the `wandering` ones that are not among them.
    pub(super) fn tone_warnings(&self, wandering: impl Iterator<Item = Pole>) -> Vec<Warning> {
        let mut tones = self.tones.clone();
        self.note_tones(&mut tones, wandering.map(|pole| pole.frequency));
        tones.sort_by(f64::total_cmp);
        tones.into_iter().map(|frequency| Warning::Tone { frequency }).collect()
    }
}
