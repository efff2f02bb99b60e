//! The loop over sub-steps, compiled once for each model, number type and instruction set.

use std::sync::Arc;

use multiversion::multiversion;

use super::Kernel;
use super::dormand_prince::DormandPrince;
use super::fastest::FastestRate;
use super::sliders::Sliders;
use super::taylor::Taylor;
use crate::{Error, Layout, Model, Piece, Scalar};

/// Past this many radians of the fastest motion in one time step, the parameters are nonsense.
const STIFFEST: f64 = 400.0;

/// A model at fixed parameter values.
pub(super) struct Equations<M, S> {
    pub model: Arc<M>,
    pub coefficients: Vec<S>,
}

impl<M: Model, S: Scalar> Equations<M, S> {
    #[inline(always)]
    pub(super) fn derivative(&self, state: &[S], input: S, rate: &mut [S]) {
        self.model.derivative(&self.coefficients, state, input, rate);
    }
}

/// The part of a time step that is to be crossed next.
pub(super) struct Stretch<S> {
    /// Its share of the time step.
    pub span: f64,
    pub seconds: f64,
    pub input: Piece,
    pub shift: S,
}

enum Scheme<S> {
    Taylor(Taylor<S>),
    DormandPrince(DormandPrince<S>),
}

pub(super) struct Solver<M, S> {
    equations: Equations<M, S>,
    dt: f64,
    scheme: Scheme<S>,
    sliders: Sliders,
    fastest: FastestRate,
    substeps: usize,
}

impl<M: Model, S: Scalar> Solver<M, S> {
    pub(super) fn new(model: Arc<M>, layout: &Layout, dt: f64) -> Self {
        let scheme = match layout.linear_equations {
            true => Scheme::Taylor(Taylor::new(layout.states)),
            false => Scheme::DormandPrince(DormandPrince::new(layout.states, &layout.corners)),
        };
        let (sliders, fastest) = (Sliders::new(&layout.sliders), FastestRate::new(layout.states));
        Self {
            equations: Equations { model, coefficients: Vec::new() },
            dt,
            scheme,
            sliders,
            fastest,
            substeps: 1,
        }
    }
}

impl<M: Model, S: Scalar> Kernel<S> for Solver<M, S> {
    fn set_parameters(&mut self, values: &[S]) -> Result<(), Error> {
        prepare(&mut self.equations, values);
        let angle = self.fastest.update(&self.equations) * self.dt.abs();
        if angle.is_nan() || angle > STIFFEST {
            return Err(Error::TooStiff);
        }
        self.substeps = match &mut self.scheme {
            Scheme::Taylor(taylor) => taylor.plan(angle),
            Scheme::DormandPrince(_) => DormandPrince::<S>::plan(angle),
        };
        Ok(())
    }

    fn advance(&mut self, state: &mut [S], input: &Piece, shift: S) {
        advance(self, state, input, shift);
    }

    fn derivative(&self, state: &[S], input: S, rate: &mut [S]) {
        derivative(&self.equations, state, input, rate);
    }

    fn output(&self, state: &[S], input: S, into: &mut [S]) {
        output(&self.equations, state, input, into);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn advance<M: Model, S: Scalar>(
    solver: &mut Solver<M, S>,
    state: &mut [S],
    input: &Piece,
    shift: S,
) {
    let Solver { equations, dt, scheme, sliders, substeps, .. } = solver;
    sliders.begin_step(state);
    let planned = 1.0 / *substeps as f64;
    let (mut done, mut length) = (0.0, planned);
    if let Scheme::DormandPrince(pair) = scheme {
        pair.begin_step(state);
    }
    while done < 1.0 - 1e-12 {
        let span = f64::min(length, 1.0 - done);
        let stretch =
            Stretch { span, seconds: span * *dt, input: input.part(done, done + span), shift };
        let crossed = match scheme {
            Scheme::Taylor(taylor) => taylor.cross(equations, sliders, state, &stretch),
            Scheme::DormandPrince(pair) => {
                pair.cross(equations, sliders, state, &stretch, planned, &mut length)
            }
        };
        done += crossed * span;
        sliders.confine(state);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn prepare<M: Model, S: Scalar>(equations: &mut Equations<M, S>, values: &[S]) {
    equations.coefficients.clear();
    equations.model.prepare(values, &mut equations.coefficients);
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn derivative<M: Model, S: Scalar>(
    equations: &Equations<M, S>,
    state: &[S],
    input: S,
    rate: &mut [S],
) {
    equations.derivative(state, input, rate);
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn output<M: Model, S: Scalar>(
    equations: &Equations<M, S>,
    state: &[S],
    input: S,
    output: &mut [S],
) {
    equations.model.output(&equations.coefficients, state, input, output);
}
