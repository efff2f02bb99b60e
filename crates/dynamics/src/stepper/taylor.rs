//! The Taylor series of a linear model's response. Each time derivative is the model's own
//! equation applied to the one before, and the series gives the path between samples for free.

use super::sliders::{MOST_TERMS, Sliders};
use super::solver::{Equations, Stretch};
use super::transitions::Transition;
use crate::{Model, Piece, Scalar};

/// Radians of the fastest motion in one sub-step; beyond it the terms grow before they shrink.
const LONGEST: f64 = 3.0;
const TOLERANCE: f64 = 1e-8;

pub(super) struct Taylor<S> {
    states: usize,
    order: usize,
    /// The state's time derivatives, one after another.
    derivatives: Vec<S>,
}

impl<S: Scalar> Taylor<S> {
    pub(super) fn new(states: usize) -> Self {
        Self { states, order: MOST_TERMS - 1, derivatives: vec![S::from(0.0); states * MOST_TERMS] }
    }

    /// The fewest sub-steps for a time step of `angle` radians.
    pub(super) fn substeps(angle: f64) -> usize {
        (angle / LONGEST).ceil().max(1.0) as usize
    }

    /// Chooses the order for sub-steps of `angle` radians, and returns it.
    pub(super) fn plan(&mut self, angle: f64) -> usize {
        let mut next_term = angle;
        self.order = 0;
        // The input's last coefficient reaches the displacement two derivatives later.
        while self.order < MOST_TERMS - 1
            && (next_term > TOLERANCE || self.order < Piece::TERMS + 2)
        {
            self.order += 1;
            next_term *= angle / (self.order + 1) as f64;
        }
        self.order
    }

    /// Advances to the end of `stretch` or to the first switch, and returns the fraction crossed.
    #[inline(always)]
    pub(super) fn cross<M: Model>(
        &mut self,
        equations: &Equations<M, S>,
        sliders: &mut Sliders,
        state: &mut [S],
        stretch: &mut Stretch<S>,
    ) -> f64 {
        let mut factors = self.expand(equations, sliders, state, stretch, true);
        let crossed = sliders.first_switch(self.order + 1).unwrap_or(1.0);
        if crossed < 1.0 {
            factors.iter_mut().zip(0..).for_each(|(factor, j)| *factor *= crossed.powi(j));
        }
        self.sum(&factors, state);
        crossed
    }

    /// What `stretch` makes of each driver, with the sliders held as they are now.
    pub(super) fn transition<M: Model>(
        &mut self,
        equations: &Equations<M, S>,
        sliders: &mut Sliders,
        stretch: &mut Stretch<S>,
    ) -> Transition {
        let (n, mut matrix, mut looks) = (self.states, Vec::new(), Vec::new());
        for driver in 0..n + stretch.pieces.len() * Piece::TERMS {
            let mut state = Vec::from_iter((0..n).map(|i| S::from(f64::from(i == driver))));
            let terms = stretch.pieces.iter_mut().flat_map(|piece| &mut piece.coefficients);
            terms.zip(n..).for_each(|(term, i)| *term = f64::from(i == driver));
            sliders.all.iter_mut().for_each(|slider| slider.path[0] = state[slider.index].value());
            let factors = self.expand(equations, sliders, &mut state, stretch, false);
            self.sum(&factors, &mut state);
            matrix.extend(state);
            looks.extend(sliders.all.iter().map(|one| one.looks(self.order + 1)));
        }
        Transition::new(n, &matrix, looks)
    }

    /// Finds the derivatives and the sliders' paths, after it `decides` which of those are held.
    #[inline(always)]
    fn expand<M: Model>(
        &mut self,
        equations: &Equations<M, S>,
        sliders: &mut Sliders,
        state: &mut [S],
        stretch: &mut Stretch<S>,
        decides: bool,
    ) -> [f64; MOST_TERMS] {
        let (n, order) = (self.states, self.order);
        self.derivatives[..n].copy_from_slice(state);
        // seconds^j / j!, which turns a derivative into a coefficient of the series.
        let mut factors = [1.0; MOST_TERMS];
        for j in 0..order {
            factors[j + 1] = factors[j] * (stretch.seconds * INVERSES[j]);
            let (last, next) = self.derivatives[j * n..(j + 2) * n].split_at_mut(n);
            let inputs = stretch.inputs(|piece, shift| match piece.coefficients.get(j) {
                Some(&c) if j == 0 => shift + c,
                Some(&c) => S::from(c / factors[j]),
                None => S::from(0.0),
            });
            equations.derivative(last, inputs, next);
            if j == 0 && decides {
                sliders.decide(state, next, stretch.seconds);
            }
            for slider in &mut sliders.all {
                slider.path[j + 1] = next[slider.index].value() * factors[j + 1];
                if slider.held {
                    next[slider.index] = S::from(0.0);
                }
            }
        }
        factors
    }

    #[inline(always)]
    fn sum(&self, factors: &[f64; MOST_TERMS], state: &mut [S]) {
        let (n, order) = (self.states, self.order);
        for (i, x) in state.iter_mut().enumerate() {
            let mut sum = *x;
            for (j, &factor) in factors[..=order].iter().enumerate().skip(1) {
                sum += self.derivatives[j * n + i] * factor;
            }
            *x = sum;
        }
    }
}

/// 1 / (j + 1).
const INVERSES: [f64; MOST_TERMS] = {
    let (mut inverses, mut j) = ([0.0; MOST_TERMS], 0);
    while j < MOST_TERMS {
        inverses[j] = 1.0 / (j + 1) as f64;
        j += 1;
    }
    inverses
};
