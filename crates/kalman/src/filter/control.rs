//! What the methods do to a filter between its steps.

use ndarray::Array2;
use ndarray_linalg::{Cholesky, Inverse, UPLO};
use yure_dynamics::{Piece, Problem, System};

use super::Filter;
use crate::factor::{Factor, Shape};
use crate::predict::{Drive, Predictor};
use crate::{Error, Tuning};

/// Added to the diagonal of an information matrix, as a share of it, to keep it positive definite.
const ROUNDING: f64 = 1e-11;

impl Filter {
    /// A filter of the motion alone, with every parameter held at its one of `values`.
    pub(crate) fn knowing(
        system: &System,
        values: &[f64],
        dt: f64,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        let all = Vec::from_iter(values.iter().copied().enumerate());
        let mut filter =
            Self::new(&Problem::new(system.clone()).holding(&all), values, dt, tuning)?;
        filter.predictor.hold();
        Ok(filter)
    }

    /// Goes back to the first sample: the motion and the offsets are reset, and the parameters
    /// keep their estimates and their covariance.
    pub fn restart(&mut self) {
        for (row, &deviation) in self.initial.iter().enumerate() {
            self.factor.mean[row] = 0.0;
            self.factor.set_independent(row, deviation);
        }
        self.input_powers.fill(0.0);
        (self.started, self.time) = (false, 0.0);
    }

    /// Multiplies the parameters' covariance by `weight`, so that later samples count for more. No
    /// parameter is left less certain than it began, or than a start is by default.
    pub fn weigh(&mut self, weight: f64) {
        if !self.guarded {
            self.weigh_all(weight, &[]);
        } else if weight > 1.0 {
            self.weigh_parameters(weight);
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

    /// Adds `information` on the unknown parameters, in their own units, to a filter that has taken
    /// no sample yet.
    pub(crate) fn inform(&mut self, mut information: Array2<f64>) -> Result<(), Error> {
        if information.is_empty() {
            return Ok(());
        }
        let (rows, spare) = (self.factor.shape.parameter_rows(), self.factor.shape.spare);
        let slope = |i: usize| self.unknowns[i].slope(self.values[self.unknowns[i].index]);
        for ((i, j), entry) in information.indexed_iter_mut() {
            *entry *= slope(i) * slope(j);
            *entry += f64::from(i == j) * (ROUNDING * *entry + self.coordinate_variance(i).recip());
        }
        // The inverse of the lower factor of the information is the transposed upper one of the covariance.
        let root = information.cholesky(UPLO::Lower).and_then(|lower| lower.inv());
        let root = root.map_err(|_| yure_dynamics::Error::Singular { task: "the warm start" })?;
        for ((j, i), &entry) in root.indexed_iter().filter(|((j, i), _)| j >= i) {
            *self.factor.at(rows.start + i, spare + rows.start + j) = entry;
        }
        Ok(())
    }

    /// Stops the parameters from moving, and has their columns carry derivatives instead. This is
    /// the filter linearised about the present values, with a prior of unbounded width.
    pub(crate) fn hold_parameters(&mut self) {
        self.predictor.hold();
        let shape = self.factor.shape;
        shape.parameter_rows().for_each(|row| self.factor.set_independent(row, 1.0));
        self.sensitivities = Some(vec![0.0; shape.responses * shape.parameters]);
    }

    /// With the parameters held, the derivatives of the last prediction of `channel`.
    pub(crate) fn sensitivities(&self, channel: usize) -> &[f64] {
        let count = self.unknowns.len();
        self.sensitivities.as_ref().map_or(&[], |all| &all[channel * count..][..count])
    }

    /// Sets the direction of time.
    pub(crate) fn face(&mut self, forward: bool) {
        if forward == (self.direction > 0.0) {
            return;
        }
        self.direction = -self.direction;
        let other = self.reversed.take().unwrap_or_else(|| {
            let step = self.direction * self.dt;
            Predictor::new(
                &self.system,
                step,
                self.factor.shape,
                self.sigma_points,
                self.transition,
            )
        });
        self.reversed = Some(std::mem::replace(&mut self.predictor, other));
    }

    /// Makes room in the factor for the smoother's rows.
    pub(crate) fn take_passengers(&mut self) {
        self.factor.triangulate();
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
    /// factor the derivatives of the new motion and responses: by the inputs' errors in the first columns,
    /// and by each old state in that state's column.
    pub(crate) fn linearise(
        &mut self,
        probe: &mut Factor,
        pieces: &[Piece],
        inputs: &[f64],
        responses: &[f64],
    ) -> Result<(), Error> {
        (0..probe.shape.states()).for_each(|row| probe.set_independent(row, 1.0));
        self.deviations
            .iter_mut()
            .enumerate()
            .for_each(|(j, size)| *size = self.noise.proportion(j).sqrt());
        let drive = Drive { pieces: Some(pieces), inputs, deviations: &self.deviations };
        self.predictor.predict(probe, &self.unknowns, &self.values, drive)?;
        probe.filter_errors(&self.sections, responses);
        Ok(())
    }

    /// Writes the last innovations, over their standard deviations, into the row of `sample`.
    pub(crate) fn note_innovations(&self, innovations: &mut Array2<f64>, sample: usize) {
        let last = self.innovations.iter().zip(&self.innovation_variances);
        for (to, (innovation, variance)) in innovations.row_mut(sample).into_iter().zip(last) {
            *to = innovation / variance.sqrt();
        }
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
}
