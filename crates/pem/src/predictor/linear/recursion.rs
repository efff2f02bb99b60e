//! The exact recursion of a linear predictor's sensitivities.

use std::ops::Range;

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use ndarray::Axis;

use super::{Linear, stacked};
use crate::band::forget_the_faint;
use crate::columns::{Columns, Nuisance};
use crate::kernel::{LONG, Padded, Rows, SHORT, Write, processor, product};
use crate::normal::{Sink, Sums};
use crate::predictor::stream::{Block, CHUNK, Found, stream};
use crate::threads::Threads;

/// The columns go in at most so many blocks, of at least this width. Narrower products are slower.
const BLOCKS: (usize, usize) = (4, 32);

impl Linear<'_> {
    /// From the drivers to what each parameter adds to the next state's and the prediction's
    /// sensitivities, and the slope of the allowance.
    fn forcing(&self, parameters: &[usize]) -> Option<(Padded, Vec<f64>)> {
        let slopes =
            self.system.discrete_slopes(self.values, parameters, self.segment.dt()).ok()?;
        let gains = self
            .steady
            .as_ref()
            .map(|steady| steady.slopes(&self.model, &slopes))
            .unwrap_or_default();
        let (n, m, p) = (self.model.a.nrows(), self.model.c.nrows(), parameters.len());
        let drivers = self.known() + if gains.is_empty() { 0 } else { m };
        let mut forcing = Padded::zeros(drivers, (n.next_multiple_of(SHORT) + m) * p, LONG);
        let width = forcing.width;
        let mut put = |driver: usize, row: usize, j: usize, value: f64| {
            forcing[driver * width + row * p + j] = value
        };
        for (j, slope) in slopes.iter().enumerate() {
            stacked(slope)
                .indexed_iter()
                .for_each(|((driver, row), &value)| put(driver, row, j, value));
        }
        for (j, (gain, _)) in gains.iter().enumerate() {
            gain.indexed_iter()
                .for_each(|((row, channel), &value)| put(self.known() + channel, row, j, value));
        }
        Some((forcing, gains.iter().map(|(_, slope)| self.allowed * slope).collect()))
    }

    pub(crate) fn normal(
        &self,
        nuisance: &Nuisance,
        columns: &Columns,
        sink: impl Sink,
    ) -> Option<Sums> {
        let count = columns.count().max(1);
        let total = count.next_multiple_of(LONG);
        let width = match count < 3 * BLOCKS.1 / 2 {
            true => total,
            false => count.div_ceil(BLOCKS.0).max(BLOCKS.1).next_multiple_of(2 * LONG),
        };
        let block =
            |first: usize| Recursion::new(self, nuisance, columns, first..total.min(first + width));
        let blocks = Threads::used_if(width < total).map((0..total).step_by(width), block);
        let mut blocks: Vec<_> = blocks.into_iter().collect::<Option<_>>()?;
        let mut normal = stream(&mut blocks, 0..0, self.segment, sink)?;
        let slopes = blocks.iter().flat_map(|block| &block.allowance_slopes);
        normal
            .gradient
            .iter_mut()
            .zip(slopes)
            .for_each(|(gradient, slope)| *gradient += 0.5 * slope);
        Some(normal)
    }
}

/// The recursion of some columns' sensitivities.
struct Recursion<'a> {
    of: &'a Linear<'a>,
    offsets: &'a [f64],
    columns: Range<usize>,
    /// How many of them are parameters, which come first.
    parameters: usize,
    /// Where an offset moves its own prediction.
    ones: Vec<usize>,
    forcing: Padded,
    allowance_slopes: Vec<f64>,
    onward: Padded,
    correction: Option<Padded>,
    states: [Padded; 2],
    /// The drivers of a chunk of samples, and their direct effect on the sensitivities.
    chunk: Padded,
    direct: Padded,
    /// The rows are the state's sensitivities, and then the prediction's.
    now: Padded,
    after: Padded,
}

impl<'a> Recursion<'a> {
    fn new(
        of: &'a Linear,
        nuisance: &'a Nuisance,
        all: &Columns,
        columns: Range<usize>,
    ) -> Option<Self> {
        let (n, m, p, width) =
            (nuisance.state.len(), nuisance.offsets.len(), all.parameters.len(), columns.len());
        let parameters = &all.parameters[p.min(columns.start)..p.min(columns.end)];
        let (forcing, allowance_slopes) = of.forcing(parameters)?;
        let onward = Padded::of(stacked(&of.model).slice_axis(Axis(0), (..n).into()), SHORT);
        let place = |row: usize, column: usize| {
            columns.contains(&column).then(|| row * width + column - columns.start)
        };
        let [mut now, after] = [(); 2].map(|()| Padded::zeros(onward.width, width, LONG));
        (0..all.states).filter_map(|i| place(i, p + i)).for_each(|at| now[at] = 1.0);
        let of_offset = |i: usize| place(n.next_multiple_of(SHORT) + i, p + all.states + i);
        Some(Self {
            of,
            offsets: &nuisance.offsets,
            parameters: parameters.len(),
            ones: (0..all.offsets).filter_map(of_offset).collect(),
            columns,
            direct: Padded::zeros(CHUNK, forcing.width, LONG),
            forcing,
            allowance_slopes,
            onward,
            correction: of.steady.as_ref().map(|steady| Padded::of((-&steady.gain).t(), SHORT)),
            states: of.buffers(nuisance),
            chunk: Padded::zeros(of.known() + m, CHUNK, SHORT),
            now,
            after,
        })
    }
}

impl Block for Recursion<'_> {
    fn columns(&self) -> Range<usize> {
        self.columns.clone()
    }

    fn advance(&mut self, first: usize, measured: &[f64], found: &mut Found) {
        let Self { of, offsets, chunk, direct, now, after, .. } = self;
        let (n, m, p, width) = (of.model.a.nrows(), offsets.len(), self.parameters, now.width);
        let outputs = n.next_multiple_of(SHORT);
        found.errors.resize(measured.len(), 0.0);
        let chunks = measured.chunks(CHUNK * m).zip(found.errors.chunks_mut(CHUNK * m));
        for (first, (measured, errors)) in (first..).step_by(CHUNK).zip(chunks) {
            // Only parameters are driven, and the errors are read from the first block.
            if p > 0 || self.columns.start == 0 {
                drive(of, first, (&mut self.states, offsets), measured, errors, chunk);
                product(Write::Replace, direct, chunk.rows(), self.forcing.rows());
            }
            for (t, measured) in measured.chunks_exact(m).enumerate() {
                after.fill(0.0);
                for row in (0..n).chain(outputs..outputs + m).filter(|_| p > 0) {
                    after[row * width..][..p]
                        .copy_from_slice(&direct[t * direct.width + row * p..][..p]);
                }
                self.ones.iter().for_each(|&at| after[at] = 1.0);
                product(Write::Add, after, self.onward.rows(), now.rows());
                let (state, prediction) =
                    after[..(outputs + m) * width].split_at_mut(outputs * width);
                (0..m)
                    .filter(|&i| measured[i].is_nan())
                    .for_each(|i| prediction[i * width..][..width].fill(0.0));
                found.sensitivities.extend_from_slice(prediction.as_chunks().0);
                if let Some(correction) = &self.correction {
                    product(Write::Add, state, correction.rows(), Rows { data: prediction, width });
                }
                std::mem::swap(now, after);
            }
            forget_the_faint(now);
        }
    }
}

/// Steps through the samples `measured` from the `first` on. It writes their `errors`, and a column of
/// `chunk` for each: the state, the inputs' pieces and the errors.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn drive(
    linear: &Linear,
    first: usize,
    start: (&mut [Padded; 2], &[f64]),
    measured: &[f64],
    errors: &mut [f64],
    chunk: &mut [f64],
) {
    let ([state, next], offsets) = start;
    let (n, m) = (linear.model.a.nrows(), offsets.len());
    for (t, (measured, errors)) in
        measured.chunks_exact(m).zip(errors.chunks_exact_mut(m)).enumerate()
    {
        linear.step(
            processor!(target_cfg_f),
            first + t,
            (&state[..n], offsets),
            measured,
            (errors, next),
        );
        let pieces = linear.segment.pieces(first + t).iter().flat_map(|piece| &piece.coefficients);
        let drivers = state[..n].iter().chain(pieces).chain(&*errors);
        drivers.enumerate().for_each(|(i, &driver)| chunk[i * CHUNK + t] = driver);
        std::mem::swap(state, next);
    }
}
