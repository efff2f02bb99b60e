//! The square root of the covariance, and what is done to it.
//!
//! Each row belongs to one quantity, whose variance is the sum of the row's squares. Only
//! rotations and scalings touch the columns, so the covariance cannot lose its definiteness.

use std::array::from_fn;
use std::ops::Range;

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use yure_dynamics::Dual;
use yure_signal::Section;

/// Rows that are stored side by side, for vector instructions.
pub(crate) const WIDTH: usize = 8;

/// The entries of a band of rows in one column. It fills one cache line.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Cell(pub [f64; WIDTH]);

impl Cell {
    /// Plus `other` times `factor`. `mul_add` is very slow unless the processor `fuses`.
    #[inline(always)]
    pub(crate) fn plus(mut self, fuses: bool, other: Self, factor: f64) -> Self {
        for i in 0..WIDTH {
            self.0[i] = match fuses {
                true => factor.mul_add(other.0[i], self.0[i]),
                false => self.0[i] + factor * other.0[i],
            };
        }
        self
    }

    #[inline(always)]
    pub(crate) fn times(mut self, factor: f64) -> Self {
        for i in 0..WIDTH {
            self.0[i] *= factor;
        }
        self
    }
}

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
            triangulate(self);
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

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn update(factor: &mut Factor, row: usize, innovation: f64, noise: f64, free: usize) -> f64 {
    let (columns, stride, fuses) =
        (factor.shape.columns(), factor.stride, target_cfg_f!(target_feature = "fma"));
    let ([measured, keep, mix], sums) = (&mut factor.scratch, &mut factor.sums);
    let band = &factor.cells[row / WIDTH * stride..][..columns];
    measured.iter_mut().zip(band).for_each(|(entry, cell)| *entry = cell.0[row % WIDTH]);
    let mut total = noise;
    sums[0] = noise;
    for (sum, entry) in sums[1..=free].iter_mut().zip(&*measured) {
        total += entry * entry;
        *sum = total;
    }
    // The roots are most of the work, so whole vectors of them are taken, and those past `free` ignored.
    for first in (0..free).step_by(WIDTH) {
        let (sums, measured) = (&sums[first..][..=WIDTH], &measured[first..][..WIDTH]);
        let inverses: [f64; WIDTH] = from_fn(|i| 1.0 / (sums[i] * sums[i + 1]).sqrt());
        keep[first..][..WIDTH].copy_from_slice(&from_fn::<_, WIDTH, _>(|i| sums[i] * inverses[i]));
        mix[first..][..WIDTH]
            .copy_from_slice(&from_fn::<_, WIDTH, _>(|i| -measured[i] * inverses[i]));
    }
    let ((measured, known), keep, mix) =
        (measured[..columns].split_at(free), &keep[..free], &mix[..free]);

    let inverse = 1.0 / total;
    let means = factor.mean.as_chunks_mut::<WIDTH>().0;
    for (band, mean) in means.iter_mut().enumerate() {
        let (cells, known_cells) = factor.cells[band * stride..][..columns].split_at_mut(free);
        let mut gain = Cell::default();
        for j in 0..free {
            let old = cells[j];
            cells[j] = old.times(keep[j]).plus(fuses, gain, mix[j]);
            // An addition alone leaves the next less time to wait.
            gain = gain.plus(false, old, measured[j]);
        }
        gain = gain.times(inverse);
        *mean = Cell(*mean).plus(fuses, gain, innovation).0;
        for (cell, slope) in known_cells.iter_mut().zip(known) {
            *cell = cell.plus(fuses, gain, -slope);
        }
    }
    total
}

/// Householder reflections from the last row of the motion up. The offsets and the parameters have
/// nothing in these columns, so their rows are passed over.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn triangulate(factor: &mut Factor) {
    let (shape, stride, fuses) =
        (factor.shape, factor.stride, target_cfg_f!(target_feature = "fma"));
    let passengers = shape.passenger_rows().start / WIDTH..factor.mean.len() / WIDTH;
    for row in (0..shape.moving()).rev() {
        let (last, own) = (shape.spare + row, row / WIDTH);
        let mirror = &mut factor.scratch[0][..=last];
        let mut square = 0.0;
        for (entry, cell) in mirror.iter_mut().zip(&factor.cells[own * stride..]) {
            *entry = cell.0[row % WIDTH];
            square += *entry * *entry;
        }
        let (mut diagonal, mut scale) = (0.0, 0.0);
        if square > NEGLIGIBLE || square.is_nan() {
            diagonal = -square.sqrt().copysign(mirror[last]);
            scale = -1.0 / (square - diagonal * mirror[last]);
            mirror[last] -= diagonal;
        }
        for band in (0..own + 1).chain(passengers.clone()) {
            let cells = &mut factor.cells[band * stride..][..=last];
            let mut along = Cell::default();
            for (cell, &entry) in cells.iter().zip(&*mirror) {
                along = along.plus(false, *cell, entry);
            }
            along = along.times(scale);
            // The row itself is cleared within the vector, since a load must wait for a narrower store.
            let is_own: [bool; WIDTH] = from_fn(|i| band * WIDTH + i == row);
            for (j, (cell, &entry)) in cells.iter_mut().zip(&*mirror).enumerate() {
                let (turned, own) =
                    (cell.plus(fuses, along, entry), if j == last { diagonal } else { 0.0 });
                *cell = Cell(from_fn(|i| if is_own[i] { own } else { turned.0[i] }));
            }
        }
    }
}
