//! Whether a further pole is a mode of the structure, or only fits the errors of the others.

use std::f64::consts::{LN_2, TAU};
use std::ops::Range;

use ndarray::{Array1, s};
use yure_dynamics::Complex64;

use super::Search;
use super::fit::{Fit, Term};
use super::scan::Candidate;

/// A pole with more damping than this shows no peak, and is taken for a stand-in.
const MOST_DAMPING: f64 = 0.35;
const MOST_STAND_INS: usize = 4;
/// Where more than noise is left, a resonance may leave no more than this share of the squared error
/// around it, and a stand-in no more than the second share of all of it.
const MOST_LEFT: (f64, f64) = (0.5, 0.9);
/// The same for a second pole with the shape of its neighbour. A peak that shifts with the amplitude
/// is fitted better by two poles too, but not so much better.
const LEFT_BY_A_TWIN: f64 = 0.1;
/// One that carries less than this share of every response's power around it is a ripple on the misfit
/// of a stronger one, unless it gains as much as a stand-in must, and lies further than the second
/// share from every other. A mode's frequency shifts by up to so much with the amplitude.
const RIPPLE: (f64, f64) = (0.1, 0.1);
/// At a whole multiple of another's frequency, one that takes less than this share of the squared
/// error is that one's harmonic.
const HARMONIC: f64 = 0.005;
/// The power at a resonance over that on its flanks, which an input with a flat spectrum makes about 20.
const PEAK: f64 = 4.0;
/// A half-width under this share of the bins' spacing is none.
const UNDAMPED: f64 = 3e-3;
/// Shapes that agree this well are one.
const SAME_SHAPE: f64 = 0.9;
/// A pole is judged on so many half-widths to each side, and at least so many bins.
const AROUND: (f64, usize) = (2.0, 8);

impl Search<'_> {
    pub(super) fn is_resonance(&self, Term { pole, .. }: &Term) -> bool {
        let [low, high] = self.spectra.band;
        (low.max(self.spectra.spacing)..high).contains(&pole.norm())
            && -pole.re < MOST_DAMPING * pole.norm()
    }

    pub(super) fn resonances(&self, fit: &Fit) -> usize {
        fit.terms.iter().filter(|term| self.is_resonance(term)).count()
    }

    /// What the Bayesian information criterion charges for a mode that so many `responses` show.
    pub(super) fn charge(&self, responses: usize) -> f64 {
        let unknowns = 2 * (responses + self.spectra.inputs.ncols() + self.spectra.stretches.len());
        unknowns as f64 * (self.fitter.count() * responses as f64).ln()
    }

    /// Whether it comes near to being more than chance. Once the other poles have made room for it,
    /// it may gain several times as much.
    pub(super) fn is_promising(&self, candidate: &Candidate) -> bool {
        let responses = self.spectra.responses.nrows();
        -((2 * candidate.bins * responses) as f64) * (-candidate.share).ln_1p()
            > 0.5 * self.charge(responses)
    }

    /// Whether the last pole of `larger` is to be kept.
    pub(super) fn earns(&self, fit: &Fit, larger: &Fit) -> bool {
        let (last, responses) = (fit.terms.len(), fit.errors.len());
        let (term, fall) = (&larger.terms[last], (fit.errors.ln() - larger.errors.ln()).sum());
        let resonances = self.resonances(larger);
        let is_proven = self.fitter.count() * fall > self.charge(responses);
        if resonances < self.resonances(fit) || larger.terms.len() - resonances > MOST_STAND_INS {
            return false;
        }
        // A misfit is much the same on all responses, so they count as one: the one that gains most.
        let bins = self.spectra.around(term.pole.im, -AROUND.0 * term.pole.re, AROUND.1);
        let around =
            |fit: &Fit, m: usize| bins.clone().map(|k| fit.residual(m, k).norm_sqr()).sum::<f64>();
        let left = (0..responses).map(|m| around(larger, m) / around(fit, m)).fold(1.0, f64::min);
        let whole = |m: usize| {
            self.spectra
                .responses
                .slice(s![m, bins.clone()])
                .iter()
                .map(Complex64::norm_sqr)
                .sum::<f64>()
        };
        let share = (0..responses)
            .map(|m| (around(fit, m) - around(larger, m)) / whole(m))
            .fold(0.0, f64::max);
        let matters = is_proven && (-fall / responses as f64).exp() < MOST_LEFT.1;
        let is_apart = |other: &Term| (other.pole.im / term.pole.im).ln().abs() > RIPPLE.1;
        let is_ripple = share < RIPPLE.0 && !(matters && larger.terms[..last].iter().all(is_apart));
        let is_harmonic = fall < HARMONIC * responses as f64 && self.is_multiple(term, fit);
        let is_clear = left < MOST_LEFT.0
            && -2.0 * bins.len() as f64 * left.ln() > self.charge(1)
            && !is_ripple
            && !is_harmonic;

        // Fitting it may also have drawn two of the others together.
        let pairs = (0..=last).flat_map(|i| (0..i).map(move |j| [i, j]));
        let is_new = |&pair: &[usize; 2]| pair[0] == last || self.overlap(fit, pair).is_none();
        let overlap =
            pairs.filter(is_new).filter_map(|pair| self.overlap(larger, pair)).reduce(f64::min);
        let all_peak = (0..=last).all(|i| self.peaks(larger, i) || i < last && !self.peaks(fit, i));
        // Noise on the inputs is strongest at the resonances, and chance gains more there.
        let loudness =
            (0..responses).map(|m| around(larger, m) / larger.errors[m]).fold(0.0, f64::max)
                * self.spectra.bins.len() as f64
                / bins.len() as f64;
        let earns = match overlap {
            _ if self.is_flat(larger) => {
                is_proven && self.fitter.count() * fall > loudness * self.charge(responses)
            }
            Some(apart) => is_clear && apart > 1.0 && left < LEFT_BY_A_TWIN,
            None if resonances > self.resonances(fit) => is_clear && all_peak || resonances == 1,
            None => matters,
        };
        let (frequency, damping) = (term.pole.norm() / TAU, -term.pole.re / term.pole.norm());
        tracing::debug!(
            frequency,
            damping,
            fall,
            left,
            share,
            bins = bins.len(),
            overlap,
            all_peak,
            earns,
            "tried a mode"
        );
        earns
    }

    /// Whether `term` lies within the half-width of a whole multiple of a resonance of `fit`.
    fn is_multiple(&self, term: &Term, fit: &Fit) -> bool {
        fit.terms.iter().filter(|lower| self.is_resonance(lower)).any(|Term { pole, .. }| {
            let times = (term.pole.im / pole.im).round();
            (2.0..=5.0).contains(&times) && (term.pole.im / times - pole.im).abs() < -pole.re
        })
    }

    /// The weakest of several resonances that a last search has left without a peak or a decay of its own.
    pub(super) fn spurious(&self, fit: &Fit) -> Option<usize> {
        let shares = |i: usize| {
            (0..fit.terms.len())
                .any(|j| j != i && self.overlap(fit, [i, j]).is_some_and(|apart| apart < 0.5))
        };
        // A pole with no damping at all has fitted what is left, unless it is much of the response.
        let never_decays = |i: usize| {
            -fit.terms[i].pole.re < UNDAMPED * self.spectra.spacing
                && fit.contribution(i) < LN_2 * fit.errors.len() as f64
        };
        let doubtful =
            (0..fit.terms.len()).filter(|&i| !self.peaks(fit, i) || shares(i) || never_decays(i));
        let weakest = doubtful.min_by(|&a, &b| fit.contribution(a).total_cmp(&fit.contribution(b)));
        weakest.filter(|_| self.resonances(fit) > 1 && !self.is_flat(fit))
    }

    /// Whether the motion of a resonance stands out at its own frequency. Several inputs can cancel
    /// there, and the pole is then only a means to a broad curve.
    fn peaks(&self, fit: &Fit, term: usize) -> bool {
        let pole = fit.terms[term].pole;
        let [top, near, far] =
            [1, 3, 8].map(|times| self.spectra.around(pole.im, -pole.re * times as f64, times));
        let power = |bins: &Range<usize>| bins.clone().map(|k| fit.power(term, k)).sum::<f64>();
        let flanks = (power(&far) - power(&near)) / (far.len() - near.len()).max(1) as f64;
        !self.is_resonance(&fit.terms[term]) || power(&top) > PEAK * flanks * top.len() as f64
    }

    /// For two resonances of one shape on one peak, their distance over their widths together.
    fn overlap(&self, fit: &Fit, pair: [usize; 2]) -> Option<f64> {
        let ([a, b], [x, y]) = (pair.map(|i| &fit.terms[i]), pair.map(|i| fit.shape(i)));
        let inner = |x: &Array1<Complex64>, y: &Array1<Complex64>| {
            x.iter().zip(y).map(|(x, y)| x.conj() * y).sum::<Complex64>().norm()
        };
        let apart = (a.pole.im - b.pole.im).abs() / (self.spectra.spacing - a.pole.re - b.pole.re);
        let is_alike = inner(&x, &y).powi(2) > SAME_SHAPE * inner(&x, &x) * inner(&y, &y);
        (self.is_resonance(a) && self.is_resonance(b) && apart < AROUND.0 && is_alike)
            .then_some(apart)
    }

    /// Whether the errors are about as level as white noise, whose median power is ln 2 of its mean.
    fn is_flat(&self, fit: &Fit) -> bool {
        let [low, high] = self.spectra.band;
        let bins = self.spectra.around(0.5 * (low + high), 0.5 * (high - low), 1);
        let limit = (1.15 + 4.0 / (bins.len() as f64).sqrt()) / LN_2;
        (0..fit.errors.len()).all(|m| {
            let power = |k: usize| (fit.residual(m, k) / self.spectra.bins[k].gain).norm_sqr();
            let mut powers: Vec<f64> = bins.clone().map(power).collect();
            let median = *powers.select_nth_unstable_by(bins.len() / 2, f64::total_cmp).1;
            powers.iter().sum::<f64>() < limit * median * bins.len() as f64
        })
    }
}
