//! The trait that simulation, the filters and the prediction-error method share.

use ndarray::ArrayView2;

use crate::{Clues, ModesWanted, Parameter, Problem, Scalar, System};

/// A structure: `state' = f(state, input)` and `output = h(state, input)`.
///
/// Three methods are needed, and none asks for a Jacobian: the equations are written once over
/// [`Scalar`], and differentiate themselves. Mark them `#[inline(always)]` to have them compiled
/// for the processor's vector instructions. The remaining methods guide the automatic start.
///
/// A model of [several inputs](Layout::inputs) also writes [`derivative_all`](Self::derivative_all)
/// and [`output_all`](Self::output_all), which are then the only two that are called.
///
/// Wrap a model in a [`System`] to use it.
pub trait Model: Send + Sync + 'static {
    /// The parameters, and the numbers of states and outputs.
    fn layout(&self) -> Layout;

    /// Appends the coefficients that the equations read; by default the parameters themselves.
    /// It runs only when the parameters change, so costly work belongs here.
    fn prepare<S: Scalar>(&self, parameters: &[S], coefficients: &mut Vec<S>) {
        coefficients.extend_from_slice(parameters);
    }

    /// Writes the time derivative of every state.
    fn derivative<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, rate: &mut [S]);

    /// Writes what every sensor reads.
    fn output<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, output: &mut [S]);

    /// [`derivative`](Self::derivative), with one value for each input.
    #[inline(always)]
    fn derivative_all<S: Scalar>(
        &self,
        coefficients: &[S],
        state: &[S],
        inputs: &[S],
        rate: &mut [S],
    ) {
        self.derivative(coefficients, state, inputs[0], rate);
    }

    /// [`output`](Self::output), with one value for each input.
    #[inline(always)]
    fn output_all<S: Scalar>(
        &self,
        coefficients: &[S],
        state: &[S],
        inputs: &[S],
        output: &mut [S],
    ) {
        self.output(coefficients, state, inputs[0], output);
    }

    /// Brings the states that are its [memory](Layout::memory) up to date. The stepper calls it after every
    /// sub-step. In between they stay as they are, so the equations must take the motion since as one-way.
    #[inline(always)]
    fn remember<S: Scalar>(&self, _coefficients: &[S], _state: &mut [S]) {}

    /// Sets of parameter values to start from, the most promising first.
    /// With none, a fit starts from each parameter's [typical](Parameter::typical) value.
    fn starts(&self, _clues: &Clues) -> Vec<Vec<f64>> {
        Vec::new()
    }

    /// A model with the same outputs to fit first, such as the linear twin of a yielding one.
    /// Its fit comes back in [`Clues::simpler`]. Parameters of one name mean the same in both.
    fn simpler(&self) -> Option<System> {
        None
    }

    /// Other values, within what `problem` allows, at which the sensors would read nearly the same
    /// as at `values` in small motion; the likeliest first.
    /// `errors` are those of the modes' frequencies, as shares.
    /// Nothing if the model cannot list them, and more starts are then tried instead.
    fn look_alikes(
        &self,
        _problem: &Problem,
        _values: &[f64],
        _errors: &[f64],
    ) -> Option<Vec<Vec<f64>>> {
        None
    }

    /// The parameters that only set a scale which others could undo, such as the one entry of a mode
    /// shape that is 1. A fit from `values` holds them there.
    fn anchors(&self, _values: &[f64]) -> Vec<usize> {
        Vec::new()
    }

    /// Rewrites parameter values that describe the same structure into their usual order.
    fn tidy(&self, _values: &mut [f64]) {}

    /// The same model, in which the causes keep the sizes that they have at `values` though other parameters
    /// change: a storey that weakens does not soften the soil under it. Nothing if they do so anyway.
    fn pinned(&self, _values: &[f64]) -> Option<System> {
        None
    }

    /// Rewrites `values`, to which a search has stepped `from` others, so that each parameter still means
    /// what it did: where two modes have changed places, their damping ratios do too. It may also bend the
    /// step along a valley that the model knows of.
    fn follow(&self, _from: &[f64], _values: &mut [f64]) {}

    /// The parts of the model that a record may never bring into play, given the states it
    /// reached (samples × states). A part that depends on another comes before it.
    fn features(&self, _values: &[f64], _states: ArrayView2<f64>) -> Vec<Feature> {
        Vec::new()
    }
}

/// The sizes and the kind of a model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    /// The parameters, in the order of every slice of values.
    pub parameters: Vec<Parameter>,
    /// The number of states.
    pub states: usize,
    /// The number of inputs; 1 unless it is set.
    pub inputs: usize,
    /// The number of outputs.
    pub outputs: usize,
    /// Whether both equations are linear in the state and the input, with no constant term.
    /// Such a model is integrated exactly, between the stops of its sliders if it has any.
    pub linear_equations: bool,
    /// States that stop at -1 and 1 for as long as their derivative pushes outward, like the
    /// force in an elastic-perfectly-plastic element over its yield force. The model gives the
    /// free derivative; the [`Stepper`](crate::Stepper) finds each stop and release inside the step.
    pub sliders: Vec<usize>,
    /// States at whose zeros and turning points the equations have a corner, as an absolute value
    /// gives them. The stepper crosses each corner in a very short sub-step of its own.
    pub corners: Vec<usize>,
    /// States that [record](Model::remember) where a model with no linear equations has been. They are zero
    /// in a new structure, play no part in small motion, and are never estimated.
    pub memory: Vec<usize>,
    /// States that only stand in for what the model leaves out. They are no part of its modes.
    pub stand_ins: Vec<usize>,
    /// If the model [starts](Model::starts) from [fitted modes](Clues::modes), those that it wants.
    pub fitted_modes: Option<ModesWanted>,
    /// Whether its starts are the outcome of a search already, and need no high gains to draw them in.
    pub starts_near: bool,
    /// Whether its first start is found from the record directly, and should be tried without them before all others.
    pub first_start_near: bool,
    /// The most modes that it has. Further poles that hardly swing are those of its devices.
    pub most_modes: usize,
    /// Pairs of positive parameters that are seldom far apart, which an estimator may tie loosely.
    pub alike: Vec<[usize; 2]>,
    /// Parameters of a motion that no sensor reads, or that no input drives. A fit can only guess them from
    /// their effect on the rest, so they never count as identified.
    pub unseen: Vec<usize>,
    /// Whether it has [features](Model::features) though it is linear. They do not depend on the states.
    pub has_features: bool,
}

impl Layout {
    /// A general, possibly nonlinear model.
    pub fn new(parameters: Vec<Parameter>, states: usize, outputs: usize) -> Self {
        Self {
            parameters,
            states,
            inputs: 1,
            outputs,
            linear_equations: false,
            stand_ins: Vec::new(),
            memory: Vec::new(),
            fitted_modes: None,
            starts_near: false,
            first_start_near: false,
            most_modes: states,
            alike: Vec::new(),
            unseen: Vec::new(),
            has_features: false,
            sliders: Vec::new(),
            corners: Vec::new(),
        }
    }

    /// Sets [`inputs`](Self::inputs).
    #[must_use]
    pub fn with_inputs(mut self, inputs: usize) -> Self {
        self.inputs = inputs;
        self
    }

    /// Sets [`linear_equations`](Self::linear_equations).
    #[must_use]
    pub fn linear(mut self) -> Self {
        self.linear_equations = true;
        self
    }

    /// Sets [`sliders`](Self::sliders).
    #[must_use]
    pub fn with_sliders(mut self, sliders: Vec<usize>) -> Self {
        self.sliders = sliders;
        self
    }

    /// Sets [`corners`](Self::corners).
    #[must_use]
    pub fn with_corners(mut self, corners: Vec<usize>) -> Self {
        self.corners = corners;
        self
    }
}

/// A part of a model, such as a storey's yielding, that an estimator can switch off to see whether
/// the record shows it at all.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Feature {
    /// The feature's parameters by index, each with a value at which the feature does nothing.
    pub off: Vec<(usize, f64)>,
    /// A parameter, and the least that it can be if the feature never acted.
    pub lower_bound: Option<(usize, f64)>,
    /// Other values worth a search of their own when the feature is faint, or the model fits poorly.
    /// The search with the feature switched off sets out from the first.
    pub alternatives: Vec<Vec<(usize, f64)>>,
}

impl Feature {
    /// A feature with no alternatives.
    pub fn new(off: Vec<(usize, f64)>, lower_bound: Option<(usize, f64)>) -> Self {
        Self { off, lower_bound, alternatives: Vec::new() }
    }
}
