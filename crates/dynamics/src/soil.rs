//! The soil between two instruments of a vertical array, as one equivalent-linear oscillator.

use std::f64::consts::TAU;

use crate::sensor::Ground;
use crate::{Clues, Domain, Input, Layout, Model, Parameter, Role, Scalar, Sensor, System};

/// One degree of freedom per unit mass on a moving base: `y'' + 2 h ω y' + ω² y = -input`
/// (Egawa, equation 12; Sasa, equation 10).
///
/// The parameters are `frequency` in Hz and `damping_ratio`. The states are the displacement and
/// the velocity of the top of the layer relative to its bottom.
#[derive(Debug, Clone)]
pub struct SoilLayer {
    sensors: Vec<Sensor>,
    ground: Ground,
}

impl SoilLayer {
    /// A layer with one output for each of `sensors`, which all sit on its top.
    pub fn new(sensors: &[Sensor]) -> Self {
        Self { sensors: sensors.to_vec(), ground: Ground::new(Input::Base, sensors) }
    }

    /// The layer as a [`System`].
    #[inline(never)]
    pub fn system(&self) -> System {
        System::new(self.clone())
    }
}

#[inline(always)]
fn relative_acceleration<S: Scalar>(coefficients: &[S], state: &[S], input: S) -> S {
    -input - coefficients[0] * state[0] - coefficients[1] * state[1]
}

impl Model for SoilLayer {
    fn layout(&self) -> Layout {
        let parameters = vec![
            Parameter::new("frequency", "Hz", Domain::Positive, 2.0).with_role(Role::Modal),
            Parameter::new("damping_ratio", "1", Domain::UsuallyPositive, 0.05)
                .with_role(Role::Modal),
        ];
        Layout::new(parameters, 2 + self.ground.states, self.sensors.len()).linear()
    }

    #[inline(always)]
    fn prepare<S: Scalar>(&self, values: &[S], coefficients: &mut Vec<S>) {
        let circular = values[0] * TAU;
        coefficients.extend([circular * circular, circular * values[1] * 2.0]);
    }

    #[inline(always)]
    fn derivative<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, rate: &mut [S]) {
        (rate[0], rate[1]) = (state[1], relative_acceleration(coefficients, state, input));
        self.ground.derivative(state, input, rate);
    }

    #[inline(always)]
    fn output<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, output: &mut [S]) {
        for (sensor, output) in self.sensors.iter().zip(output) {
            let acceleration = relative_acceleration(coefficients, state, input);
            let relative = sensor.quantity.of(state[0], state[1], acceleration);
            *output = self.ground.reading(sensor, relative, state, input);
        }
    }

    /// The strongest resonance first, then the lowest, and then a ladder for a record that shows none.
    fn starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        let seen = clues.strongest().into_iter().chain(clues.peaks.first());
        let seen = seen.map(|peak| vec![peak.frequency, peak.damping_ratio.clamp(0.01, 0.3)]);
        let ladder = [0.03, 0.01, 0.1].map(|cycles| vec![cycles / clues.record.dt(), 0.1]);
        seen.chain(ladder).collect()
    }
}
