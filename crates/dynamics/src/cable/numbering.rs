//! Gives mode numbers to peaks, where some modes are missing and some peaks are no mode.
//!
//! Two peaks with guessed numbers fix ξ and the tension, and so every other mode. Each guess is
//! scored by how much likelier it makes the peaks than chance does, less a charge for each mode
//! that it says should have been seen. Sag leaves the even modes alone, so a guess is made without
//! it, and then given the sag that follows from its tension or that puts a symmetric mode on a low peak.

use std::f64::consts::{PI, TAU};

use super::exact::Wave;
use super::fit::Fitting;
use super::sag::Sag;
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
/// Sag is tried in the guesses whose lowest peak is at most this mode, and on so many of the lowest peaks.
const SAGGING: (usize, usize) = (6, 3);
/// It moves no frequency enough to matter under this λ², nor one by under this share.
const SLIGHT_SAG: (f64, f64) = (0.02, 2e-4);
/// An unknown sag can meet any low peak, so it is charged most of what that gains.
const SAG_CHARGE: f64 = 4.0;
/// Numberings that are less likely than the best by this logarithm get no errors, and are dropped.
const UNLIKELY: f64 = 12.0;

/// A cable, and the numbers that it gives the peaks.
#[derive(Debug, Clone)]
pub(super) struct Numbering {
    /// With its EA.
    pub cable: Cable,
    pub log_xi: f64,
    pub log_tension: f64,
    pub numbers: Vec<Option<usize>>,
    pub score: f64,
}

/// The modes at one ξ, without sag.
struct Comb {
    log_xi: f64,
    /// ln f of every mode at unit tension, and what that adds to the logarithm of an eigenvalue.
    teeth: Vec<f64>,
    offset: f64,
    sag: std::cell::OnceCell<Sag<f64>>,
    grip: super::Grip<f64>,
}

impl Comb {
    fn new(cable: &Cable, log_xi: f64, rigidity: f64) -> Self {
        let (xi_squared, offset) = (
            (2.0 * log_xi).exp(),
            -(TAU * cable.length * cable.mass_per_length.sqrt()).ln() - log_xi,
        );
        let grip = cable.grip(xi_squared, rigidity, cable.fixity);
        let teeth = (1..=HIGHEST_MODE)
            .map(|mode| cable.eigenvalue(&Wave::new(grip, mode, xi_squared)).ln() + offset)
            .collect();
        Self { log_xi, teeth, offset, grip, sag: Default::default() }
    }

    fn sag(&self) -> &Sag<f64> {
        self.sag.get_or_init(|| Sag::new(self.grip, (2.0 * self.log_xi).exp(), HIGHEST_MODE / 4))
    }

    fn square(&self, tooth: f64) -> f64 {
        (2.0 * (tooth - self.offset)).exp()
    }

    /// The teeth at this λ² in rising order, each with its mode counted from 0.
    fn sagged(&self, irvine: f64) -> [(f64, usize); HIGHEST_MODE] {
        let mut teeth: [_; HIGHEST_MODE] = std::array::from_fn(|i| (self.teeth[i], i));
        for i in (0..HIGHEST_MODE / 4).step_by(2).filter(|_| irvine > 1e-6) {
            let rise = 0.5 * (self.sag().shift(i + 1, irvine) / self.square(self.teeth[i])).ln_1p();
            teeth[i].0 += rise;
            if teeth[i].0 > teeth[i + 1].0 {
                teeth.swap(i, i + 1);
            } else if rise < SLIGHT_SAG.1 {
                break;
            }
        }
        teeth
    }
}

pub(super) struct Search<'a> {
    cable: &'a Cable,
    measured: &'a [CableFrequency],
    limits: &'a CableLimits,
    /// ln f of each peak, and its tolerance.
    peaks: Vec<(f64, f64)>,
    /// Their places, from the lowest.
    rising: Vec<usize>,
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
        let mut rising = Vec::from_iter(0..measured.len());
        rising.sort_by(|&a, &b| measured[a].frequency.total_cmp(&measured[b].frequency));
        let highest = measured.iter().map(|m| m.frequency).fold(0.0, f64::max);
        Self {
            cable,
            measured,
            limits,
            rising,
            peaks: measured.iter().map(peak).collect(),
            visible: (1..=HIGHEST_MODE).map(visible).collect(),
            strays: (0.5 + 0.15 * measured.len() as f64) / highest,
        }
    }

    /// The numbers that a `cable` of this `comb` and tension gives.
    fn score(&self, cable: Cable, comb: &Comb, log_tension: f64) -> Numbering {
        let (log_xi, is_unknown) =
            (comb.log_xi, self.limits.axial_rigidity.is_some_and(|range| range[0] == 0.0));
        let comb = comb.sagged(
            cable.axial_rigidity
                * cable.irvine_per_rigidity(log_tension.exp(), (2.0 * log_xi).exp()),
        );
        // For each tooth, its best peak and what that gains.
        let mut claims = [None::<(usize, f64)>; HIGHEST_MODE];
        for (i, &(log_frequency, tolerance)) in self.peaks.iter().enumerate() {
            let target = log_frequency - 0.5 * log_tension;
            let above = comb.partition_point(|tooth| tooth.0 < target).clamp(1, HIGHEST_MODE - 1);
            let place = above - usize::from(target - comb[above - 1].0 < comb[above].0 - target);
            let (tooth, mode) = comb[place];
            let square = ((target - tooth) / tolerance).powi(2);
            if square > 150.0 {
                continue;
            }
            let density = (0.9 * (-0.5 * square).exp() + 0.025 * (-square / 32.0).exp())
                / (TAU.sqrt() * tolerance * self.measured[i].frequency);
            let gain = (SEEN_BETWEEN * self.visible[mode] * density / self.strays).ln();
            if gain > claims[place].map_or(-1.0, |claim| claim.1) {
                claims[place] = Some((i, gain));
            }
        }
        // A few chance hits far above the rest are not worth the empty modes before them.
        let (mut sum, mut seen, mut score, mut last) = (0.0, SEEN_BELOW, f64::NEG_INFINITY, 0);
        for (place, (claim, &(_, mode))) in claims.iter().zip(&comb).enumerate() {
            sum += claim.map_or_else(|| (1.0 - seen * self.visible[mode]).ln(), |claim| claim.1);
            if claim.is_some() {
                seen = SEEN_BETWEEN;
                if sum > score {
                    (score, last) = (sum, place + 1);
                }
            }
        }
        let mut numbers = vec![None; self.peaks.len()];
        for ((_, mode), claim) in comb.iter().zip(&claims[..last]) {
            if let Some((peak, _)) = claim {
                numbers[*peak] = Some(mode + 1);
            }
        }
        let score = score - SAG_CHARGE * f64::from(is_unknown && cable.axial_rigidity > 0.0);
        Numbering { cable, log_xi, log_tension, numbers, score }
    }

    /// The best guess of this `comb` and tension, unless the cable would hang too low.
    fn guess(&self, comb: &Comb, log_tension: f64) -> Option<Numbering> {
        let (cable, tension, xi_squared) =
            (*self.cable, log_tension.exp(), (2.0 * comb.log_xi).exp());
        if cable.sag_ratio(tension, xi_squared) > Cable::DEEPEST_SAG
            && self.limits.tension[0] < self.limits.tension[1]
        {
            return None;
        }
        let target = |peak: usize| self.peaks[peak].0 - 0.5 * log_tension;
        let (is_low, per_rigidity) = (
            target(self.rising[0]) < comb.teeth[SAGGING.0],
            cable.irvine_per_rigidity(tension, xi_squared),
        );
        let [least, most] = self.limits.axial(&cable, true).unwrap_or([cable.axial_rigidity; 2]);
        let on_peaks = self
            .rising
            .iter()
            .take(SAGGING.1)
            .filter(|_| is_low && least < most && most * per_rigidity > SLIGHT_SAG.0);
        let on_peaks =
            on_peaks.map(|&peak| comb.sag().irvine_for(comb.square(target(peak))) / per_rigidity);
        let rigidities = on_peaks
            .filter(|&own| own > least.max(SLIGHT_SAG.0 / per_rigidity) && own < most)
            .chain([least]);
        rigidities
            .map(|own| self.score(cable.with_axial_rigidity(own), comb, log_tension))
            .max_by(|a, b| a.score.total_cmp(&b.score))
    }

    /// Guesses from the first peak alone, for every ξ, and guesses from pairs of peaks.
    fn guesses(&self) -> [Vec<Numbering>; 2] {
        let [low, high] = self.limits.log_xi(self.cable);
        // Outside these the ratios of the frequencies no longer change.
        let [low, high] = [low.max(0.0).min(high), high.min(8.5).max(low)];
        let steps = ((high - low) / TABLE_STEP).ceil() as usize;
        // The rigidity is not known yet, so a spring of given stiffness is taken to hold the ends half way.
        let (plain, places) = (
            self.cable.with_fixity(self.cable.fixity),
            (0..=steps).map(|i| (low + i as f64 * TABLE_STEP).min(high)),
        );
        let table = Vec::from_iter(places.map(|log_xi| Comb::new(&plain, log_xi, 1.0)));
        let through = |comb: &Comb, peak: usize, mode: usize| {
            let wanted = 2.0 * (self.peaks[peak].0 - comb.teeth[mode]);
            let allowed = self.limits.confine(self.cable, comb.log_xi, wanted);
            // Between rows of the table, a known tension or rigidity is only nearly met.
            ((allowed - wanted).abs() < 2.0 * TABLE_STEP).then(|| self.guess(comb, wanted))?
        };
        // The first peak may be one that sag has moved, so the lowest are also tried as the second mode.
        let may_sag = self.limits.axial_rigidity.is_some() || self.cable.axial_rigidity > 0.0;
        let seconds = self
            .rising
            .iter()
            .take(SAGGING.1)
            .filter(|&&peak| may_sag && peak > 0)
            .map(|&peak| (peak, 1));
        let tries = Vec::from_iter((0..12).map(|mode| (0, mode)).chain(seconds));
        let singles = table
            .iter()
            .flat_map(|row| tries.iter().filter_map(move |&(peak, mode)| through(row, peak, mode)));
        let mut pairs = Vec::new();
        let anchors = || self.peaks.iter().enumerate().take(ANCHORS);
        for ((i, lower), (_, upper)) in anchors().flat_map(|a| anchors().map(move |b| (a, b))) {
            let (gap, slack) = (upper.0 - lower.0, 3.0 * upper.1.hypot(lower.1));
            for n in (0..HIGHEST_MODE).filter(|_| gap > 0.0) {
                for m in n + 1..HIGHEST_MODE.min(n + WIDEST_PAIR + 1) {
                    // The gap between two modes narrows from a beam to a string.
                    let excess = |row: &Comb| row.teeth[m] - row.teeth[n] - gap;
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
            let Some(fitting) = Fitting::new(self.cable, &measured, &guess.numbers, self.limits)
            else {
                break;
            };
            let fitting = fitting.sagging(
                self.limits.axial(self.cable, true).filter(|_| guess.cable.axial_rigidity > 0.0),
            );
            let rigidity = self.cable.rigidity(guess.log_xi, guess.log_tension);
            let Some((_, point)) = fitting.descend(
                [
                    guess.log_tension,
                    rigidity.ln(),
                    guess.cable.axial_rigidity.ln(),
                    guess.cable.fixity,
                ],
                0.01,
            ) else {
                break;
            };
            let (cable, rigidity, numbers) =
                (fitting.cable_at(point), point[1].exp(), guess.numbers);
            guess = self.score(
                cable,
                &Comb::new(&cable, cable.xi(point[0].exp(), rigidity).ln(), rigidity),
                point[0],
            );
            if guess.numbers == numbers {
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
        let least = guesses.first().map_or(0.0, |best| best.score - UNLIKELY);
        guesses.into_iter().filter(|guess| guess.score > least).map(fit).collect()
    }

    /// Leaves out a peak that the others place over four standard deviations away, as a damper or a
    /// neighbouring mode of the bridge can.
    fn fit_without_outliers(
        &self,
        measured: &[CableFrequency],
        numbers: &[Option<usize>],
        limits: &CableLimits,
    ) -> Result<CableFit, Error> {
        let (mut numbers, count) = (numbers.to_vec(), numbers.iter().flatten().count());
        let mut fit = self.minima(measured, &numbers, limits)?;
        for left in (4..count).rev().take(count / 4 + 1) {
            if fit.chi_square() < 16.0 {
                break;
            }
            numbers[fit.worst()] = None;
            let rest = self.minima(measured, &numbers, limits)?;
            if fit.chi_square() - rest.chi_square()
                < 16.0 * (rest.chi_square() / (left - 2) as f64).max(1.0)
            {
                break;
            }
            fit = rest;
        }
        Ok(fit.into_fit())
    }
}
