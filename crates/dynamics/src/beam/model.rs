//! A beam's response to its load, in the modes of its elements.

use std::f64::consts::TAU;

use ndarray::Array2;
use num_complex::Complex64;

use super::{Beam, BeamSensor};
use crate::{BetweenSamples, Error, Layout, Model, Quantity, Scalar, System};

/// A [`Beam`] with its load and sensors. It has no parameters, and its input is the load in N.
///
/// Modes too fast for the load to set ringing follow it statically. The states are the coordinates
/// of the others, then their rates, so Newmark's method on them is Newmark's method on the elements.
#[derive(Debug, Clone)]
pub struct BeamModel {
    /// ω of each mode that rings.
    circular: Vec<f64>,
    damping_ratio: f64,
    outputs: Vec<Output>,
    dt: f64,
    between: BetweenSamples,
}

#[derive(Debug, Clone)]
struct Output {
    quantity: Quantity,
    /// The reading per unit of each coordinate.
    shares: Vec<f64>,
    /// The reading per unit load from the modes that do not ring. They show in strain and deflection only.
    direct: f64,
}

impl BeamModel {
    /// The beam under a load at `load_position` that is sampled every `dt` seconds. Modes ring up
    /// to half the sampling rate under a smooth load, and up to twice the rate under any other.
    ///
    /// # Errors
    /// If a field of the beam is out of range, a position is off it, or `dt` is not positive.
    pub fn new(
        beam: &Beam,
        load_position: f64,
        sensors: &[BeamSensor],
        dt: f64,
        between: BetweenSamples,
    ) -> Result<Self, Error> {
        Error::check_positive("the time step", dt)?;
        let mesh = beam.mesh(load_position)?;
        let modes = mesh.matrices()?.normal_modes()?;
        let highest = if between == BetweenSamples::Smooth { 0.5 } else { 2.0 } / dt;
        let ringing = modes.frequencies.iter().filter(|&&f| f < highest).count().max(1);
        let circular = modes.frequencies * TAU;
        let loaded = mesh.deflection(load_position).dot(&modes.shapes);
        let output = |sensor: &BeamSensor| {
            let (x, row, quantity) = match *sensor {
                BeamSensor::Strain(x) => (x, mesh.strain(x), Quantity::Displacement),
                BeamSensor::Motion(x, quantity) => (x, mesh.deflection(x), quantity),
            };
            let inside = x > 0.0 && x < beam.length;
            Error::check(inside, "a position", format_args!("{x} m is not between the supports"))?;
            let mut shares = (row.dot(&modes.shapes) * &loaded).to_vec();
            let statics = shares.iter().zip(&circular).map(|(share, w)| share / (w * w));
            let residual = statics.skip(ringing).sum();
            shares.truncate(ringing);
            Ok(Output { quantity, shares, direct: quantity.of(residual, 0.0, 0.0) })
        };
        Ok(Self {
            outputs: sensors.iter().map(output).collect::<Result<_, _>>()?,
            circular: circular.iter().copied().take(ringing).collect(),
            damping_ratio: beam.damping_ratio,
            dt,
            between,
        })
    }

    /// The model as a [`System`].
    #[inline(never)]
    pub fn system(&self) -> System {
        System::new(self.clone())
    }

    /// The influence coefficients, samples × sensors: the response to a load of 1 N at the first
    /// sample and none at the others, integrated exactly. The load runs straight from one sample
    /// to the next, unless it is held.
    pub fn influence(&self, samples: usize) -> Array2<f64> {
        let (mut influence, dt) = (Array2::zeros((samples, self.outputs.len())), self.dt);
        let mut history = vec![Complex64::ZERO; samples];
        for (mode, &circular) in self.circular.iter().enumerate() {
            // The coordinate is Im z / ω_d, where z' = pole z + load.
            let pole =
                Complex64::new(-self.damping_ratio, (1.0 - self.damping_ratio.powi(2)).sqrt())
                    * circular;
            let (step, turn) = (pole * dt, (pole * dt).exp());
            let (first, mut z) = if self.between == BetweenSamples::Hold {
                (Complex64::ZERO, (turn - 1.0) / pole)
            } else {
                ((turn - 1.0 - step) / (step * pole), (turn - 1.0).powi(2) / (step * pole))
            };
            for (k, value) in history.iter_mut().enumerate() {
                *value = if k == 0 { first } else { z };
                if k > 0 {
                    z = if z.norm_sqr() > 1e-200 { z * turn } else { Complex64::ZERO };
                }
            }
            for (output, mut column) in self.outputs.iter().zip(influence.columns_mut()) {
                let factor = output.quantity.of(Complex64::ONE, pole, pole * pole);
                let direct = output.quantity.of(0.0, 0.0, output.shares[mode]);
                let factor = factor * (output.shares[mode] / pole.im);
                column.iter_mut().zip(&history).for_each(|(sum, z)| *sum += (factor * z).im);
                column.iter_mut().take(1).for_each(|sum| *sum += direct);
            }
        }
        for (output, mut column) in self.outputs.iter().zip(influence.columns_mut()) {
            column.iter_mut().take(1).for_each(|sum| *sum += output.direct);
        }
        influence
    }

    #[inline(always)]
    fn acceleration<S: Scalar>(&self, state: &[S], mode: usize, input: S) -> S {
        let (w, rate) = (self.circular[mode], state[self.circular.len() + mode]);
        input - state[mode] * (w * w) - rate * (2.0 * self.damping_ratio * w)
    }
}

impl Model for BeamModel {
    fn layout(&self) -> Layout {
        Layout::new(Vec::new(), 2 * self.circular.len(), self.outputs.len()).linear()
    }

    fn derivative<S: Scalar>(&self, _: &[S], state: &[S], input: S, rate: &mut [S]) {
        let n = self.circular.len();
        for mode in 0..n {
            rate[mode] = state[n + mode];
            rate[n + mode] = self.acceleration(state, mode, input);
        }
    }

    fn output<S: Scalar>(&self, _: &[S], state: &[S], input: S, readings: &mut [S]) {
        for (reading, output) in readings.iter_mut().zip(&self.outputs) {
            *reading = input * output.direct;
            for (mode, &share) in output.shares.iter().enumerate() {
                *reading += match output.quantity {
                    Quantity::Displacement => state[mode],
                    Quantity::Velocity => state[self.circular.len() + mode],
                    Quantity::Acceleration => self.acceleration(state, mode, input),
                } * share;
            }
        }
    }
}
