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
    pub(super) fn derivative(&self, state: &[S], inputs: &[S], rate: &mut [S]) {
        self.model.derivative_all(&self.coefficients, state, inputs, rate);
    }
}

/// The part of a time step that is to be crossed next.
pub(super) struct Stretch<S> {
    /// Its share of the time step.
    pub span: f64,
    pub seconds: f64,
    /// One of each for every input.
    pieces: Vec<Piece>,
    shifts: Vec<S>,
    values: Vec<S>,
}

impl<S: Scalar> Stretch<S> {
    /// The inputs, each as `read` makes it of its piece and its shift.
    #[inline(always)]
    pub(super) fn inputs(&mut self, read: impl Fn(&Piece, S) -> S) -> &[S] {
        for ((value, piece), &shift) in self.values.iter_mut().zip(&self.pieces).zip(&self.shifts) {
            *value = read(piece, shift);
        }
        &self.values
    }
}

enum Scheme<S> {
    Taylor(Taylor<S>),
    DormandPrince(DormandPrince<S>),
}

pub(super) struct Solver<M, S> {
    equations: Equations<M, S>,
    dt: f64,
    scheme: Scheme<S>,
    stretch: Stretch<S>,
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
        let (sliders, fastest) = (Sliders::new(&layout.sliders), FastestRate::new(layout));
        let (pieces, zeros) =
            (vec![Piece::default(); layout.inputs], vec![S::from(0.0); layout.inputs]);
        Self {
            equations: Equations { model, coefficients: Vec::new() },
            dt,
            scheme,
            stretch: Stretch {
                span: 1.0,
                seconds: dt,
                pieces,
                shifts: zeros.clone(),
                values: zeros,
            },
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

    fn advance(&mut self, state: &mut [S], inputs: &[Piece], shifts: &[S]) {
        advance(self, state, inputs, shifts);
    }

    fn derivative(&self, state: &[S], inputs: &[S], rate: &mut [S]) {
        derivative(&self.equations, state, inputs, rate);
    }

    fn output(&self, state: &[S], inputs: &[S], into: &mut [S]) {
        output(&self.equations, state, inputs, into);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn advance<M: Model, S: Scalar>(
    solver: &mut Solver<M, S>,
    state: &mut [S],
    inputs: &[Piece],
    shifts: &[S],
) {
    let Solver { equations, dt, scheme, stretch, sliders, substeps, .. } = solver;
    assert_eq!(inputs.len(), stretch.pieces.len(), "the model takes another number of inputs");
    for (i, shift) in stretch.shifts.iter_mut().enumerate() {
        *shift = shifts.get(i).copied().unwrap_or(S::from(0.0));
    }
    sliders.begin_step(state);
    let planned = 1.0 / *substeps as f64;
    let (mut done, mut length) = (0.0, planned);
    if let Scheme::DormandPrince(pair) = scheme {
        pair.begin_step(state);
    }
    while done < 1.0 - 1e-12 {
        let span = f64::min(length, 1.0 - done);
        (stretch.span, stretch.seconds) = (span, span * *dt);
        for (part, piece) in stretch.pieces.iter_mut().zip(inputs) {
            *part = piece.part(done, done + span);
        }
        let crossed = match scheme {
            Scheme::Taylor(taylor) => taylor.cross(equations, sliders, state, stretch),
            Scheme::DormandPrince(pair) => {
                pair.cross(equations, sliders, state, stretch, planned, &mut length)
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
    inputs: &[S],
    rate: &mut [S],
) {
    equations.derivative(state, inputs, rate);
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn output<M: Model, S: Scalar>(
    equations: &Equations<M, S>,
    state: &[S],
    inputs: &[S],
    output: &mut [S],
) {
    equations.model.output_all(&equations.coefficients, state, inputs, output);
}
