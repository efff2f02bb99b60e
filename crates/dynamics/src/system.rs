//! A model with its type erased, which is what estimators take.

use std::fmt;
use std::sync::Arc;

use ndarray::ArrayView2;

use crate::{
    Clues, Domain, Dual, Error, Feature, Layout, Mode, Model, Parameter, Problem, Stepper,
};

/// The part of [`Model`] that can stand behind a pointer.
trait Erased: Send + Sync {
    fn stepper(self: Arc<Self>, layout: &Layout, dt: f64) -> Stepper<f64>;
    fn dual_stepper(self: Arc<Self>, layout: &Layout, dt: f64) -> Stepper<Dual>;
    fn starts(&self, clues: &Clues) -> Vec<Vec<f64>>;
    fn simpler(&self) -> Option<System>;
    fn look_alikes(
        &self,
        problem: &Problem,
        values: &[f64],
        errors: &[f64],
    ) -> Option<Vec<Vec<f64>>>;
    fn anchors(&self, values: &[f64]) -> Vec<usize>;
    fn tidy(&self, values: &mut [f64]);
    fn pinned(&self, values: &[f64]) -> Option<System>;
    fn follow(&self, from: &[f64], values: &mut [f64]);
    fn features(&self, values: &[f64], states: ArrayView2<f64>) -> Vec<Feature>;
}

impl<M: Model> Erased for M {
    fn stepper(self: Arc<Self>, layout: &Layout, dt: f64) -> Stepper<f64> {
        Stepper::new(self, layout, dt)
    }

    fn dual_stepper(self: Arc<Self>, layout: &Layout, dt: f64) -> Stepper<Dual> {
        Stepper::new(self, layout, dt)
    }

    fn starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        Model::starts(self, clues)
    }

    fn simpler(&self) -> Option<System> {
        Model::simpler(self)
    }

    fn look_alikes(
        &self,
        problem: &Problem,
        values: &[f64],
        errors: &[f64],
    ) -> Option<Vec<Vec<f64>>> {
        Model::look_alikes(self, problem, values, errors)
    }

    fn anchors(&self, values: &[f64]) -> Vec<usize> {
        Model::anchors(self, values)
    }

    fn tidy(&self, values: &mut [f64]) {
        Model::tidy(self, values);
    }

    fn pinned(&self, values: &[f64]) -> Option<System> {
        Model::pinned(self, values)
    }

    fn follow(&self, from: &[f64], values: &mut [f64]) {
        Model::follow(self, from, values);
    }

    fn features(&self, values: &[f64], states: ArrayView2<f64>) -> Vec<Feature> {
        Model::features(self, values, states)
    }
}

/// Any [`Model`], ready to be simulated, analysed and identified. Cloning it is cheap.
///
/// Its methods take parameter values as a slice, in the order of [`parameters`](Self::parameters).
#[derive(Clone)]
pub struct System {
    model: Arc<dyn Erased>,
    layout: Arc<Layout>,
}

impl System {
    /// Wraps `model`.
    pub fn new(model: impl Model) -> Self {
        Self { layout: Arc::new(model.layout()), model: Arc::new(model) }
    }

    /// The model's sizes and kind.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The model's parameters.
    pub fn parameters(&self) -> &[Parameter] {
        &self.layout.parameters
    }

    /// Whether responses add up: the equations are linear and there are no sliders.
    pub fn is_linear(&self) -> bool {
        self.layout.linear_equations && self.layout.sliders.is_empty()
    }

    /// The position of the parameter `name`.
    ///
    /// # Errors
    /// If there is none.
    pub fn index_of(&self, name: &str) -> Result<usize, Error> {
        let index = self.parameters().iter().position(|parameter| parameter.name == name);
        index.ok_or_else(|| Error::UnknownParameter { name: name.to_owned() })
    }

    /// What counts as a large change in parameter `index`: its own value if it is positive, a half
    /// for a fraction, and the largest of its peers if it is signed.
    pub fn size(&self, values: &[f64], index: usize) -> f64 {
        let parameter = &self.parameters()[index];
        if parameter.domain == Domain::Fraction {
            return 0.5;
        }
        let peers = values.get(parameter.peers.clone()).unwrap_or_default();
        let largest =
            peers.iter().fold(values[index].abs().max(parameter.least_size), |largest, peer| {
                largest.max(peer.abs())
            });
        [largest, parameter.typical.abs()].into_iter().find(|&size| size > 0.0).unwrap_or(1.0)
    }

    /// An integrator over steps of `dt` seconds. A negative step runs backwards in time.
    pub fn stepper(&self, dt: f64) -> Stepper<f64> {
        Arc::clone(&self.model).stepper(&self.layout, dt)
    }

    /// An integrator that carries exact derivatives along with the state.
    pub fn dual_stepper(&self, dt: f64) -> Stepper<Dual> {
        Arc::clone(&self.model).dual_stepper(&self.layout, dt)
    }

    /// See [`Model::tidy`].
    pub fn tidy(&self, values: &mut [f64]) {
        self.model.tidy(values);
    }

    /// See [`Model::follow`].
    pub fn follow(&self, from: &[f64], values: &mut [f64]) {
        self.model.follow(from, values);
    }

    /// See [`Model::features`].
    pub fn features(&self, values: &[f64], states: ArrayView2<f64>) -> Vec<Feature> {
        self.model.features(values, states)
    }

    pub(crate) fn starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        self.model.starts(clues)
    }

    pub(crate) fn pinned(&self, values: &[f64]) -> Self {
        self.model.pinned(values).unwrap_or_else(|| self.clone())
    }

    pub(crate) fn simpler(&self) -> Option<Self> {
        self.model.simpler()
    }
}

impl Problem {
    /// The same problem with the [anchors](Model::anchors) of `values` held.
    #[must_use]
    pub fn anchored(&self, values: &[f64]) -> Self {
        let anchors = self.system().model.anchors(values);
        self.holding(&Vec::from_iter(anchors.into_iter().map(|index| (index, values[index]))))
    }

    /// See [`Model::look_alikes`]. The errors come from the parameters' `covariance`.
    pub fn look_alikes(
        &self,
        values: &[f64],
        covariance: ArrayView2<f64>,
    ) -> Option<Vec<Vec<f64>>> {
        let modes = self.system().modes_with_errors(values, covariance).ok()?;
        let share = |mode: &Mode| mode.frequency_error.map_or(1.0, |error| error / mode.frequency);
        self.system().model.look_alikes(self, values, &Vec::from_iter(modes.iter().map(share)))
    }
}

impl fmt::Debug for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("System").field("layout", &self.layout).finish_non_exhaustive()
    }
}
