//! The square root of the covariance, and what is done to it.
//!
//! Each row belongs to one quantity, whose variance is the sum of the row's squares. Only
//! rotations and scalings touch the columns, so the covariance cannot lose its definiteness.

use std::array::from_fn;
use std::ops::Range;

use multiversion::multiversion;
use yure_dynamics::Dual;
use yure_signal::Section;

/// Rows that are stored side by side, for vector instructions.
pub(crate) const WIDTH: usize = 4;
type Cell = [f64; WIDTH];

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

/// A mean and a covariance factor. Between steps the states' part is upper triangular.
#[derive(Debug, Clone)]
pub(crate) struct Factor {
    pub shape: Shape,
    pub mean: Vec<f64>,
    /// Bands of [`WIDTH`] rows, each with a cell for every column.
    cells: Vec<Cell>,
    stride: usize,
    scratch: [Vec<f64>; 4],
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
            cells: vec![[0.0; WIDTH]; rows / WIDTH * stride],
            stride,
            scratch: from_fn(|_| vec![0.0; stride + 1]),
            left_behind: vec![0.0; shape.passenger_rows().len().pow(2)],
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, row: usize, column: usize) -> f64 {
        self.cells[row / WIDTH * self.stride + column][row % WIDTH]
    }

    #[inline(always)]
    pub(crate) fn at(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.cells[row / WIDTH * self.stride + column][row % WIDTH]
    }

    /// The entries of `row` in the columns of one block of lanes.
    #[inline(always)]
    pub(crate) fn lanes(&self, row: usize, block: usize) -> [f64; Dual::LANES] {
        let cells = &self.cells[row / WIDTH * self.stride + block * Dual::LANES..][..Dual::LANES];
        from_fn(|lane| cells[lane][row % WIDTH])
    }

    #[inline(always)]
    pub(crate) fn set_lanes(&mut self, row: usize, block: usize, lanes: [f64; Dual::LANES]) {
        let first = row / WIDTH * self.stride + block * Dual::LANES;
        for (cell, entry) in self.cells[first..][..Dual::LANES].iter_mut().zip(lanes) {
            cell[row % WIDTH] = entry;
        }
    }

    /// The entries of a band of rows in `column`.
    #[inline(always)]
    pub(crate) fn cell(&mut self, band: usize, column: usize) -> &mut Cell {
        &mut self.cells[band * self.stride + column]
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
            band[columns.clone()].iter_mut().flatten().for_each(|entry| *entry *= scale);
        }
    }

    /// Learns that the quantity in `row` was measured `innovation` above its mean, with the
    /// variance `noise`, and returns the variance of the innovation (Carlson's update).
    ///
    /// The columns from `free` on are taken as known. They are not shrunk, but become the
    /// derivatives of the corrected mean.
    pub(crate) fn update(&mut self, row: usize, innovation: f64, noise: f64, free: usize) -> f64 {
        update(self, row, innovation, noise, free)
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

    /// Rotates the spare columns into the motion's, which leaves the factor triangular.
    pub(crate) fn triangulate(&mut self) {
        triangulate(self);
        self.clear_spare();
    }

    /// Adds the variance `deviation²` to the state in `row`, by Givens rotations.
    pub(crate) fn add_noise(&mut self, row: usize, deviation: f64) {
        *self.at(row, 0) = deviation;
        for row in (0..=row).rev() {
            let column = self.shape.spare + row;
            let (extra, diagonal) = (self.get(row, 0), self.get(row, column));
            let square = extra * extra + diagonal * diagonal;
            if extra != 0.0 && square > NEGLIGIBLE {
                let (cos, sin) = (diagonal / square.sqrt(), extra / square.sqrt());
                for band in self.cells.chunks_exact_mut(self.stride) {
                    let (spare, own) = (band[0], band[column]);
                    band[0] = from_fn(|i| cos * spare[i] - sin * own[i]);
                    band[column] = from_fn(|i| sin * spare[i] + cos * own[i]);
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
            self.cells.chunks_exact_mut(self.stride).for_each(|band| band[column] = [0.0; WIDTH]);
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn update(factor: &mut Factor, row: usize, innovation: f64, noise: f64, free: usize) -> f64 {
    let (columns, stride) = (factor.shape.columns(), factor.stride);
    let [measured, sums, keep, mix] = &mut factor.scratch;
    let band = &factor.cells[row / WIDTH * stride..][..columns];
    let mut total = noise;
    sums[0] = noise;
    for (j, ((entry, cell), sum)) in measured.iter_mut().zip(band).zip(&mut sums[1..]).enumerate() {
        *entry = cell[row % WIDTH];
        total += if j < free { *entry * *entry } else { 0.0 };
        *sum = total;
    }
    // The roots are most of the work, so whole vectors of them are taken, and those past `free` ignored.
    for first in (0..free).step_by(WIDTH) {
        let (sums, measured) = (&sums[first..][..=WIDTH], &measured[first..][..WIDTH]);
        let inverses: Cell = from_fn(|i| 1.0 / (sums[i] * sums[i + 1]).sqrt());
        keep[first..][..WIDTH].copy_from_slice(&from_fn::<_, WIDTH, _>(|i| sums[i] * inverses[i]));
        mix[first..][..WIDTH]
            .copy_from_slice(&from_fn::<_, WIDTH, _>(|i| measured[i] * inverses[i]));
    }
    let ((measured, known), keep, mix) =
        (measured[..columns].split_at(free), &keep[..free], &mix[..free]);

    let inverse = 1.0 / total;
    let means = factor.mean.as_chunks_mut::<WIDTH>().0;
    for (band, mean) in means.iter_mut().enumerate() {
        let (cells, known_cells) = factor.cells[band * stride..][..columns].split_at_mut(free);
        let mut gain = [0.0; WIDTH];
        for j in 0..free {
            let old = cells[j];
            cells[j] = from_fn(|i| old[i] * keep[j] - gain[i] * mix[j]);
            gain = from_fn(|i| gain[i] + old[i] * measured[j]);
        }
        gain = gain.map(|g| g * inverse);
        *mean = from_fn(|i| mean[i] + gain[i] * innovation);
        for (cell, slope) in known_cells.iter_mut().zip(known) {
            *cell = from_fn(|i| cell[i] - gain[i] * slope);
        }
    }
    total
}

/// Householder reflections from the last row of the motion up. The offsets and the parameters have
/// nothing in these columns, so their rows are passed over.
#[multiversion(targets("x86_64+avx2+fma"))]
fn triangulate(factor: &mut Factor) {
    let (shape, stride) = (factor.shape, factor.stride);
    let passengers = shape.passenger_rows().start / WIDTH..factor.mean.len() / WIDTH;
    for row in (0..shape.moving()).rev() {
        let (last, own) = (shape.spare + row, row / WIDTH);
        let mirror = &mut factor.scratch[0][..=last];
        let mut square = 0.0;
        for (entry, cell) in mirror.iter_mut().zip(&factor.cells[own * stride..]) {
            *entry = cell[row % WIDTH];
            square += *entry * *entry;
        }
        let mut diagonal = 0.0;
        if square > NEGLIGIBLE || square.is_nan() {
            diagonal = -square.sqrt().copysign(mirror[last]);
            let scale = 1.0 / (square - diagonal * mirror[last]);
            mirror[last] -= diagonal;
            for band in (0..own + 1).chain(passengers.clone()) {
                let cells = &mut factor.cells[band * stride..][..=last];
                let mut along = [0.0; WIDTH];
                for (cell, entry) in cells.iter().zip(&*mirror) {
                    along = from_fn(|i| along[i] + cell[i] * entry);
                }
                along = along.map(|sum| sum * scale);
                for (cell, entry) in cells.iter_mut().zip(&*mirror) {
                    *cell = from_fn(|i| cell[i] - along[i] * entry);
                }
            }
        }
        let cells = &mut factor.cells[own * stride..][..=last];
        cells.iter_mut().for_each(|cell| cell[row % WIDTH] = 0.0);
        cells[last][row % WIDTH] = diagonal;
    }
}
