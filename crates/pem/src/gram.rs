//! The products of signals with each other and with the errors, summed over time.

use ndarray::{Array2, s};
use yure_estimate::{BLOCKS, Segment};

use crate::band::stride;
use crate::kernel::{LONG, Padded, Rows, SHORT, Write, product};

/// Rows gathered before they are added to the sum.
const BATCH: usize = 64;

/// Each sample that is [kept](stride) brings some rows, each of `signals` and then `errors`.
pub(crate) struct Gram {
    rows: usize,
    signals: usize,
    batch: Padded,
    filled: usize,
    sum: Padded,
    /// The products with the errors so far, at the end of each block.
    running: Array2<f64>,
    stride: usize,
    /// The samples that are yet to be passed over before one is kept.
    waiting: usize,
    samples: usize,
    samples_done: usize,
    blocks_done: usize,
}

impl Gram {
    pub(crate) fn new(segment: &Segment, rows: usize, signals: usize, errors: usize) -> Self {
        let batch = Padded::zeros(BATCH + rows + SHORT, signals + errors, LONG);
        Self {
            rows,
            signals,
            filled: 0,
            sum: Padded::zeros(batch.width, batch.width, LONG),
            batch,
            running: Array2::zeros((BLOCKS + 1, errors * signals)),
            stride: stride(segment),
            waiting: 0,
            samples: segment.samples(),
            samples_done: 0,
            blocks_done: 0,
        }
    }

    pub(crate) fn width(&self) -> usize {
        self.batch.width
    }

    /// Where to write the rows of the next sample, if it is kept. A few more may be spoilt.
    #[inline(always)]
    pub(crate) fn next_rows(&mut self) -> Option<&mut [f64]> {
        let first = self.filled * self.batch.width;
        (self.waiting == 0).then(|| &mut self.batch[first..])
    }

    /// Ends a sample, whether it was kept or not.
    #[inline(always)]
    pub(crate) fn commit(&mut self) {
        if self.waiting == 0 {
            (self.filled, self.waiting) = (self.filled + self.rows, self.stride);
        }
        self.waiting -= 1;
        self.samples_done += 1;
        if self.filled >= BATCH || self.ends_block() {
            self.flush();
        }
    }

    #[inline(always)]
    fn ends_block(&self) -> bool {
        self.samples_done * BLOCKS >= (self.blocks_done + 1) * self.samples
    }

    fn flush(&mut self) {
        let width = self.width();
        let rows = Rows { data: &self.batch[..self.filled * width], width };
        product(Write::AddLower, &mut self.sum, rows, rows);
        self.filled = 0;
        while self.ends_block() {
            self.blocks_done += 1;
            let running = self.running.row_mut(self.blocks_done).into_slice().unwrap_or_default();
            let with_errors = self.sum.chunks_exact(width).skip(self.signals);
            for (to, from) in running.chunks_exact_mut(self.signals.max(1)).zip(with_errors) {
                to.copy_from_slice(&from[..self.signals]);
            }
        }
    }

    /// Signals × signals, and for each block a row that holds errors × signals.
    pub(crate) fn finish(mut self) -> (Array2<f64>, Array2<f64>) {
        let stride = self.stride as f64;
        let entry =
            |(i, j): (usize, usize)| stride * self.sum[i.max(j) * self.sum.width + i.min(j)];
        let products = Array2::from_shape_fn((self.signals, self.signals), entry);
        for block in 0..BLOCKS {
            let (mut before, after) =
                self.running.multi_slice_mut((s![block, ..], s![block + 1, ..]));
            before.zip_mut_with(&after, |before, after| *before = stride * (after - *before));
        }
        (products, self.running.slice_move(s![..BLOCKS, ..]))
    }
}
