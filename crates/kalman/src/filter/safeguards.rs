//! What keeps the filter within reason. The published algorithms run without it.

use super::Filter;

impl Filter {
    /// The filter with no bounds on its mean and no cap on its covariance, which integrates every step.
    pub(crate) fn unguarded(mut self) -> Self {
        self.predictor.integrate_every_step();
        Self { guarded: false, ..self }
    }

    /// Puts the mean inside its bounds.
    pub(super) fn confine(&mut self) {
        let mean = &mut self.factor.mean;
        for &slider in &self.system.layout().sliders {
            mean[slider] = mean[slider].clamp(-1.0, 1.0);
        }
        for (unknown, row) in self.unknowns.iter().zip(self.factor.shape.parameter_rows()) {
            mean[row] = mean[row].clamp(unknown.bounds[0], unknown.bounds[1]);
        }
    }

    /// Multiplies the parameters' covariance by `weight`, up to how uncertain each may become.
    pub(super) fn weigh_parameters(&mut self, weight: f64) {
        let shape = self.factor.shape;
        let columns = shape.columns() - shape.parameters..shape.columns();
        self.factor.scale_columns(columns, weight.sqrt());
        for (i, row) in shape.parameter_rows().enumerate() {
            self.limit(row, self.unknowns[i].prior_std_dev, weight);
        }
    }

    /// Gives back the information that keeps repeated weighting from taking `row` past `ceiling`.
    /// It is a measurement that agrees with the mean, so only the covariance changes.
    pub(super) fn limit(&mut self, row: usize, ceiling: f64, weight: f64) {
        let variance = ceiling * ceiling / (1.0 - 1.0 / weight);
        self.factor.update(row, 0.0, variance, self.factor.shape.columns());
    }
}
