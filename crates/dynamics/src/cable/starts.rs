//! Reads a forced record for a cable's starting values, and for the modes that it holds.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::numbering::{Numbering, Search};
use super::residues::{Resonance, resonances};
use super::{Cable, CableDamping, CableFrequency, CableModel};
use crate::{Error, Peak, Record};

const MOST_PEAKS: usize = 24;
const MOST_MODES: usize = 48;
const MOST_DAMPED: usize = 16;
const MOST_PROPOSALS: usize = 3;
/// A mode is modelled where the force's spectrum exceeds the first share of its peak, and has its
/// own damping where it exceeds the second.
const EXCITED: [f64; 2] = [0.02, 0.1];

/// A start.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Proposal {
    /// With its EA.
    pub(super) cable: Cable,
    tension: f64,
    rigidity: f64,
    /// The modes that were seen, with their peaks.
    seen: Vec<(usize, Peak)>,
}

impl Proposal {
    /// The parameters of `model`.
    pub(super) fn values(&self, model: &CableModel) -> Vec<f64> {
        let damping = |&mode: &usize| {
            let nearest = self.seen.iter().min_by_key(|seen| seen.0.abs_diff(mode));
            nearest.map_or(0.01, |(n, peak)| peak.damping_ratio * mode as f64 / *n as f64).min(0.5)
        };
        let axial = Some(self.cable.axial_rigidity)
            .filter(|own| *own > 0.0)
            .unwrap_or(model.usual_axial_rigidity());
        let further = [(model.sags, axial), (model.cable.has_open_ends(), self.cable.fixity)]
            .into_iter()
            .filter(|own| own.0)
            .map(|own| own.1);
        [self.tension, self.rigidity]
            .into_iter()
            .chain(model.damped.iter().map(damping))
            .chain(further)
            .collect()
    }
}

impl CableModel {
    /// The model with as many modes as `record` holds in place of its own, and a residual mode for
    /// the rest. It starts from what the record's `peaks` say. Modes far above `highest` Hz are left
    /// to the residual mode. An unknown EA becomes a parameter if the peaks show sag.
    ///
    /// # Errors
    /// If the record has another number of sensors.
    pub fn survey(mut self, record: &Record, peaks: &[Peak], highest: f64) -> Result<Self, Error> {
        Error::check_length("the responses", self.sensors.len(), record.outputs().ncols())?;
        self.proposals = self.propose(record, peaks, false);
        let (count, damped) = match self.proposals.first() {
            Some(best) => modes_to_model(&self, record, best, highest),
            None => (3, vec![1]),
        };
        self.modes = (1..=count).collect();
        self.sags |= self.limits.axial_rigidity.is_some()
            && self.proposals.first().is_some_and(|best| best.cable.axial_rigidity > 0.0);
        self.with_damping(CableDamping::Modes(damped))?.with_residual(true)
    }

    /// Starts, the likeliest first. With `own_modes`, they take the strongest peak for one of the
    /// model's modes if they can.
    pub(super) fn propose(
        &self,
        record: &Record,
        peaks: &[Peak],
        own_modes: bool,
    ) -> Vec<Proposal> {
        let mut peaks = peaks.to_vec();
        peaks.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        peaks.truncate(MOST_PEAKS);
        if peaks.is_empty() {
            peaks.extend(dominant_peak(record));
        }
        let quantities = self.sensors.iter().map(|sensor| sensor.1);
        let Some(found) = resonances(record, quantities, &peaks).filter(|found| !found.is_empty())
        else {
            return Vec::new();
        };
        let measured = |one: &Resonance| {
            CableFrequency::new(
                one.peak.frequency,
                0.1 * one.peak.damping_ratio * one.peak.frequency,
            )
        };
        let measured: Vec<_> = found.iter().map(measured).collect();
        // A mode is also unseen where the force is at a node, so the sensors excuse nothing alone.
        let guesses = Search::new(&self.cable, &measured, &[], &self.limits).run(|guess| {
            let foreign = own_modes && guess.numbers[0].is_none_or(|n| !self.modes.contains(&n));
            self.residue_likelihood(guess, &found) - if foreign { 20.0 } else { 0.0 }
        });
        let best = guesses.first().map_or(0.0, |guess| guess.score);
        let proposal = |mut guess: Numbering| {
            let mut rigidity = self.cable.rigidity(guess.log_xi, guess.log_tension);
            // A forced record's peaks are sharp enough to show less sag than numbering them allows for.
            let is_open =
                self.limits.axial_rigidity.is_some() && guess.numbers.iter().flatten().count() > 3;
            if let Some((cable, point)) = is_open
                .then(|| self.cable.minima(&measured, &guess.numbers, &self.limits).ok())
                .flatten()
                .map(|own| own.best())
            {
                (guess.cable, guess.log_tension, rigidity) = (cable, point[0], point[1].exp());
            }
            let seen = guess.numbers.iter().zip(&found);
            Proposal {
                cable: guess.cable,
                tension: guess.log_tension.exp(),
                rigidity,
                seen: seen.filter_map(|(mode, one)| Some(((*mode)?, one.peak))).collect(),
            }
        };
        let rivals = guesses.into_iter().filter(|guess| guess.score > best - 8.0);
        rivals.take(MOST_PROPOSALS).map(proposal).collect()
    }

    /// The log-likelihood, up to a constant, of the resonances' strengths under `guess`.
    fn residue_likelihood(&self, guess: &Numbering, found: &[Resonance]) -> f64 {
        let (cable, highest) =
            (&guess.cable, guess.numbers.iter().flatten().max().map_or(1, |&mode| mode));
        let spectrum = cable.spectrum(
            guess.log_tension.exp(),
            cable.rigidity(guess.log_xi, guess.log_tension),
            highest,
        );
        let of_one = |(mode, one): (&Option<usize>, &Resonance)| {
            let (mut seen, mut expected, mut common) = (0.0, 1e-300, 0.0);
            let shape = mode.map(|n| spectrum.mode(cable, n).1);
            for (share, sensor) in one.residues.iter().zip(&self.sensors) {
                let at = |x: f64| shape.as_ref().map_or(0.0, |shape| shape(x / cable.length));
                let model = at(sensor.0) * at(self.force) / cable.mass();
                seen += share * share;
                expected += model * model;
                common += share * model;
            }
            // The ratios between sensors are far better known than the size. Heavy tails keep a
            // reversed or badly calibrated sensor from deciding.
            let size = (seen - 2.0 * common + expected) / seen;
            let angle = if one.residues.len() > 1 {
                1.0 - common * common / (seen * expected)
            } else {
                0.0
            };
            let misfit =
                (size / 0.15f64.powi(2)).ln_1p() + (angle.max(0.0) / 0.02f64.powi(2)).ln_1p();
            let trust = (one.peak.strength / (0.02 * found[0].peak.strength)).min(1.0);
            if misfit.is_finite() { -misfit * trust } else { 0.0 }
        };
        guess.numbers.iter().zip(found).map(of_one).sum()
    }
}

/// The frequency at which the first response swings, for a record with no resonance to be found.
fn dominant_peak(record: &Record) -> Option<Peak> {
    let outputs = record.outputs();
    let y: Vec<f64> =
        outputs.columns().into_iter().next()?.iter().copied().filter(|y| !y.is_nan()).collect();
    let mean = y.iter().sum::<f64>() / y.len() as f64;
    let product = |lag: usize| {
        y.iter().zip(y.iter().skip(lag)).map(|(a, b)| (a - mean) * (b - mean)).sum::<f64>()
    };
    // Lags of one to three samples are free of white noise.
    let cosine = (product(1) + product(3)) / (2.0 * product(2));
    let frequency = cosine.acos() / (TAU * record.dt());
    (frequency > 0.0).then(|| Peak::new(frequency, 0.02, 1.0))
}

/// The count of modes to model, and those that are seen well enough to have their own damping.
fn modes_to_model(
    model: &CableModel,
    record: &Record,
    best: &Proposal,
    highest: f64,
) -> (usize, Vec<usize>) {
    let (cable, force, sensors) = (&best.cable, model.force, &model.sensors);
    let frequency = |mode: usize| cable.frequency(mode, best.tension, best.rigidity);
    let shape =
        |mode, x| (cable.shape(mode, best.tension, best.rigidity, x) * cable.mass().sqrt()).abs();
    let nyquist = 0.5 / record.dt();
    let possible =
        (2..=MOST_MODES).take_while(|&n| frequency(n) < nyquist.min(1.5 * highest)).count() + 1;
    let excitation = record.excitation();
    let amplitudes: Vec<f64> = (1..=possible)
        .map(|n| fourier_amplitude(excitation.samples(), frequency(n) * record.dt()))
        .collect();
    let most = amplitudes.iter().copied().fold(0.0, f64::max);
    let excited = |mode: usize, share: f64| amplitudes[mode - 1] >= share * most;
    let strength =
        |mode: usize| best.seen.iter().find(|seen| seen.0 == mode).map(|seen| seen.1.strength);
    let last = (1..=possible).rfind(|&n| excited(n, EXCITED[0]) || strength(n).is_some());
    // The residual mode is only good well below its own frequency.
    let count = (last.unwrap_or(1) + 2).min(possible);

    let plain = |&mode: &usize| {
        let visible = sensors.iter().any(|sensor| shape(mode, sensor.0) * shape(mode, force) > 0.3);
        let in_band = frequency(mode) < highest.min(0.9 * nyquist);
        strength(mode).is_some() || (excited(mode, EXCITED[1]) && visible && in_band)
    };
    let mut damped: Vec<usize> = (1..=count).filter(plain).collect();
    damped.sort_by(|&a, &b| strength(b).unwrap_or(0.0).total_cmp(&strength(a).unwrap_or(0.0)));
    damped.truncate(MOST_DAMPED);
    if damped.is_empty() {
        damped.push(1);
    }
    (count, damped)
}

/// The Fourier amplitude of `force` around `frequency`, in cycles a sample.
fn fourier_amplitude(force: &[f64], frequency: f64) -> f64 {
    let mean = force.iter().sum::<f64>() / force.len() as f64;
    let power = |offset: i32| {
        let turn = Complex64::cis(TAU * frequency * (1.0 + 0.007 * f64::from(offset)));
        force.iter().fold(Complex64::ZERO, |sum, f| sum * turn + (f - mean)).norm_sqr()
    };
    (-3..=3).map(power).sum::<f64>().sqrt()
}
