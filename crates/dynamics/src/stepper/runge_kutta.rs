//! Error-controlled steps of an embedded Runge-Kutta pair.

use super::pairs::{CLASSICAL, DORMAND_PRINCE, MOST_STAGES, Pair};
use super::sliders::Sliders;
use super::solver::{Equations, Stretch};
use crate::{Layout, Model, Scalar};

#[derive(Clone, Copy)]
struct Accuracy {
    pair: &'static Pair,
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
    const FINE: Self = Self {
        pair: &DORMAND_PRINCE,
        tolerance: 1e-6,
        longest: 0.4,
        shortest: 1.0 / 128.0,
        finds_corners: true,
    };
    const ROUGH: Self = Self {
        tolerance: 1e-3,
        longest: 1.0,
        shortest: 1.0 / 4.0,
        finds_corners: false,
        ..Self::FINE
    };
    /// For loops of straight lines. Their error is that of the corners, which no order lessens. A curved
    /// loop needs the higher one, or a search finds minima that the integrator made.
    const ROUGH_POLYGON: Self = Self { pair: &CLASSICAL, longest: 0.7, ..Self::ROUGH };
}

pub(super) struct RungeKutta<S> {
    accuracy: Accuracy,
    /// Whether every corner belongs to a memory.
    is_polygon: bool,
    /// Its shortest sub-step, or the planned one if that is shorter.
    shortest: f64,
    stages: Vec<S>,
    /// Where the moving states were before the sub-step, whose stages are worked in the state itself.
    start: Vec<S>,
    peaks: Vec<f64>,
    corners: Vec<usize>,
    /// The states that change inside a sub-step, which a memory does not.
    moving: Vec<usize>,
}

impl<S: Scalar> RungeKutta<S> {
    pub(super) fn new(layout: &Layout) -> Self {
        let (zero, states) = (S::from(0.0), layout.states);
        let moves = |i: &usize| layout.corners.contains(i) || !layout.memory.contains(i);
        Self {
            accuracy: Accuracy::FINE,
            is_polygon: !layout.memory.is_empty()
                && layout.corners.iter().all(|i| layout.memory.contains(i)),
            shortest: 1.0,
            stages: vec![zero; MOST_STAGES * states],
            start: vec![zero; states],
            peaks: vec![0.0; states],
            corners: layout.corners.clone(),
            moving: (0..states).filter(moves).collect(),
        }
    }

    pub(super) fn roughen(&mut self) {
        self.accuracy = if self.is_polygon { Accuracy::ROUGH_POLYGON } else { Accuracy::ROUGH };
    }

    /// The number of sub-steps to try for a time step of `angle` radians.
    pub(super) fn plan(&mut self, angle: f64) -> usize {
        let substeps = (angle / self.accuracy.longest).ceil().max(1.0);
        self.shortest = self.accuracy.shortest.min(substeps.recip());
        substeps as usize
    }

    #[inline(always)]
    pub(super) fn begin_step(&mut self, state: &[S]) {
        for &i in &self.moving {
            self.peaks[i] = self.peaks[i].max(state[i].value().abs());
        }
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
        self.work_stages(equations, sliders, state, stretch);
        let (span, error) = (stretch.span, self.error(state, stretch.seconds));
        if let Some(shorter) = self.shorter(sliders, state, stretch, error) {
            self.moving.iter().for_each(|&i| state[i] = self.start[i]);
            *length = shorter;
            return 0.0;
        }
        equations.model.remember(&equations.coefficients, state);
        // The estimate says little about a sub-step that was cut short, so return to the planned one.
        *length = if error < 0.3 { planned } else { span.max(self.shortest) };
        1.0
    }

    /// Takes `state` to the end of `stretch`.
    #[inline(always)]
    fn work_stages<M: Model>(
        &mut self,
        equations: &Equations<M, S>,
        sliders: &mut Sliders,
        state: &mut [S],
        stretch: &mut Stretch<S>,
    ) {
        let (n, seconds) = (state.len(), stretch.seconds);
        for (stage, &(node, weights)) in self.accuracy.pair.stages.iter().enumerate() {
            let (done, next) = self.stages[..(stage + 1) * n].split_at_mut(stage * n);
            if stage > 0 {
                for &i in &self.moving {
                    let mut x = self.start[i];
                    for &(earlier, weight) in weights {
                        x += done[earlier * n + i] * (weight * seconds);
                    }
                    state[i] = x;
                }
                for slider in &mut sliders.all {
                    slider.path[3] = state[slider.index].value();
                    if slider.held {
                        state[slider.index] = self.start[slider.index];
                    }
                }
            }
            let inputs = stretch.inputs(|piece, shift| shift + piece.at(node));
            equations.derivative(state, inputs, next);
            if stage == 0 {
                sliders.decide(state, next, seconds);
                self.moving.iter().for_each(|&i| self.start[i] = state[i]);
            }
        }
    }

    /// The span to try instead of a sub-step that came to `end`, if that cannot stand.
    #[inline(always)]
    fn shorter(
        &self,
        sliders: &mut Sliders,
        end: &[S],
        stretch: &Stretch<S>,
        error: f64,
    ) -> Option<f64> {
        let (span, shortest) = (stretch.span, self.shortest);
        if self.accuracy.finds_corners
            && span > shortest
            && let Some(corner) = self.first_corner(end)
        {
            return Some((corner * span - 0.5 * shortest).max(shortest));
        }
        if error > 1.0 && span > shortest {
            let share = 0.8 * error.powf(-self.accuracy.pair.order.recip());
            return Some((span * share.max(0.2)).max(shortest));
        }
        self.fit_paths(sliders, stretch.seconds);
        // Cubic paths place a switch only roughly, so close in on it until it ends the sub-step.
        let switch = sliders.first_switch(4).filter(|switch| (1.0 - switch) * span > 1e-3)?;
        Some(switch * span + 3e-4)
    }

    /// The rates of state `i` at the two ends of the sub-step.
    #[inline(always)]
    fn rates_at_ends(&self, i: usize) -> [f64; 2] {
        let last = self.accuracy.pair.stages.len() - 1;
        [self.stages[i].value(), self.stages[last * self.start.len() + i].value()]
    }

    /// Roughly the fraction of the sub-step at which the first corner lies.
    #[inline(always)]
    fn first_corner(&self, end: &[S]) -> Option<f64> {
        let mut earliest = f64::INFINITY;
        for &i in &self.corners {
            for [first, last] in [[self.start[i].value(), end[i].value()], self.rates_at_ends(i)] {
                if first * last < 0.0 {
                    earliest = earliest.min(first / (first - last));
                }
            }
        }
        earliest.is_finite().then_some(earliest)
    }

    /// The largest error over what is allowed.
    #[inline(always)]
    fn error(&self, end: &[S], seconds: f64) -> f64 {
        let Accuracy { pair, tolerance, .. } = self.accuracy;
        let mut largest = 0.0;
        for &i in &self.moving {
            let mut error = 0.0;
            for &(stage, weight) in pair.error {
                error += self.stages[stage * end.len() + i].value() * weight;
            }
            let size = self.peaks[i].max(end[i].value().abs());
            largest = f64::max(largest, (error * seconds).abs() / (tolerance * size));
        }
        largest
    }

    /// Turns each slider's free end position, left in `path[3]`, into a Hermite cubic.
    #[inline(always)]
    fn fit_paths(&self, sliders: &mut Sliders, seconds: f64) {
        for slider in &mut sliders.all {
            let [first, last] = self.rates_at_ends(slider.index).map(|rate| rate * seconds);
            let rise = slider.path[3] - slider.path[0];
            slider.path[1..4].copy_from_slice(&[
                first,
                3.0 * rise - 2.0 * first - last,
                first + last - 2.0 * rise,
            ]);
        }
    }
}
