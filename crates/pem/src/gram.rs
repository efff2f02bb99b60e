//! The products of signals with each other and with the errors, summed over time inside the band.

use multiversion::multiversion;
use ndarray::{Array2, s};
use yure_estimate::{BLOCKS, Segment};
use yure_signal::Section;

use crate::kernel::{LONG, Padded, Rows, SHORT, add_product};

/// Rows gathered before they are added to the sum.
const BATCH: usize = 96;

/// Each sample brings some rows, each of `signals` and then `errors`.
pub(crate) struct Gram<'a> {
    segment: &'a Segment,
    rows: usize,
    signals: usize,
    errors: usize,
    memories: Vec<f64>,
    batch: Padded,
    filled: usize,
    sum: Padded,
    /// The products with the errors so far, at the end of each block.
    running: Array2<f64>,
    samples_done: usize,
    blocks_done: usize,
}

impl<'a> Gram<'a> {
    pub(crate) fn new(segment: &'a Segment, rows: usize, signals: usize, errors: usize) -> Self {
        let batch = Padded::zeros(BATCH + rows + SHORT, signals + errors, LONG);
        let memories = vec![0.0; 2 * rows * batch.width * segment.sections.len()];
        let (sum, running) = (
            Padded::zeros(batch.width, batch.width, LONG),
            Array2::zeros((BLOCKS + 1, errors * signals)),
        );
        Self {
            segment,
            rows,
            signals,
            errors,
            memories,
            batch,
            filled: 0,
            sum,
            running,
            samples_done: 0,
            blocks_done: 0,
        }
    }

    pub(crate) fn width(&self) -> usize {
        self.batch.width
    }

    /// Zeros, to which the next sample's rows are to be added.
    #[inline]
    pub(crate) fn next_rows(&mut self) -> &mut [f64] {
        &mut self.batch.data[self.filled * self.batch.width..]
    }

    /// Takes in the rows just written.
    #[inline]
    pub(crate) fn commit(&mut self) {
        let width = self.width();
        if !self.memories.is_empty() {
            filter(
                &self.segment.sections,
                &mut self.batch.data[self.filled * width..][..self.rows * width],
                &mut self.memories,
            );
        }
        self.filled += self.rows;
        self.samples_done += 1;
        if self.filled >= BATCH || self.ends_block() {
            self.flush();
        }
    }

    fn ends_block(&self) -> bool {
        self.samples_done * BLOCKS >= (self.blocks_done + 1) * self.segment.samples()
    }

    fn flush(&mut self) {
        let width = self.width();
        let rows = Rows { data: &self.batch.data[..self.filled * width], width };
        add_product(&mut self.sum.data, rows, rows, true);
        self.batch.data[..self.filled * width].fill(0.0);
        self.filled = 0;
        while self.ends_block() {
            self.blocks_done += 1;
            let products = self
                .sum
                .data
                .chunks_exact(width)
                .skip(self.signals)
                .take(self.errors)
                .flat_map(|row| &row[..self.signals]);
            self.running
                .row_mut(self.blocks_done)
                .iter_mut()
                .zip(products)
                .for_each(|(to, from)| *to = *from);
        }
    }

    /// Signals × signals, and for each block a row that holds errors × signals.
    pub(crate) fn finish(self) -> (Array2<f64>, Array2<f64>) {
        let entry = |(i, j): (usize, usize)| self.sum.data[i.max(j) * self.sum.width + i.min(j)];
        let blocks = &self.running.slice(s![1.., ..]) - &self.running.slice(s![..BLOCKS, ..]);
        (Array2::from_shape_fn((self.signals, self.signals), entry), blocks)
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
