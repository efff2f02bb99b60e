//! Sums the normal equations (Furukawa, equation 2.76) as the sensitivities stream by, so that the
//! Jacobian is never held.

use multiversion::multiversion;
use ndarray::{Array1, Array2};
use yure_signal::Section;

use crate::kernel::{LONG, Padded, Rows, SHORT, add_product};
use crate::segment::Segment;

/// Rows gathered before they are added to the sum.
const BATCH: usize = 96;
/// The number of stretches of a segment whose gradients are kept apart.
pub(crate) const BLOCKS: usize = 48;

/// The normal equations, in the unknowns' own units.
#[derive(Debug, Clone)]
pub(crate) struct Normal {
    /// `Φᵀ W Φ`.
    pub information: Array2<f64>,
    /// `Φᵀ W ε`, which is half the criterion's downward slope.
    pub gradient: Array1<f64>,
    /// The gradient's share from each stretch of time, one row a stretch.
    pub scores: Array2<f64>,
}

pub(crate) struct Accumulator<'a> {
    sections: &'a [Section],
    columns: usize,
    root: Padded,
    /// One row a channel: its sensitivities, and then its error.
    sample: Padded,
    memories: Vec<f64>,
    batch: Padded,
    filled: usize,
    sum: Padded,
    /// The gradient so far, at the end of each block.
    running: Array2<f64>,
    samples: (usize, usize),
}

impl<'a> Accumulator<'a> {
    pub(crate) fn new(segment: &'a Segment, root: &Array2<f64>, columns: usize) -> Self {
        let sample = Padded::zeros(root.nrows(), columns + 1, LONG);
        Self {
            sections: &segment.sections,
            columns,
            root: Padded::of(root.view(), SHORT),
            memories: vec![0.0; 2 * sample.data.len() * segment.sections.len()],
            batch: Padded::zeros(BATCH + root.nrows() + SHORT, columns + 1, LONG),
            filled: 0,
            sum: Padded::zeros(sample.width, columns + 1, LONG),
            running: Array2::zeros((BLOCKS, columns)),
            samples: (0, segment.samples()),
            sample,
        }
    }

    /// The length of a row of sensitivities.
    pub(crate) fn width(&self) -> usize {
        self.sample.width
    }

    /// Adds one sample: each channel's row of `sensitivities` and its error, all zero if it is missing.
    pub(crate) fn push(&mut self, sensitivities: &[f64], errors: &[f64]) {
        let width = self.width();
        self.sample.data.copy_from_slice(sensitivities);
        for (channel, &error) in errors.iter().enumerate() {
            self.sample.data[channel * width + self.columns] = error;
        }
        if !self.sections.is_empty() {
            filter(self.sections, &mut self.sample.data, &mut self.memories);
        }
        add_product(
            &mut self.batch.data[self.filled * width..],
            self.root.rows(),
            self.sample.rows(),
            false,
        );
        self.filled += errors.len();

        let (done, total) = self.samples;
        self.samples.0 += 1;
        let blocks = done * BLOCKS / total..(done + 1) * BLOCKS / total;
        if self.filled >= BATCH || !blocks.is_empty() {
            let rows = Rows { data: &self.batch.data[..self.filled * width], width };
            add_product(&mut self.sum.data, rows, rows, true);
            self.batch.data[..self.filled * width].fill(0.0);
            self.filled = 0;
            for block in blocks {
                let gradient = &self.sum.data[self.columns * width..][..self.columns];
                self.running.row_mut(block).assign(&ndarray::aview1(gradient));
            }
        }
    }

    pub(crate) fn finish(self) -> Normal {
        let entry = |(i, j): (usize, usize)| self.sum.data[i.max(j) * self.sum.width + i.min(j)];
        let score = |(block, j): (usize, usize)| {
            self.running[[block, j]] - if block == 0 { 0.0 } else { self.running[[block - 1, j]] }
        };
        Normal {
            information: Array2::from_shape_fn((self.columns, self.columns), entry),
            gradient: self.running.row(BLOCKS - 1).to_owned(),
            scores: Array2::from_shape_fn(self.running.dim(), score),
        }
    }
}

/// Passes each of `values` through its own copy of the filter.
#[multiversion(targets("x86_64+avx2+fma"))]
fn filter(sections: &[Section], values: &mut [f64], memories: &mut [f64]) {
    for (section, memories) in sections.iter().zip(memories.chunks_exact_mut(2 * values.len())) {
        let (first, second) = memories.split_at_mut(values.len());
        for ((value, first), second) in values.iter_mut().zip(first).zip(second) {
            let mut memory = [*first, *second];
            *value = section.step(*value, &mut memory);
            [*first, *second] = memory;
        }
    }
}
