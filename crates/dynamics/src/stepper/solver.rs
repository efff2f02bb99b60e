//! The loop over sub-steps, compiled once for each model, number type and instruction set.

use std::sync::Arc;

use multiversion::multiversion;

use super::Kernel;
use super::fastest::FastestRate;
use super::runge_kutta::RungeKutta;
use super::sliders::Sliders;
use super::taylor::Taylor;
use super::transitions::Transitions;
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
    pub pieces: Vec<Piece>,
    shifts: Vec<S>,
    values: Vec<S>,
}

impl<S: Scalar> Stretch<S> {
    fn new(inputs: usize, span: f64, dt: f64) -> Self {
        let (pieces, zeros) = (vec![Piece::default(); inputs], vec![S::from(0.0); inputs]);
        Self { span, seconds: span * dt, pieces, shifts: zeros.clone(), values: zeros }
    }

    /// Becomes `span` of a time step of `dt`, from where `done` of it is behind.
    #[inline(always)]
    fn cover(&mut self, [done, span]: [f64; 2], dt: f64, inputs: &[Piece]) {
        (self.span, self.seconds) = (span, span * dt);
        for (part, piece) in self.pieces.iter_mut().zip(inputs) {
            *part = piece.part(done, done + span);
        }
    }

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
    /// With whether the transitions are worth keeping.
    Taylor(Taylor<S>, Transitions<S>, bool),
    RungeKutta(RungeKutta<S>),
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
            true => Scheme::Taylor(
                Taylor::new(layout.states),
                Transitions::new(layout.states, layout.inputs),
                false,
            ),
            false => Scheme::RungeKutta(RungeKutta::new(layout)),
        };
        let (sliders, fastest) = (Sliders::new(&layout.sliders), FastestRate::new(layout));
        Self {
            equations: Equations { model, coefficients: Vec::new() },
            dt,
            scheme,
            stretch: Stretch::new(layout.inputs, 1.0, dt),
            sliders,
            fastest,
            substeps: 1,
        }
    }
}

impl<M: Model, S: Scalar> Kernel<S> for Solver<M, S> {
    fn set_parameters(&mut self, values: &[S]) -> Result<(), Error> {
        prepare(&mut self.equations, values);
        // With no time step there is nothing to plan, and the equations are only to be evaluated.
        let is_idle =
            self.dt == 0.0 && self.equations.coefficients.iter().all(|c| c.value().is_finite());
        let angle =
            if is_idle { 0.0 } else { self.fastest.update(&self.equations) * self.dt.abs() };
        if angle.is_nan() || angle > STIFFEST {
            return Err(Error::TooStiff);
        }
        self.substeps = match &mut self.scheme {
            Scheme::Taylor(taylor, transitions, pays) => {
                transitions.forget();
                let fewest = Taylor::<S>::substeps(angle);
                *pays = transitions.pay(fewest * taylor.plan(angle / fewest as f64), &self.sliders);
                let substeps = if *pays { fewest.next_power_of_two() } else { fewest };
                if substeps > fewest {
                    taylor.plan(angle / substeps as f64);
                }
                substeps
            }
            Scheme::RungeKutta(pair) => pair.plan(angle),
        };
        Ok(())
    }

    fn keep_matrices(&mut self) {
        if let Scheme::Taylor(_, transitions, _) = &mut self.scheme {
            transitions.are_wanted = true;
        }
    }

    fn roughen(&mut self) {
        if let Scheme::RungeKutta(pair) = &mut self.scheme {
            pair.roughen();
        }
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

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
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
    match scheme {
        Scheme::Taylor(taylor, transitions, pays) => {
            let mut substep = 0;
            while substep < *substeps {
                let shortest = |sliders: &mut Sliders| {
                    let mut stretch = Stretch::new(inputs.len(), planned, *dt);
                    taylor.transition(equations, sliders, &mut stretch)
                };
                if *pays
                    && let Some(ladder) = transitions.ladder(state, sliders, *substeps, shortest)
                {
                    let leapt =
                        transitions.leap(ladder, substep, &sliders.all, state, (inputs, shifts));
                    substep += leapt;
                    if leapt > 0 {
                        continue;
                    }
                }
                let mut done = substep as f64 * planned;
                substep += 1;
                while let span @ 1e-12.. = substep as f64 * planned - done {
                    stretch.cover([done, span], *dt, inputs);
                    done += span * taylor.cross(equations, sliders, state, stretch);
                    sliders.confine(state);
                }
            }
        }
        Scheme::RungeKutta(pair) => {
            pair.begin_step(state);
            let (mut done, mut length) = (0.0, planned);
            while done < 1.0 - 1e-12 {
                let span = f64::min(length, 1.0 - done);
                stretch.cover([done, span], *dt, inputs);
                done += span * pair.cross(equations, sliders, state, stretch, planned, &mut length);
                sliders.confine(state);
            }
        }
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
