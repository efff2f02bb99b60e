//! How fast a model's fastest motion is, which sets the number of sub-steps.

use super::solver::Equations;
use crate::{Layout, Model, Scalar};

/// Small enough that any nonlinear model is linear there.
const AMPLITUDE: f64 = 1e-12;
const MARGIN: f64 = 1.1;
/// Coefficients within this share of those of the last estimate need no new one.
const NEAR: f64 = 0.05;
const ROUNDS: usize = 16;

/// A power iteration on the square of the state matrix, whose eigenvalues are nearly real for a
/// vibrating structure. It keeps its vector, so a small change of parameters costs one round.
pub(super) struct FastestRate {
    coefficients: Vec<f64>,
    vector: Vec<f64>,
    scratch: [Vec<f64>; 2],
    no_inputs: Vec<f64>,
    last: f64,
}

impl FastestRate {
    pub(super) fn new(layout: &Layout) -> Self {
        let zeros = vec![0.0; layout.states];
        Self {
            coefficients: Vec::new(),
            vector: zeros.clone(),
            scratch: [zeros.clone(), zeros],
            no_inputs: vec![0.0; layout.inputs],
            last: f64::NAN,
        }
    }

    /// An upper estimate of the largest eigenvalue at rest, in 1/s.
    pub(super) fn update<M: Model, S: Scalar>(&mut self, equations: &Equations<M, S>) -> f64 {
        // The rate changes no faster than the coefficients, so the margin covers a small change.
        let is_near = |(new, old): (&S, &f64)| (new.value() - old).abs() <= NEAR * old.abs();
        if self.last > 0.0 && equations.coefficients.iter().zip(&self.coefficients).all(is_near) {
            return MARGIN * self.last;
        }
        self.coefficients.clear();
        self.coefficients.extend(equations.coefficients.iter().map(|c| c.value()));
        if self.last > 0.0 {
            let rate = self.round(&*equations.model);
            if (rate / self.last - 1.0).abs() < 0.05 {
                self.last = self.last.max(rate);
                return MARGIN * self.last;
            }
        }
        for (i, v) in self.vector.iter_mut().enumerate() {
            *v = AMPLITUDE * (2.4 * (i + 1) as f64).sin();
        }
        self.last = 0.0;
        for round in 0..ROUNDS {
            let rate = self.round(&*equations.model);
            // Heavy damping makes the estimate swing, so keep the largest of the last few.
            if rate.is_nan() || (round + 3 >= ROUNDS && rate > self.last) {
                self.last = rate;
            }
        }
        MARGIN * self.last
    }

    fn round<M: Model>(&mut self, model: &M) -> f64 {
        let norm = |vector: &[f64]| vector.iter().map(|v| v * v).sum::<f64>().sqrt();
        let [rate, at_rest] = &mut self.scratch;
        rate.fill(0.0);
        model.derivative_all(&self.coefficients, rate, &self.no_inputs, at_rest);
        let before = norm(&self.vector);
        for _ in 0..2 {
            model.derivative_all(&self.coefficients, &self.vector, &self.no_inputs, rate);
            self.vector
                .iter_mut()
                .zip(rate.iter().zip(at_rest.iter()))
                .for_each(|(v, (rate, rest))| *v = rate - rest);
        }
        let after = norm(&self.vector);
        if after == 0.0 {
            return 0.0;
        }
        self.vector.iter_mut().for_each(|v| *v *= AMPLITUDE / after);
        (after / before).sqrt()
    }
}
