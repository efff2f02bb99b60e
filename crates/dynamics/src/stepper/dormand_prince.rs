//! The error-controlled Runge-Kutta pair of Dormand and Prince, orders five and four.

use super::sliders::Sliders;
use super::solver::{Equations, Stretch};
use crate::{Layout, Model, Scalar};

const NODES: [f64; 7] = [0.0, 0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];
const WEIGHTS: [&[f64]; 7] = [
    &[],
    &[0.2],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
const ERROR_WEIGHTS: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];

#[derive(Clone, Copy)]
pub(super) struct Accuracy {
    /// The error allowed in a sub-step, as a share of the largest value that the state has had.
    tolerance: f64,
    /// Radians of the fastest motion in the first sub-step tried.
    longest: f64,
    /// The shortest sub-step as a share of the time step. A state that starts from rest has no size
    /// to compare its error with.
    shortest: f64,
    /// Whether each corner gets such a sub-step of its own.
    finds_corners: bool,
}

impl Accuracy {
    const FINE: Self =
        Self { tolerance: 1e-6, longest: 0.4, shortest: 1.0 / 128.0, finds_corners: true };
    pub(super) const ROUGH: Self =
        Self { tolerance: 1e-3, longest: 1.0, shortest: 1.0 / 4.0, finds_corners: false };
}

pub(super) struct DormandPrince<S> {
    pub accuracy: Accuracy,
    /// Its shortest sub-step, or the planned one if that is shorter.
    shortest: f64,
    stages: Vec<S>,
    probe: Vec<S>,
    peaks: Vec<f64>,
    corners: Vec<usize>,
    /// The states that change inside a sub-step, which a memory does not.
    moving: Vec<usize>,
}

impl<S: Scalar> DormandPrince<S> {
    pub(super) fn new(layout: &Layout) -> Self {
        let (zero, states) = (S::from(0.0), layout.states);
        let moves = |i: &usize| layout.corners.contains(i) || !layout.memory.contains(i);
        Self {
            accuracy: Accuracy::FINE,
            shortest: 1.0,
            stages: vec![zero; 7 * states],
            probe: vec![zero; states],
            peaks: vec![0.0; states],
            corners: layout.corners.clone(),
            moving: (0..states).filter(moves).collect(),
        }
    }

    /// The number of sub-steps to try for a time step of `angle` radians.
    pub(super) fn plan(&mut self, angle: f64) -> usize {
        let substeps = (angle / self.accuracy.longest).ceil().max(1.0);
        self.shortest = self.accuracy.shortest.min(substeps.recip());
        substeps as usize
    }

    #[inline(always)]
    pub(super) fn begin_step(&mut self, state: &[S]) {
        self.peaks.iter_mut().zip(state).for_each(|(peak, x)| *peak = peak.max(x.value().abs()));
    }

    /// Tries `stretch` and returns the fraction of it crossed:
    /// none if the error was too large or a switch lies inside. `length` is set to the span to try next.
    #[inline(always)]
    pub(super) fn cross<M: Model>(
        &mut self,
        equations: &Equations<M, S>,
        sliders: &mut Sliders,
        state: &mut [S],
        stretch: &mut Stretch<S>,
        planned: f64,
        length: &mut f64,
    ) -> f64 {
        let (n, span, shortest) = (state.len(), stretch.span, self.shortest);
        self.probe.copy_from_slice(state);
        for stage in 0..7 {
            let (done, next) = self.stages[..(stage + 1) * n].split_at_mut(stage * n);
            for &i in &self.moving {
                let mut x = state[i];
                for (rates, weight) in done.chunks_exact(n).zip(WEIGHTS[stage]) {
                    x += rates[i] * (weight * stretch.seconds);
                }
                self.probe[i] = x;
            }
            for slider in &mut sliders.all {
                slider.path[3] = self.probe[slider.index].value();
                if slider.held {
                    self.probe[slider.index] = state[slider.index];
                }
            }
            let inputs = stretch.inputs(|piece, shift| shift + piece.at(NODES[stage]));
            equations.derivative(&self.probe, inputs, next);
            if stage == 0 {
                sliders.decide(state, next, stretch.seconds);
            }
        }
        if self.accuracy.finds_corners
            && span > shortest
            && let Some(corner) = self.first_corner(state)
        {
            *length = (corner * span - 0.5 * shortest).max(shortest);
            return 0.0;
        }
        let error = self.error(state, stretch.seconds);
        if error > 1.0 && span > shortest {
            *length = (span * (0.8 * error.powf(-0.2)).max(0.2)).max(shortest);
            return 0.0;
        }
        self.fit_paths(sliders, stretch.seconds);
        // Cubic paths place a switch only roughly, so close in on it until it ends the sub-step.
        if let Some(switch) = sliders.first_switch(4).filter(|switch| (1.0 - switch) * span > 1e-3)
        {
            *length = switch * span + 3e-4;
            return 0.0;
        }
        state.copy_from_slice(&self.probe);
        equations.model.remember(&equations.coefficients, state);
        // The estimate says little about a sub-step that was cut short, so return to the planned one.
        *length = if error < 0.3 { planned } else { span.max(shortest) };
        1.0
    }

    /// Roughly the fraction of the sub-step at which the first corner lies.
    #[inline(always)]
    fn first_corner(&self, state: &[S]) -> Option<f64> {
        let mut earliest = f64::INFINITY;
        for &i in &self.corners {
            let rates = (self.stages[i], self.stages[6 * state.len() + i]);
            for (first, last) in [(state[i], self.probe[i]), rates] {
                let (first, last) = (first.value(), last.value());
                if first * last < 0.0 {
                    earliest = earliest.min(first / (first - last));
                }
            }
        }
        earliest.is_finite().then_some(earliest)
    }

    /// The largest error over what is allowed.
    #[inline(always)]
    fn error(&self, state: &[S], seconds: f64) -> f64 {
        let mut largest = 0.0;
        for &i in &self.moving {
            let (end, peak) = (self.probe[i], self.peaks[i]);
            let rates = self.stages[i..].iter().step_by(state.len());
            let error: f64 =
                rates.zip(ERROR_WEIGHTS).map(|(rate, weight)| rate.value() * weight).sum();
            largest = f64::max(
                largest,
                (error * seconds).abs() / (self.accuracy.tolerance * peak.max(end.value().abs())),
            );
        }
        largest
    }

    /// Turns each slider's free end position, left in `path[3]`, into a Hermite cubic.
    #[inline(always)]
    fn fit_paths(&self, sliders: &mut Sliders, seconds: f64) {
        for slider in &mut sliders.all {
            let [first, last] = [0, 6].map(|stage| {
                self.stages[stage * self.probe.len() + slider.index].value() * seconds
            });
            let rise = slider.path[3] - slider.path[0];
            slider.path[1..4].copy_from_slice(&[
                first,
                3.0 * rise - 2.0 * first - last,
                first + last - 2.0 * rise,
            ]);
        }
    }
}
