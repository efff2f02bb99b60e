//! Gathers the evidence from which a model proposes its starts: the record's resonances, and the
//! fit of its simpler twin.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use ndarray::{ArrayView2, Axis, s};
use yure_dynamics::{Peak, Problem, SimplerFit};
use yure_signal::resonances;

use super::{Approach, Route};
use crate::noise::Noise;
use crate::objective::Task;
use crate::predictor::Gain;
use crate::search::{Limits, Minimum, minimise};
use crate::segment::Segment;

/// Starts of a simpler twin. Its fit is only a stepping stone.
const TWIN_STARTS: usize = 3;
const FEWEST_CYCLES: f64 = 3.0;

/// The segment with the most samples.
pub(super) fn richest(segments: &[Segment]) -> &Segment {
    &segments[richest_index(segments)]
}

fn richest_index(segments: &[Segment]) -> usize {
    (0..segments.len()).rev().max_by_key(|&i| segments[i].counts.iter().sum::<usize>()).unwrap_or(0)
}

fn peaks(segment: &Segment, responses: ArrayView2<f64>) -> Vec<Peak> {
    let found = resonances(Some(segment.record.input()), responses, segment.dt(), segment.band);
    found.iter().map(|peak| Peak::new(peak.frequency, peak.damping_ratio, peak.strength)).collect()
}

fn modes_seen(segment: &Segment, linear: bool) -> Vec<Peak> {
    let mut found = peaks(segment, segment.outputs());
    // In displacements, the wandering of a permanent drift looks like a very slow mode and hides the real one.
    let is_real = |peak: &Peak| {
        linear || peak.frequency * segment.dt() * segment.samples() as f64 > FEWEST_CYCLES
    };
    if !linear && !found.iter().any(is_real) {
        let mut rates = segment.outputs().to_owned();
        rates.slice_mut(s![1.., ..]).assign(&segment.outputs().diff(1, Axis(0)));
        rates.row_mut(0).fill(0.0);
        found = peaks(segment, rates.view());
    }
    found.retain(is_real);
    tracing::debug!(?found, "resonances");
    found
}

pub(super) struct Proposals<'a> {
    task: Task<'a>,
    /// Found when first needed, which is never if the user's start leads straight to the answer.
    peaks: OnceLock<Vec<Peak>>,
}

impl<'a> Proposals<'a> {
    pub(super) fn new(task: Task<'a>) -> Self {
        Self { task, peaks: OnceLock::new() }
    }

    fn peaks(&self) -> &[Peak] {
        self.peaks.get_or_init(|| {
            modes_seen(richest(self.task.segments), self.task.problem.system().is_linear())
        })
    }

    /// In seconds; a guess if the record shows no resonance.
    pub(super) fn longest_period(&self) -> f64 {
        self.peaks()
            .first()
            .map_or(200.0 * richest(self.task.segments).dt(), |peak| peak.frequency.recip())
    }

    pub(super) fn starts(&self, problem: &Problem) -> Vec<Vec<f64>> {
        let given = problem.given();
        if let Some(values) = given.iter().copied().collect::<Option<Vec<f64>>>() {
            return vec![values];
        }
        let unaided = || problem.starts(&richest(self.task.segments).record, self.peaks(), None);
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
        let fit = self.rough_fit(twin)?;
        let index = richest_index(self.task.segments);
        let (segment, values) = (&self.task.segments[index], &fit.point.values);
        tracing::debug!(?values, "fitted a simpler model");
        let states =
            segment.simulate(twin.system(), values, &fit.point.nuisances[index].state).ok()?.states;
        let leftover = if problem.system().is_linear() {
            peaks(segment, fit.evaluation.passes[index].errors.view())
        } else {
            Vec::new()
        };
        Some(problem.starts(
            &segment.record,
            self.peaks(),
            Some(SimplerFit::new(values, states.view(), &leftover)),
        ))
    }

    /// The best fit that a few starts of `twin` reach.
    fn rough_fit(&self, twin: &Problem) -> Option<Minimum> {
        let task = Task { problem: twin, ..self.task };
        let (approach, unknowns) = (Approach::new(task, self.longest_period()), twin.unknowns());
        let on_peaks = self.task.problem.system().is_linear();
        let mut objective = task.objective(unknowns.clone());
        objective.columns.offsets = 0;
        objective.columns.states *= usize::from(approach.starts_in_motion());
        let fit = |start: Vec<f64>| {
            task.tally.starts.fetch_add(1, Relaxed);
            // Each mode added to a modal model starts on a peak, where high gains could only move it off.
            let route =
                if on_peaks || !task.settings.staged { Route::Straight } else { Route::Staged };
            let point = approach.run(task, &unknowns, start, route, &mut Vec::new())?;
            // A linear simulation would chase a yielding structure's permanent drift, so that twin keeps a gain.
            let mut objective = objective.clone();
            if twin.system().is_linear() && !on_peaks {
                let gain = |segment| Gain::Riccati {
                    noise: Noise::artificial(segment, 1.0),
                    unbiased: false,
                };
                objective.gains = task.segments.iter().map(gain).collect();
            }
            minimise(
                &objective,
                point,
                Limits { iterations: 15, decrease: 0.01 * task.weight() },
                &mut Vec::new(),
            )
        };
        let mut fits: Vec<Minimum> = Vec::new();
        for found in self.starts(twin).into_iter().take(TWIN_STARTS).filter_map(fit) {
            let agrees = fits.iter().any(|other| {
                (other.evaluation.cost - found.evaluation.cost).abs() < 0.02 * task.weight()
            });
            fits.push(found);
            if agrees && !on_peaks {
                break;
            }
        }
        fits.into_iter().min_by(|a, b| a.evaluation.cost.total_cmp(&b.evaluation.cost))
    }
}
