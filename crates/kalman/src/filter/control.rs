//! What the methods do to a filter between its steps.

use ndarray::Array2;
use yure_dynamics::Piece;

use super::Filter;
use crate::Error;
use crate::factor::{Factor, Shape};
use crate::predict::{Drive, Predictor};

impl Filter {
    /// Goes back to the first sample: the motion and the offsets are reset, and the parameters
    /// keep their estimates and their covariance.
    pub fn restart(&mut self) {
        for (row, &deviation) in self.initial.iter().enumerate() {
            self.factor.mean[row] = 0.0;
            self.factor.set_independent(row, deviation);
        }
        (self.last_input, self.input_power, self.time) = (None, 0.0, 0.0);
    }

    /// Multiplies the parameters' covariance by `weight`, so that later samples count for more. No
    /// parameter is left less certain than it began, or than a start is by default.
    pub fn weigh(&mut self, weight: f64) {
        let shape = self.factor.shape;
        if weight > 1.0 {
            let columns = shape.columns() - shape.parameters..shape.columns();
            self.factor.scale_columns(columns, weight.sqrt());
            for (i, row) in shape.parameter_rows().enumerate() {
                self.limit(row, self.unknowns[i].doubt, weight);
            }
        }
    }

    /// Multiplies the whole covariance by `weight`, up to the standard deviations `ceilings` of the
    /// first states.
    pub(crate) fn weigh_all(&mut self, weight: f64, ceilings: &[f64]) {
        if weight > 1.0 {
            self.factor.scale_columns(0..self.factor.shape.columns(), weight.sqrt());
            ceilings.iter().enumerate().for_each(|(row, &most)| self.limit(row, most, weight));
        }
    }

    /// Gives back the information that keeps repeated weighting from taking `row` past `ceiling`.
    /// It is a measurement that agrees with the mean, so only the covariance changes.
    fn limit(&mut self, row: usize, ceiling: f64, weight: f64) {
        let variance = ceiling * ceiling / (1.0 - 1.0 / weight);
        self.factor.update(row, 0.0, variance, self.factor.shape.columns());
    }

    /// Takes over the parameters' covariance from a filter with the same unknowns and values.
    pub(crate) fn adopt_covariance(&mut self, other: &Self) {
        let (to, from) = (self.factor.shape, other.factor.shape);
        for (i, (ours, theirs)) in self.unknowns.iter().zip(&other.unknowns).enumerate() {
            let value = self.values[ours.index];
            let scale = theirs.slope(value) / ours.slope(value);
            let place = |shape: Shape, j: usize| {
                (shape.parameter_rows().start + i, shape.columns() - shape.parameters + j)
            };
            for j in 0..to.parameters {
                let ((row, column), (their_row, their_column)) = (place(to, j), place(from, j));
                *self.factor.at(row, column) = scale * other.factor.get(their_row, their_column);
            }
        }
    }

    /// Sets the estimates of the unknown parameters, and keeps their covariance.
    pub(crate) fn move_to(&mut self, values: &[f64]) {
        for (unknown, row) in self.unknowns.iter().zip(self.factor.shape.parameter_rows()) {
            self.values[unknown.index] = values[unknown.index];
            self.factor.mean[row] = unknown.coordinate(values[unknown.index]);
        }
    }

    /// Stops the parameters from moving, and has their columns carry derivatives instead. This is
    /// the filter linearised about the present values, with a prior of unbounded width.
    pub(crate) fn hold_parameters(&mut self) {
        let shape = self.factor.shape;
        shape.parameter_rows().for_each(|row| self.factor.set_independent(row, 1.0));
        self.sensitivities = Some(vec![0.0; shape.responses * shape.parameters]);
    }

    /// With the parameters held, the derivatives of the last prediction of `channel`.
    pub(crate) fn sensitivities(&self, channel: usize) -> &[f64] {
        let count = self.unknowns.len();
        self.sensitivities.as_ref().map_or(&[], |all| &all[channel * count..][..count])
    }

    /// Turns the direction of time around.
    pub(crate) fn reverse(&mut self) {
        self.direction = -self.direction;
        let other = self.reversed.take().unwrap_or_else(|| {
            let step = self.direction * self.dt;
            Predictor::new(&self.system, step, self.factor.shape, self.sigma_points)
        });
        self.reversed = Some(std::mem::replace(&mut self.predictor, other));
    }

    /// Makes room in the factor for the smoother's rows.
    pub(crate) fn take_passengers(&mut self) {
        let shape = Shape { passengers: true, ..self.factor.shape };
        let old = std::mem::replace(&mut self.factor, Factor::new(shape));
        for row in 0..shape.states() {
            self.factor.mean[row] = old.mean[row];
            for column in 0..shape.columns() {
                *self.factor.at(row, column) = old.get(row, column);
            }
        }
    }

    /// Advances the mean of `probe` by a step at this filter's parameters, and leaves in its
    /// factor the derivatives of the new motion and responses: by the input's error in column 0,
    /// and by each old state in that state's column.
    pub(crate) fn linearise(
        &mut self,
        probe: &mut Factor,
        piece: &Piece,
        input: f64,
    ) -> Result<(), Error> {
        (0..probe.shape.states()).for_each(|row| probe.set_independent(row, 1.0));
        let input = if input.is_nan() { piece.at(1.0) } else { input };
        let drive = Drive { piece: Some(piece), input, deviation: 1.0 };
        Ok(self.predictor.predict(probe, &self.unknowns, &self.values, drive)?)
    }

    /// The unknowns' coordinates.
    pub(crate) fn coordinates(&self) -> &[f64] {
        &self.factor.mean[self.factor.shape.parameter_rows()]
    }

    /// The variance of the coordinate of unknown `i`.
    pub(crate) fn coordinate_variance(&self, i: usize) -> f64 {
        let row = self.factor.shape.parameter_rows().start + i;
        self.factor.covariance(row, row)
    }

    /// Turns a covariance of the unknowns' coordinates into one of all the model's parameters.
    pub(crate) fn in_own_units(&self, entry: impl Fn(usize, usize) -> f64) -> Array2<f64> {
        let mut covariance = Array2::zeros((self.values.len(), self.values.len()));
        let slope = |i: usize| self.unknowns[i].slope(self.values[self.unknowns[i].index]);
        for (i, first) in self.unknowns.iter().enumerate() {
            for (j, second) in self.unknowns.iter().enumerate() {
                covariance[[first.index, second.index]] = entry(i, j) * slope(i) * slope(j);
            }
        }
        covariance
    }
}
