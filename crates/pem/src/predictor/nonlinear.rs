//! The predictor of any model, with sensitivities carried by dual numbers.

use std::ops::Range;

use ndarray::Array3;
use yure_dynamics::{Dual, Scalar, Stepper, System};
use yure_estimate::Segment;

use super::stream::{Block, Found, stream};
use super::{Pass, note_peaks};
use crate::band::forget_the_faint;
use crate::columns::{Columns, Nuisance};
use crate::normal::{Sink, Sums};

pub(crate) struct Nonlinear<'a> {
    pub system: &'a System,
    pub values: &'a [f64],
    pub segment: &'a Segment,
    pub gains: Option<&'a Array3<f64>>,
    pub is_rough: bool,
}

/// The predictor on its way through a segment.
struct Run<S> {
    stepper: Stepper<S>,
    state: Vec<S>,
    offsets: Vec<S>,
    inputs: Vec<S>,
    /// The errors at the last sample, zero where missing.
    errors: Vec<S>,
    /// Whether the gain may move each state now.
    movable: Vec<bool>,
}

impl Nonlinear<'_> {
    fn begin<S: Scalar>(
        &self,
        mut stepper: Stepper<S>,
        values: &[S],
        state: Vec<S>,
        offsets: Vec<S>,
    ) -> Option<Run<S>> {
        stepper.keep_matrices();
        if self.is_rough {
            stepper.roughen();
        }
        stepper.set_parameters(values).ok()?;
        Some(Run {
            stepper,
            movable: (0..state.len()).map(|i| !self.system.layout().memory.contains(&i)).collect(),
            state,
            inputs: vec![S::from(0.0); self.system.layout().inputs],
            errors: offsets.clone(),
            offsets,
        })
    }

    #[inline]
    fn step<S: Scalar>(&self, run: &mut Run<S>, k: usize, measured: &[f64]) {
        let pieces = self.segment.pieces(k);
        run.inputs.iter_mut().zip(pieces).for_each(|(u, piece)| *u = piece.coefficients[0].into());
        run.stepper.output_all(&run.state, &run.inputs, &mut run.errors);
        for ((error, &y), &offset) in run.errors.iter_mut().zip(measured).zip(&run.offsets) {
            *error = if y.is_nan() { S::from(0.0) } else { -(*error + offset - y) };
        }
        run.stepper.advance_all(&mut run.state, pieces, &[]);
        let Some(gains) = self.gains.and_then(|gains| gains.as_slice()) else { return };
        // Pulling a yielded slider off its stop would make the noise look like unloading.
        for &slider in &self.system.layout().sliders {
            run.movable[slider] = run.state[slider].value().abs() < 1.0;
        }
        let (m, size) = (measured.len(), measured.len() * run.state.len());
        let gain = &gains[(k * size).min(gains.len() - size)..];
        for (i, x) in run.state.iter_mut().enumerate().filter(|(i, _)| run.movable[*i]) {
            run.errors.iter().zip(&gain[i * m..]).for_each(|(&error, &gain)| *x += error * gain);
        }
        run.stepper.confine(&mut run.state);
    }

    pub(super) fn errors(&self, nuisance: &Nuisance) -> Option<Pass> {
        let stepper = self.system.stepper(self.segment.dt());
        let mut run =
            self.begin(stepper, self.values, nuisance.state.clone(), nuisance.offsets.clone())?;
        let (mut pass, m) = (Pass::new(self.segment, run.state.len()), run.offsets.len());
        for k in 0..self.segment.samples() {
            note_peaks(&mut pass.peaks, &run.state);
            let row = &mut pass.errors.as_slice_mut()?[k * m..][..m];
            self.step(&mut run, k, row);
            row.iter_mut()
                .zip(&run.errors)
                .for_each(|(y, &error)| *y = if y.is_nan() { *y } else { error });
            if !run.state.iter().sum::<f64>().is_finite() {
                return None;
            }
        }
        Some(pass)
    }

    pub(super) fn normal(
        &self,
        nuisance: &Nuisance,
        columns: &Columns,
        sink: impl Sink,
    ) -> Option<Sums> {
        let p = columns.parameters.len();
        let first_offset = p + columns.states;
        // Without a gain the offsets never reach the state, and need no lanes.
        let carried = if self.gains.is_some() { columns.count() } else { first_offset };
        let block = |first: usize| {
            let seed = |values: &[f64], column_of: &dyn Fn(usize) -> Option<usize>| -> Vec<Dual> {
                let slope = |i: usize| {
                    std::array::from_fn(|lane| f64::from(column_of(i) == Some(first + lane)))
                };
                values
                    .iter()
                    .enumerate()
                    .map(|(i, &value)| Dual { value, slope: slope(i) })
                    .collect()
            };
            let values =
                seed(self.values, &|i| columns.parameters.iter().position(|&index| index == i));
            let is_free =
                |i: usize| i < columns.states && !self.system.layout().memory.contains(&i);
            let state = seed(&nuisance.state, &|i| is_free(i).then_some(p + i));
            let offsets = seed(&nuisance.offsets, &|i| {
                (first_offset + i < carried).then_some(first_offset + i)
            });
            self.begin(self.system.dual_stepper(self.segment.dt()), &values, state, offsets)
        };
        // A block of nothing but memory has no sensitivities to carry.
        let is_live = |column: usize| {
            column < p
                || column >= first_offset
                || !self.system.layout().memory.contains(&(column - p))
        };
        let firsts = (0..carried.max(1)).step_by(Dual::LANES);
        let firsts = firsts
            .filter(|&first| first == 0 || (first..carried.min(first + Dual::LANES)).any(is_live));
        let block = |first: usize| Some(Lanes { of: self, first, run: block(first)? });
        let mut blocks: Vec<_> = firsts.map(block).collect::<Option<_>>()?;
        stream(&mut blocks, carried..columns.count(), self.segment, sink)
    }
}

/// The columns that one dual number carries.
struct Lanes<'a> {
    of: &'a Nonlinear<'a>,
    first: usize,
    run: Run<Dual>,
}

impl Block for Lanes<'_> {
    fn columns(&self) -> Range<usize> {
        self.first..self.first + Dual::LANES
    }

    fn advance(&mut self, first: usize, measured: &[f64], found: &mut Found) {
        let run = &mut self.run;
        for (k, measured) in (first..).zip(measured.chunks_exact(run.errors.len())) {
            self.of.step(run, k, measured);
            found.sensitivities.extend(run.errors.iter().map(|&error| (-error).slope));
            found.errors.extend(run.errors.iter().map(|error| error.value));
            if k % 16 == 0 {
                run.state.iter_mut().for_each(|x| forget_the_faint(&mut x.slope));
            }
        }
    }
}
