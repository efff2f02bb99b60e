//! The unscented filter's prediction.
//!
//! A pair of sigma points lies along each column of the factor. With their images `f₊` and `f₋`,
//! and `f₀` that of the mean, the transform's covariance is a sum of squares: of each
//! `(f₊ - f₋) / 2γ`, of each `((f₊ + f₋) / 2 - f₀) / γ`, and of `√(β - α²)` times the mean's shift.
//! So it needs no downdate, whatever the sign of the centre's weight.

use yure_dynamics::{Error, Stepper, System};

use super::Drive;
use crate::SigmaPoints;
use crate::factor::{Factor, Shape};
use crate::unknown::Unknown;

#[derive(Debug)]
pub(crate) struct Unscented {
    stepper: Stepper<f64>,
    /// γ, in standard deviations.
    spread: f64,
    /// √(β - α²).
    centre_weight: f64,
    values: Vec<f64>,
    /// Whether the stepper holds the mean's parameters.
    centred: bool,
    /// The motion and then the responses: of the centre, of a pair, and the mean's shift.
    images: [Vec<f64>; 4],
    /// The inputs at a point, and their errors alone.
    inputs: [Vec<f64>; 2],
}

impl Unscented {
    /// The inputs' errors, the curvature along each and along each state, and the mean's shift.
    pub(super) fn spare(shape: Shape) -> usize {
        shape.states() + 2 * shape.inputs + 1
    }

    pub(super) fn new(system: &System, dt: f64, shape: Shape, points: SigmaPoints) -> Self {
        let dimensions = (shape.states() + shape.inputs) as f64 + points.kappa;
        let alpha = points.alpha.unwrap_or((3.0 / dimensions).sqrt());
        Self {
            stepper: system.stepper(dt),
            spread: alpha * dimensions.sqrt(),
            centre_weight: (points.beta - alpha * alpha).max(0.0).sqrt(),
            values: vec![0.0; system.parameters().len()],
            centred: false,
            images: std::array::from_fn(|_| vec![0.0; shape.motion + shape.responses]),
            inputs: std::array::from_fn(|_| vec![0.0; shape.inputs]),
        }
    }

    pub(super) fn predict(
        &mut self,
        factor: &mut Factor,
        unknowns: &[Unknown],
        values: &[f64],
        drive: Drive<'_>,
    ) -> Result<(), Error> {
        let (shape, spread) = (factor.shape, self.spread);
        let rows = || (0..shape.motion).chain(shape.states()..shape.states() + shape.responses);
        self.values.copy_from_slice(values);
        self.centred = false;
        self.map(0, factor, unknowns, (0, 0.0), drive)?;
        self.images[3].fill(0.0);
        for (pair, column) in (0..shape.inputs).chain(shape.spare..shape.columns()).enumerate() {
            self.map(1, factor, unknowns, (column, spread), drive)?;
            self.map(2, factor, unknowns, (column, -spread), drive)?;
            let [centre, ahead, behind, shift] = &mut self.images;
            for (i, row) in rows().enumerate() {
                let curvature = (0.5 * (ahead[i] + behind[i]) - centre[i]) / spread;
                *factor.at(row, column) = 0.5 * (ahead[i] - behind[i]) / spread;
                *factor.at(row, shape.inputs + pair) = curvature;
                shift[i] += curvature / spread;
            }
        }
        let [centre, .., shift] = &self.images;
        for (i, row) in rows().enumerate() {
            factor.mean[row] = centre[i] + shift[i];
            *factor.at(row, shape.spare - 1) = self.centre_weight * shift[i];
        }
        Ok(())
    }

    /// Writes the image of the point that lies `distance` along `column`.
    fn map(
        &mut self,
        image: usize,
        factor: &Factor,
        unknowns: &[Unknown],
        (column, distance): (usize, f64),
        drive: Drive<'_>,
    ) -> Result<(), Error> {
        let shape = factor.shape;
        let point = |row: usize| factor.mean[row] + distance * factor.get(row, column);
        // The factor is triangular, so only its last columns move the parameters.
        let moves_parameters = column >= shape.spare + shape.parameter_rows().start;
        if moves_parameters {
            for (unknown, row) in unknowns.iter().zip(shape.parameter_rows()) {
                self.values[unknown.index] = unknown.value(point(row));
            }
        }
        if moves_parameters || !self.centred {
            self.stepper.set_parameters(&self.values)?;
            self.centred = !moves_parameters;
        }
        let (motion, responses) = self.images[image].split_at_mut(shape.motion);
        motion.iter_mut().enumerate().for_each(|(row, state)| *state = point(row));
        let [inputs, errors] = &mut self.inputs;
        for (j, (input, error)) in inputs.iter_mut().zip(&mut *errors).enumerate() {
            *error = if column == j { distance * drive.deviations[j] } else { 0.0 };
            *input = drive.inputs[j] + *error;
        }
        if let Some(pieces) = drive.pieces {
            self.stepper.advance_all(motion, pieces, errors);
        }
        self.stepper.output_all(motion, inputs, responses);
        for (channel, response) in responses.iter_mut().enumerate().take(shape.offsets) {
            *response += point(shape.moving() + channel);
        }
        Ok(())
    }
}
