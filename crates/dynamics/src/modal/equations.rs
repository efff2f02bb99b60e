//! The modal model's equations of motion.

use std::f64::consts::TAU;

use super::{ModalModel, Shapes};
use crate::{Clues, Frame, Input, Layout, Model, ModesWanted, Quantity, Scalar};

impl Input {
    /// The sign with which it drives a mode.
    #[inline(always)]
    pub(super) fn sign(self) -> f64 {
        if self == Self::Base { -1.0 } else { 1.0 }
    }
}

impl ModalModel {
    /// The coefficients of each oscillator, which begin with ω and 2 h ω.
    #[inline(always)]
    fn each<'a, S>(&self, coefficients: &'a [S]) -> impl Iterator<Item = (usize, &'a [S])> {
        coefficients.chunks_exact(self.stride()).take(self.oscillators()).enumerate()
    }

    /// The sum of the inputs, each times its sign and its one of `factors`.
    #[inline(always)]
    fn drive<S: Scalar>(&self, factors: &[S], inputs: &[S]) -> S {
        let terms = factors.iter().zip(inputs).zip(&self.inputs);
        terms.fold(S::from(0.0), |sum, ((&factor, &u), input)| sum + factor * u * input.sign())
    }

    /// `q''` of `mode`.
    #[inline(always)]
    fn acceleration<S: Scalar>(&self, own: &[S], state: &[S], mode: usize, inputs: &[S]) -> S {
        let drive = match self.inputs[..] {
            [input] => inputs[0] * input.sign(),
            _ => self.drive(&own[self.first_drive()..], inputs),
        };
        drive - own[0] * own[0] * state[mode] - own[1] * state[self.oscillators() + mode]
    }

    /// What the inputs add to the reading of `sensor` without passing through a mode.
    #[inline(always)]
    fn direct<S: Scalar>(&self, coefficients: &[S], sensor: usize, state: &[S], inputs: &[S]) -> S {
        let (own, mut sum) = (&self.sensors[sensor], S::from(0.0));
        for (j, (&input, &u)) in self.inputs.iter().zip(inputs).enumerate() {
            let at = 2 * (self.oscillators() + j);
            let support = (input == Input::Base && own.frame == Frame::Absolute).then(|| match own
                .quantity
            {
                Quantity::Displacement => state[at],
                Quantity::Velocity => state[at + 1],
                Quantity::Acceleration => u,
            });
            // A sensor follows a lone support in full, and each of several by a share.
            let mut scaled = u;
            match support {
                Some(motion) if self.inputs.len() == 1 => sum += motion,
                Some(motion) => scaled = motion,
                None => {}
            }
            if let Some(index) = self.residual(sensor, j) {
                sum += coefficients[index] * scaled;
            }
        }
        sum
    }
}

impl Model for ModalModel {
    fn layout(&self) -> Layout {
        let (count, inputs) = (self.oscillators(), self.inputs.len());
        let states = 2 * count + if self.integrals { 2 * inputs } else { 0 };
        Layout {
            stand_ins: (self.modes..count).flat_map(|i| [i, count + i]).collect(),
            fitted_modes: self
                .fitted
                .is_none()
                .then_some(ModesWanted { count: Some(count), ..self.any_count() }),
            starts_near: true,
            ..Layout::new(self.parameters(), states, self.sensors.len())
                .with_inputs(inputs)
                .linear()
        }
    }

    #[inline(always)]
    fn prepare<S: Scalar>(&self, values: &[S], coefficients: &mut Vec<S>) {
        coefficients.extend_from_slice(values);
        for own in coefficients.chunks_exact_mut(self.stride()).take(self.oscillators()) {
            (own[0], own[1]) = (own[0] * TAU, own[0] * own[1] * (2.0 * TAU));
        }
    }

    fn derivative<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, rate: &mut [S]) {
        self.derivative_all(coefficients, state, &[input], rate);
    }

    fn output<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, output: &mut [S]) {
        self.output_all(coefficients, state, &[input], output);
    }

    #[inline(always)]
    fn derivative_all<S: Scalar>(
        &self,
        coefficients: &[S],
        state: &[S],
        inputs: &[S],
        rate: &mut [S],
    ) {
        let count = self.oscillators();
        for (mode, own) in self.each(coefficients) {
            rate[mode] = state[count + mode];
            rate[count + mode] = self.acceleration(own, state, mode, inputs);
            // Damping that is not proportional lets one input drive a mode ahead of another.
            let quadratures = &own[self.first_drive() + self.driven_by()..];
            if !quadratures.is_empty() {
                rate[mode] += self.drive(quadratures, inputs) / own[0];
            }
        }
        for (at, &input) in (2 * count..state.len()).step_by(2).zip(inputs) {
            (rate[at], rate[at + 1]) = (state[at + 1], input);
        }
    }

    #[inline(always)]
    fn output_all<S: Scalar>(
        &self,
        coefficients: &[S],
        state: &[S],
        inputs: &[S],
        output: &mut [S],
    ) {
        for (sensor, output) in output.iter_mut().enumerate() {
            *output = self.direct(coefficients, sensor, state, inputs);
        }
        for (mode, own) in self.each(coefficients) {
            let (q, rate) = (state[mode], state[self.oscillators() + mode]);
            let acceleration = self.acceleration(own, state, mode, inputs);
            for (i, (sensor, output)) in self.sensors.iter().zip(&mut *output).enumerate() {
                *output += own[2 + i] * sensor.quantity.of(q, rate, acceleration);
                if self.shapes == Shapes::Complex {
                    *output += own[2 + self.sensors.len() + i]
                        * match sensor.quantity {
                            Quantity::Displacement => rate / own[0],
                            Quantity::Velocity => -q * own[0],
                            Quantity::Acceleration => -rate * own[0],
                        };
                }
            }
        }
    }

    fn starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        let fitted = self.fitted.as_deref().or(clues.modes);
        let fitted =
            fitted.filter(|fitted| fitted.modes.len() == self.oscillators() && self.suits(fitted));
        vec![fitted.map_or_else(|| self.on_peaks(clues), |fitted| self.values_of(fitted))]
    }

    fn anchors(&self, values: &[f64]) -> Vec<usize> {
        let sensors = self.sensors.len();
        let of_mode = |(mode, own): (usize, &[f64])| {
            // The entry that is 1, or else the one nearest to it.
            let distance = |&i: &usize| (own[i] - 1.0).abs();
            let anchor = (2..2 + sensors).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            Some(
                (0..self.factors())
                    .map(move |factor| mode * self.stride() + anchor + factor * sensors),
            )
        };
        self.each(values).filter(|_| self.inputs.len() > 1).filter_map(of_mode).flatten().collect()
    }

    fn tidy(&self, values: &mut [f64]) {
        let values = &mut values[..self.modes * self.stride()];
        let mut modes: Vec<Vec<f64>> =
            values.chunks_exact(self.stride()).map(<[f64]>::to_vec).collect();
        modes.sort_by(|a, b| a[0].total_cmp(&b[0]));
        values.copy_from_slice(&modes.concat());
    }
}
