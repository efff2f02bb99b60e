//! Gives mode numbers to peaks, where some modes are missing and some peaks are no mode.
//!
//! Two peaks with guessed numbers fix ξ and the tension, and so every other mode. Each guess is
//! scored by how much likelier it makes the peaks than chance does, less a charge for each mode
//! that it says should have been seen.

use std::f64::consts::{PI, TAU};

use super::{Cable, CableFit, CableFrequency, CableLimits};
use crate::Error;

const HIGHEST_MODE: usize = 100;
/// Guesses come from pairs among this many of the first peaks, at most this many modes apart.
const ANCHORS: usize = 7;
const WIDEST_PAIR: usize = 24;
const TABLE_STEP: f64 = 0.04;
/// The share by which the frequencies of a real cable stray from the model's.
const MODEL_ERROR: f64 = 0.002;
/// The chance of seeing a mode between two that were seen, and one below all that were.
const SEEN_BETWEEN: f64 = 0.8;
const SEEN_BELOW: f64 = 0.4;
/// How many guesses are shown to a further test, and how many are refined.
const SHORTLIST: usize = 400;
const REFINED: usize = 16;

/// A cable, and the numbers that it gives the peaks.
#[derive(Debug, Clone)]
pub(super) struct Numbering {
    pub log_xi: f64,
    pub log_tension: f64,
    pub numbers: Vec<Option<usize>>,
    pub score: f64,
}

pub(super) struct Search<'a> {
    cable: &'a Cable,
    measured: &'a [CableFrequency],
    limits: &'a CableLimits,
    /// ln f of each peak, and its tolerance.
    peaks: Vec<(f64, f64)>,
    /// For each mode, 1 unless every sensor is near one of its nodes.
    visible: Vec<f64>,
    /// Stray peaks per Hz.
    strays: f64,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        cable: &'a Cable,
        measured: &'a [CableFrequency],
        sensors: &[f64],
        limits: &'a CableLimits,
    ) -> Self {
        let peak =
            |m: &CableFrequency| (m.frequency.ln(), (m.std_error / m.frequency).hypot(MODEL_ERROR));
        let visible = |mode: usize| {
            let shapes = sensors.iter().map(|x| (mode as f64 * PI * x / cable.length).sin().abs());
            shapes.reduce(f64::max).map_or(1.0, |shape| (shape / 0.3).powi(2).clamp(0.3, 1.0))
        };
        let highest = measured.iter().map(|m| m.frequency).fold(0.0, f64::max);
        Self {
            cable,
            measured,
            limits,
            peaks: measured.iter().map(peak).collect(),
            visible: (1..=HIGHEST_MODE).map(visible).collect(),
            strays: (0.5 + 0.15 * measured.len() as f64) / highest,
        }
    }

    /// The frequency comb: ln f of every mode at unit tension.
    fn comb(&self, log_xi: f64) -> Vec<f64> {
        (1..=HIGHEST_MODE).map(|mode| self.cable.log_frequency(mode, log_xi)).collect()
    }

    fn score(&self, comb: &[f64], log_xi: f64, log_tension: f64) -> Numbering {
        // For each mode, its best peak and what that gains.
        let mut claims = [None::<(usize, f64)>; HIGHEST_MODE];
        for (i, &(log_frequency, tolerance)) in self.peaks.iter().enumerate() {
            let target = log_frequency - 0.5 * log_tension;
            let above = comb.partition_point(|&f| f < target).clamp(1, HIGHEST_MODE - 1);
            let mode = above - usize::from(target - comb[above - 1] < comb[above] - target);
            let square = ((target - comb[mode]) / tolerance).powi(2);
            if square > 150.0 {
                continue;
            }
            let density = (0.9 * (-0.5 * square).exp() + 0.025 * (-square / 32.0).exp())
                / (TAU.sqrt() * tolerance * self.measured[i].frequency);
            let gain = (SEEN_BETWEEN * self.visible[mode] * density / self.strays).ln();
            if gain > claims[mode].map_or(-1.0, |claim| claim.1) {
                claims[mode] = Some((i, gain));
            }
        }
        // A few chance hits far above the rest are not worth the empty modes before them.
        let (mut sum, mut seen, mut score, mut last) = (0.0, SEEN_BELOW, f64::NEG_INFINITY, 0);
        for (mode, claim) in claims.iter().enumerate() {
            sum += claim.map_or_else(|| (1.0 - seen * self.visible[mode]).ln(), |claim| claim.1);
            if claim.is_some() {
                seen = SEEN_BETWEEN;
                if sum > score {
                    (score, last) = (sum, mode + 1);
                }
            }
        }
        let mut numbers = vec![None; self.peaks.len()];
        for (mode, claim) in (1..).zip(&claims[..last]) {
            if let Some((peak, _)) = claim {
                numbers[*peak] = Some(mode);
            }
        }
        Numbering { log_xi, log_tension, numbers, score }
    }

    /// Guesses from the first peak alone, for every ξ, and guesses from pairs of peaks.
    fn guesses(&self) -> [Vec<Numbering>; 2] {
        let [low, high] = self.limits.log_xi(self.cable);
        // Outside these the ratios of the frequencies no longer change.
        let [low, high] = [low.max(0.0).min(high), high.min(8.5).max(low)];
        let steps = ((high - low) / TABLE_STEP).ceil() as usize;
        let table: Vec<(f64, Vec<f64>)> = (0..=steps)
            .map(|i| (low + i as f64 * TABLE_STEP).min(high))
            .map(|log_xi| (log_xi, self.comb(log_xi)))
            .collect();
        let through = |(log_xi, comb): &(f64, Vec<f64>), peak: usize, mode: usize| {
            let wanted = 2.0 * (self.peaks[peak].0 - comb[mode]);
            let allowed = self.limits.confine(self.cable, *log_xi, wanted);
            // Between rows of the table, a known tension or rigidity is only nearly met.
            ((allowed - wanted).abs() < 2.0 * TABLE_STEP).then(|| self.score(comb, *log_xi, wanted))
        };
        let singles = table.iter().flat_map(|row| (0..12).filter_map(move |n| through(row, 0, n)));
        let mut pairs = Vec::new();
        let anchors = || self.peaks.iter().enumerate().take(ANCHORS);
        for ((i, lower), (_, upper)) in anchors().flat_map(|a| anchors().map(move |b| (a, b))) {
            let (gap, slack) = (upper.0 - lower.0, 3.0 * upper.1.hypot(lower.1));
            for n in (0..HIGHEST_MODE).filter(|_| gap > 0.0) {
                for m in n + 1..HIGHEST_MODE.min(n + WIDEST_PAIR + 1) {
                    // The gap between two modes narrows from a beam to a string.
                    let excess = |row: &(f64, Vec<f64>)| row.1[m] - row.1[n] - gap;
                    if excess(&table[0]) > -slack && excess(&table[steps]) < slack {
                        let row = table.partition_point(|row| excess(row) > 0.0).min(steps);
                        pairs.extend(through(&table[row], i, n));
                    }
                }
            }
        }
        [singles.collect(), pairs]
    }

    /// Fits the numbered peaks and numbers them again, until nothing changes.
    fn refine(&self, mut guess: Numbering) -> Numbering {
        let widened = |(m, peak): (&CableFrequency, &(f64, f64))| {
            CableFrequency::new(m.frequency, m.frequency * peak.1)
        };
        let measured: Vec<_> = self.measured.iter().zip(&self.peaks).map(widened).collect();
        for _ in 0..5 {
            let Ok(fit) = self.cable.fit(&measured, &guess.numbers, self.limits) else { break };
            let log_xi = self.cable.xi(fit.tension, fit.rigidity).ln();
            guess = self.score(&self.comb(log_xi), log_xi, fit.tension.ln());
            if guess.numbers == fit.numbers {
                break;
            }
        }
        guess
    }

    /// Distinct numberings, the likeliest first. `further` adds what else is known to the score.
    pub(super) fn run(&self, further: impl Fn(&Numbering) -> f64) -> Vec<Numbering> {
        let best_first = |guesses: &mut Vec<Numbering>| {
            guesses.retain(|guess| guess.score.is_finite());
            guesses.sort_by(|a, b| b.score.total_cmp(&a.score));
        };
        let distinct = |guesses: Vec<Numbering>| {
            let mut seen = std::collections::HashSet::new();
            guesses
                .into_iter()
                .filter(move |guess| seen.insert(guess.numbers.clone()))
                .take(REFINED)
        };
        let tested = |guess: Numbering| Numbering { score: guess.score + further(&guess), ..guess };
        let [singles, mut pairs] = self.guesses();
        best_first(&mut pairs);
        let mut rough = pairs.into_iter().take(SHORTLIST).chain(singles).map(tested).collect();
        best_first(&mut rough);
        // A fit may lose the ξ that only the further test shows, so the rough guess stays in.
        let both = |guess: Numbering| [tested(self.refine(guess.clone())), guess];
        let mut refined = distinct(rough).flat_map(both).collect();
        best_first(&mut refined);
        distinct(refined).collect()
    }
}

impl Cable {
    /// Numbers the peaks of a spectrum and [fits](Self::fit) them. It returns the rival numberings
    /// that it considered, the likeliest first, or none if no cable within `limits` explains a peak.
    ///
    /// Put the most trustworthy peaks first in `measured`. `sensors` are the positions, if known,
    /// at which the peaks were seen, and excuse the modes that have a node there.
    ///
    /// # Errors
    /// If there is no frequency, a value is not positive, or the limits are out of order.
    pub fn number(
        &self,
        measured: &[CableFrequency],
        sensors: &[f64],
        limits: &CableLimits,
    ) -> Result<Vec<CableFit>, Error> {
        CableFrequency::check_all(measured)?;
        limits.check()?;
        let guesses = Search::new(self, measured, sensors, limits).run(|_| 0.0);
        let fit = |guess: Numbering| {
            let fit = self.fit_without_outliers(measured, &guess.numbers, limits)?;
            Ok(CableFit { evidence: guess.score, ..fit })
        };
        guesses.into_iter().map(fit).collect()
    }

    /// Leaves out a peak that the others place over four standard deviations away, as sag or a
    /// neighbouring mode of the bridge can.
    fn fit_without_outliers(
        &self,
        measured: &[CableFrequency],
        numbers: &[Option<usize>],
        limits: &CableLimits,
    ) -> Result<CableFit, Error> {
        let mut fit = self.fit(measured, numbers, limits)?;
        let count = numbers.iter().flatten().count();
        for left in (4..count).rev().take(count / 4 + 1) {
            let misfit = |i: usize| {
                let fitted = self.frequency(fit.numbers[i]?, fit.tension, fit.rigidity);
                Some((i, (fitted - measured[i].frequency).abs() / measured[i].std_error))
            };
            let worst = (0..measured.len()).filter_map(misfit).max_by(|a, b| a.1.total_cmp(&b.1));
            let mut others = fit.numbers.clone();
            others[worst.map_or(0, |worst| worst.0)] = None;
            let rest = self.fit(measured, &others, limits)?;
            if fit.chi_square - rest.chi_square
                < 16.0 * (rest.chi_square / (left - 2) as f64).max(1.0)
            {
                break;
            }
            fit = rest;
        }
        Ok(fit)
    }
}
