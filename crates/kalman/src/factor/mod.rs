//! The square root of the covariance, and what is done to it.
//!
//! Each row belongs to one quantity, whose variance is the sum of the row's squares. Only
//! rotations and scalings touch the columns, so the covariance cannot lose its definiteness.

mod cell;
mod rotations;

use std::array::from_fn;
use std::ops::Range;

use yure_dynamics::Dual;
use yure_signal::Section;

pub(crate) use cell::{Cell, WIDTH};

/// The motion's part may go untriangulated for so many steps, in which nothing dies out far enough to underflow.
const LOOSEST: usize = 16;
/// A variance below this is none. It keeps a motion that has died out from underflowing.
const NEGLIGIBLE: f64 = 1e-280;

/// The order of the rows: motion, the band filter's memories, sensor offsets, parameters, and then
/// the predicted responses.
/// The columns are the `spare` ones, and then one for each state.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub motion: usize,
    pub memories: usize,
    pub offsets: usize,
    pub parameters: usize,
    pub responses: usize,
    pub inputs: usize,
    /// Columns that take up noise during a step, and are empty again after it.
    pub spare: usize,
    /// Whether the last step's errors ride along as further rows, for the smoother.
    pub passengers: bool,
}

impl Shape {
    /// The states that a step changes.
    pub(crate) fn moving(&self) -> usize {
        self.motion + self.memories
    }

    pub(crate) fn states(&self) -> usize {
        self.moving() + self.offsets + self.parameters
    }

    pub(crate) fn columns(&self) -> usize {
        self.spare + self.states()
    }

    pub(crate) fn parameter_rows(&self) -> Range<usize> {
        self.moving() + self.offsets..self.states()
    }

    pub(crate) fn response_row(&self, channel: usize) -> usize {
        self.states() + channel
    }

    pub(crate) fn passenger_rows(&self) -> Range<usize> {
        let first = (self.states() + self.responses).next_multiple_of(WIDTH);
        first..first + if self.passengers { self.states() } else { 0 }
    }
}

/// A mean and a covariance factor. Between steps the states' part is upper triangular, except among the
/// motion's own columns while that [is put off](Self::end_step).
#[derive(Debug, Clone)]
pub(crate) struct Factor {
    pub shape: Shape,
    pub mean: Vec<f64>,
    /// Bands of [`WIDTH`] rows, each with a cell for every column.
    cells: Vec<Cell>,
    stride: usize,
    scratch: [Vec<f64>; 3],
    /// The sums of an update, which start one place early.
    sums: Vec<f64>,
    /// The steps since it was last triangular.
    loose: usize,
    /// The covariance of the passengers that left with the spare columns, row by row.
    pub left_behind: Vec<f64>,
}

impl Factor {
    pub(crate) fn new(shape: Shape) -> Self {
        let rows = shape.passenger_rows().end.next_multiple_of(WIDTH);
        let stride = shape.columns().next_multiple_of(Dual::LANES);
        Self {
            shape,
            mean: vec![0.0; rows],
            cells: vec![Cell::default(); rows / WIDTH * stride],
            stride,
            scratch: from_fn(|_| vec![0.0; stride]),
            sums: vec![0.0; stride + 1],
            loose: 0,
            left_behind: vec![0.0; shape.passenger_rows().len().pow(2)],
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, row: usize, column: usize) -> f64 {
        self.cells[row / WIDTH * self.stride + column].0[row % WIDTH]
    }

    #[inline(always)]
    pub(crate) fn at(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.cells[row / WIDTH * self.stride + column].0[row % WIDTH]
    }

    /// The entries of `row` in the columns of one block of lanes.
    #[inline(always)]
    pub(crate) fn lanes(&self, row: usize, block: usize) -> [f64; Dual::LANES] {
        let cells = &self.cells[row / WIDTH * self.stride + block * Dual::LANES..][..Dual::LANES];
        from_fn(|lane| cells[lane].0[row % WIDTH])
    }

    #[inline(always)]
    pub(crate) fn set_lanes(&mut self, row: usize, block: usize, lanes: [f64; Dual::LANES]) {
        let first = row / WIDTH * self.stride + block * Dual::LANES;
        for (cell, entry) in self.cells[first..][..Dual::LANES].iter_mut().zip(lanes) {
            cell.0[row % WIDTH] = entry;
        }
    }

    /// The cells, band after band, and how many each band has.
    #[inline(always)]
    pub(crate) fn cells(&mut self) -> (&mut [Cell], usize) {
        (&mut self.cells, self.stride)
    }

    pub(crate) fn covariance(&self, first: usize, second: usize) -> f64 {
        (0..self.shape.columns()).map(|j| self.get(first, j) * self.get(second, j)).sum()
    }

    /// Gives the state in `row` an error of its own, whose standard deviation is `deviation`.
    pub(crate) fn set_independent(&mut self, row: usize, deviation: f64) {
        (0..self.stride).for_each(|column| *self.at(row, column) = 0.0);
        *self.at(row, self.shape.spare + row) = deviation;
    }

    pub(crate) fn scale_columns(&mut self, columns: Range<usize>, scale: f64) {
        for band in self.cells.chunks_exact_mut(self.stride) {
            band[columns.clone()].iter_mut().for_each(|cell| *cell = cell.times(scale));
        }
    }

    /// Learns that the quantity in `row` was measured `innovation` above its mean, with the
    /// variance `noise`, and returns the variance of the innovation (Carlson's update).
    ///
    /// The columns from `free` on are taken as known. They are not shrunk, but become the
    /// derivatives of the corrected mean.
    pub(crate) fn update(&mut self, row: usize, innovation: f64, noise: f64, free: usize) -> f64 {
        rotations::update(self, row, innovation, noise, free)
    }

    /// Moves the mean as evidence would that has this `slope` by the parameter in `row`, and no curvature.
    pub(crate) fn pull(&mut self, row: usize, slope: f64) {
        for column in self.shape.spare + row..self.shape.columns() {
            let along = self.get(row, column) * slope;
            (0..self.mean.len())
                .for_each(|other| self.mean[other] += self.get(other, column) * along);
        }
    }

    /// Passes the error of each predicted response through `sections`, and leaves the `measured`
    /// response plus that as its prediction. A missing response has no error.
    pub(crate) fn filter_errors(&mut self, sections: &[Section], measured: &[f64]) {
        for (channel, &measured) in measured.iter().enumerate().filter(|_| !sections.is_empty()) {
            let row = self.shape.response_row(channel);
            let first = self.shape.motion + 2 * sections.len() * channel;
            self.mean[row] -= measured;
            // The filter is linear, so it acts alike on each column and, last, on the mean.
            for column in (0..self.shape.columns()).map(Some).chain([None]) {
                let mut error = if measured.is_nan() { 0.0 } else { *self.entry(row, column) };
                for (section, at) in sections.iter().zip((first..).step_by(2)) {
                    let mut memory = [at, at + 1].map(|row| *self.entry(row, column));
                    error = section.step(error, &mut memory);
                    (*self.entry(at, column), *self.entry(at + 1, column)) = memory.into();
                }
                *self.entry(row, column) = error;
            }
            self.mean[row] += measured;
        }
    }

    /// An entry of the factor, or with no column of the mean.
    fn entry(&mut self, row: usize, column: Option<usize>) -> &mut f64 {
        match column {
            Some(column) => self.at(row, column),
            None => &mut self.mean[row],
        }
    }

    /// Ends a step. Unless it `needs_triangle`, which it does if anything is in the spare columns, that is put off.
    pub(crate) fn end_step(&mut self, needs_triangle: bool) {
        self.loose += 1;
        if needs_triangle || self.shape.passengers || self.loose == LOOSEST {
            self.triangulate();
        }
    }

    /// Rotates the spare columns into the motion's, which leaves the factor triangular.
    pub(crate) fn triangulate(&mut self) {
        if std::mem::take(&mut self.loose) > 0 {
            rotations::triangulate(self);
            self.clear_spare();
        }
    }

    /// Adds the variance `deviation²` to the state in `row`, by Givens rotations.
    pub(crate) fn add_noise(&mut self, row: usize, deviation: f64) {
        self.triangulate();
        *self.at(row, 0) = deviation;
        for row in (0..=row).rev() {
            let column = self.shape.spare + row;
            let (extra, diagonal) = (self.get(row, 0), self.get(row, column));
            let square = extra * extra + diagonal * diagonal;
            if extra != 0.0 && square > NEGLIGIBLE {
                let (cos, sin) = (diagonal / square.sqrt(), extra / square.sqrt());
                for band in self.cells.chunks_exact_mut(self.stride) {
                    let (spare, own) = (band[0], band[column]);
                    band[0] = spare.times(cos).plus(false, own, -sin);
                    band[column] = spare.times(sin).plus(false, own, cos);
                }
            }
            *self.at(row, 0) = 0.0;
        }
        self.clear_spare();
    }

    /// Makes the passengers the present errors, in units in which their covariance is the identity.
    pub(crate) fn board_passengers(&mut self) {
        self.left_behind.fill(0.0);
        for (state, row) in self.shape.passenger_rows().enumerate() {
            self.mean[row] = 0.0;
            for column in 0..self.stride {
                *self.at(row, column) = f64::from(column == self.shape.spare + state);
            }
        }
    }

    fn clear_spare(&mut self) {
        let rows = self.shape.passenger_rows();
        for column in 0..self.shape.spare {
            for (i, first) in rows.clone().enumerate() {
                let entry = self.get(first, column);
                if entry == 0.0 {
                    continue;
                }
                for (j, second) in rows.clone().enumerate() {
                    self.left_behind[i * rows.len() + j] += entry * self.get(second, column);
                }
            }
            self.cells
                .chunks_exact_mut(self.stride)
                .for_each(|band| band[column] = Cell::default());
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, Axis};
    use openblas_src as _;
    use rand::{Rng, SeedableRng};

    use super::*;

    /// The textbook's covariance formulae, on a factor whose triangle is put off.
    #[test]
    fn a_loose_factor_takes_updates_and_noise_as_the_covariance_would() {
        let (motion, n) = (7, 11);
        let shape = Shape {
            motion,
            memories: 0,
            offsets: 0,
            parameters: n - motion,
            responses: 0,
            inputs: 1,
            spare: 1,
            passengers: false,
        };
        let (mut factor, mut rng) = (Factor::new(shape), rand_chacha::ChaCha8Rng::seed_from_u64(1));
        for (i, j) in ndarray::indices((n, n)).into_iter().filter(|&(i, j)| i < motion || j >= i) {
            *factor.at(i, 1 + j) = rng.random_range(-1.0..1.0);
        }
        let of = |factor: &Factor| Array2::from_shape_fn((n, n), |(i, j)| factor.covariance(i, j));
        let mut expected = of(&factor);
        factor.end_step(false);

        let (with, variance) = (expected.select(Axis(1), &[2]), expected[[2, 2]] + 0.3);
        assert!((factor.update(2, 0.5, 0.3, 1 + n) - variance).abs() < 1e-12);
        assert!((factor.mean[9] - 0.5 * with[[9, 0]] / variance).abs() < 1e-12);
        expected -= &(with.dot(&with.t()) / variance);
        factor.add_noise(9, 2.0);
        expected[[9, 9]] += 4.0;
        assert!((of(&factor) - expected).iter().all(|gap| gap.abs() < 1e-12));
        assert!((1..n).all(|i| (0..=i).all(|j| factor.get(i, j) == 0.0)));
    }
}
