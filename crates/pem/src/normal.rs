//! Sums the normal equations (Furukawa, equation 2.76) as the sensitivities stream by, so that the
//! Jacobian is never held.

use ndarray::{Array1, Array2, Axis};
use yure_estimate::Segment;

use crate::band::Band;
use crate::gram::Gram;
use crate::kernel::{LONG, Padded, Rows, SHORT, Write, product};

/// About so many numbers go through the band together.
const PASSING: usize = 1024;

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
pub(crate) trait Sink: Send {
    /// The length of a row of sensitivities, which leaves room for the error.
    fn width(&self) -> usize;
    /// Adds one sample: each channel's row of `sensitivities` and its error, all zero if it is missing.
    fn push(&mut self, sensitivities: &[f64], errors: &[f64]);
    fn finish(self) -> Sums;
}

/// Weighs each sample's sensitivities and errors, and sums their products.
pub(crate) struct Accumulator<'a> {
    columns: usize,
    root: Padded,
    band: Band<'a>,
    /// Some samples on their way through the band, and the numbers that they fill so far.
    passing: Padded,
    filled: usize,
    /// Those of one sample.
    each: usize,
    gram: Gram,
}

impl<'a> Accumulator<'a> {
    pub(crate) fn new(segment: &'a Segment, root: &Array2<f64>, columns: usize) -> Self {
        let gram = Gram::new(segment, root.nrows(), columns, 1);
        let each = root.nrows() * gram.width();
        Self {
            columns,
            root: Padded::of(root.view(), SHORT),
            band: Band::new(segment, each),
            passing: Padded::zeros(PASSING.div_ceil(each), each, LONG),
            filled: 0,
            each,
            gram,
        }
    }

    fn flush(&mut self) {
        let (width, passing) =
            (self.width(), &mut self.passing[..std::mem::take(&mut self.filled)]);
        self.band.pass(passing);
        for data in passing.chunks_exact(self.each) {
            if let Some(rows) = self.gram.next_rows() {
                product(Write::Replace, rows, self.root.rows(), Rows { data, width });
            }
            self.gram.commit();
        }
    }
}

impl Sink for Accumulator<'_> {
    fn width(&self) -> usize {
        self.gram.width()
    }

    fn push(&mut self, sensitivities: &[f64], errors: &[f64]) {
        let (width, passing) = (self.width(), &mut self.passing[self.filled..]);
        for (channel, (row, &error)) in passing.chunks_exact_mut(width).zip(errors).enumerate() {
            let from = sensitivities[channel * width..].as_chunks::<LONG>().0;
            row.as_chunks_mut().0.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
            row[self.columns] = error;
        }
        self.filled += self.each;
        if self.filled == self.passing.len() {
            self.flush();
        }
    }

    fn finish(mut self) -> Sums {
        self.flush();
        let (information, scores) = self.gram.finish();
        Sums::new(information, scores)
    }
}
