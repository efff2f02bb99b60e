//! The predictor of a linear model, and the exact recursion of its sensitivities.

use ndarray::{Array2, Axis};
use yure_dynamics::{Discrete, Piece, System};
use yure_estimate::Segment;

use super::riccati::Steady;
use super::{Gain, Pass};
use crate::columns::{Columns, Nuisance};
use crate::kernel::{LONG, Padded, Rows, SHORT, add_combination, add_product};
use crate::normal::{Sink, Sums};

/// Samples whose direct effect on the sensitivities is found in one product.
const CHUNK: usize = 32;

pub(crate) struct Linear<'a> {
    segment: &'a Segment,
    system: &'a System,
    values: &'a [f64],
    model: Discrete,
    steady: Option<Steady>,
    /// How often the innovations' predicted log determinant is taken off the criterion.
    allowed: f64,
    /// From the state and the input's piece to the next state and the prediction, transposed.
    forward: Padded,
    /// The gain, transposed.
    feedback: Option<Padded>,
}

/// Stacks a model as `[a b; c d]`, transposed, with the outputs' rows starting on a whole block.
fn stacked(model: &Discrete) -> Array2<f64> {
    let (n, outputs) = (model.a.nrows(), model.a.nrows().next_multiple_of(SHORT));
    let mut stack = Array2::zeros((n + model.b.ncols(), outputs + model.c.nrows()));
    stack.slice_mut(ndarray::s![..n, ..n]).assign(&model.a.t());
    stack.slice_mut(ndarray::s![n.., ..n]).assign(&model.b.t());
    stack.slice_mut(ndarray::s![..n, outputs..]).assign(&model.c.t());
    stack.slice_mut(ndarray::s![n..;Piece::TERMS, outputs..]).assign(&model.feedthrough().t());
    stack
}

impl<'a> Linear<'a> {
    pub(super) fn new(
        system: &'a System,
        values: &'a [f64],
        segment: &'a Segment,
        gain: &Gain,
    ) -> Option<Self> {
        // The sensitivities need the stepper, so a model too stiff for it is no place to move to.
        system.stepper(segment.dt()).set_parameters(values).ok()?;
        let model = system.linearise(values).ok()?.discretise(segment.dt()).ok()?;
        let (mut steady, mut allowed) = (None, 0.0);
        if let Gain::Riccati { noise, unbiased } = gain {
            steady = Some(Steady::new(&model, segment.is_held(), noise)?);
            allowed = f64::from(*unbiased) * segment.weight() / segment.counts.len() as f64;
        }
        let forward = Padded::of(stacked(&model).view(), LONG);
        let feedback = steady.as_ref().map(|steady| Padded::of(steady.gain.t(), LONG));
        Some(Self { segment, system, values, model, steady, allowed, forward, feedback })
    }

    pub(super) fn allowance(&self) -> f64 {
        self.steady.as_ref().map_or(0.0, |steady| self.allowed * steady.log_determinant)
    }

    /// The drivers before the errors: the state, and the inputs' pieces.
    #[inline]
    fn known(&self) -> usize {
        self.model.a.nrows() + self.model.b.ncols()
    }

    /// `drivers` holds the state at sample `k`, and gets the input's piece and the errors after it.
    /// `next` gets the next state.
    #[inline]
    fn step(
        &self,
        k: usize,
        measured: &[f64],
        offsets: &[f64],
        drivers: &mut [f64],
        next: &mut [f64],
    ) {
        let n = self.model.a.nrows();
        let (known, errors) = drivers.split_at_mut(self.known());
        for (terms, piece) in known[n..].as_chunks_mut().0.iter_mut().zip(self.segment.pieces(k)) {
            *terms = piece.coefficients;
        }
        next.fill(0.0);
        add_combination(next, self.forward.rows(), known);
        let predictions = next[n.next_multiple_of(SHORT)..].iter().zip(offsets);
        for ((error, y), (prediction, offset)) in errors.iter_mut().zip(measured).zip(predictions) {
            *error = if y.is_nan() { 0.0 } else { y - prediction - offset };
        }
        if let Some(feedback) = &self.feedback {
            add_combination(next, feedback.rows(), errors);
        }
    }

    fn buffers(&self, nuisance: &Nuisance) -> (Vec<f64>, Vec<f64>) {
        let mut drivers = nuisance.state.clone();
        drivers.resize(self.known() + nuisance.offsets.len(), 0.0);
        (drivers, vec![0.0; self.forward.width])
    }

    pub(super) fn errors(&self, nuisance: &Nuisance) -> Option<Pass> {
        let (n, m) = (nuisance.state.len(), nuisance.offsets.len());
        let (mut drivers, mut next) = self.buffers(nuisance);
        let mut pass = Pass::new(self.segment, n);
        for k in 0..self.segment.samples() {
            pass.note(&drivers[..n]);
            let row = &mut pass.errors.as_slice_mut()?[k * m..][..m];
            self.step(k, row, &nuisance.offsets, &mut drivers, &mut next);
            row.iter_mut()
                .zip(&drivers[self.known()..])
                .for_each(|(y, &error)| *y = if y.is_nan() { *y } else { error });
            drivers[..n].copy_from_slice(&next[..n]);
        }
        drivers.iter().all(|v| v.is_finite()).then_some(pass)
    }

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
        let mut put = |driver: usize, row: usize, j: usize, value: f64| {
            forcing.data[driver * forcing.width + row * p + j] = value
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

    pub(super) fn normal(
        &self,
        nuisance: &Nuisance,
        columns: &Columns,
        mut sink: impl Sink,
    ) -> Option<Sums> {
        let (n, m, p, width) =
            (nuisance.state.len(), nuisance.offsets.len(), columns.parameters.len(), sink.width());
        let outputs = n.next_multiple_of(SHORT);
        let (forcing, allowance_slopes) = self.forcing(&columns.parameters)?;
        let onward = Padded::of(stacked(&self.model).slice_axis(Axis(0), (..n).into()), SHORT);
        let correction = self.steady.as_ref().map(|steady| Padded::of((-&steady.gain).t(), SHORT));

        let (mut drivers, mut next) = self.buffers(nuisance);
        let mut chunk = Padded::zeros(drivers.len(), CHUNK, SHORT);
        let mut direct = Padded::zeros(CHUNK, forcing.width, LONG);
        let mut errors = vec![0.0; CHUNK * m];
        // The rows are the state's sensitivities, and then the prediction's.
        let [mut now, mut after] = [(); 2].map(|()| vec![0.0; onward.width * width]);
        (0..columns.states).for_each(|i| now[i * width + p + i] = 1.0);

        for (first, measured) in
            (0..).step_by(CHUNK).zip(self.segment.outputs().to_slice()?.chunks(CHUNK * m))
        {
            for (t, (measured, errors)) in
                measured.chunks_exact(m).zip(errors.chunks_exact_mut(m)).enumerate()
            {
                self.step(first + t, measured, &nuisance.offsets, &mut drivers, &mut next);
                drivers
                    .iter()
                    .enumerate()
                    .for_each(|(i, &driver)| chunk.data[i * CHUNK + t] = driver);
                errors.copy_from_slice(&drivers[self.known()..]);
                drivers[..n].copy_from_slice(&next[..n]);
            }
            direct.data.fill(0.0);
            add_product(&mut direct.data, chunk.rows(), forcing.rows(), false);
            for (t, (measured, errors)) in
                measured.chunks_exact(m).zip(errors.chunks_exact(m)).enumerate()
            {
                after.fill(0.0);
                for row in (0..n).chain(outputs..outputs + m) {
                    after[row * width..][..p]
                        .copy_from_slice(&direct.data[t * direct.width + row * p..][..p]);
                }
                (0..columns.offsets)
                    .for_each(|i| after[(outputs + i) * width + p + columns.states + i] = 1.0);
                add_product(&mut after, onward.rows(), Rows { data: &now, width }, false);
                let (state, prediction) =
                    after[..(outputs + m) * width].split_at_mut(outputs * width);
                (0..m)
                    .filter(|&i| measured[i].is_nan())
                    .for_each(|i| prediction[i * width..][..width].fill(0.0));
                sink.push(prediction, errors);
                if let Some(correction) = &correction {
                    add_product(state, correction.rows(), Rows { data: prediction, width }, false);
                }
                std::mem::swap(&mut now, &mut after);
            }
            // The effect of the initial state dies away, and subnormal numbers are very slow.
            now.iter_mut().for_each(|v| *v = if v.abs() < 1e-100 { 0.0 } else { *v });
        }
        let mut normal = sink.finish();
        normal
            .gradient
            .iter_mut()
            .zip(allowance_slopes)
            .for_each(|(gradient, slope)| *gradient += 0.5 * slope);
        Some(normal)
    }
}
