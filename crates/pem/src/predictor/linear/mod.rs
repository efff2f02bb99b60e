//! The predictor of a linear model.

mod recursion;

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use ndarray::Array2;
use yure_dynamics::{Discrete, Piece, System};
use yure_estimate::Segment;

use super::riccati::Steady;
use super::{Gain, Pass, note_peaks};
use crate::columns::Nuisance;
use crate::kernel::{LONG, Padded, Processor, SHORT, Write, processor};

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

    /// From the `state` at sample `k`, writes the `errors` there, zero where missing, and the `next` state.
    #[inline(always)]
    fn step(
        &self,
        processor: Processor,
        k: usize,
        (state, offsets): (&[f64], &[f64]),
        measured: &[f64],
        (errors, next): (&mut [f64], &mut [f64]),
    ) {
        let (n, terms) = (state.len(), self.segment.record.between().terms());
        for (input, piece) in self.segment.pieces(k).iter().enumerate() {
            let write = if input == 0 { Write::Replace } else { Write::Add };
            let rows = self.forward.rows().from(n + input * Piece::TERMS);
            processor.combine(write, next, rows, &piece.coefficients[..terms]);
        }
        processor.combine(Write::Add, next, self.forward.rows(), state);
        let predictions = next[n.next_multiple_of(SHORT)..].iter().zip(offsets);
        for ((error, y), (prediction, offset)) in errors.iter_mut().zip(measured).zip(predictions) {
            *error = if y.is_nan() { 0.0 } else { y - prediction - offset };
        }
        if let Some(feedback) = &self.feedback {
            processor.combine(Write::Add, next, feedback.rows(), errors);
        }
    }

    /// The state at the first sample, and room for the next.
    fn buffers(&self, nuisance: &Nuisance) -> [Padded; 2] {
        let mut buffers = [(); 2].map(|()| Padded::zeros(1, self.forward.width, LONG));
        buffers[0][..nuisance.state.len()].copy_from_slice(&nuisance.state);
        buffers
    }

    pub(super) fn errors(&self, nuisance: &Nuisance) -> Option<Pass> {
        errors(self, nuisance)
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn errors(linear: &Linear, nuisance: &Nuisance) -> Option<Pass> {
    let (n, m) = (nuisance.state.len(), nuisance.offsets.len());
    let (mut buffers, mut errors) = (linear.buffers(nuisance), vec![0.0; m]);
    let [mut state, mut next] = buffers.each_mut().map(|buffer| &mut buffer[..]);
    let (mut pass, mut peaks) = (Pass::new(linear.segment, n), vec![0.0; n.next_multiple_of(LONG)]);
    for (k, row) in pass.errors.as_slice_mut()?.chunks_exact_mut(m).enumerate() {
        for (peaks, state) in
            peaks.as_chunks_mut::<LONG>().0.iter_mut().zip(state.as_chunks::<LONG>().0)
        {
            note_peaks(peaks, state);
        }
        let now = (&state[..n], &nuisance.offsets[..]);
        linear.step(processor!(target_cfg_f), k, now, row, (&mut errors, next));
        for (y, &error) in row.iter_mut().zip(&errors) {
            *y = if y.is_nan() { *y } else { error };
        }
        std::mem::swap(&mut state, &mut next);
    }
    pass.peaks.copy_from_slice(&peaks[..n]);
    state[..n].iter().chain(&errors).all(|v| v.is_finite()).then_some(pass)
}
