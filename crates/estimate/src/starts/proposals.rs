//! Gathers the evidence from which a model proposes its starts: the record's resonances, and the
//! fit of its simpler twin.

use ndarray::{ArrayView2, Axis, s};
use yure_dynamics::{Peak, Problem, SimplerFit};
use yure_signal::resonances;

use super::AGREEMENT;
use crate::search::Task;
use crate::{Estimator, LocalFit, Route, Segment, Start, find_modes};

/// Starts of a simpler twin. Its fit is only a stepping stone.
const TWIN_STARTS: usize = 3;
/// In a structure that may yield, a peak with fewer cycles in the record is its drift.
const FEWEST_CYCLES: f64 = 3.0;

impl Segment {
    /// That of the lowest resonance, in seconds; a guess if the record shows none.
    pub fn longest_period(&self) -> f64 {
        self.modes_seen().first().map_or(200.0 * self.dt(), |peak| peak.frequency.recip())
    }

    fn peaks_in(&self, responses: ArrayView2<f64>) -> Vec<Peak> {
        let found = resonances(Some(self.record.input()), responses, self.dt(), self.band);
        found.iter().map(|r| Peak::new(r.frequency, r.damping_ratio, r.strength)).collect()
    }

    fn modes_seen(&self) -> &[Peak] {
        self.peaks.get_or_init(|| {
            let mut found = self.peaks_in(self.outputs());
            // In displacements, the wandering of a permanent drift looks like a very slow mode and hides the real one.
            let duration = self.dt() * self.samples() as f64;
            let is_real =
                |peak: &Peak| !self.may_yield || peak.frequency * duration > FEWEST_CYCLES;
            if self.may_yield && !found.iter().any(is_real) {
                let mut rates = self.outputs().to_owned();
                rates.slice_mut(s![1.., ..]).assign(&self.outputs().diff(1, Axis(0)));
                rates.row_mut(0).fill(0.0);
                found = self.peaks_in(rates.view());
            }
            found.retain(is_real);
            tracing::debug!(?found, "resonances");
            found
        })
    }
}

impl<E: Estimator> Task<'_, E> {
    /// The starts of `problem`, which is the user's or a twin of it, the most promising first.
    pub(super) fn starts(&self, problem: &Problem) -> Vec<Vec<f64>> {
        if let Some(values) = problem.given().into_iter().collect::<Option<Vec<f64>>>() {
            return vec![values];
        }
        let segments = self.estimator.segments();
        let segment = &segments[Segment::richest(segments)];
        if let Some(wanted) = problem.system().layout().fitted_modes {
            let fitted = find_modes(segments, wanted);
            return fitted.map_or_else(
                || problem.starts(&segment.record, &[], None),
                |modes| problem.starts_from_modes(&segment.record, &modes),
            );
        }
        let unaided = || problem.starts(&segment.record, segment.modes_seen(), None);
        let Some(mut starts) = problem.simpler().and_then(|twin| self.starts_after(problem, &twin))
        else {
            return unaided();
        };
        // Strong yielding can leave the twin's fit meaningless, so some starts do without it.
        if !problem.system().is_linear() {
            for (rank, start) in unaided().into_iter().take(6).enumerate() {
                starts.insert((2 + 2 * rank).min(starts.len()), start);
            }
        }
        starts
    }

    fn starts_after(&self, problem: &Problem, twin: &Problem) -> Option<Vec<Vec<f64>>> {
        let (fit, segments) = (self.fit_twin(twin)?, self.estimator.segments());
        tracing::debug!(?fit.values, "fitted a simpler model");
        let index = Segment::richest(segments);
        let (segment, state) = (&segments[index], &fit.initial_states[index]);
        let motion = segment.simulate(twin.system(), &fit.values, state).ok()?;
        let leftover = match problem.system().is_linear() {
            true => segment.peaks_in((&segment.outputs() - &motion.outputs).view()),
            false => Vec::new(),
        };
        let simpler = SimplerFit::new(&fit.values, motion.states.view(), &leftover);
        Some(problem.starts(&segment.record, segment.modes_seen(), Some(simpler)))
    }

    /// The best fit that a few starts of `twin` reach.
    fn fit_twin(&self, twin: &Problem) -> Option<LocalFit<E::Own>> {
        let may_yield = !self.problem.system().is_linear();
        // What a linear twin lacks starts on a peak, where high gains could only move it off.
        let route = if may_yield && self.search.staged { Route::Staged } else { Route::Straight };
        let fit = |start| self.estimator.fit(twin, start, Start::Twin { route, may_yield });
        let deviance = |fit: &LocalFit<E::Own>| fit.residuals.deviance;
        let mut fits: Vec<LocalFit<E::Own>> = Vec::new();
        for found in self.starts(twin).into_iter().take(TWIN_STARTS).filter_map(fit) {
            let close = AGREEMENT * self.weight();
            let agrees =
                fits.iter().any(|other| (deviance(other) - deviance(&found)).abs() < close);
            fits.push(found);
            if agrees && may_yield {
                break;
            }
        }
        fits.into_iter().min_by(|a, b| deviance(a).total_cmp(&deviance(b)))
    }
}
