//! The modal model: independent oscillators, which need neither masses nor sensor positions.

mod equations;
mod parameters;
mod starts;

use std::sync::Arc;

use crate::{Error, FittedModes, Input, ModesWanted, Sensor, System};

/// What the sensors of a [`ModalModel`] may see of each mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Shapes {
    /// Any amplitude and phase, as damping that is not proportional gives, and a share of the
    /// input itself, which stands in for the modes left out.
    #[default]
    Complex,
    /// A participation factor alone, as in Furukawa's equation 7.4.
    Real,
}

/// A sum of modes, each `q'' + 2 h ω q' + ω² q = -input` for base motion, or `+input` for a force.
///
/// Mode `N` has the parameters `modeN.frequency` (Hz), `modeN.damping_ratio`, and for each sensor
/// `M` its `modeN.participationM`. [`Shapes::Complex`] adds `modeN.quadratureM`, and after all
/// modes `residualM`. The states are every `q`, then every `q'`.
///
/// With [several inputs](Self::with_inputs) the sensors' factors are `modeN.shapeM` and
/// `modeN.shape_quadratureM`, of which a fit holds the largest at 1. Each input `J` drives the mode
/// through `modeN.participationJ` and `modeN.quadratureJ`, and reaches each sensor directly through
/// `residualM_J`. For a support, that is the share of its motion that the sensor follows statically.
#[derive(Debug, Clone)]
pub struct ModalModel {
    modes: usize,
    /// Further oscillators, which are named `residualN` in place of `modeN`.
    stand_ins: usize,
    inputs: Vec<Input>,
    sensors: Vec<Sensor>,
    shapes: Shapes,
    /// Where the modes may lie, in Hz.
    band: Option<[f64; 2]>,
    fitted: Option<Arc<FittedModes>>,
    /// Whether the inputs' integrals are the last states, two for each.
    integrals: bool,
}

impl ModalModel {
    /// A model with complex shapes, and one output for each of `sensors`.
    ///
    /// # Errors
    /// If `modes` is zero.
    pub fn new(modes: usize, input: Input, sensors: &[Sensor]) -> Result<Self, Error> {
        Self::with_inputs(modes, &[input], sensors)
    }

    /// The same with any number of inputs, such as the supports of a bridge.
    ///
    /// # Errors
    /// If `modes` is zero, or there is no input.
    pub fn with_inputs(modes: usize, inputs: &[Input], sensors: &[Sensor]) -> Result<Self, Error> {
        Error::check_positive("the number of modes", modes as f64)?;
        Error::check_positive("the number of inputs", inputs.len() as f64)?;
        Ok(Self {
            modes,
            stand_ins: 0,
            inputs: inputs.to_vec(),
            sensors: sensors.to_vec(),
            shapes: Shapes::default(),
            band: None,
            fitted: None,
            integrals: inputs.contains(&Input::Base) && sensors.iter().any(Sensor::integrates),
        })
    }

    /// Sets the kind of shapes.
    #[must_use]
    pub fn with_shapes(mut self, shapes: Shapes) -> Self {
        self.shapes = shapes;
        self
    }

    /// What to ask for, to have the count found from a record and then use [`sized_by`](Self::sized_by).
    pub fn any_count(&self) -> ModesWanted {
        ModesWanted { count: None, integrals: self.integrals }
    }

    /// The model with the modes and the stand-ins of `fitted`, from which it then starts. Its modes
    /// keep inside `band`, in Hz.
    ///
    /// # Errors
    /// If `fitted` has no mode, or is of other inputs or sensors.
    pub fn sized_by(self, fitted: FittedModes, band: Option<[f64; 2]>) -> Result<Self, Error> {
        let modes = fitted.modes.iter().filter(|mode| !mode.stands_in).count();
        Error::check_positive("the number of modes", modes as f64)?;
        Error::check(
            self.suits(&fitted),
            "the modes",
            "must be of the model's inputs and sensors",
        )?;
        let stand_ins = fitted.modes.len() - modes;
        Ok(Self { modes, stand_ins, band, fitted: Some(Arc::new(fitted)), ..self })
    }

    /// The model as a [`System`].
    #[inline(never)]
    pub fn system(&self) -> System {
        System::new(self.clone())
    }

    fn oscillators(&self) -> usize {
        self.modes + self.stand_ins
    }

    /// The number of factors between one mode and one sensor or input.
    fn factors(&self) -> usize {
        if self.shapes == Shapes::Complex { 2 } else { 1 }
    }

    /// The number of inputs that have factors of their own. A lone one needs none.
    fn driven_by(&self) -> usize {
        if self.inputs.len() > 1 { self.inputs.len() } else { 0 }
    }

    /// Where the inputs' factors begin among the parameters of one mode.
    fn first_drive(&self) -> usize {
        2 + self.factors() * self.sensors.len()
    }

    /// The number of parameters of one mode.
    fn stride(&self) -> usize {
        self.first_drive() + self.factors() * self.driven_by()
    }

    /// The index of the parameter by which `input` reaches `sensor` directly, if there is one.
    fn residual(&self, sensor: usize, input: usize) -> Option<usize> {
        let index = self.oscillators() * self.stride() + sensor * self.inputs.len() + input;
        (self.shapes == Shapes::Complex || self.inputs.len() > 1).then_some(index)
    }
}
