//! Advances any model by one sample, with sub-steps and with branch changes found inside the step.

mod fastest;
mod matrix;
mod pairs;
mod runge_kutta;
mod sliders;
mod solver;
mod taylor;
mod transitions;

use std::fmt;
use std::sync::Arc;

use crate::{Error, Layout, Model, Piece, Scalar};
use sliders::Sliders;
use solver::Solver;

/// What a [`Stepper`] asks of the solver that was compiled for its model.
trait Kernel<S>: Send {
    fn set_parameters(&mut self, values: &[S]) -> Result<(), Error>;
    fn roughen(&mut self);
    fn keep_matrices(&mut self);
    fn advance(&mut self, state: &mut [S], inputs: &[Piece], shifts: &[S]);
    fn derivative(&self, state: &[S], inputs: &[S], rate: &mut [S]);
    fn output(&self, state: &[S], inputs: &[S], output: &mut [S]);
}

/// An integrator for one model and one time step. After its first step it allocates nothing,
/// unless it is to [keep matrices](Self::keep_matrices).
///
/// Linear equations are summed as a Taylor series to about eight digits, or four for the part of a
/// smooth input near the Nyquist frequency, which is interpolated no better. Others go through the
/// error-controlled Dormand-Prince pair. With [`Dual`](crate::Dual) numbers, the derivatives put
/// on the parameters, the state and the input come out on the new state, also across a yield.
///
/// Call [`set_parameters`](Self::set_parameters) first. Slices must have the model's lengths;
/// otherwise the other methods panic. A model of several inputs needs those that end in `_all`.
pub struct Stepper<S> {
    kernel: Box<dyn Kernel<S>>,
    sliders: Sliders,
    parameters: usize,
}

impl<S: Scalar> Stepper<S> {
    pub(crate) fn new<M: Model>(model: Arc<M>, layout: &Layout, dt: f64) -> Self {
        let kernel = Box::new(Solver::new(model, layout, dt));
        Self { kernel, sliders: Sliders::new(&layout.sliders), parameters: layout.parameters.len() }
    }

    /// Sets the parameter values. It is cheap enough to call at every sample.
    ///
    /// # Errors
    /// If their number is wrong, or they make the model far too stiff for the time step.
    pub fn set_parameters(&mut self, values: &[S]) -> Result<(), Error> {
        Error::check_length("the parameter values", self.parameters, values.len())?;
        self.kernel.set_parameters(values)
    }

    /// Lets it keep the sums of linear equations as matrices, for a long run on one set of parameters.
    /// A step then costs the same however stiff the model is. Call it before
    /// [`set_parameters`](Self::set_parameters).
    pub fn keep_matrices(&mut self) {
        self.kernel.keep_matrices();
    }

    /// Lets the error-controlled pair work to within a per cent instead of six digits, which is two or three
    /// times as fast, and enough for a fit that is far from its records. A model whose corners all lie in its
    /// [memory](Layout::memory) then takes a pair of order four. Call it before
    /// [`set_parameters`](Self::set_parameters).
    pub fn roughen(&mut self) {
        self.kernel.roughen();
    }

    /// Advances `state` by one time step.
    pub fn advance(&mut self, state: &mut [S], input: &Piece) {
        self.advance_all(state, std::slice::from_ref(input), &[]);
    }

    /// Advances `state` with the constant `shift` added to the input, which shows how an error in
    /// the input reaches the state.
    pub fn advance_shifted(&mut self, state: &mut [S], input: &Piece, shift: S) {
        self.advance_all(state, std::slice::from_ref(input), &[shift]);
    }

    /// Advances `state` with a piece for each input, and a shift for each or for none.
    pub fn advance_all(&mut self, state: &mut [S], inputs: &[Piece], shifts: &[S]) {
        self.kernel.advance(state, inputs, shifts);
    }

    /// Writes the time derivative of `state`, with the sliders free.
    pub fn derivative(&self, state: &[S], input: S, rate: &mut [S]) {
        self.derivative_all(state, &[input], rate);
    }

    /// The same with a value for each input.
    pub fn derivative_all(&self, state: &[S], inputs: &[S], rate: &mut [S]) {
        self.kernel.derivative(state, inputs, rate);
    }

    /// Writes what the sensors read.
    pub fn output(&self, state: &[S], input: S, output: &mut [S]) {
        self.output_all(state, &[input], output);
    }

    /// The same with a value for each input.
    pub fn output_all(&self, state: &[S], inputs: &[S], output: &mut [S]) {
        self.kernel.output(state, inputs, output);
    }

    /// Puts sliders that a correction has pushed past their stops back on them.
    pub fn confine(&self, state: &mut [S]) {
        self.sliders.confine(state);
    }
}

impl<S> fmt::Debug for Stepper<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stepper").finish_non_exhaustive()
    }
}
