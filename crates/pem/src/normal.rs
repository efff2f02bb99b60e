//! Sums the normal equations (Furukawa, equation 2.76) as the sensitivities stream by, so that the
//! Jacobian is never held.

use ndarray::{Array1, Array2, Axis};
use yure_estimate::Segment;

use crate::gram::Gram;
use crate::kernel::{Padded, Rows, SHORT, add_product};

/// The normal equations of one segment, in the unknowns' own units.
#[derive(Debug, Clone)]
pub(crate) struct Sums {
    /// `Φᵀ W Φ`.
    pub information: Array2<f64>,
    /// `Φᵀ W ε`, which is half the criterion's downward slope.
    pub gradient: Array1<f64>,
    /// The gradient's share from each stretch of time, one row a stretch.
    pub scores: Array2<f64>,
}

impl Sums {
    pub(crate) fn new(information: Array2<f64>, scores: Array2<f64>) -> Self {
        Self { information, gradient: scores.sum_axis(Axis(0)), scores }
    }
}

/// What takes the sensitivities as they stream by.
pub(crate) trait Sink {
    /// The length of a row of sensitivities, which leaves room for the error.
    fn width(&self) -> usize;
    /// Adds one sample: each channel's row of `sensitivities` and its error, all zero if it is missing.
    fn push(&mut self, sensitivities: &mut [f64], errors: &[f64]);
    fn finish(self) -> Sums;
}

/// Weighs each sample's sensitivities and errors, and sums their products.
pub(crate) struct Accumulator<'a> {
    columns: usize,
    root: Padded,
    gram: Gram<'a>,
}

impl<'a> Accumulator<'a> {
    pub(crate) fn new(segment: &'a Segment, root: &Array2<f64>, columns: usize) -> Self {
        Self {
            columns,
            root: Padded::of(root.view(), SHORT),
            gram: Gram::new(segment, root.nrows(), columns, 1),
        }
    }
}

impl Sink for Accumulator<'_> {
    fn width(&self) -> usize {
        self.gram.width()
    }

    fn push(&mut self, sensitivities: &mut [f64], errors: &[f64]) {
        let (width, column) = (self.width(), self.columns);
        errors
            .iter()
            .enumerate()
            .for_each(|(channel, &error)| sensitivities[channel * width + column] = error);
        add_product(
            self.gram.next_rows(),
            self.root.rows(),
            Rows { data: sensitivities, width },
            false,
        );
        self.gram.commit();
        (0..errors.len()).for_each(|channel| sensitivities[channel * width + column] = 0.0);
    }

    fn finish(self) -> Sums {
        let (information, scores) = self.gram.finish();
        Sums::new(information, scores)
    }
}
