//! Finds the modes of records with measured inputs, and how many there are.
//!
//! Each round looks for the pole that explains most of what is left, fits it together with the
//! earlier ones, and keeps it if it earns its place. One that does not is passed over, and the search
//! goes on elsewhere: on a real structure the misfit of a strong mode outweighs the whole of a weak one.

mod evidence;
mod fit;
mod scan;
mod spectra;

use ndarray::{Array1, s};
use yure_dynamics::{Complex64, FittedMode, FittedModes, ModesWanted};

use crate::Segment;
use fit::{Fit, Fitter, Term};
use scan::{Candidate, candidates};
use spectra::Spectra;

/// The most resonances, where the count is left open.
const MOST_MODES: usize = 20;
/// The search ends once so many poles in a row were passed over, by each way of ranking them.
const PATIENCE: usize = 5;
/// Errors under this share of the responses are those of interpolation and rounding.
const EXACT: f64 = 1e-3;
/// A pole whose removal raises the deviance by less than this does nothing.
const IDLE: f64 = 2.0;
/// The iterations of a trial and of the last fit, each with the fall for each measurement that ends it.
const SEARCHES: [(usize, f64); 2] = [(12, 2e-3), (40, 2e-5)];

/// The modes of `segments`. Nothing if their band holds too few frequencies for a single one.
pub fn find_modes(segments: &[Segment], wanted: ModesWanted) -> Option<FittedModes> {
    let spectra = Spectra::new(segments)?;
    let search = Search { fitter: Fitter::new(&spectra, wanted.integrals), spectra: &spectra };
    let mut fit = search.grown(wanted.count.unwrap_or(MOST_MODES))?;
    fit = match wanted.count {
        Some(count) => search.finished(search.resized(fit, count)?),
        None => search.finished(fit),
    };
    while let Some(spurious) = search.spurious(&fit).filter(|_| wanted.count.is_none()) {
        fit.terms.remove(spurious);
        fit = search.finished(search.fitter.solve(fit.terms)?);
    }
    Some(search.modes(&fit, wanted))
}

struct Search<'a> {
    spectra: &'a Spectra,
    fitter: Fitter<'a>,
}

impl Search<'_> {
    fn with(&self, fit: &Fit, term: Term) -> Option<Fit> {
        let (iterations, tolerance) = SEARCHES[0];
        self.fitter.refine([&fit.terms[..], &[term]].concat(), iterations, tolerance)
    }

    /// Searched to its end, unless that takes its last resonance out of the band.
    fn finished(&self, fit: Fit) -> Fit {
        let (iterations, tolerance) = SEARCHES[1];
        let last = self.fitter.refine(fit.terms.clone(), iterations, tolerance);
        last.filter(|last| self.resonances(last) >= self.resonances(&fit).min(1)).unwrap_or(fit)
    }

    /// The poles that the record shows: up to `most` resonances, and at least one.
    fn grown(&self, most: usize) -> Option<Fit> {
        let (mut fit, mut passed) = (self.fitter.solve(Vec::new())?, Vec::new());
        let is_exact =
            |fit: &Fit| fit.errors.iter().all(|&e| e < EXACT * EXACT * self.fitter.count());
        // Pruning could take away as many poles as are added.
        for _ in 0..2 * most + 8 {
            let is_done = self.resonances(&fit) >= most || is_exact(&fit);
            let Some(larger) = (!is_done).then(|| self.one_more(&fit, &mut passed)).flatten()
            else {
                break;
            };
            fit = self.pruned(larger)?;
        }
        if self.resonances(&fit) == 0 {
            let best = candidates(self.spectra, &fit)
                .into_iter()
                .find(|one| self.is_resonance(&one.term))?;
            fit = self.fitter.solve([fit.terms, vec![best.term]].concat())?;
        }
        Some(fit)
    }

    /// Tries the poles that gain most, and then those that stand out most where they lie. The ones
    /// that fail join those `passed` over, and are not tried again.
    fn one_more(&self, fit: &Fit, passed: &mut Vec<Complex64>) -> Option<Fit> {
        let mut all = candidates(self.spectra, fit);
        all.retain(|candidate| self.is_promising(candidate));
        for _ in 0..2 {
            let earlier = passed.len();
            for Candidate { term, .. } in &all {
                // A narrow peak may still stand on a broad hump that was passed over.
                let is_near = |other: &Complex64| {
                    (term.pole.im - other.im).abs()
                        < -2.0 * (term.pole.re + other.re) + self.spectra.spacing
                        && term.pole.re < 0.15 * other.re
                };
                if passed.len() < earlier + PATIENCE && !passed.iter().any(is_near) {
                    match self.with(fit, term.clone()).filter(|larger| self.earns(fit, larger)) {
                        None => passed.push(term.pole),
                        larger => return larger,
                    }
                }
            }
            all.sort_by(|a, b| b.share.total_cmp(&a.share));
        }
        None
    }

    /// Without the poles whose work later ones have taken over.
    fn pruned(&self, mut fit: Fit) -> Option<Fit> {
        let is_idle = |fit: &Fit, i: usize| self.fitter.count() * fit.contribution(i) < IDLE;
        while let Some(idle) = (0..fit.terms.len() - 1).find(|&i| is_idle(&fit, i)) {
            fit.terms.remove(idle);
            fit = self.fitter.solve(fit.terms)?;
        }
        Some(fit)
    }

    /// With exactly `count` poles: the weakest stand-ins go first, and any that are lacking go where
    /// they gain most.
    fn resized(&self, mut fit: Fit, count: usize) -> Option<Fit> {
        while fit.terms.len() > count {
            let rank = |&i: &usize| (self.is_resonance(&fit.terms[i]), fit.contribution(i));
            let weakest = (0..fit.terms.len()).min_by(|a, b| {
                rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal)
            })?;
            fit.terms.remove(weakest);
            fit = self.fitter.solve(fit.terms)?;
        }
        while fit.terms.len() < count {
            let all = candidates(self.spectra, &fit);
            let is_apart = |one: &&Candidate| {
                let new = one.term.pole;
                fit.terms
                    .iter()
                    .all(|Term { pole, .. }| (pole.im - new.im).abs() > -2.0 * (pole.re + new.re))
            };
            fit = self.with(&fit, all.iter().find(is_apart).or(all.first())?.term.clone())?;
        }
        Some(fit)
    }

    /// The fit in the units of the records.
    fn modes(&self, fit: &Fit, wanted: ModesWanted) -> FittedModes {
        let Spectra { mixing, scales, stretches, .. } = self.spectra;
        let (inputs, scales) = (mixing.nrows(), Array1::from(scales.clone()));
        let mode = |(i, term): (usize, &Term)| FittedMode {
            pole: term.pole,
            drive: term.drive.slice(s![..inputs]).dot(&mixing.mapv(Complex64::from)).to_vec(),
            shape: (fit.shape(i) * &scales).to_vec(),
            stands_in: wanted.count.is_none() && !self.is_resonance(term),
        };
        let mut modes: Vec<_> = fit.terms.iter().enumerate().map(mode).collect();
        modes.sort_by(|a, b| {
            a.stands_in.cmp(&b.stands_in).then(a.pole.norm().total_cmp(&b.pole.norm()))
        });
        let direct = |first: usize| {
            (&fit.factors.slice(s![first..first + inputs, ..]) * &scales).t().dot(mixing)
        };
        let firsts = (2 * modes.len()..fit.factors.nrows()).step_by(inputs + stretches.len());
        FittedModes { modes, direct: firsts.map(direct).collect() }
    }
}
