//! The modal model: independent oscillators, which need neither masses nor sensor positions.

mod starts;

use std::f64::consts::TAU;

use crate::sensor::Ground;
use crate::{
    Clues, Domain, Error, Input, Layout, Model, Parameter, Quantity, Role, Scalar, Sensor, System,
};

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
#[derive(Debug, Clone)]
pub struct ModalModel {
    modes: usize,
    input: Input,
    sensors: Vec<Sensor>,
    shapes: Shapes,
    ground: Ground,
}

impl ModalModel {
    /// A model with complex shapes, and one output for each of `sensors`.
    ///
    /// # Errors
    /// If `modes` is zero.
    pub fn new(modes: usize, input: Input, sensors: &[Sensor]) -> Result<Self, Error> {
        Error::check_positive("the number of modes", modes as f64)?;
        Ok(Self {
            modes,
            input,
            sensors: sensors.to_vec(),
            shapes: Shapes::default(),
            ground: Ground::new(input, sensors),
        })
    }

    /// Sets the kind of shapes.
    #[must_use]
    pub fn with_shapes(mut self, shapes: Shapes) -> Self {
        self.shapes = shapes;
        self
    }

    /// The model as a [`System`].
    #[inline(never)]
    pub fn system(&self) -> System {
        System::new(self.clone())
    }

    /// The number of factors between one mode and one sensor.
    fn factors(&self) -> usize {
        if self.shapes == Shapes::Complex { 2 } else { 1 }
    }

    /// The number of parameters of one mode.
    fn stride(&self) -> usize {
        2 + self.factors() * self.sensors.len()
    }

    /// `q''` of `mode`, whose coefficients are ω and 2 h ω.
    #[inline(always)]
    fn acceleration<S: Scalar>(&self, own: &[S], state: &[S], mode: usize, input: S) -> S {
        let drive = if self.input == Input::Base { -input } else { input };
        drive - own[0] * own[0] * state[mode] - own[1] * state[self.modes + mode]
    }
}

impl Model for ModalModel {
    fn layout(&self) -> Layout {
        let unit = if self.input == Input::Base { "1" } else { "1/kg" };
        let mut parameters = Vec::new();
        for mode in 1..=self.modes {
            let frequency = Parameter::new("frequency", "Hz", Domain::Positive, mode as f64);
            let damping = Parameter::new("damping_ratio", "1", Domain::UsuallyPositive, 0.03);
            for pole in [frequency, damping.within(0.0, 0.99)] {
                parameters.push(pole.with_role(Role::Modal).in_group("mode", mode));
            }
            let peers = parameters.len()..mode * self.stride();
            for factor in &["participation", "quadrature"][..self.factors()] {
                let of_sensor = |sensor| {
                    Parameter::new(format!("{factor}{sensor}"), unit, Domain::Signed, 0.0)
                        .with_peers(peers.clone())
                        .with_role(Role::Shape)
                        .in_group("mode", mode)
                };
                parameters.extend((1..=self.sensors.len()).map(of_sensor));
            }
        }
        for (number, sensor) in (1..).zip(&self.sensors).filter(|_| self.shapes == Shapes::Complex)
        {
            let unit = match self.input {
                Input::Base => sensor.quantity.of("s2", "s", unit),
                Input::Force { .. } => sensor.quantity.of("m/N", "s/kg", unit),
            };
            parameters.push(
                Parameter::new(format!("residual{number}"), unit, Domain::Signed, 0.0)
                    .with_peers(2..self.stride())
                    .with_role(Role::Shape),
            );
        }
        Layout::new(parameters, 2 * self.modes + self.ground.states, self.sensors.len()).linear()
    }

    #[inline(always)]
    fn prepare<S: Scalar>(&self, values: &[S], coefficients: &mut Vec<S>) {
        coefficients.extend_from_slice(values);
        for own in coefficients.chunks_exact_mut(self.stride()).take(self.modes) {
            (own[0], own[1]) = (own[0] * TAU, own[0] * own[1] * (2.0 * TAU));
        }
    }

    #[inline(always)]
    fn derivative<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, rate: &mut [S]) {
        for (mode, own) in coefficients.chunks_exact(self.stride()).take(self.modes).enumerate() {
            rate[mode] = state[self.modes + mode];
            rate[self.modes + mode] = self.acceleration(own, state, mode, input);
        }
        self.ground.derivative(state, input, rate);
    }

    #[inline(always)]
    fn output<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, output: &mut [S]) {
        let (complex, stride) = (self.shapes == Shapes::Complex, self.stride());
        for (i, (sensor, output)) in self.sensors.iter().zip(output).enumerate() {
            let mut sum =
                if complex { coefficients[self.modes * stride + i] * input } else { S::from(0.0) };
            for (mode, own) in coefficients.chunks_exact(stride).take(self.modes).enumerate() {
                let (q, rate) = (state[mode], state[self.modes + mode]);
                let (in_phase, quadrature) = match sensor.quantity {
                    Quantity::Displacement => (q, rate / own[0]),
                    Quantity::Velocity => (rate, -q * own[0]),
                    Quantity::Acceleration => {
                        (self.acceleration(own, state, mode, input), -rate * own[0])
                    }
                };
                sum += own[2 + i] * in_phase;
                if complex {
                    sum += own[2 + self.sensors.len() + i] * quadrature;
                }
            }
            *output = self.ground.reading(sensor, sum, state, input);
        }
    }

    fn starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        self.propose(clues)
    }

    fn simpler(&self) -> Option<System> {
        (self.modes > 1).then(|| Self { modes: self.modes - 1, ..self.clone() }.system())
    }

    fn tidy(&self, values: &mut [f64]) {
        let values = &mut values[..self.modes * self.stride()];
        let mut modes: Vec<Vec<f64>> =
            values.chunks_exact(self.stride()).map(<[f64]>::to_vec).collect();
        modes.sort_by(|a, b| a[0].total_cmp(&b[0]));
        values.copy_from_slice(&modes.concat());
    }
}
